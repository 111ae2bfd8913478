"""Which vertices beyond Q join a tight community: those about as like it as its own members are."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from activecomm_spark._active.whole.kernels.profile import jaccard
from activecomm_spark._search.kernels.sets import Lists

# Of the members' median likeness. Rank Q favours a farm's best-linked pages, so the others fall somewhat short of it,
# while strangers are near 0.
SHARE_OF_MEDIAN = 0.5
# A vertex with a single triangle has three in common with somebody, which is no evidence.
LEAST_OVERLAP = 4

_BEST_FIRST = [("likeness", "descending"), ("id", "ascending"), ("community", "ascending")]


@dataclass(frozen=True)
class Admission:
    """For each community, how many common vertices it has, and the likeness that admits a vertex."""

    common: np.ndarray
    least_likeness: np.ndarray


def overlaps(common: Lists, sources: np.ndarray, targets: np.ndarray, shape: tuple[int, int]) -> sparse.csr_matrix:
    """Communities by targets: how many of these edges come from one of the community's common vertices."""
    is_common = np.zeros(common.size, bool)
    is_common[common.members] = True
    used = np.flatnonzero(is_common.take(sources))
    edges = sparse.csr_matrix((np.ones(len(used), np.int32), (sources[used], targets[used])), (common.size, shape[1]))
    return by_community(common, shape[0]) @ edges


def by_community(common: Lists, communities: int) -> sparse.csr_matrix:
    """Communities by vertices, with 1 for a common vertex."""
    rows = np.repeat(*common.sizes())
    return sparse.csr_matrix((np.ones(len(rows), np.int32), (rows, common.members)), (communities, common.size))


def admitted(
    admission: Admission, overlap: sparse.csr_matrix, neighbours: np.ndarray, top: np.ndarray
) -> dict[str, np.ndarray]:
    """The community, the vertex's index and the likeness of each admission. The top vertices stay where they are."""
    pairs = overlap.tocoo()
    likeness = jaccard(pairs.data, neighbours[pairs.col] + 1, admission.common[pairs.row])
    passing = np.flatnonzero((pairs.data >= LEAST_OVERLAP) & (likeness >= admission.least_likeness[pairs.row]))
    kept = passing[~np.isin(pairs.col[passing], top)]
    return {"community": pairs.row[kept], "index": pairs.col[kept], "likeness": likeness[kept]}


def most_alike(admissions: pa.Table, count: int) -> pa.Table:
    """The first vertices by likeness, each in the community that it is most like. Such tables merge in any order."""
    ordered = admissions.sort_by(_BEST_FIRST).combine_chunks()
    first = pc.index_in(pc.unique(ordered["id"]), ordered["id"].combine_chunks())
    return ordered.take(first[:count])
