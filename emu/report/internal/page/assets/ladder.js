// The ladder diagram: routers as lifelines, time downwards, and an arrow for each BFD packet and RSVP message.

/**
 * @typedef {object} TraceMessage
 * @property {"bfd" | "lsp-bfd" | "rsvp"} protocol
 * @property {string} type
 * @property {string} [error]
 * @property {number} [lsp_id]
 * @property {boolean} [refresh]
 * @property {string} from
 * @property {string} to
 * @property {"arrived" | "lost" | "unknown"} fate
 * @property {number} [sent_ms]
 * @property {number} [arrived_ms]
 */

/** @typedef {{x: number, y: number, width: number}} LadderLabelBox The middle of a label's baseline. */

const ladderLine = 14;

/** @param {TraceMessage} message */
function messageStart(message) {
  return message.sent_ms ?? message.arrived_ms ?? 0;
}

/**
 * Returns the routers in the order of the working route, with those of a way round before the router where it rejoins.
 * @param {LSPTrace} trace
 */
function lifelines(trace) {
  const routes = [...trace.probes].sort((a, b) => Number(b.working ?? false) - Number(a.working ?? false)).map((set) => set.route ?? []);
  const active = new Set([...trace.messages.flatMap((m) => [m.from, m.to]), ...trace.marks.flatMap((m) => [m.router, ...(m.link ?? [])])]);
  /** @type {string[]} */
  const order = [];
  const onward = trace.messages.map((m) => (m.type.startsWith("Resv") ? [m.to, m.from] : [m.from, m.to]));
  for (const route of [...routes, ...onward, [...active]]) {
    let place = order.length;
    for (const name of [...route].reverse()) {
      if (name === undefined) continue;
      if (order.includes(name)) place = Math.max(1, order.indexOf(name));
      else if (route === routes[0] || active.has(name)) order.splice(place, 0, name);
    }
  }
  return order;
}

/**
 * Says what a mark means, or nothing if the diagram can do without it.
 * @param {TraceMark} mark
 * @param {TraceMark[]} marks
 */
function markText(mark, marks) {
  /** @param {string} event */
  const alongWith = (event) => marks.some((m) => m.event === event && m.router === mark.router && Math.abs(m.at_ms - mark.at_ms) < 0.1);
  const who = mark.router;
  switch (mark.event) {
    case "fault-injected": return `${mark.link?.join(" – ") ?? who} fails (${mark.detail})`;
    case "fault-detected": return `${who} detects the fault`;
    case "fault-cleared": return `${who} finds the fault gone`;
    case "hold-off-expired": return alongWith("fault-detected") ? "" : `${who} ends its hold-off`;
    case "recovery-started": return alongWith("switched") ? "" : `${who} starts to recover`;
    case "route-computed": return "a route is computed";
    case "switched": return `${who} switches the traffic`;
    case "reverted": return `${who} switches back`;
    case "evicted": return `${who} evicts the LSP`;
    case "refused": return `${who} is refused`;
    case "hold-down-expired": return `${who} ends its hold-down`;
    case "tunnel-up": return `${who} has a new LSP up`;
    default: return mark.event.replace("lsp-", "the LSP is ");
  }
}

/**
 * Maps time to pixels. It runs at one rate while a message is on its way. Each
 * silence, in which no more than lost packets leave, is compressed to the room that those need.
 * @param {TraceMessage[]} messages
 * @param {number[]} marked The times of the marks.
 * @param {number} top
 */
function ladderTime(messages, marked, top) {
  const flights = messages.flatMap((m) => (m.sent_ms === undefined || m.arrived_ms === undefined ? [] : [{ from: m.sent_ms, to: m.arrived_ms }]));
  const lengths = flights.map((f) => f.to - f.from).sort((a, b) => a - b);
  const usual = Math.max(lengths[lengths.length >> 1] ?? 1, 0.05);
  // A router that was frozen holds a message for far longer than any link does.
  const busy = flights.map((f) => ({ from: f.from, to: Math.min(f.to, f.from + 20 * usual) }));
  const starts = messages.map(messageStart);
  const edges = [...new Set([0, ...marked, ...flights.map((f) => f.to), ...busy.flatMap((f) => [f.from, f.to])])];
  edges.push(Math.min(...edges, ...starts), Math.max(...edges, ...starts));
  edges.sort((a, b) => a - b);
  const stretches = edges.slice(1).map((to, i) => {
    const from = edges[i] ?? to;
    return { from, to, silent: !busy.some((f) => f.from <= from && to <= f.to), top, height: 0, compressed: false };
  }).filter((s) => s.to > s.from);
  const rate = Math.min(30 / usual, 900 / stretches.reduce((sum, s) => sum + (s.silent ? 0 : s.to - s.from), 0));
  let bottom = top;
  for (const s of stretches) {
    const room = Math.min(24 + 14 * starts.filter((at) => s.from < at && at <= s.to).length, 200);
    s.compressed = s.silent && (s.to - s.from) * rate > 1.3 * room;
    [s.top, s.height] = [bottom, s.compressed ? room : (s.to - s.from) * rate];
    bottom += s.height;
  }
  /** @param {number} time */
  const at = (time) => {
    const s = stretches.find((one) => time <= one.to);
    return Math.round((s ? s.top + ((time - s.from) / (s.to - s.from)) * s.height : bottom) * 10) / 10;
  };
  return { at, rate, stretches, bottom };
}

