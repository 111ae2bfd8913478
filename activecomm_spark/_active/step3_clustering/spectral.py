"""The paper's clustering, Ng, Jordan and Weiss's: k-means on the leading eigenvectors, scaled to the unit sphere."""

from __future__ import annotations

import numpy as np
from sklearn.cluster import KMeans
from sklearn.preprocessing import normalize

from activecomm_spark._active.step3_clustering.automatic import first_twins

# A start of k-means costs some tens of times Q x count², which for many clusters is more than the eigenvectors do.
_STARTS, _MANY_CLUSTERS = 10, 300


def spectral_labels(similarity: np.ndarray, vectors: np.ndarray, count: int, seed: int) -> np.ndarray:
    firsts, labels, copies = np.unique(first_twins(similarity), return_inverse=True, return_counts=True)
    if count >= len(firsts):
        return labels
    k_means = KMeans(count, n_init=_STARTS if count <= _MANY_CLUSTERS else 1, random_state=seed % 2**32)
    return k_means.fit_predict(normalize(vectors[firsts, :count]), sample_weight=copies)[labels]
