"""Suspects beside fixed rules, and the held-out check on ids drawn at random.

Each table's rings are searched once, and its graph is built once, for all the draws.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
from pyspark.sql import DataFrame
from scipy import sparse

from activecomm_spark import RingResult, find_rings, prepare
from evaluation.data import LABELLED, Labelled
from evaluation.measures import precision_at_k
from evaluation.trials import Trials

RULES = ["known neighbours", "PageRank", "over degree"]
SHARES = {"a fifth": 0.2, "a twentieth": 0.05}
DRAWS, RANDOM_DRAWS = 3, 20
FIRST_SEED = 1000  # the method was chosen on other draws


def suspects(trials: Trials) -> Iterator[str]:
    """P@K given some of the bad ids, beside fixed rules: the mean of three draws for each of --seeds."""
    rows = []
    for each in trials.labelled():
        labels, rules = trials.labels(each.name), _FixedRules(trials.table(each.name), each)
        bad = labels.index[labels == 1].to_numpy()
        with _ranking(trials, each) as rank_by:
            for (given, share), seed in ((item, at) for item in SHARES.items() for at in range(DRAWS * trials.seeds)):
                known = np.random.default_rng(FIRST_SEED + seed).choice(bad, round(share * len(bad)), replace=False)
                found = rank_by(known)
                lists = rules.lists(known) | {"suspects": _ids(found.suspects), "rings in order": _ids(found.members)}
                scores = {name: precision_at_k(ids, labels, known) for name, ids in lists.items()}
                stats = found.stats["known"]
                told = {"share listed": stats["suspects"] / stats["candidates"], "informative": stats["informative"]}
                rows.append({"given": given, "table": each.name, **scores, **told})

    for given, draws in pd.DataFrame(rows).groupby("given", sort=False):
        means = draws.drop(columns="given").groupby("table", sort=False).mean()
        shortfall = means[RULES].max(axis=1) - means["suspects"]
        means.loc["mean"] = means.mean()
        yield f"| {given} known | {' | '.join(means.columns)} |\n|---|" + "--:|" * len(means.columns)
        yield from (f"| {name} | {' | '.join(f'{cell:.2f}' for cell in row)} |" for name, row in means.iterrows())
        yield f"\nThe worst shortfall against a table's best rule is {shortfall.max():.3f}, on {shortfall.idxmax()}.\n"


def random_ids(trials: Trials) -> Iterator[str]:
    """How often ids drawn at random are called informative: twenty draws of 5 to 195 for each of --seeds."""
    yield "| table | draws | called informative |\n|---|--:|--:|"
    for name in trials.chosen(["bitcoin-otc", "okinawa", "paysim"], LABELLED):
        ids, draws = _FixedRules(trials.table(name), LABELLED[name]).ids, range(RANDOM_DRAWS * trials.seeds)
        with _ranking(trials, LABELLED[name]) as rank_by:
            called = 0
            for at in draws:
                known = np.random.default_rng(FIRST_SEED + at).choice(ids, 5 + at % RANDOM_DRAWS * 10, replace=False)
                called += rank_by(known).stats["known"]["informative"]
        yield f"| {name} | {len(draws)} | {called} |"


def _ids(rows: DataFrame) -> np.ndarray:
    return rows.select("id").toPandas()["id"].to_numpy()


@contextmanager
def _ranking(trials: Trials, labelled: Labelled) -> Iterator[Callable[[np.ndarray], RingResult]]:
    with prepare(trials.frame(trials.table(labelled.name)), **labelled.arguments) as prepared:
        yield lambda known: find_rings(prepared, known=known)


class _FixedRules:
    """On one machine. Direction is ignored, and the items follow the actors. Equals go at random."""

    def __init__(self, table: pd.DataFrame, labelled: Labelled) -> None:
        actor, others = labelled.arguments["src"], labelled.arguments.get("identifiers") or [labelled.arguments["dst"]]
        rows = table[[actor, *others]].melt(actor).dropna()
        self.two_sided = labelled.kind != "graph"
        if self.two_sided:
            self.ids, numbers = np.unique(rows[actor], return_inverse=True)
            ends = np.array([numbers, len(self.ids) + rows.groupby(["variable", "value"]).ngroup()])
        else:
            self.ids, ends = np.unique(rows[[actor, "value"]].query("src != value").to_numpy(int), return_inverse=True)
            ends = ends.reshape(-1, 2).T
        edges = sparse.csr_matrix((np.ones(ends.shape[1]), tuple(ends)), (ends.max() + 1,) * 2)
        self.pairs = (edges + edges.T).sign()
        self.degree = np.diff(self.pairs.indptr)

    def lists(self, known: np.ndarray) -> dict[str, np.ndarray]:
        start = np.zeros(len(self.degree))
        start[: len(self.ids)] = np.isin(self.ids, known)
        neighbours = self.pairs @ start
        if self.two_sided:  # each item is worth 1 / its actors
            neighbours = self.pairs @ (neighbours / self.degree)
        pagerank = start
        for _ in range(30):
            pagerank = 0.15 * start + 0.85 * (self.pairs @ (pagerank / self.degree))
        tiebreak = np.random.default_rng(0).random(len(self.ids))
        merits = zip(RULES, (neighbours, pagerank, pagerank / self.degree), strict=True)
        return {name: self.ids[np.lexsort((tiebreak, -merit[: len(tiebreak)]))] for name, merit in merits}
