// Where routers stand on the map. Nothing here is random, so a network always looks the same.

/** @typedef {{x: number, y: number}} Spot */

/**
 * Gives each router a place, in units of no meaning and with y downwards.
 * @param {NetworkView} network
 * @returns {{spots: Spot[], given: boolean[]}} Given marks the places that the lab states.
 */
function placeRouters(network) {
  const at = new Map(network.nodes.map((node, i) => [node.name, i]));
  /** @type {number[][]} */
  const near = network.nodes.map(() => []);
  for (const link of network.links) {
    const [a, b] = [at.get(link.a) ?? 0, at.get(link.b) ?? 0];
    if (a !== b && !near[a].includes(b)) {
      near[a].push(b);
      near[b].push(a);
    }
  }
  const known = projectRouters(network);
  const first = known.find((spot) => spot);
  if (!known.some((spot) => spot && first && spotDistance(spot, first) > 0)) {
    return { spots: freeLayout(near), given: near.map(() => false) };
  }
  return { spots: amongNeighbours(near, known), given: known.map(Boolean) };
}

/**
 * @param {Spot} a
 * @param {Spot} b
 */
function spotDistance(a, b) {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
}

/**
 * Projects degrees so that distances are true at the middle latitude. The globe is
 * cut where the network is not, which keeps one across the Pacific in one piece.
 * @param {NetworkView} network
 * @returns {(Spot | null)[]}
 */
function projectRouters(network) {
  const spots = network.nodes.map(({ x, y }) => (x === undefined || y === undefined ? null : { x, y }));
  const known = spots.filter((spot) => spot !== null);
  if (!network.degrees || known.length === 0) return spots;
  const longitudes = known.map((spot) => spot.x).sort((a, b) => a - b);
  let [west, gap] = [longitudes[0], longitudes[0] + 360 - longitudes[longitudes.length - 1]];
  longitudes.forEach((x, i) => {
    if (i > 0 && x - longitudes[i - 1] > gap) [west, gap] = [x, x - longitudes[i - 1]];
  });
  const latitudes = known.map((spot) => spot.y);
  const squeeze = Math.max(0.2, Math.cos(((Math.min(...latitudes) + Math.max(...latitudes)) * Math.PI) / 360));
  return spots.map((spot) => spot && { x: ((spot.x - west + 360) % 360) * squeeze, y: -spot.y });
}

/**
 * Counts the hops between all routers. Islands are put a little beyond the farthest router.
 * @param {number[][]} near
 */
function hopCounts(near) {
  let farthest = 0;
  const rows = near.map((_, source) => {
    const row = new Float32Array(near.length).fill(-1);
    row[source] = 0;
    const queue = [source];
    for (const a of queue) {
      farthest = Math.max(farthest, row[a]);
      for (const b of near[a]) {
        if (row[b] >= 0) continue;
        row[b] = row[a] + 1;
        queue.push(b);
      }
    }
    return row;
  });
  return rows.map((row) => row.map((hops) => (hops < 0 ? farthest + 1 : hops)));
}

/**
 * Moves routers until their distances follow their hop counts, which is stress majorisation.
 * @param {Spot[]} spots
 * @param {number[]} movable
 * @param {Float32Array[]} hops
 * @param {number} unit The length of a hop.
 * @param {number} locality How much more near routers count than far ones.
 */
function relaxStress(spots, movable, hops, unit, locality) {
  const rounds = Math.min(300, Math.ceil(1e7 / (spots.length * movable.length)));
  const weights = spots.map((_, h) => (h + 1) ** -locality);
  for (let round = 0; round < rounds; round++) {
    for (const i of movable) {
      let [x, y, sum] = [0, 0, 0];
      for (let j = 0; j < spots.length; j++) {
        if (j === i) continue;
        const weight = weights[hops[i][j] - 1];
        const stretch = (hops[i][j] * unit) / (spotDistance(spots[i], spots[j]) || unit);
        x += weight * (spots[j].x + stretch * (spots[i].x - spots[j].x));
        y += weight * (spots[j].y + stretch * (spots[i].y - spots[j].y));
        sum += weight;
      }
      if (sum > 0) spots[i] = { x: x / sum, y: y / sum };
    }
  }
}

/**
 * Steps off a spot in a direction that no other router takes: by the golden angle.
 * @param {Spot} spot
 * @param {number} i
 * @param {number} length
 */
function stepAside(spot, i, length) {
  return { x: spot.x + length * Math.cos(i * 2.39996), y: spot.y + length * Math.sin(i * 2.39996) };
}

/**
 * Places the routers that have no coordinates among those that have.
 * @param {number[][]} near
 * @param {(Spot | null)[]} known
 */
