// The map in pixels: the routers, the curves of links, and labels that keep clear of both.

/** @typedef {{link: NetworkLink, a: number, b: number, bow: number}} MapLink Bow is how far its middle lies to the right of a to b. */
/** @typedef {{width: number, height: number, radius: number, spots: Spot[], links: MapLink[], at: Map<string, number>}} MapGeometry */
/** @typedef {{x: number, y: number, width: number, height: number}} LabelBox */

const longestMapLabel = 110;

/**
 * Fits a layout to a width.
 * @param {NetworkView} network
 * @param {ReturnType<typeof placeRouters>} layout
 * @param {number} width
 * @returns {MapGeometry}
 */
function fitMap(network, layout, width) {
  const n = network.nodes.length;
  const [across, down] = [spotRange(layout.spots, "x"), spotRange(layout.spots, "y")];
  const widest = Math.min(longestMapLabel, Math.max(...network.nodes.map((node) => labelWidth(node.name))));
  const [side, top] = [Math.max(26, widest / 2), 34];
  const tallest = n > 30 ? 700 : n > 8 ? 480 : 260;
  const scale = Math.min((width - 2 * side) / (across.size || 1e-9), tallest / (down.size || 1e-9));
  const [left, height] = [(width - across.size * scale) / 2, Math.ceil(down.size * scale + 2 * top)];
  const spots = layout.spots.map(({ x, y }) => ({ x: left + (x - across.low) * scale, y: top + (y - down.low) * scale }));

  const at = new Map(network.nodes.map((node, i) => [node.name, i]));
  const links = network.links.map((link) => ({ link, a: at.get(link.a) ?? 0, b: at.get(link.b) ?? 0, bow: 0 }));
  const map = { width, height, radius: n > 150 ? 2.5 : n > 30 ? 4 : 6, spots, links, at };
  if (n <= 300) partRouters(map);
  bowLinks(map);
  return map;
}

/**
 * Moves apart the routers that would hide each other, as those of one city do.
 * @param {MapGeometry} map
 */
function partRouters({ spots, radius, width, height }) {
  const least = 2 * radius + 7;
  for (let round = 0, moved = true; moved && round < 30; round++) {
    moved = false;
    spots.forEach((a, i) => {
      for (let j = 0; j < i; j++) {
        if (spotDistance(a, spots[j]) === 0) Object.assign(a, stepAside(a, i, 0.1));
        const [b, apart] = [spots[j], spotDistance(a, spots[j])];
        if (apart > least - 0.5) continue;
        const [dx, dy] = [a.x - b.x, a.y - b.y].map((d) => (d * (least - apart)) / apart / 2);
        [a.x, a.y, b.x, b.y, moved] = [a.x + dx, a.y + dy, b.x - dx, b.y - dy, true];
      }
      [a.x, a.y] = [Math.min(Math.max(a.x, least), width - least), Math.min(Math.max(a.y, least), height - least)];
    });
  }
}

/**
 * Fans out parallel links, and bends a link round a router that it would seem to join.
 * @param {MapGeometry} map
 */
function bowLinks({ spots, links, radius }) {
  /** @type {Map<string, MapLink[]>} */
  const bundles = new Map();
  for (const l of links) {
    const key = `${Math.min(l.a, l.b)} ${Math.max(l.a, l.b)}`;
    bundles.set(key, [...(bundles.get(key) ?? []), l]);
  }
  for (const bundle of bundles.values()) {
    const { a, b } = bundle[0];
    const clear = (/** @type {number} */ bow) =>
      curvePoints(spots[a], spots[b], bow, 6).every((p) => spots.every((s, i) => i === a || i === b || spotDistance(p, s) > radius + 4));
    const length = spotDistance(spots[a], spots[b]);
    const middle = spots.length > 100 ? 0 : ([0, 10, -10, 18, -18, 28, -28].find((bow) => Math.abs(bow) < length / 4 && clear(bow)) ?? 0);
    const gap = Math.min(20, 80 / bundle.length);
    bundle.forEach((l, i) => (l.bow = (middle + (i - (bundle.length - 1) / 2) * gap) * (l.a === a ? 1 : -1)));
  }
}

/**
 * Returns a point of a link's curve, and the direction there.
 * @param {Spot} a
 * @param {Spot} b
 * @param {number} bow
 * @param {number} t From 0 at a to 1 at b.
 * @param {number} [shift] To the right of the whole curve.
 */
