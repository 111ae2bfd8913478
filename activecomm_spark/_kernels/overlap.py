"""How many vertices of one group each two neighbourhoods have in common.

A vertex in h neighbourhoods costs a sparse product h² steps, so the popular ones go through BLAS instead.
"""

from __future__ import annotations

import numpy as np

from activecomm_spark._kernels.sets import Lists

# BLAS does some 900 multiply-adds in the time of one sparse step, so it wins once h exceeds Q / 30.
_POPULAR_SHARE = 30
_FLOAT32_COUNTS_TO = 1 << 24


def count_shared(lists: Lists, q: int, budget: int) -> np.ndarray:
    """-> (q, q) int32, for candidates numbered below q, working within about `budget` bytes beside it."""
    by_vertex = lists.matrix().T.tocsr().astype(np.int32)
    by_vertex = type(by_vertex)((by_vertex.data, lists.numbers[by_vertex.indices], by_vertex.indptr), (lists.size, q))
    popular = np.diff(by_vertex.indptr) * _POPULAR_SHARE > q

    shared = np.zeros((q, q), np.int32)
    rare = by_vertex[~popular]
    by_candidate = rare.T.tocsr()
    step = min(max(1, budget // (4 * q)), _FLOAT32_COUNTS_TO)
    for start in range(0, q, step):
        shared[start : start + step] = (by_candidate[start : start + step] @ rare).toarray()

    common = by_vertex[popular].astype(np.float32)
    for start in range(0, common.shape[0], step):
        block = common[start : start + step].toarray()
        np.add(shared, block.T @ block, out=shared, dtype=np.int32, casting="unsafe")
    return shared
