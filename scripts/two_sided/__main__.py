"""Measure shared edges and rings on two-sided tables, through Spark and with the default settings."""

from __future__ import annotations

import argparse
import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pyspark.sql import DataFrame, SparkSession

from activecomm_spark import find_rings, shared_edges
from activecomm_spark._cli.session import spark_session
from two_sided.large import large_table, planted_in_large
from two_sided.oracle import self_join
from two_sided.tables import mean_f1, plant, shuffled, tastes

FIRST_MEMBERS = 559  # the size of the FRAUDAR result that weibo is compared with

Figures = Iterator[tuple[str, str]]


class Trials:
    def __init__(self, spark: SparkSession, options: argparse.Namespace) -> None:
        self._spark, self._options = spark, options

    def exact(self) -> Figures:
        generated = tastes(500, 800, 20_000, seed=0)
        for name, table in {"generated": generated, **self._public()}.items():
            if "time" not in table:
                table = table.assign(time=1_600_000_000 + np.random.default_rng(0).integers(0, 20_000, len(table)))
            for within in None, 60:
                timing = {} if within is None else {"time": "time", "within": f"{within}s"}
                edges = shared_edges(self._frame(table), min_shared=2, max_actors=200, **timing)
                found, expected = sorted(map(tuple, edges.collect())), self_join(table, 2, 200, within)
                verdict = "equal" if found == expected else "DIFFERENT"
                yield f"{name}, within {within}: shared edges against a self-join", f"{verdict} ({len(expected):,})"

    def marked(self) -> Figures:
        labels = pd.read_csv(self._options.data / "graphs" / "weibo.labels.csv", index_col="id").label
        members = self._members(self._frame(self._public()["weibo"]))
        share = labels[members.id[:FIRST_MEMBERS]].sum() / FIRST_MEMBERS
        yield f"weibo: marked among the first {FIRST_MEMBERS} members (at least 0.75)", f"{share:.2f}"

    def planted(self) -> Figures:
        generated = {
            "generated, dense": tastes(1000, 2000, 130_000, 7),
            "generated, sparse": tastes(80_000, 30_000, 200_000, 7),
        }
        for name, table in (self._public() | generated).items():
            plantings = [plant(table, 100 + seed) for seed in range(self._options.plantings)]
            scores = [mean_f1(blocks, self._rings(self._frame(rows))) for rows, blocks in plantings]
            yield f"{name}: mean F1 of planted blocks (at least 0.95)", f"{np.mean(scores):.3f}"

    def shuffled(self) -> Figures:
        for name, table in self._public().items():
            yield f"{name}, items shuffled: rings (at most 1)", str(len(self._rings(self._frame(shuffled(table, 0)))))

    def large(self) -> Figures:
        rows, start = self._options.rows, time.perf_counter()
        rings = self._rings(large_table(self._spark, rows))
        score, seconds = mean_f1(planted_in_large(rows), rings), time.perf_counter() - start
        yield (
            f"{rows:,} generated rows: mean F1 of planted blocks",
            f"{score:.3f} ({len(rings)} rings, {seconds:.0f} s)",
        )

    def _public(self) -> dict[str, pd.DataFrame]:
        names = {"user": "actor", "account": "actor", "hashtag": "item"}
        return {
            name: pd.read_parquet(self._options.data / "graphs" / f"{name}.parquet").rename(columns=names)
            for name in ("weibo", "german-election")
        }

    def _frame(self, table: pd.DataFrame) -> DataFrame:
        return self._spark.createDataFrame(table.rename(columns={"actor": "src", "item": "dst"}))

    def _members(self, rows: DataFrame) -> pd.DataFrame:
        return find_rings(rows, bipartite=True).members.toPandas()

    def _rings(self, rows: DataFrame) -> list[set[int]]:
        return [set(ids) for _, ids in self._members(rows).groupby("ring").id]


def main() -> None:
    parts = ["exact", "marked", "planted", "shuffled", "large"]
    parser = argparse.ArgumentParser(prog="scripts/evaluate-two-sided", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, help="the parts to run (default: all)")
    parser.add_argument("--plantings", type=int, default=3, help="for each table in `planted` (default: 3)")
    parser.add_argument("--rows", type=int, default=400_000, help="of the table in `large` (default: 400000)")
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("ACTIVECOMM_DATA", Path(__file__).parents[3] / "shared"),
        help="the folder whose graphs/ holds the public tables (default: $ACTIVECOMM_DATA)",
    )
    options = parser.parse_args()
    if options.only != ["large"] and not (options.data / "graphs").is_dir():
        parser.error(f"{options.data} has no graphs/; name the folder of public data with --data")

    with spark_session(verbose=False) as spark:
        spark.conf.set("spark.sql.execution.arrow.pyspark.enabled", "true")
        for part in options.only:
            for what, figure in getattr(Trials(spark, options), part)():
                print(f"{what:<72}{figure}", flush=True)


if __name__ == "__main__":
    main()
