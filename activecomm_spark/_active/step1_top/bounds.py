"""The stages that bound every vertex's locality from above. The formulas for one hop are in kernels/bounds.py."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

import numpy as np

from activecomm_spark._active.step1_top.kernels import bounds
from activecomm_spark._active.step1_top.walks import Walks, WalkTerms, sum_walks
from activecomm_spark._graph.graph import Block, Graph, GraphSpec, Route, Routed, TileSide, both_sides
from activecomm_spark._graph.kernels.pairs import Facts, Totals
from activecomm_spark._spark.engine import A, B, Messages, R, Sent, bind
from activecomm_spark._spark.messages import Message

_TIER_BYTES = bounds.TIERS * 3 * 8


class Bounded(NamedTuple):
    """For each vertex of a group: its bounds by name, from loose to tight, and a bound on |N_k[v]|."""

    totals: Totals
    bounds: dict[str, np.ndarray]
    reach: np.ndarray


class _BoundTerms(NamedTuple):
    """What one side of a tile adds to the sums of the vertices at `positions` in their group."""

    positions: np.ndarray
    sums: np.ndarray


class _Estimated(NamedTuple):
    totals: Totals
    est_lstat2: np.ndarray


class _Charges(NamedTuple):
    """What is charged to the vertices on one side of a tile, in the tile's own numbering."""

    side: int
    sums: np.ndarray


@dataclass(frozen=True)
class _Limits:
    """What the bounds need to know of the whole graph."""

    spec: GraphSpec
    heaviest: float
    busy: int  # the neighbours from which a vertex gets the tier bound


@dataclass(frozen=True)
class _Summed(Generic[A, B]):
    """All but the last step, which is cheap. It does not depend on Q, so a graph remembers it."""

    finish: Callable[[A, Iterable[B]], Bounded]
    own: Messages[A]
    terms: Messages[B]


def with_bounds(graph: Graph, hops: int, then: Callable[[int, Bounded], Sent[R]]) -> Messages[R]:
    """Call `then(group, bounded)` at every group that has vertices. The loop's engine reads what it sends."""
    if hops == 0:
        return graph.loop.map(lambda at, totals: then(at, Bounded(totals, {}, totals.neighbours + 1)), graph.totals)
    summed = graph.remember((_Summed, hops), lambda: _summed(graph, hops))
    finish = summed.finish

    def at_group(group: int, own: Iterable[Any], terms: Iterable[Any]) -> Sent[R]:
        return then(group, finish(next(iter(own)), terms))

    return graph.loop.shuffle(at_group, graph.spec.grid.groups, summed.own, summed.terms)


def _summed(graph: Graph, hops: int) -> _Summed[Any, Any]:
    if hops > 1:
        walks, last_terms = sum_walks(graph, hops)
        return _Summed(bind(_walk_bounds, walks), graph.totals, last_terms)

    engine, loop, budget = graph.engine, graph.loop, graph.spec.budget
    groups, tiles = graph.spec.grid.groups, graph.spec.grid.tiles
    # At most 2E / busy vertices are busy, so this keeps a group's tiers within the budget.
    affordable = 2 * graph.edges * _TIER_BYTES / (groups * budget.wave_bytes)
    limits = _Limits(graph.spec, graph.heaviest, max(budget.tier_neighbours, math.ceil(affordable)))
    blocks, facts = graph.partitioned_tiles  # a DataFrame stage would shuffle them again
    terms = loop.hand_over(loop.shuffle(bind(_estimate_terms, limits), tiles, blocks, facts))
    estimated = engine.cache(engine.shuffle(bind(_estimate, limits), groups, graph.totals, terms, graph.routes))
    tiers = loop.shuffle(bind(_tier_terms, limits), tiles, blocks, facts, engine.only(_Charges, estimated))
    own = loop.partition(engine.only(_Estimated, estimated), groups)
    return _Summed(bind(_one_hop_bounds, limits), own, loop.partition(tiers, groups))


def _charged_to(left: TileSide[Facts]) -> tuple[np.ndarray, np.ndarray]:
    """For either side, the pairs that are charged to its end."""
    to_left = bounds.charged_to_left(left.own, left.other, left.ours, left.theirs)
    return to_left, ~to_left


def _estimate_terms(
    limits: _Limits, tile: int, blocks: Iterable[Block], facts: Iterable[Routed[Facts]]
) -> Iterator[Message[_BoundTerms]]:
    block = next(iter(blocks))
    weight, sides = limits.spec.scale.rough(block.weights), both_sides(limits.spec, block, facts)
    for side, charged in zip(sides, _charged_to(sides[0]), strict=True):
        second = bounds.est_lstat2_terms(side.own, side.other, weight, side.ours, side.theirs, limits.heaviest)
        charges = bounds.charge_terms(side.own, charged, weight, len(second))
        yield Message(side.group, _BoundTerms(side.positions, np.vstack([second, charges])))


def _estimate(
    limits: _Limits, group: int, own: Iterable[Totals], terms: Iterable[_BoundTerms], routes: Iterable[Route]
) -> Iterator[Message[_Estimated | _Charges]]:
    totals = next(iter(own))
    sums = np.zeros((3, len(totals)))
    for part in terms:
        for total, values in zip(sums, part.sums, strict=True):
            total[part.positions] += values
    yield Message(group, _Estimated(totals, bounds.est_lstat2(limits.spec.facts(totals), sums[0])))
    for route in routes:
        yield Message(route.tile, _Charges(route.side, sums[1:].take(route.positions, axis=1)))


def _tier_terms(
    limits: _Limits, tile: int, blocks: Iterable[Block], facts: Iterable[Routed[Facts]], charges: Iterable[_Charges]
) -> Iterator[Message[_BoundTerms]]:
    block = next(iter(blocks))
    weight, sides = limits.spec.scale.rough(block.weights), both_sides(limits.spec, block, facts)
    charged, sums = _charged_to(sides[0]), dict(charges)
    for at, side in enumerate(sides):
        busy = np.flatnonzero(side.ours.neighbours >= limits.busy)
        if len(busy):
            given = weight * charged[1 - at]
            tiers = bounds.tier_terms(side.own, side.other, given, side.ours, side.theirs, sums[1 - at], busy)
            yield Message(side.group, _BoundTerms(side.positions[busy], tiers))


def _one_hop_bounds(limits: _Limits, estimated: _Estimated, terms: Iterable[_BoundTerms]) -> Bounded:
    facts = limits.spec.facts(estimated.totals)
    busy = np.flatnonzero(facts.neighbours >= limits.busy)
    tiers = np.zeros((len(busy), bounds.TIERS, 3))
    for part in terms:
        tiers[np.searchsorted(busy, part.positions)] += part.sums
    third = bounds.clique_bound(facts, limits.heaviest)
    third[busy] = np.minimum(third[busy], bounds.tier_bound(facts.take(busy), tiers))
    found = {
        "est_lstat1": bounds.est_lstat1(facts, limits.heaviest),
        "est_lstat2": estimated.est_lstat2,
        "tiers": third,
    }
    return Bounded(estimated.totals, found, estimated.totals.neighbours + 1)


def _walk_bounds(walks: Walks, totals: Totals, terms: Iterable[WalkTerms]) -> Bounded:
    return Bounded(totals, *walks.bounds(totals, terms))
