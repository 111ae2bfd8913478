"""`prepare`: a graph that is built once and asked many times."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import fields, replace
from os import PathLike

from pyspark.sql import DataFrame

from activecomm_spark._errors import InputError
from activecomm_spark._pipeline.building import Input, select_input, with_graph
from activecomm_spark._pipeline.settings import GraphOptions
from activecomm_spark._read.names import select_names
from activecomm_spark._run.record import Command
from activecomm_spark._spark.snapshot import require_cache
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
        self._built: Input | None = self._held.enter_context(with_graph(source, Stopwatch(source.rows.sparkSession)))

    def close(self) -> None:
        """Release all that the graph holds. Results stay usable, and closing again does nothing."""
        self._built = None
        self._held.close()

    def __enter__(self) -> PreparedGraph:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self._built is None or (graph := self._built.graph) is None:
            return "<PreparedGraph, closed>"
        return f"<PreparedGraph of {graph.vertices:,} vertices and {graph.edges:,} edges>"

    def _agreeing_with(self, options: GraphOptions) -> Input:
        if self._built is None:
            raise InputError("the prepared graph is closed; ask before close() or inside `with`, or prepare it again")
        own, default = self._built.options, GraphOptions(dst="dst")
        for name in (field.name for field in fields(GraphOptions)):
            given = getattr(options, name)
            if name == "accept" or given in (
                None,
                getattr(default, name),
                getattr(self._given, name),
                getattr(own, name),
            ):
                continue
            if name in ("bipartite", "time", "sharing", "identifiers"):
                raise InputError(
                    "times, identifiers and the options of a two-sided table do not apply to a prepared graph; "
                    "give the rows themselves, or prepare their shared_edges"
                )
            raise InputError(
                f"{name} is {given!r}, but the graph was prepared with {name}={getattr(own, name)!r}; "
                "leave it out, or prepare the graph again"
            )
        return replace(self._built, options=replace(own, accept=own.accept | options.accept))


def prepare(
    edges: DataFrame,
    *,
    src: str = "src",
    dst: str = "dst",
    directed: bool | None = None,
    weight: str | None = None,
    scratch: str | PathLike[str] | None = None,
    accept: str | Iterable[str] | None = None,
) -> PreparedGraph:
    """Build the graph once, for any number of calls that take `edges`. The arguments are as for `top_active`.

    It stays cached, or in `scratch`, until `close()` or the end of a `with` block, or until nothing refers to it.
    Results outlive it. A call whose options contradict it is refused.

    Examples
    --------
    >>> with prepare(edges) as graph:
    ...     top_active(graph, 1, hops=0).first().degree, find_rings(graph, around=10).members.count()
    (7, 7)
    """
    options = GraphOptions.of(**locals())
    source = select_input(edges, options, "top")
    if source.options.bipartite:
        raise InputError("prepare takes a graph, and these rows are a two-sided table; prepare their shared_edges")
    if scratch is None:
        require_cache(source.rows.sparkSession, "a prepared graph")
    return PreparedGraph(source, options)


def input_for(command: Command, edges: DataFrame | PreparedGraph, options: GraphOptions) -> tuple[Input, Stopwatch]:
    """The input of a public function, and a stopwatch for that call alone."""
    if isinstance(edges, PreparedGraph):
        source = edges._agreeing_with(options)
    else:
        source = select_input(edges, options, command)
    return source, Stopwatch(source.rows.sparkSession)


def checked_names(names: DataFrame | None) -> DataFrame | None:
    return None if names is None else select_names(names)
