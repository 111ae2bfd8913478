"""Case numbers, which a ring keeps from run to run by the matching rule of `compare`.

A run without a previous one is a chain's first day, and its ring numbers are its case numbers. A case that has no
ring is handed on with its members, in the table `remembered`, so that it has its old number if it returns.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._output.case_memory import all_cases, remembered
from activecomm_spark._output.compare import common_type, count_statuses, match, status_by_size
from activecomm_spark._output.coverage import is_partial, out_of_view
from activecomm_spark._output.reopen import NoRun, load_run
from activecomm_spark._output.suspect_history import with_history
from activecomm_spark._report.wording import counted
from activecomm_spark._run.case_stats import CaseStats
from activecomm_spark._run.tables import AnyRun, RingRun, with_columns

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_Shared = Counter[tuple[int, int]]  # the members that an earlier case and a ring have in common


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


def with_cases(run: RingRun, previous: AnyRun | None) -> RingRun:
    """The run as the day after `previous` in a chain, or as a first day. New rings are numbered in their order."""
    if previous is None:
        return with_history(run.numbered(), None)
    if not isinstance(as_previous(previous), RingRun):
        previous = RingRun(previous.stats, run.rings[:0], run.members[:0], run.edges[:0])
    assert isinstance(previous, RingRun)
    previous = previous.numbered()
    return with_history(_carried_on(run, previous), previous)


def _carried_on(run: RingRun, previous: RingRun) -> RingRun:
    tables = (table for table in (run.members, previous.members, previous.remembered) if table is not None)
    id_type = common_type(*(table["id"].type for table in tables))
    earlier, ring_of = all_cases(previous, id_type), run.members["ring"].to_numpy()
    cases = earlier["case"].to_numpy()
    was = dict(zip(cases.tolist(), earlier["status"].to_pylist(), strict=True))
    old_sizes, sizes = Counter(cases.tolist()), Counter(ring_of.tolist())
    rows = pc.index_in(earlier["id"], run.members["id"].cast(id_type).combine_chunks()).fill_null(-1).to_numpy()
    now_in = np.append(ring_of, -1)[rows]
    shared: _Shared = Counter(zip(cases[rows >= 0].tolist(), now_in[rows >= 0].tolist(), strict=True))

    case_of = _matched(shared, was, old_sizes, sizes)
    unused = count(previous.stats["cases"]["next"] if "cases" in previous.stats else len(previous.rings))
    numbers, statuses = [], []
    for ring in range(len(run.rings)):
        case = case_of.get(ring)
        numbers.append(next(unused) if case is None else case)
        if case is None:
            statuses.append("new")
        else:
            statuses.append("returned" if was[case] == "gone" else status_by_size(old_sizes[case], sizes[ring]))

    case_of_ring = np.array(numbers, np.int64)
    newcomer = np.ones(len(ring_of), bool)
    newcomer[rows[np.append(case_of_ring, -1)[now_in] == cases]] = False
    stayed = np.bincount(ring_of[~newcomer], minlength=len(numbers))
    run = replace(run, members=with_columns(run.members, case=case_of_ring[ring_of], newcomer=newcomer))
    rings = with_columns(
        run.rings,
        case=case_of_ring,
        status=pa.array(statuses, pa.string()),
        entered=run.rings["size"].to_numpy() - stayed,
        left=np.array([old_sizes[case] for case in numbers], np.int64) - stayed,
        back=_why_back(run, numbers, earlier),
    )

    merged = {case for (case, _), both in shared.items() if 2 * both > old_sizes[case]}
    unseen, carried = _unseen(previous, run, was) - merged, set(numbers)
    absent = {case: "unchecked" if case in unseen else "gone" for case in was if case not in carried}
    changed = {case: status for case, status in absent.items() if was[case] != "gone"}
    memory = remembered(earlier, absent, previous)
    stats = CaseStats(
        day=previous.day + 1,
        next=next(unused),
        previous=previous.stats["command"],
        previous_run=previous.stats.get("run"),
        counts=count_statuses([*statuses, *changed.values()]),
        gone=sorted(case for case, status in changed.items() if status == "gone"),
        remembered=0 if memory is None else pc.count_distinct(memory["case"]).as_py(),
    )
    if unchecked := sorted(case for case, status in changed.items() if status == "unchecked"):
        stats["unchecked"] = unchecked
    return replace(run, rings=rings, stats={**run.stats, "cases": stats}, remembered=memory)


def _matched(shared: _Shared, was: dict[int, str], old_sizes: Counter[int], sizes: Counter[int]) -> dict[int, int]:
    """Each ring's earlier case, if it has one. Only a ring that carries on no open case can be one that returns."""
    still_open = Counter({pair: both for pair, both in shared.items() if was[pair[0]] != "gone"})
    case_of = {ring: case for case, ring in match(still_open, old_sizes, sizes).items()}
    rest = Counter({pair: both for pair, both in shared.items() if was[pair[0]] == "gone" and pair[1] not in case_of})
    return case_of | {ring: case for case, ring in match(rest, old_sizes, sizes).items()}


def _unseen(previous: RingRun, run: RingRun, was: dict[int, str]) -> set[int]:
    """The open cases that the run may have missed. Of one that the previous run missed too, no item is known."""
    case_of = previous.rings["case"].to_pylist()
    unseen = {case_of[ring] for ring in out_of_view(previous, run)}
    return unseen | {case for case, status in was.items() if status == "unchecked" and is_partial(run)}


def _why_back(run: RingRun, cases: list[int], earlier: pa.Table) -> pa.Array:
    """For each ring whose case had been cleared whole, and is no longer: what it has gained.

    A case is usually cleared after the run that showed it, so today's list counts for its earlier members too.
    """
    reasons: list[str | None] = [None] * len(cases)
    if run.verdicts is None:
        return pa.array(reasons, pa.string())
    id_type = common_type(earlier["id"].type, run.verdicts["id"].type)
    cleared_today = run.verdicts["id"].filter(run.verdicts["cleared"]).cast(id_type).combine_chunks()
    was_cleared = pc.or_(earlier["cleared"], pc.is_in(earlier["id"].cast(id_type), cleared_today))
    was_open = pc.or_(earlier["known"], pc.invert(was_cleared))
    closed = set(earlier["case"].to_pylist()) - set(earlier["case"].filter(was_open).to_pylist())

    ring_of, newcomer = run.members["ring"].to_numpy(), run.members["newcomer"].to_numpy()
    known, cleared = (_flags(run.members, name) for name in ("known", "cleared"))
    gains = {
        ("newcomer", "newcomers"): newcomer & ~known & ~cleared,
        ("known id", "known ids"): known,
        ("id no longer cleared", "ids no longer cleared"): ~newcomer & ~known & ~cleared,
    }
    counts = {words: np.bincount(ring_of[flags], minlength=len(cases)) for words, flags in gains.items()}
    for ring, case in enumerate(cases):
        if case in closed:
            reasons[ring] = " and ".join(counted(each[ring], *words) for words, each in counts.items() if each[ring])
    return pa.array([reason or None for reason in reasons], pa.string())


def _flags(members: pa.Table, name: str) -> np.ndarray:
    return members[name].to_numpy() if name in members.column_names else np.zeros(len(members), bool)
