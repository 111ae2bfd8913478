// A set's picture, members, items, time line and evidence, with one vertex selected in them all.

import { here, keep } from "./address.js";
import { seriesFigure } from "./chart.js";
import { countOfSet, run } from "./data.js";
import { lookUp } from "./directory.js";
import { button, el, fill, isolated, whileBusy } from "./dom.js";
import { drawing } from "./drawing.js";
import { buildGraph, fullLabel, mark, rowsAt } from "./graph.js";
import { idLink } from "./links.js";
import { isHairball, matrix } from "./matrix.js";
import { columnName, evidenceTable, itemTable, memberTable, sharedTable } from "./set_tables.js";
import { Surface } from "./surface.js";
import { capital, counted, duration, moment, number } from "./text.js";
import { bursts, inTimeOrder, timeline } from "./timeline.js";
import { idButtons } from "./verdicts.js";

/** @import { Summary } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { Graph, Vertex } from "./graph.js" */
/** @import { Selection } from "./set_tables.js" */
/** @import { TimedRow } from "./timeline.js" */
/** @typedef {(vertex: Vertex | undefined) => void} Select */

/** Whether the page holds its members and items. @param {Summary} set */
export function opens(set) {
  return !(run.items ?? run.members).missing.includes(set.at);
}

/** @param {Summary} set @param {string} [id] the member to select, unless the address names another */
export function setParts(set, id) {
  const parts = el("div", { className: "set" });
  if (opens(set)) whileBusy(set.size + countOfSet(run.edges, set), parts, () => showParts(parts, set, id));
  return parts;
}

/** @param {HTMLElement} parent @param {Summary} set @param {string | undefined} id */
function showParts(parent, set, id) {
  const hasEdges = run.edges !== undefined && !run.edges.missing.includes(set.at);
  const isWhole = hasEdges && !run.cut?.includes(set.at);
  const graph = buildGraph(set);
  const timed = inTimeOrder(graph.rows);
  /** @type {Selection} */
  const selection = { toggle: (vertex) => select(vertex === selection.selected ? undefined : vertex) };
  selection.selected = graph.vertices.find(isInAddress) ?? graph.members.find((member) => member.id === id);
  const members = memberTable(selection, isWhole).setRows(graph.members);
  const items = run.items && itemTable(selection, timed.length > 0).setRows(graph.items);
  const vertexTables = items ? [members, items] : [members];
  const evidence = evidenceTable();
  const [whose, chosen, series] = [el("small"), el("div", { className: "chosen" }), el("div", { className: "chart" })];
  const picture = hasEdges ? pictureOf(graph, select) : undefined;
  const times = timed.length ? timesOf(timed, select) : undefined;
  const beside = el(
    "div",
    { className: "beside" },
    part("members", [run.kind === "period" ? "Rises" : `${capital(run.words.member)}s`], members.element, chosen),
    items && part("items", [`Shared ${run.words.item}s`], items.element),
    set.shared?.length > 0 && sharedPart(set),
  );
  const rows = graph.rows.length > 0 && part("evidence", ["Evidence ", whose], evidence.element);
  fill(parent, picture?.figure, beside, times?.figure, run.kind === "period" && series, rows);

  /** @type {Select} */
  function select(vertex) {
    const before = selection.selected;
    selection.selected = vertex;
    keep({ id: vertex?.id, item: vertex?.item, column: vertex?.column, [evidence.keys.page]: null });
    for (const table of vertexTables) {
      const hadFocus = table.element.contains(document.activeElement);
      const line = table.reveal(vertex ?? before);
      if (hadFocus) line?.querySelector("button")?.focus();
    }
    showSelected();
  }

  function showSelected() {
    const vertex = selection.selected;
    const rows = vertex ? rowsAt(vertex) : graph.rows;
    evidence.setRows([...inTimeOrder(rows), ...rows.filter((row) => row.time == null)]);
    const ofOne = vertex
      ? [" of ", isolated(fullLabel(vertex), 60), " ", button("Show all", () => select(undefined))]
      : [];
    fill(whose, counted(rows.length, "row"), ...ofOne);
    for (const each of [picture, times]) each?.surface.highlight(vertex);
    const entry = vertex?.id === undefined ? undefined : lookUp(vertex.id);
    const reason =
      entry?.suspect &&
      el("p", {}, `Suspect no. ${number(entry.suspect.rank)}: `, isolated(entry.suspect.reason, 1000));
    chosen.replaceChildren();
    if (entry && entry.id !== here().params.is)
      fill(chosen, el("p", {}, "More about ", idLink(entry), " ", idButtons(entry.id)), reason);
    if (run.kind === "period") fill(series, entry && seriesFigure(entry, set));
  }

  // A link to a member names no page.
  for (const table of vertexTables) if (!here().params[table.keys.page]) table.reveal(selection.selected);
  showSelected();
}

