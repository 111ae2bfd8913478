// The marks made so far, and the two lists for the next run.

import { downloadIds } from "./csv.js";
import { run, sets } from "./data.js";
import { directory, lookUp } from "./directory.js";
import { button, el, fill, heading, help, tag } from "./dom.js";
import { idLink, setLink } from "./links.js";
import { Table, column } from "./table.js";
import { counted } from "./text.js";
import { areMarksKept, followingMarks, marks, verdictOf } from "./verdicts.js";

/** @import { Child } from "./dom.js" */
/** @import { Verdict } from "./verdicts.js" */

/** @returns {Child[]} */
export function verdictsView() {
  /** @type {Table<{link: Node, size: number, verdict: Verdict}>} */
  const table = new Table(
    "Marks",
    50,
    [
      { title: "Marked", style: "words", show: (_, row) => row.link },
      column("Verdict", (row) => row.verdict, tag, "left bare"),
      column("Ids", (row) => row.size),
    ],
    { isMain: true },
  );
  const given = run.givenAreWhole
    ? "They also hold the known and cleared ids that this run was given, so they can take the place of those lists."
    : "This page lacks some of the known or cleared ids that this run was given, so give those lists again as well.";
  return [
    heading("Verdicts"),
    el("p", {}, "Confirm or clear rings and suspects as you read. Then download the two lists for the next run:"),
    el("p", {}, el("code", {}, "activecomm rings … --known known.csv --cleared cleared.csv")),
    el("p", { className: "actions" }, listButton("known.csv", "confirmed"), listButton("cleared.csv", "cleared")),
    help(`${given} A ring's mark stands for each member that has no verdict of its own.`),
    storageCaution(),
    followingMarks(table.element, () => (table.element.hidden = !table.setRows(markRows()).rows.length)),
  ];
}

export function storageCaution() {
  const caution = el(
    "p",
    { className: "caution" },
    "This browser does not keep your marks. Download them before you leave.",
  );
  return followingMarks(caution, () => (caution.hidden = areMarksKept || !(marks.ids.size + marks.sets.size)));
}

/** @param {string} file @param {Verdict} verdict */
function listButton(file, verdict) {
  const ids = () => [...directory().values()].filter((entry) => verdictOf(entry) === verdict).map(({ id }) => id);
  const control = button("", () => downloadIds(file, ids()));
  return followingMarks(control, () => {
    const count = ids().length;
    control.disabled = !count;
    fill(control, `Download ${file} (${counted(count, "id")})`);
  });
}

function markRows() {
  const rings = sets.flatMap((set) => {
    const verdict = marks.sets.get(set.key);
    return verdict ? [{ link: setLink(set), size: set.size, verdict }] : [];
  });
  return [
    ...rings,
    ...[...marks.ids].map(([id, verdict]) => ({ link: idLink(lookUp(id) ?? { id }), size: 1, verdict })),
  ];
}
