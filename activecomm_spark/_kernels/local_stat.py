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

from .arrays import spans
from .bits import common_weight, pack
from .sets import Bits, Lists, Sets

# A probe through SciPy's sparse product takes about as long as this many words of the bit kernel.
_WORDS_PER_PROBE = 8
_BYTES_PER_PROBE = 12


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
    return numbers, _by_cheaper_way(left.matrix()[at_left], right.matrix()[at_right], ends, weights, budget)


def _by_cheaper_way(
    left: sparse.csr_matrix,
    right: sparse.csr_matrix,
    ends: tuple[np.ndarray, np.ndarray],
    weights: np.ndarray,
    budget: int,
) -> np.ndarray:
    candidates = left.shape[0]
    holders = [np.bincount(side.indices, minlength=side.shape[1]).astype(np.int32) for side in (left, right)]
    at_left, at_right = holders[0].take(ends[0]), holders[1].take(ends[1])
    fewer = np.minimum(at_left, at_right)
    cutoff = _most_probes(holders, candidates, weights, budget)

    sums = np.zeros((candidates, weights.shape[1]))
    if (fewer > cutoff).any():
        rows = [np.where(held > cutoff, np.cumsum(held > cutoff, dtype=np.int32) - 1, -1) for held in holders]
        words = [pack(side, row, row.max() + 1) for side, row in zip((left, right), rows, strict=True)]
        sums += _by_bits(*words, (rows[0].take(ends[0]), rows[1].take(ends[1])), weights)[:candidates]
    probed = (fewer > 0) & (fewer <= cutoff)
    used = np.flatnonzero(probed & (at_left <= at_right))
    sums += _by_probes(left, right, ends[0][used], ends[1][used], weights[used], budget)
    used = np.flatnonzero(probed & (at_left > at_right))
    sums += _by_probes(right, left, ends[1][used], ends[0][used], weights[used], budget)
    return sums


def _most_probes(holders: list[np.ndarray], candidates: int, weights: np.ndarray, budget: int) -> int:
    """The number of holders above which a vertex gets a bit row: when that pays, and fits the budget."""
    words = -(-candidates // 64)
    planes = max(1, int(weights.max(initial=0)).bit_length() // 2)  # the bit kernel adds each set bit apart
    cutoff = max(1, words * planes // _WORDS_PER_PROBE)
    room = budget // (8 * words)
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
    sources: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    budget: int,
) -> np.ndarray:
    sums = np.zeros((near.shape[0], weights.shape[1]))
    if not len(sources):
        return sums
    probes = near @ np.bincount(sources, minlength=near.shape[1])
    for limb, column in enumerate(weights.T.astype(np.float64)):
        edges = sparse.csr_matrix((column, (sources, targets)), (near.shape[1], far.shape[1]))
        for span in spans(probes, budget // _BYTES_PER_PROBE):
            sums[span, limb] = (near[span] @ edges).multiply(far[span]) @ np.ones(far.shape[1])
    return sums
