// The probes round a fault: their sequence numbers and their latencies, against time.

/**
 * @typedef {object} TraceProbes
 * @property {"arrived" | "lost" | "dropped"} fate
 * @property {string[]} [route]
 * @property {boolean} [working]
 * @property {number} count
 * @property {number[]} seq
 * @property {number[]} sent_ms
 * @property {number[]} [latency_ms]
 */

/** @typedef {{at_ms: number, event: string, router?: string, link?: string[], detail?: string}} TraceMark */

/**
 * @typedef {object} LSPTrace
 * @property {string} lsp
 * @property {TraceProbes[]} probes
 * @property {TraceMessage[]} messages
 * @property {TraceMark[]} marks
 * @property {number} [omitted_messages]
 * @property {number} [log_full_ms]
 */

/** @typedef {{trace?: LSPTrace[]}} TracedTrial */

/**
 * @param {TracedTrial} trial
 * @param {string} lspName
 */
function traceOf(trial, lspName) {
  const trace = trial.trace?.find((one) => one.lsp === lspName);
  if (!trace) throw new RangeError(`the trial has no trace of ${lspName}`);
  return trace;
}

/** The events that both figures of a trace mark alike. */
const traceMilestones = new Map([
  ["fault-injected", { label: "fault", colour: "var(--bad)" }],
  ["evicted", { label: "evicted", colour: "var(--bad)" }],
  ["fault-detected", { label: "detected", colour: "var(--fg)" }],
  ["switched", { label: "switched", colour: "var(--good)" }],
]);

/**
 * Gives each set of probes its look, so that shape tells them apart as well as colour.
 * @param {TraceProbes[]} probes
 * @returns {(LegendItem & {probes: TraceProbes})[]}
 */
function probeSeries(probes) {
  const others = [2, 3, 6, 7, 8];
  let routes = 0;
  return probes.map((set) => {
    const shown = set.seq.length < set.count ? `${set.count}, of which ${set.seq.length} are drawn` : set.count;
    if (set.fate === "lost") return { probes: set, label: `Lost, at the time of sending (${shown})`, colour: "var(--bad)", mark: "cross" };
    if (set.fate === "dropped") return { probes: set, label: `Dropped by a queue or by chance (${shown})`, colour: "var(--muted)", mark: "cross" };
    const route = `${set.route?.join(" – ")} (${shown})`;
    if (set.working) return { probes: set, label: `Working route ${route}`, colour: "var(--series-0)", mark: "dot" };
    return { probes: set, label: `Recovery route ${route}`, colour: `var(--series-${others[routes++ % others.length]})`, mark: "ring" };
  });
}

/**
 * @param {LegendItem} look
 * @param {number} x
 * @param {number} y
 * @param {string} tip
 */
function probeMark({ mark, colour }, x, y, tip) {
  const title = svg("title", {}, tip);
  if (mark === "cross") return svg("path", { d: `M${x - 2.5} ${y - 2.5}l5 5m0 -5l-5 5`, stroke: colour, "stroke-width": 1.3 }, title);
  const paint = mark === "dot" ? { fill: colour } : { fill: "var(--bg)", stroke: colour, "stroke-width": 1.5 };
  return svg("circle", { cx: x, cy: y, r: 2.6, ...paint }, title);
}

/**
 * Labels marks above a plot, in as many lines as keep them apart.
 * @param {TraceMark[]} marks
 * @param {Scale} scale
 * @param {number} width
 */
function markFlags(marks, scale, width) {
  /** @type {number[]} */
  const taken = [];
  return marks.map((mark) => {
    const { label, colour } = traceMilestones.get(mark.event) ?? { label: mark.event, colour: "var(--fg)" };
    const what = mark.event === "fault-injected" ? label : `${mark.router} ${label}`;
    const text = mark.at_ms === 0 ? what : `${what} ${threeDigits(mark.at_ms)}`;
    const [x, half] = [scale.at(mark.at_ms), labelWidth(text) / 2];
    const centre = Math.min(Math.max(x, half), width - half);
    const free = taken.findIndex((end) => end + 8 < centre - half);
    const line = free < 0 ? taken.length : free;
    // A flapping link has more marks than there is room to name.
    if (line < 3) taken[line] = centre + half;
    return { x, centre, colour, line: line < 3 ? line : 0, text: line < 3 ? text : "" };
  });
}

