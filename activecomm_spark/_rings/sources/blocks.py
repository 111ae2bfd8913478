"""Blocks in a two-sided table: a set of items chooses its actors, and they choose their items."""

from __future__ import annotations

import logging
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.kernels.arrays import encode
from activecomm_spark._rings import steps
from activecomm_spark._rings.kernels.background import settled
from activecomm_spark._rings.kernels.ties import Ties, scrambled
from activecomm_spark._rings.source import Candidates, Search, Tally, Verdict, by_ring, is_promising
from activecomm_spark._rings.sources.block_seeds import find_seeds
from activecomm_spark._rings.sources.kernels.blocks import (
    LEAST_ACTORS,
    LEAST_SURPRISE,
    BlockItems,
    Shapes,
    TableSize,
    is_surprising,
    joins,
)
from activecomm_spark._spark.engine import Messages
from activecomm_spark._table.meetings import Meetings
from activecomm_spark._table.vertices import Naming

log = logging.getLogger("activecomm_spark")

_ROUNDS = 3


class _Side(NamedTuple):
    """One side of many blocks: the vertices on the executors, and their sums on the driver, 0 once dropped."""

    vertices: Messages[Ties]
    size: np.ndarray
    volume: np.ndarray  # the sum of the degrees
    rows: np.ndarray  # that tie the vertices to the other side
    fingerprint: np.ndarray  # equal for equal sets


