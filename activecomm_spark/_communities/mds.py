"""Classical multidimensional scaling of the similarity matrix."""

from __future__ import annotations

import numpy as np

from activecomm_spark._communities.eigen import leading_eigenpairs


def classical_mds(similarity: np.ndarray) -> np.ndarray:
    """(Q, 2) coordinates for the squared distances S[i, i] + S[j, j] - 2 S[i, j].

    Double centring those gives the centred similarity itself, so no second matrix is needed.
    """

    def centred_times(block: np.ndarray) -> np.ndarray:
        product = similarity @ (block - block.mean(axis=0))
        return product - product.mean(axis=0)

    values, vectors = leading_eigenpairs(centred_times, len(similarity), 2, seed=0)
    points = np.zeros((len(similarity), 2))
    for axis, (value, vector) in enumerate(zip(values, vectors.T, strict=True)):
        if value > 1e-10 * similarity.trace():
            # The sign is arbitrary, so put the best-ranked vertex that is off centre on the plus side.
            leader = vector[np.argmax(np.abs(vector) > 1e-3 * np.abs(vector).max())]
            points[:, axis] = np.sign(leader) * np.sqrt(value) * vector
    return points
