"""Ψ1 of every vertex, as its degree and the weight of the pairs among its neighbours.

Where no vertex is trimmed, none needs a bound or a place in a queue. And a leaf is on no triangle, so it needs no list
and stands in nobody's. Most vertices in the graph of a short period are leaves.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from activecomm_spark._graph.graph import FromGroup, Graph, GraphSpec, Tile, to_tiles
from activecomm_spark._graph.kernels.pairs import Totals
from activecomm_spark._search.candidates import list_bytes, wave_capacity
from activecomm_spark._search.kernels.local_stat import local_stat
from activecomm_spark._search.kernels.sets import Lists
from activecomm_spark._spark.engine import Messages, Sent, bind
from activecomm_spark._spark.messages import Message


@dataclass(frozen=True)
class _Wave:
    """The vertices whose index in their group leaves this remainder. They are numbered on from group to group."""

    spec: GraphSpec
    remainder: int
    waves: int

    @property
    def first_numbers(self) -> np.ndarray:
        return np.append(0, np.cumsum(self.spec.group_sizes))


class _TileWeight(NamedTuple):
    """The weight of one tile's pairs among the neighbours of some of a group's vertices."""

    positions: np.ndarray
    weights: np.ndarray


def every_locality(graph: Graph) -> Messages[pa.Table]:
    """For each group, a table of `id` and `locality`."""
    spec, shares = graph.spec, []
    waves = math.ceil(2 * graph.pairs * list_bytes(spec, np.array(1)) / wave_capacity(graph, Lists))
    # The lists start from the tiles alone.
    nothing = graph.loop.partition(graph.loop.parallelize([Message(0, None)]), spec.grid.tiles)
    for wave in (_Wave(spec, remainder, waves) for remainder in range(waves)):
        pieces = graph.on_tiles(bind(_neighbour_lists, wave), nothing)
        lists = graph.loop.shuffle(bind(_unite, spec), spec.grid.groups, pieces)
        shares.append(graph.on_tiles(bind(_weigh, wave), lists))
    return graph.loop.shuffle(bind(_add_shares, spec), spec.grid.groups, graph.totals, graph.loop.union(shares))


def _neighbour_lists(wave: _Wave, number: int, tile: Tile | None, _: Iterable[None]) -> Iterator[Message[Lists]]:
    if tile is None:
        return
    groups, sizes = wave.spec.grid.sides(number), wave.spec.group_sizes
    has_no_leaf = np.minimum(*tile.neighbours) > 1
    for side, other in (0, 1), (1, 0):
        used = np.flatnonzero(has_no_leaf & (tile.ends[side] % wave.waves == wave.remainder))
        entries = np.ones(len(used), bool), (tile.ends[side][used], tile.ends[other][used])
        matrix = sparse.csr_matrix(entries, (sizes[groups[side]], sizes[groups[other]]))
        numbers = wave.first_numbers[groups[side]] + np.arange(matrix.shape[0])
        yield Message(groups[other], Lists.from_matrix(numbers, matrix))


def _unite(spec: GraphSpec, group: int, pieces: Iterable[Lists]) -> Sent[FromGroup[Lists]]:
    return to_tiles(spec, group, Lists.union(list(pieces)))


def _weigh(
    wave: _Wave, number: int, tile: Tile | None, parts: Iterable[FromGroup[Lists]]
) -> Iterator[Message[_TileWeight]]:
    if tile is None:
        return
    lists = {part.group: part.value for part in parts}
    left, right = (lists[group] for group in wave.spec.grid.sides(number))
    numbers, weights = local_stat(left, right, tile.ends, tile.weights, wave.spec.budget.wave_bytes)
    found = np.flatnonzero(weights.any(axis=1))
    owners = np.searchsorted(wave.first_numbers, numbers[found], side="right") - 1
    for owner in np.unique(owners).tolist():
        own = found[owners == owner]
        yield Message(owner, _TileWeight(numbers[own] - wave.first_numbers[owner], weights[own]))


def _add_shares(spec: GraphSpec, group: int, own: Iterable[Totals], shares: Iterable[_TileWeight]) -> Sent[pa.Table]:
    totals = next(iter(own))
    sums = totals.degree.astype(np.float64)
    for share in shares:
        sums[share.positions] += share.weights
    return [Message(group, pa.table({"id": totals.ids, "locality": spec.scale.join(sums)}))]