class Blocks:
    """See `TableSource`. The own column `volume` is a degree in the graph, which lacks the largest items."""

    connected = False

    def __init__(self, meetings: Meetings, naming: Naming, min_shared: int, search: Search) -> None:
        self._graph, self._naming, self._search = meetings.graph, naming, search
        self.least_ties = max(2, min_shared)
        self._actors, self._rows = meetings.actors, meetings.rows
        self._table = TableSize(meetings.actors, meetings.items, meetings.rows)

    def candidates(self, seeds: int, won: pa.Table | None = None) -> Candidates:
        graph, search = self._graph, self._search
        with search.stopwatch("seeds"):
            given = None if search.near is None else steps.locate(graph, self._naming.of_actors(search.near))
            if given:  # dense blocks elsewhere must be known, to be left out of chance
                given = pa.concat_tables([given, steps.busy_sample(graph)]).group_by(given.column_names).aggregate([])
            pairs, more = find_seeds(graph, self._actors, self._rows, seeds, given)
        with search.stopwatch("growth"):
            actors, items, rounds = self._grow(self._side(pairs))
        grown = Shapes(self._table, actors.size, items.size, actors.rows, actors.volume, items.volume)
        beyond_chance = grown.significance > 0
        found = np.flatnonzero(beyond_chance & (actors.size <= search.limits.max_members))
        log.info(f"Grew {len(found):,} candidates from {len(actors.size):,} seeds")
        if len(found) < beyond_chance.sum():
            search.reached.add("max_members")

        def fetch(wanted: np.ndarray) -> pa.Table:
            numbers = np.full(len(actors.size), -1, np.int32)
            numbers[found[wanted]] = wanted
            rows = self._fetch(actors, numbers, "actor").rename_columns(["set", "key", "volume", "id"])
            # An actor's own ties would mislead, since a few busy actors always share many items.
            return rows.append_column("hold", [grown.hold[found[rows["set"].to_numpy()]]])

        return Candidates(
            actors.size[found],
            grown.merit[found],
            fetch,
            self._why_none(len(actors.size)),
            seeds=len(actors.size),
            more=more and is_promising(beyond_chance),
            seeds_per_member=max(1, items.size[found].sum() / max(actors.size[found].sum(), 1)),  # any item is a seed
            rounds=rounds,
        )

    def items(self, members: pa.Table) -> pa.Table:
        """Some sets have lost actors to others, so each chooses its items once more."""
        items = self._items_of(self._side(members))
        if not (fits := np.cumsum(items.size) <= self._search.room).all():
            self._search.reached.add("max_members")
        bursts = self._fetch(items, np.where(fits & (items.size > 0), np.arange(len(fits)), -1), "item")
        chosen = bursts.group_by(["set", "id"]).aggregate([("degree", "sum")])
        return pa.table({"ring": chosen["set"], "item": chosen["id"], "volume": chosen["degree_sum"]})

    def judge(self, tally: Tally) -> Verdict:
        items = tally.items
        assert items is not None
        # Members may also have met on an item outside the bursts that were chosen.
        members = items["members"].to_numpy()
        met = np.maximum(items["volume"].to_numpy(), members)
        volumes = by_ring(tally.members, "volume"), np.bincount(items["ring"].to_numpy(), met)
        blocks = Shapes(self._table, tally.size, by_ring(items), tally.inside, *volumes)
        shared = BlockItems(items["ring"].to_numpy(), encode([items["item"].combine_chunks()])[1], members)

        def is_ring(rings: np.ndarray) -> np.ndarray:
            return (blocks.without(rings, shared).significance > 0) & (blocks.actors >= LEAST_ACTORS)

        rings = settled(tally.count, is_ring)
        apart = blocks.without(rings, shared)
        # Circles of fans do not meet in bursts, so there the block with the most evidence can come first.
        score = apart.likeness if self._naming.window is None else apart.significance
        return Verdict(np.where(rings, score, 0), apart.expected_rows)

    def _why_none(self, seeds: int) -> str:
        timed = self._naming.window is not None
        if self._rows == self._actors:
            cause = "Every actor has only one item that counts, and a ring needs two in common."
        elif not seeds:
            actors = "actors at about the same times" if timed else "actors"
            cause = f"No two items share more {actors} than chance explains."
        else:
            grown_from = "1 seed" if seeds == 1 else f"{seeds:,} seeds"
            cause = f"No block grown from {grown_from} is fuller than chance explains."
        if timed:
            return f"{cause} Try a longer --within (within=), or --min-shared 1 (min_shared=1) for crowds on one item."
        return (
            f"{cause} If one shared value is enough for a link, as with a device or a card, "
            "try --identifiers (identifiers=) or --min-shared 1."
        )

    def _grow(self, seeds: _Side) -> tuple[_Side, _Side, int]:
        """From pairs of items to their blocks' actors and items, and the rounds it took."""
        items, actors = seeds, self._first_actors(seeds)
        rounds, before = 0, seeds.fingerprint
        while rounds < _ROUNDS and not np.array_equal(actors.fingerprint, before):
            items, before = self._items_of(actors), actors.fingerprint
            actors = self._actors_of(items)
            rounds += 1
        return actors, items, rounds

    def _first_actors(self, pairs: _Side) -> _Side:
        """Those with both items of a seed. Two ties show little, so this only keeps out actors that have a large part
        of all items. Where most are such, as in a large block, that tells them from nobody, and all stay.
        """
        if not pairs.volume.any():
            return pairs
        graph, count = self._graph, len(pairs.size)
        bar = self._bar(pairs, LEAST_SURPRISE / 3)
        passes = partial(is_surprising, self._rows, pairs.size, pairs.volume, bar)
        both = steps.count_ties(graph, pairs.vertices, pairs.volume, lambda part: part.ties >= 2)

        def terms(part: Ties) -> list[np.ndarray]:
            passing = passes(part)
            return [*_terms(part), *(np.where(passing, term, 0) for term in _terms(part))]

        everyone, passing = np.split(steps.sum_by_set(graph, both, (8, count), terms), 2)
        all_stay = 2 * passing[0] < everyone[0]
        actors = steps.select(graph, both, lambda part: all_stay[part.sets] | passes(part))
        return _distinct(actors, np.where(all_stay, everyone, passing), LEAST_ACTORS)

    def _actors_of(self, items: _Side) -> _Side:
        return self._other_side(items, self.least_ties, LEAST_ACTORS, self._bar(items, LEAST_SURPRISE))

    def _bar(self, items: _Side, most_asked: float) -> np.ndarray:
        """The larger a ring, the less surprising each member. So the bar is no higher than having one of its items."""
        rarity = np.log(self._actors * np.maximum(items.size, 1) / np.maximum(items.volume, 1))
        return np.minimum(rarity, most_asked)

    def _items_of(self, actors: _Side) -> _Side:
        return self._other_side(actors, 2, 2, np.full(len(actors.size), LEAST_SURPRISE))

    def _other_side(self, side: _Side, least_ties: int, least_size: int, bar: np.ndarray) -> _Side:
        if not side.volume.any():
            return _Side(side.vertices, *np.zeros((4, len(side.size)), np.int64))
        rule = partial(joins, self._rows, side.size, side.volume, least_ties, bar)
        joined = steps.count_ties(self._graph, side.vertices, side.volume, rule)
        return _distinct(joined, steps.sum_by_set(self._graph, joined, (4, len(side.size)), _terms), least_size)

    def _side(self, rows: pa.Table) -> _Side:
        size, sent = by_ring(rows), steps.send(self._graph, *(rows[n].to_numpy() for n in ("ring", "key", "volume")))
        return _Side(sent, size, by_ring(rows, "volume"), np.zeros_like(size), np.zeros_like(size))

    def _fetch(self, side: _Side, numbers: np.ndarray, name: str) -> pa.Table:
        """set, key, degree, and the table's own id."""
        rows = steps.fetch_with_ids(self._graph, steps.chosen(self._graph, side.vertices, numbers))
        return rows.set_column(3, "id", self._naming.original(rows["id"].combine_chunks(), name))


def _distinct(vertices: Messages[Ties], sums: np.ndarray, least_size: int) -> _Side:
    """Without the copies, and the sets that are too small. `sums` are those of `_terms`."""
    size, _, _, fingerprint = sums
    return _Side(vertices, *np.where(steps.is_first(fingerprint) & (size >= least_size), sums, 0))


def _terms(part: Ties) -> list[np.ndarray]:
    return [np.ones(len(part), np.int64), part.degrees, part.ties, scrambled(part.keys)]
