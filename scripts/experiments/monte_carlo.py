"""The paper's two experiments on its block model: finding the active vertices, and clustering them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_rand_score, auc
from tqdm import trange

from experiments.models import BACKGROUND, paper_model
from experiments.output import new_figure, print_table, save
from experiments.small_graph import SmallGraph, cluster

HOPS = (0, 1, 2)
# Hops to rank by, and hops of the neighbourhoods compared. The paper's formula uses one number for both.
CLUSTERINGS = ((0, 1), (1, 1), (2, 1), (2, 2))
# 74 is the last Q of the paper's claim for Q < 75.
Q_GRID = (61, 67, 74, 100, 130, 165, 200)
BLOCKS = 4


@dataclass(frozen=True)
class Curves:
    """The first axis of each array runs over the graphs."""

    false_positives: np.ndarray  # rates, by HOPS and by Q from 0 to every vertex
    true_positives: np.ndarray
    ari: np.ndarray  # by CLUSTERINGS and Q_GRID

    def areas(self) -> np.ndarray:
        graphs = zip(self.false_positives, self.true_positives, strict=True)
        return np.array([list(map(auc, *rates)) for rates in graphs])


def simulate(runs: int) -> Curves:
    graphs = [_one_graph(seed) for seed in trange(runs, unit="graph", disable=None)]
    return Curves(*map(np.array, zip(*graphs, strict=True)))


def run(runs: int, folder: Path) -> None:
    curves = simulate(runs)
    areas = curves.areas()
    _draw_roc(curves, areas.mean(axis=0), folder / "roc.png")
    _draw_ari(curves, folder / "ari.png")
    print_table(["hops", "AUC"], zip(HOPS, _mean_and_deviation(areas), strict=True))
    print_table(
        ["hops", "similarity hops", *(f"Q = {q}" for q in Q_GRID)],
        np.column_stack([CLUSTERINGS, _mean_and_deviation(curves.ari)]),
    )


def _mean_and_deviation(scores: np.ndarray) -> np.ndarray:
    return np.vectorize("{:.3f} ± {:.3f}".format)(scores.mean(axis=0), scores.std(axis=0))


def _one_graph(seed: int) -> tuple[list, list, list]:
    planted = paper_model(seed)
    graph = SmallGraph(planted.src, planted.dst, len(planted.labels))
    rankings = {hops: np.argsort(-graph.locality(hops), kind="stable") for hops in HOPS}
    ari = []
    for hops, similarity_hops in CLUSTERINGS:
        # Two vertices' similarity does not depend on Q, so one matrix serves every Q.
        top = rankings[hops][: max(Q_GRID)]
        truth, similarity = planted.labels[top], graph.similarity(top, similarity_hops)
        ari.append([adjusted_rand_score(truth[:q], cluster(similarity[:q, :q], BLOCKS, "spectral")) for q in Q_GRID])
    active = [planted.labels[ranking] != BACKGROUND for ranking in rankings.values()]
    return [_share_found(~marks) for marks in active], [_share_found(marks) for marks in active], ari


def _share_found(marks: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(marks)]) / marks.sum()


def _draw_roc(curves: Curves, areas: np.ndarray, path: Path) -> None:
    figure = new_figure()
    axes = figure.subplots()
    rates = curves.false_positives.mean(axis=0), curves.true_positives.mean(axis=0)
    for hops, area, false, true in zip(HOPS, areas, *rates, strict=True):
        axes.plot(false, true, label=f"hops {hops}, AUC {area:.3f}")
    axes.plot([0, 1], [0, 1], ":", color="grey", label="chance")
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    axes.set_title(f"Active vertices among the top Q: mean of {len(curves.ari):,} graphs")
    axes.legend(loc="lower right")
    save(figure, path)


def _draw_ari(curves: Curves, path: Path) -> None:
    figure = new_figure(width=9)
    axes = figure.subplots()
    lines = zip(CLUSTERINGS, curves.ari.mean(axis=0), curves.ari.std(axis=0), strict=True)
    for (hops, similarity_hops), mean, deviation in lines:
        (line,) = axes.plot(Q_GRID, mean, "o-", label=f"hops {hops}, Jaccard over N{similarity_hops}")
        for edge in mean - deviation, mean + deviation:
            axes.plot(Q_GRID, edge, ":", color=line.get_color())
    axes.plot([], [], ":", color="grey", label="± one standard deviation")
    axes.plot([61, 74, np.nan, 74, 200], [0.7, 0.7, np.nan, 0.5, 0.5], "k--", label="the paper's claims")
    axes.set(xlabel="Q", ylabel="Adjusted Rand index")
    axes.set_title(f"Four clusters against the planted blocks: mean of {len(curves.ari):,} graphs")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    save(figure, path)
