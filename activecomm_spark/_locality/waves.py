"""Exact values for one wave of candidates, without a neighbourhood ever being whole in one place.

Each candidate starts as a set of one. For every hop, the tiles carry the sets along their edges and the groups
join what they receive. Then each tile runs `local_stat` on its two groups' sets, and the candidate's own group
adds up the tiles' shares.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Graph, GraphSpec, Tile
from activecomm_spark._kernels.arrays import fold
from activecomm_spark._kernels.local_stat import local_stat
from activecomm_spark._kernels.sets import Sets
from activecomm_spark._locality.queues import Queue, Wave, with_values
from activecomm_spark._spark.letters import Letter
from activecomm_spark._spark.post import Mail

# Decides what becomes of a group's finished sets.
Finish = Callable[[int, Sets], Iterable[Letter]]


def measure(graph: Graph, queues: Mail, wave: Wave, hops: int, then: Callable[[pa.Table], Letter]) -> Mail:
    """Call `then` at each group on its candidates in the wave, with their locality and neighbourhood size."""
    spec = graph.spec
    seeds = graph.loop.each(partial(_seed, spec, graph.group_sizes, wave), queues)
    sets = grow(graph, seeds, hops, partial(to_tiles, spec))
    shares = graph.on_tiles(partial(_weigh, spec, wave.first_numbers), sets)
    return graph.on_groups(partial(_add_shares, spec, wave, then), queues, shares)


def grow(graph: Graph, seeds: Mail, hops: int, finish: Finish) -> Mail:
    """From seeds sent `to_tiles`, to each group's part of the neighbourhoods of `hops` steps."""
    sets = seeds
    for hop in range(1, hops + 1):
        reached = graph.on_tiles(partial(_spread, graph.spec, graph.group_sizes), sets)
        onward = finish if hop == hops else partial(to_tiles, graph.spec)
        sets = graph.on_groups(partial(_unite, graph.spec, onward), reached)
    return sets


def to_tiles(spec: GraphSpec, group: int, content: object) -> Iterator[Letter]:
    signed = group, content
    return (Letter(tile, signed) for tile in spec.grid.tiles_of(group))


def _seed(spec: GraphSpec, sizes: np.ndarray, wave: Wave, group: int, queue: Queue) -> Iterator[Letter]:
    vertices = queue.vertices["index"].to_numpy()[wave.start[group] : wave.stop[group]]
    if len(vertices):
        numbers = wave.first_numbers[group] + np.arange(len(vertices))
        yield from to_tiles(spec, group, wave.kind.seed(numbers, vertices, int(sizes[group]), len(wave)))


def _spread(
    spec: GraphSpec, sizes: np.ndarray, address: int, tile: Tile | None, inbox: Iterable[tuple[int, Sets]]
) -> Iterator[Letter]:
    groups = spec.grid.sides(address)
    for group, sets in inbox:
        if groups[0] == groups[1]:
            yield Letter(group, sets)  # members stay members; one tile is enough to say so
        for side, other in (0, 1), (1, 0):
            if tile is not None and groups[side] == group:
                reached = sets.spread(tile.ends[side], tile.ends[other], int(sizes[groups[other]]))
                yield Letter(groups[other], reached)


def _unite(spec: GraphSpec, onward: Finish, group: int, parts: Iterable[Sets]) -> Iterable[Letter]:
    sets = fold(parts, lambda parts: type(parts[0]).union(parts), 2 * spec.budget.wave_bytes)  # type: ignore[arg-type]
    assert sets is not None
    return onward(group, sets)


def _weigh(
    spec: GraphSpec,
    first_numbers: np.ndarray,
    address: int,
    tile: Tile | None,
    inbox: Iterable[tuple[int, Sets]],
) -> Iterator[Letter]:
    def to_owners(what: str, numbers: np.ndarray, values: np.ndarray) -> Iterator[Letter]:
        cuts = np.searchsorted(numbers, first_numbers)
        for owner in np.flatnonzero(np.diff(cuts)).tolist():
            part = slice(cuts[owner], cuts[owner + 1])
            yield Letter(owner, (what, (numbers[part] - first_numbers[owner]).astype(np.int32), values[part]))

    sets = dict(inbox)
    left, right = (sets.get(group) for group in spec.grid.sides(address))
    if left is None or right is None:
        return
    if left is right:
        yield from to_owners("size", *left.sizes())
    if tile is not None:
        yield from to_owners("weight", *local_stat(left, right, tile.ends, tile.weights, spec.budget.wave_bytes))


def _add_shares(
    spec: GraphSpec,
    wave: Wave,
    then: Callable[[pa.Table], Letter],
    group: int,
    queues: Iterable[Queue],
    shares: Iterable[tuple[str, np.ndarray, np.ndarray]],
) -> Iterator[Letter]:
    positions = np.arange(wave.start[group], wave.stop[group])
    vertices = next(iter(queues)).vertices.take(positions)
    sums = {
        "size": np.zeros(len(positions), np.int64),
        "weight": np.zeros((len(positions), spec.scale.limbs)),
    }
    for what, at, values in shares:
        sums[what][at] += values
    yield then(with_values(vertices, spec.scale.join(sums["weight"]), sums["size"]))
