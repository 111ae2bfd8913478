"""A graph or a table that is open for questions about its rings. It searches once for all that share their limits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from activecomm_spark._graph.graph import Graph
from activecomm_spark._pipeline.around import Asked
from activecomm_spark._pipeline.building import Input, with_graph
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.times import with_microseconds
from activecomm_spark._rings.found import FoundRings
from activecomm_spark._rings.networks.graph import find_in_graph
from activecomm_spark._rings.networks.table import find_in_table
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._rings.source import Search
from activecomm_spark._run.ring_stats import GraphTimes
from activecomm_spark._screen.distinct import DistinctIds
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.snapshot import snapshot
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._suspects.options import Known
from activecomm_spark._suspects.ranking import Ranked, open_whole, suspects_in_graph, suspects_in_table
from activecomm_spark._table.options import SearchKind
from activecomm_spark._table.table import Table, open_table
from activecomm_spark._table.vertices import Naming


class Searchable(ABC):
    """Use all of it inside `querying()`."""

    held_rows: DataFrame | None  # those that later questions read again, from a cache

    def __init__(self, source: Input) -> None:
        self.source = source
        self._searched: tuple[RingOptions, FoundRings] | None = None

    def rings(self, limits: RingOptions, asked: Asked, stopwatch: Stopwatch) -> FoundRings:
        if asked.ids is not None:
            return asked.with_outcomes(self._search(Search(limits, stopwatch, asked.actors), asked))
        if self._searched is None or self._searched[0] != limits:
            self._searched = None
            self._searched = limits, self._search(Search(limits, stopwatch, None), asked)
        return self._searched[1]

    @abstractmethod
    def querying(self) -> AbstractContextManager[None]:
        """Release on exit what one question has cached."""

    @abstractmethod
    def ids(self) -> DistinctIds: ...

    @abstractmethod
    def whole_graph(self) -> tuple[Graph, Naming | None]:
        """Where nearness is measured. In a table's graph, the naming tells the actors from the items."""

    @abstractmethod
    def suspects(self, found: FoundRings, known: Known, stopwatch: Stopwatch) -> Ranked: ...

    @abstractmethod
    def _search(self, search: Search, asked: Asked) -> FoundRings: ...


class _SearchableGraph(Searchable):
    def __init__(self, source: Input, timed: DataFrame | None, times: GraphTimes) -> None:
        assert source.graph is not None
        super().__init__(source)
        self._graph, self.held_rows, self._times = source.graph, timed, times

    def querying(self) -> AbstractContextManager[None]:
        return self._graph.querying()

    def ids(self) -> DistinctIds:
        return DistinctIds.of_graph(self._graph)

    def whole_graph(self) -> tuple[Graph, None]:
        return self._graph, None

    def suspects(self, found: FoundRings, known: Known, stopwatch: Stopwatch) -> Ranked:
        return suspects_in_graph(self._graph, found, known, stopwatch)

    def _search(self, search: Search, asked: Asked) -> FoundRings:
        found = find_in_graph(self._graph, search, self.held_rows)
        return replace(found, stats={**found.stats, **self._times})


class _SearchableTable(Searchable):
    def __init__(self, source: Input, table: Table, stack: ExitStack) -> None:
        super().__init__(source)
        self._table, self._stack, self.held_rows = table, stack, table.rows
        # How many caches the table needs, and how many with those of the search that is kept, whose evidence may
        # have to be listed again.
        self._own = self._kept = len(table.caches)

    @contextmanager
    def querying(self) -> Iterator[None]:
        try:
            yield
        finally:
            self._table.caches.release(self._kept)

    def ids(self) -> DistinctIds:
        return self._table.ids

    def whole_graph(self) -> tuple[Graph, Naming]:
        return self._whole

    def suspects(self, found: FoundRings, known: Known, stopwatch: Stopwatch) -> Ranked:
        with stopwatch("suspects"):
            whole = self._whole
        return suspects_in_table(self._table, whole, found, known, stopwatch)

    @cached_property
    def _whole(self) -> tuple[Graph, Naming]:
        return self._stack.enter_context(open_whole(self._table))

    def _search(self, search: Search, asked: Asked) -> FoundRings:
        if asked.ids is not None:
            return find_in_table(self._table, search, asked.items)
        self._kept = self._own
        self._table.caches.release(self._own)
        found = find_in_table(self._table, search, None)
        self._kept = len(self._table.caches)
        return found


@contextmanager
def open_searchable(source: Input, stopwatch: Stopwatch, *, only_rings: bool = True) -> Iterator[Searchable]:
    """Rings only show weights. So where nothing else is asked, a weight may be negative, and a null adds nothing."""
    options, given = source.options, source.rows
    is_graph = options.kind is SearchKind.GRAPH
    if "weight" in given.columns and (only_rings or not is_graph):
        source = replace(source, rows=given.fillna(0, ["weight"]))
    with naming_bad_files(), ExitStack() as stack:
        if not is_graph:
            opening = open_table(source.rows, options.kind, options.sharing, options.accept, stopwatch, options.scratch)
            table = stack.enter_context(opening)
            yield _SearchableTable(replace(source, table=table.stats), table, stack)
            return

        timed, times = None, GraphTimes()
        if "time" in given.columns:
            source = replace(source, rows=snapshot(source.rows, stack.enter_context(Caches(options.scratch))).rows)
        source = stack.enter_context(with_graph(source, stopwatch, signed=only_rings))
        if "time" in given.columns:
            timed, read_as = with_microseconds(source.rows, options.sharing.time_unit, accept=options.accept)
            no_time = timed.dropna(subset=["src", "dst"]).where(F.col("time").isNull()).count()
            times = GraphTimes(time_read_as=read_as, no_time=no_time)
        yield _SearchableGraph(replace(source, rows=given), timed, times)
