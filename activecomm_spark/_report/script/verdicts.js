// The reader's marks on rings and ids. The browser keeps them for this run's page, and they are sent nowhere.

import { run } from "./data.js";
import { lookUp } from "./directory.js";
import { button, el, tag } from "./dom.js";
import { redrawTables } from "./table.js";

/** @import { Summary } from "./data.js" */
/** @import { Entry } from "./directory.js" */
/** @typedef {"confirmed" | "cleared"} Verdict */
/** @typedef {{ids: Map<string, Verdict>, sets: Map<string, Verdict>}} Marks By id, and by a ring's key. */

const STORE = `activecomm verdicts ${run.digest}`;
const MARKED = "marked"; // the event that tells each control to show the marks anew

/** @type {Marks} */
export const marks = { ids: new Map(), sets: new Map() };
/** False in a sandboxed frame, where the browser refuses its storage, or when that is full. */
export let areMarksKept = true;

if (run.kind === "ring") {
  readMarks();
  // From this page in another tab, whose marks the next write here must not undo.
  addEventListener("storage", () => {
    readMarks();
    showMarks();
  });
}

function readMarks() {
  try {
    const stored = JSON.parse(localStorage.getItem(STORE) ?? "{}");
    Object.assign(marks, { ids: new Map(stored.ids), sets: new Map(stored.sets) });
  } catch {
    areMarksKept = false;
  }
}

/** @param {keyof Marks} of @param {string[]} keys @param {Verdict | undefined} verdict */
export function setMarks(of, keys, verdict) {
  for (const key of keys) {
    if (verdict) marks[of].set(key, verdict);
    else marks[of].delete(key);
  }
  try {
    localStorage.setItem(STORE, JSON.stringify({ ids: [...marks.ids], sets: [...marks.sets] }));
  } catch {
    areMarksKept = false;
  }
  showMarks();
}

function showMarks() {
  for (const element of document.querySelectorAll(".follows-marks")) element.dispatchEvent(new Event(MARKED));
  redrawTables();
}

/**
 * A ring's mark stands for its members, but never overrules what was said of one of them.
 * @param {Entry} entry @returns {Verdict | undefined}
 */
export function verdictOf({ id, known, cleared, places }) {
  if (known) return "confirmed";
  return marks.ids.get(id) ?? (cleared ? "cleared" : marks.sets.get(places[0]?.set.key));
}

/** @param {{id: string, known?: boolean, cleared?: boolean}} row */
export function verdictTag(row) {
  if (row.known) return tag("known");
  const entry = marks.ids.size || marks.sets.size ? lookUp(row.id) : undefined;
  const verdict = entry ? verdictOf(entry) : row.cleared && "cleared";
  return verdict && tag(verdict);
}

/** Calls `show` now, and after each change of the marks. @param {HTMLElement} element @param {() => void} show */
export function followingMarks(element, show) {
  element.classList.add("follows-marks");
  element.addEventListener(MARKED, show);
  show();
  return element;
}

/** @param {Summary} ring */
export function ringButtons({ key }) {
  return verdictButtons("sets", key, () => marks.sets.get(key));
}

/** None for a known id, which stays known whatever else is said of it. @param {string} id */
export function idButtons(id) {
  const entry = lookUp(id);
  return run.kind === "ring" && entry && !entry.known && verdictButtons("ids", id, () => verdictOf(entry));
}

/** A second press takes the mark back. @param {keyof Marks} of @param {string} key @param {() => unknown} inForce */
function verdictButtons(of, key, inForce) {
  /** @param {string} label @param {Verdict} verdict */
  function one(label, verdict) {
    const toggle = () => setMarks(of, [key], marks[of].get(key) === verdict ? undefined : verdict);
    const control = button(label, toggle, { className: verdict });
    return followingMarks(control, () => (control.ariaPressed = String(inForce() === verdict)));
  }
  return el("span", { className: "verdict" }, one("Confirm", "confirmed"), one("Clear", "cleared"));
}
