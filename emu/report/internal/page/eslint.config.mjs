import { readdirSync, readFileSync } from "node:fs";
import js from "@eslint/js";

const assets = new URL("assets/", import.meta.url);
const scripts = readdirSync(assets).filter((name) => name.endsWith(".js"));

const declaredIn = (name) =>
  [...readFileSync(new URL(name, assets), "utf8").matchAll(/^(?:async )?(?:function|class|const|let) (\w+)/gm)].map((match) => match[1]);

const markup = ["innerHTML", "outerHTML", "insertAdjacentHTML", "createContextualFragment", "srcdoc"];

export default [
  js.configs.recommended,
  {
    rules: {
      "no-undef": "off", // tsc knows the browser's names
      "no-unused-vars": ["error", { vars: "local" }],
      "no-restricted-properties": ["error", ...markup.map((property) => ({ property, message: "A name must stay text: use html() or svg()." }))],
      "no-eval": "error",
      "no-new-func": "error",
      "no-console": "error",
      "no-var": "error",
      "prefer-const": "error",
      eqeqeq: ["error", "always", { null: "ignore" }],
    },
  },
  // The scripts share one scope, where a second function of one name would silently replace the first.
  ...scripts.map((name) => ({
    files: [`assets/${name}`],
    languageOptions: {
      sourceType: "script",
      globals: Object.fromEntries(scripts.filter((other) => other !== name).flatMap(declaredIn).map((global) => [global, "writable"])),
    },
  })),
];
