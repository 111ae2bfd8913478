"""The stages that bound every vertex's locality from above. The formulas are in _kernels/bounds.py."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple

import numpy as np

from activecomm_spark._graph.graph import Block, Graph, GraphSpec, Route, Routed
from activecomm_spark._kernels import bounds
from activecomm_spark._kernels.bounds import Facts
from activecomm_spark._kernels.pairs import Totals
from activecomm_spark._spark.engine import A, Messages, R, Sent, bind
from activecomm_spark._spark.messages import Message

_TIER_BYTES = bounds.TIERS * 3 * 8


class Bounded(NamedTuple):
    """For each vertex of a group: its bounds by name, from loose to tight, and a bound on |N_k[v]|."""

    totals: Totals
    bounds: dict[str, np.ndarray]
    reach: np.ndarray


class _OneHopTerms(NamedTuple):
    """What one side of a tile adds to the bounds of the vertices at `positions`, and of the busy among them."""

    positions: np.ndarray
    est_lstat2: np.ndarray
    busy_positions: np.ndarray
    tiers: np.ndarray


class _WalkTerms(NamedTuple):
    positions: np.ndarray
    sums: np.ndarray


@dataclass(frozen=True)
class TileSide(Generic[A]):
    """A tile seen from one side: pair i joins that side's vertex own[i] to the other's vertex other[i]."""

    group: int
    positions: np.ndarray  # of this side's vertices in their group
    own: np.ndarray
    other: np.ndarray
    ours: A
    theirs: A


@dataclass(frozen=True)
class _Limits:
    """What the bounds need to know of the whole graph."""

    spec: GraphSpec
    vertices: int
    weight: float
    heaviest: float
    busy: int  # the neighbours from which a vertex gets the tier bound


def with_bounds(graph: Graph, hops: int, then: Callable[[int, Bounded], Sent[R]]) -> Messages[R]:
    """Call `then(group, bounded)` at every group that has vertices."""
    engine, budget, groups, tiles = graph.engine, graph.spec.budget, graph.spec.grid.groups, graph.spec.grid.tiles
    # At most 2E / busy vertices are busy, so this keeps a group's tiers within the budget.
    affordable = 2 * graph.edges * _TIER_BYTES / (groups * budget.wave_bytes)
    busy = max(budget.tier_neighbours, math.ceil(affordable))
    limits = _Limits(graph.spec, graph.vertices, graph.weight, graph.heaviest, busy)

    def at_groups(finish: Callable[[_Limits, Totals, Iterable[A]], Bounded], terms: Messages[A]) -> Messages[R]:
        def handler(group: int, own: Iterable[Totals], terms: Iterable[A]) -> Sent[R]:
            return then(group, finish(limits, next(iter(own)), terms))

        return engine.shuffle(handler, groups, graph.totals, terms)

    if hops == 0:
        return engine.map(lambda group, totals: then(group, Bounded(totals, {}, totals.neighbours + 1)), graph.totals)
    if hops == 1:
        terms = engine.shuffle(bind(_one_hop_terms, limits), tiles, graph.blocks, graph.facts)
        return at_groups(_one_hop_bounds, terms)
    walks = engine.shuffle(bind(_first_walk, limits), tiles, graph.blocks, graph.facts)
    for hop in range(1, hops):
        sums = engine.shuffle(bind(bind(_route_walks, limits), hop), groups, graph.totals, walks, graph.routes)
        walks = engine.shuffle(bind(_next_walk, limits), tiles, graph.blocks, sums)
    return at_groups(_walk_bounds, walks)


def both_sides(spec: GraphSpec, block: Block, routed: Iterable[Routed[A]]) -> Iterator[TileSide[A]]:
    ends = [end.astype(np.intp) for end in block.ends()]
    sides = sorted(routed, key=lambda each: each.route.side)
    for side, group in enumerate(spec.grid.sides(sides[0].route.tile)):
        ours, theirs = sides[side], sides[1 - side]
        yield TileSide(group, ours.route.positions, ends[side], ends[1 - side], ours.attributes, theirs.attributes)


def _one_hop_terms(
    limits: _Limits, tile: int, blocks: Iterable[Block], facts: Iterable[Routed[Facts]]
) -> Iterator[Message[_OneHopTerms]]:
    block = next(iter(blocks))
    weight = limits.spec.scale.rough(block.weights)
    for side in both_sides(limits.spec, block, facts):
        second = bounds.est_lstat2_terms(side.own, side.other, weight, side.ours, side.theirs, limits.heaviest)
        busy = np.flatnonzero(side.ours.neighbours >= limits.busy)
        tiers = bounds.tier_terms(side.own, side.other, side.ours, side.theirs, busy)
        yield Message(side.group, _OneHopTerms(side.positions, second, side.positions[busy], tiers))


def _one_hop_bounds(limits: _Limits, totals: Totals, terms: Iterable[_OneHopTerms]) -> Bounded:
    facts = limits.spec.facts(totals)
    busy = np.flatnonzero(facts.neighbours >= limits.busy)
    second, tiers = np.zeros(len(totals)), np.zeros((len(busy), bounds.TIERS, 3))
    for part in terms:
        second[part.positions] += part.est_lstat2
        tiers[np.searchsorted(busy, part.busy_positions)] += part.tiers
    third = bounds.clique_bound(facts, limits.heaviest)
    third[busy] = np.minimum(third[busy], bounds.tier_bound(facts.take(busy), tiers))
    found = {
        "est_lstat1": bounds.est_lstat1(facts, limits.heaviest),
        "est_lstat2": bounds.est_lstat2(facts, second),
        "tiers": third,
    }
    return Bounded(totals, found, totals.neighbours + 1)


def _first_walk(
    limits: _Limits, tile: int, blocks: Iterable[Block], facts: Iterable[Routed[Facts]]
) -> Iterator[Message[_WalkTerms]]:
    return _next_walk(limits, tile, blocks, (Routed(each.route, bounds.walk_start(each.attributes)) for each in facts))


def _next_walk(
    limits: _Limits, tile: int, blocks: Iterable[Block], sums: Iterable[Routed[np.ndarray]]
) -> Iterator[Message[_WalkTerms]]:
    for side in both_sides(limits.spec, next(iter(blocks)), sums):
        terms = bounds.walk_terms(side.own, side.other, side.theirs, len(side.ours))
        yield Message(side.group, _WalkTerms(side.positions, terms))


def _add_walks(limits: _Limits, sums: np.ndarray, terms: Iterable[_WalkTerms]) -> np.ndarray:
    for part in terms:
        sums[part.positions] += part.sums
    return np.minimum(sums, [2 * limits.weight, limits.vertices])


def _route_walks(
    limits: _Limits, hop: int, group: int, own: Iterable[Totals], terms: Iterable[_WalkTerms], routes: Iterable[Route]
) -> Iterator[Message[Routed[np.ndarray]]]:
    totals = next(iter(own))
    # Beyond the first hop, a vertex lies in its neighbours' neighbourhoods already.
    start = bounds.walk_start(limits.spec.facts(totals)) if hop == 1 else np.zeros((len(totals), 2))
    sums = _add_walks(limits, start, terms)
    return (Message(route.tile, Routed(route, sums[route.positions])) for route in routes)


def _walk_bounds(limits: _Limits, totals: Totals, terms: Iterable[_WalkTerms]) -> Bounded:
    degrees, reach = _add_walks(limits, np.zeros((len(totals), 2)), terms).T
    return Bounded(totals, {"walks": degrees / 2}, reach.astype(np.int64))
