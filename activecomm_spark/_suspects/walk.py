"""The passes over the graph that describe each vertex's place in it. The arithmetic is in kernels/spread.py.

A group's state rides through one of its tiles beside the amounts, so the passes are one chain that caches nothing.
The last pass also sums up what is true of each vertex's neighbours.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Block, FromGroup, Graph, GraphSpec, Route, Routed
from activecomm_spark._graph.kernels.arrays import spans
from activecomm_spark._graph.kernels.pairs import Totals
from activecomm_spark._spark.engine import Messages, bind
from activecomm_spark._spark.messages import Message
from activecomm_spark._suspects.kernels.sampling import random_keys
from activecomm_spark._suspects.kernels.spread import STEPS, UNIT, WALKS, Spread, cross, first_amounts, one_way
from activecomm_spark._table.vertices import Naming, is_item

_PLACE_BYTES = 1024  # that a row takes while it is scored
_NEIGHBOURS = ["known_neighbours", "busy_neighbours", "neighbour_degrees", "neighbour_quietness"]


class Marks(NamedTuple):
    """The known vertices, the cleared ones and the rings' members in one group, by their positions."""

    known: np.ndarray
    numbers: np.ndarray  # of the known ones, among all of them in order of id
    folds: np.ndarray
    cleared: np.ndarray
    members: np.ndarray
    rings: np.ndarray
    ties: np.ndarray


class _TileSums(NamedTuple):
    """What one side of a tile adds for the vertices at `positions` in their group."""

    positions: np.ndarray
    first_column: int  # a tile with many vertices takes a few columns at a time
    values: np.ndarray


_ToTile = Routed[np.ndarray] | FromGroup[Spread]
_ToGroup = _TileSums | Spread


@dataclass(frozen=True)
class _Walk:
    spec: GraphSpec
    naming: Naming | None
    seed: int


def can_rank(naming: Naming | None, vertices: pa.Array) -> np.ndarray:
    """All vertices of a graph, and the actors of a table."""
    return np.ones(len(vertices), bool) if naming is None else ~is_item(vertices)


def describe(graph: Graph, naming: Naming | None, marks: dict[int, Marks], seed: int) -> Messages[pa.Table]:
    """Tables of bounded size with a row for each vertex that can be ranked, as kernels/features.py reads them."""
    loop, grid, walk = graph.loop, graph.spec.grid, _Walk(graph.spec, naming, seed)
    blocks, routes = graph.partitioned_tiles[0], loop.partition(graph.routes, grid.groups)
    totals = loop.partition(graph.totals, grid.groups)
    marked = loop.partition(loop.parallelize(Message(group, each) for group, each in marks.items()), grid.groups)

    sent = loop.shuffle(bind(_start, walk), grid.groups, totals, marked, routes)
    for step in range(1, STEPS):
        sums = loop.shuffle(bind(_cross, walk), grid.tiles, blocks, sent)
        sent = loop.shuffle(bind(bind(_pass_on, walk), step), grid.groups, sums, marked, routes)
    sums = loop.shuffle(bind(_cross, walk), grid.tiles, blocks, sent)
    return loop.shuffle(bind(_finish, walk), grid.groups, sums, marked, totals)


def _start(
    walk: _Walk, group: int, own: Iterable[Totals], marked: Iterable[Marks], routes: Iterable[Route]
) -> Iterator[Message[_ToTile]]:
    totals, marks = next(iter(own)), next(iter(marked))
    spread = Spread.start(totals.neighbours)
    shares = spread.shares(first_amounts(can_rank(walk.naming, totals.ids), marks.known, marks.folds))
    return _send(walk, group, spread, shares, routes)


def _pass_on(
    walk: _Walk, step: int, group: int, sums: Iterable[_ToGroup], marked: Iterable[Marks], routes: Iterable[Route]
) -> Iterator[Message[_ToTile]]:
    spread, amounts = _receive(walk.spec.group_sizes[group], WALKS, step, sums)
    shares = spread.shares(amounts)
    if step == STEPS - 1:
        known = np.zeros(len(shares), bool)
        known[next(iter(marked)).known] = True
        facts = known, spread.degree > 1, spread.degree, UNIT // spread.degree  # as in _NEIGHBOURS
        shares = np.column_stack([shares, *(fact.astype(np.uint32) for fact in facts)])
    return _send(walk, group, spread, shares, routes)


