"""Planted farms that Q cuts through, before and after completing; and random graphs, which should gain nothing."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.output import print_table
from experiments.small_graph import SmallGraph, cluster

# Pages, and the chance that two are linked.
FARMS = [(250, 0.3), (150, 0.45), (120, 0.8), (90, 0.6), (60, 0.9)]
HOSTS = {"wiki-vote": "", "wikispeedia": "", "lastfm-asia": "", "hop-sybils": ", held out", "cnr-2000": ", held out"}
RANDOM = [(20_000, 20_000), (20_000, 50_000), (5_000, 50_000), (2_000, 60_000), (300, 9_000)]
LEAST_IN_TOP, MOST_Q, GOOD_F1 = 20, 3_000, 0.95


def run(data: Path) -> None:
    rows = []
    for host, note in HOSTS.items():
        edges = pd.read_parquet(data / "graphs" / f"{host}.parquet")
        src, dst = np.split(pd.factorize(np.concatenate([edges["src"], edges["dst"]]))[0], 2)
        for camouflage in 0, 1:
            before, apart, after = (np.reshape(list(_trials(src, dst, camouflage)), (-1, 3)) >= GOOD_F1).T
            counts = len(after), before.sum(), apart.sum(), after.sum(), (apart & after).sum()
            rows.append([host + note, "yes" if camouflage else "no", *counts])
    print_table(["graph", "camouflage", "farms cut", "whole in top Q", "clustered apart", "whole", "both"], rows)

    rows = []
    for vertices, edges in RANDOM:
        graph = SmallGraph(*np.random.default_rng(1).integers(vertices, size=(2, edges)), vertices)
        tops = [graph.ranking(1)[:q] for q in (10, 50, 250)]
        added = [(graph.completed(top, cluster(graph.similarity(top))) >= 0).sum() - len(top) for top in tops]
        rows.append([f"{vertices:,}", f"{edges:,}", *added])
    print_table(["vertices", "random edges", "added at Q = 10", "50", "250"], rows)


def _trials(src: np.ndarray, dst: np.ndarray, camouflage: int) -> Iterator[tuple[float, float, float]]:
    """For each Q that just takes in 20 pages of a farm, and each farm that it cuts: its best F1 with a community of the
    top Q, the same for its top pages alone, and its best F1 with a whole community.
    """
    graph, farms = _planted(src, dst, camouflage)
    ranking = graph.ranking(1)
    for q in {int(np.flatnonzero(np.isin(ranking, farm))[LEAST_IN_TOP - 1]) + 1 for farm in farms}:
        if q > MOST_Q:
            continue
        top, in_top = ranking[:q], np.full(graph.size, -1)
        whole = graph.completed(top, cluster(graph.similarity(top)))
        in_top[top] = whole[top]
        for farm in farms:
            if LEAST_IN_TOP <= len(seen := farm[np.isin(farm, top)]) < len(farm):
                yield _best_f1(farm, in_top), _best_f1(seen, in_top), _best_f1(farm, whole)


def _planted(src: np.ndarray, dst: np.ndarray, camouflage: int) -> tuple[SmallGraph, list[np.ndarray]]:
    """Farms of quiet vertices. As camouflage, each end of a farm's edge also links to the head of a random edge."""
    random, degree = np.random.default_rng(2), np.bincount(np.concatenate([src, dst]))
    quiet = random.permutation(np.argsort(degree, kind="stable")[: len(degree) * 4 // 5])
    farms, parts = np.split(quiet, np.cumsum([size for size, _ in FARMS]))[:-1], [np.stack([src, dst])]
    for farm, (size, chance) in zip(farms, FARMS, strict=True):
        inside = farm[np.stack(np.nonzero(np.triu(random.random((size, size)) < chance, 1)))]
        linking = inside.ravel().repeat(camouflage)
        parts += [inside, np.stack([linking, random.choice(dst, len(linking))])]
    return SmallGraph(*np.hstack(parts), len(degree)), farms


def _best_f1(farm: np.ndarray, labels: np.ndarray) -> float:
    sizes = np.bincount(labels[labels >= 0])
    found = np.bincount(labels[farm][labels[farm] >= 0], minlength=len(sizes))
    return (2 * found / (sizes + len(farm))).max()
