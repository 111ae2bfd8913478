"""Circles in a graph: all seeds grow at once, and each round's sets that are beyond chance become candidates."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Graph
from activecomm_spark._rings import steps
from activecomm_spark._rings.kernels.background import CLOSE_KNIT, is_all_that_is_left, settled, sum_over_denser
from activecomm_spark._rings.kernels.surprise import Chance
from activecomm_spark._rings.kernels.ties import Ties, hold
from activecomm_spark._rings.source import Candidates, Search, Tally, Verdict, by_ring, is_promising
from activecomm_spark._rings.sources.circle_seeds import SeedScore, seeds_around
from activecomm_spark._rings.sources.kernels.joining import belongs, is_core, is_drawn
from activecomm_spark._rings.sources.kernels.peers import is_peer
from activecomm_spark._rings.steps import Rule, count_ties, is_first, keys_of, select, sum_by_set, survey_favourites
from activecomm_spark._search.search import search as top_vertices
from activecomm_spark._spark.engine import Messages

log = logging.getLogger("activecomm_spark")

LEAST_SIZE = 3
_HUB = 0.9  # of a set's members, to which a star's centre or a farm's target is tied
_ROUNDS = 5  # each is a pass over all tiles, and further ones hardly change the rings
_FREE_ROUNDS = 2  # a seed's peers and their core may both be short of the ring; later sets must show promise
_RANKED_AHEAD = 4  # times `max_seeds`: a graph this small is ranked whole, which spares later passes a search


class _Growth(NamedTuple):
    members: Messages[Ties]
    size: np.ndarray  # of each seed's set
    significance: np.ndarray


class Circles:
    """See `Source`. A candidate's ids are the vertices' keys."""

    def __init__(self, graph: Graph, search: Search, given: pa.Table | None) -> None:
        self._graph, self._search, self._given = graph, search, given
        self._chance = Chance(graph.vertices, graph.pairs)
        self._rounds: list[_Growth] = []  # of all seeds so far
        self._seeds_taken = 0
        self._all_seeds: pa.Table | None = None

    def candidates(self, seeds: int, won: pa.Table | None = None) -> Candidates:
        graph, rounds = self._graph, self._rounds
        if self._given and not rounds:  # dense blocks elsewhere must be known, to be left out of chance
            rounds += self._grow(steps.busy_sample(graph))
        best = self._best_seeds(seeds + 1)
        fresh = self._fitting(best[self._seeds_taken : seeds])
        is_free = np.ones(len(fresh), bool)
        if won is not None and self._given is None:  # a weak seed inside a ring would only grow that ring again
            is_free = ~np.isin(keys_of(fresh), won["id"].to_numpy())
        self._seeds_taken = min(len(best), seeds)
        grown = list(self._grow(fresh.filter(is_free))) if is_free.any() else []
        earlier = sum(len(each.size) for each in rounds)
        rounds += grown

        size = np.concatenate([np.zeros(0, np.int64), *(each.size for each in rounds)])
        significance = np.concatenate([np.zeros(0), *(each.significance for each in rounds)])
        found = np.flatnonzero(significance > 0)
        if won is not None:  # most of the earlier sets have turned out to be copies
            found = found[(found >= earlier) | np.isin(found, won["grown"].to_numpy())]

        def fetch(wanted: np.ndarray) -> pa.Table:
            numbers = np.full(len(size), -1, np.int32)
            numbers[found[wanted]] = wanted
            by_round = zip(rounds, np.split(numbers, np.cumsum([len(each.size) for each in rounds])), strict=False)
            parts = [steps.chosen(graph, each.members, own) for each, own in by_round if own.max() >= 0]
            rows = steps.fetch(graph, graph.loop.union(parts)).rename_columns(["set", "id", "degree", "ties"])
            own = found[rows["set"].to_numpy()]
            return rows.append_column("hold", [hold(rows["ties"].to_numpy(), size[own])]).append_column("grown", [own])

        return Candidates(
            size[found],
            significance[found] / size[found],
            fetch,
            _why_none(self._seeds_taken),
            seeds=self._seeds_taken,
            more=len(best) > seeds and is_promising(self._fruitful(fresh, is_free, grown)),
            rounds=len(rounds),
        )

    def judge(self, tally: Tally) -> Verdict:
        size, inside, volume = tally.size, tally.inside, by_ring(tally.members, "degree")
        most_ties = np.maximum.reduceat(tally.members["ties"].to_numpy(), np.cumsum(size) - size)
        close_knit = (2 * inside >= CLOSE_KNIT * size * (size - 1)) | (most_ties >= _HUB * size)
        ties = inside / size

        def without(rings: np.ndarray) -> Chance:
            members, edges = (sum_over_denser(ties, np.where(rings, count, 0)) for count in (size, inside))
            alone = is_all_that_is_left(inside, close_knit, self._graph.pairs - edges)
            members[alone] = edges[alone] = 0
            return Chance(self._graph.vertices - members, self._graph.pairs - edges)

        def is_ring(rings: np.ndarray) -> np.ndarray:
            return (without(rings).significance(size, inside, volume) > 0) & (size >= LEAST_SIZE)

        rings = settled(len(size), is_ring)
        chance = without(rings)
        # The total would put large and loose rings first, and the share of each member tiny ones.
        score = chance.significance(size, inside, volume) / np.sqrt(size)
        return Verdict(np.where(rings, score, 0), chance.expected_edges(volume))

    def _best_seeds(self, count: int) -> pa.Table:
        graph, stopwatch, given = self._graph, self._search.stopwatch, self._given
        if given is not None:
            with stopwatch("search"):
                return seeds_around(graph, given, count) if len(given) else given
        if self._all_seeds is not None:
            return self._all_seeds[:count]
        is_whole = graph.vertices <= _RANKED_AHEAD * int(self._search.limits.max_seeds)
        best = top_vertices(graph, graph.vertices if is_whole else count, SeedScore(self._chance), stopwatch).top
        self._all_seeds = best if is_whole else None
        return best[:count]

    def _fitting(self, seeds: pa.Table) -> pa.Table:
        """A hub with more peers than any ring may have is not worth the passes that would find that out."""
        if self._given is not None:
            return seeds
        fits = seeds["size"].to_numpy() <= self._search.limits.max_members
        if not fits.all():
            self._search.reached.add("max_members")
        return seeds.filter(fits)

    def _fruitful(self, seeds: pa.Table, is_free: np.ndarray, grown: list[_Growth]) -> np.ndarray:
        if self._given is not None:
            return np.ones(len(seeds), bool)
        # A seed that is beyond chance may have been dropped as a copy.
        fruitful = seeds["value"].to_numpy() * np.sqrt(seeds["size"].to_numpy()) > np.log(self._graph.vertices)
        for each in grown:
            fruitful[is_free] |= each.significance > 0
        return fruitful | ~is_free

    def _grow(self, seeds: pa.Table) -> Iterator[_Growth]:
        """Set s starts as the peers of seeds[s]."""
        graph, chance, search = self._graph, self._chance, self._search
        count, degrees = len(seeds), seeds["neighbours"].to_numpy()
        alone = steps.send(graph, np.arange(count), keys_of(seeds), degrees)
        sets = count_ties(graph, alone, degrees, lambda part: is_peer(part.degrees, of=degrees[part.sets]))
        size, last, seen = np.ones(count, np.int64), np.full(count, -np.inf), np.zeros(0, np.int64)
        for number in range(_ROUNDS):
            with search.stopwatch("growth", f"round {number + 1}"):
                size, volume, fingerprint = survey_favourites(graph, sets, np.maximum(size, 1))
                if not (fits := size <= search.limits.max_members).all():
                    search.reached.add("max_members")
                # What follows from a set of an earlier round is known.
                live = is_first(fingerprint) & ~np.isin(fingerprint, seen) & (size >= LEAST_SIZE) & fits
                if not live.any():
                    return
                seen = np.append(seen, fingerprint[live])
                tied = count_ties(graph, sets, np.where(live, volume, 0), partial(_matters, chance, volume))
                inside = sum_by_set(graph, tied, (1, count), _ties_inside)[0] // 2

            significance = np.where(live, chance.significance(size, inside, volume), -np.inf)
            members = select(graph, tied, partial(_among, significance > 0, lambda part: part.inside))
            yield _Growth(graph.loop.partition(members, graph.spec.grid.groups), size, significance)  # read many times
            log.info(f"Growth, round {number + 1}: {live.sum():,} sets, {(significance > 0).sum():,} beyond chance")

            hopeful = (significance > np.minimum(last, 0)) | (number < _FREE_ROUNDS)
            mean_ties = 2 * inside / np.maximum(size, 1)
            rule = partial(belongs, chance, volume, mean_ties) if number else partial(is_core, mean_ties)
            sets, last = select(graph, tied, partial(_among, hopeful, rule)), significance


def _why_none(seeds: int) -> str:
    if not seeds:
        cause = (
            "No vertex has two neighbours of about its own degree or less, so there was no seed to grow a ring from."
        )
    else:
        grown_from = "1 seed" if seeds == 1 else f"{seeds:,} seeds"
        cause = f"No set grown from {grown_from} has more edges inside than chance explains."
    return (
        f"{cause} Small trees and thin chains lie below the cut. If the two columns hold different things, such as "
        "accounts and devices, try --bipartite or --identifiers; if some ids are known to be bad, try --known."
    )


def _ties_inside(part: Ties) -> list[np.ndarray]:
    return [np.where(part.inside, part.ties, 0)]


def _matters(chance: Chance, volume: np.ndarray, part: Ties) -> np.ndarray:
    return part.inside | is_drawn(chance, volume, part)


def _among(chosen: np.ndarray, rule: Rule, part: Ties) -> np.ndarray:
    return chosen[part.sets] & rule(part)
