// One id: why it is a suspect, where it belongs, and who is near it.

import { idAddress, listParams } from "./address.js";
import { seriesFigure } from "./chart.js";
import { run } from "./data.js";
import { hasEveryMember, lookUp } from "./directory.js";
import { button, el, heading, help, isolated, named, tag } from "./dom.js";
import { ACTIVITY_FIGURES, tiles } from "./figures.js";
import { goneLink } from "./gone.js";
import { IDS_A_PAGE, isNewSuspect, listedIds } from "./id_list.js";
import { idLink, setLink } from "./links.js";
import { opens, setParts } from "./set_parts.js";
import { steps } from "./steps.js";
import { Table, column } from "./table.js";
import { counted, number } from "./text.js";
import { storageCaution } from "./verdict_view.js";
import { idButtons } from "./verdicts.js";

/** @import { IdRow } from "./data.js" */
/** @import { Entry } from "./directory.js" */
/** @import { Child } from "./dom.js" */
/** @typedef {{id: string, name?: string, via?: string, item?: string, column?: string, direction?: string}} Near */

/** @type {Record<string, string>} */
const DIRECTIONS = { out: "An edge to", in: "An edge from", both: "Edges to and from" };

/** @param {Entry} entry @returns {Child[]} */
export function idView(entry) {
  const { id, suspect, places } = entry;
  const list = listedIds();
  const place = list.findIndex((row) => row.id === id);
  const row = entry.outlier ?? places[0];
  const ring = run.kind === "ring" && row && opens(row.set) && row.set;
  const tags = [entry.known && "known", entry.cleared && "cleared", suspect && isNewSuspect(suspect) && "new"];
  const title = heading(named(entry), ...tags.flatMap((word) => (word ? [" ", tag(word)] : [])));
  return [
    place >= 0 && steps(run.words.ids, list, place, IDS_A_PAGE, (other) => idAddress(other.id, listParams())),
    el(
      "div",
      { className: "title" },
      title,
      el(
        "div",
        { className: "actions" },
        idButtons(id),
        button("Print", () => print()),
      ),
    ),
    suspect && el("p", { className: "lead" }, `Suspect no. ${number(suspect.rank)}: `, isolated(suspect.reason, 1000)),
    el("p", {}, ...standing(entry)),
    storageCaution(),
    run.kind === "community" && row && tiles(ACTIVITY_FIGURES, row),
    run.kind === "period" && seriesFigure(entry),
    run.kind === "period" && titled("Its rises", risesOf(entry)),
    suspect?.nearest?.length > 0 && titled("Its nearest known ids", nearestTable(suspect?.nearest)),
    entry.nearSuspects && titled("Suspects near it", nearSuspectTable(entry.nearSuspects)),
    ring && el("section", {}, el("h2", {}, "Its place in ", setLink(ring, { id })), setParts(ring, id)),
    suspect && help("A suspect is a lead to follow, and no verdict."),
  ];
}

/** Where it belongs, in sentences with links. @param {Entry} entry @returns {Child[]} */
export function standing({ id, places, suspect, outlier, wasIn = [], sharedBy = [] }) {
  if (run.kind === "period") return [`It has ${counted(places.length, "listed rise")}.`];
  const [own] = places;
  const rank = own?.suspect_rank;
  const nowhere = `In no ${run.words.set}${hasEveryMember ? "" : " that this page holds"}.`;
  const others = (/** @type {number} */ size) => (size > 1 ? `, with ${counted(size - 1, "other")}.` : ", alone.");
  return [
    ...(own
      ? ["In ", setLink(own.set, { id }), run.kind === "ring" && ` (ring ${own.set.ring})`, others(own.set.size)]
      : [nowhere]),
    !suspect && rank != null && ` Suspect no. ${number(rank)}.`,
    outlier && " It was set aside, being linked to no other top vertex.",
    ...wasIn.flatMap((gone) => [" It was in ", goneLink(gone), `, which is ${gone.status ?? "unchecked"}.`]),
    ...sharedBy.flatMap((set) => [" Most members of ", setLink(set), " have it as a neighbour."]),
  ];
}

/** @param {string} title @param {Table<any>} table */
function titled(title, table) {
  return el("section", {}, el("h2", {}, title), table.element);
}

/** @param {Entry} entry */
function risesOf({ id, places }) {
  const period = column(
    "Period",
    (/** @type {IdRow} */ row) => row.set.period,
    (_, row) => setLink(row.set, { id }),
    "left",
  );
  return new Table("Rises", 25, [period, ...ACTIVITY_FIGURES]).setRows(
    [...places].sort((a, b) => a.set.period - b.set.period),
  );
}

/** @param {Near[]} nearest */
function nearestTable(nearest) {
  /** @param {unknown} _ @param {Near} near */
  function ring(_, { id }) {
    const set = lookUp(id)?.places[0]?.set;
    return set ? setLink(set, { id }) : "no ring";
  }
  /** @type {Table<Near>} */
  const table = new Table("Nearest known ids", 10, [
    { title: "Known id", style: "words", show: (_, near) => idLink(near) },
    { title: "Case", style: "left bare", show: ring },
    { title: "What ties them", style: "words wide", show: (_, near) => tie(near) },
  ]);
  return table.setRows(nearest);
}

/** @param {Near} near */
function tie({ via, item, column, direction }) {
  const shared = item != null && [
    "Shares ",
    isolated(column ?? run.words.item, 40),
    " ",
    el("b", {}, isolated(item)),
    " with",
  ];
  const how = shared || [DIRECTIONS[direction ?? ""] ?? "An edge with"];
  if (via == null) return el("span", {}, ...how, " it");
  const between = lookUp(via);
  return el("span", {}, ...how, " ", between ? idLink(between) : isolated(via), ", who leads to it");
}

/** @param {IdRow[]} suspects */
function nearSuspectTable(suspects) {
  /** @type {Table<IdRow>} */
  const table = new Table("Suspects near it", 25, [
    column(
      "Suspect",
      (row) => row.name || row.id,
      (_, row) => idLink(row),
      "words",
    ),
    column("No.", (row) => row.rank, number, "rising"),
    { title: "Why", style: "words wide", show: (_, row) => isolated(row.reason, 1000) },
  ]);
  return table.setRows(suspects);
}
