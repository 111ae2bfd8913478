"""Ng-Jordan-Weiss spectral clustering on an RBF kernel over the rows of the similarity matrix."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from activecomm_spark._communities.eigen import leading_eigenpairs
from activecomm_spark._communities.options import Clustering


@dataclass(frozen=True)
class Partition:
    labels: np.ndarray
    gamma: float | None
    eigenvalues: np.ndarray


def spectral_partition(similarity: np.ndarray, options: Clustering) -> Partition:
    size, gamma = len(similarity), options.gamma or 1.0
    kernel = similarity @ similarity.T
    norms = kernel.diagonal().copy()
    kernel = np.exp(gamma * (2 * kernel - norms - norms[:, None]))
    scale = kernel.sum(axis=1) ** -0.5
    kernel *= scale * scale[:, None]
    wanted = min(size, max(50, options.n_clusters or 0))
    values, vectors = leading_eigenpairs(kernel.__matmul__, size, wanted, options.seed)
    count = min(size, options.n_clusters or int(np.argmax(-np.diff(values, append=values[-1]))) + 1)
    vectors = vectors[:, :count]
    pivots = linalg.qr(vectors.T, mode="r", pivoting=True)[1][:count]
    return Partition(np.argmax(vectors @ vectors[pivots].T, axis=1), gamma, values)
