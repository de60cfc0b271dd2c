// A study's measures against load, with their 95 % intervals.

/** @typedef {{mean: number | null, ci95: number | null, n: number}} StudyMeasure */
/** @typedef {"blocking" | "disconnection" | "hops" | "backup_bandwidth" | "bare" | "preempted" | "devolved"} StudyKey */
/** @typedef {Record<StudyKey, StudyMeasure>} StudyMeasures */
/** @typedef {StudyMeasures & {name: string, difference?: StudyMeasures}} StudyClass */
/** @typedef {{rule_set?: string, load: number, classes: StudyClass[] | null, total: StudyClass}} StudyPoint */
/** @typedef {{class?: string, rule_set?: string, load: number, metric: string, max: number}} StudyLimit */
/** @typedef {{points: StudyPoint[], expectations: StudyLimit[] | null}} StudyFigures */

/** @typedef {{load: number, mean: number, half: number | null, n: number, limit?: number}} CurvePoint */
/** @typedef {{label: string, style: number, points: CurvePoint[]}} Curve */
/** @typedef {{title: string, curves: Curve[]}} CurvePanel */

/**
 * @typedef {object} StudyMetric
 * @property {StudyKey} key
 * @property {string} title
 * @property {string} unit
 * @property {string} meaning
 * @property {boolean} [always] It is drawn even if it is zero everywhere.
 * @property {boolean} [paired] Its difference between rule sets is drawn too.
 */

/** @type {StudyMetric[]} */
const studyMetrics = [
  { key: "blocking", title: "Blocking", unit: "%", meaning: "Requests refused, of those tried.", always: true, paired: true },
  { key: "disconnection", title: "Disconnection", unit: "%", meaning: "LSPs lost, of those that a fault hit.", always: true, paired: true },
  { key: "backup_bandwidth", title: "Backup bandwidth", unit: "Mbit/s", meaning: "What each request that was set up added to the backups' reservations." },
  { key: "hops", title: "Path length", unit: "hops", meaning: "Of each request that was set up." },
  { key: "bare", title: "Bare requests", unit: "%", meaning: "Requests that were set up with a hop which their scheme could not protect." },
  { key: "preempted", title: "Preemptions", unit: "in a replication", meaning: "Times that an LSP lost a path to one of higher priority." },
  { key: "devolved", title: "Devolutions", unit: "in a replication", meaning: "Times that an LSP gave back bandwidth which its class had borrowed." },
];

/**
 * Arranges a measure in a panel for each class, with a curve for each rule set.
 * With one rule set, the classes are the curves of one panel.
 * @param {StudyFigures} study
 * @param {StudyMetric} metric
 * @param {boolean} paired Whether to take the difference from the first rule set.
 * @returns {CurvePanel[]}
 */
function studyPanels(study, metric, paired) {
  const sets = [...new Set(study.points.map((point) => point.rule_set ?? ""))];
  const named = [...new Set(study.points.flatMap((point) => (point.classes ?? []).map((c) => c.name)))];
  // Requests with no class show only in the total.
  const classes = named.length === 1 ? named : [...named.filter(Boolean), ""];
  const factor = metric.unit === "%" ? 100 : 1;
  /** @type {(set: string, name: string) => CurvePoint[]} */
  const pointsOf = (set, name) => study.points.filter((point) => (point.rule_set ?? "") === set).flatMap(({ load, classes: own, total }) => {
    const measures = name ? own?.find((c) => c.name === name) : total;
    const measure = (paired ? measures?.difference : measures)?.[metric.key];
    if (!measure || measure.mean === null) return [];
    const limits = (study.expectations ?? [])
      .filter((e) => !paired && e.metric === metric.key && e.load === load && (e.rule_set ?? "") === set)
      .filter((e) => (e.class ?? "") === name || classes.length === 1)
      .map((e) => e.max * factor);
    const half = measure.ci95 === null ? null : measure.ci95 * factor;
    return [{ load, mean: measure.mean * factor, half, n: measure.n, limit: limits.length ? Math.min(...limits) : undefined }];
  }).sort((a, b) => a.load - b.load);
  /** @type {(name: string) => string} */
  const title = (name) => (name ? `Class ${name}` : "All classes");
  const panels = sets.length === 1
    ? [{ title: "", curves: classes.map((name, style) => ({ label: title(name), style, points: pointsOf(sets[0], name) })) }]
    : classes.map((name) => ({ title: title(name), curves: sets.map((label, style) => ({ label, style, points: pointsOf(label, name) })) }));
  return panels
    .map((panel) => ({ ...panel, curves: panel.curves.filter((curve) => curve.points.length) }))
    .filter((panel) => panel.curves.length);
}

