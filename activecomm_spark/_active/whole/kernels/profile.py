"""What each community's top members have in common, and from that whether it is tight and what kind it is.

A vertex is *common* to a community if it lies in the neighbourhoods of enough of its top members. Any vertex's
*likeness* to the community is the Jaccard index of its own neighbourhood with the common vertices.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
from scipy import sparse

from activecomm_spark._graph.kernels.arrays import run_starts, runs
from activecomm_spark._search.kernels.sets import Lists

# Of the members, two at least. In a farm where a pair is linked with a chance of 0.3, most pages reach this share.
_COMMON_SHARE = 0.2
# The median likeness of a tight community's members. It is a little under the chance that a pair in it is linked.
_TIGHT_LIKENESS = 0.2
# Any popular vertices have the other popular ones in common. In a tight community, fewer of a member's neighbours
# lie outside the common vertices than this share of what their degrees alone would give.
_OUTSIDE_OF_CHANCE = 0.7
# Members that are this alike need no such test, which a clique that is the whole graph would fail.
_TWIN_LIKENESS = 0.9
# A hub has over this many times the neighbours that most of its neighbours have. In a farm they are its equals.
_HUB_RATIO = 2
LISTED_NEIGHBOURS = 10

CLOSE_KNIT, HUBS, LOOSE = "close-knit", "hubs", "loose"


@dataclass(frozen=True)
class Top:
    """The vertices whose neighbourhoods were compared, by rank. One that is in no community has the label -1."""

    labels: np.ndarray
    sizes: np.ndarray  # of their neighbourhoods, themselves included

    @property
    def members(self) -> np.ndarray:
        """How many each community has."""
        return np.bincount(self.labels[self.labels >= 0])

    @property
    def least_holders(self) -> np.ndarray:
        return np.maximum(np.ceil(_COMMON_SHARE * self.members), 2)


@dataclass(frozen=True)
class CommunityCounts:
    """Counts over some of the graph's vertices. They add up in any order."""

    # For each top vertex, those of its neighbourhood that are:
    overlap: np.ndarray  # common to its community
    overlap_by_others: np.ndarray  # so even without its own vote
    smaller: np.ndarray  # small enough to make it a hub
    # For each community:
    common: np.ndarray
    volume: np.ndarray  # the common vertices' neighbours, summed
    shared: np.ndarray  # the vertices that most of its members have
    most_shared: pa.Table  # the first of those: community, id, holders and neighbours

    def merge(self, other: CommunityCounts) -> CommunityCounts:
        return CommunityCounts(
            self.overlap + other.overlap,
            self.overlap_by_others + other.overlap_by_others,
            self.smaller + other.smaller,
            self.common + other.common,
            self.volume + other.volume,
            self.shared + other.shared,
            _first_of_each(pa.concat_tables([self.most_shared, other.most_shared])),
        )

    def likeness(self, top: Top) -> np.ndarray:
        return jaccard(self.overlap, top.sizes, self.common[top.labels])

    def is_tight(self, top: Top, pairs: int) -> np.ndarray:
        """For each community. `pairs` counts the graph's pairs of neighbours."""
        likeness = medians(top.labels, self.likeness(top))
        outside = 1 - medians(top.labels, self.overlap_by_others / top.sizes)
        by_chance = 1 - self.volume / (2 * pairs)
        stands_out = (outside < _OUTSIDE_OF_CHANCE * by_chance) | (likeness >= _TWIN_LIKENESS)
        return (likeness >= _TIGHT_LIKENESS) & stands_out

    def kinds(self, top: Top, is_tight: np.ndarray) -> np.ndarray:
        are_hubs = medians(top.labels, self.smaller / (top.sizes - 1)) > 1 / 2
        return np.select([are_hubs, is_tight], [HUBS, CLOSE_KNIT], LOOSE)


def medians(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each community, over its top members."""
    return np.array([np.median(values[at]) for label, at in runs(labels) if label >= 0])


def jaccard(overlap: np.ndarray, size: np.ndarray, other_size: np.ndarray) -> np.ndarray:
    return overlap / (size + other_size - overlap)


def common_vertices(top: Top, neighbourhoods: Lists, wanted: np.ndarray) -> Lists:
    """Those of the wanted communities, by community."""
    holders = _holders(top, neighbourhoods)[wanted]
    holders.data = holders.data >= np.repeat(top.least_holders[wanted], np.diff(holders.indptr))
    holders.eliminate_zeros()
    return Lists.from_matrix(wanted, holders)


def profile(top: Top, neighbourhoods: Lists, ids: pa.Array, neighbours: np.ndarray) -> CommunityCounts:
    """Over the vertices that have these ids and counts of neighbours, to which the neighbourhoods are cut down."""
    holders, members, least = _holders(top, neighbourhoods), top.members, top.least_holders
    overlap, by_others, smaller = np.zeros((3, len(top.labels)), np.int64)
    common, volume, shared = np.zeros((3, len(members)), np.int64)
    held, lists = np.zeros(len(ids), np.int32), list(pairwise(neighbourhoods.starts.tolist()))
    listed = [np.zeros((3, 0), np.int64)]
    for label, rows in runs(top.labels[neighbourhoods.numbers]):
        if label < 0:
            continue
        part = slice(holders.indptr[label], holders.indptr[label + 1])
        vertices, counts = holders.indices[part], holders.data[part]
        is_common = counts >= least[label]
        common[label], volume[label] = is_common.sum(), neighbours[vertices[is_common]].sum()

        by_most = np.flatnonzero(counts > max(members[label] / 2, 1))
        shared[label] = len(by_most)
        # Vertices are in order of id.
        order = np.lexsort((vertices[by_most], -neighbours[vertices[by_most]], -counts[by_most]))
        first = by_most[order[:LISTED_NEIGHBOURS]]
        listed.append(np.stack([np.full(len(first), label), vertices[first], counts[first]]))

        held[vertices] = counts
        for row in rows:
            member, near = neighbourhoods.numbers[row], neighbourhoods.members[slice(*lists[row])]
            votes = held.take(near)
            overlap[member] = np.count_nonzero(votes >= least[label])
            by_others[member] = np.count_nonzero(votes > least[label])
            smaller[member] = np.count_nonzero(_HUB_RATIO * neighbours.take(near) < top.sizes[member] - 1)
    community, at, counts = np.hstack(listed)
    table = pa.table({"community": community, "id": ids.take(at), "holders": counts, "neighbours": neighbours[at]})
    return CommunityCounts(overlap, by_others, smaller, common, volume, shared, table)


def _holders(top: Top, neighbourhoods: Lists) -> sparse.csr_matrix:
    """Communities by vertices: how many members have the vertex in their neighbourhood."""
    labels = top.labels[neighbourhoods.numbers]
    rows = np.flatnonzero(labels >= 0)
    belongs = sparse.csr_matrix((np.ones(len(rows), np.int32), (labels[rows], rows)), (len(top.members), len(labels)))
    return belongs @ neighbourhoods.matrix()


def _first_of_each(listed: pa.Table) -> pa.Table:
    """The most widely shared first and, among equals, the most popular, as a farm's targets are."""
    order = [("community", "ascending"), ("holders", "descending"), ("neighbours", "descending"), ("id", "ascending")]
    listed = listed.sort_by(order)
    starts = run_starts(listed["community"].to_numpy())
    place = np.arange(len(listed)) - np.repeat(starts, np.diff(starts, append=len(listed)))
    return listed.filter(place < LISTED_NEIGHBOURS)
