// The address holds the reader's place: the view before the "?", and its filters, order and page after it.

/** @typedef {Record<string, string | number | null | undefined>} Params */

/** What chooses and orders the rows of a list. The view of a row carries these on, to step through the same list. */
const OF_A_LIST = ["least", "most", "score", "density", "known", "status", "kind", "show", "sort"];

export function here() {
  const [, name, query] = /** @type {string[]} */ (location.hash.match(/^#?([^?]*)\??(.*)$/s));
  return { name, params: Object.fromEntries(new URLSearchParams(query)) };
}

/** Empty parameters are left out. @param {string} name @param {Params} params */
export function address(name, params = {}) {
  const given = Object.entries(params).filter(([, value]) => value != null && value !== "");
  const query = new URLSearchParams(given.map(([key, value]) => [key, String(value)]));
  return given.length ? `#${name}?${query}` : `#${name}`;
}

/** Changes the address, with no new entry in the history and no new view. @param {Params} changes */
export function keep(changes, name = here().name) {
  const changed = address(name, { ...here().params, ...changes });
  if (changed !== location.hash) history.replaceState(null, "", changed);
}

export function listParams() {
  return Object.fromEntries(Object.entries(here().params).filter(([key]) => OF_A_LIST.includes(key)));
}

/** @param {string} id @param {Params} params */
export function idAddress(id, params = {}) {
  return address("id", { is: id, ...params });
}
