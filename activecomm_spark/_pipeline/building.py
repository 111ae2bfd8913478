"""From an input to a screened graph on the executors, for one question or for many."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import DataType

from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.opening import open_graph
from activecomm_spark._pipeline.settings import GraphOptions
from activecomm_spark._read.columns import require_frame, select_rows
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.marks import Ends, Reading, columns_read, declares_two_sided, declares_undirected, readings
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._run.record import Command, Dropped, GraphCounts, Record, RowCounts, StepStats, build_record
from activecomm_spark._run.table_stats import TableStats
from activecomm_spark._screen.screening import screen_graph
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.snapshot import snapshot
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._table.options import SearchKind
from activecomm_spark._table.shared import share_items

log = logging.getLogger("activecomm_spark")


@dataclass(frozen=True)
class Input:
    """An input, and what is known of it so far."""

    rows: DataFrame  # src, dst or the identifiers' values, and weight and time if they were chosen
    options: GraphOptions  # with the input's own names for those columns
    reading: Reading | None = None  # if the rows come straight from `read_edges`
    # From the work on it:
    table: TableStats | None = None
    graph: Graph | None = None

    @property
    def ends(self) -> Ends:
        return Ends.NAMED if self.reading is None else self.reading.ends

    def record(self, command: Command, settings: dict[str, Any], step_stats: StepStats, stopwatch: Stopwatch) -> Record:
        known, seconds = StepStats(), stopwatch.seconds
        settings = self.options.as_settings() | settings
        if self.reading is not None:
            known["input"], seconds = self.reading.stats, {"read": self.reading.seconds} | seconds
        if (table := self.table) is not None:
            known["two_sided"] = table
            settings |= {key: table[key] for key in ("min_shared", "max_actors", "within_seconds")}
        if (graph := self.graph) is not None:
            known["graph"] = GraphCounts(vertices=graph.vertices, edges=graph.edges, groups=graph.spec.grid.groups)
        return build_record(command, settings, stopwatch.spark.version, self._row_counts(), known | step_stats, seconds)

    def _row_counts(self) -> RowCounts:
        if (table := self.table) is not None:
            read, null_ends, loops, distinct = table["rows"], table["null_ends"], 0, table["distinct_rows"]
        else:
            assert self.graph is not None
            census = self.graph.census
            read, null_ends, loops, distinct = census.read, census.null_ends, census.self_loops, self.graph.edges
        # With identifiers a row has several values, so the distinct pairs say nothing of repeated rows.
        repeats = 0 if self.options.kind is SearchKind.IDENTIFIERS else read - null_ends - loops - distinct
        malformed = 0 if self.reading is None else self.reading.malformed
        dropped = Dropped(null_end=null_ends, self_loop=loops, repeat=repeats, malformed=malformed)
        return RowCounts(read=read + malformed, dropped=dropped)


def select_input(frame: DataFrame, options: GraphOptions, command: Command) -> Input:
    require_frame("edges", frame)
    if options.bipartite is None and not options.identifiers:
        options = replace(options, bipartite=declares_two_sided(frame, options.src, options.dst or "dst"))
    options.check_for(command)
    columns: dict[str, Any] = {role: getattr(options, role) for role in ("src", "dst", "weight", "time", "identifiers")}
    if not options.identifiers:
        columns["dst"] = "dst" if options.dst is None else options.dst
    with naming_bad_files():
        rows = select_rows(frame, ReadOptions(**columns, bipartite=bool(options.bipartite)))

    named: dict[str, Any] = dict.fromkeys(columns) | columns_read(rows)
    named["identifiers"] = tuple(named["identifiers"] or ())
    reading = readings.get(frame)
    accept = options.accept if reading is None else options.accept | reading.accept
    directed = (
        (options.directed is None or bool(options.directed))
        and options.kind is SearchKind.GRAPH
        and not declares_undirected(rows)
    )
    return Input(rows, replace(options, directed=directed, accept=accept, **named), reading)


@contextmanager
def with_graph(source: Input, stopwatch: Stopwatch, *, signed: bool = False) -> Iterator[Input]:
    """The input with its graph built, unless it has one. All that was cached here is released on exit.

    Weights may be `signed` where they are only added up, and nothing is ranked by them.
    """
    with naming_bad_files(), ExitStack() as stack:
        if source.graph is None:
            edges, options = source.rows, source.options
            if options.kind is not SearchKind.GRAPH:
                source, edges = _shared_edges(source, stopwatch, stack.enter_context(Caches(options.scratch)))
            while True:
                graph = stack.enter_context(
                    open_graph(edges, bool(options.directed), stopwatch, options.scratch, signed=signed)
                )
                if options.kind is not SearchKind.GRAPH:
                    break
                with stopwatch("screen"):
                    respelled = screen_graph(graph, edges, options.accept, source.ends)
                if respelled is None:
                    break
                log.info("Hex addresses are spelled in several ways, so the graph is built again with one")
                stack.close()
                source, edges = replace(source, rows=respelled), respelled
            source = replace(source, graph=graph)
        yield source


@contextmanager
def asking(source: Input, stopwatch: Stopwatch, *, signed: bool = False) -> Iterator[tuple[Input, Graph]]:
    """The graph for one question. One that was built before outlives it."""
    with with_graph(source, stopwatch, signed=signed) as built:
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
        rows = snapshot(source.rows, caches).rows
        pairs, table = share_items(rows, source.options.sharing, source.options.accept)
        pairs = caches.hold(pairs.drop("weight"))
        count = pairs.count()
    if not count:
        raise InputError(
            f"no two actors share {table['min_shared']:,} or more items of at most {table['max_actors']:,} actors"
            f"{'' if table['within_seconds'] is None else ' that close in time'}; "
            "lower --min-shared (min_shared=), or raise --max-actors (max_actors=)"
        )
    log.info(f"Joined {count:,} pairs of actors in {stopwatch.seconds['shared_edges']:.1f} s")
    return replace(source, table=table), pairs