/**
 * Draws the axis of time, with a break and a band at each stretch that is compressed.
 * @param {ReturnType<typeof ladderTime>} time
 * @param {number} left
 * @param {number} right
 */
function ladderAxis({ at, rate, stretches }, left, right) {
  const axis = svg("g", { class: "y-axis", "text-anchor": "end", fill: "var(--muted)" });
  const step = roundStep(22 / rate);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  for (const { from, to, top, height, compressed } of stretches) {
    const middle = top + height / 2;
    const line = compressed ? `V${middle - 6}l-4 3l8 6l-4 3` : "";
    if (compressed) {
      axis.append(svg("rect", { class: "compressed", x: left, y: top, width: right - left, height, fill: "var(--grid)", "fill-opacity": 0.4 }));
      if (height >= 40) axis.append(svg("text", { x: left - 7, y: middle + 4, "font-style": "italic" }, `+${threeDigits(to - from)}`));
    }
    axis.append(svg("path", { d: `M${left} ${top}${line}V${top + height}`, stroke: "var(--muted)", fill: "none" }));
    for (let n = Math.ceil(from / step); !compressed && n * step < to; n++) {
      const y = at(n * step);
      axis.append(
        svg("path", { d: `M${left - 4} ${y}h4`, stroke: "var(--muted)" }),
        svg("text", { class: "tick", x: left - 7, y: y + 4 }, (n * step || 0).toFixed(digits).replace("-", "−")));
    }
  }
  return axis;
}

/** @param {TraceMessage} message */
function messageKind({ protocol, type, error }) {
  if (protocol !== "rsvp") return { label: "BFD", colour: "var(--muted)" };
  if (error) return { label: "RSVP error or notice", colour: "var(--series-1)" };
  if (type === "Path") return { label: "RSVP Path", colour: "var(--series-0)" };
  return type === "Resv" ? { label: "RSVP Resv", colour: "var(--series-2)" } : { label: "RSVP teardown", colour: "var(--series-3)" };
}

/** @param {TraceMessage} message */
function messageName({ protocol, type, error, refresh }) {
  if (protocol !== "rsvp") return `${protocol === "bfd" ? "BFD" : "LSP BFD"} ${type}`;
  return [type, error?.match(/\d+\/\d+/)?.[0], refresh && "refresh"].filter(Boolean).join(" ");
}

/**
 * Draws a message. One that only one end noted is a level stub at that end, since it has only one time.
 * @param {TraceMessage} message
 * @param {(router: string) => number} x
 * @param {(time: number) => number} y
 * @param {number} stub
 */
function messageArrow(message, x, y, stub) {
  const { sent_ms: sent, arrived_ms: arrived, fate } = message;
  const reach = Math.sign(x(message.to) - x(message.from)) * stub;
  const [x1, y1] = [sent === undefined ? x(message.to) - reach : x(message.from), y(messageStart(message))];
  const [x2, y2] = arrived === undefined ? [x1 + reach, y1] : [x(message.to), y(arrived)];
  const { colour } = messageKind(message);
  const tip = [
    `${messageName(message)} from ${message.from} to ${message.to}`, message.error, message.lsp_id && `LSP ID ${message.lsp_id}`,
    sent === undefined ? "Its sender left no log" : `Sent at ${sent} ms`,
    { arrived: `Arrived at ${arrived} ms`, lost: "Lost", unknown: "Its receiver left no log" }[fate],
  ];
  const pen = { stroke: colour, "stroke-width": message.protocol === "rsvp" ? 1.6 : 1, "stroke-dasharray": fate === "unknown" || sent === undefined ? "4 3" : null };
  const element = svg("g", { class: `message ${fate}` }, svg("title", {}, tip.filter(Boolean).join("\n")), svg("line", { x1, y1, x2, y2, ...pen }));
  if (fate === "lost") element.append(legendMark({ label: "", colour: "var(--bad)", mark: "cross" }, x2, y2));
  if (fate === "arrived") {
    const transform = `translate(${x2} ${y2}) rotate(${((Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI).toFixed(1)})`;
    element.append(svg("path", { d: "M0 0l-8 -3.2v6.4z", transform, fill: colour }));
  }
  return { message, element, x1, y1, x2, y2 };
}

