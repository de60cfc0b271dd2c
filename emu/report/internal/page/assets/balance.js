// The page of an inter-domain lab: one scenario under one fault, the baseline beside each algorithm.

/** @typedef {{label: string, rounds: number[][], flows: {from: string, to: string, text: string}[]}} CaseView */
/** @typedef {{overload: number, window_ms: number, network?: NetworkView, cases: CaseView[], first: number, outcomes: string[]}} BalanceView */
/** @typedef {Frame & Pick<RunParts, "index" | "phases" | "findings" | "evidence"> & {balance: BalanceView, details?: TableView[]}} InterdomainView */
/** @typedef {{link: string[], rate: number, peak_load: number, carried: number, offered: number, overloaded_at_end: boolean}} LinkBalance */
/** @typedef {{at_ms: number, as: string, toward: string, hops: string[], weights: number[], rerouted?: boolean}} WeightChange */

/**
 * @typedef {object} Timeline
 * @property {{link: string[], from_ms: number, loads: number[]}[]} loads
 * @property {WeightChange[]} weights
 * @property {{at_ms: number, event: string, router: string, link?: string[]}[]} marks
 * @property {number} [omitted_weights]
 * @property {number} [omitted_marks]
 */

/**
 * @typedef {object} Balance As in result.json.
 * @property {string} engineering
 * @property {number} from_ms
 * @property {number} steady_from_ms
 * @property {number} until_ms
 * @property {LinkBalance[]} links
 * @property {number | null} switchover_ms
 * @property {number | null} relief_ms
 * @property {Timeline} [timeline]
 */

/** @typedef {ShownTrial & {balance: Balance}} BalancedTrial */

/** @param {InterdomainView} page */
function interdomainSections(page) {
  const { phases, details } = page;
  return [
    answerSection(page), page.balance.cases.length > 0 && roundSection(page),
    details && html("section", { id: "summary" },
      html("h2", null, "All valid trials"),
      details.map(titledTable),
      phases && holder((width) => figure("Where the switchover's time went",
        "The median of each phase, from the ASes' events. Medians need not add up to the median of the totals.", phaseBars(phases, width)))),
    page.index.trials.some((trial) => trial.disturbed) && disturbedSection(page), ...closingSections(page, page.findings),
  ];
}

/**
 * Finds the round that the address names by one of its trials. A baseline's own round comes before those that borrow it.
 * @param {BalanceView} view
 */
function currentRound({ cases, first }) {
  const asked = Number(new URLSearchParams(location.hash.slice(1)).get("trial"));
  for (const place of [asked, first]) {
    for (const [chosen, { rounds }] of cases.entries()) {
      const round = rounds.findIndex((places) => places.includes(place));
      if (round >= 0) return { chosen, round };
    }
  }
  return { chosen: 0, round: 0 };
}

/** @param {InterdomainView} page */
function roundSection({ balance: view, index }) {
  const address = pacedAddress();
  const go = (/** @type {number[]} */ places) => address.go({ trial: places[places.length - 1] });
  const cases = chooserList("fault", "Scenario and fault", (chosen) => go(view.cases[chosen].rounds[0]));
  const rounds = chooserList("trial-number", "Trials", (round) => go(view.cases[currentRound(view).chosen].rounds[round]));
  const body = html("div", { id: "round" });
  let latest = 0;
  const show = async () => {
    if (address.behind()) return;
    const [{ chosen, round }, mine] = [currentRound(view), ++latest];
    const shown = view.cases[chosen];
    cases.show(view.cases.map((_, i) => i), chosen, (i) => view.cases[i].label);
    rounds.show(shown.rounds.map((_, i) => i), round, (i) =>
      shown.rounds[i].map((place) => `${index.trials[place - 1].number}${index.trials[place - 1].disturbed ? " (disturbed)" : ""}`).join(", "));
    const trials = /** @type {BalancedTrial[]} */ (await Promise.all(shown.rounds[round].map(unpackTrial)));
    if (mine !== latest) return;
    body.replaceChildren(roundPanels(view, shown, trials, shown.rounds[round].map((place) => view.outcomes[place - 1])));
    fillHolders();
  };
  addEventListener("hashchange", show);
  void show();
  return html("section", { id: "trial" }, html("h2", null, "Link load against time"), html("div", { class: "chooser" }, cases.element, rounds.element), body);
}

/**
 * @param {BalanceView} view
 * @param {CaseView} shown
 * @param {BalancedTrial[]} trials
 * @param {string[]} outcomes
 */
function roundPanels(view, shown, trials, outcomes) {
  const plot = loadPlotter(view, trials);
  const map = view.network && asMapper(view.network, shown, trials);
  const title = (/** @type {BalancedTrial} */ { balance }) => (balance.engineering === "none" ? "no engineering (the baseline)" : balance.engineering);
  const panels = (/** @type {string} */ id, /** @type {(trial: BalancedTrial, i: number) => Child} */ draw) =>
    html("div", { id, class: "panels" }, trials.map((trial, i) => html("div", { "data-engineering": trial.balance.engineering }, draw(trial, i))));
  const thinned = (/** @type {BalancedTrial} */ { balance }) => Boolean(balance.timeline?.omitted_marks) && " Only a sample of the messages is marked.";
  const plotted = trials.some((trial) => trial.balance.timeline);
  return html("div", null,
    html("p", { class: "aside" }, `Flows: ${shown.flows.map((flow) => flow.text).join("; ")}.`,
      " Load is the flows' IP packets alone. Frame headers and control packets take the rest of a link, so it is full under 100%."),
    !plotted && html("p", { class: "alert warn" }, "To bound its size, the result keeps loads against time only for its first trials. Run these flows by themselves to see theirs."),
    panels("load-plots", (trial, i) => [
      trial.balance.timeline ? holder((width) => figure(`Load with ${title(trial)}`, [outcomes[i], thinned(trial)], plot(trial, width))) : [html("h3", null, title(trial)), html("p", null, outcomes[i])],
      (trial.disturbances ?? []).slice(0, 3).map(({ text }) => html("p", { class: "alert warn" }, `Disturbed, and in no statistic: ${text}`)),
    ].flat()),
    map && [
      html("p", { class: "aside" }, "The maps show the last fifth of each trial. A provider stands above its customers. An arrow's width and figure are the load that it carried."),
      panels("as-maps", (trial) => holder((width) => figure(`Map with ${title(trial)}`, null, map(trial, width)))),
    ],
    panels("weights", (trial) => weightTable(title(trial), trial.balance.timeline)));
}

/**
 * @param {string} title
 * @param {Timeline} [timeline]
 */
function weightTable(title, timeline) {
  const cells = (/** @type {WeightChange} */ change) => [
    change.at_ms.toFixed(1), change.as, change.toward, change.rerouted ? "routes" : "weights",
    change.hops.map((hop, i) => `${hop}\u00a0×${change.weights[i]}`).join(", ") || "no route",
  ];
  return timeline && timeline.weights.length > 0 && html("div", { class: "block" },
    html("h3", null, `Next hops and their weights with ${title}`),
    dataTable(["ms", "AS", "toward", "new", "packets in a round"], timeline.weights, cells, { first: 6 }),
    timeline.omitted_weights && html("p", { class: "aside" }, `The result leaves out ${counted(timeline.omitted_weights, "later change")}.`));
}
