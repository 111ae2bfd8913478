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
from activecomm_spark._graph.graph import FromGroup, Graph, GraphSpec, Tile, to_tiles
from activecomm_spark._graph.kernels.arrays import spans
from activecomm_spark._search.candidates import list_bytes, wave_capacity
from activecomm_spark._search.kernels.sets import Bits, Lists, Sets
from activecomm_spark._search.waves import grow
from activecomm_spark._spark.engine import Messages, Sent, bind
from activecomm_spark._spark.messages import Message

_FAN_IN = 16  # the most stripes that one task adds up


class _Piece(NamedTuple):
    """A group's part, or a slice of it, of the neighbourhoods of the top vertices from position `first` on."""

    first: int
    sets: Sets


class _Stripe(NamedTuple):
    number: int
    counts: np.ndarray  # from the diagonal on


class _Links(NamedTuple):
    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray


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


def compare_neighbourhoods(graph: Graph, top: pa.Table, hops: int) -> tuple[np.ndarray, sparse.csr_matrix]:
    """-> the vertices in both N_hops[v] and N_hops[w], and the upper triangle of the edges between v and w."""
    q, stripes = top.num_rows, _Stripes(graph.spec, top.num_rows)
    found = graph.on_tiles(bind(_find_links, stripes), _seeds(graph, top, Lists))
    linked = graph.loop.shuffle(_join_links, len(stripes), found)

    shared = np.zeros((q, q), np.int64)
    links = sparse.csr_matrix((q, q), dtype=np.int64 if graph.spec.scale.integer else np.float64)
    parts: list[Messages[_Stripe | _Links]] = [_shared(graph, top, hops, stripes), linked]
    for part in graph.loop.stream(graph.loop.union(parts)):
        if isinstance(part, _Stripe):
            rows = stripes.rows(part.number)
            shared[rows, rows.start :], shared[rows.start :, rows] = part.counts, part.counts.T
        else:
            links += sparse.csr_matrix((part.weights, (part.rows, part.columns)), (q, q))
    return shared, links


def _shared(graph: Graph, top: pa.Table, hops: int, stripes: _Stripes) -> Messages[_Stripe]:
    kind: type[Sets] = Lists if hops == 1 else Bits
    costs = list_bytes(graph.spec, top["neighbours"].to_numpy() + 1)
    waves = spans(costs if kind is Lists else np.ones(len(top)), wave_capacity(graph, kind))
    pieces = graph.loop.union([grow(graph, _seeds(graph, top[at], kind), hops, bind(_piece, at.start)) for at in waves])
    if kind is Bits:  # how far several hops reach is known only now
        pieces = graph.loop.cache(pieces)
        costs = np.array(graph.loop.ask(_bytes_as_lists, pieces, graph.spec))

    # Every pair must meet, so the waves are cut again across the vertices, into slices that hold all Q sets.
    slices = math.ceil(costs.sum() / wave_capacity(graph, Lists))
    senders = graph.spec.grid.groups * slices
    sliced = pieces if slices == 1 else graph.loop.map(bind(_slice, slices), pieces)
    counts = graph.loop.shuffle(bind(_count, stripes), senders, sliced)
    while True:
        senders = math.ceil(senders / _FAN_IN)
        counts = graph.loop.shuffle(bind(_add_stripes, stripes), senders * len(stripes), counts)
        if senders == 1:
            return counts


def _seeds(graph: Graph, vertices: pa.Table, kind: type[Sets]) -> Messages[FromGroup[Sets]]:
    groups, index = vertices["group"].to_numpy(), vertices["index"].to_numpy()
    messages: list[Message[FromGroup[Sets]]] = []
    for group in np.unique(groups).tolist():
        numbers = np.flatnonzero(groups == group)
        seeds = kind.seed(numbers, index[numbers], graph.spec.group_sizes[group], len(vertices))
        messages += to_tiles(graph.spec, group, seeds)
    return graph.loop.parallelize(messages)


def _piece(first: int, group: int, sets: Sets) -> Sent[_Piece]:
    return [Message(group, _Piece(first, sets))]


def _bytes_as_lists(group: int, piece: _Piece, spec: GraphSpec) -> int:
    return int(list_bytes(spec, piece.sets.sizes()[1]).sum())


def _slice(slices: int, group: int, piece: _Piece) -> Sent[_Piece]:
    parts: Iterable[Sets] = piece.sets.split(slices)
    return (Message(group * slices + at, _Piece(piece.first, part)) for at, part in enumerate(parts))


def _count(stripes: _Stripes, partition: int, pieces: Iterable[_Piece]) -> Sent[_Stripe]:
    budget = stripes.spec.budget.wave_bytes
    waves = [sets.as_lists(budget).renumbered(first) for first, sets in pieces]
    counts = count_shared(Lists.union(waves) if len(waves) > 1 else waves[0], stripes.q, stripes.height, budget)
    return (stripes.up_the_tree(partition, _Stripe(at, stripe)) for at, stripe in enumerate(counts))


def _add_stripes(stripes: _Stripes, partition: int, parts: Iterable[_Stripe]) -> Sent[_Stripe]:
    sender, number = divmod(partition, len(stripes))
    total = sum((part.counts for part in parts), np.zeros((1, 1), np.int64))
    return [stripes.up_the_tree(sender, _Stripe(number, total))]


def _find_links(
    stripes: _Stripes, number: int, tile: Tile | None, parts: Iterable[FromGroup[Sets]]
) -> Iterator[Message[_Links]]:
    seeds, groups = {part.group: part.value for part in parts}, stripes.spec.grid.sides(number)
    if tile is None or not seeds.keys() >= set(groups):
        return
    ends = []
    for group, end in zip(groups, tile.ends, strict=True):
        lists = seeds[group]
        assert isinstance(lists, Lists)
        ranks = np.full(lists.size, -1, np.int32)
        ranks[lists.members] = lists.numbers
        ends.append(ranks.take(end))
    rows, columns = np.minimum(*ends), np.maximum(*ends)
    used = np.flatnonzero(rows >= 0)
    found = rows[used], columns[used], stripes.spec.scale.join(tile.weights[used])
    stripe = found[0] // stripes.height
    for at in np.unique(stripe):
        yield Message(at, _Links(*(column[stripe == at] for column in found)))


def _join_links(stripe: int, parts: Iterable[_Links]) -> Sent[_Links]:
    return [Message(stripe, _Links(*map(np.concatenate, zip(*parts, strict=True))))]
