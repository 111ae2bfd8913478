"""The stages that bound every vertex's locality from above. The formulas are in _kernels/bounds.py."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from activecomm_spark._graph.graph import Block, Graph, GraphSpec, Place
from activecomm_spark._kernels import bounds
from activecomm_spark._kernels.bounds import Facts
from activecomm_spark._kernels.pairs import Totals
from activecomm_spark._spark.letters import Letter
from activecomm_spark._spark.post import Mail

_TIER_BYTES = bounds.TIERS * 3 * 8


class Bounded(NamedTuple):
    """For each vertex of a group: its bounds by name, from loose to tight, and a bound on |N_k[v]|."""

    totals: Totals
    bounds: dict[str, np.ndarray]
    reach: np.ndarray


@dataclass(frozen=True)
class _Limits:
    """What the bounds need to know of the whole graph."""

    spec: GraphSpec
    vertices: int
    weight: float
    heaviest: float
    busy: int  # the neighbours from which a vertex gets the tier bound


def with_bounds(graph: Graph, hops: int, then: Callable[..., Iterable[Letter]], *mails: Mail) -> Mail:
    """Call `then(group, bounded, *inboxes)` at every group that has vertices."""
    budget = graph.spec.budget
    # At most 2E / busy vertices are busy, so this keeps a group's tiers within the budget.
    affordable = 2 * graph.edges * _TIER_BYTES / (graph.spec.grid.groups * budget.wave_bytes)
    busy = max(budget.tier_neighbours, math.ceil(affordable))
    limits = _Limits(graph.spec, graph.vertices, graph.weight, graph.heaviest, busy)
    post, groups, tiles = graph.post, graph.spec.grid.groups, graph.spec.grid.tiles

    if hops == 0:
        finish, terms = _no_bounds, post.send([])
    elif hops == 1:
        finish = _one_hop_bounds
        terms = post.deliver(partial(_one_hop_terms, limits), tiles, graph.blocks, graph.facts)
    else:
        finish = _walk_bounds
        terms = post.deliver(partial(_first_walk, limits), tiles, graph.blocks, graph.facts)
        for hop in range(1, hops):
            sums = post.deliver(partial(_share_walks, limits, hop), groups, graph.totals, terms, graph.routes)
            terms = post.deliver(partial(_next_walk, limits), tiles, graph.blocks, sums)

    def at_group(group: int, own: Iterable[Totals], terms: Iterable, *inboxes: Iterable) -> Iterator[Letter]:
        for totals in own:
            yield from then(group, finish(limits, totals, terms), *inboxes)

    return post.deliver(at_group, groups, graph.totals, terms, *mails)


def _both_ways(limits: _Limits, block: Block, sides: Iterable[tuple]) -> Iterator[tuple]:
    """For each side of a tile: its group, its Place, its ends, the other ends, its values and the other's."""
    ends = [end.astype(np.intp) for end in block.ends()]
    places, values = zip(*sorted(sides, key=lambda side: side[0].side), strict=True)
    for side, group in enumerate(limits.spec.grid.sides(places[0].tile)):
        yield group, places[side], ends[side], ends[1 - side], values[side], values[1 - side]


def _no_bounds(limits: _Limits, totals: Totals, terms: Iterable) -> Bounded:
    return Bounded(totals, {}, totals.neighbours + 1)


def _one_hop_terms(
    limits: _Limits, tile: int, blocks: Iterable[Block], facts: Iterable[tuple[Place, Facts]]
) -> Iterator[Letter]:
    block = next(iter(blocks))
    weight = limits.spec.scale.rough(block.weights)
    for group, place, own, other, ours, theirs in _both_ways(limits, block, facts):
        second = bounds.est_lstat2_terms(own, other, weight, ours, theirs, limits.heaviest)
        busy = np.flatnonzero(ours.neighbours >= limits.busy)
        tiers = bounds.tier_terms(own, other, ours, theirs, busy)
        yield Letter(group, (place.positions, second, place.positions[busy], tiers))


def _one_hop_bounds(limits: _Limits, totals: Totals, terms: Iterable) -> Bounded:
    facts = limits.spec.facts(totals)
    busy = np.flatnonzero(facts.neighbours >= limits.busy)
    second, tiers = np.zeros(len(totals)), np.zeros((len(busy), bounds.TIERS, 3))
    for index, second_terms, busy_index, tier_terms in terms:
        second[index] += second_terms
        tiers[np.searchsorted(busy, busy_index)] += tier_terms
    third = bounds.clique_bound(facts, limits.heaviest)
    third[busy] = np.minimum(third[busy], bounds.tier_bound(facts.take(busy), tiers))
    found = {
        "est_lstat1": bounds.est_lstat1(facts, limits.heaviest),
        "est_lstat2": bounds.est_lstat2(facts, second),
        "tiers": third,
    }
    return Bounded(totals, found, totals.neighbours + 1)


def _first_walk(
    limits: _Limits, tile: int, blocks: Iterable[Block], facts: Iterable[tuple[Place, Facts]]
) -> Iterator[Letter]:
    return _next_walk(limits, tile, blocks, ((place, bounds.walk_start(side)) for place, side in facts))


def _next_walk(
    limits: _Limits, tile: int, blocks: Iterable[Block], sums: Iterable[tuple[Place, np.ndarray]]
) -> Iterator[Letter]:
    for group, place, own, other, ours, theirs in _both_ways(limits, next(iter(blocks)), sums):
        yield Letter(group, (place.positions, bounds.walk_terms(own, other, theirs, len(ours))))


def _add_walks(limits: _Limits, sums: np.ndarray, terms: Iterable) -> np.ndarray:
    for index, values in terms:
        sums[index] += values
    return np.minimum(sums, [2 * limits.weight, limits.vertices])


def _share_walks(
    limits: _Limits, hop: int, group: int, own: Iterable[Totals], terms: Iterable, routes: Iterable[Place]
) -> Iterator[Letter]:
    totals = next(iter(own))
    # Beyond the first hop, a vertex lies in its neighbours' neighbourhoods already.
    start = bounds.walk_start(limits.spec.facts(totals)) if hop == 1 else np.zeros((len(totals), 2))
    sums = _add_walks(limits, start, terms)
    return (Letter(place.tile, (place, sums[place.positions])) for place in routes)


def _walk_bounds(limits: _Limits, totals: Totals, terms: Iterable) -> Bounded:
    degrees, reach = _add_walks(limits, np.zeros((len(totals), 2)), terms).T
    return Bounded(totals, {"walks": degrees / 2}, reach.astype(np.int64))
