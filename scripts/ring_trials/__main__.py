"""Print the figures of docs/rings.md. The public graphs are read from $ACTIVECOMM_DATA/graphs."""

from __future__ import annotations

import argparse
import itertools
import os
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from activecomm_spark import find_rings
from activecomm_spark._cli.session import spark_session
from ring_trials.graphs import best_f1, plant, shuffled

GRAPHS = Path(os.environ.get("ACTIVECOMM_DATA", Path(__file__).parents[3] / "shared")) / "graphs"
MAIN = ["wiki-vote", "lastfm-asia", "hop-sybils"]
OTHERS = ["polblogs", "email-eu-core", "wikispeedia", "cnr-2000"]

Finder = Callable[[pd.DataFrame], pd.DataFrame]  # from edges to members


def known(find: Finder, names: list[str], seeds: int) -> None:
    labels = pd.read_csv(GRAPHS / "hop-sybils.labels.csv")
    groups = [rows["id"].to_numpy() for _, rows in labels.groupby("group") if len(rows) >= 5]
    members = find(load("hop-sybils"))
    print(f"hop-sybils: {members['ring'].nunique():,} rings with {len(members):,} members")
    print(f"hop-sybils: {np.sum(best_f1(groups, members) >= 0.5)} of {len(groups)} known groups matched")
    first = members[:2000].merge(labels, on="id")["label"]
    print(f"hop-sybils: {first.mean():.3f} sybils among the {len(first)} labelled of the first 2,000 members")


def planted(find: Finder, names: list[str], seeds: int) -> None:
    for camouflage in False, True:
        means = {}
        for name in names:
            trials = (plant(load(name), 100 + 2 * seed + camouflage, camouflage) for seed in range(seeds))
            means[name] = np.mean([best_f1(rings, find(edges)) for edges, rings in trials])
        each = ", ".join(f"{name} {mean:.3f}" for name, mean in means.items())
        print(f"Planted, {'with' if camouflage else 'no'} camouflage: F1 {np.mean([*means.values()]):.3f} ({each})")


def noise(find: Finder, names: list[str], seeds: int) -> None:
    for name in names:
        edges = load(name)
        counts = [find(shuffled(edges, 100 + seed))["ring"].nunique() for seed in range(seeds)]
        print(f"Shuffled {name}, {len(edges):,} rows: {', '.join(map(str, counts))} rings")


def load(name: str) -> pd.DataFrame:
    return pd.read_parquet(GRAPHS / f"{name}.parquet", columns=["src", "dst"])


def main() -> None:
    parts = {part.__name__: part for part in (known, planted, noise)}
    parser = argparse.ArgumentParser(prog="scripts/evaluate-rings", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--graphs", nargs="+", help="to plant in and to shuffle, in place of the usual ones")
    parser.add_argument("--seeds", type=int, default=1, help="trials for each graph")
    flags = parser.parse_args()
    if not GRAPHS.is_dir():
        parser.error(f"{GRAPHS} is absent; set ACTIVECOMM_DATA to the folder that holds graphs/")

    with spark_session(verbose=False) as spark, TemporaryDirectory() as folder:
        paths = (f"{folder}/{number}.parquet" for number in itertools.count())

        def find(edges: pd.DataFrame) -> pd.DataFrame:
            edges.to_parquet(path := next(paths), index=False)
            return find_rings(spark.read.parquet(path)).members.toPandas()

        for name in flags.parts:
            parts[name](find, flags.graphs or (MAIN + OTHERS if name == "noise" else MAIN), flags.seeds)


if __name__ == "__main__":
    main()
