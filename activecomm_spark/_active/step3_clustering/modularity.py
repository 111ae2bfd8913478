"""Partitions of a dense similarity matrix that have high modularity.

Modularity is the share of similarity inside communities, less `resolution` times the share that chance would put
there. A vertex's `strength` is its total similarity to the others, and chance gives two vertices the product of
their shares of all strength. The diagonal plays no part, and the matrix is never copied.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

# Rounding must not pass for a gain, or two equal choices would trade a vertex for ever.
_ROUNDING = 1e-9
# A sweep costs up to Q², and some tens are usual. No more than Q and these are made, so no matrix costs far over Q³.
_SPARE_SWEEPS = 200


def strengths(similarity: np.ndarray) -> np.ndarray:
    return np.maximum(similarity.sum(axis=1) - similarity.diagonal(), 0)


def renumbered(labels: np.ndarray) -> np.ndarray:
    return np.unique(labels, return_inverse=True)[1]


def members_by_label(labels: np.ndarray) -> list[np.ndarray]:
    """The ascending members of each community."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])


def to_own_community(similarity: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Each vertex's total similarity to the other members."""
    return _sum_rows(similarity, labels)[labels, np.arange(len(labels))] - similarity.diagonal()


def shares_inside(similarity: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
    """The share of all similarity that lies inside communities, and the share that chance would put there."""
    strength = strengths(similarity)
    if not (total := strength.sum()):
        return 1.0, 1.0
    chance = ((np.bincount(labels, strength) / total) ** 2).sum()
    return float(to_own_community(similarity, labels).sum() / total), float(chance)


def modularity(similarity: np.ndarray, labels: np.ndarray) -> float:
    found, chance = shares_inside(similarity, labels)
    return found - chance


def louvain(similarity: np.ndarray, resolution: float, random: np.random.Generator) -> np.ndarray:
    """Blondel, Guillaume, Lambiotte and Lefebvre's method: move vertices, then whole communities, while it pays."""
    strength = strengths(similarity)
    price = resolution / (strength.sum() or 1)
    labels, between = np.arange(len(similarity)), similarity
    sweeps = iter(range(len(similarity) + _SPARE_SWEEPS))
    while True:
        merged = _move(between, np.bincount(labels, strength), np.arange(len(between)), price, random, sweeps)
        if merged.max() + 1 == len(between):
            # A vertex that joined early may by now be better off elsewhere.
            return _move(similarity, strength, labels, price, random, sweeps)
        labels, between = merged[labels], block_sums(between, merged)


def _move(
    between: np.ndarray,
    strength: np.ndarray,
    labels: np.ndarray,
    price: float,
    random: np.random.Generator,
    sweeps: Iterator[int],
) -> np.ndarray:
    """Move one node at a time to the community that gains most by it, until none would or the sweeps run out."""
    labels = labels.copy()
    alone = labels.max() + 1 == len(labels)
    restless = np.arange(len(labels)) if alone else _would_move(between, strength, labels, price)
    while len(restless) and next(sweeps, None) is not None:
        totals, before = np.bincount(labels, strength), labels.copy()
        for node in random.permutation(restless):
            own = labels[node]
            totals[own] -= strength[node]
            gains = np.bincount(labels, between[node], len(totals)) - price * strength[node] * totals
            gains[own] += _ROUNDING * strength[node] - between[node, node]
            if gains[best := gains.argmax()] > gains[own] and strength[node]:
                labels[node] = best
            totals[labels[node]] += strength[node]
        if np.array_equal(labels, before):
            break
        labels = renumbered(labels)
        restless = _would_move(between, strength, labels, price)
    return labels


def _would_move(between: np.ndarray, strength: np.ndarray, labels: np.ndarray, price: float) -> np.ndarray:
    """The gains of `_move` for all nodes at once, so that its loop visits few."""
    own = labels, np.arange(len(labels))
    gains = less_chance(_sum_rows(between, labels), np.bincount(labels, strength), strength, price)
    gains[own] += price * strength**2 + _ROUNDING * strength - between.diagonal()
    return np.flatnonzero(gains.max(axis=0) > gains[own])


def less_chance(sums: np.ndarray, row_strength: np.ndarray, column_strength: np.ndarray, price: float) -> np.ndarray:
    """Take away what chance would give. In place and by rows, as an outer product could be a further Q x Q matrix."""
    for row, strength in zip(sums, row_strength, strict=True):
        row -= price * strength * column_strength
    return sums


def _sum_rows(matrix: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return sparse.csc_matrix((np.ones(len(labels)), labels, np.arange(len(labels) + 1))) @ matrix


def block_sums(matrix: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The total between each two communities, the diagonal included."""
    sums = _sum_rows(matrix, labels)
    return np.array([np.bincount(labels, row) for row in sums])
