"""Each suspect's nearest known vertices, by a breadth-first search from all of them at once.

As in walk.py, a group's state rides through one of its tiles, so the passes are one chain that caches nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
from scipy import sparse

from activecomm_spark._graph.graph import Block, FromGroup, Graph, GraphSpec, Route, Routed, both_sides
from activecomm_spark._graph.kernels.pairs import BACKWARD, BOTH, FORWARD, Totals
from activecomm_spark._run.tables import with_columns
from activecomm_spark._spark.engine import bind
from activecomm_spark._spark.messages import Message
from activecomm_spark._suspects.kernels.nearest import closest, no_leads, passed_on
from activecomm_spark._suspects.walk import Marks

_FROM_THE_RIGHT = np.array([0, BACKWARD, FORWARD, BOTH], np.int8)  # a pair's way, as its right end sees it


class _Seeds(NamedTuple):
    """The known vertices and the suspects in one group."""

    marks: Marks
    suspects: np.ndarray  # their positions
    places: np.ndarray  # in the list


class _Searched(NamedTuple):
    """A group's state."""

    reached: np.ndarray
    place: np.ndarray  # of each vertex in the list, or -1
    found: pa.Table  # the suspects' leads so far


class _Front(NamedTuple):
    """For one side of a tile, in its own numbering."""

    reached: np.ndarray
    leads: pa.Table  # of the vertices that were reached last


_ToTile = Routed[_Front] | FromGroup[_Searched]
_ToGroup: TypeAlias = pa.Table | _Searched


def nearest_known(graph: Graph, marks: dict[int, Marks], listed: pa.Table) -> pa.Table:
    """The leads of the listed places, in their order and the closest first.

    A lead has the suspect's `place`, the number of the `known` vertex, the first two vertices on the way there (`via`
    and `onward`), and the `way` of the first edge, which is FORWARD if it leaves the suspect.
    """
    steps = int(listed["steps"].to_numpy().max(initial=1))
    loop, spec, grid = graph.loop, graph.spec, graph.spec.grid
    blocks, routes = graph.partitioned_tiles[0], loop.partition(graph.routes, grid.groups)
    totals = loop.partition(graph.totals, grid.groups)
    groups, positions = listed["group"].to_numpy(), listed["position"].to_numpy()
    seeds = (_Seeds(own, positions[groups == at], np.flatnonzero(groups == at)) for at, own in marks.items())

    seeded = loop.parallelize(map(Message, marks, seeds))
    sent = loop.shuffle(bind(_start, spec), grid.groups, seeded, totals, routes)
    for _ in range(1, steps):
        offers = loop.shuffle(bind(_cross, spec), grid.tiles, blocks, sent)
        sent = loop.shuffle(bind(_pass_on, spec), grid.groups, offers, totals, routes)
    offers = loop.shuffle(bind(_cross, spec), grid.tiles, blocks, sent)
    leads = pa.concat_tables(loop.collect(loop.shuffle(bind(_finish, spec), grid.groups, offers)))
    return leads.sort_by([(name, "ascending") for name in ("place", "crowd", "known")])


def _start(
    spec: GraphSpec, group: int, seeded: Iterable[_Seeds], own: Iterable[Totals], routes: Iterable[Route]
) -> Iterator[Message[_ToTile]]:
    (marks, suspects, places), totals = next(iter(seeded)), next(iter(own))
    state = _Searched(np.zeros(len(totals), bool), np.full(len(totals), -1, np.int32), no_leads(totals.ids.type))
    state.reached[marks.known], state.place[suspects] = True, places
    count = len(marks.known)
    leads = {"position": marks.known, "known": marks.numbers, "crowd": np.zeros(count, np.int64)}
    return _send(spec, group, state, pa.table(leads | {"via": pa.nulls(count, totals.ids.type)}), totals, routes)


def _pass_on(
    spec: GraphSpec, group: int, offers: Iterable[_ToGroup], own: Iterable[Totals], routes: Iterable[Route]
) -> Iterator[Message[_ToTile]]:
    state, leads = _receive(spec, offers)
    return _send(spec, group, state, leads, next(iter(own)), routes)


def _send(
    spec: GraphSpec, group: int, state: _Searched, leads: pa.Table, totals: Totals, routes: Iterable[Route]
) -> Iterator[Message[_ToTile]]:
    yield Message(spec.grid.tile(group, group), FromGroup(group, state))
    positions = leads["position"].to_numpy()
    crowd = leads["crowd"].to_numpy() + totals.neighbours[positions]
    onward = pa.table({"known": leads["known"], "crowd": crowd, "via": totals.ids.take(positions)})
    onward = onward.append_column("onward", leads["via"])
    for route in routes:
        in_tile = np.full(len(totals), -1, np.int32)
        in_tile[route.positions] = np.arange(len(route.positions))
        own = onward.append_column("position", [in_tile[positions]]).filter(in_tile[positions] >= 0)
        yield Message(route.tile, Routed(route, _Front(state.reached[route.positions], own)))


def _cross(spec: GraphSpec, _: int, blocks: Iterable[Block], sent: Iterable[_ToTile]) -> Iterator[Message[_ToGroup]]:
    block, routed = next(iter(blocks), None), []
    for each in sent:
        if isinstance(each, FromGroup):
            yield Message(each.group, each.value)
        else:
            routed.append(each)
    if block is None:
        return
    for side, ways in zip(both_sides(spec, block, routed), (block.ways, _FROM_THE_RIGHT[block.ways]), strict=True):
        is_front = np.zeros(len(side.theirs.reached), bool)
        is_front[side.theirs.leads["position"].to_numpy()] = True
        used = is_front[side.other] & ~side.ours.reached[side.own]
        shape = len(is_front), len(side.positions)
        edges = sparse.csr_matrix((ways[used].astype(np.int8), (side.other[used], side.own[used])), shape)
        for offers in passed_on(side.theirs.leads, edges, spec.budget.wave_bytes):
            in_group = side.positions[offers["position"].to_numpy()].astype(np.int32)
            yield Message(side.group, with_columns(offers, position=in_group))


def _receive(spec: GraphSpec, offers: Iterable[_ToGroup]) -> tuple[_Searched, pa.Table]:
    """The group's state after this pass, and the leads of the vertices that it has reached."""
    parts: list[pa.Table] = []
    for each in offers:
        if isinstance(each, _Searched):
            state = each
        else:
            parts.append(each)
            if sum(map(len, parts[1:])) > spec.budget.tile_rows:
                parts = [closest(parts)]
    leads = closest([state.found[:0], *parts])
    positions = leads["position"].to_numpy()
    reached = state.reached.copy()
    reached[positions] = True
    found = pa.concat_tables([state.found, leads.filter(state.place[positions] >= 0)])
    return _Searched(reached, state.place, found), leads


def _finish(spec: GraphSpec, group: int, offers: Iterable[_ToGroup]) -> Iterator[Message[pa.Table]]:
    state, _ = _receive(spec, offers)
    yield Message(group, with_columns(state.found, place=state.place[state.found["position"].to_numpy()]))
