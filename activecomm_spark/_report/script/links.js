// Links to a set and to an id.

import { address, idAddress } from "./address.js";
import { rowsOfSet, run, sets } from "./data.js";
import { el, named } from "./dom.js";
import { shortener } from "./text.js";

/** @import { Params } from "./address.js" */
/** @import { Named, Summary } from "./data.js" */

const LEADERS = 6;
/** @type {ReturnType<typeof shortener> | undefined} */
let shortenLeader;

/** @param {Summary} set @param {Params} [params] */
export function setLink(set, params) {
  return el("a", { href: address(set.key, params) }, set.title);
}

/** @param {Named} vertex @param {Params} [params] */
export function idLink(vertex, params) {
  return named(vertex, (label) => el("a", { href: idAddress(vertex.id, params) }, label));
}

/** A set's first members. @param {Summary} set */
export function leaders(set) {
  return rowsOfSet(run.members, set, LEADERS);
}

/** The part of a leader's name that tells it from the other leaders. @param {Named} leader @param {number} room */
export function leaderName(leader, room) {
  shortenLeader ??= shortener(() => sets.flatMap(leaders).map(({ id, name }) => name || id));
  return shortenLeader(leader.name || leader.id, room);
}