/**
 * Draws two panels on one axis of time: when each probe arrived, and how long it took.
 * @param {TracedTrial} trial
 * @param {string} lspName One that the trial has a trace of.
 * @param {number} width
 */
function packetPlot(trial, lspName, width) {
  const trace = traceOf(trial, lspName);
  const series = probeSeries(trace.probes);
  const points = series.flatMap((look) =>
    look.probes.seq.map((seq, i) => {
      const [sent, latency] = [look.probes.sent_ms[i] ?? 0, look.probes.latency_ms?.[i]];
      return { look, seq, sent, latency, at: sent + (latency ?? 0) };
    }));
  const seqs = points.length ? points.map((p) => p.seq) : [0];
  const margin = (Math.max(...seqs) - Math.min(...seqs)) * 0.03;
  const times = [0, ...points.flatMap((p) => [p.sent, p.at])];
  const slowest = Math.max(0, ...points.map((p) => p.latency ?? 0));
  const [upper, gap, lower] = [190, 22, 120];
  /** @param {number} top */
  const scales = (top) => ({
    sequence: linearScale(Math.min(...seqs) - margin, Math.max(...seqs) + margin, top + upper, top, { exact: true, whole: true, spacing: 30 }),
    latency: linearScale(0, slowest * 1.05, top + upper + gap + lower, top + upper + gap, { spacing: 24 }),
  });
  const left = Math.max(...Object.values(scales(0)).map(yAxisWidth));
  const right = width - 12;
  const pad = (Math.max(...times) - Math.min(...times)) * 0.015;
  const time = linearScale(Math.min(...times) - pad, Math.max(...times) + pad, left, right, { exact: true, spacing: 60 });

  const legend = chartLegend(series, left - 3, 0, width - left);
  const flags = markFlags(trace.marks.filter((mark) => traceMilestones.has(mark.event) && mark.at_ms <= time.max), time, width);
  const top = legend.height + 10 + 14 * Math.max(0, ...flags.map((flag) => flag.line + 1));
  const bottom = top + upper + gap + lower;
  const { sequence, latency } = scales(top);

  const lost = trace.probes.find((set) => set.fate === "lost")?.count ?? 0;
  // An eviction comes some time after the request that starts its trial.
  const origin = trace.marks.some((mark) => mark.event === "fault-injected" && mark.at_ms === 0) ? "the fault" : "the start of the trial";
  const root = chartRoot(width, bottom + xAxisHeight, `Probes of ${lspName} round the fault, of which ${lost} were lost`,
    legend.element, xAxis(time, top, bottom, `Time from ${origin} (ms)`),
    yAxis(sequence, left, right, "Sequence number"), yAxis(latency, left, right, "Latency (ms)"));
  for (const { x, colour, line } of flags) {
    root.append(svg("path", { d: `M${x} ${top - 4 - 14 * line}V${bottom}`, stroke: colour, "stroke-dasharray": "4 3" }));
  }
  for (const { centre, colour, line, text } of flags) {
    root.append(svg("text", { x: centre, y: top - 8 - 14 * line, fill: colour, "text-anchor": "middle", ...labelHalo }, text));
  }
  for (const { look, seq, sent, latency: took, at } of points) {
    const tip = `Probe ${seq}, sent at ${sent} ms, ${took === undefined ? `was ${look.probes.fate}` : `took ${took} ms`}`;
    const marks = svg("g", { class: `probe ${look.probes.fate}` }, probeMark(look, time.at(at), sequence.at(seq), tip));
    if (took !== undefined) marks.append(probeMark(look, time.at(at), latency.at(took), tip));
    root.append(marks);
  }
  return root;
}
