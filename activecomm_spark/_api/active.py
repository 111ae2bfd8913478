"""The public functions for the paper's method."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from os import PathLike
from typing import Any

import numpy as np
from pyspark.sql import DataFrame

from activecomm_spark._active.step3_clustering.options import Clustering
from activecomm_spark._api.prepared import PreparedGraph, checked_names, input_for
from activecomm_spark._api.results import Result
from activecomm_spark._errors import check_whole
from activecomm_spark._pipeline.active import run_detect, run_statistic, run_top
from activecomm_spark._pipeline.settings import MAX_HOPS, Detection, GraphOptions, Ranking


def top_active(
    edges: DataFrame | PreparedGraph,
    q: int,
    *,
    src: str = "src",
    dst: str = "dst",
    hops: int = 1,
    directed: bool | None = None,
    weight: str | None = None,
    names: DataFrame | None = None,
    bipartite: bool | None = None,
    min_shared: int | None = None,
    max_actors: int | None = None,
    time: str | None = None,
    within: str | timedelta | None = None,
    time_unit: str | None = None,
    kinds: Mapping[str, str] | None = None,
    scratch: str | PathLike[str] | None = None,
    accept: str | Iterable[str] | None = None,
) -> DataFrame:
    """The exact top `q` vertices by locality statistic and then by id, or all if the graph has fewer.

    The DataFrame holds its rows, in rank order: `id`, `rank`, `locality`, `degree`, `neighbourhood_size` and
    `neighbourhood_density`.

    Parameters
    ----------
    edges : one row an edge, or a prepared graph. Self-loops and rows with a null end are dropped.
        Repeats count once, but add their weights.
    src, dst : the columns with the two ends, which hold integers or strings.
    hops : locality counts the edges among the vertices within this many steps, up to 32. With 0 it is the degree.
    directed : whether a→b and b→a are two edges. They are by default, but what `read_edges` found undirected stays so.
    weight : a column of finite, non-negative numbers to add up in place of counting edges.
    names : a DataFrame with the columns `id` and `name`, to add a `name` to each vertex.
    bipartite : rank the actors of a two-sided table on its unweighted `shared_edges`, which has the further arguments.
        By default, as `read_edges` read the rows.
    scratch : a folder that all nodes reach, used only where Spark refuses to cache.
    accept : kinds of input with two readings that are meant as they stand, as a refusal names them.

    Examples
    --------
    >>> top_active(edges, 2).select("id", "locality").collect()
    [Row(id=0, locality=28), Row(id=1, locality=28)]
    """
    return top_result(**locals()).vertices


def top_result(
    edges: DataFrame | PreparedGraph, q: int, *, hops: int = 1, names: DataFrame | None = None, **graph: Any
) -> Result:
    """`top_active` with all that the command saves."""
    ranking = Ranking(q, hops)
    source, stopwatch = input_for("top", edges, GraphOptions.of(**graph))
    return Result(stopwatch.spark, run_top(source, ranking, checked_names(names), stopwatch), [source.rows, names])


def detect_communities(
    edges: DataFrame | PreparedGraph,
    q: int,
    *,
    n_clusters: int | None = None,
    seed: int = 0,
    src: str = "src",
    dst: str = "dst",
    hops: int = 1,
    directed: bool | None = None,
    weight: str | None = None,
    names: DataFrame | None = None,
    bipartite: bool | None = None,
    min_shared: int | None = None,
    max_actors: int | None = None,
    time: str | None = None,
    within: str | timedelta | None = None,
    time_unit: str | None = None,
    kinds: Mapping[str, str] | None = None,
    scratch: str | PathLike[str] | None = None,
    accept: str | Iterable[str] | None = None,
    similarity: str | Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray] = "jaccard",
    similarity_hops: int = 1,
    method: str | None = None,
    gamma: float | None = None,
    clusterer: Any = None,
    drop_outliers: bool = False,
) -> Result:
    """Find the top `q` vertices, at most 10,000, and cluster them by the neighbours they share.

    `edges` and the arguments from `src` to `accept` are as for `top_active`.

    Parameters
    ----------
    n_clusters : the number of communities. By default it is read from the data.
    seed : the same seed gives the same communities.
    similarity : "jaccard", "cosine", "overlap", or a function of the shared counts (Q, Q) and the
        neighbourhood sizes as a column (Q, 1) and as a row (1, Q), which returns a (Q, Q) array.
    similarity_hops : the radius of the neighbourhoods that are compared.
    method : "modularity", the default, or "spectral", the paper's, which `gamma` implies.
    gamma : the coefficient of the spectral method's RBF kernel. By default it is read from the data.
    clusterer : an object with scikit-learn's `fit_predict`, to cluster the similarity matrix instead.
    drop_outliers : set aside vertices that share no neighbour with another top vertex, and refill to `q`.

    References
    ----------
    Wang, Zheng, Burns and Priebe, "Active Community Detection in Massive Graphs".

    Examples
    --------
    >>> result = detect_communities(edges, 15)
    >>> [community.size for community in result.communities.collect()]
    [8, 7]
    """
    options = GraphOptions.of(**locals())
    clustering = Clustering(n_clusters, seed, gamma, clusterer, method)
    detection = Detection(Ranking(q, hops), similarity, similarity_hops, drop_outliers, clustering)
    source, stopwatch = input_for("detect", edges, options)
    return Result(stopwatch.spark, run_detect(source, detection, checked_names(names), stopwatch), [source.rows, names])


def locality_statistic(
    edges: DataFrame | PreparedGraph,
    vertices: DataFrame | Iterable[int] | Iterable[str] | None = None,
    *,
    src: str = "src",
    dst: str = "dst",
    hops: int = 1,
    directed: bool | None = None,
    weight: str | None = None,
    scratch: str | PathLike[str] | None = None,
    accept: str | Iterable[str] | None = None,
) -> DataFrame:
    """The `id`, `locality` and `degree` of the given vertices, or of all, as a distributed DataFrame.

    `vertices` is a list of ids or a DataFrame of them, and an id on no edge gets 0. Nothing is trimmed, so asking for
    all takes longer than `top_active`. Under Spark Connect each use computes it again, so write it out or cache it.

    Examples
    --------
    >>> locality_statistic(edges, [10]).collect()
    [Row(id=10, locality=21, degree=6)]
    """
    check_whole("hops", hops, 0, MAX_HOPS)
    source, stopwatch = input_for("top", edges, GraphOptions.of(**locals()))
    return run_statistic(source, vertices, hops, stopwatch)
