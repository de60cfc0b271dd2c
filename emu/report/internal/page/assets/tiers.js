// The map of autonomous systems, in tiers, with the loads of a trial on it.

/**
 * Sets every AS below all of its providers, and near its neighbours.
 * @param {NetworkView} network
 * @returns {Spot[]}
 */
function tierSpots({ nodes, links }) {
  const at = new Map(nodes.map((node, i) => [node.name, i]));
  const pairs = links.map((link) => ({ ends: [at.get(link.a) ?? 0, at.get(link.b) ?? 0], relationship: link.relationship }));
  const sales = pairs.flatMap(({ ends: [a, b], relationship }) => (relationship === "provider" ? [[a, b]] : relationship === "customer" ? [[b, a]] : []));
  const tier = nodes.map(() => 0);
  for (let round = 0; round < nodes.length; round++) {
    for (const [provider, customer] of sales) tier[customer] = Math.max(tier[customer], tier[provider] + 1);
  }
  const rows = [...new Set(tier)].map((level) => nodes.flatMap((_, i) => (tier[i] === level ? [i] : [])));
  const near = nodes.map((_, i) => pairs.flatMap(({ ends: [a, b] }) => (a === i ? [b] : b === i ? [a] : [])));
  const x = nodes.map(() => 0);
  const spread = (/** @type {number[]} */ row) => row.forEach((i, k) => (x[i] = (k + 0.5) / row.length));
  rows.forEach(spread);
  for (let round = 0; round < 8; round++) {
    for (const row of rows) {
      const pull = new Map(row.map((i) => [i, near[i].reduce((sum, j) => sum + x[j], x[i]) / (near[i].length + 1)]));
      spread(row.sort((a, b) => (pull.get(a) ?? 0) - (pull.get(b) ?? 0)));
    }
  }
  return nodes.map((_, i) => ({ x: x[i], y: tier[i] }));
}

/**
 * Returns a function that draws a trial of a round. All have the same ASes, in the same places.
 * @param {NetworkView} whole
 * @param {CaseView} shown
 * @param {BalancedTrial[]} trials
 * @returns {((trial: BalancedTrial, width: number) => SVGSVGElement) | undefined}
 */
function asMapper(whole, shown, trials) {
  const { fault } = trials[0];
  const failed = (fault.together ?? [fault]).map((part) => part.link ?? (part.node === undefined ? [] : [part.node]));
  const arcs = [...trials.flatMap((trial) => trial.balance.links.map(({ link }) => link)), ...failed];
  const names = new Set(arcs.flat());
  const among = whole.links.filter((link) => names.has(link.a) && names.has(link.b));
  const network = { degrees: false, nodes: whole.nodes.filter((node) => names.has(node.name)), links: among };
  if (network.nodes.length === 0) return undefined;
  const tiers = tierSpots(network);
  // Large providers all peer with each other, which would bury the traffic.
  if (among.length > 40) network.links = among.filter((link) => arcs.some((arc) => arc.includes(link.a) && arc.includes(link.b)));
  const ends = new Set(shown.flows.flatMap((flow) => [flow.from, flow.to]));

  return ({ balance }, width) => {
    const [side, top, pitch] = [24, 40, 76];
    const spots = tiers.map(({ x, y }) => ({ x: side + x * (width - 2 * side), y: top + y * pitch }));
    const at = new Map(network.nodes.map((node, i) => [node.name, i]));
    const links = network.links.map((link) => ({ link, a: at.get(link.a) ?? 0, b: at.get(link.b) ?? 0, bow: 0 }));
    const map = { width, height: Math.max(...spots.map((spot) => spot.y)) + top, radius: spots.length > 30 ? 4 : 6, spots, links, at };
    bowLinks(map);
    const broken = brokenParts(map, fault);
    const loaded = balance.links.filter((load) => load.carried > 0 && load.rate > 0);
    const arrows = loaded.flatMap((load) => {
      const [from, to] = load.link.map((name) => at.get(name) ?? 0);
      const l = links.find(({ a, b }) => (a === from && b === to) || (a === to && b === from));
      return l ? [loadArrow(load, spots[from], spots[to], l.a === from ? l.bow : -l.bow, loaded.length <= 16 || load.overloaded_at_end)] : [];
    });
    const busy = new Set(network.nodes.flatMap((node, i) => (ends.has(node.name) ? [i] : [])));
    const legend = chartLegend(tierLegend(network, loaded, broken.crosses.length > 0), 4, map.height + 2, width - 8);
    return chartRoot(width, map.height + legend.height + 4, `Map of the ASes and their loads with ${balance.engineering}`,
      svg("g", { fill: "none" }, links.map(({ link, a, b, bow }) => svg("path", {
        d: curveData(spots[a], spots[b], bow), stroke: "var(--muted)", opacity: 0.6, "stroke-dasharray": isSale(link) ? null : "4 3",
      }, svg("title", null, `${link.a} is ${link.b}'s ${link.relationship}`)))),
      ...arrows.map((arrow) => arrow.line),
      svg("g", null, network.nodes.map((node, i) => drawRouter(map, i, node, busy.has(i), false))),
      svg("g", { class: "map-fault" }, broken.crosses.map((spot) => faultCross(spot.x, spot.y, map.radius + 2))),
      svg("g", null, arrows.map((arrow) => arrow.label)),
      routerLabels(network, map, busy, arrows.flatMap((arrow) => Array(10).fill(arrow.spot))), legend.element);
  };
}

