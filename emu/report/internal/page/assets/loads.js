// Measured loads and loss, beside the predicted ones.

/** @typedef {{label: string, measured: number, predicted?: number, offered?: number, text: string}} PairedRow */
/** @typedef {{label: string, links: PairedRow[], loss: PairedRow, losses: PairedRow[], note?: string}} LoadState */
/** @typedef {{findings: string[], shares: boolean, states: LoadState[]}} LoadsView */

/**
 * Draws each measurement as a bar, with a stroke across it at the prediction.
 * @param {PairedRow[]} rows
 * @param {{title: string, colour: string, full?: number}} axis The axis reaches at least as far as full, where it has a line.
 * @param {number} width
 */
function pairedBars(rows, { title, colour, full }, width) {
  const labels = rowLabels(rows.map((row) => row.label), width);
  const figures = Math.max(...rows.map((row) => labelWidth(row.text))) + 16;
  // On a narrow page the figures go under the bars.
  const below = figures > width * 0.33 ? 16 : 0;
  const right = width - (below ? 14 : figures);
  const most = Math.max(full ?? 0, ...rows.flatMap((row) => [row.measured, row.predicted ?? 0, row.offered ?? 0]));
  const scale = linearScale(0, most, labels.left, right);

  /** @type {Record<string, LegendItem>} */
  const marks = { predicted: { label: "Predicted", colour: "var(--fg)", mark: "bar" }, offered: { label: "Offered, by the prediction", colour: "var(--bad)", mark: "ring" } };
  const keys = [{ label: "Measured", colour }];
  if (rows.some((row) => row.predicted !== undefined)) keys.push(marks.predicted);
  if (rows.some((row) => row.offered !== undefined)) keys.push(marks.offered);
  const legend = chartLegend(keys, labels.left - 3, 0, width - labels.left);

  const [top, bar, pitch] = [legend.height + 6, 10, labels.above + 20 + below];
  const bottom = top + rows.length * pitch + 4;
  const root = chartRoot(width, bottom + xAxisHeight, `${title}, measured and predicted`, legend.element, xAxis(scale, top, bottom, title));
  if (full) root.append(svg("path", { d: `M${scale.at(full)} ${top}V${bottom}`, stroke: "var(--muted)", "stroke-dasharray": "4 3" }));
  rows.forEach((row, i) => {
    const y = top + i * pitch + labels.above + 6;
    const middle = y + bar / 2;
    root.append(svg("g", { class: "paired-row" },
      labels.draw(row.label, y, bar),
      svg("rect", { class: "measured", x: labels.left, y, width: (scale.at(row.measured) - labels.left).toFixed(2), height: bar, fill: colour }),
      row.predicted !== undefined && svg("g", { class: "predicted" }, legendMark(marks.predicted, scale.at(row.predicted), middle)),
      row.offered !== undefined && legendMark(marks.offered, scale.at(row.offered), middle),
      svg("text", { x: below ? labels.left : right + 14, y: middle + 4 + below, fill: "var(--muted)", ...labelHalo }, row.text)));
  });
  return root;
}

/** @param {LoadsView} loads */
function loadsSection({ findings, shares, states }) {
  const most = 20;
  const load = { title: shares ? "Load (% of the link's rate)" : "Load (Mbit/s)", colour: "var(--series-0)", full: shares ? 100 : undefined };
  const loss = { title: "Lasting loss (%)", colour: "var(--series-1)" };
  const inWords = "The figures are Mbit/s, measured against predicted.";
  const part = (/** @type {number} */ all) => (all > most ? ` These are the ${most} of ${all} with the busiest links.` : "");
  const busiest = states.slice(0, most).map((state) => ({ ...state.links[0], label: `${state.label}: ${state.links[0].label}` }));
  const losing = states.map((state) => state.loss).filter((row) => row.measured || row.predicted);

  const chosen = html("div", { id: "load-state" });
  const choose = (/** @type {LoadState} */ state) => chosen.replaceChildren(holder((width) => [
    state.note && html("p", { class: "aside" }, state.note),
    state.losses.length > 0 && figure(`Loss: ${state.label}`, "Of a link's frames, and of an LSP's load.", pairedBars(state.losses, loss, width)),
    figure(`Links: ${state.label}`, inWords, pairedBars(state.links, load, width)),
  ]));
  const list = html("select", { id: "load-fault" }, states.map((state) => html("option", null, state.label)));
  list.addEventListener("change", () => {
    choose(states[list.selectedIndex]);
    fillHolders();
  });
  choose(states[0]);

  return html("section", { id: "loads" },
    html("h2", null, "Loads and lasting loss"),
    textLines(findings),
    holder((width) => figure("The busiest link after each fault", inWords + part(states.length), pairedBars(busiest, load, width))),
    losing.length === 0 ? html("p", null, "No LSP that was measured lost any load in steady traffic.") : holder((width) => figure("Lasting loss after each fault",
      `Of the LSPs that lost load or were predicted to, together.${part(losing.length)}`,
      pairedBars(losing.slice(0, most), loss, width))),
    html("label", { class: "pick" }, "Every link and LSP: ", list),
    chosen);
}