def _send(
    walk: _Walk, group: int, spread: Spread, shares: np.ndarray, routes: Iterable[Route]
) -> Iterator[Message[_ToTile]]:
    yield Message(walk.spec.grid.tile(group, group), FromGroup(group, spread))
    yield from (Message(route.tile, Routed(route, shares[route.positions])) for route in routes)


def _cross(walk: _Walk, tile: int, blocks: Iterable[Block], sent: Iterable[_ToTile]) -> Iterator[Message[_ToGroup]]:
    block, sides = next(iter(blocks), None), []
    for each in sent:
        if isinstance(each, FromGroup):
            yield Message(each.group, each.value)
        else:
            sides.append(each)
    if block is None:
        return
    sides.sort(key=lambda side: side.route.side)
    left, right = (side.attributes for side in sides)

    def to_groups(first_column: int, sums: list[np.ndarray]) -> Iterator[Message[_TileSums]]:
        for group, side, values in zip(walk.spec.grid.sides(tile), sides, sums, strict=True):
            used = np.flatnonzero(values.any(axis=1))  # in a table, only the actors or only the items have anything
            yield Message(group, _TileSums(side.route.positions[used], first_column, values[used]))

    width = left.shape[1]
    for span in spans(np.full(width, 8 * (len(left) + len(right))), walk.spec.budget.wave_bytes):
        yield from to_groups(span.start, cross(block.row_lengths, block.columns, left[:, span], right[:, span]))
    if walk.spec.directed and width > WALKS:
        yield from to_groups(width, one_way(block.ends(), block.ways, [len(left), len(right)]))


def _receive(size: int, width: int, step: int, sums: Iterable[_ToGroup]) -> tuple[Spread, np.ndarray]:
    amounts = np.zeros((size, width), np.int64)
    for part in sums:
        if isinstance(part, Spread):
            spread = part
        else:
            amounts[:, part.first_column :][part.positions, : part.values.shape[1]] += part.values
    spread.receive(amounts, step)
    return spread, amounts


def _finish(
    walk: _Walk, group: int, sums: Iterable[_ToGroup], marked: Iterable[Marks], own: Iterable[Totals]
) -> Iterator[Message[pa.Table]]:
    size = walk.spec.group_sizes[group]
    names = [*_NEIGHBOURS, "only_out", "only_in"] if walk.spec.directed else _NEIGHBOURS
    spread, amounts = _receive(size, WALKS + len(names), STEPS, sums)
    marks, vertices = next(iter(marked)), next(iter(own)).ids

    def scattered(positions: np.ndarray, values: np.ndarray, elsewhere: int) -> np.ndarray:
        column = np.full(size, elsewhere, np.int32)
        column[positions] = values
        return column

    columns = {
        "known_fold": scattered(marks.known, marks.folds, -1),
        "cleared": np.isin(np.arange(size), marks.cleared),
        "group": np.full(size, group, np.int32),
        "position": np.arange(size, dtype=np.int32),
        "ring": scattered(marks.members, marks.rings, -1),
        "ties": scattered(marks.members, marks.ties, 0),
        "degree": spread.degree,
        "steps": spread.steps,
        **{f"arrived_{at}": column for at, column in enumerate(spread.arrived.T)},
        **dict(zip(names, amounts.T[WALKS:], strict=True)),
    }
    ranked = np.flatnonzero(can_rank(walk.naming, vertices))
    for span in spans(np.full(len(ranked), _PLACE_BYTES), 4 * walk.spec.budget.wave_bytes):
        ids = vertices.take(ranked[span])
        ids = ids if walk.naming is None else walk.naming.original(ids, "actor")
        part = {name: column[ranked[span]] for name, column in columns.items()}
        yield Message(group, pa.table({"id": ids, "random_key": random_keys(ids, walk.seed), **part}))