/** @param {Vertex} vertex */
function isInAddress({ id, item, column }) {
  const { params } = here();
  return item === undefined ? id === params.id : item === params.item && column === params.column;
}

/** @param {string} className @param {Child[]} title @param {Child[]} children */
function part(className, title, ...children) {
  return el("section", { className }, el("h2", {}, ...title), ...children);
}

/** @param {Summary} set */
function sharedPart({ shared, shared_neighbours: count }) {
  const some = count > shared.length ? `the ${shared.length} most widely shared of ${number(count)}` : "";
  return part("shared", ["Shared neighbours ", el("small", {}, some)], sharedTable().setRows(shared).element);
}

/** @param {Graph} graph @param {Select} select */
function pictureOf(graph, select) {
  const surface = new Surface(`Picture of the ${run.words.set}`, select);
  const more = run.weight ? "heavier" : graph.rows[0]?.time !== undefined && "more often";
  const cell = run.items
    ? `A row for each ${run.words.member}, and a column for each ${run.words.item}.`
    : `A cell is an edge${run.directed ? " from its row to its column" : ""}.`;
  const styles = {
    drawing: { scene: drawing, says: `Point at a dot or a line for more.${more ? ` Thicker is ${more}.` : ""}` },
    matrix: { scene: matrix, says: `${cell} Alike ones are side by side.${more ? ` Stronger is ${more}.` : ""}` },
  };
  const caption = el("span");
  const switches = /** @type {const} */ (["drawing", "matrix"]).map((style) =>
    button(capital(style), () => {
      keep({ picture: style });
      whileBusy(graph.vertices.length + graph.rows.length, figure, () => choose(style));
    }),
  );

  /** @param {keyof typeof styles} style */
  function choose(style) {
    for (const each of switches) each.ariaPressed = String(each.textContent === capital(style));
    fill(caption, graph.rows.length ? styles[style].says : "No edge joins two of them.");
    surface.show(styles[style].scene(graph));
  }

  const names = { member: capital(run.words.member), known: "Known", asked: "Asked about", joined: "Joined" };
  const kinds = [...new Set(graph.members.map((member) => mark(member) ?? "member"))];
  const key = el(
    "figcaption",
    { className: "help key" },
    ...kinds.map((kind) => el("span", {}, el("i", { className: `swatch ${kind}` }), names[kind])),
    ...[...new Set(graph.items.map((item) => item.column))].map(columnName),
    caption,
  );
  const figure = el(
    "figure",
    { className: "picture" },
    el("div", { className: "switch" }, ...switches),
    surface.element,
    key,
  );
  const wanted = here().params.picture;
  choose(wanted === "drawing" || wanted === "matrix" ? wanted : isHairball(graph) ? "matrix" : "drawing");
  return { figure, surface };
}

/** @param {TimedRow[]} rows @param {Select} select */
function timesOf(rows, select) {
  const [first, last] = [rows[0].time, rows[rows.length - 1].time];
  const runs = run.within != null && `${counted(bursts(rows, run.within).length, "burst")} over `;
  const span = el("small", {}, runs, `${duration(last - first)}, from ${moment(first)} to ${moment(last)} UTC`);
  const surface = new Surface("Time line", select);
  surface.show(timeline(rows));
  const lanes = `Each ${run.directed ? "sender" : run.words.member} has a lane, so an upright stripe is many acting at once.`;
  const caption = el("figcaption", { className: "help" }, `${lanes} The grey bars count the rows.`);
  const figure = el("figure", { className: "chart times" }, el("h2", {}, "Time line ", span), surface.element, caption);
  return { figure, surface };
}
