"""The public functions. They check and bundle their arguments, and leave the work to the pipeline."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from os import PathLike, fspath
from typing import Any

import numpy as np
from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._communities.options import Clustering
from activecomm_spark._compare import compare_runs
from activecomm_spark._errors import InputError, check_whole
from activecomm_spark._pipeline.active import run_detect, run_statistic, run_top
from activecomm_spark._pipeline.building import select_input
from activecomm_spark._read.edges import read_edges
from activecomm_spark._read.names import select_names
from activecomm_spark._result import Result
from activecomm_spark._settings import MAX_HOPS, Detection, GraphOptions, Ranking
from activecomm_spark._spark.driver_tables import to_frame
from activecomm_spark._spark.stages import Stages
from activecomm_spark._write.reopen import load_run

__all__ = [
    "Result",
    "compare_results",
    "detect_communities",
    "load_result",
    "locality_statistic",
    "read_edges",
    "top_active",
]


def top_active(
    edges: DataFrame,
    q: int,
    *,
    src: str = "src",
    dst: str = "dst",
    hops: int = 1,
    directed: bool = True,
    weight: str | None = None,
    names: DataFrame | None = None,
) -> DataFrame:
    """The exact top `q` vertices by locality statistic, ties broken by id.

    Parameters
    ----------
    edges : one row an edge. Self-loops and rows with a null end are dropped, and repeats count once.
    q : how many vertices. All are returned if the graph has fewer.
    src, dst : the columns with the two ends, which hold integers or strings.
    hops : a vertex's locality is the number of edges among the vertices within this many steps of it,
        ignoring direction. With 0 it is the degree.
    directed : whether a→b and b→a are two edges. Edges that `read_edges` found to be undirected stay so.
    weight : a column of finite, non-negative numbers to add up in place of counting edges.
    names : a DataFrame with the columns `id` and `name`, to add a `name` to each vertex.

    Returns
    -------
    A DataFrame in rank order with `id`, `rank`, `locality`, `degree`, `neighbourhood_size` and
    `neighbourhood_density`. It holds its rows, so using it repeats no work.

    Raises
    ------
    InputError : if the edges or an option cannot be used.
    """
    ranking = Ranking(q, hops)
    source = select_input(edges, GraphOptions(src, dst, weight, directed))
    run = run_top(source, ranking, _checked(names), Stages(edges.sparkSession))
    return to_frame(edges.sparkSession, run.vertices)


def detect_communities(
    edges: DataFrame,
    q: int,
    *,
    n_clusters: int | None = None,
    seed: int = 0,
    src: str = "src",
    dst: str = "dst",
    hops: int = 1,
    directed: bool = True,
    weight: str | None = None,
    names: DataFrame | None = None,
    similarity: str | Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray] = "jaccard",
    similarity_hops: int = 1,
    gamma: float | None = None,
    clusterer: Any = None,
    drop_outliers: bool = False,
) -> Result:
    """Find the top `q` vertices, at most 10,000, and cluster them by the neighbours they share.

    The method is that of Wang, Zheng, Burns and Priebe, "Active Community Detection in Massive Graphs".
    `edges`, `q`, `src`, `dst`, `hops`, `directed`, `weight` and `names` are as for `top_active`.

    Parameters
    ----------
    n_clusters : the number of communities. By default it is read from the spectrum.
    seed : the same seed gives the same communities.
    similarity : "jaccard", "cosine", "overlap", or a function of the shared counts (Q, Q) and the
        neighbourhood sizes as a column (Q, 1) and as a row (1, Q), which returns a (Q, Q) array.
    similarity_hops : the radius of the neighbourhoods that are compared.
    gamma : the RBF kernel's coefficient. By default it is read from the data.
    clusterer : an object with scikit-learn's `fit_predict`, to cluster the similarity matrix instead.
    drop_outliers : set aside vertices that share no neighbour with another top vertex, and refill to `q`.
    """
    clustering = Clustering(n_clusters, seed, gamma, clusterer)
    detection = Detection(Ranking(q, hops), similarity, similarity_hops, drop_outliers, clustering)
    source = select_input(edges, GraphOptions(src, dst, weight, directed))
    run = run_detect(source, detection, _checked(names), Stages(edges.sparkSession))
    return Result(edges.sparkSession, run)


def locality_statistic(
    edges: DataFrame,
    vertices: DataFrame | Iterable[int] | Iterable[str] | None = None,
    *,
    src: str = "src",
    dst: str = "dst",
    hops: int = 1,
    directed: bool = True,
    weight: str | None = None,
) -> DataFrame:
    """The `id`, `locality` and `degree` of the given vertices, or of all, as a distributed DataFrame.

    `vertices` is a list of ids, or a DataFrame with the column `id` or with a single column. An id that is on
    no edge has locality 0. The other arguments are as for `top_active`. Nothing is trimmed, so asking for all
    vertices takes longer than `top_active`.
    """
    check_whole("hops", hops, 0, MAX_HOPS)
    source = select_input(edges, GraphOptions(src, dst, weight, directed))
    return run_statistic(source, vertices, hops, Stages(edges.sparkSession))


def load_result(spark: SparkSession, dir: str | PathLike[str]) -> Result:
    """Open an output folder of `activecomm detect`, `activecomm top` or `Result.save`, at any URI."""
    return Result(spark, load_run(spark, fspath(dir)))


def compare_results(old: Result, new: Result) -> DataFrame:
    """What changed between two runs: a row for each community, which is new, gone, grown, shrunk or steady.

    Communities are matched by their members. docs/output.md has the rule and the columns.
    """
    if not (isinstance(old, Result) and isinstance(new, Result)):
        raise InputError("compare_results takes two results; open a folder with load_result")
    return to_frame(new._spark, compare_runs(old._run, new._run))


def _checked(names: DataFrame | None) -> DataFrame | None:
    return None if names is None else select_names(names)
