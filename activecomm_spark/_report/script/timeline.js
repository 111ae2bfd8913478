// When a ring acted: a line of marks for each member, so that acting together shows as an upright stripe.

import { nearest } from "./drawing.js";
import { COLOURS, aboutRows, colourOf } from "./graph.js";
import { moment } from "./text.js";

/** @import { Row } from "./graph.js" */
/** @import { Scene } from "./surface.js" */
/** @typedef {Row & {time: number}} TimedRow */

const SIDE = 16;
const BARS_HEIGHT = 40;
const BAR_WIDTH = 6;
const AXIS_HEIGHT = 24;
const TICK_ROOM = 150;
const DAY = 86_400;
const TICK_SECONDS = [
  1,
  5,
  15,
  60,
  300,
  900,
  3600,
  10_800,
  21_600,
  DAY,
  ...[2, 7, 14, 28, 91, 182, 365].map((days) => days * DAY),
];

/** The rows that have a time, earliest first. @param {Row[]} rows */
export function inTimeOrder(rows) {
  return /** @type {TimedRow[]} */ (rows.filter((row) => row.time != null)).sort((a, b) => a.time - b.time);
}

/** How long each run of rows with no gap above `window` lasted. @param {TimedRow[]} rows @param {number} window */
export function bursts(rows, window) {
  const lengths = [];
  for (let first = 0, last = 0; last < rows.length; last++) {
    if (last + 1 < rows.length && rows[last + 1].time - rows[last].time <= window) continue;
    lengths.push(rows[last].time - rows[first].time);
    first = last + 1;
  }
  return lengths;
}

/** @param {TimedRow[]} rows in time order @returns {Scene} */
export function timeline(rows) {
  const span = Math.max(rows[rows.length - 1].time - rows[0].time, 2000);
  const first = (rows[0].time + rows[rows.length - 1].time - span) / 2;
  const lanes = new Map([...new Set(rows.map((row) => row.src))].map((member, lane) => [member, lane]));
  /** @type {{row: TimedRow, x: number, y: number}[]} */
  let marks = [];
  let tall = 0;

  return {
    mostZoom: Math.max(1, span / 5000),
    paint(pen, { width, height, zoom, left, selected }) {
      const [start, pace] = [left + zoom * SIDE, (zoom * (width - 2 * SIDE)) / span];
      const [top, bottom] = [BARS_HEIGHT + 10, height - AXIS_HEIGHT];
      const laneHeight = (bottom - top) / lanes.size;
      tall = Math.max(2.5, Math.min(laneHeight - 1, 14));
      marks = rows
        .map((row) => ({
          row,
          x: start + pace * (row.time - first),
          y: top + laneHeight * ((lanes.get(row.src) ?? 0) + 0.5),
        }))
        .filter(({ x }) => x >= 0 && x <= width);

      paintTimeAxis(pen, first - start / pace, pace, width, bottom);
      paintCounts(pen, marks, width);
      for (const { row, x, y } of marks) {
        pen.globalAlpha = !selected || row.src === selected || row.dst === selected ? 0.85 : 0.1;
        pen.fillStyle = colourOf(row.src);
        pen.fillRect(x - 1.5, y - tall / 2, 3, tall);
      }
    },
    pick(u, v) {
      const found = nearest(marks, ({ x, y }) => Math.hypot(x - u, Math.max(0, Math.abs(y - v) - tall / 2)));
      return found && { vertex: found.row.src, lines: aboutRows([found.row]) };
    },
  };
}

/** @param {CanvasRenderingContext2D} pen @param {{x: number}[]} marks @param {number} width */
function paintCounts(pen, marks, width) {
  const counts = Array(Math.floor(width / BAR_WIDTH) + 1).fill(0);
  for (const { x } of marks) counts[Math.floor(x / BAR_WIDTH)]++;
  const most = Math.max(1, ...counts);
  pen.fillStyle = "#9aa5b1";
  pen.fillRect(0, BARS_HEIGHT + 4, width, 0.5);
  counts.forEach((count, at) =>
    pen.fillRect(at * BAR_WIDTH, BARS_HEIGHT + 4, BAR_WIDTH - 1, -Math.ceil((count / most) * (BARS_HEIGHT - 4))),
  );
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number} from the time at the left edge
 * @param {number} pace pixels a millisecond
 * @param {number} width
 * @param {number} bottom
 */
export function paintTimeAxis(pen, from, pace, width, bottom) {
  const least = TICK_ROOM / pace / 1000;
  const seconds = TICK_SECONDS.find((each) => each >= least) ?? Math.ceil(least / DAY) * DAY;
  const step = 1000 * seconds;
  pen.textAlign = "center";
  for (let time = Math.ceil(from / step) * step; (time - from) * pace < width; time += step) {
    const [x, text] = [(time - from) * pace, moment(time).slice(0, seconds >= DAY ? 10 : seconds >= 60 ? 16 : 19)];
    const half = pen.measureText(text).width / 2 + 4;
    pen.fillStyle = COLOURS.rule;
    pen.fillRect(x, 0, 1, bottom + 4);
    pen.fillStyle = COLOURS.line;
    pen.fillText(text, Math.max(half, Math.min(width - half, x)), bottom + 13);
  }
}
