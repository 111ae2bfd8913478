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
# 74 is the last Q of the paper's claim for Q < 75.
Q_GRID = (61, 67, 74, 100, 130, 165, 200)
BLOCKS = 4


@dataclass(frozen=True)
class Curves:
    """Each array has an axis for the graphs and one for HOPS."""

    false_positives: np.ndarray  # rates, for Q from 0 to every vertex
    true_positives: np.ndarray
    ari: np.ndarray  # for each Q of Q_GRID

    def areas(self) -> np.ndarray:
        graphs = zip(self.false_positives, self.true_positives, strict=True)
        return np.array([list(map(auc, *rates)) for rates in graphs])


def simulate(runs: int) -> Curves:
    graphs = [[*zip(*_one_graph(seed), strict=True)] for seed in trange(runs, unit="graph", disable=None)]
    return Curves(*map(np.array, zip(*graphs, strict=True)))


def run(runs: int, folder: Path) -> None:
    curves = simulate(runs)
    areas = curves.areas()
    _draw_roc(curves, areas.mean(axis=0), folder / "roc.png")
    _draw_ari(curves, folder / "ari.png")
    scores = np.concatenate([areas[:, :, None], curves.ari], axis=2)
    print_table(
        ["hops", "AUC", *(f"ARI, Q = {q}" for q in Q_GRID)],
        [
            [hops, *(f"{s.mean():.3f} ± {s.std():.3f}" for s in scores[:, at].T)]
            for at, hops in enumerate(HOPS)
        ],
    )


def _one_graph(seed: int) -> list[tuple[np.ndarray, np.ndarray, list[float]]]:
    planted = paper_model(seed)
    graph = SmallGraph(planted.src, planted.dst, len(planted.labels))
    results = []
    for hops in HOPS:
        ranking = np.argsort(-graph.locality(hops), kind="stable")
        truth = planted.labels[ranking]
        # Two vertices' similarity does not depend on Q, so one matrix serves every Q.
        similarity = graph.similarity(ranking[: max(Q_GRID)])
        ari = [adjusted_rand_score(truth[:q], cluster(similarity[:q, :q], BLOCKS)) for q in Q_GRID]
        results.append((_share_found(truth == BACKGROUND), _share_found(truth != BACKGROUND), ari))
    return results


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
    figure = new_figure()
    axes = figure.subplots()
    for hops, mean, deviation in zip(HOPS, curves.ari.mean(axis=0), curves.ari.std(axis=0), strict=True):
        (line,) = axes.plot(Q_GRID, mean, "o-", label=f"hops {hops}")
        for edge in mean - deviation, mean + deviation:
            axes.plot(Q_GRID, edge, ":", color=line.get_color())
    axes.plot([], [], ":", color="grey", label="± one standard deviation")
    axes.plot([61, 74, np.nan, 74, 200], [0.7, 0.7, np.nan, 0.5, 0.5], "k--", label="the paper's claims")
    axes.set(xlabel="Q", ylabel="Adjusted Rand index", ylim=(0.4, 1.02))
    axes.set_title(f"Four clusters against the planted blocks: mean of {len(curves.ari):,} graphs")
    axes.legend(loc="center right", bbox_to_anchor=(1, 0.33), ncols=2)
    save(figure, path)
