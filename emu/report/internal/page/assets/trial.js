// The section that shows one LSP in one trial.

/**
 * Makes the section, and keeps it in step with the address.
 * @param {RunView} run
 */
function trialSection(run) {
  const { index } = run;
  const drawMap = run.network?.nodes.length ? networkMap(run.network) : undefined;
  const address = pacedAddress();
  const chooser = trialChooser(index, address.go);
  const body = html("div");
  const section = html("section", { id: "trial" }, html("h2", null, index.trials.length ? "One trial" : "The network"), chooser.element, body);
  let latest = 0;

  const show = async () => {
    const [choice, turn] = [currentChoice(index), ++latest];
    section.setAttribute("aria-busy", "true");
    if (address.behind()) return;
    if (choice.trial > 0) chooser.showTrial(choice);
    const trial = await (choice.trial > 0 ? unpackTrial(choice.trial) : null);
    if (turn !== latest) return;
    const view = trial ? trialView(run, trial, choice, drawMap) : placementView(run, choice, drawMap);
    chooser.showLSPs(view.listed, view.chosen);
    // Its height is held while it is empty, or the window would scroll.
    body.style.minHeight = `${body.offsetHeight}px`;
    body.replaceChildren(view.element);
    fillHolders();
    body.style.minHeight = "";
    furnish(section, { "aria-busy": "false", "data-trial": choice.trial, "data-lsp": view.chosen ?? "" }, []);
  };
  const follow = () => show().catch((error) => {
    body.replaceChildren(html("p", { class: "alert bad" }, `This trial cannot be shown: ${error}`));
    section.setAttribute("aria-busy", "false");
    throw error;
  });
  addEventListener("hashchange", follow);
  follow();
  return section;
}

/**
 * Shows an LSP as it was placed, in a run that has no trials.
 * @param {RunView} run
 * @param {Choice} choice
 * @param {ReturnType<typeof networkMap>} [drawMap]
 */
function placementView({ lsps = [] }, choice, drawMap) {
  const listed = [...new Set(lsps.map((l) => l.name))].map((name) => ({ name, text: name }));
  const lsp = lsps.find((l) => l.name === choice.lsp) ?? lsps.at(0);
  const routes = [...routesOf("working", lsp?.path), ...routesOf("backup", ...(lsp?.backups ?? []))];
  const element = html("div", null,
    lsp?.reason && html("p", { class: "alert warn" }, lsp.reason),
    lsp && html("p", null, `${lsp.name} has the scheme ${lsp.scheme}.`),
    drawMap && holder((width) => drawMap({ routes }, width)),
    lsp && ruleTrace(lsp.name, lsp.steps ?? [], []));
  return { listed, chosen: lsp?.name, element };
}

/**
 * @param {RouteKind} kind
 * @param {...(string[] | undefined)} paths
 */
function routesOf(kind, ...paths) {
  return paths.flatMap((path) => (path?.length ? [{ kind, path }] : []));
}

/**
 * Says in a few words how an LSP fared.
 * @param {ShownLSP} m
 */
function lspOutcome(m) {
  if (m.endpoint_failed) return "its end failed";
  if (!m.recovered) return "not recovered";
  return m.affected ? `${m.packets.outage_ms} ms` : "not affected";
}

/**
 * @param {RunView} run
 * @param {ShownTrial} trial
 * @param {Choice} choice
 * @param {ReturnType<typeof networkMap>} [drawMap]
 */
