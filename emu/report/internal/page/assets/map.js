// The map of the network, with a fault and the paths of an LSP on it.

/** @typedef {"working" | "recovery" | "later" | "rerouted" | "backup"} RouteKind */
/** @typedef {{routes: {kind: RouteKind, path: string[]}[], fault?: FaultView, cut?: boolean, repairPoint?: string}} MapScene */

// The working path is a band, and the others run within it or beside it, by their shift to the right.
const routeStyles = {
  working: { label: "working path", stroke: "var(--series-0)", width: 9, opacity: 0.45, shift: 0, dash: null },
  recovery: { label: "recovery path", stroke: "var(--series-2)", width: 3, opacity: 1, shift: 0, dash: null },
  later: { label: "after a further failure", stroke: "var(--series-3)", width: 2.5, opacity: 1, shift: 6, dash: "7 3" },
  rerouted: { label: "new working path", stroke: "var(--series-1)", width: 2.5, opacity: 1, shift: -6, dash: "2 3" },
  backup: { label: "backup", stroke: "var(--series-2)", width: 2, opacity: 1, shift: 4, dash: "7 3" },
};

/**
 * Returns a function that draws scenes on a network. It lays the network out only once.
 * @param {NetworkView} network
 * @returns {(scene: MapScene, width: number) => HTMLElement}
 */
function networkMap(network) {
  const layout = placeRouters(network);
  /** @type {MapGeometry | undefined} */
  let fitted;
  return (scene, width) => {
    const map = (fitted = fitted?.width === width ? fitted : fitMap(network, layout, width));
    const broken = brokenParts(map, scene.fault);
    const routes = scene.routes.map((route) => ({ kind: route.kind, hops: routeHops(map, scene, route, broken.links) }));
    const busy = new Set([...broken.routers, ...routes.flatMap((route) => route.hops.flatMap((hop) => [hop.from, hop.to]))]);
    for (const l of broken.links) if (!broken.routers.has(l.a) && !broken.routers.has(l.b)) busy.add(l.a).add(l.b);
    const inked = routes.flatMap((route) => route.hops).flatMap((hop) => curvePoints(map.spots[hop.from], map.spots[hop.to], hop.bow, 5));
    const labels = routerLabels(network, map, busy, [...inked, ...broken.crosses.flatMap((cross) => Array(10).fill(cross))]);
    const legend = chartLegend(mapLegend(network, scene, broken.crosses.length > 0), 4, map.height + 2, width - 8);

    const spoken = scene.routes.map(({ kind, path }) => `${routeStyles[kind].label}: ${path.join(", ")}`);
    const drawing = chartRoot(width, map.height + legend.height + 4, ["Map of the network", ...spoken].join("; "),
      svg("g", { fill: "none" }, map.links.map((l) => drawLink(map, l, broken.links.has(l)))),
      ...routes.map((route) => drawRoute(map, route.kind, route.hops)),
      svg("g", null, network.nodes.map((node, i) => drawRouter(map, i, node, busy.has(i), node.name === scene.repairPoint))),
      svg("g", { class: "map-fault" }, broken.crosses.map((spot) => faultCross(spot.x, spot.y, map.radius + 2))),
      labels, legend.element);
    drawing.classList.add("map");

    const [guessed, hidden] = [layout.given.filter((given) => !given).length, network.nodes.length - labels.childElementCount];
    return figure("Map", [
      guessed === network.nodes.length ? "Routers are placed by their links, as the lab gives no coordinates; lengths mean nothing. "
        : `Routers stand at ${network.degrees ? "their longitude and latitude" : "the lab's coordinates"}${guessed ? `, but for ${guessed} with none, placed among their neighbours` : ""}. `,
      hidden > 0 && `There is no room for ${counted(hidden, "name")}; point at a router for its own. `,
      routes.some((route) => route.hops.some((hop) => hop.unsure)) && "A path that is drawn on several parallel links took one of them; the result does not say which.",
    ], drawing);
  };
}

/**
 * Finds the links and routers that a fault takes down, and where to mark them.
 * @param {MapGeometry} map
 * @param {FaultView} [fault]
 */
