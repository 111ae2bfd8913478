"""The public functions for rings and two-sided tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import timedelta
from os import PathLike

from pyspark.sql import DataFrame

from activecomm_spark._api.prepared import PreparedGraph, checked_names, rings_input
from activecomm_spark._api.results import Result, RingResult, previous_run
from activecomm_spark._pipeline.building import select_input
from activecomm_spark._pipeline.ring_search import RingQuestion, run_rings
from activecomm_spark._pipeline.settings import GraphOptions
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.id_lists import given_ids
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._suspects.options import KnownOptions
from activecomm_spark._table.shared import share_items


def find_rings(
    edges: DataFrame | PreparedGraph,
    *,
    identifiers: Iterable[str] | str | None = None,
    known: DataFrame | Iterable[int] | Iterable[str] | int | str | None = None,
    cleared: DataFrame | Iterable[int] | Iterable[str] | int | str | None = None,
    around: DataFrame | Iterable[int] | Iterable[str] | int | str | None = None,
    previous: RingResult | Result | str | PathLike[str] | None = None,
    src: str = "src",
    dst: str | None = None,
    directed: bool | None = None,
    weight: str | None = None,
    names: DataFrame | None = None,
    scratch: str | PathLike[str] | None = None,
    accept: str | Iterable[str] | None = None,
    bipartite: bool | None = None,
    min_shared: int | None = None,
    max_actors: int | None = None,
    time: str | None = None,
    within: str | timedelta | None = None,
    time_unit: str | None = None,
    kinds: Mapping[str, str] | None = None,
    max_seeds: int = RingOptions.max_seeds,
    max_members: int = RingOptions.max_members,
    max_edges: int = RingOptions.max_edges,
    max_suspects: int = KnownOptions.max_suspects,
    seed: int = KnownOptions.seed,
) -> RingResult:
    """Find the sets that are linked far beyond chance: whole, strongest first, and with their evidence.

    `edges` and the arguments from `src` to `accept` are as for `top_active`. But direction and weights are only shown,
    so a weight may be negative or null.

    Parameters
    ----------
    identifiers : columns such as device and card, whose values should each belong to one account of `src`.
    known : ids confirmed as bad: one, a list or a DataFrame. Those that resemble them are ranked as `suspects`.
    cleared : ids that you have looked at and do not want to see again, given in the same way. `known` beats it.
    around : find only the rings of these ids, items or identifier values, given in the same way. Not with `known`.
    previous : an earlier result of rings, or its folder. Each ring keeps its `case` from there, and gets a `status`.
    bipartite : each row links an actor (`src`) to an item (`dst`). By default, as `read_edges` read the rows.
    min_shared : how many of its ring's items a member needs. By default 2.
    max_actors : items with more actors are left out, and named. By default 1,000, or a million where one value links.
    time, time_unit : a column of times for the evidence, as for `shared_edges`.
    within : with `bipartite`, only rows this close in time count.
    kinds : for some columns of identifiers or items, how their values are compared, in place of what is recognised:
        "email", "phone", "ip", "url", "hex" or "exact".
    max_seeds, max_members, max_edges, max_suspects : limits on what the driver holds.
    seed : with `known`, the same seed gives the same suspects.

    Examples
    --------
    >>> found = find_rings(edges, known=[0, 1, 2])
    >>> [ring.size for ring in found.rings.collect()], found.suspects.first().ring
    ([8, 7], 0)
    """
    opening, stopwatch = rings_input(edges, GraphOptions.of(**locals()))
    question = RingQuestion(
        limits=RingOptions(max_seeds, max_members, max_edges),
        around=None if around is None else given_ids(around, "around"),
        known=None if known is None else given_ids(known, "known"),
        cleared=None if cleared is None else given_ids(cleared, "cleared"),
        suspects=KnownOptions(max_suspects, seed),
        previous=None if previous is None else previous_run(stopwatch.spark, previous),
    )
    selected_names = checked_names(names)
    with opening as searchable:
        run = run_rings(searchable, question, selected_names, stopwatch)
    return RingResult(stopwatch.spark, run, [searchable.source.rows, names])


def shared_edges(
    rows: DataFrame,
    *,
    actor: str = "src",
    item: str = "dst",
    min_shared: int | None = None,
    max_actors: int | None = None,
    time: str | None = None,
    within: str | timedelta | None = None,
    time_unit: str | None = None,
    kinds: Mapping[str, str] | None = None,
    accept: str | Iterable[str] | None = None,
) -> DataFrame:
    """The undirected graph of a two-sided table's actors: `src`, `dst` and `weight`, the number of items shared.

    The pairs are counted at once, and too many are refused. They are made at each use, so cache them for several.

    Parameters
    ----------
    actor, item : the two columns, which need not have one type. Repeated rows count once.
    min_shared : the items that two actors must share. By default 3, or 2 with `within`.
    max_actors : items with more actors are left out. By default 100, or 1,000 with `within`.
    time : a column of timestamps, dates, times as text, or epoch times.
    within : such as "60s", "10m", "2h" or "1d". An item then counts only for actors with rows on it that close.
    time_unit : "s", "ms", "us" or "ns", for epoch times whose size leaves it in doubt.
    kinds : as for `find_rings`.
    accept : as for `top_active`.

    Examples
    --------
    >>> shared_edges(edges, min_shared=6).collect()
    [Row(src=0, dst=1, weight=6)]
    """
    source = select_input(rows, GraphOptions.of(**locals(), src=actor, dst=item, bipartite=True), "top")
    with naming_bad_files():
        return share_items(source.rows, source.options.sharing, source.options.accept)[0]
