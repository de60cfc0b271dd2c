// Scales, axes and legends, which all plots share.

/**
 * @typedef {object} Scale
 * @property {(value: number) => number} at The pixel of a value.
 * @property {number} min
 * @property {number} max
 * @property {number[]} ticks
 * @property {(value: number) => string} format Writes a tick.
 */

/**
 * @typedef {object} LegendItem
 * @property {string} label
 * @property {string} colour
 * @property {"box" | "line" | "dash" | "dot" | "ring" | "cross" | "bar"} [mark] A box unless given.
 * @property {(x: number, y: number) => SVGElement} [draw] Draws a mark of its own, centred on x, y.
 */

const chartFontSize = 12;

/** The room that an x axis takes below its plot, with its title. */
const xAxisHeight = 40;

/**
 * Returns the least of 1, 2 and 5 times a power of ten that is at least rough.
 * @param {number} rough
 */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find((m) => m * power >= rough * (1 - 1e-9)) ?? 10);
}

/**
 * Maps min..max to the pixels from..to. The range grows to round ticks unless it is exact.
 * @param {number} min
 * @param {number} max
 * @param {number} from
 * @param {number} to
 * @param {{exact?: boolean, whole?: boolean, spacing?: number}} [options]
 *   whole keeps ticks on integers, and spacing is about the fewest pixels between two.
 * @returns {Scale}
 */
function linearScale(min, max, from, to, { exact = false, whole = false, spacing = 50 } = {}) {
  if (!(max > min)) max = min + (Math.abs(min) || 1);
  const most = Math.min(10, Math.max(2, Math.floor(Math.abs(to - from) / spacing)));
  const step = Math.max(whole ? 1 : 0, roundStep((max - min) / most));
  const slack = 1e-9;
  if (!exact) {
    min = Math.floor(min / step + slack) * step;
    max = Math.ceil(max / step - slack) * step;
  }
  const digits = Math.min(12, Math.max(0, -Math.floor(Math.log10(step) + slack)));
  const first = Math.ceil(min / step - slack);
  return {
    min,
    max,
    at: (value) => Math.round((from + ((value - min) / (max - min)) * (to - from)) * 100) / 100,
    ticks: Array.from({ length: Math.floor(max / step + slack) - first + 1 }, (_, i) => (first + i) * step || 0),
    format: (value) => value.toFixed(digits).replace("-", "−"),
  };
}

/**
 * Draws the x axis along the bottom of a plot, and its grid up to the top.
 * @param {Scale} scale
 * @param {number} top
 * @param {number} bottom
 * @param {string} title With its unit, as in "Outage (ms)".
 */
function xAxis(scale, top, bottom, title) {
  const [left, right] = [scale.at(scale.min), scale.at(scale.max)];
  const axis = svg("g", { class: "x-axis", "text-anchor": "middle" });
  for (const tick of scale.ticks) {
    const x = scale.at(tick);
    axis.append(
      svg("line", { x1: x, x2: x, y1: top, y2: bottom, stroke: "var(--grid)" }),
      svg("line", { x1: x, x2: x, y1: bottom, y2: bottom + 4, stroke: "var(--muted)" }),
      svg("text", { class: "tick", x, y: bottom + 17, fill: "var(--muted)" }, scale.format(tick)),
    );
  }
  axis.append(
    svg("line", { x1: left, x2: right, y1: bottom, y2: bottom, stroke: "var(--muted)" }),
    svg("text", { x: (left + right) / 2, y: bottom + 34, fill: "var(--fg)" }, title),
  );
  return axis;
}

/**
 * Returns the room that a y axis takes left of its plot, with its title.
 * @param {Scale} scale
 */
function yAxisWidth(scale) {
  return 30 + Math.ceil(Math.max(12, ...scale.ticks.map((tick) => labelWidth(scale.format(tick)))));
}

/**
 * Draws the y axis along the left of a plot, and its grid across to the right.
 * @param {Scale} scale
 * @param {number} left
 * @param {number} right
 * @param {string} title With its unit.
 */
function yAxis(scale, left, right, title) {
  const [bottom, top] = [scale.at(scale.min), scale.at(scale.max)];
  const axis = svg("g", { class: "y-axis", "text-anchor": "end" });
  for (const tick of scale.ticks) {
    const y = scale.at(tick);
    axis.append(
      svg("line", { x1: left, x2: right, y1: y, y2: y, stroke: "var(--grid)" }),
      svg("line", { x1: left - 4, x2: left, y1: y, y2: y, stroke: "var(--muted)" }),
      svg("text", { class: "tick", x: left - 7, y: y + 4, fill: "var(--muted)" }, scale.format(tick)),
    );
  }
  const transform = `translate(${left - yAxisWidth(scale) + 13} ${(top + bottom) / 2}) rotate(-90)`;
  axis.append(
    svg("line", { x1: left, x2: left, y1: top, y2: bottom, stroke: "var(--muted)" }),
    svg("text", { transform, "text-anchor": "middle", fill: "var(--fg)" }, title),
  );
  return axis;
}

