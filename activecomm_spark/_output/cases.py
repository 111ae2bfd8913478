"""Case numbers, which a ring keeps from run to run by the matching rule of `compare`.

A run without a previous one is a chain's first day, and its ring numbers are its case numbers.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import pyarrow as pa

from activecomm_spark._errors import InputError
from activecomm_spark._output.compare import STATUSES, compare_runs
from activecomm_spark._output.reopen import NoRun, load_run
from activecomm_spark._run.case_stats import CaseStats
from activecomm_spark._run.tables import AnyRun, RingRun

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


def load_previous(spark: SparkSession | None, folder: str) -> AnyRun:
    try:
        return load_run(spark, folder, matrices=False)
    except NoRun as error:
        raise InputError(
            f"there is no previous run: {error.args[0]}; check the path or, on the first day, leave out --previous "
            "(previous=), and give that run's output from the second day on"
        ) from None


def with_cases(run: RingRun, previous: AnyRun) -> RingRun:
    """The run with a `case` and a `status` for each ring. New rings are numbered in their order."""
    # Communities are found in another way, and were never cases. So after them every ring is new.
    earlier = previous if isinstance(previous, RingRun) else _without_rings(run)
    known = earlier.rings["case" if "cases" in earlier.stats else "ring"].to_pylist()
    case_of = dict(zip(earlier.rings["ring"].to_pylist(), known, strict=True))
    unused = count(earlier.stats["cases"]["next"] if "cases" in earlier.stats else len(case_of))

    changes = compare_runs(earlier, run).select(["status", "old_ring", "new_ring"]).to_pylist()
    change_of = {change["new_ring"]: change for change in changes}
    in_order = [change_of[ring] for ring in run.rings["ring"].to_pylist()]
    cases = [next(unused) if change["status"] == "new" else case_of[change["old_ring"]] for change in in_order]
    counts = Counter(change["status"] for change in changes)
    stats = CaseStats(
        day=_day(previous) + 1,
        next=next(unused),
        previous=previous.stats["command"],
        counts={status: counts[status] for status in STATUSES},
        gone=sorted(case_of[change["old_ring"]] for change in changes if change["status"] == "gone"),
    )
    rings = run.rings.append_column("case", pa.array(cases, pa.int64()))
    rings = rings.append_column("status", pa.array([change["status"] for change in in_order], pa.string()))
    return replace(run, rings=rings, stats={**run.stats, "cases": stats})


def as_first_tried(spark: SparkSession | None, run: AnyRun, output: str) -> AnyRun:
    """The run, with the statuses of the result in `output` if it only repeats that one and took it for the previous.

    A scheduler may retry a job that had finished. Held against itself, the day would lose all that was new in it.
    """
    if not isinstance(run, RingRun) or "cases" not in run.stats:
        return run
    try:
        there = load_run(spark, output, matrices=False)
    except InputError:  # nothing to keep, and the write tells what is wrong
        return run
    if not (isinstance(there, RingRun) and "cases" in there.stats and _repeats(run, there)):
        return run
    rings = run.rings.set_column(run.rings.column_names.index("status"), "status", there.rings["status"])
    return replace(run, rings=rings, stats={**run.stats, "cases": there.stats["cases"]})


def _repeats(run: RingRun, there: RingRun) -> bool:
    def read(each: RingRun) -> list[object]:
        source = each.stats.get("input", {})
        return [each.stats["rows"], *(source.get(key) for key in ("path", "table", "where"))]

    same_rings = (run.rings["case"], run.members, run.edges) == (there.rings["case"], there.members, there.edges)
    return _day(run) == _day(there) + 1 and read(run) == read(there) and same_rings


def _day(run: AnyRun) -> int:
    return run.stats["cases"]["day"] if "cases" in run.stats else 1


def _without_rings(run: RingRun) -> RingRun:
    return RingRun(run.stats, run.rings.slice(0, 0), run.members.slice(0, 0), run.edges.slice(0, 0))
