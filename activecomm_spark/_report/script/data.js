// The run, as page_data.py stores it in the page. Ids are strings, and never keys of an object.

import { byId } from "./dom.js";

/** @import { Amount } from "./text.js" */
/**
 * @typedef {Record<string, any[]>} Columns
 * @typedef {{columns: Columns, starts: number[], missing: number[]}} BySet
 *   Set s has the rows from `starts[s]` up to `starts[s + 1]`. Those of the `missing` sets did not fit the page.
 * @typedef {{id: string, name?: string | null}} Named
 * @typedef {Named & Record<string, any>} IdRow A row of `members/`, `vertices/`, `rises/` or `suspects/`.
 *
 * @typedef {object} SetBasics
 * @property {number} at its place in `sets`
 * @property {string} key its name in an address
 * @property {string} title
 * @property {string} evidence
 * @property {number} size
 * @typedef {SetBasics & Record<string, any>} Summary A ring, a community or a period, with the figures of its kind.
 *
 * @typedef {{at: number, case: number, size: number, status?: string, last_seen?: number}} GoneCase
 */

/**
 * @typedef {object} Run
 * @property {"ring" | "community" | "period"} kind
 * @property {Record<"set" | "sets" | "ids" | "member" | "item" | "edge", string>} words
 * @property {Columns} sets
 * @property {number} setCount with those that are not listed
 * @property {BySet} members
 * @property {BySet} [edges]
 * @property {string} packed the bulkier ones of these properties
 * @property {boolean} integerIds
 * @property {number[]} [cut] the sets that lack some of their edges
 * @property {string | null} [weight] what the edges' weights are called
 *
 * Of rings:
 * @property {BySet | null} [items]
 * @property {boolean} [directed]
 * @property {number | null} [within] in milliseconds
 * @property {string[]} [asked]
 * @property {number} [day]
 * @property {number} [nextCase]
 * @property {string} [digest] which tells this run from any other
 * @property {Columns} [suspects]
 * @property {number} [suspectCount]
 * @property {Columns} [given] the known and cleared ids
 * @property {boolean} [givenAreWhole]
 * @property {Columns} [gone]
 * @property {BySet} [goneMembers]
 *
 * Of communities, and of a scan:
 * @property {Columns} [outliers]
 * @property {{start: number, every: number, count: number}} [schedule] in milliseconds
 * @property {{id: string[], series: Amount[][]} | null} [series]
 */

/** @type {Run} */
export const run = JSON.parse(byId("data").textContent ?? "");
Object.assign(run, await unpacked(run.packed));

/** @type {Summary[]} */
export const sets = rowsOf(run.sets).map((row, at) => Object.assign(row, { at }));

/** @type {IdRow[]} */
export const suspects = rowsOf(run.suspects);

/** @type {GoneCase[]} */
export const goneCases = rowsOf(run.gone).map((row, at) => Object.assign(row, { at }));

/** Whether a previous run came before this one. */
export const isLaterDay = (run.day ?? 1) > 1;

/** @param {string} base64 of gzipped JSON */
function unpacked(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** @param {Columns | undefined} columns @returns {any[]} */
export function rowsOf(columns, start = 0, end = Infinity) {
  const entries = Object.entries(columns ?? {});
  const rows = [];
  for (let at = start; at < Math.min(end, entries[0]?.[1].length ?? 0); at++) {
    /** @type {Record<string, any>} */
    const row = {};
    for (const [name, values] of entries) row[name] = values[at];
    rows.push(row);
  }
  return rows;
}

/** @param {BySet | null | undefined} table @param {{at: number}} set */
export function rowsOfSet(table, { at }, most = Infinity) {
  if (!table) return [];
  return rowsOf(table.columns, table.starts[at], Math.min(table.starts[at + 1], table.starts[at] + most));
}

/** @param {BySet | undefined} table @param {{at: number}} set */
export function countOfSet(table, { at }) {
  return table ? table.starts[at + 1] - table.starts[at] : 0;
}
