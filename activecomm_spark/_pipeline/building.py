"""From an input to a graph on the executors, for one question or for many."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import DataType

from activecomm_spark._doubts.find import find_doubts, first_rows
from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.opening import open_graph
from activecomm_spark._pipeline.settings import GraphOptions
from activecomm_spark._read.columns import arrays_among, require_frame, select_rows
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.marks import columns_read, declares_two_sided, declares_undirected
from activecomm_spark._read.source import Loaded, Source
from activecomm_spark._run.doubt import Doubt
from activecomm_spark._run.record import Command, Dropped, GraphCounts, Record, RowCounts, StepStats, build_record
from activecomm_spark._run.table_stats import TableStats
from activecomm_spark._run.tables import RingRun, Run
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.snapshot import snapshot
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._table.shared import share_items

log = logging.getLogger("activecomm_spark")


_Run = TypeVar("_Run", Run, RingRun)


class Reading(NamedTuple):
    """How the command, which reads its input itself, did so."""

    source: Source
    loaded: Loaded
    doubts: list[Doubt]  # about its flags


@dataclass(frozen=True)
class Input:
    """An input, and what is known of it so far."""

    rows: DataFrame  # src, dst or the identifiers' values, and weight and time if they were chosen
    options: GraphOptions  # with the input's own names for those columns
    reading: Reading | None = None
    arrays: Sequence[str] = ()  # the columns of a caller's frame that hold arrays
    # From the work on it:
    table: TableStats | None = None
    graph: Graph | None = None
    sample: pa.Table | None = None  # of the rows, where the graph is not made of them alone

    @classmethod
    def of(cls, rows: DataFrame, options: GraphOptions, columns: Mapping[str, Any]) -> Input:
        named: dict[str, Any] = {role: columns.get(role) for role in ("src", "dst", "weight", "time")}
        named["identifiers"] = tuple(columns.get("identifiers", ()))
        bipartite = bool(options.bipartite or options.identifiers)
        directed = bool(options.directed) and not bipartite and not declares_undirected(rows)
        return cls(rows, replace(options, directed=directed, bipartite=bipartite, **named))

    def record(self, command: Command, settings: dict[str, Any], step_stats: StepStats, stopwatch: Stopwatch) -> Record:
        known = StepStats()
        settings = self.options.as_settings() | settings
        if self.reading is not None:
            known["input"] = self.reading.loaded.understood
        if (table := self.table) is not None:
            known["two_sided"] = table
            settings |= {key: table[key] for key in ("min_shared", "max_actors", "within_seconds")}
        if (graph := self.graph) is not None:
            known["graph"] = GraphCounts(vertices=graph.vertices, edges=graph.edges, groups=graph.spec.grid.groups)
        return build_record(
            command, settings, stopwatch.spark.version, self._row_counts(), known | step_stats, stopwatch.seconds
        )

    def doubted(self, run: _Run) -> _Run:
        """The finished run with its doubts, which are also logged."""
        sample: pa.Table = self.graph.sample if self.sample is None and self.graph is not None else self.sample
        if (read := self.reading) is None:
            doubts = find_doubts(run, sample, arrays=self.arrays)
        else:
            doubts = read.doubts + find_doubts(run, sample, read.source, read.loaded)
        for doubt in doubts:
            log.warning("Doubt: %s", doubt["message"])
        return replace(run, stats={**run.stats, "doubts": doubts})

    def _row_counts(self) -> RowCounts:
        if (table := self.table) is not None:
            read, null_ends, loops, distinct = table["rows"], table["null_ends"], 0, table["distinct_rows"]
        else:
            assert self.graph is not None
            census = self.graph.census
            read, null_ends, loops, distinct = census.read, census.null_ends, census.self_loops, self.graph.edges
        # With identifiers a row has several values, so the distinct pairs say nothing of repeated rows.
        repeats = 0 if self.options.identifiers else read - null_ends - loops - distinct
        malformed = 0 if self.reading is None else self.reading.loaded.malformed
        dropped = Dropped(null_end=null_ends, self_loop=loops, repeat=repeats, malformed=malformed)
        return RowCounts(read=read + malformed, dropped=dropped)


def select_input(frame: DataFrame, options: GraphOptions, command: Command) -> Input:
    require_frame("edges", frame)
    if options.bipartite is None and not options.identifiers:
        options = replace(options, bipartite=declares_two_sided(frame, options.src, options.dst))
    options.check_for(command)
    dst = None if options.identifiers else options.dst
    chosen = Source(src=options.src, dst=dst, weight=options.weight, time=options.time, identifiers=options.identifiers)
    with naming_bad_files():
        rows = select_rows(frame, replace(chosen, bipartite=bool(options.bipartite)))
    arrays = arrays_among(frame.schema.fields).get("arrays", [])
    return replace(Input.of(rows, options, columns_read(rows)), arrays=arrays)


@contextmanager
def with_graph(source: Input, stopwatch: Stopwatch) -> Iterator[Input]:
    """The input with its graph built, unless it has one. All that was cached here is released on exit."""
    with naming_bad_files(), ExitStack() as stack:
        if source.graph is None:
            edges, options = source.rows, source.options
            if options.bipartite:
                source, edges = _shared_edges(source, stopwatch, stack.enter_context(Caches(options.scratch)))
            graph = stack.enter_context(open_graph(edges, options.directed, stopwatch, options.scratch))
            source = replace(source, graph=graph)
        yield source


@contextmanager
def asking(source: Input, stopwatch: Stopwatch) -> Iterator[tuple[Input, Graph]]:
    """The graph for one question. One that was built before outlives it."""
    with with_graph(source, stopwatch) as built:
        assert built.graph is not None
        with built.graph.querying():
            yield built, built.graph


def as_given(ids: pa.ChunkedArray, id_type: DataType) -> pa.ChunkedArray:
    """A graph holds text as bytes, and integers as narrow as it can."""
    try:
        return ids.cast(to_arrow_type(id_type))
    except pa.ArrowInvalid:
        raise InputError("an id in the result is not valid UTF-8; decode the ids, or replace them by hex(id)") from None


def _shared_edges(source: Input, stopwatch: Stopwatch, caches: Caches) -> tuple[Input, DataFrame]:
    with stopwatch("shared_edges"):
        rows = snapshot(source.rows, caches)
        pairs, table = share_items(rows, source.options.sharing)
        pairs = caches.hold(pairs.drop("weight"))
        count = pairs.count()
    if not count:
        raise InputError(
            f"no two actors share {table['min_shared']:,} or more items of at most {table['max_actors']:,} actors"
            f"{'' if table['within_seconds'] is None else ' that close in time'}; "
            "lower --min-shared (min_shared=), or raise --max-actors (max_actors=)"
        )
    log.info(f"Joined {count:,} pairs of actors in {stopwatch.seconds['shared_edges']:.1f} s")
    return replace(source, table=table, sample=first_rows(rows)), pairs
