"""The spectrum of the paper's RBF kernel over the rows of the similarity matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from activecomm_spark._active.step3_clustering.eigen import leading_eigenpairs

# Eigenvalues reported beyond the count, to show the gap.
_EIGENVALUES_BEYOND = 30
# The logarithm of the least affinity, which leaves no vertex cut off however narrow the kernel is.
_FAINTEST = -300


class Spectrum(NamedTuple):
    gamma: float
    values: np.ndarray  # largest first
    vectors: np.ndarray  # (Q, values)


def leading_spectrum(similarity: np.ndarray, clusters: int, gamma: float | None, seed: int) -> Spectrum:
    """scikit-learn's spectral_embedding returns no eigenvalues, and holds three more Q x Q matrices."""
    distances = _squared_distances(similarity)
    # The paper names no width. This one follows the scale of the similarity.
    gamma = float(gamma or 1 / (distances.max() or 1))
    kernel = _normalised_kernel(distances, gamma)
    return Spectrum(gamma, *leading_eigenpairs(kernel, lambda: kernel, clusters + _EIGENVALUES_BEYOND, seed))


def _squared_distances(rows: np.ndarray) -> np.ndarray:
    lengths = np.einsum("ij,ij->i", rows, rows)
    distances = rows @ rows.T
    distances *= -2
    distances += lengths[:, None]
    distances += lengths
    np.fill_diagonal(distances, 0)
    return np.maximum(distances, 0, out=distances)


def _normalised_kernel(distances: np.ndarray, gamma: float) -> np.ndarray:
    """D^-1/2 K D^-1/2, where no vertex has affinity with itself. It takes the place of the squared distances."""
    kernel = np.minimum(distances, -_FAINTEST / gamma, out=distances)
    kernel *= -gamma
    np.exp(kernel, out=kernel)
    if len(kernel) > 1:
        np.fill_diagonal(kernel, 0)
    scale = kernel.sum(axis=1) ** -0.5
    kernel *= scale
    kernel *= scale[:, None]
    return kernel
