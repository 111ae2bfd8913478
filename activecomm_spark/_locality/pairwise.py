"""Two Q × Q matrices of the top vertices, summed on the executors: neighbours in common, and links."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce

import numpy as np
import pyarrow as pa
from scipy import sparse

from activecomm_spark._graph.graph import Graph, GraphSpec, Tile
from activecomm_spark._kernels.arrays import spans
from activecomm_spark._kernels.intersections import count_shared
from activecomm_spark._kernels.sets import Bits, Lists, Sets
from activecomm_spark._locality.queues import list_bytes, wave_capacity
from activecomm_spark._locality.waves import grow, to_tiles
from activecomm_spark._spark.letters import Letter
from activecomm_spark._spark.post import Mail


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
        pieces.append(grow(graph, seeds, hops, partial(_slice, slices, wave.start)))
    counts = graph.loop.deliver(partial(_count, spec, q), spec.grid.groups * slices, graph.loop.merge(pieces))

    shared = np.zeros((q, q), np.int64)
    for start, stripe in graph.loop.stream(graph.loop.deliver(_add_stripes, len(_stripes(spec, q)), counts)):
        shared[start : start + len(stripe)] = stripe
    return shared


def links(graph: Graph, top: pa.Table) -> sparse.csr_matrix:
    """-> (Q, Q), upper triangular: the edges, or their weight, between two top vertices."""
    spec, q = graph.spec, top.num_rows
    found = graph.on_tiles(partial(_find_links, spec, q), _send(graph, top, partial(Lists.seed, width=q)))
    dtype = np.int64 if spec.scale.integer else np.float64
    stripes = graph.loop.deliver(_add_links, len(_stripes(spec, q)), found)
    return sum(graph.loop.stream(stripes), sparse.csr_matrix((q, q), dtype=dtype))


def _send(graph: Graph, vertices: pa.Table, seed: Callable[..., Sets]) -> Mail:
    groups, index = vertices["group"].to_numpy(), vertices["index"].to_numpy()
    letters = []
    for group in np.unique(groups).tolist():
        numbers = np.flatnonzero(groups == group)
        letters.append(Letter(group, seed(numbers, index[numbers], int(graph.group_sizes[group]))))
    return graph.loop.each(partial(to_tiles, graph.spec), graph.loop.send(letters))


def _stripes(spec: GraphSpec, q: int) -> range:
    """First rows of the stripes in which a Q × Q matrix travels, each small enough for one result."""
    return range(0, q, max(1, spec.budget.wave_bytes // (8 * q)))


def _slice(slices: int, first: int, group: int, sets: Sets) -> Iterator[Letter]:
    return (Letter(group * slices + at, (first, part)) for at, part in enumerate(sets.split(slices)))


def _count(spec: GraphSpec, q: int, address: int, pieces: Iterable[tuple[int, Sets]]) -> Iterator[Letter]:
    waves = [sets.as_lists().renumbered(first) for first, sets in pieces]
    shared = count_shared(Lists.union(waves) if len(waves) > 1 else waves[0], q, spec.budget.wave_bytes)
    stripes = _stripes(spec, q)
    return (Letter(at, (start, shared[start : start + stripes.step])) for at, start in enumerate(stripes))


def _add_stripes(address: int, parts: Iterable[tuple[int, np.ndarray]]) -> Iterator[Letter]:
    start, total = reduce(lambda one, other: (one[0], np.add(one[1], other[1], dtype=np.int64)), parts)
    yield Letter(address, (start, total.astype(np.min_scalar_type(total.max()))))


def _find_links(
    spec: GraphSpec, q: int, address: int, tile: Tile | None, inbox: Iterable[tuple[int, Lists]]
) -> Iterator[Letter]:
    seeds = dict(inbox)
    if tile is None or not seeds.keys() >= set(spec.grid.sides(address)):
        return
    ends = []
    for group, end in zip(spec.grid.sides(address), tile.ends, strict=True):
        number = np.full(seeds[group].size, -1, np.int32)
        number[seeds[group].members] = seeds[group].numbers
        ends.append(number.take(end))
    rows, columns = np.minimum(*ends), np.maximum(*ends)
    used = np.flatnonzero(rows >= 0)
    rows, columns, weights = rows[used], columns[used], spec.scale.join(tile.weights[used])
    stripe = rows // _stripes(spec, q).step
    for at in np.unique(stripe):
        part = stripe == at
        yield Letter(at, sparse.csr_matrix((weights[part], (rows[part], columns[part])), (q, q)))


def _add_links(address: int, parts: Iterable[sparse.csr_matrix]) -> Iterator[Letter]:
    yield Letter(address, sum(parts))
