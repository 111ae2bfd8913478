"""From a table of edges to a Graph on the executors, held for as long as a `with` block lasts."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from pyspark.sql import DataFrame

from activecomm_spark._graph import budget as _budget
from activecomm_spark._graph.build import build_graph
from activecomm_spark._graph.census import Census, Seen
from activecomm_spark._graph.graph import Graph, GraphSpec
from activecomm_spark._graph.grid import Grid
from activecomm_spark._graph.kernels.weights import Scale
from activecomm_spark._graph.packing import pack_edges, survey_weights
from activecomm_spark._spark.caches import GIVE_SCRATCH, Caches, Folder
from activecomm_spark._spark.engines import engines
from activecomm_spark._spark.job_properties import batched_by_rows
from activecomm_spark._spark.partitions import parallelism
from activecomm_spark._spark.snapshot import naming_changes
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._spark.workers import checking_workers

log = logging.getLogger("activecomm_spark")


@contextmanager
def open_graph(
    edges: DataFrame, directed: bool, stopwatch: Stopwatch, scratch: Folder | None = None, *, signed: bool = False
) -> Iterator[Graph]:
    """`edges` has the columns src, dst and perhaps weight, and is read once. All caches are released on exit."""
    with Caches(scratch) as caches, naming_changes():
        yield _built(edges, directed, stopwatch, caches, signed)


def check_weights(rows: DataFrame, *, signed: bool) -> Scale:
    """The scale of the weights in rows that become no graph. src and dst may have any two types."""
    engine, _ = engines(rows.sparkSession, Caches())
    found = sum(engine.collect(survey_weights(rows, signed=signed)), Seen())
    return found.weights.scale(found.read, rows.schema["weight"].dataType)


def _built(edges: DataFrame, directed: bool, stopwatch: Stopwatch, caches: Caches, signed: bool) -> Graph:
    spark, budget = edges.sparkSession, _budget.DEFAULT
    with stopwatch("census"), checking_workers(spark):
        engine, _ = engines(spark, caches)
        packed = engine.cache(pack_edges(edges, budget, signed=signed))
        if caches.refusal and not caches.scratch:  # still exact, as each tile checks its rows
            log.warning(
                "Running without a cache (%s), so each round reads the input again; %s", caches.refusal, GIVE_SCRATCH
            )
        with batched_by_rows(edges):
            census = Census.of(engine.collect(engine.only(Seen, packed)), edges.schema)
    log.info("Counted %s rows in %.1f s", f"{census.read:,}", stopwatch.seconds["census"])
    if census.null_ends:
        log.warning("Rows dropped for a null end: %s", f"{census.null_ends:,}")

    grid = Grid.fit(census, budget, parallelism(spark))
    spec = GraphSpec(grid, budget, directed, census.scale is not None, census.scale or Scale())
    engine, loop = engines(spark, caches, fused=grid.tiles == 1 and census.kept <= budget.least_tile_rows)
    with stopwatch("graph"):
        graph = build_graph(engine, loop, caches, spec, census, packed)
    caches.release_oldest()  # the packed rows
    log.info(
        f"Built a graph of {graph.vertices:,} vertices and {graph.edges:,} edges in {stopwatch.seconds['graph']:.1f} s"
    )
    return graph