/**
 * Names the arrows, each where it covers no other name. Arrows that coincide share
 * a label, and a BFD packet has one only if it differs from its sender's last.
 * @param {ReturnType<typeof messageArrow>[]} arrows
 * @param {LadderLabelBox[]} obstacles
 * @param {number} left Where the axis ends.
 */
function arrowLabels(arrows, obstacles, left) {
  /** @type {{arrow: typeof arrows[number], names: Set<string>}[]} */
  const wanted = [];
  const said = new Map();
  for (const arrow of arrows) {
    const { protocol, from, to, lsp_id: id, fate } = arrow.message;
    const [stream, name] = [JSON.stringify([protocol, from, to, id]), messageName(arrow.message)];
    if (protocol !== "rsvp" && said.get(stream) === name + fate) continue;
    said.set(stream, name + fate);
    const twin = wanted.find(({ arrow: a }) => a.x1 === arrow.x1 && a.x2 === arrow.x2 && Math.abs(a.y1 - arrow.y1) < 4);
    if (twin) twin.names.add(name);
    else wanted.push({ arrow, names: new Set([name]) });
  }
  const crosses = arrows.filter((arrow) => arrow.message.fate === "lost").map((arrow) => ({ x: arrow.x2, y: arrow.y2 + 4, width: 6 }));
  const placed = [...obstacles, ...crosses];
  wanted.sort((a, b) => Number(b.arrow.message.protocol === "rsvp") - Number(a.arrow.message.protocol === "rsvp"));
  return wanted.flatMap(({ arrow: { message, x1, y1, x2, y2 }, names }) => {
    const text = [...names].join(" + ");
    const width = labelWidth(text) * (11 / chartFontSize);
    const stub = message.sent_ms === undefined || message.arrived_ms === undefined;
    const beyond = stub && message.sent_ms !== undefined ? [{ x: x2 + Math.sign(x2 - x1) * (width / 2 + 8), y: y2 + 4, width }] : [];
    const along = stub ? [(width / 2 + 7) / Math.abs(x2 - x1), -(width / 2 + 8) / Math.abs(x2 - x1)] : [0.5, 0.3, 0.7];
    const rise = Math.min(8, (Math.abs((y2 - y1) / (x2 - x1)) * width) / 2);
    const beside = [-4 - rise, 12 + rise].flatMap((shift) => along.map((part) => ({ x: x1 + (x2 - x1) * part, y: y1 + (y2 - y1) * part + shift, width })));
    const box = [...beyond, ...beside].find((b) => b.x - width / 2 > left && placed.every((p) => Math.abs(p.y - b.y) >= 11 || Math.abs(p.x - b.x) >= (p.width + width) / 2 + 3));
    if (!box) return [];
    placed.push(box);
    const look = { fill: message.protocol === "rsvp" ? "var(--fg)" : "var(--muted)", "font-size": 11, "text-anchor": "middle", "pointer-events": "none" };
    return [svg("text", { x: box.x.toFixed(1), y: box.y.toFixed(1), ...look, ...labelHalo }, text)];
  });
}

/**
 * Draws each mark on its lifeline, with a line to its words in the right margin.
 * @param {(TraceMark & {text: string})[]} marks
 * @param {(router: string) => number} x
 * @param {(time: number) => number} y
 * @param {number} right
 * @param {number} room For the words.
 */
function ladderMarks(marks, x, y, right, room) {
  let bottom = 0;
  /** @type {LadderLabelBox[]} */
  const obstacles = [];
  const elements = marks.map((mark) => {
    const milestone = traceMilestones.get(mark.event);
    const colour = milestone?.colour ?? "var(--muted)";
    const level = y(mark.at_ms);
    bottom = Math.max(level, bottom + ladderLine);
    const ends = (mark.router === undefined ? (mark.link ?? []) : [mark.router]).map(x);
    const from = Math.min(right, ...ends);
    const group = svg("g", { class: `mark ${mark.event}` }, svg("title", {}, [`${mark.at_ms} ms`, mark.detail].filter(Boolean).join(": ")),
      svg("path", { d: `M${from} ${level}H${right}L${right + 12} ${bottom}h3`, stroke: colour, "stroke-dasharray": "1 3", fill: "none" }),
      fittedLabel(mark.text, room, { x: right + 18, y: bottom + 4, fill: colour }));
    if (ends.length > 1) group.append(svg("path", { d: `M${from} ${level}H${Math.max(...ends)}`, stroke: colour, "stroke-width": 3 }));
    for (const cx of ends) group.append(svg("circle", { cx, cy: level, r: milestone ? 4.5 : 3, fill: colour, stroke: "var(--bg)" }));
    if (ends.length) obstacles.push({ x: (from + Math.max(...ends)) / 2, y: level + 4, width: Math.max(...ends) - from + 4 });
    return { group, layer: Number(Boolean(milestone)) };
  });
  return { elements: elements.sort((a, b) => a.layer - b.layer).map((one) => one.group), obstacles, bottom };
}

