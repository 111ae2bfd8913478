// What was typed or pasted, as the ids and names that it asks for.

const BRACKETS = /^(?:\[(.*)\]|\((.*)\)|\{(.*)\})$/s;
// A cell of a list is in quotes, or else runs up to the next separator.
const CELL = /"((?:[^"]|"")*)"(?=[\s,;]|$)|'([^']*)'(?=[\s,;]|$)|“([^”]*)”(?=[\s,;]|$)|[^\s,;][^,;\t\r\n]*/g;
const LONGEST_NAME = 8; // in cells, or in words

/**
 * A name may hold spaces, commas and brackets, so the longest stretch that names something is taken as one term.
 * @param {string} query @param {(text: string) => boolean} exists
 */
export function termsOf(query, exists) {
  const whole = query.trim();
  if (exists(query)) return [query];
  if (exists(whole)) return [whole];
  const text =
    whole
      .match(BRACKETS)
      ?.slice(1)
      .find((inner) => inner !== undefined) ?? whole;
  const cells = [...text.matchAll(CELL)];
  const terms = stretches(text, cells, exists).flatMap((cell) => {
    if (typeof cell === "string") return [cell];
    const quoted = cell[1]?.replaceAll('""', '"') ?? cell[2] ?? cell[3];
    return quoted ?? wordsOf(cell[0].trim(), exists, cells.length === 1);
  });
  // A spreadsheet's apostrophe, as in the downloads, is no part of an id.
  const unguarded = terms.map((term) => (!exists(term) && exists(term.replace(/^'/, "")) ? term.slice(1) : term));
  return [...new Set(unguarded.filter(Boolean))];
}

/**
 * Spaces part a cell only where that finds something. In a list with other separators it must find all, for there
 * "Ann Lee" is one name, and no way to ask for the id "Ann".
 * @param {string} cell @param {(text: string) => boolean} exists @param {boolean} isAlone
 */
function wordsOf(cell, exists, isAlone) {
  const parts = stretches(cell, [...cell.matchAll(/\S+/g)], exists);
  const isFound = (/** @type {unknown} */ part) => typeof part === "string";
  const isList = isAlone ? parts.some(isFound) : parts.every(isFound);
  return isList ? parts.map((part) => (typeof part === "string" ? part : part[0])) : [cell];
}

/**
 * The pieces, with each longest run that names something in place of those in it.
 * @param {string} text @param {RegExpExecArray[]} pieces @param {(text: string) => boolean} exists
 */
function stretches(text, pieces, exists) {
  /** @type {(string | RegExpExecArray)[]} */
  const found = [];
  for (let first = 0; first < pieces.length;) {
    const upTo = (/** @type {number} */ end) =>
      text.slice(pieces[first].index, pieces[end - 1].index + pieces[end - 1][0].length).trim();
    let end = Math.min(first + LONGEST_NAME, pieces.length);
    while (end > first && !exists(upTo(end))) end--;
    found.push(end > first ? upTo(end) : pieces[first]);
    first = Math.max(end, first + 1);
  }
  return found;
}
