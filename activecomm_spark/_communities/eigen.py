"""The leading eigenpairs of a symmetric matrix, where eigenvalues may repeat many times.

Single-vector Lanczos (ARPACK) misses copies of a repeated eigenvalue, which is just what separate groups
produce. A block as wide as the number wanted finds them all, and runs on matrix-matrix products.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import linalg

# Up to about this size LAPACK's full reduction is the quicker.
_DENSE_SIZE = 500
_SPARE_COLUMNS = 8
_DEPTH = 4
_MAX_RESTARTS = 6
_TOLERANCE = 1e-4


def leading_eigenpairs(
    times: Callable[[np.ndarray], np.ndarray], size: int, count: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """The `count` largest eigenvalues, descending, and their vectors as columns. `times(x)` is matrix @ x."""
    width = count + _SPARE_COLUMNS
    if size <= max(_DENSE_SIZE, 2 * _DEPTH * width):
        values, vectors = _descending(times(np.eye(size)))
        return values[:count], vectors[:, :count]
    vectors = _orthonormal(np.random.default_rng(seed).standard_normal((size, width)))
    image = times(vectors)
    for _ in range(_MAX_RESTARTS):
        basis, images = vectors, image
        for _ in range(_DEPTH - 1):
            block = images[:, -width:]
            # Twice, as once leaves rounding noise when the block adds no new direction.
            for _ in range(2):
                block = _orthonormal(block - basis @ (basis.T @ block))
            basis, images = np.hstack([basis, block]), np.hstack([images, times(block)])
        values, rotation = _descending(basis.T @ images)
        vectors, image = basis @ rotation[:, :width], images @ rotation[:, :width]
        residuals = np.linalg.norm(image - vectors * values[:width], axis=0)
        if residuals[:count].max() <= _TOLERANCE * abs(values[0]):
            break
    return values[:count], vectors[:, :count]


def _descending(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1], vectors[:, ::-1]


def _orthonormal(block: np.ndarray) -> np.ndarray:
    return linalg.qr(block, mode="economic", check_finite=False)[0]
