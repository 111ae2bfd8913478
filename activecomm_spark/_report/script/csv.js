// CSV files. Those of members and of suspects are the same as `activecomm export` writes.
// _output/spreadsheet.py and _run/formulas.py give the rules' reasons.

import { rowsOfSet, run } from "./data.js";
import { el } from "./dom.js";

/** @import { IdRow, Summary } from "./data.js" */

const MEMBER_COLUMNS = {
  ring: "ring id id_text name known cleared ties degree case status ring_size ring_score",
  community: "community id id_text name rank likeness community_kind community_size",
  period: "period rank id id_text name locality usual z partial",
};
const SUSPECT_COLUMNS = "rank id id_text name first_listed ring case steps known_neighbours reason nearest_known";
const TEXT_COLUMNS = ["name", "reason", "nearest_known"];
const CELL_START = String.raw`(?:^|(?<=[;\t\r\n]))`;
const SKIPPED = String.raw`[\x00-\x08\x0b\x0c\x0e-\x20\x85\xa0\u2000-\u200b\u3000"']*`;
const SIGN = String.raw`[=+\-@\uff1d\uff0b\uff0d\uff20]`;
const NEEDS_GUARD = new RegExp(String.raw`${CELL_START}(?=${SKIPPED}${SIGN})|^(?='*[\t\r\n])`, "g");
const KEPT_NUMBER = /^(?:0|-?[1-9]\d{0,10})$/;
const MONTHS = "january february march april may jun july august september october november december".split(" ");
const MONTH = [...new Set(MONTHS.flatMap((name) => [name, name.slice(0, 3)]))].join("|");
const CONVERTED = new RegExp(String.raw`^(?:true|false|(?=.*\p{Nd})(?:[^\p{L}_]|e|[ap]m|sept|${MONTH})+)$`, "iu");

/** @param {string} name @param {Summary[]} sets */
export function downloadMembers(name, sets) {
  const rows = sets.flatMap((set) => rowsOfSet(run.members, set).map((member) => Object.assign(member, repeated(set))));
  downloadRows(name, MEMBER_COLUMNS[run.kind], rows);
}

/** What each member's row says of its set. @param {Summary} set */
function repeated({ ring, case: number, status, size, score, community, kind, whole_size, title, partial }) {
  const ofRing = { ring, case: number, status, ring_size: size, ring_score: score };
  return {
    ...ofRing,
    community,
    community_kind: kind ?? undefined,
    community_size: whole_size,
    period: title,
    partial,
  };
}

/** @param {IdRow[]} suspects */
export function downloadSuspects(suspects) {
  const nearest = (/** @type {IdRow} */ row) => row.nearest?.map((/** @type {IdRow} */ { id }) => id).join(" | ");
  const rows = suspects.map((row) => ({ ...row, nearest_known: nearest(row) }));
  downloadRows("suspects.csv", SUSPECT_COLUMNS, rows);
}

/**
 * As `--known` and `--cleared` take them. In quotes, no id can pass for a comment or for several columns.
 * @param {string} name @param {string[]} ids
 */
export function downloadIds(name, ids) {
  download(name, ["id", ...(run.integerIds ? ids : ids.map((id) => inQuotes(escapeFormulas(id))))]);
}

/** @param {string} name @param {string} columns those of them that the rows have @param {IdRow[]} rows */
function downloadRows(name, columns, rows) {
  const hasFragileIds = rows.some(({ id }) => !KEPT_NUMBER.test(id) && CONVERTED.test(id));
  for (const row of rows) {
    if (!run.integerIds) row.id = escapeFormulas(row.id);
    if (hasFragileIds) row.id_text = `'${row.id}`;
    for (const column of TEXT_COLUMNS) row[column] &&= escapeFormulas(row[column]);
  }
  const header = columns.split(" ").filter((column) => rows.some((row) => row[column] !== undefined));
  download(name, [header.join(","), ...rows.map((row) => header.map((column) => cellOf(row[column])).join(","))]);
}

/** @param {string} name @param {string[]} lines */
function download(name, lines) {
  const href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" }));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} text */
function escapeFormulas(text) {
  return text.replace(NEEDS_GUARD, "'");
}

/** @param {string | number | boolean | null} value */
function cellOf(value) {
  const text = typeof value === "boolean" ? (value ? "True" : "False") : String(value ?? "");
  return /[",\r\n]/.test(text) ? inQuotes(text) : text;
}

/** @param {string} text */
export function inQuotes(text) {
  return `"${text.replaceAll('"', '""')}"`;
}
