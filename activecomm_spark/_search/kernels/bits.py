"""Counting, for every bit position at once, how many rows of a bit matrix have it set.

The counts are kept as bit planes and added to with carry-save adders, so 64 counters advance in about five
word operations. Rows go through in chunks that stay in the processor's cache.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy import sparse

_CHUNK_WORDS = 1 << 14


def unpack(words: np.ndarray) -> np.ndarray:
    """(n, w) uint64 -> (n, 64 w) of 0 and 1."""
    return np.unpackbits(words.astype("<u8", copy=False).view(np.uint8), axis=1, bitorder="little")


def pack(members: sparse.csr_matrix, rows: np.ndarray, count: int) -> np.ndarray:
    """Candidates by vertices -> `count` bit rows. Vertex v goes to rows[v], or nowhere if that is -1."""
    candidates = members.shape[0]
    bit = np.uint64(1) << (np.arange(candidates) % 64).astype(np.uint64)
    # Read 64 lists as one: making it dense adds up their distinct bits. Column 0 takes what goes nowhere.
    starts = np.append(members.indptr[:-1:64], members.nnz)
    entries = np.repeat(bit, np.diff(members.indptr)), (rows + 1).take(members.indices), starts
    return np.ascontiguousarray(sparse.csr_matrix(entries, (len(starts) - 1, count + 1)).toarray().T[1:])


def column_counts(words: np.ndarray) -> np.ndarray:
    counter = _Counter(*words.shape)
    for start in range(0, len(words), counter.rows):
        counter.add(words[start : start + counter.rows].copy(), 0)
    return counter.totals()


def common_weight(
    left: np.ndarray, right: np.ndarray, left_rows: np.ndarray, right_rows: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """For each bit position, the sum of the whole-number weights of the row pairs that both have it set."""
    counter = _Counter(len(weights), left.shape[1])
    if weights.dtype.kind == "f":
        weights = weights.astype(np.int64)
    for plane in range(int(weights.max(initial=0)).bit_length()):
        used = np.flatnonzero((weights >> plane) & 1)
        ours, theirs = left_rows[used].astype(np.intp), right_rows[used].astype(np.intp)
        for start in range(0, len(used), counter.rows):
            common = left.take(ours[start : start + counter.rows], axis=0)
            common &= right.take(theirs[start : start + counter.rows], axis=0)
            counter.add(common, plane)
    return counter.totals()


class _Counter:
    def __init__(self, rows: int, words: int) -> None:
        # Reading a plane out costs as much as adding many chunks, so few rows call for short chunks.
        self.rows = max(1, min(_CHUNK_WORDS // words, rows // 16))
        self._words = words
        self._planes: defaultdict[int, list[np.ndarray]] = defaultdict(list)  # at most two of each power

    def add(self, chunk: np.ndarray, power: int) -> None:
        """Count each set bit 2 ** power times. The chunk is overwritten."""
        if len(chunk) < self.rows:
            chunk = np.pad(chunk, ((0, self.rows - len(chunk)), (0, 0)))
        while len(waiting := self._planes[power]) == 2:
            carry, other = waiting.pop(), waiting.pop()
            odd = carry ^ other
            carry &= other
            waiting.append(np.bitwise_xor(odd, chunk, out=other))
            chunk &= odd
            chunk |= carry
            power += 1
        waiting.append(chunk)

    def totals(self) -> np.ndarray:
        totals = np.zeros(64 * self._words, np.int64)
        for power, planes in self._planes.items():
            for plane in planes:
                totals += unpack(plane).sum(axis=0, dtype=np.uint16).astype(np.int64) << power
        return totals
