"""The score: a line through the features, and a smooth correction around a few landmarks."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

Features = dict[str, np.ndarray]

_NARROWNESS = 1.5  # of a landmark's kernel; two vertices at random lie at a mean square distance of 2


@dataclass(frozen=True)
class Model:
    names: list[str]
    centre: np.ndarray
    scale: np.ndarray
    slopes: np.ndarray
    telling: tuple[str, ...] = ()  # the features in which the known differ from the others, the way the slope says
    intercept: float = 0.0
    landmarks: np.ndarray | None = None  # (landmarks, features), standardised
    heights: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def standardised(self, features: Features) -> np.ndarray:
        return (np.column_stack([features[name] for name in self.names]) - self.centre) / self.scale

    def score(self, features: Features) -> np.ndarray:
        """No product of matrices, whose rounding can depend on where a row stands."""
        points = self.standardised(features)
        score = (points * self.slopes).sum(axis=1) + self.intercept
        if self.landmarks is not None:
            score += (rbf_kernel(points, self.landmarks) * self.heights).sum(axis=1)
        return score


def rbf_kernel(points: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """A Gaussian kernel -> (points, landmarks)."""
    return np.exp(cdist(points, landmarks, "sqeuclidean") * (-_NARROWNESS / points.shape[1]))
