"""A table of names, or a list of ids, that has little to do with the graph."""

from __future__ import annotations

import re
from collections.abc import Iterator

from activecomm_spark._doubts.advice import shown
from activecomm_spark._doubts.seen import Seen, texts
from activecomm_spark._run.doubt import Doubt

_FEW_NAMED = 0.25  # of the result; a table may well name only some vertices


def few_names(seen: Seen) -> Iterator[Doubt]:
    listed = seen.listed
    if "name" in listed.column_names and (named := len(listed) - listed["name"].null_count) < _FEW_NAMED * len(listed):
        example = texts(listed["id"].filter(listed["name"].is_null())[:1])
        remedy = "choose their column with --vertex-id-col" if seen.source else "are in its column id"
        yield Doubt(
            kind="few names",
            message=f"The table of names has only {named:,} of the {len(listed):,} ids in the result, and lacks "
            f"{shown(example)}. Check that its ids are spelled as the edges' are, and {remedy}",
        )


def few_ids(seen: Seen) -> Iterator[Doubt]:
    outcomes = seen.stats.get("rings", {}).get("around") or []
    absent = [str(outcome["id"]) for outcome in outcomes if outcome["fate"] == "absent"]
    flag, given, lacking = "around", len(outcomes), len(absent)
    if known := seen.stats.get("known"):
        flag, given, lacking, absent = "known", known["given"], known["absent"], known["absent_examples"]
    if 2 * lacking > given:
        yield Doubt(
            kind="few ids",
            message=f"The graph lacks {lacking:,} of the {given:,} ids of {'--' * bool(seen.source)}{flag}, "
            f"such as {shown(absent[:1])}. {_respelling(seen, absent)}",
        )


def _respelling(seen: Seen, absent: list[str]) -> str:
    wanted = {_bare(text): text for text in reversed(absent)}
    for ids in seen.id_sets:
        for near, given in ((text, wanted[key]) for text in ids.distinct if (key := _bare(text)) in wanted):
            fold = next((it for it in ("lower", "upper") if getattr(near, it)() == given), None)
            remedy = seen.advice.derive(ids.columns, f"{fold}({{}})".format) if fold else "spell the list so"
            return f"It has {shown([near])} for {shown([given])}: if these are the same, {remedy}"
    return f"Its own ids look like {shown(seen.id_sets[0].distinct[:1])}: check the list, and the columns chosen"


def _bare(text: str) -> str:
    return re.sub(r"^(?:https?://|www\.|0x|[\W0])+|\.0$|\W", "", text.lower())
