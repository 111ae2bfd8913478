"""From an input to a graph on the executors, for one question or for many."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import DataType

from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.opening import open_graph
from activecomm_spark._read.columns import declares_undirected, require_frame, select_edges
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._record import Accounts, Command, Dropped, GraphCounts, Record, RowCounts, build_record
from activecomm_spark._settings import GraphOptions
from activecomm_spark._spark.stages import Stages


@dataclass(frozen=True)
class Input:
    rows: DataFrame  # src, dst, and weight if one was chosen
    options: GraphOptions  # with the input's own names for those columns
    # Only the command reads the input itself.
    understood: dict[str, Any] | None = None
    malformed: int = 0

    def record(
        self, command: Command, settings: dict[str, Any], rows: RowCounts, accounts: Accounts, stages: Stages
    ) -> Record:
        """`rows` counts those that reached the search, which malformed ones did not."""
        dropped: Dropped = {**rows["dropped"], "malformed": self.malformed}
        return build_record(
            command,
            settings=asdict(self.options) | settings,
            spark_version=stages.spark.version,
            rows=RowCounts(read=rows["read"] + self.malformed, dropped=dropped),
            accounts=accounts if self.understood is None else {"input": self.understood, **accounts},
            seconds=stages.seconds,
        )


@dataclass(frozen=True)
class Built:
    input: Input
    graph: Graph

    def record(self, command: Command, settings: dict[str, Any], accounts: Accounts, stages: Stages) -> Record:
        graph, census = self.graph, self.graph.census
        repeats = census.kept - graph.edges
        dropped = Dropped(null_end=census.null_ends, self_loop=census.self_loops, repeat=repeats, malformed=0)
        counts = GraphCounts(vertices=graph.vertices, edges=graph.edges, groups=graph.spec.grid.groups)
        settings = settings | {"directed": graph.spec.directed}
        rows = RowCounts(read=census.read, dropped=dropped)
        return self.input.record(command, settings, rows, {"graph": counts, **accounts}, stages)


def select_input(frame: DataFrame, options: GraphOptions) -> Input:
    require_frame("edges", frame)
    with naming_bad_files():
        return Input(select_edges(frame, options.src, options.dst, options.weight), options)


@contextmanager
def build(source: Input, stages: Stages) -> Iterator[Built]:
    """All that was cached is released on exit."""
    directed = bool(source.options.directed) and not declares_undirected(source.rows)
    with naming_bad_files(), open_graph(source.rows, directed, stages) as graph:
        yield Built(source, graph)


@contextmanager
def asking(source: Input | Built, stages: Stages) -> Iterator[Built]:
    """The graph for one question. One that was built before outlives it."""
    with ExitStack() as stack:
        built = source if isinstance(source, Built) else stack.enter_context(build(source, stages))
        with naming_bad_files(), built.graph.querying():
            yield built


def as_given(ids: pa.ChunkedArray, id_type: DataType) -> pa.ChunkedArray:
    """A graph holds text as bytes, and integers as narrow as it can."""
    try:
        return ids.cast(to_arrow_type(id_type))
    except pa.ArrowInvalid:
        raise InputError("a top vertex's id is not valid UTF-8; decode the ids, or replace them by hex(id)") from None
