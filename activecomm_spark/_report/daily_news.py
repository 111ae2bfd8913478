"""What a day of a chain has brought, in sentences: how the last list did, and the cases and suspects that are news."""

from __future__ import annotations

from collections import Counter
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._report.wording import counted, listing
from activecomm_spark._run.known_stats import Forecast
from activecomm_spark._run.tables import RingRun


def uncleared_rings(run: RingRun) -> pa.Table:
    """All but those whose members are all cleared."""
    if "cleared" not in run.rings.column_names:
        return run.rings
    return run.rings.filter(pc.field("cleared") < pc.field("size"))


def forecast(run: RingRun) -> list[str]:
    forward = run.stats["known"].get("forward") if "known" in run.stats else None
    if forward is None or not forward["total"]["newly_known"]:
        return []
    note = "Forecast: no id has become known since the previous run."
    if forward["newly_known"]:
        ids = counted(forward["newly_known"], "id that has", "ids that have")
        note = f"Forecast: of {ids} become known since the previous run, its list had {_hits(forward)}."
    if (total := forward["total"])["runs"] > 1:
        note += f" Over {total['runs']:,} runs: of {total['newly_known']:,}, {_hits(total)}."
    return [note]


def _hits(figures: Forecast) -> str:
    def chance(expected: float) -> str:
        return format(expected, ",.0f" if expected >= 10 else ".2g")

    return (
        f"{figures['in_first_100']:,} in the first 100 (chance gives {chance(figures['chance_in_first_100'])}) and "
        f"{figures['in_first_1000']:,} in the first 1,000 ({chance(figures['chance_in_first_1000'])})"
    )


def case_news(run: RingRun) -> list[str]:
    cases, rings = run.stats["cases"], uncleared_rings(run).drop_columns(["top_members"]).to_pylist()
    of_cleared = Counter(run.rings["status"].to_pylist()) - Counter(ring["status"] for ring in rings)
    counts = [f"{count - of_cleared[status]:,} {status}" for status, count in cases["counts"].items()]
    if of_cleared:
        counts.append(f"{of_cleared.total():,} cleared")

    back, others = [ring for ring in rings if ring.get("back")], [ring for ring in rings if not ring.get("back")]
    steady = [ring for ring in others if ring["status"] == "steady"]
    named = {"Cleared, but back": [_case(ring, f"with {ring['back']}") for ring in back]}
    for status in "new", "returned", "grown":
        named[status.capitalize()] = [_case(ring) for ring in others if ring["status"] == status]
    named["Swapped members"] = [_case(ring, f"{ring['entered']:,} swapped") for ring in steady if ring.get("entered")]
    named["Gone"] = [f"case {case}" for case in _uncleared(run, cases["gone"])]
    unchecked = [f"case {case}" for case in _uncleared(run, cases.get("unchecked", []))]
    named["Not checked, because of --around or a limit, and kept for the next run"] = unchecked
    notes = [f"{title}: {listing(names)}" for title, names in named.items() if names]
    return [f"Cases since the previous run: {', '.join(counts)}.", *notes]


def suspect_news(run: RingRun) -> list[str]:
    if run.suspects is None or not len(run.suspects) or "first_listed" not in run.suspects.column_names:
        return []
    today = pc.sum(pc.equal(run.suspects["first_listed"], run.day)).as_py()
    return [f"Suspects listed for the first time: {today:,} of {len(run.suspects):,}."]


def _case(ring: dict[str, Any], *more: str) -> str:
    facts = [f"ring {ring['ring']}", f"{ring['size']:,} members", *more]
    return f"case {ring['case']} ({', '.join(facts)})"


def _uncleared(run: RingRun, cases: list[int]) -> list[int]:
    """Of cases that have no ring today, all but those whose last members are all cleared."""
    if run.remembered is None or run.verdicts is None:
        return cases
    cleared = run.verdicts["id"].filter(run.verdicts["cleared"]).cast(pa.string()).combine_chunks()
    is_cleared = pc.is_in(run.remembered["id"].cast(pa.string()), cleared)
    with_cleared, with_others = (
        set(run.remembered["case"].filter(flags).to_pylist()) for flags in (is_cleared, pc.invert(is_cleared))
    )
    return [case for case in cases if case in with_others or case not in with_cleared]
