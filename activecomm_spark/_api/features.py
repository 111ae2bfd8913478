"""The public function that describes every vertex."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from datetime import timedelta
from os import PathLike

from pyspark.sql import DataFrame

from activecomm_spark._api.prepared import PreparedGraph, rings_input
from activecomm_spark._pipeline.features import run_features
from activecomm_spark._pipeline.ring_search import RingQuestion
from activecomm_spark._pipeline.settings import GraphOptions
from activecomm_spark._read.id_lists import given_ids
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._suspects.options import KnownOptions


def vertex_features(
    edges: DataFrame | PreparedGraph,
    *,
    identifiers: Iterable[str] | str | None = None,
    known: DataFrame | Iterable[int] | Iterable[str] | int | str | None = None,
    src: str = "src",
    dst: str | None = None,
    directed: bool | None = None,
    weight: str | None = None,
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
    seed: int = KnownOptions.seed,
) -> DataFrame:
    """A row for every vertex or actor, for a model of your own: `id`, the label `known`, and its features.

    These are its degrees, its locality, its ring's figures, and its nearness to the known ids. None of them depends on
    the id's own label. The arguments are as for `find_rings`. The rows stay on the executors, and are computed again
    at each use, so cache or write them for several.

    Examples
    --------
    >>> features = vertex_features(edges, known=[0, 1, 2])
    >>> features.where("id = 3").select("known", "degree", "locality", "ring_size", "known_neighbours").first()
    Row(known=False, degree=7, locality=28.0, ring_size=8, known_neighbours=3)
    """
    opening, stopwatch = rings_input(edges, GraphOptions.of(**locals()))
    question = RingQuestion(
        limits=RingOptions(max_seeds, max_members, max_edges),
        known=None if known is None else given_ids(known, "known"),
        suspects=KnownOptions(seed=seed),
    )
    with opening as searchable:
        return run_features(searchable, question, stopwatch)