function trialView(run, trial, choice, drawMap) {
  const harm = (/** @type {ShownLSP} */ m) => (m.endpoint_failed ? -1 : !m.recovered ? Number.MAX_VALUE : m.affected ? (m.packets.outage_ms ?? 0) : -2);
  const measured = [...(trial.lsps ?? [])].sort((a, b) => harm(b) - harm(a));
  const started = (trial.started ?? []).filter((s) => !measured.some((m) => m.name === s.name));
  const { fault: f, traced = [] } = run.index.trials[choice.trial - 1];
  const listed = [
    ...measured.map((m) => ({ name: m.name, text: `${m.name} · ${lspOutcome(m)}${traced.includes(m.name) ? " · traced" : ""}` })),
    ...started.map((s) => ({ name: s.name, text: `${s.name} · started, ${s.state}` })),
  ];
  const chosen = (listed.find(({ name }) => name === choice.lsp) ?? listed.at(0))?.name;
  const m = measured.find(({ name }) => name === chosen);
  const fault = run.index.faults[f];
  const placed = trial.started?.find(({ name }) => name === chosen)
    ?? run.lsps?.find((l) => l.name === chosen && (!fault.scheme || l.scheme === fault.scheme));

  /** @type {MapScene} */
  const scene = {
    fault: trial.fault,
    cut: m?.cut,
    repairPoint: m?.repair_point,
    routes: [
      ...routesOf("working", placed?.path), ...routesOf("recovery", m?.recovery_path),
      ...routesOf("later", ...(m?.later ?? []).map((later) => later.recovery_path)), ...routesOf("rerouted", m?.rerouting?.path),
    ],
  };
  const element = html("div", null,
    trial.status !== "valid" && html("div", { class: "alert warn" }, "This trial was disturbed, and counts in no statistic.",
      html("ul", null, (trial.disturbances ?? []).map((d) => html("li", null, `${d.kind}: ${d.text}`)))),
    (trial.notes ?? []).map((note) => html("p", { class: "alert warn" }, note)),
    html("div", { class: drawMap && "beside" },
      drawMap ? holder((width) => drawMap(scene, width)) : html("p", { class: "aside" }, "This result does not hold its network, so there is no map."),
      trialFacts(trial, fault, scene, m, placed)),
    holder((width) => cycleFigures(measured, m, width)),
    m && (traced.includes(m.name) ? holder((width) => traceFigures(trial, m.name, width)) : tracesElsewhere(run.index, f, m.name)),
    placed && ruleTrace(placed.name, placed.steps ?? [], m?.steps ?? []));
  return { listed, chosen, element };
}

/**
 * @param {ShownTrial} trial
 * @param {FaultEntry} fault
 * @param {MapScene} scene
 * @param {ShownLSP} [m]
 * @param {LSPView} [placed]
 */
function trialFacts(trial, fault, scene, m, placed) {
  const fact = (/** @type {string} */ name, /** @type {Child} */ value) => (value ? [html("dt", null, name), html("dd", null, value)] : []);
  const lsp = m ?? placed;
  const verdict = m && html("b", { class: m.recovered || m.endpoint_failed ? null : "bad" }, lspOutcome(m));
  const margin = m?.packets.outage_margin_ms ? `; it may be ${m.packets.outage_margin_ms} ms longer` : "";
  const events = m?.comparison ? `${m.comparison.outage_by_events_ms.toFixed(2)} ms` : "no account of it";
  return html("dl", { class: "facts", "aria-live": "polite" },
    fact(`Trial ${trial.number}`, fault.label),
    fact("LSP", lsp && [lsp.name, m?.class && `, class ${m.class}`]),
    fact("Scheme", lsp && [lsp.scheme, m?.placed_scheme && (m.placed_scheme === m.scheme ? ", which the rules chose again" : `, in place of ${m.placed_scheme}`)]),
    fact("Outage", m?.affected && m.recovered && !m.endpoint_failed ? [verdict, `: ${counted(m.packets.lost, "probe")} lost, one every ${m.packets.interval_ms} ms${margin}`] : verdict),
    (trial.evictions ?? []).filter((e) => e.lsp === lsp?.name).map((e) =>
      fact(e.backup ? "Backup evicted" : "Evicted", `from ${e.link.join(" › ")} at ${e.at_ms.toFixed(2)} ms: ${e.cause} by ${e.by}`)),
    fact("Reason", m ? m.reason : placed?.reason),
    fact("By the routers' events", m?.identity === "holds" ? `${events}, which agrees` : m?.identity === "violated" && html("b", { class: "bad" }, `${events}: the identity is violated`)),
    fact("Repair point", m?.repair_point),
    scene.routes.map(({ kind, path }) => fact(routeStyles[kind].label.replace(/^./, (c) => c.toUpperCase()), path.join(" › "))));
}

