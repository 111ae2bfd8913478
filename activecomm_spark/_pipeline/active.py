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
from activecomm_spark._active.step2_similarity.neighbourhoods import neighbourhoods
from activecomm_spark._active.step2_similarity.pairwise import compare_neighbourhoods
from activecomm_spark._active.step3_clustering.assign import find_communities
from activecomm_spark._active.step3_clustering.options import MAX_Q, Clustering
from activecomm_spark._active.whole.tables import Whole, carried_over
from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.route import route_ids
from activecomm_spark._pipeline.building import Input, as_given, asking
from activecomm_spark._pipeline.members import Compared, whole_communities
from activecomm_spark._pipeline.settings import Detection, Ranking
from activecomm_spark._read.names import with_names
from activecomm_spark._read.wanted import select_wanted, with_absent
from activecomm_spark._run.record import StepStats
from activecomm_spark._run.tables import Run
from activecomm_spark._search.progress import Found
from activecomm_spark._search.search import search
from activecomm_spark._spark.frame_engine import unpack
from activecomm_spark._spark.messages import Message
from activecomm_spark._spark.stopwatch import Stopwatch

log = logging.getLogger("activecomm_spark")


def run_top(source: Input, ranking: Ranking, names: DataFrame | None, stopwatch: Stopwatch) -> Run:
    q, hops = int(ranking.q), int(ranking.hops)
    with asking(source, stopwatch) as (built, graph):
        found = search(graph, q, Locality(hops), stopwatch)
        vertices = _vertex_table(graph, found.top, hops, names, stopwatch)
    record = built.record("top", ranking.as_settings(), StepStats(search=asdict(found.stats)), stopwatch)
    return Run(vertices, record)


def run_detect(source: Input, detection: Detection, names: DataFrame | None, stopwatch: Stopwatch) -> Run:
    with asking(source, stopwatch) as (built, graph):
        tables, step_stats = detect_in_graph(graph, detection, names, stopwatch)
    record = built.record("detect", detection.as_settings(), step_stats, stopwatch)
    return Run(stats=record, **tables)


def detect_in_graph(
    graph: Graph, detection: Detection, names: DataFrame | None, stopwatch: Stopwatch
) -> tuple[dict[str, Any], StepStats]:
    """-> the fields of a Run but for its record, and what the steps add to that."""
    found, shared, links, compared = _top_and_shared(graph, detection, stopwatch)
    kept = compared.kept
    with stopwatch("similarity"):
        similarity = similarity_matrix(shared, detection.similarity)
    del shared
    log.info("Compared %s neighbourhoods in %.1f s", f"{len(kept):,}", stopwatch.seconds["similarity"])
    ranked = _vertex_table(graph, found.top[: kept[-1] + 1], int(detection.ranking.hops), names, stopwatch)

    with stopwatch("communities"):
        clustered = find_communities(ranked.take(kept), similarity, links, graph.spec.directed, detection.clustering)
    log.info("Clustered them in %.1f s", stopwatch.seconds["communities"])
    with stopwatch("members"):
        whole, member_stats = whole_communities(graph, compared, clustered, names)
    log.info(
        f"Completed the communities with {member_stats['joined']:,} vertices in {stopwatch.seconds['members']:.1f} s"
    )

    tables = {"vertices": clustered.vertices, "similarity": similarity, "links": links}
    tables |= {"communities": whole.communities, "members": whole.members, "member_links": whole.links}
    if detection.drop_outliers:
        tables["outliers"] = ranked.take(np.setdiff1d(np.arange(len(ranked)), kept))
    return tables, StepStats(search=asdict(found.stats), clustering=asdict(clustered.stats), members=member_stats)


def recluster(run: Run, options: Clustering) -> Run:
    if run.similarity is None or run.links is None:
        raise InputError("this run has no similarity matrix to cluster; make one with detect, not top")
    clustered = find_communities(run.vertices, run.similarity, run.links, run.stats["settings"]["directed"], options)
    record = copy.deepcopy(run.stats)
    record["settings"] |= options.as_settings()
    record["clustering"] = asdict(clustered.stats)
    if run.members is None:
        return replace(run, vertices=clustered.vertices, communities=clustered.table, stats=record)
    whole = carried_over(Whole(run.communities, run.members, run.member_links), clustered)
    record["members"]["joined"] = len(whole.members) - len(run.vertices)
    tables = {"communities": whole.communities, "members": whole.members, "member_links": whole.links}
    return replace(run, vertices=clustered.vertices, stats=record, **tables)


def run_statistic(source: Input, vertices: Any, hops: int, stopwatch: Stopwatch) -> DataFrame:
    id_field = StructField("id", source.rows.schema["src"].dataType)
    wanted = None if vertices is None else select_wanted(stopwatch.spark, vertices, id_field.dataType)
    with asking(source, stopwatch) as (_, graph), stopwatch("locality"):
        if wanted is not None and wanted.has_hex():
            ids = graph.loop.map(lambda at, totals: [Message(at, pa.table({"id": totals.ids}))], graph.totals)
            wanted = wanted.respelled(unpack(graph.loop.detach(ids), StructType([id_field])))
        chosen = None if wanted is None else route_ids(wanted.in_graph_type(), graph.spec)
        value_type = LongType() if graph.spec.scale.integer else DoubleType()
        schema = StructType([id_field, StructField("locality", value_type), StructField("degree", value_type)])
        values = unpack(graph.loop.detach(measure_all(graph, int(hops), chosen)), schema)
    return values if wanted is None else with_absent(values, wanted)


def _top_and_shared(
    graph: Graph, detection: Detection, stopwatch: Stopwatch
) -> tuple[Found, np.ndarray, sparse.csr_matrix, Compared]:
    """The ranking, the shared neighbours and links of the vertices to cluster, and which those are."""
    q, hops = int(detection.ranking.q), int(detection.ranking.hops)
    largest = min(MAX_Q + MAX_Q // 4, graph.vertices)
    pool = min(q + q // 4 + 16, largest) if detection.drop_outliers else q
    while True:
        found = search(graph, pool, Locality(hops), stopwatch)
        with stopwatch("similarity"):
            near = neighbourhoods(graph, found.top, int(detection.similarity_hops))
            shared, links = compare_neighbourhoods(graph, found.top, near)
        if detection.similarity_hops != 1:  # communities are completed by their direct neighbours; this is lazy
            near = neighbourhoods(graph, found.top, 1)
        if not detection.drop_outliers:
            return found, shared, links, Compared(found.top, near, np.arange(len(shared)))
        kept = keep_sharing(shared, q)
        if len(kept) == q or pool == largest:
            break
        pool = min(4 * pool, largest)
        log.info(f"Only {len(kept):,} vertices share a neighbour with another; looking among the top {pool:,}")
    if not len(kept):
        raise InputError(f"none of the top {pool:,} vertices shares a neighbour with another; keep the outliers")
    if len(kept) < min(q, graph.vertices):
        log.warning(f"Only {len(kept):,} of the top {pool:,} vertices share a neighbour with another")
    return (
        found.ending_at(int(kept[-1])),
        shared[np.ix_(kept, kept)],
        links[kept][:, kept],
        Compared(found.top, near, kept),
    )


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