function curvePoint(a, b, bow, t, shift = 0) {
  const length = spotDistance(a, b) || 1;
  const [ux, uy] = [(b.x - a.x) / length, (b.y - a.y) / length];
  const aside = shift + 4 * bow * t * (1 - t);
  const angle = Math.atan2(uy, ux) + Math.atan2(4 * bow * (1 - 2 * t), length);
  return { x: a.x + (b.x - a.x) * t - uy * aside, y: a.y + (b.y - a.y) * t + ux * aside, degrees: (angle * 180) / Math.PI };
}

/**
 * @param {Spot} a
 * @param {Spot} b
 * @param {number} bow
 * @param {number} spacing
 */
function curvePoints(a, b, bow, spacing) {
  const steps = Math.ceil(spotDistance(a, b) / spacing) + 1;
  return Array.from({ length: steps }, (_, i) => curvePoint(a, b, bow, (i + 0.5) / steps));
}

/**
 * Returns a link's curve as SVG path data.
 * @param {Spot} a
 * @param {Spot} b
 * @param {number} bow
 * @param {number} [shift]
 */
function curveData(a, b, bow, shift = 0) {
  const [from, control, to] = [0, 0.5, 1].map((t) => curvePoint(a, b, 2 * bow, t, shift)).map((p) => `${p.x.toFixed(1)} ${p.y.toFixed(1)}`);
  return bow ? `M${from}Q${control} ${to}` : `M${from}L${to}`;
}

/**
 * Finds each label a place that covers no router and no other label, and as little of the links as it can.
 * A label that has none is left out.
 * @param {MapGeometry} map
 * @param {{router: number, width: number, far: boolean}[]} labels Those that matter most go first; a far one may stand off from its router.
 * @param {Spot[]} precious Points that a label should cover last of all.
 * @returns {Map<number, LabelBox>}
 */
function placeLabels(map, labels, precious) {
  const { spots, radius } = map;
  const ink = spots.length > 150 ? [] : map.links.flatMap((l) => curvePoints(spots[l.a], spots[l.b], l.bow, 5));
  const height = 13;
  const within = (/** @type {LabelBox} */ box, /** @type {Spot} */ p, /** @type {number} */ margin) =>
    p.x > box.x - margin && p.x < box.x + box.width + margin && p.y > box.y - margin && p.y < box.y + height + margin;
  /** @type {Map<number, LabelBox>} */
  const placed = new Map();
  for (const { router, width, far } of labels) {
    const around = (/** @type {Spot} */ p) => Math.abs(p.x - spots[router].x) < width + 50 && Math.abs(p.y - spots[router].y) < 60;
    const [routers, lines, marks] = [spots.filter((p, i) => i !== router && around(p)), ink.filter(around), precious.filter(around)];
    const others = [...placed.values()].filter((box) => Math.abs(box.y - spots[router].y) < 70);
    let least = Infinity;
    for (const reach of far ? [7, 13, 20] : [3]) {
      for (let turn = 0; turn < 16; turn++) {
        const [dx, dy] = [Math.sin((turn * Math.PI) / 8), -Math.cos((turn * Math.PI) / 8)];
        const lean = (/** @type {number} */ d) => Math.max(-1, Math.min(1, d * 1.5)) / 2 - 0.5;
        const box = { x: spots[router].x + dx * (radius + reach) + lean(dx) * width, y: spots[router].y + dy * (radius + reach) + lean(dy) * height, width, height };
        if (box.x < 0 || box.y < 0 || box.x + width > map.width || box.y + height > map.height) continue;
        if (routers.some((p) => within(box, p, radius + 1))) continue;
        if (others.some((o) => o.x < box.x + width + 4 && box.x < o.x + o.width + 4 && Math.abs(o.y - box.y) < height)) continue;
        const covered = (/** @type {Spot[]} */ points, /** @type {number} */ margin) => points.filter((p) => within(box, p, margin)).length;
        const cost = covered(lines, 1) + 3 * covered(marks, 4) + 8 * covered(routers, radius + reach + 3) + reach + (turn % 4 ? 1 : 0);
        if (cost >= least) continue;
        least = cost;
        placed.set(router, box);
      }
    }
  }
  return placed;
}
