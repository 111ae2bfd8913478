"""Ng, Jordan and Weiss's method: an RBF kernel over the rows, its leading eigenvectors, then k-means.

Identical rows are one point with a weight. That leaves the eigenvectors as they are, keeps such rows
together whatever the count, and shrinks the work on crawls, where they are common.
"""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from activecomm_spark._communities.eigen import leading_eigenpairs

# At the narrow width a typical row's nearest neighbour has affinity exp(-_NARROW).
_NARROW = 4.0
# Limits on log affinity, relative to that neighbour's. Single precision holds what lies between them.
_FAINTEST, _STRONGEST = -45.0, 30.0
# A row far from all others keeps this much towards its nearest, so that it follows that row and not noise.
_FAINTEST_NEAREST = -8.0
_KMEANS_ROUNDS = 30


@dataclass(frozen=True)
class Spectrum:
    gamma: float
    values: np.ndarray
    vectors: np.ndarray  # a row for each point
    rows: Rows

    def labels(self, count: int) -> np.ndarray:
        """`count` clusters of the vertices, by k-means on the unit rows of as many eigenvectors."""
        vectors, weights = self.vectors[:, :count], self.rows.weights
        points = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
        # Pivoted QR finds a row in each cluster, however small, where random starts miss some
        # (Damle, Minden and Ying's start, as in scikit-learn's "cluster_qr").
        pivots = linalg.qr(vectors.T, mode="r", pivoting=True, check_finite=False)[1][:count]
        left, _, right = np.linalg.svd(vectors[pivots].T)
        labels = np.argmax(points @ (left @ right), axis=1)
        labels[pivots] = np.arange(count)
        for _ in range(_KMEANS_ROUNDS):
            members = np.zeros((count, len(points)))
            members[labels, np.arange(len(points))] = weights
            centres = members @ points / members.sum(axis=1, keepdims=True)
            nearest = np.argmax(points @ centres.T - (centres**2).sum(axis=1) / 2, axis=1)
            if np.array_equal(nearest, labels) or not np.bincount(nearest, minlength=count).all():
                break
            labels = nearest
        return labels[self.rows.point_of]


class Rows:
    """The distinct rows of a similarity matrix, as weighted points with their squared distances."""

    def __init__(self, similarity: np.ndarray, seed: int) -> None:
        self.similarity, self.seed = similarity, seed
        seen: dict[bytes, int] = {}
        digests = (hashlib.sha256(row.tobytes()).digest() for row in similarity)
        self.point_of = np.array([seen.setdefault(digest, len(seen)) for digest in digests])
        _, first, self.weights = np.unique(self.point_of, return_index=True, return_counts=True)
        self.size = len(first)
        self.unit = float(similarity.max()) or 1.0

        # Centring keeps the small differences between nearly equal rows through single precision.
        points = similarity.astype(np.float32)[first]
        points -= points.mean(axis=0)
        self.distances = points @ points.T
        norms = self.distances.diagonal().copy()
        self.distances *= -2
        self.distances += norms
        self.distances += norms[:, None]
        # Two vertices with nothing in common, and like no others, are this far apart.
        strangers = 2 * self.unit**2
        self.wide_gamma = 1 / max(float(self.distances.max()), strangers)
        np.fill_diagonal(self.distances, np.inf)
        self.nearest = self.distances.argmin(axis=1)
        np.fill_diagonal(self.distances, 0)
        to_nearest = np.where(self.weights > 1, 0, self.distances[np.arange(self.size), self.nearest])
        self.spacing = float(np.median(to_nearest[self.point_of]))
        self.narrow_gamma = _NARROW / max(self.spacing, strangers)

    def spectrum(self, gamma: float, count: int) -> Spectrum:
        """Up to `count` leading eigenpairs of D^-1/2 K D^-1/2, where no vertex has affinity with itself."""
        if self.size == 1:
            return Spectrum(gamma, np.ones(1), np.ones((1, 1)), self)
        kernel = self._affinities(gamma)
        weights = self.weights.astype(np.float32)
        np.fill_diagonal(kernel, kernel.diagonal() * (weights - 1) / weights)
        scale = np.sqrt(weights / (kernel @ weights))
        kernel *= scale
        kernel *= scale[:, None]
        values, vectors = leading_eigenpairs(
            lambda block: (kernel @ block.astype(np.float32)).astype(np.float64), self.size, count, self.seed
        )
        return Spectrum(gamma, values, vectors, self)

    def _affinities(self, gamma: float) -> np.ndarray:
        # The shift scales all affinities alike, which normalising undoes; it only prevents underflow.
        logs = np.float32(self.spacing) - self.distances
        with np.errstate(over="ignore"):
            logs *= min(gamma, float(np.finfo(np.float32).max))
        np.clip(logs, _FAINTEST, _STRONGEST, out=logs)
        each = np.arange(self.size)
        lifted = np.maximum(logs[each, self.nearest], _FAINTEST_NEAREST)
        logs[each, self.nearest] = logs[self.nearest, each] = lifted
        return np.exp(logs, out=logs)
