"""Exact values for one wave of candidates, without a neighbourhood ever being whole in one place.

Each candidate starts as a set of one. For every hop, the tiles carry the sets along their edges and the groups
join what they receive. Then each tile runs `local_stat` on its two groups' sets, and the candidate's own group
adds up the tiles' shares.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import FromGroup, Graph, GraphSpec, Tile, to_tiles
from activecomm_spark._graph.kernels.arrays import fold
from activecomm_spark._search.candidates import Queue, Wave, with_values
from activecomm_spark._search.kernels.local_stat import local_stat
from activecomm_spark._search.kernels.sets import Sets
from activecomm_spark._spark.engine import Messages, R, Sent, bind
from activecomm_spark._spark.messages import Message

# Which of a tile's pairs the sets may cross, going out from the given side.
Along = Callable[[Tile, int], np.ndarray | slice]


def _all_pairs(tile: Tile, side: int) -> slice:
    return slice(None)


class _Share(NamedTuple):
    """What a tile adds to the size or the weight of the neighbourhoods of one group's candidates."""

    of: Literal["size", "weight"]
    candidates: np.ndarray  # counted from the group's first in the wave
    values: np.ndarray


def measure(graph: Graph, queues: Messages[Queue], wave: Wave, hops: int) -> Messages[pa.Table]:
    """Each group's candidates in the wave, with their locality and neighbourhood size."""
    spec = graph.spec
    sets = grow(graph, seed(graph, queues, wave), hops, lambda group, sets: to_tiles(spec, group, sets))
    shares = graph.on_tiles(bind(bind(_weigh, spec), wave), sets)
    return graph.loop.shuffle(bind(bind(_add_shares, spec), wave), spec.grid.groups, queues, shares)


def seed(graph: Graph, queues: Messages[Queue], wave: Wave) -> Messages[FromGroup[Sets]]:
    """Each of the wave's candidates alone in its set, sent to its tiles."""
    return graph.loop.map(bind(bind(_seed, graph.spec), wave), queues)


def grow(
    graph: Graph,
    seeds: Messages[FromGroup[Sets]],
    hops: int,
    finish: Callable[[int, Sets], Sent[R]],
    along: Along = _all_pairs,
) -> Messages[R]:
    """Call `finish` at each group on its part of the neighbourhoods of `hops` steps."""
    spec = graph.spec
    if hops > 1:
        seeds = grow(graph, seeds, hops - 1, lambda group, sets: to_tiles(spec, group, sets), along)

    def unite(group: int, parts: Iterable[Sets]) -> Sent[R]:
        sets = fold(parts, lambda parts: type(parts[0]).union(parts), 2 * spec.budget.wave_bytes)  # type: ignore[arg-type]
        assert sets is not None
        return finish(group, sets)

    return graph.loop.shuffle(unite, spec.grid.groups, graph.on_tiles(bind(bind(_spread, spec), along), seeds))


def _seed(spec: GraphSpec, wave: Wave, group: int, queue: Queue) -> Iterator[Message[FromGroup[Sets]]]:
    vertices = queue.vertices["index"].to_numpy()[wave.start[group] : wave.stop[group]]
    if len(vertices):
        numbers = wave.first_numbers[group] + np.arange(len(vertices))
        yield from to_tiles(spec, group, wave.kind.seed(numbers, vertices, spec.group_sizes[group], len(wave)))


def _spread(
    spec: GraphSpec, along: Along, number: int, tile: Tile | None, parts: Iterable[FromGroup[Sets]]
) -> Iterator[Message[Sets]]:
    groups = spec.grid.sides(number)
    for part in parts:
        if groups[0] == groups[1]:
            yield Message(part.group, part.value)  # members stay members; one tile is enough to say so
        for side, other in (0, 1), (1, 0):
            if tile is not None and groups[side] == part.group:
                used = along(tile, side)
                reached = part.value.spread(
                    tile.ends[side][used], tile.ends[other][used], spec.group_sizes[groups[other]]
                )
                yield Message(groups[other], reached)


def _weigh(
    spec: GraphSpec, wave: Wave, number: int, tile: Tile | None, parts: Iterable[FromGroup[Sets]]
) -> Iterator[Message[_Share]]:
    def to_owners(of: Literal["size", "weight"], numbers: np.ndarray, values: np.ndarray) -> Sent[_Share]:
        return (Message(owner, _Share(of, own, values[part])) for owner, own, part in wave.by_owner(numbers))

    sets = {part.group: part.value for part in parts}
    left, right = (sets.get(group) for group in spec.grid.sides(number))
    if left is None or right is None:
        return
    if left is right:
        yield from to_owners("size", *left.sizes())
    if tile is not None:
        yield from to_owners("weight", *local_stat(left, right, tile.ends, tile.weights, spec.budget.wave_bytes))


def _add_shares(
    spec: GraphSpec, wave: Wave, group: int, queues: Iterable[Queue], shares: Iterable[_Share]
) -> Iterator[Message[pa.Table]]:
    positions = np.arange(wave.start[group], wave.stop[group])
    vertices = next(iter(queues)).vertices.take(positions)
    sums = {"size": np.zeros(len(positions), np.int64), "weight": np.zeros((len(positions), spec.scale.limbs))}
    for share in shares:
        sums[share.of][share.candidates] += share.values
    yield Message(group, with_values(vertices, spec.scale.join(sums["weight"]), sums["size"]))
