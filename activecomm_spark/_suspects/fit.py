"""Learning, on the driver and from a sample, what tells the known vertices from the others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
from scipy.optimize import minimize
from scipy.special import expit

from activecomm_spark._suspects.kernels.features import NEARNESS, Describer, folds_of, without_own_fold
from activecomm_spark._suspects.kernels.model import Model, rbf_kernel
from activecomm_spark._suspects.kernels.spread import FOLDS

LEAST_TO_FIT = FOLDS  # known vertices

_FIXED_RULE = {"near": 1.0, "ring_near": 0.5}
_PRIOR = {"near": 1.5}  # slopes in standard deviations, from which the examples must pull the fit
_LEAST_NEARNESS = 0.1  # being near known vertices always counts, even if these are not near each other
# The penalties stay the same as the examples grow, so with few the prior prevails.
_SLOPE_PENALTY, _HEIGHT_PENALTY = 2.0, 0.4
_LANDMARKS = 16  # known vertices, and as many others
_LEAST_GAP = 0.5  # in standard deviations
_LEAST_SCALE = 0.05  # a feature that hardly varies in the sample must not be blown up outside it


def learn(describer: Describer, sample: pa.Table, view: np.ndarray) -> Model:
    """From the vertices of the folds in `view`. Each is described without its own fold, so none sees itself."""
    sample = sample.filter(view[folds_of(sample)])
    is_known = sample["known_fold"].to_numpy() >= 0
    if describer.known.sum() < LEAST_TO_FIT or is_known.all() or not is_known.any():
        return Model(list(_FIXED_RULE), np.zeros(1), np.ones(1), np.array(list(_FIXED_RULE.values())))
    features = describer.features(sample, view & without_own_fold(sample))

    weights = np.where(is_known, 1, is_known.sum() / (~is_known).sum()) / 2  # the two classes weigh the same
    values = np.column_stack(list(features.values()))
    centre = np.average(values, axis=0, weights=weights)
    scale = np.maximum(np.sqrt(np.average((values - centre) ** 2, axis=0, weights=weights)), _LEAST_SCALE)
    prior = Model(list(features), centre, scale, np.array([_PRIOR.get(name, 0) for name in features]))
    points = prior.standardised(features)
    model = _regress(prior, points, is_known, weights)
    # A slope may only make up for another's, so by itself it is no reason.
    gaps = 2 * points[is_known].mean(axis=0) * np.sign(model.slopes)
    return replace(model, telling=tuple(name for name, gap in zip(model.names, gaps, strict=True) if gap >= _LEAST_GAP))


def _regress(prior: Model, points: np.ndarray, is_known: np.ndarray, weights: np.ndarray) -> Model:
    """Logistic regression, with Nyström's approximation of the kernel."""
    landmarks = np.vstack([points[is_known][:_LANDMARKS], points[~is_known][:_LANDMARKS]])
    spectrum, axes = np.linalg.eigh(rbf_kernel(landmarks, landmarks))
    whitening = axes / np.sqrt(np.maximum(spectrum, 1e-3))
    terms = np.column_stack([points, rbf_kernel(points, landmarks) @ whitening, np.ones(len(points))])

    counts = points.shape[1], len(landmarks), 1
    start = np.append(prior.slopes, np.zeros(len(landmarks) + 1))
    penalties = np.repeat([_SLOPE_PENALTY, _HEIGHT_PENALTY, 0], counts)
    signs = np.where(is_known, 1.0, -1.0)

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        margins, moved = signs * (terms @ coefficients), coefficients - start
        value = weights @ np.logaddexp(0, -margins) + penalties @ moved**2 / 2
        return value, penalties * moved - (weights * signs * expit(-margins)) @ terms

    bounds = [(_LEAST_NEARNESS if name in NEARNESS else None, None) for name in prior.names]
    bounds += [(None, None)] * (len(start) - len(bounds))
    best = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-6, "maxcor": 30}).x
    slopes, heights, (intercept,) = np.split(best, np.cumsum(counts[:-1]))
    return replace(prior, slopes=slopes, intercept=intercept, landmarks=landmarks, heights=whitening @ heights)
