"""The leading eigenvectors of a symmetric matrix, at a cost that no matrix takes far above the cube of its size."""

from __future__ import annotations

import logging
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

log = logging.getLogger("activecomm_spark")

# Lanczos's method is the quicker where fewer than one in this many eigenvectors are wanted.
_FEW = 50
# It needs a handful of restarts where the leading eigenvalues stand apart, and thousands where they crowd, as on a
# cycle. This many cost at most about as much as the full reduction, whose time is the same for every matrix.
_MOST_RESTARTS = 40


def leading_eigenpairs(
    operator: LinearOperator | np.ndarray, as_array: Callable[[], np.ndarray], count: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """-> values, largest first, and vectors as columns. What `as_array` gives is overwritten."""
    size = operator.shape[0]
    if _FEW * count < size:
        start = np.random.default_rng(seed).standard_normal(size)
        with suppress(ArpackError):
            values, vectors = eigsh(operator, count, which="LA", v0=start, maxiter=_MOST_RESTARTS)
            return values[::-1], vectors[:, ::-1]
        log.info(f"The leading eigenvalues lie close together, so the whole {size:,} x {size:,} matrix is reduced")
    values, vectors = eigh(as_array().T, subset_by_index=(max(size - count, 0), size - 1), overwrite_a=True)
    return values[::-1], vectors[:, ::-1]
