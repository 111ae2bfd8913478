// A set as dots and arrows.

import { run } from "./data.js";
import { layOut } from "./layout.js";
import { COLOURS, aboutRows, aboutVertex, colourOf, mark, neighbours } from "./graph.js";

/** @import { Point } from "./layout.js" */
/** @import { Link, Graph, Vertex } from "./graph.js" */
/** @import { Scene, View } from "./surface.js" */
/** @typedef {Point & {radius: number}} Dot In pixels. */

const EFFORT = 150_000; // of the layout: some tenths of a second
const LONGEST_EDGE = 150; // pixels, so that three dots do not fill the picture
const LABELS = 30; // at first; zooming in shows more
const FADED = 0.15;
const REACH = 5; // of the pointer

/** @param {Graph} graph @returns {Scene} */
export function drawing(graph) {
  const points = layOut(graph, EFFORT);
  const heaviest = graph.links.reduce((most, link) => Math.max(most, link.weight), 0) || 1;
  const varies = graph.links.some((link) => link.weight < heaviest);
  const byImportance = [...graph.vertices].sort(
    (a, b) => Number(!mark(a)) - Number(!mark(b)) || b.links.length - a.links.length,
  );
  /** @type {Dot[]} */
  let dots = [];

  return {
    mostZoom: Math.max(4, Math.sqrt(points.length)),
    paint(pen, view) {
      const { selected } = view;
      const near = selected && new Set([selected, ...neighbours(selected)]);
      dots = place(graph, points, view, 32);
      pen.strokeStyle = pen.fillStyle = COLOURS.line;
      for (const link of graph.links) {
        // A hub's edges are faint, or they would hide all others.
        const strength = Math.min(0.75, 2 * Math.sqrt(view.zoom / (link.a.links.length + link.b.links.length)));
        const isChosen = link.a === selected || link.b === selected;
        pen.globalAlpha = isChosen ? Math.min(0.95, 2 * strength) : selected ? FADED * strength : strength;
        pen.lineWidth = varies ? 0.7 + 2.8 * Math.sqrt(link.weight / heaviest) : 1.1;
        paintLink(pen, link, dots);
      }
      for (const vertex of [...byImportance].reverse()) {
        pen.globalAlpha = !near || near.has(vertex) ? 1 : 2 * FADED;
        paintDot(pen, vertex, dots[vertex.at], vertex === selected);
      }
      pen.globalAlpha = 1;
      paintLabels(pen, view, graph, near ? [...near] : byImportance, dots);
    },
    pick(x, y) {
      const vertex = nearest(graph.vertices, ({ at }) => Math.hypot(dots[at].x - x, dots[at].y - y) - dots[at].radius);
      if (vertex) return { vertex, lines: aboutVertex(vertex) };
      const link = nearest(graph.links, ({ a, b }) => distanceToLine({ x, y }, dots[a.at], dots[b.at]));
      return link && { lines: aboutRows(link.rows) };
    },
  };
}

/**
 * The set's shape at a glance.
 * @param {CanvasRenderingContext2D} pen @param {Graph} graph @param {number} width @param {number} height
 */
export function sketchDrawing(pen, graph, width, height) {
  const dots = place(graph, layOut(graph, EFFORT / 15), { width, height, zoom: 1, left: 0, top: 0 }, 3);
  Object.assign(pen, { strokeStyle: COLOURS.line, lineWidth: Math.min(0.6, 3 / Math.sqrt(graph.links.length)) });
  for (const { a, b } of graph.links) line(pen, dots[a.at], dots[b.at]);
  for (const vertex of graph.vertices) paintDot(pen, vertex, dots[vertex.at], false);
}

/** @param {Graph} graph @param {Point[]} points @param {View} view @param {number} margin @returns {Dot[]} */
function place(graph, points, { width, height, zoom, left, top }, margin) {
  const [across, down] = [extent(points.map(({ x }) => x)), extent(points.map(({ y }) => y))];
  const scale = Math.min((width - 2 * margin) / across.size, (height - 2 * margin) / down.size, LONGEST_EDGE);
  const crowding = height / Math.sqrt(points.length) / 16;
  return points.map(({ x, y }, at) => ({
    x: left + zoom * (width / 2 + scale * (x - across.middle)),
    y: top + zoom * (height / 2 + scale * (y - down.middle)),
    radius:
      Math.min(7, 0.3 + zoom * Math.max(0.1 * scale, crowding)) *
      Math.min(1.7, 0.85 + 0.1 * Math.sqrt(graph.vertices[at].links.length)),
  }));
}

