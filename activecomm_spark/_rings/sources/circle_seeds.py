"""Where growth starts: the exact top vertices by how surprising their peers are, or those around given ids."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Block, FromGroup, Graph, GraphSpec, Routed, Tile, both_sides, to_tiles
from activecomm_spark._graph.kernels.pairs import Facts, Totals
from activecomm_spark._rings.kernels.surprise import Chance
from activecomm_spark._rings.kernels.ties import Ties
from activecomm_spark._rings.sources.kernels.peers import edge_range, is_peer, peer_terms
from activecomm_spark._rings.steps import best_of, neighbourhood
from activecomm_spark._search import waves
from activecomm_spark._search.candidates import Queue, Wave, describe
from activecomm_spark._search.kernels.best import Best
from activecomm_spark._search.kernels.local_stat import local_stat
from activecomm_spark._search.kernels.sets import Sets
from activecomm_spark._spark.engine import Messages, bind
from activecomm_spark._spark.messages import Message


class _Terms(NamedTuple):
    """What a tile adds to the sums of some vertices: by position in their group, or in its part of a wave."""

    positions: np.ndarray
    values: np.ndarray


@dataclass(frozen=True)
class SeedScore:
    """See `VertexStatistic`. A vertex's set is itself and its peers, and its table has `size` and `volume`."""

    chance: Chance
    hops: int = 1

    def bound(self, graph: Graph, q: int) -> Messages[Queue | Best]:
        spec, (blocks, facts) = graph.spec, graph.partitioned_tiles
        terms = graph.loop.shuffle(bind(_peer_terms, spec), spec.grid.tiles, blocks, facts)
        return graph.loop.shuffle(bind(bind(self._queue, spec), q), spec.grid.groups, graph.totals, terms)

    def compute(self, graph: Graph, queues: Messages[Queue], wave: Wave, q: int) -> Messages[Best]:
        spec = graph.spec
        sets = waves.grow(graph, waves.seed(graph, queues, wave), 1, bind(to_tiles, spec), _to_peers)
        counts = graph.on_tiles(bind(bind(_count_inside, spec), wave), sets)
        return graph.loop.shuffle(bind(bind(self._score, wave), q), spec.grid.groups, queues, counts)

    def _queue(
        self, spec: GraphSpec, q: int, group: int, own: Iterable[Totals], terms: Iterable[_Terms]
    ) -> Iterator[Message[Queue | Best]]:
        totals = next(iter(own))
        sums = np.zeros((len(totals), 3), np.int64)
        for part in terms:
            sums[part.positions] += part.values
        index = np.flatnonzero(sums[:, 0] >= 2)
        peers, degrees, room = sums[index].T
        size, volume = peers + 1, degrees + totals.neighbours[index]
        vertices = describe(spec, group, totals, index).append_column("size", [size]).append_column("volume", [volume])

        fewest, most = edge_range(peers, room)
        settled = fewest == most
        yield Message(0, self._best(vertices.filter(settled), fewest[settled], q))

        # The Q-th best score is at least this group's Q-th best with no edge among the peers.
        least, bound = (self.chance.seed_score(size, edges, volume) for edges in (fewest, most))
        floor = np.partition(least, -q)[-q] if q <= len(least) else -np.inf
        queued = np.flatnonzero(~settled & (bound >= floor))
        queued = queued[np.argsort(-bound[queued], kind="stable")]  # a group is in order of id
        yield Message(group, Queue(vertices.take(queued), bound[queued], size[queued], {}))

    def _score(
        self, wave: Wave, q: int, group: int, queues: Iterable[Queue], counts: Iterable[_Terms]
    ) -> Iterator[Message[Best]]:
        vertices = next(iter(queues)).vertices.take(np.arange(wave.start[group], wave.stop[group]))
        inside = np.zeros(len(vertices), np.int64)
        for part in counts:
            inside[part.positions] += part.values
        yield Message(0, self._best(vertices, inside, q))

    def _best(self, vertices: pa.Table, inside: np.ndarray, q: int) -> Best:
        score = self.chance.seed_score(vertices["size"].to_numpy(), inside, vertices["volume"].to_numpy())
        return Best.of(vertices.append_column("value", [score]), q)


def seeds_around(graph: Graph, given: pa.Table, q: int) -> pa.Table:
    """The first Q of the given vertices and their neighbours: the given, then the most tied to them for its degree."""
    spec = graph.spec

    def rank(group: int, own: Iterable[Totals], parts: Iterable[Ties]) -> Iterator[Message[Best]]:
        totals = next(iter(own))
        for part in parts:
            value = np.where(part.inside, 2, part.ties / part.degrees)
            yield Message(0, Best.of(describe(spec, group, totals, part.vertices).append_column("value", [value]), q))

    return best_of(graph, graph.loop.shuffle(rank, spec.grid.groups, graph.totals, neighbourhood(graph, given)))


def _peer_terms(
    spec: GraphSpec, _: int, blocks: Iterable[Block], facts: Iterable[Routed[Facts]]
) -> Iterator[Message[_Terms]]:
    for side in both_sides(spec, next(iter(blocks)), facts):
        terms = peer_terms(side.own, side.other, side.ours.neighbours, side.theirs.neighbours)
        used = np.flatnonzero(terms[:, 0])
        yield Message(side.group, _Terms(side.positions[used], terms[used]))


def _to_peers(tile: Tile, side: int) -> np.ndarray:
    return is_peer(tile.neighbours[1 - side], of=tile.neighbours[side])


def _count_inside(
    spec: GraphSpec, wave: Wave, number: int, tile: Tile | None, parts: Iterable[FromGroup[Sets]]
) -> Iterator[Message[_Terms]]:
    sets = {part.group: part.value for part in parts}
    left, right = (sets.get(group) for group in spec.grid.sides(number))
    if tile is not None and left is not None and right is not None:
        ones = np.ones((len(tile.ways), 1), np.uint8)
        numbers, counts = local_stat(left, right, tile.ends, ones, spec.budget.wave_bytes)
        for owner, own, part in wave.by_owner(numbers):
            yield Message(owner, _Terms(own, counts[part, 0].astype(np.int64)))
