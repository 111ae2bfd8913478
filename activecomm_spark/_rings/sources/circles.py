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
from activecomm_spark._rings.kernels.surprise import Chance
from activecomm_spark._rings.kernels.ties import Ties, hold
from activecomm_spark._rings.source import Candidates, Search, Tally, Verdict, by_ring
from activecomm_spark._rings.sources.circle_seeds import SeedScore, seeds_around
from activecomm_spark._rings.sources.kernels.joining import belongs, is_core, is_drawn
from activecomm_spark._rings.sources.kernels.peers import is_peer
from activecomm_spark._rings.steps import Rule, count_ties, is_first, keys_of, select, sum_by_set, survey_favourites
from activecomm_spark._search.search import search as top_vertices
from activecomm_spark._spark.engine import Messages

log = logging.getLogger("activecomm_spark")

LEAST_SIZE = 3
_ROUNDS = 5  # each is a pass over all tiles, and further ones hardly change the rings
_FREE_ROUNDS = 2  # a seed's peers and their core may both be short of the ring; later sets must show promise


class _Growth(NamedTuple):
    members: Messages[Ties]
    size: np.ndarray  # of each seed's set
    significance: np.ndarray


class Circles:
    """See `Source`. A candidate's ids are the vertices' keys."""

    def __init__(self, graph: Graph, search: Search, given: pa.Table | None) -> None:
        self._graph, self._search, self._given = graph, search, given
        self._chance = Chance(graph.vertices, graph.pairs)

    def candidates(self) -> Candidates:
        graph, (seeds, more) = self._graph, self._seeds()
        rounds = list(self._grow(seeds)) if len(seeds) else []
        size = np.array([each.size for each in rounds], np.int64).ravel()
        significance = np.array([each.significance for each in rounds]).ravel()
        found = np.flatnonzero(significance > 0)
        if more:
            self._note_more(seeds, found)

        def fetch(wanted: np.ndarray) -> pa.Table:
            numbers = np.full(len(size), -1, np.int32)
            numbers[found[wanted]] = wanted
            by_round = zip(rounds, np.split(numbers, len(rounds)), strict=True)
            parts = [steps.chosen(graph, each.members, own) for each, own in by_round if own.max() >= 0]
            rows = steps.fetch(graph, graph.loop.union(parts)).rename_columns(["set", "id", "degree", "ties"])
            return rows.append_column("hold", [hold(rows["ties"].to_numpy(), size[found[rows["set"].to_numpy()]])])

        return Candidates(
            size[found],
            significance[found] / size[found],
            fetch,
            _why_none(len(seeds)),
            seeds=len(seeds),
            rounds=len(rounds),
        )

    def judge(self, tally: Tally) -> Verdict:
        size, volume = tally.size, by_ring(tally.members, "degree")
        # The total would put large and loose rings first, and the share of each member tiny ones.
        score = self._chance.significance(size, tally.inside, volume) / np.sqrt(size)
        return Verdict(score * (size >= LEAST_SIZE), self._chance.expected_edges(volume))

    def _seeds(self) -> tuple[pa.Table, bool]:
        """The seeds, and whether there are more."""
        graph, search, given, most = self._graph, self._search, self._given, self._search.limits.max_seeds
        if given is None:
            seeds = top_vertices(graph, most + 1, SeedScore(self._chance), search.stopwatch).top
        else:
            with search.stopwatch("search"):
                seeds = seeds_around(graph, given, most + 1) if len(given) else given
        seeds, more = seeds[:most], len(seeds) > most
        # A hub with more peers than any ring may have is not worth the passes that would find that out.
        if given is None and not (fits := seeds["size"].to_numpy() <= search.limits.max_members).all():
            search.reached.add("max_members")
            seeds = seeds.filter(fits)
        return seeds, more

    def _note_more(self, seeds: pa.Table, found: np.ndarray) -> None:
        fruitful = np.ones(len(seeds), bool)
        if self._given is None:  # a seed that is beyond chance may have been dropped as a copy
            fruitful = seeds["value"].to_numpy() * np.sqrt(seeds["size"].to_numpy()) > np.log(self._graph.vertices)
            fruitful[found % max(len(seeds), 1)] = True
        self._search.ran_out_of_seeds(fruitful)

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
                tied = count_ties(graph, sets, volume * live, partial(_matters, chance, volume))
                inside = sum_by_set(graph, tied, (1, count), lambda part: [part.ties * part.inside])[0] // 2

            significance = np.where(live, chance.significance(size, inside, volume), -np.inf)
            yield _Growth(select(graph, tied, lambda part: part.inside), size, significance)
            log.info(f"Growth, round {number + 1}: {live.sum():,} sets, {(significance > 0).sum():,} beyond chance")

            hopeful = (significance > np.minimum(last, 0)) | (number < _FREE_ROUNDS)
            mean_ties = 2 * inside / np.maximum(size, 1)
            rule = partial(belongs, chance, volume, mean_ties) if number else partial(is_core, mean_ties)
            sets, last = select(graph, tied, partial(_among, hopeful, rule)), significance


def _why_none(seeds: int) -> str:
    cause = (
        f"No set grown from {seeds:,} seed{'s' * (seeds > 1)} has more edges inside than chance explains."
        if seeds
        else "No vertex has two neighbours of about its own degree or less, so there was no seed to grow a ring from."
    )
    return (
        f"{cause} Small trees and thin chains lie below the cut. If the two columns hold different things, such as "
        "accounts and devices, try --bipartite or --identifiers; if some ids are known to be bad, try --known."
    )


def _matters(chance: Chance, volume: np.ndarray, part: Ties) -> np.ndarray:
    return part.inside | is_drawn(chance, volume, part)


def _among(chosen: np.ndarray, rule: Rule, part: Ties) -> np.ndarray:
    return chosen[part.sets] & rule(part)
