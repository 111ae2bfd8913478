// Finding ids, names, items and sets. Only the very text is a match; what merely resembles it is listed apart.

import { address, idAddress } from "./address.js";
import { goneCases, rowsOfSet, run, sets, suspects } from "./data.js";
import { directory, hasEveryMember } from "./directory.js";
import { el, heading, help, isolated, named } from "./dom.js";
import { standing } from "./id_view.js";
import { setLink } from "./links.js";
import { Table } from "./table.js";
import { termsOf } from "./terms.js";
import { counted, number } from "./text.js";
import { verdictTag } from "./verdicts.js";

/** @import { Summary } from "./data.js" */
/** @import { Entry } from "./directory.js" */
/** @import { Child } from "./dom.js" */
/** @import { Column } from "./table.js" */
/** @typedef {() => {label: Node, what: Child[]}} Hit Made only when it is shown. The label's link leads to it. */
/** @typedef {{text: string, hit: Hit, anyCase: boolean}} Meaning */

const HEX = /^0x[0-9a-f]{16,}$/i; // a wallet's address, whose capitals are only a checksum
const LOOSE_LETTERS = { least: 7, most: 40 }; // in a text that is also looked for without its punctuation
const NOWHERE = {
  ring: "Not in any ring of this run, and neither a suspect nor known. That clears nobody.",
  community: "Not among the most active vertices, nor in any of their communities.",
  period: "Without a listed rise in any period.",
};

/** @type {Column<Hit>[]} */
const HIT_COLUMNS = [
  { title: "Match", style: "words", show: (_, hit) => hit().label },
  { title: "What it is", style: "words wide", show: (_, hit) => el("span", {}, ...hit().what) },
];

/** By the text in lower case. @type {Map<string, Meaning[]> | undefined} */
let meanings;

/** @param {string} query @returns {Child[]} */
export function searchView(query) {
  const terms = termsOf(query, (text) => exactHits(text).length > 0);
  if (!terms.length) return [heading("Search"), help("Type an id or a name, or paste a list of them.")];
  const hits = [...new Set(terms.flatMap(exactHits))];
  const absent = terms.filter((term) => !exactHits(term).length);
  const isList = terms.length > 1;
  const wanted = isList ? query.trim() : terms[0];
  const similar = similarHits(wanted).filter((hit) => !hits.includes(hit));
  const title = isList
    ? [`${number(terms.length - absent.length)} of ${number(terms.length)} found`]
    : [`${hits.length ? counted(hits.length, "match", "matches") : "No match"} for “`, isolated(wanted, 60), "”"];

  const table = new Table("Matches", 50, HIT_COLUMNS, { isMain: true }).setRows(hits);
  table.element.classList.toggle("only-match", !isList && hits.length === 1);
  const lacks = unsearched();
  const verdict = lacks.length ? `Not in this page, which lacks ${lacks.join(", and ")}.` : NOWHERE[run.kind];
  const notFound = el(
    "div",
    { className: "caution absent" },
    isList && el("h2", {}, `${number(absent.length)} not found`),
    isList && el("ul", { className: "names" }, ...absent.map((term) => el("li", {}, isolated(term)))),
    el("p", {}, verdict, Boolean(run.asked?.length) && " The run looked only around the ids that it was asked about."),
  );
  return [
    heading(...title),
    absent.length > 0 && notFound,
    hits.length > 0 && table.element,
    similar.length > 0 &&
      el(
        "section",
        {},
        el("h2", {}, `${counted(similar.length, "other resembles", "others resemble")} this text`),
        new Table("Others", 50, HIT_COLUMNS).setRows(similar).element,
      ),
  ];
}

/** What the run has and the page does not. */
function unsearched() {
  return [
    (!hasEveryMember || run.items?.missing.length) && `some of the ${run.words.sets}`,
    suspects.length < (run.suspectCount ?? 0) && `the suspects beyond the first ${number(suspects.length)}`,
    run.givenAreWhole === false && "some known or cleared ids",
  ].filter(Boolean);
}

