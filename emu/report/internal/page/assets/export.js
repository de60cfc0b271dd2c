// Saving a figure as an SVG file that needs nothing of the page.

/** What a figure's elements inherit, with the values that hold where nothing sets them. */
const inheritedPaint = {
  fill: "rgb(0, 0, 0)",
  "fill-opacity": "1",
  stroke: "none",
  "stroke-width": "1px",
  "stroke-opacity": "1",
  "stroke-dasharray": "none",
  "stroke-linecap": "butt",
  "stroke-linejoin": "miter",
  "paint-order": "normal",
  "marker-start": "none",
  "marker-end": "none",
  "font-family": "",
  "font-size": "",
  "font-style": "normal",
  "font-weight": "400",
  "text-anchor": "start",
  "dominant-baseline": "auto",
  visibility: "visible",
};

/** What they do not inherit. */
const ownPaint = { opacity: "1", "stop-color": "rgb(0, 0, 0)", "vector-effect": "none" };

/**
 * Runs a function with the page in its light colours. Nothing is painted meanwhile.
 * @template T
 * @param {() => T} run
 * @returns {T}
 */
function inLightColours(run) {
  const dark = [...document.styleSheets]
    .flatMap((sheet) => [...sheet.cssRules])
    .filter((rule) => rule instanceof CSSMediaRule)
    .filter((rule) => /prefers-color-scheme:\s*dark/.test(rule.media.mediaText))
    .map(({ media }) => ({ media, text: media.mediaText }));
  const root = document.documentElement.style;
  const scheme = root.colorScheme;
  for (const { media } of dark) media.mediaText = "not all";
  root.colorScheme = "light";
  try {
    return run();
  } finally {
    for (const { media, text } of dark) media.mediaText = text;
    root.colorScheme = scheme;
  }
}

/**
 * Replaces what XML 1.0 cannot hold, which a name in a lab can.
 * @param {string} text
 */
function xmlCharacters(text) {
  return text.replace(/[^\t\n\r\u0020-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, "\ufffd");
}

/**
 * Copies an element with its style as plain attributes, which every editor of drawings reads.
 * @param {Element} element
 * @param {Record<string, string>} inherited
 * @returns {Element}
 */
function resolvedCopy(element, inherited) {
  // A link leads into the page, which the file leaves behind.
  const copy = document.createElementNS(element.namespaceURI, element.localName === "a" ? "g" : element.localName);
  for (const { name, value } of element.attributes) {
    const ofPage = ["class", "style", "href", "tabindex", "xmlns"].includes(name) || name.startsWith("data-");
    if (!ofPage && !(name in inheritedPaint) && !(name in ownPaint)) copy.setAttribute(name, xmlCharacters(value));
  }
  const style = getComputedStyle(element);
  const passed = { ...inherited };
  for (const [name, otherwise] of Object.entries({ ...inherited, ...ownPaint })) {
    const value = style.getPropertyValue(name).replace(/url\("(#[^"]*)"\)/, "url($1)");
    if (value !== otherwise) copy.setAttribute(name, value === "rgba(0, 0, 0, 0)" ? "none" : value);
    if (name in passed) passed[name] = value;
  }
  for (const child of element.childNodes) {
    if (!(child instanceof Element)) copy.append(xmlCharacters(child.textContent ?? ""));
    else if (child.localName === "title" || getComputedStyle(child).display !== "none") copy.append(resolvedCopy(child, passed));
  }
  return element.localName === "text" && passed.stroke !== "none" && passed["paint-order"].startsWith("stroke") ? overHalo(copy) : copy;
}

/**
 * Draws a text's halo as a text of its own. SVG 1.1 has no paint-order, and its readers would paint the halo over the text.
 * @param {Element} text
 */
function overHalo(text) {
  const halo = /** @type {Element} */ (text.cloneNode(true));
  halo.setAttribute("fill", "none");
  text.setAttribute("stroke", "none");
  return svg("g", null, svg("g", { "aria-hidden": "true" }, halo), text);
}

/**
 * Returns the text of an SVG file for a figure that is in the page.
 * @param {SVGSVGElement} drawing
 */
function standaloneSVG(drawing) {
  const copy = inLightColours(() => resolvedCopy(drawing, inheritedPaint));
  const { x, y, width, height } = drawing.hasAttribute("viewBox")
    ? drawing.viewBox.baseVal
    : new DOMRect(0, 0, drawing.clientWidth, drawing.clientHeight);
  copy.setAttribute("width", String(width));
  copy.setAttribute("height", String(height));
  copy.prepend(svg("rect", { x, y, width, height, fill: "#fff", stroke: "none" }));
  return `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(copy)}\n`;
}

/**
 * Saves a figure that is in the page among the reader's downloads.
 * @param {SVGElement} drawing
 * @param {string} name Of the figure. The file is named after it.
 */
function exportSVG(drawing, name) {
  if (!(drawing instanceof SVGSVGElement)) throw new TypeError("only a whole figure can be saved");
  const link = document.createElement("a");
  link.download = `${name.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-").slice(0, 80) ?? "figure"}.svg`;
  link.href = URL.createObjectURL(new Blob([standaloneSVG(drawing)], { type: "image/svg+xml" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
