// Shows the view that the address names. docs/report.md lists them.

import { address, here, keep } from "./address.js";
import { largestRisesChart } from "./chart.js";
import { inQuotes } from "./csv.js";
import { run, sets } from "./data.js";
import { lookUp } from "./directory.js";
import { byId, fill, heading, onKey } from "./dom.js";
import { absentCaseView, goneListView } from "./gone.js";
import { showIdList } from "./id_list.js";
import { idView } from "./id_view.js";
import { leaderName, leaders } from "./links.js";
import { searchView } from "./search.js";
import { seen, showSetList } from "./set_list.js";
import { setView } from "./set_view.js";
import { verdictsView } from "./verdict_view.js";

/** @import { Summary } from "./data.js" */

const LEAST_NAMED_RADIUS = 22; // of a disc on the map
const LETTER_WIDTH = 6.4;
const SEARCH_ROWS = 3; // at most, for a pasted column
const headline = document.title;
const sections = /** @type {HTMLElement[]} */ ([...document.querySelectorAll("main > section")]);
const searchBox = /** @type {HTMLTextAreaElement} */ (byId("search"));
/** @type {Summary | undefined} */
let openSet;
/** @type {number | undefined} */
let pendingSearch;

/** @param {boolean} isTyping whether the focus stays in the search box */
function route(isTyping) {
  // A ring's number means another ring tomorrow, so the address that a reader may copy names its case.
  const byNumber = run.kind === "ring" && sets.find(({ ring }) => here().name === `ring-${ring}`);
  if (byNumber) keep({}, byNumber.key);
  const { name, params } = here();
  const left = openSet;
  openSet = sets.find(({ key }) => key === name);
  if (openSet) seen.add(openSet);

  const view = madeView(name, params);
  const section = view ? byId("view") : (sections.find(({ id }) => id === name && id !== "view") ?? sections[0]);
  fill(byId("view"), ...(view ?? []));
  for (const each of sections) each.hidden = each !== section;
  if (section === sections[0] && sets.length) showSetList(left);
  if (section.id === run.words.ids) showIdList();
  const up = byId("view").querySelector("[rel=up]")?.getAttribute("href")?.split("?")[0];
  for (const tab of byId("tabs").querySelectorAll("a")) {
    tab.ariaCurrent = tab.hash === (up ?? `#${view ? name : section.id}`) ? "page" : null;
  }
  document.title = openSet ? `${openSet.title} · ${headline}` : headline;

  if (!isTyping) searchBox.value = params.q ?? "";
  searchBox.rows = Math.min(searchBox.value.split("\n").length, SEARCH_ROWS);
  scrollTo(0, 0);
  if (isTyping) return;
  section.querySelector("h1")?.focus({ preventScroll: true });
  if (section === sections[0] && Object.keys(params).length) document.getElementById("filters")?.scrollIntoView();
  /** @type {HTMLElement | null} */ (section.querySelector(".left-last a"))?.focus();
}

/** Undefined for the sections that the page was written with. @param {string} name @param {Record<string, string>} params */
function madeView(name, params) {
  if (openSet) return setView(openSet);
  if (name === "find") return searchView(params.q ?? "");
  if (name === "id") {
    const entry = lookUp(params.is);
    return entry ? idView(entry) : searchView(params.is ? inQuotes(params.is) : "");
  }
  if (run.kind === "ring" && name === "verdicts") return verdictsView();
  if (run.kind === "ring" && name === "gone") return goneListView();
  const [, kind, which] = name.match(/^(case|ring|community|period)-(\d[\d:.T-]*)$/) ?? [];
  if (run.kind === "ring" && kind === "case") return absentCaseView(parseInt(which));
  return kind ? [heading(`This page has no ${kind} ${which}`)] : undefined;
}

/** Keys that came while the page was busy make one search between them. */
function searchSoon() {
  pendingSearch ??= setTimeout(search);
}

function search() {
  clearTimeout(pendingSearch);
  pendingSearch = undefined;
  const found = searchBox.value.trim() ? address("find", { q: searchBox.value }) : address(run.words.sets);
  // One entry in the history for a search, however many letters it takes.
  history[here().name === "find" ? "replaceState" : "pushState"](null, "", found);
  route(true);
}

/** Enter opens a match only where there is no doubt which is meant. @param {KeyboardEvent} event */
function enter(event) {
  if (event.key !== "Enter" || event.isComposing) return;
  event.preventDefault();
  if (pendingSearch) search();
  if (here().name === "find" && !follow(".only-match a")) byId("view").querySelector("h1")?.focus();
}

/** @param {string} selector @returns {boolean} whether the view has it */
function follow(selector) {
  const control = /** @type {HTMLElement | null} */ (byId("view").querySelector(selector));
  control?.click();
  return control !== null;
}

/** Each disc that has room is named after its first member. */
function nameDiscs() {
  for (const disc of document.querySelectorAll("#map a")) {
    const radius = Number(disc.querySelector("circle")?.getAttribute("r"));
    const set = sets.find(({ key }) => disc.getAttribute("href") === `#${key}`);
    const [leader] = set ? leaders(set) : [];
    if (!leader || radius < LEAST_NAMED_RADIUS) continue;
    const name = set?.kind === "leftover" ? "leftover" : leaderName(leader, Math.floor((2 * radius) / LETTER_WIDTH));
    disc.querySelector(".leader")?.append(name);
  }
}

/** @type {Record<string, () => unknown>} */
const SHORTCUTS = {
  "/": () => searchBox.select(),
  j: () => follow("[rel=next]"),
  k: () => follow("[rel=prev]"),
  c: () => follow(".title .verdict .confirmed"),
  x: () => follow(".title .verdict .cleared"),
  Escape: () => follow("[rel=up]") || (location.hash = run.words.sets),
};

nameDiscs();
document.querySelector("#rises h2")?.after(largestRisesChart());
searchBox.oninput = searchSoon;
searchBox.onkeydown = enter;
document.onkeydown = (event) => onKey(event, SHORTCUTS[event.key]);
history.scrollRestoration = "manual";
addEventListener("hashchange", () => route(false));
document.body.classList.add("live");
route(false);
