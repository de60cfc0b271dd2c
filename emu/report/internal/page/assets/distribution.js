// Distributions of outages: a dot for each while they can be told apart, and a histogram beyond.

/**
 * @typedef {object} OutageGroup
 * @property {string} label
 * @property {number[]} outages In ms, of the LSPs that recovered.
 * @property {number} [unrecovered] How many did not, and so have no outage.
 * @property {Record<string, number>} [limits] Of expectations, in ms, by the statistic that each bounds.
 */

const outageDot = 6; // the width of a dot, and the least of a bin
const outageRowHeight = 64;
const mostOutageDots = 400;
const tallestOutageStack = 30;

/**
 * Sorts outages into columns of the plot. Outages are multiples of the probe interval, and so
 * is a column's width: otherwise columns would take in one and two multiples by turns.
 * @param {Float64Array} sorted
 * @param {Scale} scale
 */
function outageColumns(sorted, scale) {
  const pixels = (scale.at(scale.max) - scale.at(scale.min)) / (scale.max - scale.min);
  const least = sorted.reduce((gap, outage, i) => (outage > sorted[i - 1] ? Math.min(gap, outage - sorted[i - 1]) : gap), Infinity);
  const grain = Math.min(least, (3 * outageDot) / pixels);
  const width = grain * Math.ceil(outageDot / (grain * pixels));
  /** @type {{bin: number, first: number, count: number}[]} */
  const columns = [];
  sorted.forEach((outage, i) => {
    const bin = Math.floor((outage - sorted[0] + grain / 2) / width);
    const last = columns.at(-1);
    if (last?.bin === bin) last.count++;
    else columns.push({ bin, first: i, count: 1 });
  });
  return columns.map(({ bin, first, count }) => {
    const middle = grain < least ? sorted[first] : sorted[0] + (bin + 0.5) * width - grain / 2;
    return { x: scale.at(middle), width: width * pixels - 1, outages: sorted.subarray(first, first + count) };
  });
}

/**
 * Draws outages above the line y = 0.
 * @param {Float64Array} sorted
 * @param {Scale} scale
 * @param {string} fill
 */
function outageMarks(sorted, scale, fill) {
  const columns = outageColumns(sorted, scale);
  const tallest = Math.max(1, ...columns.map((column) => column.outages.length));
  if (sorted.length <= mostOutageDots && tallest <= tallestOutageStack) {
    const rise = Math.min(outageDot, (outageRowHeight + 26) / tallest);
    const marks = columns.flatMap(({ outages }) => Array.from(outages, (outage, i) => {
      const place = { cx: scale.at(outage), cy: -4 - i * rise, r: outageDot / 2 + 0.25 };
      return svg("circle", { class: "sample", ...place, fill, stroke: "var(--bg)", "stroke-width": 0.6 }, svg("title", {}, `${outage} ms`));
    }));
    return { marks, dots: true, height: Math.max(18, tallest * rise + 6) };
  }
  const marks = columns.map(({ x, width, outages }) => {
    // The worst outage is often alone in its bin, and must show.
    const height = Math.max(3, (outages.length / tallest) * (outageRowHeight - 12));
    const tip = svg("title", {}, `${outages.length} from ${outages[0]} to ${outages.at(-1)} ms`);
    return svg("rect", { class: "bin", x: x - width / 2, y: -height, width, height, fill }, tip);
  });
  return { marks, dots: false, height: outageRowHeight - 8 };
}

/**
 * Writes a group's name and figures, in as many lines as they need.
 * @param {OutageGroup} group
 * @param {Float64Array} sorted
 * @param {number} left
 * @param {number} width
 */
