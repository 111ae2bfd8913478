"""Blocks in a two-sided table: a set of items chooses its actors, and they choose their items."""

from __future__ import annotations

import logging
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Graph
from activecomm_spark._rings import steps
from activecomm_spark._rings.kernels.ties import Ties, scrambled
from activecomm_spark._rings.source import Candidates, Search, Tally, Verdict, by_ring
from activecomm_spark._rings.sources.block_seeds import find_seeds
from activecomm_spark._rings.sources.kernels.blocks import LEAST_ACTORS, LEAST_SURPRISE, Shapes, TableSize, joins
from activecomm_spark._spark.engine import Messages
from activecomm_spark._table.vertices import Naming, is_item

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

    def __init__(self, graph: Graph, naming: Naming, min_shared: int, search: Search) -> None:
        self._graph, self._naming, self._search = graph, naming, search
        self.least_ties = max(2, min_shared)
        items = sum(graph.loop.ask(lambda _, own, __: int(is_item(own.ids).sum()), graph.totals, None))
        self._table = TableSize(graph.vertices - items, items, graph.edges)

    def candidates(self) -> Candidates:
        graph, search = self._graph, self._search
        with search.stopwatch("seeds"):
            given = None if search.near is None else steps.locate(graph, self._naming.of_actors(search.near))
            seeds, more = find_seeds(graph, self._table.actors, search.limits.max_seeds, given)
        with search.stopwatch("growth"):
            actors, items, rounds = self._grow(self._side(seeds))
        grown = Shapes(self._table, actors.size, items.size, actors.rows, actors.volume, items.volume)
        beyond_chance = grown.significance > 0
        found = np.flatnonzero(beyond_chance & (actors.size <= search.limits.max_members))
        log.info(f"Grew {len(found):,} candidates from {len(actors.size):,} seeds")
        if more:
            search.ran_out_of_seeds(beyond_chance)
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
            rounds=rounds,
        )

    def items(self, members: pa.Table) -> pa.Table:
        """Some sets have lost actors to others, so each chooses its items once more."""
        items = self._items_of(self._side(members))
        if not (fits := np.cumsum(items.size) <= self._search.limits.max_members).all():
            self._search.reached.add("max_members")
        bursts = self._fetch(items, np.where(fits & (items.size > 0), np.arange(len(fits)), -1), "item")
        chosen = bursts.group_by(["set", "id"]).aggregate([("degree", "sum")])
        return pa.table({"ring": chosen["set"], "item": chosen["id"], "volume": chosen["degree_sum"]})

    def judge(self, tally: Tally) -> Verdict:
        items = tally.items
        assert items is not None
        # Members may also have met on an item outside the bursts that were chosen.
        met = np.maximum(items["volume"].to_numpy(), items["members"].to_numpy())
        volumes = by_ring(tally.members, "volume"), np.bincount(items["ring"].to_numpy(), met)
        blocks = Shapes(self._table, tally.size, by_ring(items), tally.inside, *volumes)
        # Circles of fans do not meet in bursts, so there the block with the most evidence can come first.
        score = blocks.likeness if self._naming.window is None else blocks.significance
        return Verdict(score * (blocks.significance > 0) * (tally.size >= LEAST_ACTORS), blocks.expected_rows)

    def _why_none(self, seeds: int) -> str:
        timed = self._naming.window is not None
        if self._table.rows == self._table.actors:
            cause = "Every actor has only one item that counts, and a ring needs two in common."
        elif not seeds:
            cause = f"No two items share more actors{' at about the same times' * timed} than chance explains."
        else:
            cause = f"No block grown from {seeds:,} seed{'s' * (seeds > 1)} is fuller than chance explains."
        if timed:
            return f"{cause} Try a longer --within (within=), or --min-shared 1 (min_shared=1) for crowds on one item."
        return (
            f"{cause} If one shared value is enough for a link, as with a device or a card, "
            "try --identifiers (identifiers=) or --min-shared 1."
        )

    def _grow(self, seeds: _Side) -> tuple[_Side, _Side, int]:
        """From pairs of items to their blocks' actors and items, and the rounds it took."""
        # Two ties can show little, so the first step only keeps out the actors that have a large part of all items.
        items, actors = seeds, self._actors_of(seeds, 2, LEAST_SURPRISE / 3)
        rounds, before = 0, seeds.fingerprint
        while rounds < _ROUNDS and not np.array_equal(actors.fingerprint, before):
            items, before = self._items_of(actors), actors.fingerprint
            actors = self._actors_of(items, self.least_ties, LEAST_SURPRISE)
            rounds += 1
        return actors, items, rounds

    def _actors_of(self, items: _Side, least_ties: int, most_asked: float) -> _Side:
        """The larger a ring, the less surprising each member. So the bar is no higher than having one of its items."""
        rarity = np.log(self._table.actors * np.maximum(items.size, 1) / np.maximum(items.volume, 1))
        return self._other_side(items, least_ties, LEAST_ACTORS, np.minimum(rarity, most_asked))

    def _items_of(self, actors: _Side) -> _Side:
        return self._other_side(actors, 2, 2, np.full(len(actors.size), LEAST_SURPRISE))

    def _other_side(self, side: _Side, least_ties: int, least_size: int, bar: np.ndarray) -> _Side:
        if not side.volume.any():
            return _Side(side.vertices, *np.zeros((4, len(side.size)), np.int64))
        rule = partial(joins, self._table.rows, side.size, side.volume, least_ties, bar)
        joined = steps.count_ties(self._graph, side.vertices, side.volume, rule)
        size, _, _, fingerprint = sums = steps.sum_by_set(self._graph, joined, (4, len(side.size)), _terms)
        return _Side(joined, *sums * (steps.is_first(fingerprint) & (size >= least_size)))

    def _side(self, rows: pa.Table) -> _Side:
        size, sent = by_ring(rows), steps.send(self._graph, *(rows[n].to_numpy() for n in ("ring", "key", "volume")))
        return _Side(sent, size, by_ring(rows, "volume"), 0 * size, 0 * size)

    def _fetch(self, side: _Side, numbers: np.ndarray, name: str) -> pa.Table:
        """set, key, degree, and the table's own id."""
        rows = steps.fetch(self._graph, steps.chosen(self._graph, side.vertices, numbers)).drop(["ties"])
        return rows.append_column("id", self._naming.original(steps.ids_of(self._graph, rows["key"].to_numpy()), name))


def _terms(part: Ties) -> list[np.ndarray]:
    return [np.ones(len(part), np.int64), part.degrees, part.ties, scrambled(part.keys)]
