"""A search for rings, in a graph or in a table, with the ids and names as the user has them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType

from activecomm_spark._errors import InputError
from activecomm_spark._output.cases import with_cases
from activecomm_spark._pipeline.around import Asked, id_types, in_graph_type
from activecomm_spark._pipeline.building import Input, as_given, asking
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.id_lists import IdList
from activecomm_spark._read.names import with_names
from activecomm_spark._read.times import with_microseconds
from activecomm_spark._rings.found import FoundRings
from activecomm_spark._rings.networks.graph import find_in_graph
from activecomm_spark._rings.networks.table import find_in_table
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._rings.source import Search
from activecomm_spark._run.record import StepStats
from activecomm_spark._run.tables import AnyRun, RingRun
from activecomm_spark._screen.distinct import ENDS, DistinctIds
from activecomm_spark._screen.matching import match_ids
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.snapshot import snapshot
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._suspects.options import Known, KnownOptions
from activecomm_spark._suspects.ranking import Ranked, suspects_in_graph, suspects_in_table
from activecomm_spark._table.options import SearchKind
from activecomm_spark._table.table import open_table


@dataclass(frozen=True)
class RingQuestion:
    limits: RingOptions = field(default_factory=RingOptions)
    around: IdList | None = None
    known: IdList | None = None
    suspects: KnownOptions = field(default_factory=KnownOptions)
    previous: AnyRun | None = None

    def __post_init__(self) -> None:
        if self.around is not None and self.known is not None:
            raise InputError(
                "--around (around=) lists only some ids' own rings, and --known (known=) ranks all ids and rings; "
                "give one of them"
            )


def run_rings(source: Input, question: RingQuestion, names: DataFrame | None, stopwatch: Stopwatch) -> RingRun:
    search = _in_graph if source.options.kind is SearchKind.GRAPH else _in_table
    if "weight" in source.rows.columns and source.graph is None:  # only shown, so a row without one adds nothing
        source = replace(source, rows=source.rows.fillna(0, ["weight"]))
    with naming_bad_files():
        source, found, ranked = search(source, question, names, stopwatch)
    settings, step_stats, suspects = question.limits.as_settings(), StepStats(rings=found.stats), None
    if ranked is not None:
        found, suspects, step_stats["known"] = ranked
        settings |= question.suspects.as_settings()

    with stopwatch("describe"):
        tables = found.rings, found.members, found.edges, found.items, suspects
        rings, members, edges, items, suspects = (_as_given(table, source.rows, names) for table in tables)
    run = RingRun(source.record("rings", settings, step_stats, stopwatch), rings, members, edges, items, suspects)
    return run if question.previous is None else with_cases(run, question.previous)


_Outcome = tuple[Input, FoundRings, Ranked | None]


def _in_table(source: Input, question: RingQuestion, names: DataFrame | None, stopwatch: Stopwatch) -> _Outcome:
    options = source.options
    with open_table(source.rows, options.kind, options.sharing, options.accept, stopwatch, options.scratch) as table:
        asked, known = _matched(question, source, table.ids, names)
        found = find_in_table(table, Search(question.limits, stopwatch, asked.actors), asked.items)
        ranked = None if known is None else suspects_in_table(table, found, known, stopwatch)
    return replace(source, table=table.stats), asked.with_outcomes(found), ranked


def _in_graph(source: Input, question: RingQuestion, names: DataFrame | None, stopwatch: Stopwatch) -> _Outcome:
    given, options = source.rows, source.options
    with Caches(options.scratch) as caches:
        timed = read_as = None
        if "time" in given.columns:
            source = replace(source, rows=snapshot(given, caches))
        with asking(source, stopwatch, signed=True) as (source, graph):
            if "time" in given.columns:
                timed, read_as = with_microseconds(source.rows, options.sharing.time_unit, accept=options.accept)
            asked, known = _matched(question, source, DistinctIds.of_graph(graph), names)
            found = find_in_graph(graph, Search(question.limits, stopwatch, asked.actors), timed)
            ranked = None if known is None else suspects_in_graph(graph, found, known, stopwatch)
        if timed is not None:
            no_time = timed.dropna(subset=["src", "dst"]).where(F.col("time").isNull()).count()
            found.stats.update({"time_read_as": read_as, "no_time": no_time})
    return replace(source, rows=given), asked.with_outcomes(found), ranked


def _matched(
    question: RingQuestion, source: Input, ids: DistinctIds, names: DataFrame | None
) -> tuple[Asked, Known | None]:
    """The two lists, in the input's own spelling and types. `around` may also name items."""
    accept, around, known = source.options.accept, None, None
    if question.around is not None:
        around = match_ids(question.around, ids, range(2 + len(source.options.identifiers)), names, accept)
    if question.known is not None:
        texts = match_ids(question.known, ids, [ENDS], names, accept)
        typed = in_graph_type(texts, id_types(source.rows)[0])
        fitting = set(texts if len(typed) == len(texts) else map(str, typed.to_pylist()))
        known = Known(len(texts), typed, [text for text in texts if text not in fitting][:5], question.suspects)
    return Asked.of(around, source.rows), known


def _as_given(table: pa.Table | None, rows: DataFrame, names: DataFrame | None) -> pa.Table | None:
    """With the ids in the input's own types, and their names."""
    if table is None:
        return None
    src_type, dst_type = id_types(rows)
    types = {"id": src_type, "src": src_type, "top_members": ArrayType(src_type), "dst": dst_type, "item": dst_type}
    columns = zip(table.column_names, table.columns, strict=True)
    table = pa.table({name: as_given(column, types[name]) if name in types else column for name, column in columns})
    return table if names is None or "id" not in table.column_names else with_names(table, names)
