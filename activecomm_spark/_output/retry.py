"""A scheduler may retry a job that had finished. Held against itself, the day would lose all that was new in it."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pyarrow as pa

from activecomm_spark._errors import InputError
from activecomm_spark._output.reopen import load_run
from activecomm_spark._run.tables import AnyRun, RingRun

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_FROM_THE_PREVIOUS = {"status", "entered", "left", "back", "newcomer", "first_listed"}


def as_first_tried(spark: SparkSession | None, run: AnyRun, output: str) -> AnyRun:
    """The result in `output`, if the run took that for the previous one and only repeats it. Else the run."""
    if not isinstance(run, RingRun) or "cases" not in run.stats:
        return run
    try:
        there = load_run(spark, output, matrices=False)
    except InputError:  # nothing to keep, and the write tells what is wrong
        return run
    if not (isinstance(there, RingRun) and "cases" in there.stats and _repeats(run, there)):
        return run
    return replace(there, stats={**there.stats, "seconds": run.stats["seconds"]})


def _repeats(run: RingRun, there: RingRun) -> bool:
    return run.day == there.day + 1 and _read(run) == _read(there) and _found(run) == _found(there)


def _read(run: RingRun) -> list[object]:
    source = run.stats.get("input", {})
    return [run.stats["rows"], *(source.get(key) for key in ("path", "table", "where"))]


def _found(run: RingRun) -> list[pa.Table | None]:
    def own(table: pa.Table | None) -> pa.Table | None:
        return None if table is None else table.drop_columns(list(_FROM_THE_PREVIOUS & set(table.column_names)))

    return [own(table) for table in (run.members, run.edges, run.suspects, run.verdicts)]
