// One ring, community or period: its heading, its figures, what has changed in it, and the reader's verdict.

import { address, listParams } from "./address.js";
import { downloadMembers } from "./csv.js";
import { rowsOfSet, run } from "./data.js";
import { lookUp } from "./directory.js";
import { button, el, fill, heading, help, isolated } from "./dom.js";
import { SET_FIGURES, setTags, tiles } from "./figures.js";
import { leaders } from "./links.js";
import { SETS_A_PAGE, listedSets } from "./set_list.js";
import { opens, setParts } from "./set_parts.js";
import { steps } from "./steps.js";
import { counted, number } from "./text.js";
import { storageCaution } from "./verdict_view.js";
import { followingMarks, marks, ringButtons, setMarks, verdictOf } from "./verdicts.js";

/** @import { Summary } from "./data.js" */
/** @import { Child } from "./dom.js" */

const NEWCOMERS_NAMED = 20;

/** @param {Summary} set @returns {Child[]} */
export function setView(set) {
  const [list, isRing] = [listedSets(), run.kind === "ring"];
  const lack = lackOf(set);
  const actions = el(
    "div",
    { className: "actions" },
    isRing && opens(set) && ringButtons(set),
    opens(set) && button("Download CSV", () => downloadMembers(`${set.key.replaceAll(":", "")}.csv`, [set])),
    button("Print", () => print()),
  );
  const title = heading(set.title, " ", isRing && el("small", {}, `ring ${set.ring} of this run `), ...setTags(set));
  return [
    steps(run.words.sets, list, list.indexOf(set), SETS_A_PAGE, ({ key }) => address(key, listParams())),
    el("div", { className: "title" }, title, actions),
    el("p", { className: "lead" }, set.evidence),
    document.querySelector("main > :first-child .warning") &&
      help("Read ", el("a", { href: `#${run.words.sets}` }, "the overview's warnings"), " about this run first."),
    tiles(SET_FIGURES, set),
    changes(set),
    lack && el("p", { className: "caution" }, ...lack),
    isRing && opens(set) && dissent(set),
    storageCaution(),
    setParts(set, run.kind === "period" ? leaders(set)[0]?.id : undefined),
    isRing && help("A ring is evidence, not a verdict: a family or a team looks the same."),
  ];
}

/** What the page cannot show of a set, and where to find it. @param {Summary} set */
function lackOf(set) {
  if (run.kind === "period") return !opens(set) && ["Its rises did not fit in this page. The table rises/ has them."];
  const chosen = `--${run.kind} ${set.ring ?? set.community}`;
  const command = el("code", {}, `activecomm export FOLDER ${chosen} --to ${set.key}.graphml`);
  if (run.edges?.missing.includes(set.at)) {
    return [`${opens(set) ? "Its evidence" : "It"} did not fit in this page. To see it, run `, command, "."];
  }
  if (!run.cut?.includes(set.at)) return false;
  if (run.kind === "ring") return ["Some of its edges were not kept, as the run reached --max-edges."];
  return ["The edges of its last members may be missing here. All that the run kept are written by ", command, "."];
}

/** Who joined a case since it was last seen. @param {Summary} set */
function changes(set) {
  if (set.status === "new" || !(set.entered || set.left || set.back || set.status === "returned")) return false;
  const newcomers = rowsOfSet(run.members, set).filter((member) => member.newcomer);
  const names = newcomers
    .slice(0, NEWCOMERS_NAMED)
    .map(({ id, name }) =>
      el("li", {}, el("a", { href: address(set.key, { ...listParams(), id }) }, isolated(name || id))),
    );
  const more = newcomers.length - names.length;
  const since = set.status === "returned" ? "This case was gone. Since it was last seen" : "Since it was last seen";
  return el(
    "div",
    { className: "news changes" },
    set.back && el("p", {}, `It had been cleared, and is back for ${set.back}.`),
    el("p", {}, `${since}, ${number(set.left)} left and ${number(set.entered)} joined${names.length ? ":" : "."}`),
    el(
      "ul",
      { className: "names" },
      ...names,
      more > 0 && el("li", {}, `and ${number(more)} more, tagged in the table`),
    ),
  );
}

/** The members whose own verdict is not the ring's. @param {Summary} set */
function dissent(set) {
  const note = el("p", { className: "caution" });
  return followingMarks(note, () => {
    const verdict = marks.sets.get(set.key);
    const members = verdict ? rowsOfSet(run.members, set).flatMap(({ id }) => lookUp(id) ?? []) : [];
    const others = members.filter((entry) => verdictOf(entry) !== verdict);
    const open = others.filter(({ known }) => !known).map(({ id }) => id);
    const [own, action] = verdict === "confirmed" ? ["cleared", "Confirm"] : ["known or confirmed", "Clear"];
    note.hidden = !others.length;
    fill(
      note,
      `${counted(others.length, "member stays", "members stay")} ${own}, whatever the ring's verdict. `,
      open.length > 0 && button(`${action} ${number(open.length)} of them too`, () => setMarks("ids", open, verdict)),
    );
  });
}
