"""For each candidate, the weight of the edges from its near set to its far set, by walking out from the near one.

A probe is one edge walked for one candidate. A large candidate marks its far set in a table, where a probe is a
single look-up. Small ones would spend their time in Python that way, so they share a sparse product.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix

from activecomm_spark._graph.kernels.arrays import spans

_LARGE_FROM = 128  # probes and far members together
_BYTES_PER_PROBE = 32


def crossing_weight(near: csr_matrix, far: csr_matrix, edges: csr_matrix, budget: int) -> np.ndarray:
    """`near` and `far` are candidates by vertices; `edges` holds whole weights, from near vertices to far ones."""
    fan_out = np.diff(edges.indptr)
    near = _only(near, fan_out > 0)
    probes = near @ fan_out.astype(np.int64)
    costs = probes + np.diff(far.indptr)
    sums = np.zeros(len(probes))
    for way, suited in (_by_marks, costs >= _LARGE_FROM), (_by_product, costs < _LARGE_FROM):
        candidates = np.flatnonzero(suited & (probes > 0))
        for span in spans(costs[candidates], budget // _BYTES_PER_PROBE):
            some = candidates[span]
            sums[some] = way(near[some], far[some], edges)
    return sums


def _only(members: csr_matrix, vertices: np.ndarray) -> csr_matrix:
    kept = np.flatnonzero(vertices.take(members.indices))
    entries = members.data[: len(kept)], members.indices[kept], np.searchsorted(kept, members.indptr)
    return csr_matrix(entries, members.shape)


def _by_marks(near: csr_matrix, far: csr_matrix, edges: csr_matrix) -> np.ndarray:
    """Every candidate must have a probe."""
    walked = edges[near.indices]
    starts = walked.indptr[near.indptr]
    members = far.indices.astype(np.intp)
    marks, hits = np.zeros(far.shape[1], np.uint8), np.empty(walked.nnz, np.uint8)
    for (start, stop), (first, last) in zip(pairwise(starts.tolist()), pairwise(far.indptr.tolist()), strict=True):
        held = members[first:last]
        marks[held] = 1
        marks.take(walked.indices[start:stop], out=hits[start:stop], mode="wrap")  # the default mode copies
        marks[held] = 0
    # Plain counts of edges are added several times sooner as short integers, and a tile's are too few to overflow.
    return np.add.reduceat(walked.data * hits, starts[:-1], dtype=np.uint32 if edges.dtype == np.uint8 else np.float64)


def _by_product(near: csr_matrix, far: csr_matrix, edges: csr_matrix) -> np.ndarray:
    return (near.astype(np.float64) @ edges).multiply(far) @ np.ones(far.shape[1])