function outageHeading({ label, unrecovered, limits = {} }, sorted, left, width) {
  const muted = { fill: "var(--muted)" };
  const bold = 1.1; // about how much wider bold type is
  /** @type {[string, Record<string, string | number>][]} */
  const phrases = [[label, { "font-weight": 700 }]];
  if (sorted.length) {
    const worst = sorted[sorted.length - 1];
    phrases.push([`n = ${sorted.length}, median ${threeDigits(medianOutage(sorted))}, worst ${threeDigits(worst)}`, muted]);
  } else if (!unrecovered) phrases.push(["no outage was measured", muted]);
  for (const [statistic, limit] of Object.entries(limits)) phrases.push([`target: ${statistic} ≤ ${limit}`, muted]);
  if (unrecovered) {
    const text = `${unrecovered} of ${unrecovered + sorted.length} did not recover`;
    phrases.push([text, { class: "unrecovered", fill: "var(--bad)", "font-weight": 700 }]);
  }
  let [x, y] = [0, 14];
  const texts = phrases.map(([text, attrs]) => {
    const weight = "font-weight" in attrs ? bold : 1;
    const needs = labelWidth(text) * weight;
    if (x > 0 && x + needs > width) [x, y] = [0, y + 16];
    x += needs + 12;
    return fittedLabel(text, width / weight, { x: left + x - needs - 12, y, ...attrs, ...labelHalo });
  });
  return { texts, height: y + 6 };
}

/**
 * Returns the median by nearest rank, as the tables have it.
 * @param {Float64Array} sorted
 */
function medianOutage(sorted) {
  return sorted[Math.ceil(sorted.length / 2) - 1];
}

/**
 * Draws a row for each group, all to one scale.
 * @param {OutageGroup[]} groups
 * @param {number} width
 */
function outageDistributions(groups, width) {
  const samples = groups.map((group) => Float64Array.from(group.outages).sort());
  const worst = Math.max(0, ...samples.map((sorted) => sorted.at(-1) ?? 0));
  // A limit far beyond every outage would squeeze them all into a corner. Its heading still gives it.
  const limits = groups.map((group) => Object.values(group.limits ?? {}).filter((limit) => limit <= 5 * worst || !worst));
  const [left, right] = [12, width - 16];
  const scale = linearScale(0, Math.max(worst, ...limits.flat()) * 1.02, left, right, { exact: true });
  const plots = samples.map((sorted) => outageMarks(sorted, scale, "var(--series-0)"));

  /** @type {LegendItem[]} */
  const keys = [];
  if (plots.some((plot) => plot.dots && plot.marks.length)) keys.push({ label: "One LSP in one trial", colour: "var(--series-0)", mark: "dot" });
  if (plots.some((plot) => !plot.dots)) keys.push({ label: "Histogram, to the row's own height", colour: "var(--series-0)" });
  if (keys.length) keys.push({ label: "Median", colour: "var(--fg)", draw: (x, y) => medianMark(x, y - 4) });
  if (limits.flat().length) keys.push({ label: "Target", colour: "var(--bad)", draw: (x, y) => limitMark(x, y - 8, y + 8) });
  const legend = chartLegend(keys, left - 5, 0, right - left);

  const top = legend.height + 6;
  let y = top;
  const rows = groups.map((group, i) => {
    const [sorted, plot] = [samples[i], plots[i]];
    const heading = outageHeading(group, sorted, left + 4, right - left);
    const height = sorted.length ? plot.height : 8;
    const row = svg("g", { class: "outage-row", transform: `translate(0 ${y})` }, heading.texts,
      svg("g", { transform: `translate(0 ${heading.height + height})` },
        svg("line", { x1: left, x2: right, stroke: "var(--grid)" }),
        limits[i].map((limit) => limitMark(scale.at(limit), -height - 2, 10)),
        plot.marks,
        sorted.length > 0 && medianMark(scale.at(medianOutage(sorted)), 1)));
    y += Math.ceil(heading.height + height) + 14;
    return row;
  });
  return chartRoot(width, y + xAxisHeight, "Distributions of outages", legend.element, xAxis(scale, top, y, "Outage (ms)"), ...rows);
}

/**
 * @param {number} x
 * @param {number} y Of its tip.
 */
function medianMark(x, y) {
  return svg("path", { class: "median", d: `M${x} ${y}l5 8h-10z`, fill: "var(--fg)" });
}

/**
 * @param {number} x
 * @param {number} y1
 * @param {number} y2
 */
function limitMark(x, y1, y2) {
  return svg("line", { class: "limit", x1: x, x2: x, y1, y2, stroke: "var(--bad)", "stroke-width": 2, "stroke-dasharray": "4 2" });
}
