// Link load against time.

/** The control messages that have a row above the plot, by the event of their sending. */
const messageMarks = /** @type {const} */ ([
  { event: "request-sent", label: "request", colour: "var(--fg)", mark: "dot" },
  { event: "reset-sent", label: "reset", colour: "var(--muted)", mark: "ring" },
  { event: "notice-received", label: "failure notice", colour: "var(--bad)", mark: "cross" },
]);

/** @param {string[]} link */
function arcName(link) {
  return link.join(" > ");
}

/**
 * Returns a function that plots a trial of a round. All have the same axes, and a link has the same colour in all.
 * @param {BalanceView} view
 * @param {BalancedTrial[]} trials
 * @returns {(trial: BalancedTrial, width: number) => SVGSVGElement}
 */
function loadPlotter(view, trials) {
  // Sums, so that a link which is busy throughout ranks above one that has a single burst.
  /** @type {Map<string, {overload: number, load: number}>} */
  const weight = new Map();
  let highest = 1;
  for (const { link, loads } of trials.flatMap((trial) => trial.balance.timeline?.loads ?? [])) {
    const sum = weight.get(JSON.stringify(link)) ?? { overload: 0, load: 0 };
    for (const load of loads) [sum.overload, sum.load, highest] = [sum.overload + Math.max(0, load - view.overload), sum.load + load, Math.max(highest, load)];
    weight.set(JSON.stringify(link), sum);
  }
  // An overloaded link's rivals, which feed the same AS, are where its traffic can go.
  const crowded = new Set([...weight].flatMap(([key, { overload }]) => (overload > 0 ? [JSON.parse(key)[1]] : [])));
  const rival = (/** @type {string} */ key) => Number(crowded.has(JSON.parse(key)[1]));
  const named = [...weight].sort(([p, a], [q, b]) => b.overload - a.overload || rival(q) - rival(p) || b.load - a.load).slice(0, 6).map(([key]) => key);
  const span = [Math.min(...trials.map((trial) => trial.balance.from_ms)), Math.max(...trials.map((trial) => trial.balance.until_ms))];
  const baseline = trials.find((trial) => trial.balance.engineering === "none");
  return (trial, width) => loadPlot(view, { named, span, highest, baseline: baseline === trial ? undefined : baseline }, trial, width);
}

/**
 * @param {BalanceView} view
 * @param {{named: string[], span: number[], highest: number, baseline?: BalancedTrial}} round
 * @param {BalancedTrial} trial
 * @param {number} width
 */
function loadPlot({ overload, window_ms }, { named, span, highest, baseline }, { balance, fault }, width) {
  const { loads, marks } = balance.timeline ?? { loads: [], marks: [] };
  const [top, bottom, right] = [34, 250, width - 14];
  const y = linearScale(0, 100 * highest, bottom, top, { exact: true, spacing: 36 });
  const left = yAxisWidth(y);
  const x = linearScale(span[0], span[1], left, right, { exact: true, spacing: 60 });
  const steps = (/** @type {Timeline["loads"][0]} */ series) => `M${x.at(series.from_ms)} ${y.at(100 * series.loads[0])}${
    series.loads.map((load, n) => `V${y.at(100 * load)}H${x.at(series.from_ms + (n + 1) * window_ms)}`).join("")}`;

  const root = chartRoot(width, 0, `Link load against time with ${balance.engineering}`,
    svg("rect", { class: "steady", x: x.at(balance.steady_from_ms), y: top, width: (x.at(balance.until_ms) - x.at(balance.steady_from_ms)).toFixed(2), height: bottom - top, fill: "var(--panel)" }),
    xAxis(x, top, bottom, fault.kind === "none" ? "Time from the first packet (ms)" : "Time from the fault (ms)"), yAxis(y, left, right, "Load (% of the link's rate)"));
  /** @type {LegendItem[]} */
  const keys = [];
  const rank = (/** @type {{link: string[]}} */ series) => named.indexOf(JSON.stringify(series.link));
  const drawn = loads.filter((series) => series.loads.length > 0);
  const line = (/** @type {Timeline["loads"][0]} */ series, /** @type {Attributes} */ pen) =>
    root.append(svg("path", { d: steps(series), fill: "none", ...pen }, svg("title", null, arcName(series.link))));

  const others = drawn.filter((series) => rank(series) < 0);
  for (const series of others) line(series, { class: "load other", stroke: "var(--muted)", opacity: 0.3 });
  // Each is thinner than the one beneath, so that links with equal loads all show.
  for (const series of drawn.filter((one) => rank(one) >= 0).sort((a, b) => rank(a) - rank(b))) {
    const colour = `var(--series-${rank(series)})`;
    line(series, { class: `load load-${rank(series)}`, stroke: colour, "stroke-width": 3.2 - 0.4 * rank(series) });
    keys.push({ label: arcName(series.link), colour, mark: "line" });
  }
  if (others.length > 0) keys.push({ label: counted(others.length, "other link"), colour: "var(--grid)", mark: "line" });
  const before = baseline?.balance.timeline?.loads.find((series) => rank(series) === 0 && series.loads.length > 0);
  if (before) {
    line(before, { class: "baseline", stroke: "var(--series-0)", "stroke-dasharray": "4 3", opacity: 0.7 });
    keys.push({ label: `${arcName(before.link)} in the baseline`, colour: "var(--series-0)", mark: "dash" });
  }
  root.append(svg("path", { class: "threshold", d: `M${left} ${y.at(100 * overload)}H${right}`, stroke: "var(--bad)", "stroke-width": 1.5, "stroke-dasharray": "4 3" }));
  keys.push({ label: "overload", colour: "var(--bad)", mark: "dash" });

  const cuts = fault.kind === "none" ? [] : (fault.together ?? [fault]).map((part) => part.after_ms ?? 0);
  for (const [label, colour, times] of /** @type {const} */ ([
    ["fault", "var(--bad)", cuts], ["switchover", "var(--fg)", [balance.switchover_ms]], ["relief", "var(--good)", [balance.relief_ms]],
  ])) {
    const known = times.flatMap((at) => at ?? []);
    root.append(...known.map((at) => svg("path", { class: label, d: `M${x.at(at)} ${top - 4}V${bottom}`, stroke: colour, "stroke-width": 1.5 }, svg("title", null, `${label}: ${at} ms`))));
    if (known.length > 0) keys.push({ label, colour, mark: "bar" });
  }
  messageMarks.forEach((kind, row) => {
    const sent = marks.filter((mark) => mark.event === kind.event);
    root.append(...sent.map((mark) => svg("g", { class: kind.event }, legendMark(kind, x.at(mark.at_ms), 24 - 9 * row),
      svg("title", null, `${kind.label} at ${mark.router}, ${mark.at_ms} ms${mark.link ? `, link ${arcName(mark.link)}` : ""}`))));
    if (sent.length > 0) keys.push(kind);
  });
  keys.push({ label: "steady end", colour: "var(--panel)" });

  const legend = chartLegend(keys, 4, bottom + xAxisHeight + 2, width - 8);
  const height = bottom + xAxisHeight + legend.height + 4;
  return furnish(root, { height, viewBox: `0 0 ${width} ${height}` }, [legend.element]);
}