function brokenParts(map, fault) {
  const parts = fault ? (fault.together ?? [fault]) : [];
  const routers = new Set(parts.flatMap((f) => (f.node === undefined ? [] : (map.at.get(f.node) ?? []))));
  const cut = map.links.filter(({ link }) => parts.some((f) =>
    f.srlg !== undefined ? link.srlg?.includes(f.srlg) : f.link?.includes(link.a) && f.link.includes(link.b) && (!f.name || f.name === link.name)));
  return {
    routers,
    links: new Set([...cut, ...map.links.filter((l) => routers.has(l.a) || routers.has(l.b))]),
    crosses: [...cut.map((l) => curvePoint(map.spots[l.a], map.spots[l.b], l.bow, 0.5)), ...[...routers].map((i) => map.spots[i])],
  };
}

/**
 * Follows a path over the links. A path lists only routers, so it is drawn on
 * each of several parallel links that the fault does not rule out.
 * @param {MapGeometry} map
 * @param {MapScene} scene
 * @param {MapScene["routes"][0]} route
 * @param {Set<MapLink>} broken
 */
function routeHops(map, scene, { kind, path }, broken) {
  const hops = path.slice(1).map((name, i) => {
    const [from, to] = [map.at.get(path[i]) ?? -1, map.at.get(name) ?? -1];
    return { from, to, bundle: map.links.filter((l) => (l.a === from && l.b === to) || (l.a === to && l.b === from)) };
  });
  const suspects = hops.filter((hop) => hop.bundle.some((l) => broken.has(l))).length;
  const possible = (/** @type {MapLink} */ l) => {
    if (scene.fault?.together || scene.fault?.flap || scene.fault?.kind === "one-way") return true;
    return kind === "working" ? !scene.cut || suspects > 1 || broken.has(l) : !broken.has(l);
  };
  return hops.flatMap(({ from, to, bundle }) => {
    const links = bundle.some(possible) ? bundle.filter(possible) : bundle;
    return links.map((l) => ({ from, to, bow: l.a === from ? l.bow : -l.bow, unsure: links.length > 1 }));
  });
}

/**
 * @param {MapGeometry} map
 * @param {MapLink} l
 * @param {boolean} broken
 */
function drawLink(map, { link, a, b, bow }, broken) {
  const pen = broken ? { stroke: "var(--bad)", "stroke-width": 2, "stroke-dasharray": "5 4" } : { stroke: "var(--muted)", "stroke-width": 1.2, opacity: 0.5 };
  const facts = [`${link.delay_ms} ms`, `${link.capacity} Mbit/s`, ...(link.srlg ?? []).map((group) => `SRLG ${group}`)];
  return svg("path", { d: curveData(map.spots[a], map.spots[b], bow), ...pen },
    svg("title", null, `${link.a} - ${link.b}${link.name ? ` (${link.name})` : ""}: ${facts.join(", ")}`));
}

/** @param {RouteKind} kind */
function routePen(kind) {
  const { stroke, width, opacity, dash } = routeStyles[kind];
  return { fill: "none", stroke, "stroke-width": width, "stroke-opacity": opacity, "stroke-dasharray": dash };
}

/**
 * @param {RouteKind} kind
 * @param {number} x
 * @param {number} y
 * @param {number} degrees
 */
function routeArrow(kind, x, y, degrees) {
  return kind !== "working" && svg("path", { d: "M7 0L-4 -5.5V5.5z", fill: routeStyles[kind].stroke, transform: `translate(${x.toFixed(1)} ${y.toFixed(1)}) rotate(${degrees.toFixed(0)})` });
}

/**
 * @param {MapGeometry} map
 * @param {RouteKind} kind
 * @param {ReturnType<typeof routeHops>} hops
 */
function drawRoute({ spots }, kind, hops) {
  // Where a path doubles back, each way keeps to its right.
  const lanes = hops.map((hop) => ({ ...hop, shift: routeStyles[kind].shift || (hops.some((h) => h.from === hop.to && h.to === hop.from) ? 4 : 0) }));
  const arrows = lanes.filter(({ from, to }) => spotDistance(spots[from], spots[to]) > 24).map(({ from, to, bow, shift }) => {
    const { x, y, degrees } = curvePoint(spots[from], spots[to], bow, 0.6, shift);
    return routeArrow(kind, x, y, degrees);
  });
  const d = lanes.map(({ from, to, bow, shift }) => curveData(spots[from], spots[to], bow, shift)).join("");
  return svg("g", { class: `map-${kind}`, "pointer-events": "none" }, svg("path", { d, ...routePen(kind) }), arrows);
}

