// The faults, ranked by the worst that each did.

/**
 * @param {TrialIndex} index
 * @param {number} shown How many faults to draw.
 * @param {number} width
 */
function rankingFigure(index, shown, width) {
  const rows = index.ranking.slice(0, shown).flatMap((f) => {
    const { worst } = index.faults[f];
    return worst ? [{ label: faultName(index.faults[f]), worst, trial: index.trials[worst.trial - 1] }] : [];
  });
  const labels = rowLabels(rows.map((row) => row.label), width);
  const longest = Math.max(1e-3, ...rows.map((row) => row.trial.outage_ms ?? 0));
  const room = width - labels.left - Math.max(...rows.map((row) => labelWidth(trialOutcome(row.trial)))) - 10;
  const [bar, pitch] = [14, 22 + labels.above];
  const drawn = rows.map(({ label, worst, trial }, i) => {
    const top = i * pitch + labels.above + 4;
    // An outage that never ended has no length, so its bar is an open frame across the whole plot.
    const length = trial.down ? room : Math.max(1, ((trial.outage_ms ?? 0) / longest) * room);
    const paint = trial.down ? { fill: "none", stroke: "var(--bad)", "stroke-dasharray": "4 3" } : { fill: "var(--series-0)" };
    return svg("a", { ...choiceLink(worst), "aria-label": `${label}: ${trialOutcome(trial)}` },
      svg("title", null, `${worst.lsp} in trial ${trial.number}`),
      svg("rect", { class: "row", x: 0, y: i * pitch, width, height: pitch, fill: "var(--grid)", "fill-opacity": 0 }),
      labels.draw(label, top, bar),
      svg("rect", { x: labels.left, y: top, width: length, height: bar, ...paint }),
      svg("text", { x: labels.left + length + 6, y: top + 11, fill: trial.down ? "var(--bad)" : "var(--fg)" }, trialOutcome(trial)));
  });
  const title = `${index.faults.every((fault) => fault.target === "link") ? "Links" : "Faults"} ranked by worst outage`;
  const drawing = chartRoot(width, rows.length * pitch + 2, title, svg("g", null, drawn));
  drawing.setAttribute("role", "group");
  const part = rows.length < index.ranking.length ? `, for the worst ${rows.length} of ${index.ranking.length}` : "";
  return figure(title, `The longest outage of any LSP in a valid trial${part}. Choose a bar to see that trial.`, drawing);
}

/** @param {TrialIndex} index */
function faultRanking(index) {
  const element = html("div", { id: "ranking" });
  const draw = (/** @type {number} */ shown) => {
    const more = () => {
      draw(shown + 500);
      fillHolders();
    };
    element.replaceChildren(holder((width) => rankingFigure(index, shown, width)));
    if (shown < index.ranking.length) element.append(html("button", { type: "button", class: "more", onclick: more }, `Show more (${index.ranking.length - shown} left)`));
  };
  draw(15);
  return element;
}
