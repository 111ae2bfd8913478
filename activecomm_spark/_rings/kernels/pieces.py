"""The connected pieces of sets whose edges come a part at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from activecomm_spark._graph.kernels.arrays import encode_integers


@dataclass(frozen=True)
class Pieces:
    """All that matters of some edges: their distinct ends, and for each its ties and the least end that it reaches."""

    ends: np.ndarray
    ties: np.ndarray
    least: np.ndarray

    def __len__(self) -> int:
        return len(self.ends)

    @classmethod
    def of(cls, src: np.ndarray, dst: np.ndarray) -> Pieces:
        """Of one edge or more."""
        return cls._joined(src, dst, None)

    @classmethod
    def merge(cls, parts: list[Pieces]) -> Pieces:
        ends, ties, least = map(np.concatenate, zip(*((it.ends, it.ties, it.least) for it in parts), strict=True))
        return cls._joined(ends, least, np.append(ties, np.zeros_like(ties)))

    @classmethod
    def _joined(cls, src: np.ndarray, dst: np.ndarray, ties: np.ndarray | None) -> Pieces:
        """`ties` is what each of `src` and then of `dst` adds; by default 1."""
        ends, at = encode_integers(np.append(src, dst))
        edges = coo_array((np.ones(len(src), bool), tuple(np.split(at, 2))), shape=(len(ends), len(ends)))
        piece = connected_components(edges, directed=False)[1]
        first = np.unique(piece, return_index=True)[1]
        return cls(ends, np.bincount(at, ties).astype(np.int64), ends[first[piece]])
