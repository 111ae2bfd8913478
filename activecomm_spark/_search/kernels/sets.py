"""The neighbourhoods of a wave of numbered candidates, cut down to one group of `size` vertices.

`Lists` suits neighbourhoods that are small beside the graph, and `Bits` those that cover much of it. Both grow
a hop at a time: `spread` carries them along one tile's edges, and `union` joins what the tiles found.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from activecomm_spark._search.kernels.bits import column_counts, unpack


@dataclass(frozen=True)
class Lists:
    """Candidate numbers[i] has the vertices members[starts[i]:starts[i + 1]]. Empty lists are left out."""

    numbers: np.ndarray  # ascending
    starts: np.ndarray
    members: np.ndarray
    size: int

    @classmethod
    def seed(cls, numbers: np.ndarray, vertices: np.ndarray, size: int, width: int) -> Lists:
        """Each candidate alone in its own set."""
        return cls(numbers, np.arange(len(numbers) + 1), vertices, size)

    @classmethod
    def from_matrix(cls, numbers: np.ndarray, matrix: sparse.csr_matrix) -> Lists:
        used = np.flatnonzero(np.diff(matrix.indptr))
        return cls(numbers[used], np.append(matrix.indptr[used], matrix.nnz), matrix.indices, matrix.shape[1])

    @classmethod
    def union(cls, parts: list[Lists]) -> Lists:
        numbers, rows = np.unique(np.concatenate([part.numbers for part in parts]), return_inverse=True)
        stacked = sparse.vstack([part.matrix() for part in parts], format="csr")
        return cls.from_matrix(numbers, _ones(rows, np.arange(len(rows)), len(numbers), len(rows)) @ stacked)

    def __len__(self) -> int:
        """Bytes held."""
        return self.numbers.nbytes + self.starts.nbytes + self.members.nbytes

    def matrix(self) -> sparse.csr_matrix:
        """Candidates by vertices, true for a member."""
        marks = np.ones(len(self.members), bool)
        return sparse.csr_matrix((marks, self.members, self.starts), (len(self.numbers), self.size))

    def sizes(self) -> tuple[np.ndarray, np.ndarray]:
        return self.numbers, np.diff(self.starts)

    def spread(self, sources: np.ndarray, targets: np.ndarray, size: int) -> Lists:
        """The targets, in a group of `size`, of the edges whose source is a member."""
        held = np.zeros(self.size, bool)
        held[self.members] = True
        used = np.flatnonzero(held.take(sources))
        return self.from_matrix(self.numbers, self.matrix() @ _ones(sources[used], targets[used], self.size, size))

    def split(self, count: int) -> Iterator[Lists]:
        """Deal the vertices out into `count` groups."""
        if count == 1:
            yield self
            return
        by_vertex = self.matrix().T.tocsr()
        for part in range(count):
            yield self.from_matrix(self.numbers, by_vertex[np.arange(part, self.size, count)].T.tocsr())

    def renumbered(self, first: int) -> Lists:
        return replace(self, numbers=self.numbers + first)

    def as_lists(self, budget: int) -> Lists:
        return self


@dataclass(frozen=True)
class Bits:
    """Bit c of words[i] says that candidate c has vertices[i]. Vertices that nobody has are left out."""

    vertices: np.ndarray
    words: np.ndarray  # (vertices, width / 64) of uint64
    size: int

    @classmethod
    def seed(cls, numbers: np.ndarray, vertices: np.ndarray, size: int, width: int) -> Bits:
        """Each candidate alone in its own set, in a wave of `width` candidates."""
        words = np.zeros((len(numbers), -(-width // 64)), np.uint64)
        words[np.arange(len(numbers)), numbers // 64] = np.uint64(1) << (numbers % 64).astype(np.uint64)
        return cls(vertices, words, size)

    @classmethod
    def union(cls, parts: list[Bits]) -> Bits:
        vertices = np.unique(np.concatenate([part.vertices for part in parts]))
        words = np.zeros((len(vertices), parts[0].words.shape[1]), np.uint64)
        for part in parts:
            words[np.searchsorted(vertices, part.vertices)] |= part.words
        return cls(vertices, words, parts[0].size)

    def __len__(self) -> int:
        """Bytes held."""
        return self.vertices.nbytes + self.words.nbytes

    def rows(self) -> np.ndarray:
        """For each vertex of the group its row in `words`, or -1."""
        rows = np.full(self.size, -1, np.int32)
        rows[self.vertices] = np.arange(len(self.vertices))
        return rows

    def sizes(self) -> tuple[np.ndarray, np.ndarray]:
        counts = column_counts(self.words)
        numbers = np.flatnonzero(counts)
        return numbers, counts[numbers]

    def spread(self, sources: np.ndarray, targets: np.ndarray, size: int) -> Bits:
        """The targets, in a group of `size`, of the edges whose source is a member."""
        rows = self.rows().take(sources)
        used = np.flatnonzero(rows >= 0)
        feeders = _ones(targets[used], rows[used], size, len(self.vertices))
        reached = np.flatnonzero(np.diff(feeders.indptr))
        rows, starts = feeders.indices.astype(np.intp), feeders.indptr[reached].astype(np.intp)
        words = np.zeros((self.words.shape[1], len(reached)), np.uint64)
        for found, word in zip(words, np.ascontiguousarray(self.words.T), strict=True):
            if len(reached) and word.any():
                np.bitwise_or.reduceat(word.take(rows), starts, out=found)
        return Bits(reached, np.ascontiguousarray(words.T), size)

    def split(self, count: int) -> Iterator[Bits]:
        """Deal the vertices out into `count` groups."""
        for part in range(count):
            mine = self.vertices % count == part
            yield Bits(self.vertices[mine] // count, self.words[mine], len(range(part, self.size, count)))

    def as_lists(self, budget: int) -> Lists:
        step = max(1, budget // (64 * self.words.shape[1]))  # unpacked, a bit takes a byte
        parts = (self.words[start : start + step] for start in range(0, len(self.words) or 1, step))
        marks = sparse.vstack([sparse.csr_matrix(unpack(part)) for part in parts], format="csr").T.tocsr()
        return Lists.from_matrix(
            np.arange(marks.shape[0]),
            sparse.csr_matrix((marks.data, self.vertices[marks.indices], marks.indptr), (marks.shape[0], self.size)),
        )


Sets = Lists | Bits


def _ones(rows: np.ndarray, columns: np.ndarray, height: int, width: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(rows), bool), (rows, columns)), (height, width))