/**
 * Lays a legend out in as many lines as its width needs.
 * @param {LegendItem[]} items
 * @param {number} left
 * @param {number} top
 * @param {number} width
 * @returns {{element: SVGElement, height: number}}
 */
function chartLegend(items, left, top, width) {
  const line = 20;
  const element = svg("g", { class: "chart-legend" });
  let [x, y] = [0, 0];
  for (const item of items) {
    const needs = 24 + Math.min(labelWidth(item.label), width - 24);
    if (x > 0 && x + needs > width) [x, y] = [0, y + line];
    const middle = top + y + line / 2;
    element.append(
      item.draw ? item.draw(left + x + 9, middle) : legendMark(item, left + x + 9, middle),
      fittedLabel(item.label, width - 24, { x: left + x + 24, y: middle + 4 }),
    );
    x += needs + 16;
  }
  return { element, height: items.length ? y + line : 0 };
}

/**
 * @param {LegendItem} item
 * @param {number} x
 * @param {number} y
 */
function legendMark({ colour, mark = "box" }, x, y) {
  const pen = { stroke: colour, "stroke-width": 2, fill: "none" };
  switch (mark) {
    case "box":
      return svg("rect", { x: x - 6, y: y - 6, width: 12, height: 12, fill: colour });
    case "line":
      return svg("path", { d: `M${x - 9} ${y}h18`, ...pen });
    case "dash":
      return svg("path", { d: `M${x - 9} ${y}h18`, ...pen, "stroke-dasharray": "4 3" });
    case "bar":
      return svg("path", { d: `M${x} ${y - 7}v14`, ...pen });
    case "dot":
      return svg("circle", { cx: x, cy: y, r: 3.5, fill: colour });
    case "ring":
      return svg("circle", { cx: x, cy: y, r: 3.5, ...pen, "stroke-width": 1.5 });
    case "cross":
      return svg("path", { d: `M${x - 4} ${y - 4}l8 8m0 -8l-8 8`, ...pen });
  }
}

// Helvetica, Arial and Liberation Sans have the same widths, so an exported figure keeps its layout anywhere.
const chartFont = "Helvetica, Arial, 'Liberation Sans', sans-serif";

/**
 * Makes the root of a plot.
 * @param {number} width
 * @param {number} height
 * @param {string} description What a screen reader says of it.
 * @param {...SVGElement} children
 */
function chartRoot(width, height, description, ...children) {
  const root = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description }, children);
  root.style.font = `${chartFontSize}px ${chartFont}`;
  return root;
}

// A plot is laid out before it is in the page, where its text could be measured.
const labelRuler = document.createElement("canvas").getContext("2d");
if (labelRuler) labelRuler.font = `${chartFontSize}px ${chartFont}`;

/**
 * Returns the pixels that a text takes in a plot.
 * @param {string} text
 */
function labelWidth(text) {
  return labelRuler ? labelRuler.measureText(text).width : text.length * chartFontSize * 0.6;
}

/**
 * Makes a text of at most some pixels. One that is cut short keeps the whole as its tooltip.
 * @param {string} text
 * @param {number} width
 * @param {Record<string, string | number>} attrs
 */
function fittedLabel(text, width, attrs) {
  const all = { fill: "var(--fg)", ...attrs };
  if (labelWidth(text) <= width) return svg("text", all, text);
  const letters = [...text].slice(0, Math.max(1, width / 2));
  while (letters.length > 1 && labelWidth(letters.join("") + "…") > width) letters.pop();
  return svg("text", all, letters.join("") + "…", svg("title", {}, text));
}

/** Keeps the grid from running through a text. */
const labelHalo = { stroke: "var(--bg)", "stroke-width": 4, "stroke-linejoin": "round", "paint-order": "stroke" };

/**
 * Decides where the labels of a plot's rows go: beside them, or above where that would leave too little.
 * @param {string[]} labels
 * @param {number} width
 * @returns {{left: number, above: number, draw: (label: string, top: number, height: number) => SVGElement}}
 *   The rows start at left, and each needs the pixels of above over its top.
 */
function rowLabels(labels, width) {
  const widest = Math.ceil(labels.reduce((most, label) => Math.max(most, labelWidth(label)), 0));
  if (widest > width * 0.33) {
    return { left: 12, above: 18, draw: (label, top) => fittedLabel(label, width - 16, { x: 12, y: top - 5, ...labelHalo }) };
  }
  return {
    left: widest + 14,
    above: 0,
    draw: (label, top, height) => fittedLabel(label, widest, { x: widest + 4, y: top + height / 2 + 4, "text-anchor": "end" }),
  };
}

/**
 * Writes a measured figure to three significant digits, or whole if it has more before the point.
 * @param {number} value
 */
function threeDigits(value) {
  return (Math.abs(value) >= 99.95 ? value.toFixed(0) : value === 0 ? "0" : value.toPrecision(3)).replace(/^-/, "−");
}
