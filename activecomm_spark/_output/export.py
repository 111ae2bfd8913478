"""Chosen rings as one file for another tool."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._output import graphml, member_csv
from activecomm_spark._report.wording import counted
from activecomm_spark._run.tables import AnyRun, RingRun
from activecomm_spark._spark.files import file_system
from activecomm_spark._spark.store_faults import raise_if_store_fault

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_FORMATS = {"csv": member_csv, "graphml": graphml}


def export_run(
    spark: SparkSession | None,
    run: AnyRun,
    to: str,
    rings: int | Iterable[int] | None = None,
    *,
    overwrite: bool = False,
) -> str:
    """Write these rings, or all, in the format that `to` ends in. Gives what to tell the user."""
    if not isinstance(run, RingRun):
        raise InputError(f"this is a run of {run.stats['command']}, which has no rings to export; give a run of rings")
    file_format = _FORMATS.get(to.rpartition(".")[2].lower()) if "." in to else None
    if file_format is None:
        raise InputError(f"cannot tell a format from the name {to!r}; end it in .graphml or .csv")
    chosen = run if rings is None else _chosen(run, rings)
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
    what = counted(chosen.rings.num_rows, "ring", "rings"), counted(chosen.members.num_rows, "member", "members")
    return "\n".join([f"Wrote {' with '.join(what)} to {to}", *file_format.cautions(chosen)])


def _chosen(run: RingRun, rings: int | Iterable[int]) -> RingRun:
    numbers = list(rings) if isinstance(rings, Iterable) and not isinstance(rings, str) else [rings]
    count = run.rings.num_rows
    for ring in numbers:
        if isinstance(ring, bool) or not isinstance(ring, Integral) or not 0 <= int(ring) < count:
            has = f"give a whole number from 0 to {count - 1}" if count else "this run found none"
            raise InputError(f"there is no ring {ring!r}; {has}")
    wanted = pa.array(numbers, pa.int64())

    def rows(table: pa.Table) -> pa.Table:
        return table.filter(pc.is_in(table["ring"].cast(pa.int64()), wanted))

    items = None if run.items is None else rows(run.items)
    return RingRun(run.stats, rows(run.rings), rows(run.members), rows(run.edges), items)
