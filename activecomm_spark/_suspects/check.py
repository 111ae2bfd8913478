"""The held-out check: hide each fold of the known vertices in turn, and see where the rest would put it."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
from scipy.special import bdtrc, gammaincc

from activecomm_spark._run.known_stats import Check, Point
from activecomm_spark._suspects.fit import LEAST_TO_FIT, learn
from activecomm_spark._suspects.kernels.features import Describer, folds_of
from activecomm_spark._suspects.kernels.spread import FOLDS

LEVEL = 0.01
SHARES = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3]
_USUAL_SHARE = 0.01


def hidden_ranks(describer: Describer, sample: pa.Table, fold: int) -> np.ndarray:
    """For each known vertex of the fold, the share of the list that comes before it, with half of its equals.

    It is ranked among the others of its own fold, which the fit has not seen either.
    """
    view = np.arange(FOLDS) != fold
    places = sample.filter(folds_of(sample) == fold)
    is_hidden = places["known_fold"].to_numpy() >= 0
    if is_hidden.all() or not is_hidden.any():
        return np.zeros(0)
    scores = learn(describer, sample, view).score(describer.features(places, view))
    others = np.sort(-scores[~is_hidden])
    before, up_to = (np.searchsorted(others, -scores[is_hidden], side) for side in ("left", "right"))
    return (before + up_to + 1) / 2 / (len(others) + 1)


def check(describer: Describer, sample: pa.Table) -> Check | None:
    ranks = np.concatenate([hidden_ranks(describer, sample, fold) for fold in range(FOLDS)])
    if len(ranks) < 2:
        return None
    # Fisher's method. Two known vertices that are alike by accident vouch for each other, so each counts as half.
    # And all are ranked among the same others, which counts the more, the fewer those are.
    worth = (1 - len(ranks) / len(sample)) / 2
    p_value = float(gammaincc(worth * len(ranks), -worth * np.log(ranks).sum()))
    curve = [Point(share=each, found=int((ranks <= each).sum()), expected=len(ranks) * each) for each in SHARES]
    # In a small graph, even the first place of a fold is beyond its first hundredth.
    finest = min(max(_USUAL_SHARE, FOLDS / len(sample)), SHARES[-1])
    wide = [point for point in curve if point["share"] >= finest]
    tails = [max(bdtrc(point["found"] - 1, len(ranks), point["share"]), LEVEL) for point in wide]
    quoted = wide[int(np.argmin(tails)) if p_value < LEVEL else 0]  # the first that plainly shows the gain
    return Check(**quoted, hidden=len(ranks), p_value=p_value, curve=curve)


def is_informative(checked: Check | None) -> bool:
    return checked is not None and checked["p_value"] < LEVEL


def message(checked: Check | None, present: int) -> str:
    verdict = "Too few ids are known to hide some, so the list is unchecked."
    if checked is not None:
        expected = checked["expected"]
        result = (
            f"{checked['hidden']:,} hidden known ids, {checked['found']:,} came in the first "
            f"{checked['share']:.0%}, where chance gives {format(expected, ',.0f' if expected >= 10 else '.2g')}"
        )
        if is_informative(checked):
            verdict = (
                f"Of {result}. They were hidden at random, so this is no forecast: later cases are harder to find."
            )
        else:
            verdict = f"This graph does not explain these cases: of {result}, and their ranks as a whole could be luck."
    if present >= LEAST_TO_FIT:
        return verdict
    return (
        f"{verdict} Fitting a rule takes {LEAST_TO_FIT} known ids, so with {present} "
        "the suspects are ranked by a fixed rule: how near they are to a known id."
    )