/**
 * Returns the ends of a point's interval. Only a difference can be below zero.
 * @param {CurvePoint} point
 * @param {boolean} signed
 */
function intervalEnds({ mean, half }, signed) {
  return [Math.max(signed ? -Infinity : 0, mean - (half ?? 0)), mean + (half ?? 0)];
}

/**
 * Returns the least and the most that an axis must show for some curves.
 * @param {Curve[]} curves
 * @param {boolean} signed
 * @returns {[number, number]}
 */
function curveRange(curves, signed) {
  const values = curves.flatMap((curve) => curve.points.flatMap((point) => [...intervalEnds(point, signed), point.limit ?? 0]));
  return [Math.min(0, ...values), Math.max(0, ...values)];
}

/**
 * Returns the range that all panels share, or null if it would flatten one of them.
 * @param {CurvePanel[]} panels
 * @param {boolean} signed
 */
function sharedRange(panels, signed) {
  const all = curveRange(panels.flatMap((panel) => panel.curves), signed);
  const spans = panels.map((panel) => curveRange(panel.curves, signed)).map(([least, most]) => most - least);
  return spans.every((span) => span === 0 || span >= (all[1] - all[0]) / 4) ? all : null;
}

/**
 * Writes a mean as far as the second digit of its interval.
 * @param {CurvePoint} point
 */
function intervalText({ mean, half }) {
  if (!half) return threeDigits(mean) + (half === null ? "" : " ± 0");
  const digits = Math.min(6, Math.max(0, 1 - Math.floor(Math.log10(half))));
  return `${mean.toFixed(digits).replace("-", "−")} ± ${half.toFixed(digits)}`;
}

/** @param {number} style */
function curveColour(style) {
  return `var(--series-${style % 10})`;
}

// Seven shapes and ten colours tell seventy curves apart, and seven in black and white.
const curveShapes = [
  "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0z", "m-3.2 -3.2h6.4v6.4h-6.4z", "m0 -4.5l4.2 7.5h-8.4z",
  "m0 -4.6l4.6 4.6l-4.6 4.6l-4.6 -4.6z", "m0 4.5l4.2 -7.5h-8.4z", "m4.5 0l-7.5 4.2v-8.4z", "m-4.5 0l7.5 4.2v-8.4z",
];

/**
 * @param {number} style
 * @param {number} x
 * @param {number} y
 * @param {string} [tip]
 */
function curveMark(style, x, y, tip) {
  const d = `M${x} ${y}${curveShapes[style % curveShapes.length]}`;
  return svg("path", { d, fill: curveColour(style) }, tip ? svg("title", {}, tip) : null);
}

/**
 * @param {Curve} curve
 * @param {(load: number) => number} xOf
 * @param {Scale} scale
 * @param {boolean} signed
 */
function curveLine({ label, style, points }, xOf, scale, signed) {
  const pen = { stroke: curveColour(style), fill: "none" };
  const line = points.map((point) => `${xOf(point.load)},${scale.at(point.mean)}`).join(" ");
  return svg("g", { class: "curve" }, svg("polyline", { points: line, ...pen, "stroke-width": 1.5 }), points.map((point) => {
    const x = xOf(point.load);
    const [low, high] = intervalEnds(point, signed).map(scale.at);
    return [
      point.half !== null && svg("path", { class: "interval", d: `M${x} ${low}V${high}m-3 0h6M${x - 3} ${low}h6`, ...pen }),
      point.limit !== undefined && svg("path", { class: "limit", d: `M${x - 11} ${scale.at(point.limit)}h22`, ...studyLimitPen(pen.stroke) },
        svg("title", {}, `Target for ${label}`)),
      curveMark(style, x, scale.at(point.mean), `${label}, load ${point.load}: ${intervalText(point)} (n = ${point.n})`),
    ];
  }));
}