/** @param {number[]} values */
function extent(values) {
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  return { size: most - least, middle: (least + most) / 2 };
}

/** @param {CanvasRenderingContext2D} pen @param {Point} from @param {Point} to */
function line(pen, from, to) {
  pen.beginPath();
  pen.moveTo(from.x, from.y);
  pen.lineTo(to.x, to.y);
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {Link} link @param {Dot[]} dots */
function paintLink(pen, { a, b, rows }, dots) {
  line(pen, dots[a.at], dots[b.at]);
  if (!run.directed) return;
  paintArrow(pen, dots[a.at], dots[b.at]);
  if (rows.some((row) => row.src === b)) paintArrow(pen, dots[b.at], dots[a.at]);
}

/** @param {CanvasRenderingContext2D} pen @param {Dot} from @param {Dot} to */
function paintArrow(pen, from, to) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const size = Math.min(9 + 1.5 * pen.lineWidth, 2 * to.radius, length / 4);
  if (size < 3) return;
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  const [x, y] = [to.x - dx * (to.radius + 1), to.y - dy * (to.radius + 1)];
  pen.beginPath();
  pen.moveTo(x, y);
  for (const side of [-0.42, 0.42]) pen.lineTo(x - size * (dx + side * dy), y - size * (dy - side * dx));
  pen.fill();
}

/**
 * An item is a square, and a marked member a diamond.
 * @param {CanvasRenderingContext2D} pen @param {Vertex} vertex @param {Dot} dot @param {boolean} isSelected
 */
function paintDot(pen, vertex, { x, y, radius }, isSelected) {
  const reach = 1.45 * radius + 0.5;
  pen.beginPath();
  if (vertex.item !== undefined) pen.rect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
  else if (mark(vertex))
    for (const [dx, dy] of [
      [0, -1],
      [1, 0],
      [0, 1],
      [-1, 0],
    ])
      pen.lineTo(x + dx * reach, y + dy * reach);
  else pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.closePath();
  Object.assign(pen, {
    fillStyle: colourOf(vertex),
    strokeStyle: isSelected ? COLOURS.ink : "#fff",
    lineWidth: isSelected ? 6 : 2,
  });
  if (isSelected || radius > 2.5) pen.stroke();
  pen.fill();
}

/**
 * As many of the first as are in sight and cover no other label.
 * @param {CanvasRenderingContext2D} pen @param {View} view @param {Graph} graph
 * @param {Vertex[]} vertices @param {Dot[]} dots
 */
function paintLabels(pen, view, graph, vertices, dots) {
  const inSight = vertices.filter(
    ({ at }) => dots[at].x > 0 && dots[at].x < view.width && dots[at].y > 0 && dots[at].y < view.height,
  );
  const most = inSight.length <= 2 * LABELS ? inSight.length : Math.min((LABELS / 4) * view.zoom ** 2, 4 * LABELS);
  /** @type {(Point & {half: number})[]} */
  const taken = [];
  Object.assign(pen, { textAlign: "center", fillStyle: COLOURS.ink, strokeStyle: "#fff", lineWidth: 3 });
  for (const vertex of inSight.slice(0, most)) {
    const [dot, text] = [dots[vertex.at], graph.shortLabel(vertex)];
    const half = pen.measureText(text).width / 2 + 2;
    // Away from its edges, whose arrows it would hide.
    const pull = neighbours(vertex).reduce(
      (sum, { at }) => sum + Math.sin(Math.atan2(dots[at].y - dot.y, dots[at].x - dot.x)),
      0,
    );
    const [x, y] = [
      Math.max(half, Math.min(view.width - half, dot.x)),
      dot.y + (pull < 0 ? 1 : -1) * (dot.radius + 11),
    ];
    if (taken.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 13)) continue;
    taken.push({ x, y, half });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}

/** Within the pointer's reach. @template Thing @param {Thing[]} things @param {(thing: Thing) => number} distance */
export function nearest(things, distance) {
  let [best, least] = [/** @type {Thing | undefined} */ (undefined), REACH];
  for (const thing of things) {
    const away = distance(thing);
    if (away < least) [best, least] = [thing, away];
  }
  return best;
}

/** @param {Point} point @param {Point} from @param {Point} to */
function distanceToLine({ x, y }, from, to) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const along = Math.max(0, Math.min(1, ((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy)));
  return Math.hypot(from.x + along * dx - x, from.y + along * dy - y);
}
