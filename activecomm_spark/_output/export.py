"""Chosen rings or communities, or the suspects, as one file for another tool."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._output import graphml, member_csv, suspect_csv
from activecomm_spark._report.wording import counted
from activecomm_spark._run.tables import AnyRun, RingRun, Run
from activecomm_spark._spark.files import file_system
from activecomm_spark._spark.store_faults import raise_if_store_fault

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_FORMATS = {"csv": member_csv, "graphml": graphml}
_SUSPECT_FORMATS = {"csv": suspect_csv}


def export_run(
    spark: SparkSession | None,
    run: AnyRun,
    to: str,
    numbers: int | Iterable[int] | None = None,
    *,
    suspects: bool = False,
    overwrite: bool = False,
) -> str:
    """Write these rings or communities, or all, in the format that `to` ends in. Gives what to tell the user."""
    chosen: AnyRun
    if suspects:
        chosen, what = _chosen_suspects(run, numbers)
    elif isinstance(run, RingRun):
        chosen, what = _chosen_rings(run, numbers)
    elif isinstance(run, Run) and run.communities is not None:
        chosen, what = _chosen_communities(run, numbers)
    else:
        raise InputError(f"a run of {run.stats['command']} has nothing to export; give a run of rings or of detect")
    formats = _SUSPECT_FORMATS if suspects else _FORMATS
    file_format = formats.get(to.rpartition(".")[2].lower()) if "." in to else None
    if file_format is None and suspects:
        raise InputError(f"suspects are written as CSV, and {to!r} does not end in .csv; choose a name that does")
    if file_format is None:
        raise InputError(f"cannot tell a format from the name {to!r}; end it in .graphml or .csv")
    try:
        files = file_system(spark, to)
        if (there := files.status(to)) is not None:
            if there.is_dir:
                raise InputError(f"{to} is a folder; name a file")
            if not overwrite:
                raise InputError(f"{to} exists; add --overwrite (overwrite=True) to replace it, or choose another name")
        files.write_bytes(to, file_format.encode(chosen))
    except OSError as error:
        raise_if_store_fault(error, f"writing {to}")
        raise InputError(f"cannot write {to} ({error}); check the path and its permissions") from error
    return "\n".join([f"Wrote {what} to {to}", *file_format.cautions(chosen)])


def _chosen_rings(run: RingRun, numbers: int | Iterable[int] | None) -> tuple[RingRun | Run, str]:
    """The part of the run to write, and what to call it."""
    rows = _choosing("ring", numbers, run.rings.num_rows)
    items = None if run.items is None else rows(run.items)
    rings, members = rows(run.rings), rows(run.members)
    what = f"{counted(len(rings), 'ring', 'rings')} with {counted(len(members), 'member', 'members')}"
    return RingRun(run.stats, rings, members, rows(run.edges), items), what


def _chosen_suspects(run: AnyRun, numbers: int | Iterable[int] | None) -> tuple[RingRun, str]:
    if not isinstance(run, RingRun) or run.suspects is None:
        raise InputError("this run has no suspects; make it with rings and --known (known=)")
    suspects = _choosing("ring", numbers, run.rings.num_rows)(run.suspects)
    return replace(run, suspects=suspects), counted(len(suspects), "suspect", "suspects")


def _chosen_communities(run: Run, numbers: int | Iterable[int] | None) -> tuple[RingRun | Run, str]:
    assert run.communities is not None
    rows = _choosing("community", numbers, run.communities.num_rows)
    communities, members = rows(run.communities), rows(run.whole_members)
    left_over = members["community"].to_pylist().count(run.stats["clustering"].get("leftover"))
    real = counted(len(communities) - bool(left_over), "community", "communities")
    what = f"{real} with {counted(len(members) - left_over, 'member', 'members')}"
    if left_over:
        what += f", and the leftover's {left_over:,},"
    return replace(run, communities=communities, members=members), what


def _choosing(column: str, numbers: int | Iterable[int] | None, count: int) -> Callable[[pa.Table], pa.Table]:
    """What keeps a table's rows that have one of these numbers in the column."""
    if numbers is None:
        return lambda table: table
    listed = list(numbers) if isinstance(numbers, Iterable) and not isinstance(numbers, str) else [numbers]
    for number in listed:
        if isinstance(number, bool) or not isinstance(number, Integral) or not 0 <= int(number) < count:
            has = f"give a whole number from 0 to {count - 1}" if count else "this run found none"
            raise InputError(f"there is no {column} {number!r}; {has}")
    wanted = pa.array(listed, pa.int64())
    return lambda table: table.filter(pc.is_in(table[column].cast(pa.int64()), wanted))
