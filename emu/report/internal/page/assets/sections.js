// The sections of a run's page and of a study's, but for the chosen trial.

/**
 * @param {Frame} page
 * @param {Child} [worst]
 */
function answerSection(page, worst) {
  return html("section", { id: "answer" },
    html("h1", null, page.lab),
    html("p", { class: "subtitle" }, page.subtitle),
    html("div", { class: `verdict ${page.tone ?? ""}` }, html("p", { class: "lead" }, page.answer), worst),
    (page.alerts ?? []).map(({ text, tone, example }) =>
      html("p", { class: `alert ${tone}` }, text, example && [" ", html("a", choiceLink(example), "See a trial")])),
    html("div", { class: "tables" }, (page.tables ?? []).map(titledTable)));
}

/** @param {TrialIndex} index */
function worstFault(index) {
  const fault = index.faults[index.ranking[0]];
  if (!fault?.worst) return null;
  const trial = index.trials[fault.worst.trial - 1];
  const others = (trial.down ?? 0) > 1 ? ` and ${counted((trial.down ?? 0) - 1, "other LSP")}` : "";
  const harm = trial.down ? `${others} did not recover` : ` was down for ${trial.outage_ms} ms`;
  return html("p", null, "The worst fault was ", html("b", null, faultName(fault)), `: LSP ${fault.worst.lsp}${harm} in `,
    html("a", choiceLink(fault.worst), `trial ${trial.number}`), ".");
}

/** @param {RunView} run */
function summarySection({ index, phases, outages }) {
  return index.ranking.length > 0 && html("section", { id: "summary" },
    html("h2", null, "All valid trials"),
    phases && holder((width) => figure("Where the time went",
      "The median of each phase, from the routers' events. Medians need not add up to the median of the totals.", phaseBars(phases, width))),
    outages && holder((width) => figure("Outages by class and scheme",
      "Each outage is the probes that an LSP lost, times their interval.", outageDistributions(outages, width))),
    faultRanking(index));
}

/** @param {Pick<RunParts, "index" | "evidence">} run */
function disturbedSection({ index, evidence = [] }) {
  const disturbed = index.trials.flatMap((trial, i) => (trial.disturbed ? [{ trial, place: i + 1 }] : []));
  const cells = (/** @type {(typeof disturbed)[0]} */ { trial, place }) => [
    html("a", choiceLink({ trial: place }), trial.number), faultName(index.faults[trial.fault]), (trial.evidence ?? []).map((text) => html("div", null, text)),
  ];
  return index.trials.length > 0 && html("section", { id: "disturbed" },
    html("h2", null, "Disturbed trials"),
    disturbed.length === 0 ? html("p", null, "No trial was disturbed.") : [
      html("p", null, `The host, and not the lab, shaped ${disturbed.length} of ${counted(index.trials.length, "trial")}. They count in no statistic.`),
      textLines(evidence),
      dataTable(["trial", "fault", "evidence"], disturbed, cells, { first: 8 }),
    ]);
}

/**
 * Lists lines of the terminal's text, in which an indented one belongs to that before it.
 * @param {string[]} lines
 */
function textLines(lines) {
  return html("ul", { class: "lines" }, lines.map((line) => html("li", { class: line.startsWith(" ") && "under" }, line.trim())));
}

/**
 * @param {Frame} page
 * @param {string[]} [findings]
 */
function closingSections(page, findings = []) {
  const lines = [...findings, ...(page.notes ?? [])];
  return [
    lines.length > 0 && html("section", { id: "notes" }, html("h2", null, "Findings and notes"), textLines(lines)),
    html("section", { id: "provenance" },
      html("h2", null, "How this was measured"),
      html("dl", { class: "provenance" }, page.provenance.map(([name, value]) => [html("dt", null, name), html("dd", null, value)]))),
  ];
}

/** @param {RunView} run */
function runSections(run) {
  return [
    answerSection(run, worstFault(run.index)), trialSection(run), summarySection(run), run.loads && loadsSection(run.loads),
    disturbedSection(run), ...closingSections(run, run.findings),
  ];
}

/** @param {StudyView} page */
function studySections(page) {
  return [
    answerSection(page),
    page.details && html("section", { id: "curves" }, html("h2", null, "Curves"), holder((width) => studyCurves(page.study, width))),
    page.details && html("section", { id: "measures" }, html("h2", null, "All figures"), page.details.map(titledTable)),
    ...closingSections(page),
  ];
}