/** @param {string} text */
function exactHits(text) {
  const same = (meanings ??= allMeanings()).get(text.toLowerCase()) ?? [];
  return same.filter((meaning) => meaning.anyCase || meaning.text === text).map(({ hit }) => hit);
}

/** Those that start with the text come first. @param {string} text */
function similarHits(text) {
  const wanted = text.toLowerCase();
  // As a phone number may be typed in many ways.
  const letters = wanted.match(/[\p{L}\p{N}]/gu) ?? [];
  const isLoose = letters.length >= LOOSE_LETTERS.least && letters.length <= LOOSE_LETTERS.most;
  const loosely = isLoose && new RegExp(letters.join("[^\\p{L}\\p{N}]*"), "u");
  /** @type {Meaning[][]} */
  const [whole, start, inside] = [[], [], []];
  for (const [lower, same] of (meanings ??= allMeanings())) {
    const place = lower.indexOf(wanted);
    if (place < 0 && !(loosely && loosely.test(lower))) continue;
    // Else any digit would find "case 1" and its like by the thousand.
    if (/^(case|ring|community|leftover) \d+$/.test(lower) && !lower.endsWith(` ${wanted}`)) continue;
    for (const meaning of same) (lower === wanted ? whole : place ? inside : start).push(meaning);
  }
  return [...new Set([...whole, ...start, ...inside].map(({ hit }) => hit))];
}

function allMeanings() {
  /** @type {Map<string, Meaning[]>} */
  const found = new Map();
  /** @param {string | null | undefined} text @param {Hit} hit */
  function add(text, hit, anyCase = false) {
    if (!text) return;
    const same = found.get(text.toLowerCase()) ?? [];
    found.set(text.toLowerCase(), same);
    same.push({ text, hit, anyCase: anyCase || HEX.test(text) });
  }

  for (const entry of directory().values()) {
    const hit = () => aboutId(entry);
    add(entry.id, hit);
    add(entry.name, hit, true);
  }
  for (const set of sets) {
    const hit = () => ({
      label: setLink(set),
      what: [set.ring != null && `Ring ${set.ring} of this run: `, set.evidence],
    });
    add(set.title, hit, true);
    if (run.kind === "ring") add(`ring ${set.ring}`, hit, true);
    const items = rowsOfSet(run.items, set).map((row) => ({ row, hit: () => aboutItem(set, row) }));
    for (const { row, hit } of items) add(row.item, hit);
    if (!run.edges?.columns.written) continue;
    const spellings = new Map(
      rowsOfSet(run.edges, set).map(({ written, dst }) => [`${dst} ${written}`, { written, dst }]),
    );
    for (const { written, dst } of spellings.values()) add(written, items[dst].hit);
  }
  for (const gone of goneCases) {
    const label = `Case ${gone.case}`;
    add(
      label,
      () => ({ label: el("a", { href: `#case-${gone.case}` }, label), what: ["It has no ring in this run."] }),
      true,
    );
  }
  return found;
}

/** @param {Entry} entry */
function aboutId(entry) {
  const { id, places, suspect } = entry;
  const href = places.length && run.kind !== "period" ? address(places[0].set.key, { id }) : idAddress(id);
  const label = el(
    "span",
    {},
    named(entry, (text) => el("a", { href }, text)),
    " ",
    verdictTag(entry),
  );
  const reason = suspect ? [` Suspect no. ${number(suspect.rank)}: `, isolated(suspect.reason, 1000)] : [];
  return { label, what: [...standing(entry), ...reason] };
}

/** @param {Summary} set @param {{item: string, column?: string, members: number}} row */
function aboutItem(set, { item, column, members }) {
  const label = el("a", { href: address(set.key, { item, column }) }, isolated(item));
  const what = [
    isolated(column ?? "An item", 40),
    ` of ${counted(members, "member")} of `,
    setLink(set, { item, column }),
    ".",
  ];
  return { label, what };
}
