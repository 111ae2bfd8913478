"""`prepare`: a graph or a table that is read once and asked many times."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import fields, replace
from datetime import timedelta
from os import PathLike
from typing import Any

from pyspark.sql import DataFrame

from activecomm_spark._errors import InputError
from activecomm_spark._pipeline.building import Input, select_input, with_graph
from activecomm_spark._pipeline.searchable import Searchable, open_searchable
from activecomm_spark._pipeline.settings import GraphOptions
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.names import select_names
from activecomm_spark._run.record import Command
from activecomm_spark._spark.snapshot import CHANGED, fingerprint, require_cache
from activecomm_spark._spark.stopwatch import Stopwatch


class PreparedGraph:
    """What `prepare` returns. Give it in place of `edges`.

    Examples
    --------
    >>> graph
    <PreparedGraph, closed>
    """

    def __init__(self, source: Input, given: GraphOptions) -> None:
        self._given = given
        self._held = ExitStack()
        opening = open_searchable(source, Stopwatch(source.rows.sparkSession), only_rings=False)
        self._searchable: Searchable | None = self._held.enter_context(opening)
        rows = self._searchable.held_rows
        self._fingerprint = None if rows is None else fingerprint(rows)
        self._of_actors: Input | None = None  # a table's shared edges, once they have been asked about

    def close(self) -> None:
        """Release all that the graph holds. Results stay usable, and closing again does nothing."""
        self._searchable = self._of_actors = None
        self._held.close()

    def __enter__(self) -> PreparedGraph:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self._searchable is None:
            return "<PreparedGraph, closed>"
        source = self._searchable.source
        if source.table is not None:
            return f"<PreparedGraph of {source.table['actors']:,} actors and {source.table['items']:,} items>"
        assert source.graph is not None
        return f"<PreparedGraph of {source.graph.vertices:,} vertices and {source.graph.edges:,} edges>"

    def _agreeing_with(self, options: GraphOptions) -> Searchable:
        if self._searchable is None:
            raise InputError("the prepared graph is closed; ask before close() or inside `with`, or prepare it again")
        own = _by_name(self._searchable.source.options)
        agreeing = own, _by_name(self._given), _by_name(GraphOptions(dst="dst"))
        for name, given in _by_name(options).items():
            if name != "accept" and given not in (None, *(each[name] for each in agreeing)):
                raise InputError(
                    f"{name} is {given!r}, but the graph was prepared with {name}={own[name]!r}; "
                    "leave it out, or prepare the graph again"
                )
        return self._searchable

    def _graph_for(self, command: Command, options: GraphOptions) -> Input:
        source = self._agreeing_with(options).source
        if source.graph is not None:
            return source
        if source.options.identifiers:
            raise InputError("a table of identifiers has no graph of actors; give it to find_rings or vertex_features")
        source.options.check_for(command)
        if self._of_actors is None:
            self._of_actors = self._held.enter_context(with_graph(source, Stopwatch(source.rows.sparkSession)))
        return self._of_actors

    @contextmanager
    def _asking(self, options: GraphOptions) -> Iterator[Searchable]:
        searchable = self._agreeing_with(options)
        source = searchable.source
        accept = source.options.accept | options.accept
        searchable.source = replace(source, options=replace(source.options, accept=accept))
        try:
            yield searchable
        finally:
            searchable.source = source
        if searchable.held_rows is not None and fingerprint(searchable.held_rows) != self._fingerprint:
            raise InputError(CHANGED)


def _by_name(options: GraphOptions) -> dict[str, Any]:
    """As the public functions take them."""
    parts = options, options.sharing
    return {it.name: getattr(part, it.name) for part in parts for it in fields(part) if it.name != "sharing"}


def prepare(
    edges: DataFrame,
    *,
    src: str = "src",
    dst: str | None = None,
    directed: bool | None = None,
    weight: str | None = None,
    identifiers: Iterable[str] | str | None = None,
    bipartite: bool | None = None,
    min_shared: int | None = None,
    max_actors: int | None = None,
    time: str | None = None,
    within: str | timedelta | None = None,
    time_unit: str | None = None,
    kinds: Mapping[str, str] | None = None,
    scratch: str | PathLike[str] | None = None,
    accept: str | Iterable[str] | None = None,
) -> PreparedGraph:
    """Read a graph or a table once, for any number of calls that take `edges`. The arguments are as for `find_rings`.

    It stays cached, or in `scratch`, until `close()` or the end of a `with` block, or until nothing refers to it.
    Results outlive it. A call whose options contradict it is refused. A graph's weights may not be negative or null.

    The rings are kept too, so other `known` or `cleared` ids cost no new search. Other limits, or `around`, do.

    Examples
    --------
    >>> with prepare(edges) as graph:
    ...     top_active(graph, 1, hops=0).first().degree, find_rings(graph, around=10).members.count()
    (7, 7)
    """
    options = GraphOptions.of(**locals())
    source = select_input(edges, options, "rings")
    if scratch is None:
        require_cache(source.rows.sparkSession, "a prepared graph")
    return PreparedGraph(source, options)


def input_for(command: Command, edges: DataFrame | PreparedGraph, options: GraphOptions) -> tuple[Input, Stopwatch]:
    """The input of a public function, and a stopwatch for that call alone."""
    if isinstance(edges, PreparedGraph):
        source = edges._graph_for(command, options)
    else:
        source = select_input(edges, options, command)
    return source, Stopwatch(source.rows.sparkSession)


def rings_input(
    edges: DataFrame | PreparedGraph, options: GraphOptions
) -> tuple[AbstractContextManager[Searchable], Stopwatch]:
    """As `input_for`, for a question about rings. The long work starts only when the first is entered."""
    if isinstance(edges, PreparedGraph):
        source = edges._agreeing_with(options).source
        return _querying(edges._asking(options)), Stopwatch(source.rows.sparkSession)
    source = select_input(edges, options, "rings")
    stopwatch = Stopwatch(source.rows.sparkSession)
    return _querying(open_searchable(source, stopwatch)), stopwatch


@contextmanager
def _querying(opening: AbstractContextManager[Searchable]) -> Iterator[Searchable]:
    with naming_bad_files(), opening as searchable, searchable.querying():
        yield searchable


def checked_names(names: DataFrame | None) -> DataFrame | None:
    return None if names is None else select_names(names)
