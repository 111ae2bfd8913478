// The list of all rings, communities or periods, and its filters.

import { here, keep, listParams } from "./address.js";
import { downloadMembers } from "./csv.js";
import { countOfSet, isLaterDay, run, sets } from "./data.js";
import { byId, el, fill, tag } from "./dom.js";
import { sketchDrawing } from "./drawing.js";
import { SET_FIGURES, setTags } from "./figures.js";
import { buildGraph } from "./graph.js";
import { leaderName, leaders, setLink } from "./links.js";
import { isHairball, sketchMatrix } from "./matrix.js";
import { penOf } from "./surface.js";
import { Table, clickable, column, inOrder } from "./table.js";
import { asShown, capital, counted, number } from "./text.js";
import { marks } from "./verdicts.js";

/** @import { Summary } from "./data.js" */
/** @import { Column } from "./table.js" */

export const SETS_A_PAGE = 25;
const MOST_IN_A_SKETCH = 30_000; // rows of evidence
const SKETCH_SIZE = /** @type {const} */ ([64, 44]);
/** @type {Map<Summary, HTMLCanvasElement>} */
const sketches = new Map();

/** The sets that were opened since the page was. @type {Set<Summary>} */
export const seen = new Set();

/** A figure passes if it does as it is shown, which may be rounded up. @param {number} value @param {string} least */
const reaches = (value, least) => Math.max(value, asShown(value)) >= Number(least);

/** By the names of the form's fields. @type {Record<string, (set: Summary, wanted: string) => boolean>} */
const FILTERS = {
  least: (set, least) => set.size >= Number(least),
  most: (set, most) => set.size <= Number(most),
  score: (set, least) => reaches(set.score, least),
  density: (set, least) => reaches(set.density, least),
  known: (set, least) => set.known >= Number(least),
  status: (set, status) => set.status === status,
  kind: (set, kind) => set.kind === kind,
};

/** @type {(Column<Summary> | false)[]} */
const SET_COLUMNS = [
  column(
    run.kind === "ring" ? "Case" : capital(run.words.set),
    (set) => set.case ?? set.community ?? set.period,
    title,
    "left",
  ),
  run.edges !== undefined && { title: "Shape", style: "shape", show: (_, set) => shape(set) },
  isLaterDay && column("Status", (set) => set.status, status, "left bare"),
  run.kind === "community" && column("Kind", (set) => set.kind, status, "left bare"),
  ...SET_FIGURES,
  { title: "Leading members", style: "words wide", show: (_, set) => leading(set) },
];

/** Those that pass the address's filters, in its order. */
export function listedSets() {
  return inOrder(passingSets(), SET_COLUMNS, here().params.sort);
}

/** @param {Summary | undefined} left the set that the reader comes from */
export function showSetList(left) {
  const filters = /** @type {HTMLFormElement} */ (byId("filters"));
  const fields = /** @type {HTMLInputElement[]} */ ([...filters.querySelectorAll("[name]")]);
  /** @param {HTMLTableRowElement} line @param {Summary} set */
  function finish(line, set) {
    clickable(line);
    line.classList.toggle("seen", seen.has(set));
    line.classList.toggle("left-last", set === left);
  }
  const table = new Table(capital(run.words.sets), SETS_A_PAGE, SET_COLUMNS, { isMain: true, finish });

  function showRows() {
    const rows = passingSets();
    table.setRows(rows);
    fill(byId("matching"), howMany(rows));
    // A file that silently lacked some members would mislead.
    const missing = new Set(run.members.missing);
    byId("download").hidden = !rows.length || rows.some(({ at }) => missing.has(at));
  }

  /** @param {(field: HTMLInputElement) => string} wanted */
  function filter(wanted) {
    keep({ ...Object.fromEntries(fields.map((field) => [field.name, wanted(field)])), page: null });
    showRows();
  }

  for (const field of fields) field.value = here().params[field.name] ?? "";
  filters.oninput = () => filter((field) => field.value);
  filters.onreset = () => filter(() => "");
  filters.onsubmit = (event) => event.preventDefault();
  byId("download").onclick = () => downloadMembers(`${run.words.sets}.csv`, table.rows);
  fill(byId("set-list"), table.element);
  showRows();
}

/** The leftover is listed, but is no community. @param {Summary[]} rows */
function howMany(rows) {
  const [some, all] = [rows, sets].map((each) => each.filter(({ kind }) => kind !== "leftover").length);
  const which = run.kind === "period" ? " with a rise" : some < rows.length ? " and the leftover" : "";
  return `${some < all ? `${number(some)} of ` : ""}${counted(all, run.words.set, run.words.sets)}${which}`;
}

/** A filter that this page has no field for, as from another run's address, is passed over. */
function passingSets() {
  const { params } = here();
  const inForce = Object.keys(FILTERS).filter(
    (name) => params[name] && byId("filters").querySelector(`[name=${name}]`),
  );
  return sets.filter((set) => inForce.every((name) => FILTERS[name](set, params[name])));
}

/** @param {unknown} _ @param {Summary} set */
function title(_, set) {
  const verdict = marks.sets.get(set.key);
  return el("span", {}, setLink(set, listParams()), " ", verdict && tag(verdict), set.partial && tag("partial"));
}

/** @param {unknown} _ @param {Summary} set */
function status(_, set) {
  const changes =
    set.status === "new" ? [] : [set.entered && `+${number(set.entered)}`, set.left && `−${number(set.left)}`];
  return el("span", {}, ...setTags(set), el("small", {}, changes.filter(Boolean).join(" ")));
}

/** Painted once the table is on the screen, so that it delays nothing. @param {Summary} set */
function shape(set) {
  const canvas = sketches.get(set) ?? el("canvas");
  const rows = countOfSet(run.edges, set);
  setTimeout(() => {
    if (sketches.has(set) || !canvas.offsetParent || !rows || rows > MOST_IN_A_SKETCH) return;
    const graph = buildGraph(set);
    (isHairball(graph) ? sketchMatrix : sketchDrawing)(penOf(canvas, ...SKETCH_SIZE), graph, ...SKETCH_SIZE);
    sketches.set(set, canvas);
  }, 30);
  return canvas;
}

/** @param {Summary} set */
function leading(set) {
  const names = leaders(set).map((member) =>
    el("li", { className: member.known ? "known" : "" }, el("bdi", {}, leaderName(member, 28))),
  );
  return el("ul", { className: "names one-line" }, ...names);
}
