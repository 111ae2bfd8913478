"""Two Q × Q matrices of the top vertices, summed on the executors: neighbours in common, and links."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse

from activecomm_spark._graph.graph import FromGroup, Graph, GraphSpec, Tile, to_tiles
from activecomm_spark._kernels.arrays import spans
from activecomm_spark._kernels.intersections import count_shared
from activecomm_spark._kernels.sets import Bits, Lists, Sets
from activecomm_spark._locality.candidates import list_bytes, wave_capacity
from activecomm_spark._locality.waves import grow
from activecomm_spark._spark.engine import Messages, bind
from activecomm_spark._spark.messages import Message


class _Piece(NamedTuple):
    """A slice of the neighbourhoods of the top vertices from position `first` on."""

    first: int
    sets: Sets


class _Stripe(NamedTuple):
    start: int
    counts: np.ndarray


def shared_neighbours(graph: Graph, top: pa.Table, hops: int) -> np.ndarray:
    """-> (Q, Q): the vertices in both N_hops[v] and N_hops[w]."""
    spec, q = graph.spec, top.num_rows
    kind: type[Sets] = Lists if hops == 1 else Bits
    reach = top["neighbours"].to_numpy() + 1 if hops == 1 else np.full(q, graph.vertices)
    costs = list_bytes(spec, reach)
    # Every pair must meet, so the waves are cut again across the vertices, into slices that hold all Q sets.
    slices = math.ceil(costs.sum() / wave_capacity(graph, Lists))

    pieces = []
    for wave in spans(costs if kind is Lists else np.ones(q), wave_capacity(graph, kind)):
        seeds = _send(graph, top[wave], partial(kind.seed, width=wave.stop - wave.start))
        pieces.append(grow(graph, seeds, hops, bind(bind(_slice, slices), wave.start)))
    counts = graph.loop.shuffle(bind(bind(_count, spec), q), spec.grid.groups * slices, graph.loop.union(pieces))

    shared = np.zeros((q, q), np.int64)
    for start, stripe in graph.loop.stream(graph.loop.shuffle(_add_stripes, len(_stripes(spec, q)), counts)):
        shared[start : start + len(stripe)] = stripe
    return shared


def links(graph: Graph, top: pa.Table) -> sparse.csr_matrix:
    """-> (Q, Q), upper triangular: the edges, or their weight, between two top vertices."""
    spec, q = graph.spec, top.num_rows
    found = graph.on_tiles(bind(bind(_find_links, spec), q), _send(graph, top, partial(Lists.seed, width=q)))
    dtype = np.int64 if spec.scale.integer else np.float64
    stripes = graph.loop.shuffle(_add_links, len(_stripes(spec, q)), found)
    return sum(graph.loop.stream(stripes), sparse.csr_matrix((q, q), dtype=dtype))


def _send(graph: Graph, vertices: pa.Table, seed: Callable[..., Sets]) -> Messages[FromGroup[Sets]]:
    groups, index = vertices["group"].to_numpy(), vertices["index"].to_numpy()
    messages: list[Message[FromGroup[Sets]]] = []
    for group in np.unique(groups).tolist():
        numbers = np.flatnonzero(groups == group)
        messages += to_tiles(graph.spec, group, seed(numbers, index[numbers], graph.spec.group_sizes[group]))
    return graph.loop.parallelize(messages)


def _stripes(spec: GraphSpec, q: int) -> range:
    """First rows of the stripes in which a Q × Q matrix travels, each small enough for one result."""
    return range(0, q, max(1, spec.budget.wave_bytes // (8 * q)))


def _slice(slices: int, first: int, group: int, sets: Sets) -> Iterator[Message[_Piece]]:
    parts: Iterable[Sets] = sets.split(slices)
    return (Message(group * slices + at, _Piece(first, part)) for at, part in enumerate(parts))


def _count(spec: GraphSpec, q: int, partition: int, pieces: Iterable[_Piece]) -> Iterator[Message[_Stripe]]:
    waves = [sets.as_lists().renumbered(first) for first, sets in pieces]
    shared = count_shared(Lists.union(waves) if len(waves) > 1 else waves[0], q, spec.budget.wave_bytes)
    stripes = _stripes(spec, q)
    return (Message(at, _Stripe(start, shared[start : start + stripes.step])) for at, start in enumerate(stripes))


def _add_stripes(partition: int, parts: Iterable[_Stripe]) -> Iterator[Message[_Stripe]]:
    start, total = reduce(
        lambda one, other: _Stripe(one.start, np.add(one.counts, other.counts, dtype=np.int64)), parts
    )
    yield Message(partition, _Stripe(start, total.astype(np.min_scalar_type(total.max()))))


def _find_links(
    spec: GraphSpec, q: int, partition: int, tile: Tile | None, parts: Iterable[FromGroup[Sets]]
) -> Iterator[Message[sparse.csr_matrix]]:
    seeds = {part.group: part.value.as_lists() for part in parts}
    if tile is None or not seeds.keys() >= set(spec.grid.sides(partition)):
        return
    ends = []
    for group, end in zip(spec.grid.sides(partition), tile.ends, strict=True):
        number = np.full(seeds[group].size, -1, np.int32)
        number[seeds[group].members] = seeds[group].numbers
        ends.append(number.take(end))
    rows, columns = np.minimum(*ends), np.maximum(*ends)
    used = np.flatnonzero(rows >= 0)
    rows, columns, weights = rows[used], columns[used], spec.scale.join(tile.weights[used])
    stripe = rows // _stripes(spec, q).step
    for at in np.unique(stripe):
        part = stripe == at
        yield Message(at, sparse.csr_matrix((weights[part], (rows[part], columns[part])), (q, q)))


def _add_links(partition: int, parts: Iterable[sparse.csr_matrix]) -> Iterator[Message[sparse.csr_matrix]]:
    yield Message(partition, sum(parts))
