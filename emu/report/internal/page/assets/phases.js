// The recovery and reversion cycles of RFC 3469 section 2.2, as stacked bars.

/** @typedef {{label: string, recovery?: object | null, reversion?: object | null}} PhaseRow */

/** The phases of each cycle, by their keys in a result. Phases in the same place have the same colour. */
const cyclePhases = {
  recovery: [
    ["detection_ms", "Detection"],
    ["hold_off_ms", "Hold-off"],
    ["notification_ms", "Notification"],
    ["operation_ms", "Recovery operation"],
    ["traffic_ms", "Traffic recovery"],
  ],
  reversion: [
    ["clearing_ms", "Fault clearing"],
    ["wait_to_restore_ms", "Wait to restore"],
    ["notification_ms", "Notification"],
    ["operation_ms", "Reversion operation"],
    ["traffic_ms", "Traffic reversion"],
  ],
};

/**
 * Lays the phases of a row end to end.
 * @param {PhaseRow} row
 */
function stackedPhases(row) {
  const times = new Map(Object.entries(row.recovery ?? row.reversion ?? {}));
  const phases = row.recovery ? cyclePhases.recovery : row.reversion ? cyclePhases.reversion : [];
  let end = 0;
  const parts = phases.map(([key, name], place) => {
    const length = Number(times.get(key) ?? 0);
    end += length;
    return { name, place, length, start: end - length, end };
  });
  const total = Number(times.get("total_ms") ?? end);
  // Medians of phases need not add up to the median of totals.
  return { label: row.label, parts, total, apart: Math.abs(total - end) > Math.abs(total) * 0.005 };
}

/**
 * @param {ReturnType<typeof stackedPhases>} bar
 * @param {Scale} scale
 * @param {number} top
 * @param {number} height
 */
function phaseBar({ label, parts, total, apart }, scale, top, height) {
  const row = svg("g", { class: "phase-row" });
  const y = top + height / 2 + 4;
  if (!parts.length) {
    row.append(svg("text", { x: scale.at(0) + 6, y, fill: "var(--muted)", ...labelHalo }, "no cycle was measured"));
    return row;
  }
  for (const { name, place, length, start, end } of parts.filter((part) => part.length !== 0)) {
    const x = scale.at(Math.min(start, end));
    const width = scale.at(Math.max(start, end)) - x;
    // A phase that ended before the one ahead of it runs back under the bar.
    const band = length > 0 ? { y: top, height } : { y: top + height, height: 4 };
    const tip = svg("title", {}, `${label}\n${name}: ${length} ms`);
    row.append(svg("rect", { class: "phase", x, width: width.toFixed(2), ...band, fill: `var(--phase-${place})` }, tip));
    const text = threeDigits(length);
    if (length > 0 && labelWidth(text) + 8 < width) {
      const ink = { fill: place === 0 ? "var(--bg)" : "#000", "pointer-events": "none" };
      row.append(svg("text", { x: x + width / 2, y, "text-anchor": "middle", ...ink }, text));
    }
  }
  if (apart) row.append(svg("path", { d: `M${scale.at(total)} ${top - 3}v${height + 6}`, stroke: "var(--fg)", "stroke-width": 2 }));
  const x = scale.at(Math.max(total, ...parts.map((part) => part.end))) + 6;
  row.append(svg("text", { class: "total", x, y, fill: "var(--fg)", "font-weight": 700, ...labelHalo }, threeDigits(total)));
  return row;
}

/**
 * Draws a bar for each row, all to one scale, with its total at its end.
 * @param {PhaseRow[]} rows
 * @param {number} width
 */
function phaseBars(rows, width) {
  const [height, gap] = [20, 10];
  const bars = rows.map(stackedPhases);
  const labels = rowLabels(rows.map((row) => row.label), width);
  const ends = bars.flatMap((bar) => [bar.total, ...bar.parts.map((part) => part.end)]);
  const totals = Math.max(0, ...bars.map((bar) => labelWidth(threeDigits(bar.total))));
  const scale = linearScale(Math.min(0, ...ends), Math.max(0, ...ends), labels.left, width - totals - 12, { exact: true });

  /** @type {LegendItem[]} */
  const keys = [0, 1, 2, 3, 4].flatMap((place) => {
    const names = new Set(bars.flatMap((bar) => (bar.parts[place]?.length ? [bar.parts[place].name] : [])));
    return names.size ? [{ label: [...names].join(" / "), colour: `var(--phase-${place})` }] : [];
  });
  if (bars.some((bar) => bar.apart)) keys.push({ label: "Median of the totals", colour: "var(--fg)", mark: "bar" });
  const legend = chartLegend(keys, labels.left - 3, 0, width - labels.left);

  const top = legend.height + 6;
  const pitch = labels.above + height + gap;
  const bottom = top + bars.length * pitch + gap / 2;
  const causes = new Set(rows.flatMap((row) => (row.recovery ? ["fault"] : row.reversion ? ["repair"] : [])));
  const title = `Time from the ${[...causes].join(" or ") || "fault"} (ms)`;
  const root = chartRoot(width, bottom + xAxisHeight, `Phases of each cycle. ${title}`, legend.element, xAxis(scale, top, bottom, title));
  bars.forEach((bar, i) => {
    const y = top + i * pitch + labels.above + gap / 2 + 2;
    root.append(labels.draw(bar.label, y, height), phaseBar(bar, scale, y, height));
  });
  return root;
}
