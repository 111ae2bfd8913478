"""Calls in a session that is already running, as in a notebook: warm_calls.py SMALL_GRAPH [LARGE_GRAPH RUNS]."""

from __future__ import annotations

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

from pyspark.sql import DataFrame, SparkSession

from activecomm_spark import detect_communities, find_rings, prepare

WARM_UPS, SMALL_RUNS = 5, 9


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def report(title: str, times: list[tuple[float, float]]) -> None:
    ours, other = (statistics.median(column) for column in zip(*times, strict=True))
    each = ", ".join(f"{one / two:.2f}" for one, two in times)
    print(f"| {title} | {ours:.2f} | {other:.2f} | {ours / other:.2f} | {each} |", flush=True)


def main(small_path: str, large_path: str = "", runs: str = "3") -> None:
    spark = SparkSession.builder.getOrCreate()
    small = spark.read.parquet(small_path)
    print("\n### In a warm session\n\n| call / peer | median s | peer's | ratio | run by run |\n|---|--:|--:|--:|---|")
    calls = (
        lambda: detect_communities(small, 100, directed=False),
        lambda: small.repartition(2).mapInArrow(lambda batches: batches, small.schema).collect(),
    )
    times = [(seconds(calls[0]), seconds(calls[1])) for _ in range(WARM_UPS + SMALL_RUNS)]
    report("football / one mapInArrow", times[WARM_UPS:])
    if large_path:
        beside_prepared(spark.read.parquet(large_path), int(runs))
    count_jobs(spark)
    spark.stop()


def count_jobs(spark: SparkSession) -> None:
    """In a search of 1,000 rows, where four sets of five accounts share a device, and post five links together."""
    rows = spark.range(1000).selectExpr(
        "concat('a', if(id < 100, id % 20, id)) AS account",
        "concat('d', if(id < 100, id % 4, id)) AS device",
        "concat('c', if(id < 100, id % 20, id)) AS card",
        "concat('l', if(id < 100, id % 4 * 5 + id div 20, 20 + id % 300)) AS link",
        "timestamp_seconds(1700000000 + if(id < 100, 9000 * (id % 4 * 5 + id div 20) + id % 20, id * 997)) AS time",
    )
    posts = partial(find_rings, rows, src="account", dst="link", bipartite=True, time="time", within="60s")
    calls = {
        "identifiers": partial(find_rings, rows, src="account", identifiers=["device", "card"]),
        "within": posts,
        "crowds": partial(posts, min_shared=1),
    }
    print("\n| 1,000 rows | Spark jobs | s |\n|---|--:|--:|")
    for name, call in calls.items():
        if call().rings.count() < 4:
            raise SystemExit(f"{name} misses a planted ring")
        before = spark.sparkContext._jsc.sc().dagScheduler().numTotalJobs()
        times = [seconds(call) for _ in range(3)]
        jobs = spark.sparkContext._jsc.sc().dagScheduler().numTotalJobs() - before
        print(f"| {name} | {jobs / 3:.0f} | {statistics.median(times):.1f} |", flush=True)


def beside_prepared(large: DataFrame, runs: int) -> None:
    tops = []
    with prepare(large) as graph:

        def detect(source: object) -> float:
            return seconds(lambda: tops.append(detect_communities(source, 2000).vertices.collect()))

        detect(graph)
        report("R-MAT 20, prepared / plain", [(detect(graph), detect(large)) for _ in range(runs)])
    if any(top != tops[0] for top in tops):
        raise SystemExit("a prepared graph gave another answer")


if __name__ == "__main__":
    main(*sys.argv[1:])
