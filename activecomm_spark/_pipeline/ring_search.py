"""A question about rings, in a graph or in a table, answered with the ids and names as the user has them."""

from __future__ import annotations

from dataclasses import dataclass, field

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_type, to_arrow_type
from pyspark.sql.types import ArrayType

from activecomm_spark._errors import InputError
from activecomm_spark._output.cases import with_cases
from activecomm_spark._pipeline.around import Asked, id_types
from activecomm_spark._pipeline.building import as_given
from activecomm_spark._pipeline.searchable import Searchable
from activecomm_spark._pipeline.verdicts import Verdicts
from activecomm_spark._read.id_lists import IdList
from activecomm_spark._read.names import with_names
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._run.record import StepStats
from activecomm_spark._run.tables import AnyRun, RingRun, nearest_type
from activecomm_spark._screen.matching import match_ids
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._suspects.options import KnownOptions
from activecomm_spark._suspects.ring_order import flagged, reading_order, reordered


@dataclass(frozen=True)
class RingQuestion:
    limits: RingOptions = field(default_factory=RingOptions)
    around: IdList | None = None
    known: IdList | None = None
    cleared: IdList | None = None
    suspects: KnownOptions = field(default_factory=KnownOptions)
    previous: AnyRun | None = None

    def __post_init__(self) -> None:
        if self.around is not None and self.known is not None:
            raise InputError(
                "--around (around=) lists only some ids' own rings, and --known (known=) ranks all ids and rings; "
                "give one of them"
            )


def run_rings(searchable: Searchable, question: RingQuestion, names: DataFrame | None, stopwatch: Stopwatch) -> RingRun:
    source, ids, around = searchable.source, searchable.ids(), None
    if question.around is not None:  # which may also name items
        columns = range(2 + len(source.options.identifiers))
        around = match_ids(question.around, ids, columns, names, source.options.accept)
    verdicts = None
    if question.known is not None or question.cleared is not None:
        verdicts = Verdicts.of(question.known, question.cleared, source, ids, names)

    found = searchable.rings(question.limits, Asked.of(around, source.rows), stopwatch)
    settings, step_stats, suspects = question.limits.as_settings(), StepStats(), None
    if verdicts is not None:
        step_stats["verdicts"] = len(verdicts.table)
        if question.cleared is not None:
            found, step_stats["cleared"] = flagged(found, "cleared", verdicts.cleared), verdicts.cleared_stats
        if question.known is None:
            found = reordered(found, reading_order(found))
        else:
            known = verdicts.for_ranking(question.suspects)
            found, suspects, step_stats["known"] = searchable.suspects(found, known, stopwatch)
            settings |= question.suspects.as_settings()

    with stopwatch("describe"):
        tables = found.rings, found.members, found.edges, found.items, suspects
        rings, members, edges, items, suspects = (_as_given(table, source.rows, names) for table in tables)
    record = source.record("rings", settings, StepStats(rings=found.stats) | step_stats, stopwatch)
    run = RingRun(record, rings, members, edges, items, suspects, verdicts=None if verdicts is None else verdicts.table)
    return with_cases(run, question.previous)


def _as_given(table: pa.Table | None, rows: DataFrame, names: DataFrame | None) -> pa.Table | None:
    """With the ids in the input's own types, and their names."""
    if table is None:
        return None
    src_type, dst_type = id_types(rows)
    types = {"id": src_type, "src": src_type, "top_members": ArrayType(src_type), "dst": dst_type, "item": dst_type}
    types["nearest"] = from_arrow_type(nearest_type(to_arrow_type(src_type)))
    columns = zip(table.column_names, table.columns, strict=True)
    table = pa.table({name: as_given(column, types[name]) if name in types else column for name, column in columns})
    return table if names is None or "id" not in table.column_names else with_names(table, names)