function amongNeighbours(near, known) {
  const anchors = known.flatMap((spot, i) => (spot ? [{ spot, i }] : []));
  if (anchors.length === known.length) return anchors.map(({ spot }) => spot);
  const hops = hopCounts(near);
  const perHop = anchors
    .flatMap((a) => anchors.slice(0, 50).map((b) => spotDistance(a.spot, b.spot) / hops[a.i][b.i]))
    .filter((length) => length > 0)
    .sort((a, b) => a - b);
  const unit = perHop[perHop.length >> 1] ?? 1;
  const spots = known.map((spot, i) => {
    if (spot) return spot;
    const least = Math.min(...anchors.map((a) => hops[i][a.i]));
    const nearest = anchors.filter((a) => hops[i][a.i] === least);
    const mean = (/** @type {"x" | "y"} */ axis) => nearest.reduce((sum, a) => sum + a.spot[axis], 0) / nearest.length;
    return stepAside({ x: mean("x"), y: mean("y") }, i, unit / 4);
  });
  relaxStress(spots, known.flatMap((spot, i) => (spot ? [] : [i])), hops, unit, 4);
  return spots;
}

/**
 * Finds the two directions in which the hop counts vary most, by classical scaling.
 * @param {Float32Array[]} hops
 * @returns {Spot[]}
 */
function principalSpots(hops) {
  const n = hops.length;
  const dot = (/** @type {number[]} */ a, /** @type {number[]} */ b) => a.reduce((sum, v, i) => sum + v * b[i], 0);
  const found = [hops.map(() => 1 / Math.sqrt(n))];
  const [xs, ys] = [1, 2].map((axis) => {
    let [v, size] = [hops.map((_, i) => Math.sin((i + 1) * (i + 2) * axis)), 1];
    for (let round = 0; round < Math.min(100, 3 + 3e6 / n ** 2); round++) {
      const last = v;
      // The shift by size keeps the iteration from a large negative eigenvalue.
      if (round > 0) v = hops.map((row, i) => (last[i] * size - row.reduce((sum, h, j) => sum + (h * h * last[j]) / 2, 0)) / 2);
      for (const other of found) {
        const along = dot(v, other);
        v = v.map((value, i) => value - along * other[i]);
      }
      size = Math.sqrt(dot(v, v)) || 1;
      v = v.map((value) => value / size);
    }
    found.push(v);
    return v.map((value) => value * Math.sqrt(size));
  });
  return xs.map((x, i) => stepAside({ x, y: ys[i] }, i, 0.02));
}

/**
 * Lays out a network that has no coordinates: wider than high, and its first router to the top left.
 * @param {number[][]} near
 */
function freeLayout(near) {
  const hops = hopCounts(near);
  let spots = principalSpots(hops);
  relaxStress(spots, spots.map((_, i) => i), hops, 1, 2);

  // Turn it so that as many links as can be are level or upright.
  const angles = near.flatMap((others, a) => others.map((b) => 4 * Math.atan2(spots[b].y - spots[a].y, spots[b].x - spots[a].x)));
  const [sin, cos] = [Math.sin, Math.cos].map((f) => angles.reduce((sum, angle) => sum + f(angle), 0) / angles.length);
  const level = Math.hypot(sin, cos) > 0.3 ? Math.atan2(sin, cos) / 4 : 0;
  spots = spots.map(({ x, y }) => ({ x: x * Math.cos(level) + y * Math.sin(level), y: y * Math.cos(level) - x * Math.sin(level) }));
  spots = onLattice(spots, near) ?? spots;

  const [across, down] = [spotRange(spots, "x"), spotRange(spots, "y")];
  const mirror = (/** @type {number} */ first, /** @type {{low: number, size: number}} */ range) => (first > range.low + range.size / 2 ? -1 : 1);
  const [flipX, flipY] = [mirror(spots[0].x, across), mirror(spots[0].y, down)];
  return spots.map(({ x, y }) => (down.size > across.size ? { x: y * flipY, y: x * flipX } : { x: x * flipX, y: y * flipY }));
}

/**
 * @param {Spot[]} spots
 * @param {"x" | "y"} axis
 */
function spotRange(spots, axis) {
  const values = spots.map((spot) => spot[axis]);
  return { low: Math.min(...values), size: Math.max(...values) - Math.min(...values) };
}

/**
 * Squares up a ladder or a grid: it succeeds if every link can be one step on squared paper.
 * @param {Spot[]} spots
 * @param {number[][]} near
 * @returns {Spot[] | null}
 */
function onLattice(spots, near) {
  const cells = new Map([[0, { x: 0, y: 0 }]]);
  for (const [a, cell] of cells) {
    for (const b of near[a]) {
      const [dx, dy] = [spots[b].x - spots[a].x, spots[b].y - spots[a].y];
      if (Math.min(Math.abs(dx), Math.abs(dy)) > 0.5 * Math.max(Math.abs(dx), Math.abs(dy))) return null;
      const next = Math.abs(dx) > Math.abs(dy) ? { x: cell.x + Math.sign(dx), y: cell.y } : { x: cell.x, y: cell.y + Math.sign(dy) };
      if (spotDistance(cells.get(b) ?? next, next) > 0) return null;
      cells.set(b, next);
    }
  }
  const distinct = new Set([...cells.values()].map(({ x, y }) => `${x} ${y}`));
  return distinct.size === spots.length ? spots.map((spot, i) => cells.get(i) ?? spot) : null;
}
