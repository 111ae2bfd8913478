"""How many vertices of one group each two neighbourhoods have in common.

A vertex in h neighbourhoods costs a sparse product h² steps, so the popular ones go through BLAS instead.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from activecomm_spark._search.kernels.sets import Lists

# BLAS does some 900 multiply-adds in the time of one sparse step, so it wins once h exceeds Q / 30.
_POPULAR_SHARE = 30
_FLOAT32_COUNTS_TO = 1 << 24
_LEAST_STEPS = 4  # each starts at the diagonal, so four skip three eighths of the product


def count_shared(lists: Lists, q: int, height: int, budget: int) -> Iterator[np.ndarray]:
    """For candidates numbered below q: the int32 matrix in stripes of `height` rows, each from the diagonal on.

    So a stripe that starts at row r has q - r columns. Beside one, the work takes a small multiple of `budget` bytes.
    """
    by_vertex = lists.matrix().T.tocsr().astype(np.int32)
    by_vertex = type(by_vertex)((by_vertex.data, lists.numbers[by_vertex.indices], by_vertex.indptr), (lists.size, q))
    holders = np.diff(by_vertex.indptr)
    popular = holders * _POPULAR_SHARE > q
    rare, common = by_vertex[~popular & (holders > 1)], by_vertex[popular].astype(np.float32)
    by_candidate = rare.T.tocsr()
    del by_vertex
    sizes = np.zeros(q, np.int32)
    np.put(sizes, *lists.sizes())
    rows = min(max(1, budget // (4 * q)), _FLOAT32_COUNTS_TO)
    step = min(rows, math.ceil(q / _LEAST_STEPS))

    for first in range(0, q, height):
        last = min(first + height, q)
        stripe = np.zeros((last - first, q - first), np.int32)
        for start in range(first, last, step):
            part = (by_candidate[start : min(start + step, last)] @ rare[:, start:]).toarray()
            at, end = start - first, start - first + len(part)
            stripe[at:end, at:], stripe[at:, at:end] = part, part[:, : last - start].T
        for start in range(0, common.shape[0], rows):
            block = common[start : start + rows, first:].toarray()
            np.add(stripe, block[:, : len(stripe)].T @ block, out=stripe, dtype=np.int32, casting="unsafe")
        np.fill_diagonal(stripe, sizes[first:last])  # this also counts the vertices that have one holder
        yield stripe