/**
 * Leaves out the BFD packets that only repeat themselves, once the session is down or all else has happened.
 * @param {LSPTrace} trace
 */
function ladderMessages({ messages, marks }) {
  /** @type {(a: TraceMessage, b: TraceMessage) => boolean} */
  const alike = (a, b) => a.protocol === b.protocol && a.from === b.from && a.to === b.to && a.type === b.type && a.fate === b.fate;
  const news = messages.filter((m, i) => m.protocol === "rsvp" || !messages.slice(0, i).some((earlier) => alike(earlier, m)));
  const end = Math.max(0, ...marks.map((mark) => mark.at_ms), ...news.map((m) => m.arrived_ms ?? messageStart(m)));
  return messages.filter((m) => news.includes(m) || (messageStart(m) <= end && (m.type === "Up" || m.fate === "arrived")));
}

/**
 * Draws what the routers told each other about a fault. It is wider than asked if its routers need that.
 * @param {TracedTrial} trial
 * @param {string} lspName One that the trial has a trace of.
 * @param {number} width
 */
function messageLadder(trial, lspName, width) {
  const trace = traceOf(trial, lspName);
  const messages = ladderMessages(trace);
  const marks = trace.marks
    .map((mark) => ({ ...mark, text: markText(mark, trace.marks) }))
    .filter((mark) => mark.text)
    .map((mark) => ({ ...mark, text: `${threeDigits(mark.at_ms)} ms: ${mark.text}` }));
  const routers = lifelines(trace);

  const [left, room] = [62, Math.min(260, Math.ceil(Math.max(0, ...marks.map((mark) => labelWidth(mark.text)))))];
  const column = Math.floor(Math.min(220, Math.max(92, (width - left - room - 22) / Math.max(1, routers.length))));
  const right = left + column * routers.length;
  const whole = Math.max(width, right + room + 22);
  /** @param {string} router */
  const x = (router) => left + column * (routers.indexOf(router) + 0.5);

  /** @type {LegendItem[]} */
  const keys = [...new Map(messages.map(messageKind).map((kind) => [kind.label, kind])).values()].map((kind) => ({ ...kind, mark: "line" }));
  if (messages.some((m) => m.fate === "lost")) keys.push({ label: "Lost", colour: "var(--bad)", mark: "cross" });
  if (messages.some((m) => m.fate === "unknown" || m.sent_ms === undefined)) keys.push({ label: "One end left no log", colour: "var(--muted)", mark: "dash" });
  keys.push({ label: "Time compressed", colour: "var(--grid)" });
  const legend = chartLegend(keys, 0, 0, width);

  const head = legend.height + 22;
  const time = ladderTime(messages, marks.map((mark) => mark.at_ms), head + 28);
  const arrows = messages.map((message) => messageArrow(message, x, time.at, column * 0.42));
  const drawnMarks = ladderMarks(marks, x, time.at, right, room);
  const bottom = Math.max(time.bottom, drawnMarks.bottom) + 16;

  const notes = [...new Set(messages.flatMap((m) => (m.protocol === "rsvp" && m.error ? [`Error code and value: ${m.error}`] : [])))];
  const omitted = (trace.omitted_messages ?? 0) + trace.messages.length - messages.length;
  if (omitted) notes.push(`Not drawn: ${omitted} more ${omitted === 1 ? "message" : "messages"} before the repair.`);
  if (trace.log_full_ms !== undefined) notes.push(`A router's log was full at ${threeDigits(trace.log_full_ms)} ms, so later messages are missing.`);

  return chartRoot(whole, bottom + 8 + 16 * notes.length, `BFD and RSVP messages of ${lspName} between ${routers.join(", ")}`,
    legend.element, ladderAxis(time, left, right),
    svg("text", { x: left - 4, y: head, fill: "var(--fg)", "text-anchor": "end" }, "Time (ms)"),
    ...routers.map((router) => svg("g", { class: "lifeline" },
      fittedLabel(router, column - 12, { x: x(router), y: head, "text-anchor": "middle", "font-weight": 700 }),
      svg("path", { d: `M${x(router)} ${head + 7}V${bottom}`, stroke: "var(--muted)", "stroke-opacity": 0.6 }))),
    ...arrows.map((arrow) => arrow.element), ...drawnMarks.elements, ...arrowLabels(arrows, drawnMarks.obstacles, left),
    ...notes.map((note, i) => fittedLabel(note, whole, { x: 0, y: bottom + 18 + 16 * i, fill: "var(--muted)" })));
}