/** @param {string} stroke The colour of the curve that the limit binds. */
function studyLimitPen(stroke) {
  return { stroke, "stroke-width": 2, "stroke-dasharray": "4 3" };
}

/**
 * Makes the legend of some panels.
 * @param {CurvePanel[]} panels
 * @param {boolean} named Whether it names the curves.
 * @param {number} width
 */
function studyLegend(panels, named, width) {
  const curves = panels.flatMap((panel) => panel.curves);
  /** @type {LegendItem[]} */
  const keys = [...new Map(named ? curves.map((curve) => [curve.style, curve.label]) : [])]
    .sort(([a], [b]) => a - b)
    .map(([style, label]) => ({ label, colour: curveColour(style), draw: (x, y) => curveMark(style, x, y) }));
  if (curves.some((curve) => curve.points.some((point) => point.limit !== undefined))) {
    keys.push({ label: "Target, in the colour of what it binds", colour: "var(--fg)", mark: "dash" });
  }
  return chartLegend(keys, 0, 0, width);
}

/**
 * Draws panels of curves against load, as many abreast as fit.
 * @param {CurvePanel[]} panels
 * @param {number[]} loads In order.
 * @param {string} quantity
 * @param {boolean} signed
 * @param {number} width
 */
function curvesAgainstLoad(panels, loads, quantity, signed, width) {
  const lines = Math.ceil(panels.length / Math.max(1, Math.floor(width / 250)));
  const abreast = Math.ceil(panels.length / lines);
  const [each, tall] = [Math.min(640, Math.floor(width / abreast)), panels.length === 1 ? 300 : 260];
  const legend = studyLegend(panels, true, each * abreast);
  const root = chartRoot(each * abreast, legend.height + lines * tall, `${quantity} against load`, legend.element);
  const [first, last] = [loads[0], loads[loads.length - 1]];
  const shared = sharedRange(panels, signed);
  panels.forEach(({ title, curves }, i) => {
    const [top, bottom] = [title ? 30 : 12, tall - xAxisHeight - 4];
    const y = linearScale(...(shared ?? curveRange(curves, signed)), bottom, top, { spacing: 30 });
    const [left, right] = [yAxisWidth(y), each - 14];
    const margin = (last - first) * 0.08;
    const x = linearScale(first - margin, last + margin, left, right, { exact: true, spacing: 40 });
    const apart = loads.every((load, k) => k === 0 || x.at(load) - x.at(loads[k - 1]) > labelWidth(String(load)) + 12);
    // Side by side, intervals at one load do not hide each other.
    const aside = Math.min(3, 14 / curves.length);
    root.append(svg("g", { class: "panel", transform: `translate(${(i % abreast) * each} ${legend.height + Math.floor(i / abreast) * tall})` },
      title ? fittedLabel(title, (right - left) / 1.1, { x: left, y: top - 10, "font-weight": 700 }) : null,
      xAxis(apart ? { ...x, ticks: loads, format: String } : x, top, bottom, "Load (× the request rate)"),
      yAxis(y, left, right, quantity),
      signed && svg("line", { x1: left, x2: right, y1: y.at(0), y2: y.at(0), stroke: "var(--fg)" }),
      curves.map((curve, k) => curveLine(curve, (load) => x.at(load) + (k - (curves.length - 1) / 2) * aside, y, signed))));
  });
  return root;
}

/**
 * Draws a row for each curve of a study with one load, which makes no curves.
 * @param {CurvePanel[]} panels
 * @param {string} quantity
 * @param {boolean} signed
 * @param {number} width
 */