/**
 * @param {ShownLSP[]} measured The worst first.
 * @param {ShownLSP | undefined} chosen
 * @param {number} width
 */
function cycleFigures(measured, chosen, width) {
  const mostBars = 12;
  const timed = measured.filter((m) => m.recovery);
  const shown = timed.filter((m, i) => i < mostBars || m === chosen);
  const label = (/** @type {ShownLSP} */ m) => `${m === chosen && shown.length > 1 ? "▸ " : ""}${m.name} (${m.scheme})`;
  const bars = (/** @type {PhaseRow[]} */ rows) => phaseBars(rows, width);
  return [
    shown.length > 0 && figure("Recovery cycles in this trial", [
      "The phases of RFC 3469, from the routers' events. A cycle ends when traffic arrives again, so it is not the outage, which counts lost probes.",
      shown.length < timed.length && ` Of ${timed.length} recoveries, these are those with the longest outages, and the chosen LSP's.`,
    ], bars(shown.map((m) => ({ label: label(m), recovery: m.recovery })))),
    chosen?.reversion && figure("Reversion cycle", "From the repair until traffic is back on the working path.", bars([{ label: chosen.name, reversion: chosen.reversion }])),
  ];
}

/**
 * @param {ShownTrial} trial
 * @param {string} name
 * @param {number} width
 */
function traceFigures(trial, name, width) {
  return [
    figure(`Packets of ${name}`, [
      "Each probe round the fault, when it reached the egress: its sequence number above, and its latency below. ",
      "A lost one is drawn when it was sent, which is before the fault if it was then on its way.",
    ], packetPlot(trial, name, width)),
    figure(`Messages for ${name}`, [
      "Each arrow runs from a message's departure to its arrival, as the two routers noted them; Acks and Hellos are left out. ",
      "A cross marks one that never arrived, and not where it was lost. Time runs downwards, and faster in the shaded bands.",
    ], messageLadder(trial, name, width)),
  ];
}

/**
 * Stands in for the figures of a trace that was not kept, and points to those of the same fault that were.
 * @param {TrialIndex} index
 * @param {number} fault
 * @param {string} name
 */
function tracesElsewhere(index, fault, name) {
  const kept = index.trials.flatMap(({ number, traced = [], fault: f }, i) => (f === fault ? traced.map((lsp) => ({ trial: i + 1, lsp, number })) : []));
  const links = kept.reverse().sort((a, b) => Number(b.lsp === name) - Number(a.lsp === name)).slice(0, 4)
    .map(({ trial, lsp, number }, i) => [i > 0 && ", ", html("a", { href: choiceHash({ trial, lsp }) }, `${lsp} in trial ${number}`)]);
  return html("div", { class: "block" },
    html("h3", null, "Packets and messages"),
    html("p", { class: "aside" }, `A run with --out keeps these for a few LSPs of a few trials, and has none for ${name} in this one. `,
      links.length > 0 && "For this fault, see ", links, links.length > 0 && "."));
}

/**
 * Lists the cells of the rule tables that chose an LSP's scheme.
 * @param {string} name
 * @param {RuleStep[]} atSetup
 * @param {RuleStep[]} inTrial
 */
function ruleTrace(name, atSetup, inTrial) {
  const steps = [...atSetup, ...inTrial];
  const cells = (/** @type {RuleStep} */ step) => [
    (step.table ?? "default") + (step.row ? ` row ${step.row}` : ""),
    [step.when ? html("code", null, step.when) : step.row ? (step.row > 1 ? "otherwise" : "always") : "-", step.where && [" where ", html("code", null, step.where)]].flat(),
    step.note,
  ];
  return html("div", { class: "block", id: "rules" },
    html("h3", null, `Rule trace of ${name}`),
    atSetup.length === 0 && html("p", { class: "aside" }, "Its scheme was given to it, so no table of stage A, B or C was consulted."),
    steps.length > 0 && dataTable(["table", "condition", "result"], steps, cells));
}
