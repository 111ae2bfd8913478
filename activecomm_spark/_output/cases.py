"""Case numbers, which a ring keeps from run to run by the matching rule of `compare`.

A run without a previous one is a chain's first day, and its ring numbers are its case numbers.
A case that a run could not check is handed on with its members, in the table `remembered`.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._output.compare import common_type, compare_runs, count_statuses
from activecomm_spark._output.reopen import NoRun, load_run
from activecomm_spark._run.case_stats import CaseStats
from activecomm_spark._run.tables import AnyRun, RingRun

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

REMEMBERED_MEMBERS = 2_000_000  # twice what a run holds by default; more only if the previous run's limit was raised


def load_previous(spark: SparkSession | None, folder: str) -> AnyRun:
    try:
        return as_previous(load_run(spark, folder, matrices=False))
    except NoRun as error:
        raise InputError(
            f"there is no previous run: {error.args[0]}; check the path or, on the first day, leave out --previous "
            "(previous=), and give that run's output from the second day on"
        ) from None


def as_previous(run: AnyRun) -> AnyRun:
    """Refuses a run that would start the numbers again. One from before there were rings can be no link of a chain."""
    if not isinstance(run, RingRun) and run.stats["versions"]["activecomm_spark"] != "0.1.0":
        raise InputError(
            f"the previous run was of {run.stats['command']} and has no cases, so their numbers would start again; "
            "give the last output of rings as --previous (previous=), or leave it out to start from case 0"
        )
    return run


def with_cases(run: RingRun, previous: AnyRun) -> RingRun:
    """The run with a `case` and a `status` for each ring. New rings are numbered in their order."""
    as_previous(previous)
    earlier = _open_cases(previous) if isinstance(previous, RingRun) else _without_rings(run)
    case_of = earlier.rings["case"].to_pylist()
    unused = count(earlier.stats["cases"]["next"] if "cases" in earlier.stats else len(case_of))

    changes = compare_runs(earlier, run).select(["status", "old_ring", "new_ring"]).to_pylist()
    change_of = {change["new_ring"]: change for change in changes}
    in_order = [change_of[ring] for ring in run.rings["ring"].to_pylist()]
    cases = [next(unused) if change["status"] == "new" else case_of[change["old_ring"]] for change in in_order]
    stats = CaseStats(
        day=_day(previous) + 1,
        next=next(unused),
        previous=previous.stats["command"],
        counts=count_statuses(changes),
        gone=sorted(case_of[change["old_ring"]] for change in changes if change["status"] == "gone"),
    )
    remembered = None
    if unchecked := [change["old_ring"] for change in changes if change["status"] == "unchecked"]:
        stats["unchecked"] = sorted(case_of[ring] for ring in unchecked)
        remembered = _remembered(earlier, unchecked, max(REMEMBERED_MEMBERS, _held(previous)))
    rings = run.rings.append_column("case", pa.array(cases, pa.int64()))
    rings = rings.append_column("status", pa.array([change["status"] for change in in_order], pa.string()))
    return replace(run, rings=rings, stats={**run.stats, "cases": stats}, remembered=remembered)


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
    return replace(run, rings=rings, stats={**run.stats, "cases": there.stats["cases"]}, remembered=there.remembered)


def _repeats(run: RingRun, there: RingRun) -> bool:
    def read(each: RingRun) -> list[object]:
        source = each.stats.get("input", {})
        return [each.stats["rows"], *(source.get(key) for key in ("path", "table", "where"))]

    same_rings = (run.rings["case"], run.members, run.edges) == (there.rings["case"], there.members, there.edges)
    return _day(run) == _day(there) + 1 and read(run) == read(there) and same_rings


def _day(run: AnyRun) -> int:
    return run.stats["cases"]["day"] if "cases" in run.stats else 1


def _open_cases(run: RingRun) -> RingRun:
    """The run's rings, and then as further rings the cases that it hands on. Only ring, case and id are kept."""
    cases = run.rings["case" if "cases" in run.stats else "ring"].to_numpy().astype(np.int64)
    rings, ids = run.members["ring"].to_numpy(), run.members["id"]
    if run.remembered is not None:
        id_type = common_type(ids.type, run.remembered["id"].type)
        ids, remembered = ids.cast(id_type), run.remembered.set_column(1, "id", run.remembered["id"].cast(id_type))
        remembered = remembered.filter(pc.invert(pc.is_in(remembered["id"], ids.combine_chunks())))
        numbered = pc.dictionary_encode(remembered["case"].combine_chunks())
        rings = np.append(rings, len(cases) + numbered.indices.to_numpy())
        cases = np.append(cases, numbered.dictionary.to_numpy())
        ids = pa.chunked_array([*ids.chunks, *remembered["id"].chunks], id_type)
    numbers = np.arange(len(cases), dtype=np.int32)
    return replace(run, rings=pa.table({"ring": numbers, "case": cases}), members=pa.table({"ring": rings, "id": ids}))


def _remembered(earlier: RingRun, rings: list[int], most: int) -> pa.Table:
    """case and id of some open cases: whole ones, the latest seen first, up to `most` members."""
    members = earlier.members.filter(np.isin(earlier.members["ring"].to_numpy(), rings))
    ring = members["ring"].to_numpy()
    members = members.filter(np.cumsum(np.bincount(ring))[ring] <= most)
    return pa.table({"case": earlier.rings["case"].take(members["ring"]), "id": members["id"]})


def _held(run: AnyRun) -> int:
    """The longer of its two lists of members, which the driver has already."""
    if not isinstance(run, RingRun):
        return 0
    return max(len(run.members), 0 if run.remembered is None else len(run.remembered))


def _without_rings(run: RingRun) -> RingRun:
    return _open_cases(RingRun(run.stats, run.rings.slice(0, 0), run.members.slice(0, 0), run.edges.slice(0, 0)))
