// The choice of a fault, one of its trials and an LSP. It lives in the address, so it can be sent to someone.

/**
 * Reads the choice from the address. With none, or one that the run lacks, it is the worst trial.
 * @param {TrialIndex} index
 * @returns {Choice}
 */
function currentChoice(index) {
  const asked = new URLSearchParams(location.hash.slice(1));
  const [trial, lsp] = [Number(asked.get("trial")), asked.get("lsp") ?? undefined];
  if (index.trials[trial - 1]) return { trial, lsp };
  return index.faults[index.ranking[0]]?.worst ?? { trial: Math.min(1, index.trials.length), lsp };
}

/** Writes choices to the address, at a pace that a browser accepts: a key that is held down would exceed it. */
function pacedAddress() {
  const pause = 60;
  /** @type {Choice | null} */
  let waiting = null;
  let last = -pause;
  const write = () => {
    const hash = waiting ? choiceHash(waiting) : location.hash;
    [waiting, last] = [null, performance.now()];
    if (hash === location.hash) dispatchEvent(new Event("hashchange"));
    else location.replace(hash);
  };
  return {
    behind: () => waiting !== null,
    go: (/** @type {Choice} */ choice) => {
      const [queued, wait] = [waiting !== null, last + pause - performance.now()];
      waiting = choice;
      if (queued) return;
      if (wait > 0) setTimeout(write, wait);
      else write();
    },
  };
}

/**
 * Makes a list whose entries are built only when they change. Of very many it holds those round
 * the chosen one and an even sample of the rest, so any entry is a few choices away.
 * @param {string} id
 * @param {string} title
 * @param {(entry: number) => void} choose
 */
function chooserList(id, title, choose) {
  const select = html("select", { id, onchange: () => choose(Number(select.value)) });
  let held = "";
  return {
    element: html("label", null, html("span", null, title), select),
    /**
     * @param {number[]} entries
     * @param {number} chosen
     * @param {(entry: number) => string} name
     */
    show(entries, chosen, name) {
      const [middle, stride] = [entries.indexOf(chosen), Math.ceil(entries.length / 100)];
      const options = entries
        .filter((_, i) => entries.length <= 1000 || Math.abs(i - middle) <= Math.max(100, stride) || i % stride === 0 || i === entries.length - 1)
        .map((entry) => [String(entry), name(entry)]);
      if (held !== (held = JSON.stringify(options))) select.replaceChildren(...options.map(([value, text]) => html("option", { value }, text)));
      select.value = String(chosen);
      select.disabled = entries.length === 0;
    },
  };
}

/**
 * Makes the controls, and a function that sets them to a choice.
 * @param {TrialIndex} index
 * @param {(choice: Choice) => void} choose
 */
function trialChooser(index, choose) {
  /** @type {number[][]} */
  const places = index.faults.map(() => []);
  index.trials.forEach((trial, i) => places[trial.fault].push(i + 1));
  const order = [...index.ranking, ...index.faults.flatMap((fault, i) => (fault.worst ? [] : [i]))];
  /** @type {Choice} */
  let now = { trial: 0 };
  /** @type {{name: string, text: string}[]} */
  let listed = [];

  const faults = chooserList("fault", "Fault, worst first", (f) => choose(index.faults[f].worst ?? { trial: places[f][0] }));
  const trials = chooserList("trial-number", "Trial", (trial) => choose({ trial, lsp: now.lsp }));
  const lsps = chooserList("lsp", "LSP", (i) => choose({ trial: now.trial, lsp: listed[i].name }));
  const element = html("div", { class: "chooser" }, index.trials.length > 0 && [faults.element, trials.element], lsps.element);
  return {
    element,
    /** @param {Choice} choice */
    showTrial(choice) {
      now = choice;
      const fault = index.trials[choice.trial - 1].fault;
      faults.show(order, fault, (f) => {
        const { worst } = index.faults[f];
        return faultName(index.faults[f]) + (worst ? ` · ${trialOutcome(index.trials[worst.trial - 1])}` : "");
      });
      trials.show(places[fault], choice.trial, (place) => {
        const trial = index.trials[place - 1];
        return `${trial.number} · ${trial.disturbed ? "disturbed" : trialOutcome(trial)}${trial.traced ? " · traced" : ""}`;
      });
    },
    /**
     * @param {typeof listed} all
     * @param {string | undefined} chosen
     */
    showLSPs(all, chosen) {
      [listed, now] = [all, { trial: now.trial, lsp: chosen }];
      lsps.show(all.map((_, i) => i), all.findIndex(({ name }) => name === chosen), (i) => all[i].text);
    },
  };
}
