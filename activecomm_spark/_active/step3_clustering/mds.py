"""Classical multidimensional scaling of the similarity matrix."""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import LinearOperator

from activecomm_spark._active.step3_clustering.eigen import leading_eigenpairs


def classical_mds(similarity: np.ndarray) -> np.ndarray:
    """(Q, 2) coordinates for the squared distances S[i, i] + S[j, j] - 2 S[i, j].

    Double centring those gives the centred similarity itself, so a second matrix is seldom needed. scikit-learn's
    ClassicalMDS would make several, and find every eigenvector.
    """

    def centred_times(block: np.ndarray) -> np.ndarray:
        product = similarity @ (block - block.mean(axis=0))
        return product - product.mean(axis=0)

    def centred() -> np.ndarray:
        matrix = similarity - similarity.mean(axis=0)
        matrix -= matrix.mean(axis=1, keepdims=True)
        return matrix

    points = np.zeros((len(similarity), 2))
    if not np.ptp(similarity):
        return points
    values, vectors = leading_eigenpairs(LinearOperator(similarity.shape, centred_times, dtype=float), centred, 2, 0)
    for axis, (value, vector) in enumerate(zip(values, vectors.T, strict=True)):
        if value > 1e-10 * similarity.trace():
            # The sign is arbitrary, so put the best-ranked vertex that is off centre on the plus side.
            leader = vector[np.argmax(np.abs(vector) > 1e-3 * np.abs(vector).max())]
            points[:, axis] = np.sign(leader) * np.sqrt(value) * vector
    return points
