"""The edges inside some sets that share no vertex, read from a graph's tiles.

A member is named by its row in the table of members, which has the columns `ring` and `key`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import FromGroup, Graph, GraphSpec, Tile, to_tiles
from activecomm_spark._graph.kernels.arrays import fold, sum_by
from activecomm_spark._graph.kernels.pairs import BACKWARD, BOTH, FORWARD
from activecomm_spark._rings import steps
from activecomm_spark._rings.kernels.pieces import Pieces
from activecomm_spark._spark.engine import Messages, R, bind
from activecomm_spark._spark.messages import Message


class _Labels(NamedTuple):
    """The members in one group."""

    vertices: np.ndarray
    rows: np.ndarray
    rings: np.ndarray
    shown: np.ndarray


class _Inside(NamedTuple):
    """A tile's pairs that are inside a set."""

    tile: Tile
    pairs: np.ndarray  # their places in the tile
    left: np.ndarray
    right: np.ndarray
    rings: np.ndarray
    shown: np.ndarray  # whether both ends are


class ListedEdges(NamedTuple):
    src: np.ndarray
    dst: np.ndarray
    weights: np.ndarray  # (edges, limbs)
    # Of all edges, listed or not. A ring may occur once for each tile.
    rings: np.ndarray
    ring_weights: np.ndarray  # (rings, limbs)


def pieces_of(graph: Graph, members: pa.Table) -> Pieces:
    """Of the members that have a tie."""
    budget = graph.spec.budget.tile_rows

    def merge(_: int, parts: Iterable[Pieces]) -> Iterator[Message[Pieces]]:
        merged = fold(parts, Pieces.merge, budget)
        assert merged is not None
        yield Message(0, merged)

    parts = _on_inside(graph, members, lambda inside: Pieces.of(inside.left, inside.right))
    none = np.zeros(0, np.int64)
    return next(iter(graph.loop.collect(graph.loop.shuffle(merge, 1, parts))), Pieces(none, none, none))


def edges_to_earlier(graph: Graph, members: pa.Table) -> np.ndarray:
    """For each member, its edges with the members in earlier rows."""
    directed = graph.spec.directed

    def count(inside: _Inside) -> steps.Sums:
        edges = np.where(directed & (inside.tile.ways[inside.pairs] == BOTH), 2, 1)
        counts = np.bincount(np.maximum(inside.left, inside.right), edges).astype(np.int64)
        rows = np.flatnonzero(counts)
        return steps.Sums(rows, counts[None, rows])

    return steps.add_up(graph, _on_inside(graph, members, count), (1, len(members)))[0]


def edges_among(graph: Graph, members: pa.Table, shown: np.ndarray) -> ListedEdges:
    """The edges among the `shown` members, in no set order. The caller has counted them."""
    none, weightless = np.zeros(0, np.int64), np.zeros((0, graph.spec.scale.limbs))
    parts = [ListedEdges(none, none, weightless, none, weightless)]
    if len(members):
        parts += graph.loop.collect(_on_inside(graph, members, bind(_list, graph.spec.directed), shown))
    return ListedEdges(*map(np.concatenate, zip(*parts, strict=True)))


def _on_inside(
    graph: Graph, members: pa.Table, summarise: Callable[[_Inside], R], shown: np.ndarray | None = None
) -> Messages[R]:
    """Each tile that has an edge inside a set sends its summary to partition 0."""
    spec, rings = graph.spec, members["ring"].to_numpy()
    shown = np.ones(len(members), bool) if shown is None else shown
    labels = graph.loop.parallelize(
        Message(group, _Labels(vertices, rows.astype(np.int32), rings[rows], shown[rows]))
        for group, rows, vertices in steps.by_group(members["key"].to_numpy())
    )

    def at_tile(number: int, tile: Tile | None, parts: Iterable[FromGroup[_Labels]]) -> Iterator[Message[R]]:
        by_group, groups = {part.group: part.value for part in parts}, spec.grid.sides(number)
        if tile is not None and by_group.keys() >= set(groups):
            inside = _inside(spec, tile, groups, by_group)
            if len(inside.pairs):
                yield Message(0, summarise(inside))

    return graph.on_tiles(at_tile, graph.loop.map(bind(to_tiles, spec), labels))


def _inside(spec: GraphSpec, tile: Tile, groups: tuple[int, int], labels: dict[int, _Labels]) -> _Inside:
    left, right = (labels[group] for group in groups)
    ends = []
    for group, end in zip(groups, tile.ends, strict=True):
        position = np.full(spec.group_sizes[group], -1, np.int32)
        position[labels[group].vertices] = np.arange(len(labels[group].vertices))
        ends.append(position.take(end))
    pairs = np.flatnonzero((ends[0] >= 0) & (ends[1] >= 0))
    pairs = pairs[left.rings[ends[0][pairs]] == right.rings[ends[1][pairs]]]
    one, other = ends[0][pairs], ends[1][pairs]
    return _Inside(
        tile, pairs, left.rows[one], right.rows[other], left.rings[one], left.shown[one] & right.shown[other]
    )


def _list(directed: bool, inside: _Inside) -> ListedEdges:
    tile = inside.tile
    rings, at = np.unique(inside.rings, return_inverse=True)
    ring_weights = sum_by(at, tile.weights[inside.pairs], len(rings))

    shown, src, dst = (column[inside.shown] for column in (inside.pairs, inside.left, inside.right))
    weights = tile.weights[shown]
    if directed:
        ways = tile.ways[shown]
        back = np.where((ways == BACKWARD)[:, None], weights, 0)
        if tile.backward is not None:
            back[ways == BOTH] = tile.backward[np.searchsorted(np.flatnonzero(tile.ways == BOTH), shown[ways == BOTH])]
        forward, backward = ways != BACKWARD, ways != FORWARD
        src, dst = np.append(src[forward], dst[backward]), np.append(dst[forward], src[backward])
        weights = np.concatenate([(weights - back)[forward], back[backward]])
    return ListedEdges(src, dst, weights, rings, ring_weights)