function intervalsAtOneLoad(panels, quantity, signed, width) {
  const height = 22;
  const curves = panels.flatMap((panel) => panel.curves);
  const labels = rowLabels(curves.map((curve) => curve.label), width);
  const figures = Math.max(...curves.map((curve) => labelWidth(intervalText(curve.points[0]))));
  const scale = linearScale(...curveRange(curves, signed), labels.left, width - figures - 20);
  const legend = studyLegend(panels, false, width);
  const top = legend.height + 4;
  let y = top;
  const rows = panels.flatMap(({ title, curves: own }) => {
    const heading = title ? [fittedLabel(title, width / 1.1, { x: 2, y: y + 18, "font-weight": 700, ...labelHalo })] : [];
    if (title) y += 24;
    return [...heading, ...own.map(({ label, style, points: [point] }) => {
      y += labels.above + height;
      const middle = y - height / 2;
      const [low, high] = intervalEnds(point, signed).map(scale.at);
      const d = `M${low} ${middle}H${high}m0 -4v8M${low} ${middle - 4}v8`;
      return svg("g", { class: "curve" },
        labels.draw(label, y - height, height),
        point.half !== null && svg("path", { class: "interval", d, stroke: curveColour(style), "stroke-width": 1.5, fill: "none" }),
        point.limit !== undefined && svg("path", { class: "limit", d: `M${scale.at(point.limit)} ${y - height}v${height}`, ...studyLimitPen(curveColour(style)) }),
        curveMark(style, scale.at(point.mean), middle, `${label}: n = ${point.n}`),
        svg("text", { x: width - 4, y: middle + 4, "text-anchor": "end", fill: "var(--fg)" }, intervalText(point)));
    })];
  });
  y += 6;
  const zero = signed ? [svg("line", { x1: scale.at(0), x2: scale.at(0), y1: top, y2: y, stroke: "var(--fg)" })] : [];
  return chartRoot(width, y + xAxisHeight, quantity, legend.element, xAxis(scale, top, y, quantity), ...zero, ...rows);
}

/**
 * Makes the figure of one measure, or none if it has nothing to show.
 * @param {StudyFigures} study
 * @param {StudyMetric} metric
 * @param {boolean} paired
 * @param {number} width
 */
function studyFigure(study, metric, paired, width) {
  const panels = studyPanels(study, metric, paired);
  const points = panels.flatMap((panel) => panel.curves.flatMap((curve) => curve.points));
  if (!points.some((point) => point.mean !== 0 || (metric.always && !paired))) return null;
  const loads = [...new Set(study.points.map((point) => point.load))].sort((a, b) => a - b);
  const quantity = paired ? "Difference (percentage points)" : `${metric.title} (${metric.unit})`;
  const title = metric.title + (paired ? `, less that of ${study.points[0].rule_set}` : "") + (loads.length === 1 ? `, at load ${loads[0]}` : "");
  const caption = [
    paired ? "The rule sets met the same requests and faults. A difference whose interval is clear of zero is significant." : metric.meaning,
    points.some((point) => point.half !== null) ? "Means over replications, with 95 % intervals." : "One replication gives no intervals.",
    loads.length > 1 && panels.some((panel) => panel.curves.length > 1) && "Points at one load are set slightly apart.",
    loads.length > 1 && !sharedRange(panels, paired) && "Each panel has its own scale.",
  ];
  return figure(title, caption.filter(Boolean).join(" "), loads.length === 1
    ? intervalsAtOneLoad(panels, quantity, paired, Math.min(width, 760))
    : curvesAgainstLoad(panels, loads, quantity, paired, width));
}

/**
 * Makes the figures of a study.
 * @param {StudyFigures} study
 * @param {number} width
 */
function studyCurves(study, width) {
  return html("div", { class: "curves" }, studyMetrics.map((metric) => [
    studyFigure(study, metric, false, width),
    metric.paired && studyFigure(study, metric, true, width),
  ]));
}
