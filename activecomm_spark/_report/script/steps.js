// The way back to a list, and on to the next of its rows.

import { address, listParams } from "./address.js";
import { el } from "./dom.js";
import { pageOf } from "./table.js";
import { number } from "./text.js";

/**
 * @template Row
 * @param {string} list its name
 * @param {Row[]} rows
 * @param {number} place -1 if the list leaves the row out
 * @param {number} pageSize
 * @param {(row: Row) => string} addressOf
 */
export function steps(list, rows, place, pageSize, addressOf) {
  /** @param {string} rel @param {string} label @param {Row | undefined} row */
  const step = (rel, label, row) => place >= 0 && row && el("a", { rel, href: addressOf(row) }, label);
  return el(
    "nav",
    { className: "steps", ariaLabel: `Other ${list}` },
    el("a", { rel: "up", href: address(list, { ...listParams(), page: pageOf(place, pageSize) }) }, `All ${list}`),
    step("prev", "← Previous", rows[place - 1]),
    place >= 0 && el("span", {}, `${number(place + 1)} of ${number(rows.length)}`),
    step("next", "Next →", rows[place + 1]),
  );
}
