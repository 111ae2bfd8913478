"""Whether a model of the user's own learns the real cases from `vertex_features`, and nothing from random ones."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_score

from activecomm_spark import prepare, vertex_features
from evaluation.data import LABELLED
from evaluation.trials import Trials

RANDOM_IDS = 600


def features(trials: Trials) -> Iterator[str]:
    """A boosted model's AUC for the known ids, over five folds: with all bad ids known, and with random ids."""
    yield "| table | the bad ids | random ids |\n|---|--:|--:|"
    for name in trials.chosen(["aml-cycles", "aml-typed", "bitcoin-otc", "paysim"], LABELLED):
        labels = trials.labels(name)
        with prepare(trials.frame(trials.table(name)), **LABELLED[name].arguments) as prepared:
            real = vertex_features(prepared, known=labels.index[labels == 1]).toPandas()
            ids, count = np.sort(real["id"]), min(RANDOM_IDS, len(real) // 4)
            draws = (np.random.default_rng(seed).choice(ids, count, replace=False) for seed in range(trials.seeds))
            by_chance = [_auc(vertex_features(prepared, known=known).toPandas()) for known in draws]
        yield f"| {name} | {_auc(real):.2f} | {np.mean(by_chance):.2f} |"


def _auc(described: pd.DataFrame) -> float:
    described = described.sort_values("id")
    columns = described.drop(columns=["id", "known"]).dropna(axis=1, how="all")
    model, folds = HistGradientBoostingClassifier(random_state=0), StratifiedKFold(shuffle=True, random_state=0)
    return float(cross_val_score(model, columns, described["known"], scoring="roc_auc", cv=folds).mean())
