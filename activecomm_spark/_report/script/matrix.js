// A set as a matrix, with a cell for each edge, and with vertices that have the same neighbours side by side.

import { run } from "./data.js";
import { COLOURS, aboutRows, aboutVertex, colourOf, mark, neighbours } from "./graph.js";

/** @import { Graph, Row, Vertex } from "./graph.js" */
/** @import { Scene } from "./surface.js" */
/** @typedef {{start: number, step: number}} Axis In pixels. */

const WIDEST_CELL = 30;
const LINE_HEIGHT = 12;
const AVERAGINGS = 40;
const HUB = 2.5; // times the mean number of ties
const BLANK = "#f1f4f7";

/** From here a drawing shows only that there are many edges. @param {Graph} graph */
export function isHairball({ links, vertices }) {
  return links.length > Math.max(120, 3 * vertices.length);
}

/** @param {Graph} graph @returns {Scene} */
export function matrix(graph) {
  const [down, across] = sidesOf(graph);
  const cells = cellsOf(graph, down, across);
  const heaviest = [...cells.values()].reduce((most, cell) => Math.max(most, cell.weight), 0) || 1;
  let [x, y, gutter] = [
    { start: 0, step: 1 },
    { start: 0, step: 1 },
    { left: 0, top: 0 },
  ];

  return {
    mostZoom: Math.max(2, graph.vertices.length / 10),
    paint(pen, { width, height, zoom, left, top, selected }) {
      gutter = { left: gutterFor(pen, graph, down, width), top: gutterFor(pen, graph, across, height) };
      let [wide, high] = [(width - gutter.left - 8) / across.length, (height - gutter.top - 8) / down.length];
      if (!run.items) wide = high = Math.min(wide, high);
      [wide, high] = [Math.min(wide, WIDEST_CELL), Math.min(high, WIDEST_CELL)];
      const spare = (width - gutter.left - wide * across.length) / 2;
      x = { start: left + zoom * (gutter.left + spare), step: zoom * wide };
      y = { start: top + zoom * gutter.top, step: zoom * high };
      gutter = { left: Math.max(gutter.left, x.start), top: Math.max(gutter.top, y.start) };

      pen.save();
      pen.beginPath();
      pen.rect(gutter.left, gutter.top, width, height);
      pen.clip();
      pen.fillStyle = BLANK;
      pen.fillRect(x.start, y.start, x.step * across.length, y.step * down.length);
      const [row, column] = [down, across].map((side) => (selected ? side.indexOf(selected) : -1));
      pen.fillStyle = "#ffe9a8";
      if (row >= 0) pen.fillRect(x.start, y.start + row * y.step, x.step * across.length, y.step);
      if (column >= 0) pen.fillRect(x.start + column * x.step, y.start, x.step, y.step * down.length);
      const [cellWidth, cellHeight] = [x, y].map(({ step }) => (step > 5 ? step - 1 : Math.max(step, 0.75)));
      for (const { row, column, weight } of cells.values()) {
        pen.fillStyle = run.items ? colourOf(across[column]) : COLOURS.member;
        pen.globalAlpha = 0.4 + 0.6 * Math.sqrt(weight / heaviest);
        pen.fillRect(x.start + column * x.step, y.start + row * y.step, cellWidth, cellHeight);
      }
      pen.restore();

      paintNames(pen, graph, down, y, gutter.top, (along) => pen.translate(gutter.left, along), -1);
      paintNames(pen, graph, across, x, gutter.left, (along) => pen.transform(0, -1, 1, 0, along, gutter.top), 1);
    },
    pick(u, v) {
      const [row, column] = [Math.floor((v - y.start) / y.step), Math.floor((u - x.start) / x.step)];
      if (u < gutter.left !== v < gutter.top) {
        const vertex = u < gutter.left ? down[row] : across[column];
        return vertex && { vertex, lines: aboutVertex(vertex) };
      }
      const cell = u >= gutter.left && across[column] && cells.get(row * across.length + column);
      return cell ? { vertex: down[row], lines: aboutRows(cell.rows) } : undefined;
    },
  };
}

/**
 * The matrix at a glance.
 * @param {CanvasRenderingContext2D} pen @param {Graph} graph @param {number} width @param {number} height
 */
