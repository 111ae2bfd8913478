"""The steps of a run in order: read -> graph -> locality -> communities. The API and the command both call this."""

from __future__ import annotations

import logging
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import DataType, DoubleType, LongType, StructField, StructType
from scipy import sparse

from activecomm_spark._communities.assign import assign_communities
from activecomm_spark._communities.options import MAX_Q
from activecomm_spark._communities.outliers import keep_tied
from activecomm_spark._communities.similarity import similarity_matrix
from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.opening import open_graph
from activecomm_spark._graph.route import route_ids
from activecomm_spark._locality.pairwise import links, shared_neighbours
from activecomm_spark._locality.progress import Found
from activecomm_spark._locality.search import search
from activecomm_spark._locality.statistic import Locality, measure_all, neighbourhood_density
from activecomm_spark._read.columns import declares_undirected, require_frame, select_edges
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.names import with_names
from activecomm_spark._read.wanted import select_wanted, with_absent
from activecomm_spark._run import FORMAT_VERSION, Run
from activecomm_spark._settings import Detection, Statistic, check_q
from activecomm_spark._spark.frame_engine import unpack
from activecomm_spark._spark.stages import Stages
from activecomm_spark._version import __version__

log = logging.getLogger("activecomm_spark")


@dataclass(frozen=True)
class _Work:
    """A graph on the executors, and what is needed to report on it."""

    graph: Graph
    hops: int
    stages: Stages


def run_top(edges: DataFrame, q: int, statistic: Statistic, names: DataFrame | None) -> Run:
    check_q(q, None)
    with _working_on(_selected(edges, statistic), statistic) as work:
        found = search(work.graph, int(q), Locality(work.hops), work.stages)
        vertices = _vertex_table(work, found.top, names)
    return Run(vertices, _stats("top", work, q, statistic, found))


def run_detect(edges: DataFrame, q: int, statistic: Statistic, detection: Detection, names: DataFrame | None) -> Run:
    check_q(q, detection)
    with _working_on(_selected(edges, statistic), statistic) as work:
        found, shared, kept = _top_and_shared(work, int(q), detection)
        with work.stages("similarity"):
            linked = links(work.graph, found.top.take(kept))
            similarity = similarity_matrix(shared, detection.similarity)
        del shared
        log.info("Compared %s neighbourhoods in %.1f s", f"{len(kept):,}", work.stages.seconds["similarity"])
        ranked = _vertex_table(work, found.top[: kept[-1] + 1], names)

    stats = _stats("detect", work, q, statistic, found)
    stats["settings"] |= detection.as_settings()
    outliers = ranked.take(np.setdiff1d(np.arange(len(ranked)), kept)) if detection.drop_outliers else None
    run = Run(ranked.take(kept), stats, similarity=similarity, links=sparse.csr_matrix(linked), outliers=outliers)
    with work.stages("communities"):
        run = assign_communities(run, detection.clustering)
    count = run.stats["clustering"]["n_clusters"]
    log.info("Found %s communities in %.1f s", count, work.stages.seconds["communities"])
    return replace(run, stats=run.stats | {"seconds": work.stages.seconds})


def run_statistic(edges: DataFrame, vertices: Any, statistic: Statistic) -> DataFrame:
    edges = _selected(edges, statistic)
    id_field = StructField("id", edges.schema["src"].dataType)
    wanted = None if vertices is None else select_wanted(edges.sparkSession, vertices, id_field.dataType)
    with _working_on(edges, statistic) as work, work.stages("locality"):
        spec = work.graph.spec
        chosen = None if wanted is None else route_ids(wanted.in_graph_type, spec)
        value_type = LongType() if spec.scale.integer else DoubleType()
        schema = StructType([id_field, StructField("locality", value_type), StructField("degree", value_type)])
        values = unpack(work.graph.loop.detach(measure_all(work.graph, work.hops, chosen)), schema)
    return values if wanted is None else with_absent(values, wanted)


def _selected(edges: DataFrame, statistic: Statistic) -> DataFrame:
    require_frame("edges", edges)
    with naming_bad_files():
        return select_edges(edges, statistic.src, statistic.dst, statistic.weight)


@contextmanager
def _working_on(edges: DataFrame, statistic: Statistic) -> Iterator[_Work]:
    stages = Stages(edges.sparkSession)
    directed = bool(statistic.directed) and not declares_undirected(edges)
    with naming_bad_files(), open_graph(edges, directed, stages) as graph:
        yield _Work(graph, int(statistic.hops), stages)


def _top_and_shared(work: _Work, q: int, detection: Detection) -> tuple[Found, np.ndarray, np.ndarray]:
    """The ranking, the shared neighbours of the vertices to cluster, and their positions in the ranking."""
    largest = min(MAX_Q + MAX_Q // 4, work.graph.vertices)
    pool = min(q + q // 4 + 16, largest) if detection.drop_outliers else q
    while True:
        found = search(work.graph, pool, Locality(work.hops), work.stages)
        with work.stages("similarity"):
            shared = shared_neighbours(work.graph, found.top, int(detection.similarity_hops))
        if not detection.drop_outliers:
            return found, shared, np.arange(len(shared))
        kept = keep_tied(shared, q)
        if len(kept) == q or pool == largest:
            break
        pool = min(4 * pool, largest)
        log.info(f"Only {len(kept):,} vertices are tied to another; looking among the top {pool:,}")
    if not len(kept):
        raise InputError(f"none of the top {pool:,} vertices is tied to another; keep the outliers")
    if len(kept) < min(q, work.graph.vertices):
        log.warning(f"Only {len(kept):,} of the top {pool:,} vertices are tied to another")
    return found.ending_at(int(kept[-1])), shared[np.ix_(kept, kept)], kept


def _vertex_table(work: _Work, top: pa.Table, names: DataFrame | None) -> pa.Table:
    with work.stages("describe"):
        vertices = pa.table(
            {
                "id": _as_given(top["id"], work.graph.census.id_type),
                "rank": np.arange(1, len(top) + 1),
                "locality": top["value"],
                "degree": top["degree"],
                "neighbourhood_size": top["neighbourhood_size"],
                "neighbourhood_density": neighbourhood_density(work.graph, top, work.hops),
            }
        )
        return vertices if names is None else with_names(vertices, names)


def _as_given(ids: pa.ChunkedArray, id_type: DataType) -> pa.ChunkedArray:
    try:
        return ids.cast(to_arrow_type(id_type))
    except pa.ArrowInvalid:
        raise InputError("a top vertex's id is not valid UTF-8; decode the ids, or replace them by hex(id)") from None


def _stats(command: str, work: _Work, q: int, statistic: Statistic, found: Found) -> dict[str, Any]:
    graph, census = work.graph, work.graph.census
    libraries = {name: import_module(name).__version__ for name in ("numpy", "scipy", "pyarrow")}
    return {
        "format_version": FORMAT_VERSION,
        "command": command,
        "settings": {"q": int(q), **asdict(statistic), "hops": work.hops, "directed": graph.spec.directed},
        "versions": {
            "activecomm_spark": __version__,
            "spark": work.stages.spark.version,
            "python": platform.python_version(),
            **libraries,
        },
        "rows": {
            "read": census.read,
            "dropped": {
                "null_end": census.null_ends,
                "self_loop": census.self_loops,
                "repeat": census.kept - graph.edges,
                "malformed": 0,
            },
        },
        "graph": {"vertices": graph.vertices, "edges": graph.edges, "groups": graph.spec.grid.groups},
        "search": asdict(found.stats),
        "seconds": work.stages.seconds,
    }
