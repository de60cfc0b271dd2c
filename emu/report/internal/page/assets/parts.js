// Tables, links to trials, and holders of figures: what several sections use.

/**
 * Returns the part of the address that stands for a choice.
 * @param {Choice} choice
 */
function choiceHash({ trial, lsp }) {
  return `#${new URLSearchParams({ ...(trial > 0 && { trial: String(trial) }), ...(lsp !== undefined && { lsp }) })}`;
}

/**
 * Returns the attributes of a link that shows a trial.
 * @param {Choice} choice
 */
function choiceLink(choice) {
  return {
    href: choiceHash(choice),
    onclick: () => {
      document.getElementById("trial")?.scrollIntoView();
      document.getElementById("fault")?.focus({ preventScroll: true });
    },
  };
}

/**
 * @param {number} n
 * @param {string} noun
 */
function counted(n, noun) {
  return `${n} ${noun}${n === 1 ? "" : "s"}`;
}

/** @param {FaultEntry} fault */
function faultName(fault) {
  return fault.scheme ? `${fault.scheme}: ${fault.label}` : fault.label;
}

/**
 * Says in a few words how a trial went.
 * @param {TrialEntry} trial
 */
function trialOutcome(trial) {
  if (trial.down) return `${trial.down} not recovered`;
  return trial.outage_ms === undefined ? "no outage" : `${trial.outage_ms} ms`;
}

/**
 * Makes a table. Of a long one, it draws the first rows and a button for more.
 * @template R
 * @param {string[]} head
 * @param {R[]} rows
 * @param {(row: R) => Child[]} cells
 * @param {{numbers?: number[], first?: number}} [options] The columns from numbers[0] up to numbers[1] are set right.
 */
function dataTable(head, rows, cells, { numbers = [0, 0], first = 20 } = {}) {
  const align = (/** @type {number} */ i) => (i >= numbers[0] && i < numbers[1] ? "number" : null);
  const body = html("tbody");
  const more = html("button", { type: "button", class: "more", onclick: () => extend(500) });
  const extend = (/** @type {number} */ n) => {
    const next = rows.slice(body.rows.length, body.rows.length + n);
    body.append(...next.map((row) => html("tr", null, cells(row).map((cell, i) => html("td", { class: align(i) }, cell)))));
    more.textContent = `Show more (${rows.length - body.rows.length} left)`;
    more.hidden = body.rows.length === rows.length;
  };
  extend(first);
  const titles = html("tr", null, head.map((title, i) => html("th", { scope: "col", class: align(i) }, title)));
  return html("div", null, html("div", { class: "scroll" }, html("table", null, html("thead", null, titles), body)), more);
}

/** @param {TableView} view */
function titledTable(view) {
  const cells = (/** @type {TableView["rows"][0]} */ row) => row.map(({ text, tone }) => (tone ? html("b", { class: tone }, text) : text));
  return html("div", { class: "block" },
    html("h3", null, view.title),
    dataTable(view.head, view.rows, cells, { numbers: view.numbers, first: 40 }),
    view.note && html("p", { class: "aside" }, view.note));
}

/** @type {Map<HTMLElement, () => void>} */
const holders = new Map();

/**
 * Returns an element that fillHolders draws in, once the page has given it a width.
 * @param {(width: number) => Child} draw
 */
function holder(draw) {
  const element = html("div", { class: "holder" });
  let drawnAt = 0;
  holders.set(element, () => {
    const width = Math.max(280, element.clientWidth);
    if (width === drawnAt) return;
    drawnAt = width;
    element.replaceChildren(html("div", null, draw(width)));
    for (const frame of element.querySelectorAll(".scroll")) {
      if (frame.scrollWidth > frame.clientWidth + 1) frame.before(html("p", { class: "aside sideways" }, "Scroll sideways for the rest."));
    }
  });
  return element;
}

/** Draws the figures that are new, or whose width has changed. */
function fillHolders() {
  for (const [element, fill] of holders) {
    if (element.isConnected) fill();
    else holders.delete(element);
  }
}