export function sketchMatrix(pen, graph, width, height) {
  const [down, across] = sidesOf(graph);
  const left = (width - height) / 2;
  const [wide, high] = [height / across.length, height / down.length];
  pen.fillStyle = BLANK;
  pen.fillRect(left, 0, height, height);
  for (const { row, column } of cellsOf(graph, down, across).values()) {
    pen.fillStyle = run.items ? colourOf(across[column]) : COLOURS.member;
    pen.fillRect(left + column * wide, row * high, Math.max(wide, 0.6), Math.max(high, 0.6));
  }
}

/** The rows, and the columns. Hubs, which are near everything, come first. @param {Graph} graph */
function sidesOf(graph) {
  const order = alikeTogether(graph);
  const sides = run.items
    ? [order.filter(({ item }) => item === undefined), order.filter(({ item }) => item !== undefined)]
    : [order, order];
  return sides.map((side) => {
    const mean = side.reduce((sum, { links }) => sum + links.length, 0) / side.length;
    const hubness = (/** @type {Vertex} */ { links }) => (links.length > HUB * mean ? links.length : 0);
    return [...side].sort((a, b) => hubness(b) - hubness(a));
  });
}

/**
 * Each vertex moves again and again towards the mean place of its neighbours, which leaves the blocks of the set
 * apart along a line: the order of the Fiedler vector.
 * @param {Graph} graph
 */
function alikeTogether({ vertices }) {
  const near = vertices.map((vertex) => neighbours(vertex).map(({ at }) => at));
  const ends = near.reduce((sum, { length }) => sum + length, 0) || 1;
  let places = near.map(({ length }, at) => at / near.length - length);
  for (let round = 0; round < AVERAGINGS; round++) {
    const moved = near.map(
      (others, at) => places[at] / 2 + others.reduce((sum, other) => sum + places[other], 0) / (others.length || 1),
    );
    const mean = moved.reduce((sum, place, at) => sum + place * near[at].length, 0) / ends;
    const spread = moved.reduce((most, place) => Math.max(most, Math.abs(place - mean)), 0) || 1;
    places = moved.map((place) => (place - mean) / spread);
  }
  return [...vertices].sort((a, b) => places[a.at] - places[b.at]);
}

/** @param {Graph} graph @param {Vertex[]} down @param {Vertex[]} across */
function cellsOf(graph, down, across) {
  const place = new Map([down, across].flatMap((side) => side.map((vertex, at) => [vertex, at])));
  /** @type {Map<number, {row: number, column: number, weight: number, rows: Row[]}>} */
  const cells = new Map();
  for (const each of graph.rows) {
    const [src, dst] = [place.get(each.src) ?? 0, place.get(each.dst) ?? 0];
    for (const [row, column] of run.directed || run.items
      ? [[src, dst]]
      : [
          [src, dst],
          [dst, src],
        ]) {
      const cell = cells.get(row * across.length + column) ?? { row, column, weight: 0, rows: [] };
      cell.rows.push(each);
      cell.weight += Number(each.weight ?? 1);
      cells.set(row * across.length + column, cell);
    }
  }
  return cells;
}

/** @param {CanvasRenderingContext2D} pen @param {Graph} graph @param {Vertex[]} side @param {number} room */
function gutterFor(pen, graph, side, room) {
  const widths = side.slice(0, 100).map((vertex) => pen.measureText(graph.shortLabel(vertex)).width);
  return Math.min(Math.max(0, ...widths) + 16, 0.4 * room);
}

/**
 * Every name that there is room for, and a tick for each marked member.
 * @param {CanvasRenderingContext2D} pen @param {Graph} graph @param {Vertex[]} side @param {Axis} axis @param {number} from
 * @param {(along: number) => void} goTo @param {1 | -1} outwards
 */
function paintNames(pen, graph, side, { start, step }, from, goTo, outwards) {
  const every = Math.ceil(LINE_HEIGHT / step);
  pen.textAlign = outwards > 0 ? "left" : "right";
  side.forEach((vertex, at) => {
    const along = start + (at + 0.5) * step;
    if (along < from || (at % every && !mark(vertex))) return;
    pen.save();
    goTo(along);
    pen.fillStyle = mark(vertex) ? colourOf(vertex) : COLOURS.ink;
    if (mark(vertex)) pen.fillRect(outwards, -Math.max(step, 2) / 2, 4 * outwards, Math.max(step - 1, 2));
    if (at % every === 0) pen.fillText(graph.shortLabel(vertex), 8 * outwards, 0);
    pen.restore();
  });
}