/** @param {NetworkLink} link */
function isSale({ relationship }) {
  return relationship === "provider" || relationship === "customer";
}

/**
 * @param {LinkBalance} load
 * @param {Spot} from
 * @param {Spot} to
 * @param {number} bow
 * @param {boolean} labelled
 */
function loadArrow({ link, rate, carried, offered, overloaded_at_end }, from, to, bow, labelled) {
  const [share, colour] = [carried / rate, overloaded_at_end ? "var(--bad)" : "var(--series-0)"];
  const [head, spot] = [0.72, 0.4].map((t) => curvePoint(from, to, bow, t));
  return {
    spot,
    line: svg("g", { class: overloaded_at_end ? "as-load overloaded" : "as-load" },
      svg("title", null, `${arcName(link)}: offered ${threeDigits(1000 * offered)} kbit/s, carried ${threeDigits(1000 * carried)} of ${threeDigits(1000 * rate)}`),
      svg("path", { d: curveData(from, to, bow), fill: "none", stroke: colour, "stroke-width": (1 + 6 * share).toFixed(1), "stroke-opacity": 0.6 }),
      svg("path", { d: "M7 0L-4 -5.5V5.5z", fill: colour, transform: `translate(${head.x.toFixed(1)} ${head.y.toFixed(1)}) rotate(${head.degrees.toFixed(0)})` })),
    label: labelled && svg("text", { x: spot.x.toFixed(1), y: (spot.y + 4).toFixed(1), "text-anchor": "middle", fill: colour, ...labelHalo }, `${(100 * share).toFixed(0)}%`),
  };
}

/**
 * @param {NetworkView} network
 * @param {LinkBalance[]} loaded
 * @param {boolean} faulty
 */
function tierLegend({ links }, loaded, faulty) {
  /** @type {[boolean, LegendItem][]} */
  const items = [
    [true, { label: "origin or destination", colour: "var(--fg)", mark: "dot" }],
    [loaded.length > 0, { label: "data", colour: "var(--series-0)", mark: "line" }],
    [loaded.some((load) => load.overloaded_at_end), { label: "overloaded in a window", colour: "var(--bad)", mark: "line" }],
    [links.some(isSale), { label: "provider and customer", colour: "var(--muted)", mark: "line" }],
    [!links.every(isSale), { label: "peers, backups or siblings", colour: "var(--muted)", mark: "dash" }],
    [faulty, { label: "fault", colour: "var(--bad)", mark: "cross" }],
  ];
  return items.flatMap(([wanted, item]) => (wanted ? [item] : []));
}
