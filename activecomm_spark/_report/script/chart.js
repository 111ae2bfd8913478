// A bar for each period of a scan: the largest rise of all, or one vertex's activity.

import { address } from "./address.js";
import { run, sets } from "./data.js";
import { el, isolated } from "./dom.js";
import { COLOURS } from "./graph.js";
import { leaders } from "./links.js";
import { Surface } from "./surface.js";
import { amount, moment, number } from "./text.js";
import { paintTimeAxis } from "./timeline.js";

/** @import { Summary } from "./data.js" */
/** @import { Entry } from "./directory.js" */
/** @import { Child } from "./dom.js" */
/** @import { Scene } from "./surface.js" */
/** @typedef {{period: number, value: number, colour: string, lines: () => Child[], href?: string, usual?: number}} Bar */

const SCALE_WIDTH = 48;
const MARGINS = { top: 12, right: 8, bottom: 24 };
const QUIET = "#a9b4bf";
const { start: SCAN_START, every: PERIOD, count: PERIODS } = run.schedule ?? { start: 0, every: 1, count: 1 };

const periodOf = (/** @type {Summary} */ set) => Math.round((set.period - SCAN_START) / PERIOD);

export function largestRisesChart() {
  const bars = sets.map((set) => ({
    period: periodOf(set),
    value: set.score,
    colour: set.partial ? QUIET : COLOURS.member,
    href: address(set.key),
    lines: () => [
      el("strong", {}, set.title, set.partial && " (partial)"),
      `Rise ${number(set.score)}`,
      ...leaders(set)
        .slice(0, 1)
        .map(({ id, name }) => isolated(name || id, 80)),
    ],
  }));
  return barChart("The largest rise of each period", bars);
}

/** @param {Entry} entry @param {Summary} [marked] the period that the reader is in */
export function seriesFigure({ id, name, places }, marked) {
  const series = run.series?.series[run.series.id.indexOf(id)];
  /** @type {Map<number, Bar>} */
  const bars = new Map();
  series?.forEach((value, period) => {
    const lines = () => [el("strong", {}, moment(SCAN_START + period * PERIOD)), `Activity ${amount(value)}`];
    bars.set(period, { period, value: Number(value), colour: QUIET, lines });
  });
  for (const { set, locality, usual, z } of places) {
    const lines = () => [
      el("strong", {}, set.title),
      `Activity ${amount(locality)}`,
      `Usual ${number(usual)}`,
      `Rise ${number(z)}`,
    ];
    const [period, colour] = [periodOf(set), set === marked ? COLOURS.asked : COLOURS.member];
    bars.set(period, { period, value: Number(locality), usual, colour, lines, href: address(set.key, { id }) });
  }
  const listed = `Blue bars are its listed rises${marked ? ", and the orange one is this period's" : ""}. A dash marks what was usual.`;
  const lack = series ? "" : " Its activity in the other periods is not stored here, so a gap does not mean none.";
  return el(
    "figure",
    { className: "chart series" },
    el("h2", {}, "Activity of ", isolated(name || id, 80), " over time"),
    barChart("Activity in each period", [...bars.values()]),
    el("figcaption", { className: "help" }, listed, lack),
  );
}

/** @param {string} name @param {Bar[]} bars */
function barChart(name, bars) {
  const surface = new Surface(name, () => {});
  surface.show(barScene(bars));
  return surface.element;
}

/** @param {Bar[]} bars @returns {Scene} */
function barScene(bars) {
  const highest = bars.reduce((most, { value }) => Math.max(most, value), 0) || 1;
  let [origin, step] = [0, 1]; // where the first period starts, and a period's width
  const middle = (/** @type {Bar} */ { period }) => origin + step * (period + 0.5);

  return {
    mostZoom: Math.max(1, PERIODS / 10),
    paint(pen, { width, height, zoom, left }) {
      const floor = height - MARGINS.bottom;
      const heightOf = (/** @type {number} */ value) => ((floor - MARGINS.top) * value) / highest;
      [origin, step] = [left + zoom * SCALE_WIDTH, (zoom * (width - SCALE_WIDTH - MARGINS.right)) / PERIODS];
      paintTimeAxis(pen, SCAN_START - (origin / step) * PERIOD, step / PERIOD, width, floor);
      pen.textAlign = "right";
      for (let value = 0; value <= highest; value += roundStep(highest)) {
        pen.fillStyle = COLOURS.rule;
        pen.fillRect(SCALE_WIDTH, floor - heightOf(value), width, 1);
        pen.fillStyle = COLOURS.line;
        pen.fillText(number(value), SCALE_WIDTH - 5, floor - heightOf(value), SCALE_WIDTH - 7);
      }
      const wide = Math.max(1, Math.min(0.8 * step, 40));
      for (const bar of bars.filter((each) => middle(each) > SCALE_WIDTH && middle(each) < width)) {
        pen.fillStyle = bar.colour;
        pen.fillRect(middle(bar) - wide / 2, floor, wide, -heightOf(bar.value));
        pen.fillStyle = COLOURS.ink;
        if (bar.usual !== undefined)
          pen.fillRect(middle(bar) - wide / 2 - 1, floor - heightOf(bar.usual) - 1, wide + 2, 2);
      }
    },
    // Where several bars share a pixel, the reader means the one that shows.
    pick(x) {
      const under = bars.filter((bar) => Math.abs(middle(bar) - x) <= Math.max(step / 2, 2));
      const bar = under.sort((a, b) => b.value - a.value)[0];
      return bar && { lines: bar.lines(), href: bar.href };
    },
  };
}

/** 1, 2 or 5 times a power of ten, for two to five lines. @param {number} highest */
function roundStep(highest) {
  const power = 10 ** Math.floor(Math.log10(highest / 2));
  return power * ([5, 2].find((digit) => digit * power <= highest / 2) ?? 1);
}
