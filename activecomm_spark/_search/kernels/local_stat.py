"""One tile's share of Ψk: for each candidate, the weight of the tile's edges with both ends in its set.

Preconditions: each pair of neighbours is listed once, and the weights are limbs (see weights.py).

An edge counts for the candidates that hold both of its ends. It is fast because each edge takes the cheaper
of two ways. If few candidates hold one end, the edge is probed from that end, the one of lower degree within
the wave, so a hub's long list is never walked once per neighbour. If many hold both, as in the dense core,
two bit rows are ANDed, which serves 64 candidates a word.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from activecomm_spark._search.kernels.bits import common_weight, pack
from activecomm_spark._search.kernels.probes import crossing_weight
from activecomm_spark._search.kernels.sets import Bits, Lists, Sets


def local_stat(
    left: Sets, right: Sets, ends: tuple[np.ndarray, np.ndarray], weights: np.ndarray, budget: int
) -> tuple[np.ndarray, np.ndarray]:
    """-> candidate numbers (c,) and their sums (c, limbs), working within about `budget` bytes a matrix.

    Edge i joins vertex ends[0][i] of the left group to ends[1][i] of the right, and weighs weights[i, :].
    """
    if isinstance(left, Bits) and isinstance(right, Bits):
        rows = left.rows().take(ends[0]), right.rows().take(ends[1])
        sums = _by_bits(left.words, right.words, rows, weights)
        return np.arange(len(sums)), sums
    assert isinstance(left, Lists)
    assert isinstance(right, Lists)
    numbers, at_left, at_right = np.intersect1d(left.numbers, right.numbers, True, return_indices=True)
    if not len(numbers):
        return numbers, np.zeros((0, weights.shape[1]))
    members = [left.matrix()[at_left], right.matrix()[at_right]]
    return numbers, _by_cheaper_way(members, ends, weights, budget)


def _by_cheaper_way(
    members: list[sparse.csr_matrix], ends: tuple[np.ndarray, np.ndarray], weights: np.ndarray, budget: int
) -> np.ndarray:
    candidates = members[0].shape[0]
    holders = [np.bincount(side.indices, minlength=side.shape[1]).astype(np.int32) for side in members]
    cutoff = _most_probes(holders, candidates, weights, budget)
    (left_rows, left_words), (right_rows, right_words) = (
        _bit_rows(side, held > cutoff) for side, held in zip(members, holders, strict=True)
    )
    sums = _by_bits(left_words, right_words, (left_rows.take(ends[0]), right_rows.take(ends[1])), weights)[:candidates]

    at_left, at_right = holders[0].take(ends[0]), holders[1].take(ends[1])
    for near, far, fewest, rarer in (0, 1, at_left, at_left <= at_right), (1, 0, at_right, at_right < at_left):
        used = np.flatnonzero(rarer & (fewest > 0) & (fewest <= cutoff))
        sums += _by_probes(members[near], members[far], (ends[near][used], ends[far][used]), weights[used], budget)
    return sums


def _bit_rows(members: sparse.csr_matrix, popular: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """-> each vertex's row or -1, and the rows of the popular vertices."""
    rows = np.where(popular, np.cumsum(popular, dtype=np.int32) - 1, -1)
    return rows, pack(members, rows, int(popular.sum()))


def _most_probes(holders: list[np.ndarray], candidates: int, weights: np.ndarray, budget: int) -> int:
    """The number of holders above which a vertex gets a bit row: when that pays, and fits the budget."""
    words = -(-candidates // 64)
    planes = max(1, int(weights.max(initial=0)).bit_length() // 2)  # the bit kernel adds each set bit apart
    cutoff = words * planes  # a probe takes about as long as a word
    room = 2 * budget // (8 * words)
    for held in holders:
        if np.count_nonzero(held > cutoff) > room:
            cutoff = int(np.partition(held, -room - 1)[-room - 1])
    return cutoff


def _by_bits(
    left: np.ndarray, right: np.ndarray, rows: tuple[np.ndarray, np.ndarray], weights: np.ndarray
) -> np.ndarray:
    used = np.flatnonzero((rows[0] >= 0) & (rows[1] >= 0))
    sums = [common_weight(left, right, rows[0][used], rows[1][used], limb[used]) for limb in weights.T]
    return np.column_stack(sums).astype(np.float64)


def _by_probes(
    near: sparse.csr_matrix,
    far: sparse.csr_matrix,
    ends: tuple[np.ndarray, np.ndarray],
    weights: np.ndarray,
    budget: int,
) -> np.ndarray:
    limbs = (sparse.csr_matrix((limb, ends), (near.shape[1], far.shape[1])) for limb in weights.T)
    return np.column_stack([crossing_weight(near, far, edges, budget) for edges in limbs])
