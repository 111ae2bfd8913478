// The figures of a set and of a vertex. A list has them as columns, and a view as tiles.

import { isLaterDay, run } from "./data.js";
import { el, tag } from "./dom.js";
import { column } from "./table.js";
import { amount, capital, duration, moment, number } from "./text.js";

/** @import { Column } from "./table.js" */
/** @typedef {Column<any>[]} Figures */

const spanOf = (/** @type {any} */ { first_time: first, last_time: last }) => (first == null ? null : last - first);
const day = (/** @type {number | null} */ time) => moment(time).slice(0, 10);

/**
 * The column for a stored field, if the run has that.
 * @param {Record<string, unknown>} stored @param {string} field @param {string} title
 * @param {Column<any>["show"]} show @returns {Figures}
 */
function figure(stored, field, title, show = number, style = "") {
  return field in stored ? [column(title, (row) => row[field], show, style)] : [];
}

/** @param {string} kind @returns {Column<any>["show"]} */
function tagged(kind) {
  return (count) => el("span", { className: count ? `tag ${kind}` : "" }, number(count));
}

/** @type {Record<typeof run.kind, (sets: Record<string, unknown>) => Figures>} */
const OF_A_SET = {
  ring: (sets) => [
    ...figure(sets, "size", "Size"),
    ...figure(sets, "known", "Known", tagged("known")),
    ...figure(sets, "cleared", "Cleared", tagged("cleared")),
    ...figure(sets, "items", `${capital(run.words.item)}s`),
    ...figure(sets, "score", "Score"),
    ...figure(sets, "internal_edges", `${capital(run.words.edge)}s inside`),
    ...figure(sets, "expected_edges", "By chance", number, "minor"),
    ...figure(sets, "leaving_edges", "Leaving", number, "minor"),
    ...figure(sets, "density", "Density", number, "minor"),
    ...figure(sets, "internal_weight", "Weight", amount, "minor"),
    ...figure(sets, "first_time", "First", day, "minor"),
    ...("last_time" in sets ? [column("Lasted", spanOf, duration, "minor rising")] : []),
  ],
  community: (sets) => [
    ...figure(sets, "size", "Size"),
    ...figure(sets, "in_top", "Top members"),
    ...figure(sets, "internal_edges", `${run.weight && run.weight !== "edges" ? "Weight" : "Edges"} among top`, amount),
    ...figure(sets, "density", "Neighbourhood density"),
    ...figure(sets, "mean_similarity", "Similarity"),
    ...figure(sets, "shared_neighbours", "Shared neighbours", number, "minor"),
  ],
  period: (sets) => [...figure(sets, "score", "Largest rise"), ...figure(sets, "size", "Rises")],
};

export const SET_FIGURES = OF_A_SET[run.kind](run.sets);

/** Of a top vertex, or of a rise. */
export const ACTIVITY_FIGURES = [
  ...figure(run.members.columns, "rank", "Rank", number, "rising"),
  ...figure(run.members.columns, "z", "Rise"),
  ...figure(run.members.columns, "locality", "Activity", amount),
  ...figure(run.members.columns, "usual", "Usual"),
  ...figure(run.members.columns, "degree", "Degree", amount),
  ...figure(run.members.columns, "neighbourhood_density", "Neighbourhood density"),
  ...figure(run.members.columns, "likeness", "Likeness"),
];

/** @param {Figures} figures @param {object} row */
export function tiles(figures, row) {
  const known = figures.filter(({ value }) => value?.(row) != null);
  const tile = (/** @type {Figures[0]} */ { title, value, show }) =>
    el("div", {}, el("dt", {}, title), el("dd", {}, show(value?.(row), row)));
  return el("dl", { className: "tiles" }, ...known.map(tile));
}

/** What a set is, in a word or two. @param {Record<string, any>} set */
export function setTags({ kind, status, partial, back }) {
  const words = [kind, isLaterDay && status, partial && "partial", back && "reopened"];
  return words.filter(Boolean).flatMap((word) => [tag(word), " "]);
}
