// One set as a graph, made from the stored rows when it is opened.

import { rowsOfSet, run } from "./data.js";
import { el, isolated, tag } from "./dom.js";
import { amount, counted, moment, number, shortener, totalWeight } from "./text.js";

/** @import { Summary } from "./data.js" */
/** @import { Amount } from "./text.js" */
/**
 * @typedef {object} Vertex A row of `members/` or of `items/`, with its place in the set.
 * @property {number} at its position in `Graph.vertices`
 * @property {string} label
 * @property {Link[]} links
 * @property {string} [id]
 * @property {string} [name]
 * @property {number} [ties]
 * @property {number} [degree]
 * @property {boolean} [known]
 * @property {boolean} [cleared]
 * @property {boolean} [newcomer]
 * @property {number} [suspect_rank]
 * @property {number | null} [rank]
 * @property {string} [item]
 * @property {string} [column]
 * @property {number} [members]
 * @property {number} [actors]
 * @property {number} [first_time]
 * @property {number} [last_time]
 *
 * @typedef {object} Row A row of `edges/`.
 * @property {Vertex} src
 * @property {Vertex} dst
 * @property {Amount | null} [weight]
 * @property {number | null} [time]
 * @property {string | null} [column] where it is not the item's
 * @property {string | null} [written] the same
 *
 * @typedef {{a: Vertex, b: Vertex, rows: Row[], weight: number}} Link All rows between two vertices, either way.
 *
 * @typedef {object} Graph
 * @property {Vertex[]} members
 * @property {Vertex[]} items
 * @property {Vertex[]} vertices both
 * @property {Row[]} rows
 * @property {Link[]} links
 * @property {(vertex: Vertex) => string} shortLabel
 */

export const COLOURS = {
  ink: "#1f2933",
  line: "#66727f",
  rule: "#e4e7eb",
  member: "#2f6fb5",
  known: "#c62f25",
  asked: "#e08a00",
  joined: "#e08a00",
};
const ITEM_COLOURS = ["#2f8f5b", "#8a55c4", "#b58900", "#12919e", "#c9569b", "#6b7a2f", "#8c5a3c"];
const ROWS_TOLD = 5;
const LABEL_ROOM = 20;
const asked = new Set(run.asked);
const itemColumns = [...new Set(run.items?.columns.column)].sort();

/** @param {Summary} set @returns {Graph} */
export function buildGraph(set) {
  const members = rowsOfSet(run.members, set);
  const items = rowsOfSet(run.items, set);
  const vertices = [...members, ...items];
  vertices.forEach((vertex, at) =>
    Object.assign(vertex, { at, label: vertex.name || (vertex.id ?? vertex.item), links: [] }),
  );
  // In a new ring all are newcomers, which tells nothing.
  if (set.status === "new") for (const member of members) member.newcomer = false;
  const shorten = shortener(() => vertices.map(({ label }) => label));
  const shortLabel = (/** @type {Vertex} */ { label }) => shorten(label, LABEL_ROOM);

  const rows = rowsOfSet(run.edges, set);
  /** @type {Map<number, Link>} */
  const links = new Map();
  for (const row of rows) {
    const [a, b] = ([row.src, row.dst] = [members[row.src], (run.items ? items : members)[row.dst]]);
    const key = Math.min(a.at, b.at) * vertices.length + Math.max(a.at, b.at);
    /** @type {Link} */
    const link = links.get(key) ?? { a, b, rows: [], weight: 0 };
    if (!link.rows.length) {
      links.set(key, link);
      a.links.push(link);
      b.links.push(link);
    }
    link.rows.push(row);
    link.weight += Number(row.weight ?? 1);
  }
  return { members, items, vertices, rows, links: [...links.values()], shortLabel };
}

/** @param {Vertex} vertex */
export function neighbours(vertex) {
  return vertex.links.map((link) => (link.a === vertex ? link.b : link.a));
}

/** @param {Vertex} vertex */
export function rowsAt(vertex) {
  return vertex.links.flatMap((link) => link.rows);
}

/** What sets a member apart, the weightiest first. @param {Vertex} member */
export function tagsOf({ id, known, newcomer }) {
  /** @type {("known" | "asked" | "joined")[]} */
  const tags = [];
  if (known) tags.push("known");
  if (id !== undefined && asked.has(id)) tags.push("asked");
  if (newcomer) tags.push("joined");
  return tags;
}

/** @param {Vertex} member */
export function mark(member) {
  return tagsOf(member).at(0);
}

/** @param {string | undefined} column */
export function itemColour(column) {
  return ITEM_COLOURS[Math.max(itemColumns.indexOf(column), 0) % ITEM_COLOURS.length];
}

/** @param {Vertex} vertex */
export function colourOf(vertex) {
  return vertex.item === undefined ? COLOURS[mark(vertex) ?? "member"] : itemColour(vertex.column);
}

/** With an identifier's column, as equal values in two columns are different things. @param {Vertex} vertex */
export function fullLabel(vertex) {
  return vertex.column === undefined ? vertex.label : `${vertex.column}: ${vertex.label}`;
}

/** What to say on hovering over a vertex, a line each. @param {Vertex} vertex */
export function aboutVertex(vertex) {
  const kind = mark(vertex);
  return [
    el("strong", {}, isolated(fullLabel(vertex), 120), " ", kind && tag(kind)),
    vertex.name && isolated(vertex.id ?? "", 120),
    vertex.ties !== undefined && `${counted(vertex.ties, "tie")} in the ring, of ${number(vertex.degree)} in all`,
    vertex.members !== undefined &&
      `${counted(vertex.members, "member")}, of ${counted(vertex.actors ?? 0, "actor")} in all`,
    vertex.rank !== undefined && (vertex.rank ? `No. ${number(vertex.rank)} by activity` : "From beyond the top"),
    vertex.suspect_rank != null && `Suspect no. ${number(vertex.suspect_rank)}`,
  ];
}

/** The same for the rows between two vertices, each direction apart. @param {Row[]} rows */
export function aboutRows(rows) {
  const ways = [rows.filter((row) => row.src === rows[0].src), rows.filter((row) => row.src !== rows[0].src)];
  return ways.flatMap((way) => {
    if (!way.length) return [];
    const { src, dst, time } = way[0];
    const told = time === undefined ? [] : way.slice(0, ROWS_TOLD);
    const ends = [isolated(src.label, 40), run.directed ? " → " : " – ", isolated(fullLabel(dst), 40)];
    return [
      el("strong", {}, ...ends),
      Boolean(run.weight) && el("span", {}, isolated(run.weight ?? "", 40), `: ${amount(totalWeight(way))}`),
      ...told.map((row) => `${moment(row.time)} UTC${way.length > 1 && run.weight ? ` · ${amount(row.weight)}` : ""}`),
      told.length > 0 && way.length > told.length && `and ${number(way.length - told.length)} more`,
    ];
  });
}
