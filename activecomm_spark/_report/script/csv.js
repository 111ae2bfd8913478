// Members as a CSV file, the same as `activecomm export` writes.
// _output/member_csv.py and _run/formulas.py give the rules' reasons.

import { rowsOfRing, run } from "./data.js";
import { el } from "./dom.js";

const CSV_COLUMNS = "ring id id_text name known ties degree case status ring_size ring_score".split(" ");
const CELL_START = String.raw`(?:^|(?<=[;\t\r\n]))`;
const SKIPPED = String.raw`[\x00-\x08\x0b\x0c\x0e-\x20\x85\xa0\u2000-\u200b\u3000"']*`;
const SIGN = String.raw`[=+\-@\uff1d\uff0b\uff0d\uff20]`;
const NEEDS_GUARD = new RegExp(String.raw`${CELL_START}(?=${SKIPPED}${SIGN})|^(?='*[\t\r\n])`, "g");
const KEPT_NUMBER = /^(?:0|-?[1-9]\d{0,10})$/;
const MONTHS = "january february march april may jun july august september october november december".split(" ");
const MONTH = [...new Set(MONTHS.flatMap((name) => [name, name.slice(0, 3)]))].join("|");
const CONVERTED = new RegExp(String.raw`^(?:true|false|(?=.*\p{Nd})(?:[^\p{L}_]|e|[ap]m|sept|${MONTH})+)$`, "iu");

/** @param {string} name @param {import("./data.js").Summary[]} rings */
export function downloadMembers(name, rings) {
  const rows = rings.flatMap(({ ring, size, score, status, case: number }) => {
    const ofRing = { ring, case: number, status, ring_size: size, ring_score: score };
    return rowsOfRing(run.members, ring).map((member) => Object.assign(member, ofRing));
  });
  const hasFragileIds = rows.some(({ id }) => !KEPT_NUMBER.test(id) && CONVERTED.test(id));
  for (const row of rows) {
    if (!run.integerIds) row.id = escapeFormulas(row.id);
    if (hasFragileIds) row.id_text = `'${row.id}`;
    row.name &&= escapeFormulas(row.name);
  }
  const header = CSV_COLUMNS.filter((column) => rows[0][column] !== undefined);
  const lines = [header, ...rows.map((row) => header.map((column) => quoted(row[column])))];
  const file = new Blob(["\ufeff", ...lines.map((line) => `${line.join(",")}\r\n`)], { type: "text/csv" });
  const href = URL.createObjectURL(file);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {string} text */
function escapeFormulas(text) {
  return text.replace(NEEDS_GUARD, "'");
}

/** @param {string | number | boolean | null} value */
function quoted(value) {
  const text = typeof value === "boolean" ? (value ? "True" : "False") : String(value ?? "");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
