"""The stages that bound Ψk for k ≥ 2, by sums along each vertex's walks. The formulas are in kernels/walks.py."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from activecomm_spark._active.step1_top.kernels import walks
from activecomm_spark._active.step1_top.kernels.bounds import charged_to_left
from activecomm_spark._graph.graph import Block, Graph, GraphSpec, Route, Routed, both_sides
from activecomm_spark._graph.kernels.pairs import Facts, Totals
from activecomm_spark._spark.engine import Messages, bind
from activecomm_spark._spark.messages import Message


class WalkTerms(NamedTuple):
    """What one side of a tile adds to the sums of the vertices at `positions` in their group."""

    positions: np.ndarray
    sums: np.ndarray


class _Charged(NamedTuple):
    facts: Facts
    charges: np.ndarray


@dataclass(frozen=True)
class Walks:
    spec: GraphSpec
    bands: walks.Bands
    most: np.ndarray  # what the whole graph has of each sum

    def added(self, sums: np.ndarray, terms: Iterable[WalkTerms]) -> np.ndarray:
        for part in terms:
            sums[part.positions] += part.sums
        return np.minimum(sums, self.most, out=sums)

    def bounds(self, totals: Totals, terms: Iterable[WalkTerms]) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """From the last hop's terms: a group's bounds by name, and those on the size of each neighbourhood."""
        sums = self.added(np.zeros((len(totals), len(self.most))), terms)
        found = {"walks": sums[:, walks.DEGREES] / 2, "charges": sums[:, walks.CHARGES].sum(axis=1)}
        return found, sums[:, walks.VERTICES].astype(np.int64)


def sum_walks(graph: Graph, hops: int) -> tuple[Walks, Messages[WalkTerms]]:
    """The terms of the last hop are on their way to the groups."""
    loop, spec, (blocks, facts) = graph.loop, graph.spec, graph.partitioned_tiles
    groups, tiles = spec.grid.groups, spec.grid.tiles
    terms = loop.shuffle(bind(_charge_terms, spec), tiles, blocks, facts)
    charged = loop.partition(loop.shuffle(bind(_add_charges, spec), groups, graph.totals, terms), groups)
    by_octave = sum(loop.ask(lambda _, own, __: walks.by_octave(*own), charged, None), np.zeros(walks.OCTAVES))
    bands = walks.Bands.fit(by_octave, spec.budget.wave_bytes // (8 * max(spec.group_sizes)))
    state = Walks(spec, bands, np.array([2 * graph.weight, graph.vertices, *bands.totals(by_octave)]))

    routes, steps = loop.partition(graph.routes, groups), loop.parallelize(list[Message[WalkTerms]]())
    for hop in range(hops):
        sums = loop.shuffle(bind(bind(_route_sums, state), hop), groups, charged, steps, routes)
        steps = loop.shuffle(bind(_step, spec), tiles, blocks, sums)
    return state, loop.partition(steps, groups)


def _charge_terms(
    spec: GraphSpec, tile: int, blocks: Iterable[Block], facts: Iterable[Routed[Facts]]
) -> Iterator[Message[WalkTerms]]:
    block = next(iter(blocks))
    weight, (left, right) = spec.scale.rough(block.weights), both_sides(spec, block, facts)
    to_left = charged_to_left(left.own, left.other, left.ours, left.theirs)
    for side, charged in (left, to_left), (right, ~to_left):
        yield Message(
            side.group, WalkTerms(side.positions, np.bincount(side.own, weight * charged, len(side.positions)))
        )


def _add_charges(
    spec: GraphSpec, group: int, own: Iterable[Totals], terms: Iterable[WalkTerms]
) -> Iterator[Message[_Charged]]:
    totals = next(iter(own))
    charges = np.zeros(len(totals))
    for part in terms:
        charges[part.positions] += part.sums
    yield Message(group, _Charged(spec.facts(totals), charges))


def _route_sums(
    state: Walks, hop: int, group: int, own: Iterable[_Charged], terms: Iterable[WalkTerms], routes: Iterable[Route]
) -> Iterator[Message[Routed[np.ndarray]]]:
    start = walks.own_sums(*next(iter(own)), state.bands)
    # Beyond the first hop, a vertex lies in its neighbours' neighbourhoods already.
    sums = state.added(start if hop <= 1 else np.zeros_like(start), terms)
    return (Message(route.tile, Routed(route, sums[route.positions])) for route in routes)


def _step(
    spec: GraphSpec, tile: int, blocks: Iterable[Block], sums: Iterable[Routed[np.ndarray]]
) -> Iterator[Message[WalkTerms]]:
    for side in both_sides(spec, next(iter(blocks)), sums):
        yield Message(
            side.group, WalkTerms(side.positions, walks.step(side.own, side.other, side.theirs, len(side.ours)))
        )
