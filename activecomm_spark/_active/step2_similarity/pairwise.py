"""Two Q × Q matrices of the top vertices, summed on the executors: neighbours in common, and links."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from activecomm_spark._active.step2_similarity.kernels.intersections import count_shared
from activecomm_spark._active.step2_similarity.neighbourhoods import Neighbourhoods, Piece, joined_pieces, seeds_of
from activecomm_spark._graph.graph import FromGroup, Graph, GraphSpec, Tile
from activecomm_spark._search.kernels.sets import Lists, Sets
from activecomm_spark._spark.engine import Messages, Sent, bind
from activecomm_spark._spark.messages import Message

_FAN_IN = 16  # the most stripes that one task adds up


class _Stripe(NamedTuple):
    number: int
    counts: np.ndarray  # from the diagonal on


class NeighbourPairs(NamedTuple):
    """Pairs of neighbours by their positions, the lower first, with their edges or weight both ways together."""

    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray

    @classmethod
    def joined(cls, parts: Iterable[NeighbourPairs]) -> NeighbourPairs:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, kept: np.ndarray) -> NeighbourPairs:
        return NeighbourPairs(self.rows[kept], self.columns[kept], self.weights[kept])


@dataclass(frozen=True)
class _Stripes:
    """A Q × Q matrix is made and sent in stripes of rows, each small enough for one task and one result."""

    spec: GraphSpec
    q: int

    @property
    def height(self) -> int:
        return max(1, self.spec.budget.wave_bytes // (8 * self.q))

    def __len__(self) -> int:
        return math.ceil(self.q / self.height)

    def rows(self, number: int) -> slice:
        return slice(number * self.height, (number + 1) * self.height)

    def up_the_tree(self, sender: int, stripe: _Stripe) -> Message[_Stripe]:
        return Message(sender // _FAN_IN * len(self) + stripe.number, stripe)


def compare_neighbourhoods(graph: Graph, top: pa.Table, near: Neighbourhoods) -> tuple[np.ndarray, sparse.csr_matrix]:
    """-> the vertices in the neighbourhoods of both v and w, and the upper triangle of the edges between v and w."""
    q, stripes = top.num_rows, _Stripes(graph.spec, top.num_rows)
    found = graph.on_tiles(bind(_find_links, stripes), seeds_of(graph, top, Lists))
    linked = graph.loop.shuffle(_join_links, len(stripes), found)

    shared = np.zeros((q, q), np.int64)
    links = sparse.csr_matrix((q, q), dtype=np.int64 if graph.spec.scale.integer else np.float64)
    parts: list[Messages[_Stripe | NeighbourPairs]] = [_shared(graph, near, stripes), linked]
    for part in graph.loop.stream(graph.loop.union(parts)):
        if isinstance(part, _Stripe):
            rows = stripes.rows(part.number)
            shared[rows, rows.start :], shared[rows.start :, rows] = part.counts, part.counts.T
        else:
            links += sparse.csr_matrix((part.weights, (part.rows, part.columns)), (q, q))
    return shared, links


def links_in_tile(
    spec: GraphSpec, number: int, tile: Tile | None, parts: Iterable[FromGroup[Sets]]
) -> NeighbourPairs | None:
    """Those among the vertices that `seeds_of` has sent."""
    seeds, groups = {part.group: part.value for part in parts}, spec.grid.sides(number)
    if tile is None or not seeds.keys() >= set(groups):
        return None
    ends = []
    for group, end in zip(groups, tile.ends, strict=True):
        lists = seeds[group]
        assert isinstance(lists, Lists)
        positions = np.full(lists.size, -1, np.int32)
        positions[lists.members] = lists.numbers
        ends.append(positions.take(end))
    rows, columns = np.minimum(*ends), np.maximum(*ends)
    used = np.flatnonzero(rows >= 0)
    return NeighbourPairs(rows[used], columns[used], spec.scale.join(tile.weights[used]))


def _shared(graph: Graph, near: Neighbourhoods, stripes: _Stripes) -> Messages[_Stripe]:
    senders = near.partitions
    counts = graph.loop.shuffle(bind(_count, stripes), senders, near.pieces)
    while True:
        senders = math.ceil(senders / _FAN_IN)
        counts = graph.loop.shuffle(bind(_add_stripes, stripes), senders * len(stripes), counts)
        if senders == 1:
            return counts


def _count(stripes: _Stripes, partition: int, pieces: Iterable[Piece]) -> Sent[_Stripe]:
    lists = joined_pieces(stripes.spec, pieces)
    assert lists is not None
    counts = count_shared(lists, stripes.q, stripes.height, stripes.spec.budget.wave_bytes)
    return (stripes.up_the_tree(partition, _Stripe(at, stripe)) for at, stripe in enumerate(counts))


def _add_stripes(stripes: _Stripes, partition: int, parts: Iterable[_Stripe]) -> Sent[_Stripe]:
    sender, number = divmod(partition, len(stripes))
    total = sum((part.counts for part in parts), np.zeros((1, 1), np.int64))
    return [stripes.up_the_tree(sender, _Stripe(number, total))]


def _find_links(
    stripes: _Stripes, number: int, tile: Tile | None, parts: Iterable[FromGroup[Sets]]
) -> Iterator[Message[NeighbourPairs]]:
    if (links := links_in_tile(stripes.spec, number, tile, parts)) is not None:
        stripe = links.rows // stripes.height
        for at in np.unique(stripe):
            yield Message(at, links.take(stripe == at))


def _join_links(stripe: int, parts: Iterable[NeighbourPairs]) -> Sent[NeighbourPairs]:
    return [Message(stripe, NeighbourPairs.joined(parts))]
