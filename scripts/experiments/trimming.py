"""Time and vertices computed against Q, through Spark: the paper's log-log figure."""

from __future__ import annotations

import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.graphs import rmat, stored
from pyspark.sql import DataFrame
from tqdm import tqdm

from activecomm_spark import read_edges
from activecomm_spark._cli.session import spark_session
from activecomm_spark._pipeline.active import run_top
from activecomm_spark._pipeline.building import select_input
from activecomm_spark._pipeline.settings import GraphOptions, Ranking
from activecomm_spark._spark.stopwatch import Stopwatch
from experiments.output import new_figure, print_table, save

_REPEATS = 3
# The stages that come before the search and do not depend on Q, and the one that follows it.
_NOT_SEARCH = ("census", "graph", "describe")


class Point(NamedTuple):
    q: int
    computed: int
    search_seconds: float
    seconds: float


def run(path: str | None, scale: int, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, spark_session(verbose=False) as spark:
        name = Path(path).name if path else f"R-MAT scale {scale}"
        points = measure(read_edges(spark, path or str(stored(Path(scratch), rmat(scale)))))
    _draw(points, name, folder / "trimming.png")
    whole = points[-1]
    print_table(
        ["Q", "computed exactly", "share of vertices", "search, s", "share of Q = n", "all stages, s"],
        [
            [
                f"{point.q:,}",
                f"{point.computed:,}",
                f"{point.computed / whole.q:.2%}",
                f"{point.search_seconds:.1f}",
                f"{point.search_seconds / whole.search_seconds:.0%}",
                f"{point.seconds:.1f}",
            ]
            for point in points
        ],
    )


def measure(edges: DataFrame, repeats: int = _REPEATS) -> list[Point]:
    """Medians for each power of ten and for Q = n. A first run, not timed, warms Spark up and gives n."""
    vertices = _stats(edges, 1)["graph"]["vertices"]
    sizes = [*(10**power for power in range(len(str(vertices - 1)))), vertices]
    # The sizes take turns, so that the JVM's growing speed favours none.
    turns = [_stats(edges, q) for q in tqdm(sizes * repeats, unit="run", disable=None)]
    points = []
    for at, q in enumerate(sizes):
        runs = turns[at :: len(sizes)]
        stopwatch = [stats["seconds"] for stats in runs]
        search = [sum(time for name, time in own.items() if name not in _NOT_SEARCH) for own in stopwatch]
        total = statistics.median(sum(own.values()) for own in stopwatch)
        points.append(Point(q, runs[0]["search"]["computed_exactly"], statistics.median(search), total))
    return points


def _stats(edges: DataFrame, q: int) -> dict:
    return run_top(select_input(edges, GraphOptions(), "top"), Ranking(q), None, Stopwatch(edges.sparkSession)).stats


def _draw(points: list[Point], name: str, path: Path) -> None:
    sizes, computed, search_seconds, seconds = zip(*points, strict=True)
    figure = new_figure(width=9)
    figure.suptitle(f"Trimming on {name}, {sizes[-1]:,} vertices", parse_math=False)
    time, work = figure.subplots(1, 2)
    time.loglog(sizes, seconds, "o-", label="all stages")
    time.loglog(sizes, search_seconds, "o-", label="bounds and search")
    time.set(xlabel="Q", ylabel="Seconds")
    time.yaxis.set_major_formatter("{x:g}")
    time.yaxis.set_minor_formatter("{x:g}")
    time.legend()
    work.loglog(sizes, computed, "o-", label="computed exactly")
    work.loglog(sizes, sizes, ":", color="grey", label="Q")
    work.set(xlabel="Q", ylabel="Vertices")
    work.legend()
    save(figure, path)
