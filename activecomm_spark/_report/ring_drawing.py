"""Where a ring's members go in `plot`."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from activecomm_spark._run.tables import RingRun

# More than these are a blur, in a picture that cannot be zoomed.
_MOST_MEMBERS = 100
_MOST_A_SIDE = 25
_LAYOUT_STEPS = 50
_PARTING_STEPS = 8
_ROOM = 0.06  # of the side, between two dots
_CURL = 0.6  # far members are drawn nearer than they are, so that a long chain bends and fills the square


@dataclass(frozen=True)
class Drawing:
    """The drawn members, and then the drawn items, are numbered from 0."""

    members: np.ndarray  # their rows in the ring's members
    items: np.ndarray  # their rows in the ring's items
    points: np.ndarray  # (drawn, 2), in the unit square with y downwards
    lines: np.ndarray  # (edges, 2): from, to


def draw(ring: RingRun) -> Drawing:
    """`ring` is what `RingRun.only` returns."""
    return _as_network(ring) if ring.items is None else _in_two_columns(ring, ring.items)


def _as_network(ring: RingRun) -> Drawing:
    ids = ring.members["id"]
    chosen = _joined_to_the_first(_adjacency(_lines(ring.edges, ids, ids), len(ids)))
    lines = _lines(ring.edges, ids.take(chosen), ids.take(chosen))
    return Drawing(chosen, np.arange(0), _parted(_spread_out(_adjacency(lines, len(chosen)))), lines)


def _in_two_columns(ring: RingRun, items: pa.Table) -> Drawing:
    columns = ring.item_columns()
    keys = _item_keys(items["item"], None if columns is None else items["column"])
    sides = ring.members["id"][:_MOST_A_SIDE], keys[:_MOST_A_SIDE]
    edges = pa.table({"src": ring.edges["src"], "dst": _item_keys(ring.edges["dst"], columns)})
    left, right = map(len, sides)
    heights = [(np.arange(count) + 0.5) / max(count, 1) for count in (left, right)]
    points = np.column_stack([np.repeat([0.0, 1.0], [left, right]), np.concatenate(heights)])
    return Drawing(np.arange(left), np.arange(right), points, _lines(edges, *sides) + np.array([0, left]))


def _item_keys(values: pa.ChunkedArray, columns: pa.ChunkedArray | None) -> pa.ChunkedArray:
    """Equal values in two identifiers' columns are different things."""
    if columns is None:
        return values
    return pc.binary_join_element_wise(columns.cast(pa.string()), values.cast(pa.string()), "\0")


def _lines(edges: pa.Table, sources: pa.ChunkedArray, targets: pa.ChunkedArray) -> np.ndarray:
    """The distinct edges between these ids, with each end as its position among them."""
    ends = (pc.index_in(edges[end], ids.combine_chunks()) for end, ids in (("src", sources), ("dst", targets)))
    lines = np.column_stack([end.fill_null(-1).to_numpy() for end in ends])
    return np.unique(lines[(lines >= 0).all(axis=1)], axis=0)


def _adjacency(lines: np.ndarray, size: int) -> sparse.csr_matrix:
    one_way = sparse.csr_matrix((np.ones(len(lines)), tuple(lines.T)), shape=(size, size))
    return one_way + one_way.T


def _joined_to_the_first(adjacency: sparse.csr_matrix) -> np.ndarray:
    """The strongest members that hang together, for the strongest of a large ring may have no edge among them."""
    size = adjacency.shape[0]
    queue = [(True, member) for member in range(min(size, _MOST_MEMBERS))]  # True, so last: not reached by an edge
    chosen: set[int] = set()
    while len(chosen) < min(size, _MOST_MEMBERS):
        _, member = heapq.heappop(queue)
        if member not in chosen:
            chosen.add(member)
            neighbours = np.sort(adjacency.indices[adjacency.indptr[member] : adjacency.indptr[member + 1]])
            for neighbour in set(neighbours[:_MOST_MEMBERS].tolist()) - chosen:
                heapq.heappush(queue, (False, neighbour))
    return np.array(sorted(chosen))


def _spread_out(adjacency: sparse.csr_matrix) -> np.ndarray:
    """Stress majorisation: distances on the page come near those in the graph, so a chain looks like a chain."""
    hops = shortest_path(adjacency, directed=False, unweighted=True)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    hops **= _CURL
    weights = np.where(hops > 0, 1 / np.maximum(hops, 1) ** 2, 0)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)

    # Start from two members far apart, with some noise to part those that have the same neighbours.
    first = hops[0].argmax()
    second = hops[first].argmax()
    third = np.minimum(hops[first], hops[second]).argmax()
    points = np.column_stack([hops[first] - hops[second], hops[third]])
    points += np.random.default_rng(0).normal(scale=0.3, size=points.shape)
    for _ in range(_LAYOUT_STEPS):
        points = solve @ _pushes(points, weights * hops / _distances(points))
    return _in_unit_square(points)


def _parted(points: np.ndarray) -> np.ndarray:
    """Two hubs with the same neighbours would hide each other."""
    for _ in range(_PARTING_STEPS):
        overlap = np.maximum(_ROOM / _distances(points) - 1, 0)
        np.fill_diagonal(overlap, 0)
        points = _in_unit_square(points + _pushes(points, overlap / 2))
    return points


def _distances(points: np.ndarray) -> np.ndarray:
    return np.maximum(cdist(points, points), 1e-9)


def _pushes(points: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """For each point, the sum of its offsets from the others, each times its strength."""
    return strengths.sum(axis=1)[:, None] * points - strengths @ points


def _in_unit_square(points: np.ndarray) -> np.ndarray:
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    return 0.5 + (points - middle) / max(np.ptp(points, axis=0).max(), 1e-9)
