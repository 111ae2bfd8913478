"""The product's kernels and clustering on a graph small enough to be one tile, so without Spark."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from activecomm_spark._active.step2_similarity.kernels.intersections import count_shared
from activecomm_spark._active.step2_similarity.kernels.measures import similarity_matrix
from activecomm_spark._active.step3_clustering import assign
from activecomm_spark._active.step3_clustering.modularity import renumbered
from activecomm_spark._active.step3_clustering.options import Clustering
from activecomm_spark._active.whole.kernels import joining
from activecomm_spark._active.whole.kernels.profile import Top, common_vertices, medians, profile
from activecomm_spark._search.kernels.local_stat import local_stat
from activecomm_spark._search.kernels.sets import Bits, Lists

_BUDGET = 1 << 26


class SmallGraph:
    """A directed graph on ids 0 to size - 1. Loops and repeats are dropped."""

    def __init__(self, src: np.ndarray, dst: np.ndarray, size: int) -> None:
        src, dst = np.divmod(np.unique((src.astype(np.int64) * size + dst)[src != dst]), size)
        pairs, edges = np.unique(np.minimum(src, dst) * size + np.maximum(src, dst), return_counts=True)
        self.size, self.ends, self._weights = size, np.divmod(pairs, size), edges[:, None]
        self._degree = np.bincount(np.concatenate([src, dst]), minlength=size)

    def locality(self, hops: int) -> np.ndarray:
        if hops == 0:
            return self._degree
        sets = self._neighbourhoods(Lists if hops == 1 else Bits, np.arange(self.size), hops)
        return local_stat(sets, sets, self.ends, self._weights, _BUDGET)[1][: self.size, 0]

    def ranking(self, hops: int) -> np.ndarray:
        """The ids that have an edge, by locality descending and then by id."""
        order = np.argsort(-self.locality(hops), kind="stable")
        return order[self._degree[order] > 0]

    def similarity(self, top: np.ndarray, hops: int = 1) -> np.ndarray:
        (shared,) = count_shared(self._neighbourhoods(Lists, top, hops), len(top), len(top), _BUDGET)
        return similarity_matrix(shared, "jaccard")

    def completed(self, top: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Every vertex's whole community, or -1. The labels are those of `cluster`, where the leftover's is -1."""
        sources, targets = self._steps()
        neighbours, near = np.bincount(sources) - 1, self._neighbourhoods(Lists, top, 1)
        members = Top(renumbered(labels), neighbours[top] + 1)
        found = profile(members, near, pa.array(np.arange(self.size)), neighbours)
        growing = np.intersect1d(
            np.flatnonzero(found.is_tight(members, len(self.ends[0]))), members.labels[labels >= 0]
        )
        common = common_vertices(members, near, growing)
        overlap = joining.overlaps(common, sources, targets, (len(found.common), self.size))
        admission = joining.Admission(
            found.common, joining.SHARE_OF_MEDIAN * medians(members.labels, found.likeness(members))
        )
        admitted = joining.admitted(admission, overlap, neighbours, top)
        joined = joining.most_alike(pa.table(admitted | {"id": admitted["index"]}), self.size)
        whole = np.full(self.size, -1)
        whole[top], whole[joined["id"].to_numpy()] = members.labels, joined["community"].to_numpy()
        return whole

    def _steps(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pair leads both ways, and each vertex to itself."""
        (low, high), everyone = self.ends, np.arange(self.size)
        return np.concatenate([low, high, everyone]), np.concatenate([high, low, everyone])

    def _neighbourhoods(self, kind: type[Lists | Bits], vertices: np.ndarray, hops: int) -> Lists | Bits:
        sources, targets = self._steps()
        sets = kind.seed(np.arange(len(vertices)), vertices, self.size, len(vertices))
        for _ in range(hops):
            sets = sets.spread(sources, targets, self.size)
        return sets


def cluster(similarity: np.ndarray, n_clusters: int | None = None, method: str | None = None) -> np.ndarray:
    return assign.cluster(similarity, Clustering(n_clusters, method=method))[0]
