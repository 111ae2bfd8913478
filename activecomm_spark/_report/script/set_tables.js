// The tables of a set's view: its members, its items, its shared neighbours and its evidence.

import { run } from "./data.js";
import { lookUp } from "./directory.js";
import { button, el, isolated, named, tag } from "./dom.js";
import { ACTIVITY_FIGURES } from "./figures.js";
import { itemColour, rowsAt, tagsOf } from "./graph.js";
import { idLink, setLink } from "./links.js";
import { Table, clickable, column } from "./table.js";
import { amount, capital, duration, moment, number, totalWeight, visible } from "./text.js";
import { bursts, inTimeOrder } from "./timeline.js";
import { verdictTag } from "./verdicts.js";

/** @import { Named } from "./data.js" */
/** @import { Row, Vertex } from "./graph.js" */
/** @import { Column } from "./table.js" */
/** @typedef {{selected?: Vertex, toggle: (vertex: Vertex) => void}} Selection */

const hasIdentifiers = "column" in (run.items?.columns ?? {});

/** @param {Selection} selection @param {boolean} isWhole whether sums over the evidence are true */
export function memberTable(selection, isWhole) {
  const { member, item } = run.words;
  const name = vertexColumn(capital(member), selection);
  if (run.kind !== "ring") return vertexTable("Members", 15, selection, [name, ...ACTIVITY_FIGURES]);

  const hasFlows = isWhole && Boolean(run.directed && run.weight);
  /** @param {Vertex} vertex @param {"src" | "dst"} end */
  const flow = (vertex, end) => totalWeight(rowsAt(vertex).filter((row) => row[end] === vertex));
  const suspicion = (/** @type {Vertex} */ row) => (row.known ? 0 : row.suspect_rank); // the known sort first
  return vertexTable("Members", run.items ? 7 : 15, selection, [
    name,
    column(run.items ? `${capital(item)}s here` : "Ties", (row) => row.ties),
    column(run.items ? `All its ${item}s` : "Degree", (row) => row.degree),
    hasFlows && column("Sent", (row) => flow(row, "src"), amount),
    hasFlows && column("Received", (row) => flow(row, "dst"), amount),
    run.suspects !== undefined && column("Suspect no.", suspicion, (rank) => number(rank || null), "rising"),
  ]);
}

/** @param {Selection} selection @param {boolean} isTimed */
export function itemTable(selection, isTimed) {
  const lengths = (/** @type {Vertex} */ item) => bursts(inTimeOrder(rowsAt(item)), run.within ?? Infinity);
  const longest = (/** @type {Vertex} */ item) => lengths(item).reduce((a, b) => Math.max(a, b), 0);
  const hasTimes = "first_time" in (run.items?.columns ?? {});
  const hasBursts = isTimed && run.within != null;
  return vertexTable("Items", 7, selection, [
    vertexColumn(capital(run.words.item), selection),
    hasIdentifiers && column("Column", (row) => row.column, columnName, "left bare"),
    column("Members", (row) => row.members),
    column("All actors", (row) => row.actors),
    hasTimes && column("First (UTC)", (row) => row.first_time, moment, "rising time"),
    hasTimes && column("Last", (row) => row.last_time, moment, "time"),
    hasBursts && column("Bursts", (row) => lengths(row).length),
    hasBursts && column("Longest", longest, duration),
  ]);
}

/** @returns {Table<Named>} */
export function sharedTable() {
  /** @param {unknown} _ @param {Named} row */
  function community(_, { id }) {
    const set = lookUp(id)?.places[0]?.set;
    return set ? setLink(set, { id }) : "no community";
  }
  return new Table("Shared neighbours", 10, [
    { title: "Neighbour", style: "words", show: (_, row) => idLink(row) },
    { title: "Member of", style: "left", show: community },
  ]);
}

/** @returns {Table<Row>} */
export function evidenceTable() {
  const { member, item } = run.words;
  const [from, to] = run.items ? [capital(member), capital(item)] : run.directed ? ["From", "To"] : ["Between", "And"];
  const stored = run.edges?.columns ?? {};
  const shown = (/** @type {string} */ label) => isolated(label);
  return new Table("Evidence", 15, [
    "time" in stored && column("Time (UTC)", (row) => row.time, moment, "left"),
    column(from, (row) => row.src.label, shown, "words"),
    hasIdentifiers && column("Column", (row) => row.column ?? row.dst.column, shown, "left"),
    column(to, (row) => row.dst.label, shown, "words"),
    "written" in stored && column("As written", (row) => row.written ?? row.dst.label, shown, "words"),
    Boolean(run.weight) && column(visible(run.weight ?? "", 30), (row) => row.weight, amount),
  ]);
}

/** An identifier's column, in its colour. @param {string | undefined} name */
export function columnName(name) {
  const swatch = el("i", { className: "swatch square" });
  swatch.style.background = itemColour(name);
  return el("span", {}, swatch, isolated(name ?? capital(run.words.item), 40));
}

/**
 * @param {string} name
 * @param {number} size
 * @param {Selection} selection
 * @param {(Column<Vertex> | false)[]} columns
 */
function vertexTable(name, size, selection, columns) {
  /** @param {HTMLTableRowElement} line @param {Vertex} vertex */
  function finish(line, vertex) {
    clickable(line);
    line.classList.toggle("selected", vertex === selection.selected);
  }
  return new Table(name, size, columns, { finish });
}

/** @param {string} title @param {Selection} selection @returns {Column<Vertex>} */
function vertexColumn(title, selection) {
  /** @param {string} label @param {Vertex} vertex */
  function show(label, vertex) {
    const style = { className: "plain", ariaPressed: String(vertex === selection.selected) };
    const control = (/** @type {Node} */ text) => button(text, () => selection.toggle(vertex), style);
    if (vertex.id === undefined) return control(isolated(label));
    const row = { ...vertex, id: vertex.id };
    const tags = tagsOf(vertex).filter((kind) => kind !== "known");
    return el("span", {}, named(row, control), " ", verdictTag(row), ...tags.flatMap((kind) => [" ", tag(kind)]));
  }
  return column(title, (row) => row.label, show, "words");
}
