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

from activecomm_spark._kernels.arrays import spans
from activecomm_spark._kernels.bits import common_weight, is_set, pack
from activecomm_spark._kernels.sets import Bits, Lists, Sets

# A probe through SciPy's sparse product takes about as long as this many words of the bit kernel.
_WORDS_PER_PROBE = 8
_BYTES_PER_PROBE = 32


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


class _Side:
    """One side's sets: bit rows for the vertices that many candidates hold, and lists for the others."""

    def __init__(self, members: sparse.csr_matrix, holders: np.ndarray, cutoff: int) -> None:
        popular = holders > cutoff
        self.rows = np.where(popular, np.cumsum(popular, dtype=np.int32) - 1, -1)
        self.words = pack(members, self.rows, int(popular.sum()))
        kept = np.flatnonzero(~popular.take(members.indices))
        entries = members.data[: len(kept)], members.indices[kept], np.searchsorted(kept, members.indptr)
        self.lists = sparse.csr_matrix(entries, members.shape)

    def weight_held(self, found: sparse.csr_matrix, span: slice) -> np.ndarray:
        """For the candidates in `span`, the sum of their row of `found` over the vertices that they hold."""
        sums = found.multiply(self.lists[span]) @ np.ones(found.shape[1])
        rows = self.rows.take(found.indices)
        if len(self.words):
            candidates = np.repeat(np.arange(span.start, span.stop, dtype=np.int32), np.diff(found.indptr))
            held = is_set(self.words, rows, candidates) & (rows >= 0)
            sums += np.bincount(candidates[held] - span.start, found.data[held], len(sums))
        return sums


def _by_cheaper_way(
    members: list[sparse.csr_matrix], ends: tuple[np.ndarray, np.ndarray], weights: np.ndarray, budget: int
) -> np.ndarray:
    candidates = members[0].shape[0]
    holders = [np.bincount(side.indices, minlength=side.shape[1]).astype(np.int32) for side in members]
    cutoff = _most_probes(holders, candidates, weights, budget)
    left, right = (_Side(side, held, cutoff) for side, held in zip(members, holders, strict=True))

    rows = left.rows.take(ends[0]), right.rows.take(ends[1])
    sums = _by_bits(left.words, right.words, rows, weights)[:candidates]
    at_left, at_right = holders[0].take(ends[0]), holders[1].take(ends[1])
    used = np.flatnonzero((at_left > 0) & (at_left <= cutoff) & (at_left <= at_right))
    sums += _by_probes(left, right, ends[0][used], ends[1][used], weights[used], budget)
    used = np.flatnonzero((at_right > 0) & (at_right <= cutoff) & (at_right < at_left))
    sums += _by_probes(right, left, ends[1][used], ends[0][used], weights[used], budget)
    return sums


def _most_probes(holders: list[np.ndarray], candidates: int, weights: np.ndarray, budget: int) -> int:
    """The number of holders above which a vertex gets a bit row: when that pays, and fits the budget."""
    words = -(-candidates // 64)
    planes = max(1, int(weights.max(initial=0)).bit_length() // 2)  # the bit kernel adds each set bit apart
    cutoff = max(1, words * planes // _WORDS_PER_PROBE)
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
    near: _Side, far: _Side, sources: np.ndarray, targets: np.ndarray, weights: np.ndarray, budget: int
) -> np.ndarray:
    sums = np.zeros((near.lists.shape[0], weights.shape[1]))
    probes = near.lists @ np.bincount(sources, minlength=len(near.rows))
    for limb, column in enumerate(weights.T.astype(np.float64)):
        edges = sparse.csr_matrix((column, (sources, targets)), (len(near.rows), len(far.rows)))
        for span in spans(probes, budget // _BYTES_PER_PROBE):
            sums[span, limb] = far.weight_held(near.lists[span] @ edges, span)
    return sums
