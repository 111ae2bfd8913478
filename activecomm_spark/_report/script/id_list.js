// The list of single ids: the suspects, the most active vertices, or the vertices that rose.

import { here, keep, listParams } from "./address.js";
import { downloadSuspects } from "./csv.js";
import { isLaterDay, run, sets, suspects } from "./data.js";
import { directory } from "./directory.js";
import { button, byId, el, fill, isolated, tag } from "./dom.js";
import { ACTIVITY_FIGURES } from "./figures.js";
import { idLink, setLink } from "./links.js";
import { Table, column, inOrder } from "./table.js";
import { capital, counted, number } from "./text.js";
import { storageCaution } from "./verdict_view.js";
import { idButtons } from "./verdicts.js";

/** @import { IdRow } from "./data.js" */
/** @import { Column } from "./table.js" */

export const IDS_A_PAGE = 50;
const hasListingDays = isLaterDay && "first_listed" in (run.suspects ?? {});

/** @type {Record<string, (suspect: IdRow) => boolean>} */
const SUSPECT_CHOICES = {
  ...(hasListingDays && { "new in this run": isNewSuspect }),
  "in a ring": (suspect) => suspect.ring !== null,
  "in no ring": (suspect) => suspect.ring === null,
};

/** @type {Column<IdRow>} */
const NAME_COLUMN = column(
  run.kind === "ring" ? "Suspect" : "Vertex",
  (row) => row.name || row.id,
  (_, row) => el("span", {}, idLink(row, listParams()), " ", isNewSuspect(row) && tag("new")),
  "words",
);

/** @type {(Column<IdRow> | false)[]} */
const ID_COLUMNS =
  run.kind === "ring"
    ? [
        NAME_COLUMN,
        column("No.", (row) => row.rank, number, "rising"),
        hasListingDays && column("Since day", (row) => row.first_listed),
        column(
          "Case",
          (row) => sets[row.ring]?.case,
          (_, row) => placeLink(sets[row.ring], row),
          "left bare",
        ),
        { title: "Why", style: "words wide", show: (_, row) => isolated(row.reason, 1000) },
        { title: "Verdict", style: "bare", show: (_, row) => idButtons(row.id) },
      ]
    : [
        NAME_COLUMN,
        column(
          capital(run.words.set),
          (row) => row.set?.community ?? row.set?.period,
          (_, row) => placeLink(row.set, row),
          "left bare",
        ),
        ...ACTIVITY_FIGURES,
        run.kind === "period" && column("Rises", (row) => row.rises),
      ];

/** @type {IdRow[] | undefined} */
let allIdRows;

/** @param {IdRow} row */
export function isNewSuspect(row) {
  return hasListingDays && row.first_listed === run.day;
}

/** Those that the address chooses, in its order. */
export function listedIds() {
  return inOrder(chosenIds(), ID_COLUMNS, here().params.sort);
}

export function showIdList() {
  const table = new Table(capital(run.words.ids), IDS_A_PAGE, ID_COLUMNS, { isMain: true }).setRows(chosenIds());
  fill(byId("id-list"), run.kind === "ring" && suspectControls(table), storageCaution(), table.element);
}

/** @param {Table<IdRow>} table */
function suspectControls(table) {
  const options = Object.keys(SUSPECT_CHOICES).map((choice) => new Option(choice));
  const select = fill(document.createElement("select"), new Option("all", ""), ...options);
  const count = el("span", { role: "status" }, counted(table.rows.length, "suspect"));
  select.value = here().params.show ?? "";
  select.oninput = () => {
    keep({ show: select.value, page: null });
    fill(count, counted(table.setRows(chosenIds()).rows.length, "suspect"));
  };
  const download = button("Download CSV", () => downloadSuspects(table.rows));
  const label = el("label", {}, "Show ", select);
  return el("p", { className: "actions", hidden: !suspects.length }, label, download, count);
}

function chosenIds() {
  allIdRows ??= { ring: () => suspects, community: topVertices, period: largestRises }[run.kind]();
  const { show } = here().params;
  return Object.hasOwn(SUSPECT_CHOICES, show) ? allIdRows.filter(SUSPECT_CHOICES[show]) : allIdRows;
}

/** By rank, and then those from beyond the top. @returns {IdRow[]} */
function topVertices() {
  const rows = [...directory().values()].flatMap(({ outlier, places }) => outlier ?? places);
  return rows.sort((a, b) => Number(a.rank === null) - Number(b.rank === null) || a.rank - b.rank);
}

/** Of each vertex, the largest first. @returns {IdRow[]} */
function largestRises() {
  /** @type {IdRow[]} */
  const rows = [...directory().values()].map(({ places }) => ({
    ...places.reduce((largest, rise) => (rise.z > largest.z ? rise : largest)),
    rises: places.length,
  }));
  return rows.sort((a, b) => b.z - a.z);
}

/** @param {import("./data.js").Summary | undefined} set @param {IdRow} row */
function placeLink(set, row) {
  const ring = row.ring != null && row.ring !== set?.case && el("small", {}, ` ring ${row.ring}`); // as its reason has it
  if (set) return el("span", {}, setLink(set, { id: row.id }), ring);
  return run.kind !== "ring" ? "set aside" : row.ring === null ? "no ring" : `ring ${row.ring}`;
}
