// All that the page holds about each id, gathered from its tables when first asked for.

import { goneCases, rowsOf, rowsOfSet, run, sets, suspects } from "./data.js";

/** @import { GoneCase, IdRow, Named, Summary } from "./data.js" */
/**
 * @typedef {object} Entry
 * @property {string} id
 * @property {string | null} [name]
 * @property {(IdRow & {set: Summary})[]} places its rows in `members`; only in a scan has it several
 * @property {boolean} [known]
 * @property {boolean} [cleared] in the list that the run was given
 * @property {boolean} [asked]
 * @property {IdRow} [suspect]
 * @property {IdRow} [outlier]
 * @property {IdRow[]} [nearSuspects] those to whom it is one of the nearest known ids
 * @property {GoneCase[]} [wasIn]
 * @property {Summary[]} [sharedBy] the communities in which most members have it as a neighbour
 */

/** @type {Map<string, Entry> | undefined} */
let entries;

export function directory() {
  return (entries ??= gathered());
}

/** @param {string} id */
export function lookUp(id) {
  return directory().get(id);
}

function gathered() {
  /** @type {Map<string, Entry>} */
  const found = new Map();
  /** @param {Named & {known?: boolean, cleared?: boolean}} row */
  function entry({ id, name, known, cleared }) {
    const it = found.get(id) ?? { id, places: [] };
    found.set(id, it);
    it.name ||= name;
    it.known ||= known;
    it.cleared ||= cleared;
    return it;
  }

  for (const row of rowsOf(run.given)) entry(row);
  for (const set of sets) {
    for (const row of rowsOfSet(run.members, set)) entry(row).places.push(Object.assign(row, { set }));
    for (const neighbour of set.shared ?? []) (entry(neighbour).sharedBy ??= []).push(set);
  }
  for (const suspect of suspects) {
    entry(suspect).suspect = suspect;
    for (const near of suspect.nearest ?? []) (entry({ ...near, known: true }).nearSuspects ??= []).push(suspect);
  }
  for (const gone of goneCases)
    for (const row of rowsOfSet(run.goneMembers, gone)) (entry(row).wasIn ??= []).push(gone);
  for (const row of rowsOf(run.outliers)) entry(row).outlier = row;
  for (const id of run.asked ?? []) entry({ id }).asked = true;
  return found;
}

/** Whether an id that is in no set of this page is in none of the run. */
export const hasEveryMember = sets.length === run.setCount && !run.members.missing.length;
