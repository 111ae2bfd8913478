"""The paper's method: the most active vertices, and their communities."""

from __future__ import annotations

import copy
import logging
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.types import DoubleType, LongType, StructField, StructType
from scipy import sparse

from activecomm_spark._active.step1_top.statistic import Locality, measure_all, neighbourhood_density
from activecomm_spark._active.step2_similarity.kernels.measures import similarity_matrix
from activecomm_spark._active.step2_similarity.kernels.outliers import keep_sharing
from activecomm_spark._active.step2_similarity.pairwise import compare_neighbourhoods
from activecomm_spark._active.step3_clustering.assign import find_communities
from activecomm_spark._active.step3_clustering.options import MAX_Q, Clustering
from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.route import route_ids
from activecomm_spark._pipeline.building import Input, as_given, asking
from activecomm_spark._pipeline.settings import Detection, Ranking
from activecomm_spark._read.names import with_names
from activecomm_spark._read.wanted import select_wanted, with_absent
from activecomm_spark._run.record import StepStats
from activecomm_spark._run.tables import Run
from activecomm_spark._search.progress import Found
from activecomm_spark._search.search import search
from activecomm_spark._spark.frame_engine import unpack
from activecomm_spark._spark.stopwatch import Stopwatch

log = logging.getLogger("activecomm_spark")


def run_top(source: Input, ranking: Ranking, names: DataFrame | None, stopwatch: Stopwatch) -> Run:
    q, hops = int(ranking.q), int(ranking.hops)
    with asking(source, stopwatch) as (built, graph):
        found = search(graph, q, Locality(hops), stopwatch)
        vertices = _vertex_table(graph, found.top, hops, names, stopwatch)
    record = built.record("top", ranking.as_settings(), StepStats(search=asdict(found.stats)), stopwatch)
    return built.doubted(Run(vertices, record))


def run_detect(source: Input, detection: Detection, names: DataFrame | None, stopwatch: Stopwatch) -> Run:
    with asking(source, stopwatch) as (built, graph):
        found, shared, linked, kept = _top_and_shared(graph, detection, stopwatch)
        with stopwatch("similarity"):
            similarity = similarity_matrix(shared, detection.similarity)
        del shared
        log.info("Compared %s neighbourhoods in %.1f s", f"{len(kept):,}", stopwatch.seconds["similarity"])
        ranked = _vertex_table(graph, found.top[: kept[-1] + 1], int(detection.ranking.hops), names, stopwatch)

    outliers = ranked.take(np.setdiff1d(np.arange(len(ranked)), kept)) if detection.drop_outliers else None
    with stopwatch("communities"):
        clustered = find_communities(ranked.take(kept), similarity, linked, graph.spec.directed, detection.clustering)
    log.info("Found %s communities in %.1f s", len(clustered.table), stopwatch.seconds["communities"])
    step_stats = StepStats(search=asdict(found.stats), clustering=asdict(clustered.stats))
    record = built.record("detect", detection.as_settings(), step_stats, stopwatch)
    return built.doubted(Run(clustered.vertices, record, clustered.table, similarity, linked, outliers))


def recluster(run: Run, options: Clustering) -> Run:
    if run.similarity is None or run.links is None:
        raise InputError("this run has no similarity matrix to cluster; make one with detect, not top")
    clustered = find_communities(run.vertices, run.similarity, run.links, run.stats["settings"]["directed"], options)
    record = copy.deepcopy(run.stats)
    record["settings"] |= options.as_settings()
    record["clustering"] = asdict(clustered.stats)
    return replace(run, vertices=clustered.vertices, communities=clustered.table, stats=record)


def run_statistic(source: Input, vertices: Any, hops: int, stopwatch: Stopwatch) -> DataFrame:
    id_field = StructField("id", source.rows.schema["src"].dataType)
    wanted = None if vertices is None else select_wanted(stopwatch.spark, vertices, id_field.dataType)
    with asking(source, stopwatch) as (_, graph), stopwatch("locality"):
        chosen = None if wanted is None else route_ids(wanted.in_graph_type, graph.spec)
        value_type = LongType() if graph.spec.scale.integer else DoubleType()
        schema = StructType([id_field, StructField("locality", value_type), StructField("degree", value_type)])
        values = unpack(graph.loop.detach(measure_all(graph, int(hops), chosen)), schema)
    return values if wanted is None else with_absent(values, wanted)


def _top_and_shared(
    graph: Graph, detection: Detection, stopwatch: Stopwatch
) -> tuple[Found, np.ndarray, sparse.csr_matrix, np.ndarray]:
    """The ranking, the shared neighbours and links of the vertices to cluster, and their positions in the ranking."""
    q, hops = int(detection.ranking.q), int(detection.ranking.hops)
    largest = min(MAX_Q + MAX_Q // 4, graph.vertices)
    pool = min(q + q // 4 + 16, largest) if detection.drop_outliers else q
    while True:
        found = search(graph, pool, Locality(hops), stopwatch)
        with stopwatch("similarity"):
            shared, links = compare_neighbourhoods(graph, found.top, int(detection.similarity_hops))
        if not detection.drop_outliers:
            return found, shared, links, np.arange(len(shared))
        kept = keep_sharing(shared, q)
        if len(kept) == q or pool == largest:
            break
        pool = min(4 * pool, largest)
        log.info(f"Only {len(kept):,} vertices share a neighbour with another; looking among the top {pool:,}")
    if not len(kept):
        raise InputError(f"none of the top {pool:,} vertices shares a neighbour with another; keep the outliers")
    if len(kept) < min(q, graph.vertices):
        log.warning(f"Only {len(kept):,} of the top {pool:,} vertices share a neighbour with another")
    return found.ending_at(int(kept[-1])), shared[np.ix_(kept, kept)], links[kept][:, kept], kept


def _vertex_table(graph: Graph, top: pa.Table, hops: int, names: DataFrame | None, stopwatch: Stopwatch) -> pa.Table:
    with stopwatch("describe"):
        vertices = pa.table(
            {
                "id": as_given(top["id"], graph.census.id_type),
                "rank": np.arange(1, len(top) + 1),
                "locality": top["value"],
                "degree": top["degree"],
                "neighbourhood_size": top["neighbourhood_size"],
                "neighbourhood_density": neighbourhood_density(graph, top, hops),
            }
        )
        return vertices if names is None else with_names(vertices, names)