/**
 * @param {number} x
 * @param {number} y
 * @param {number} size
 */
function faultCross(x, y, size) {
  const line = { d: `M${x - size} ${y - size}L${x + size} ${y + size}M${x - size} ${y + size}L${x + size} ${y - size}`, "stroke-linecap": "round" };
  return svg("g", { "pointer-events": "none" },
    svg("path", { ...line, stroke: "var(--bg)", "stroke-width": 7 }), svg("path", { ...line, stroke: "var(--bad)", "stroke-width": 3.5 }));
}

/**
 * @param {Spot} spot
 * @param {number} r
 * @param {{external?: boolean, busy?: boolean, repairs?: boolean}} role
 */
function routerMark({ x, y }, r, { external, busy, repairs }) {
  const pen = { fill: busy ? "var(--fg)" : "var(--bg)", stroke: busy ? "var(--fg)" : "var(--muted)", "stroke-width": 1.5 };
  return svg("g", null,
    repairs && svg("circle", { cx: x, cy: y, r: r + 4, fill: "var(--bg)", stroke: routeStyles.recovery.stroke, "stroke-width": 2.5 }),
    external ? svg("rect", { x: x - r, y: y - r, width: 2 * r, height: 2 * r, ...pen }) : svg("circle", { cx: x, cy: y, r, ...pen }));
}

/**
 * @param {MapGeometry} map
 * @param {number} i
 * @param {NetworkView["nodes"][0]} node
 * @param {boolean} busy
 * @param {boolean} repairs
 */
function drawRouter(map, i, node, busy, repairs) {
  return svg("g", { class: "map-router" }, svg("title", null, node.name), routerMark(map.spots[i], map.radius, { external: node.external, busy, repairs }));
}

/**
 * @param {NetworkView} network
 * @param {MapGeometry} map
 * @param {Set<number>} busy The routers of the scene, whose names go first.
 * @param {Spot[]} precious
 */
function routerLabels(network, map, busy, precious) {
  const wanted = network.nodes
    .map((node, router) => ({ router, width: Math.min(longestMapLabel, labelWidth(node.name)), far: busy.has(router) || network.nodes.length <= 30 }))
    .filter(({ router }) => network.nodes.length <= 150 || busy.has(router))
    .sort((a, b) => Number(busy.has(b.router)) - Number(busy.has(a.router)));
  return svg("g", { class: "map-labels" }, [...placeLabels(map, wanted, precious)].map(([router, box]) =>
    fittedLabel(network.nodes[router].name, longestMapLabel, { x: box.x.toFixed(1), y: (box.y + 10.5).toFixed(1), fill: busy.has(router) ? "var(--fg)" : "var(--muted)", ...labelHalo })));
}

/**
 * @param {NetworkView} network
 * @param {MapScene} scene
 * @param {boolean} faulty
 * @returns {LegendItem[]}
 */
function mapLegend(network, scene, faulty) {
  const item = (/** @type {string} */ label, /** @type {LegendItem["draw"]} */ draw) => ({ label, colour: "", draw });
  const items = [...new Set(scene.routes.map((route) => route.kind))].map((kind) =>
    item(routeStyles[kind].label, (x, y) => svg("g", null, svg("path", { d: `M${x - 10} ${y}h20`, ...routePen(kind) }), routeArrow(kind, x + 4, y, 0))));
  if (faulty) items.push(item("fault", (x, y) => faultCross(x, y, 5)));
  if (scene.repairPoint) items.push(item("repair point", (x, y) => routerMark({ x, y }, 3.5, { busy: true, repairs: true })));
  if (network.nodes.some((node) => node.external)) items.push(item("external node", (x, y) => routerMark({ x, y }, 5, { external: true })));
  return items;
}
