// The cases that have no ring in this run.

import { downloadIds } from "./csv.js";
import { goneCases, rowsOfSet, run, sets } from "./data.js";
import { hasEveryMember, lookUp } from "./directory.js";
import { button, el, heading, help } from "./dom.js";
import { idLink, setLink } from "./links.js";
import { Table, column } from "./table.js";
import { counted, number } from "./text.js";
import { verdictTag } from "./verdicts.js";

/** @import { GoneCase, Named } from "./data.js" */
/** @import { Child } from "./dom.js" */

/** @param {GoneCase} gone */
export function goneLink(gone) {
  return el("a", { href: `#case-${gone.case}` }, `Case ${gone.case}`);
}

/** @returns {Child[]} */
export function goneListView() {
  /** @type {Table<GoneCase>} */
  const table = new Table(
    "Gone",
    50,
    [
      column(
        "Case",
        (gone) => gone.case,
        (_, gone) => goneLink(gone),
        "left",
      ),
      column("Status", (gone) => gone.status ?? "unchecked", String, "left bare"),
      column("Size", (gone) => gone.size),
      column("Last seen on day", (gone) => gone.last_seen),
    ],
    { isMain: true },
  );
  return [
    heading("Cases without a ring in this run"),
    help("These are the ones that the run remembers. Each has its old number again if it returns."),
    table.setRows(goneCases).element,
  ];
}

/** For a case that is not among the page's rings. @param {number} wanted @returns {Child[]} */
export function absentCaseView(wanted) {
  const back = el("nav", { className: "steps" }, el("a", { rel: "up", href: "#rings" }, "All rings"));
  const gone = goneCases.find((each) => each.case === wanted);
  if (gone) return [back, ...remembered(gone)];
  if (wanted >= (run.nextCase ?? 0)) {
    return [
      back,
      heading(`This run has no case ${wanted}`),
      "The address may be from a later run, or from another chain of runs.",
    ];
  }
  if (sets.length < run.setCount) {
    return [back, heading(`Case ${wanted} is not in this page`), "It is gone, or among the rings that did not fit."];
  }
  return [
    back,
    heading(`Case ${wanted} is gone`),
    "No ring of this run carries it on. An earlier run's report has its members.",
  ];
}

/** @param {GoneCase} gone @returns {Child[]} */
function remembered(gone) {
  const members = rowsOfSet(run.goneMembers, gone);
  const ringOf = (/** @type {Named} */ { id }) => lookUp(id)?.places[0]?.set;
  /** @param {unknown} _ @param {Named} row */
  function now(_, row) {
    const set = ringOf(row);
    return set ? setLink(set, { id: row.id }) : `no ring${hasEveryMember ? "" : " of this page"}`;
  }
  /** @type {Table<Named>} */
  const table = new Table("Members", 50, [
    column(
      "Member",
      (row) => row.name || row.id,
      (_, row) => el("span", {}, idLink(row), " ", verdictTag(lookUp(row.id) ?? row)),
      "words",
    ),
    column("Now in", (row) => ringOf(row)?.case, now, "left"),
  ]);
  const isGone = gone.status === "gone";
  const why = isGone
    ? "No ring of this run carries it on."
    : "This run may have missed it, because of --around or a limit.";
  const when = gone.last_seen == null ? "" : `, on day ${number(gone.last_seen)}; this run is day ${number(run.day)}`;
  const download = () =>
    downloadIds(
      `case-${gone.case}.csv`,
      members.map(({ id }) => id),
    );
  return [
    el(
      "div",
      { className: "title" },
      heading(`Case ${gone.case} ${isGone ? "is gone" : "was not checked"}`),
      el("div", { className: "actions" }, members.length > 0 && button("Download CSV", download)),
    ),
    el("p", { className: "lead" }, `${why} It had ${counted(gone.size, "member")} when last seen${when}.`),
    members.length
      ? table.setRows(members).element
      : help("They did not fit in this page. The table remembered/ has them."),
  ];
}
