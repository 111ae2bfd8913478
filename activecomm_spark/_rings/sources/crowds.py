"""Crowds: actors who first come to one item at one time, far beyond what that item's and that time's traffic predict.

Time is cut into slots of the window's length. They overlap by half, so that no cut halves a crowd. An item's crowded
slots that touch each other make one crowd.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property, partial

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from activecomm_spark._rings.source import Candidates, Search, Tally, Verdict
from activecomm_spark._rings.sources.kernels.blocks import LEAST_ACTORS, overlap_surprise
from activecomm_spark._rings.sources.kernels.slots import join_up
from activecomm_spark._spark.driver_tables import held, to_table
from activecomm_spark._table.table import Table

_WHY_NONE = (
    "No three actors met on an item more closely than its traffic at that time explains. "
    "Try a longer --within (within=), or leave it out to link actors by the items that they share at any time."
)


class Crowds:
    """See `TableSource`. An actor *arrives* at an item once, with its first row there."""

    least_ties = 1
    connected = True
    _arrivals: int
    _cut: float
    # item, its `total` of arrivals, the `traffic` on all items while the crowd lasted, and the `arrivals` in all
    _crowds: pa.Table

    def __init__(self, table: Table, search: Search) -> None:
        self._table, self._search = table, search

    def candidates(self, seeds: int, won: pa.Table | None = None) -> Candidates:
        with self._search.stopwatch("crowds"):
            arrivals, crowded = self._slots
            more = self._table.stats["rows"] > seeds and crowded.count() > seeds  # slots are fewer than rows
            if more:
                crowded = crowded.orderBy(F.desc("asked"), F.desc("surprise"), "item", "slot").limit(min(seeds, 2**30))
            slots = to_table(crowded).sort_by([("item", "ascending"), ("slot", "ascending")])
        joined = join_up(slots)
        numbers, size = joined.numbers, joined.size
        self._crowds = joined.crowds.append_column("arrivals", [joined.arrivals_apart(self._arrivals, self._cut)])
        merit = self._verdict(size, self._crowds).score
        wanted = (merit > 0) & (np.bincount(numbers, slots["asked"].to_numpy()) > 0)
        found = np.flatnonzero(wanted & (size <= self._search.limits.max_members))
        if len(found) < wanted.sum():
            self._search.reached.add("max_members")

        def fetch(wanted: np.ndarray) -> pa.Table:
            chosen = slots.select(["item", "slot"]).append_column("crowd", [numbers])
            chosen = self._table.held(chosen.filter(np.isin(numbers, found[wanted])))
            rows = arrivals.join(chosen, ["item", "slot"], how="inner").select(F.col("actor").alias("id"), "crowd")
            members = to_table(rows.distinct())
            return members.append_column("set", [np.searchsorted(found, members["crowd"].to_numpy())])

        return Candidates(size[found], merit[found], fetch, _WHY_NONE, seeds=len(slots), more=more, divisible=True)

    def items(self, members: pa.Table) -> pa.Table:
        rings, first = np.unique(members["ring"].to_numpy(), return_index=True)
        return self._crowds.take(members["crowd"].take(first)).add_column(0, "ring", [rings])

    def judge(self, tally: Tally) -> Verdict:
        score, expected = self._verdict(tally.size, tally.items)
        return Verdict(np.where(tally.size >= LEAST_ACTORS, score, 0), expected)

    def _verdict(self, size: np.ndarray, crowds: pa.Table) -> Verdict:
        total, traffic, arrivals = (crowds[name].to_numpy() for name in ("total", "traffic", "arrivals"))
        return Verdict(overlap_surprise(size, total, traffic, arrivals) - self._cut, total / arrivals * traffic)

    @cached_property
    def _slots(self) -> tuple[DataFrame, DataFrame]:
        arrivals = self._arrivals_by_slot()
        return arrivals, self._table.caches.hold_if_large(self._with_asked(self._crowded(arrivals), arrivals))

    def _arrivals_by_slot(self) -> DataFrame:
        """item, actor, rows and slot: twice for each arrival, which is `late` in one slot and early in the next."""
        half, time = max(1, (self._table.window or 0) // 2), F.min("time")
        step = ((time - F.pmod(time, F.lit(half))).cast("decimal(20)") / half).cast("long")
        visits = self._table.rows.dropna(subset=["item", "time"]).groupBy("item", "actor")
        arrivals = self._table.caches.hold_if_large(visits.agg(step.alias("step"), F.count("*").alias("rows")))
        twice = arrivals.withColumn("late", F.explode(F.array(F.lit(1), F.lit(0))))
        return twice.select("item", "actor", "rows", "late", (F.col("step") + 1 - F.col("late")).alias("slot"))

    def _crowded(self, arrivals: DataFrame) -> DataFrame:
        """The slots of items that are beyond chance."""
        traffic = arrivals.groupBy("slot").agg(F.count("*").alias("traffic"), F.sum("late").alias("late_traffic"))
        traffic = self._table.caches.hold_if_large(traffic)
        slot_count, self._arrivals = traffic.agg(F.count("*"), F.sum("late_traffic")).collect()[0]
        self._cut = math.log(slot_count * self._table.stats["items"])  # the search could have picked any of these

        slots = arrivals.groupBy("item", "slot").agg(
            F.count("*").alias("size"), F.sum("late").alias("late_size"), F.sum("rows").alias("own")
        )
        totals = (
            arrivals.where("late = 1").groupBy("item").agg(F.count("*").alias("total"), F.sum("rows").alias("rows"))
        )
        if self._table.caches.is_small:  # no limit bounds the items, so in a large table Spark chooses how to join
            totals = self._table.caches.joining(totals)
        slots = slots.where(F.col("size") >= LEAST_ACTORS).join(totals, "item").join(traffic, "slot")
        # Newcomers go where the rows are, so an item that regulars keep busy is more popular than its arrivals say.
        stats = self._table.stats
        rows = stats["rows"] - stats["null_ends"] - stats["no_time"]
        share = (F.col("rows") - F.col("own")) / F.greatest(rows - F.col("own"), F.lit(1))
        slots = slots.withColumn("total", F.greatest("total", share * self._arrivals)).drop("rows", "own")
        slots = slots.withColumn("surprise", F.lit(0.0))
        return slots.mapInArrow(partial(_beyond, self._arrivals, self._cut), slots.schema)

    def _with_asked(self, slots: DataFrame, arrivals: DataFrame) -> DataFrame:
        """Whether the item is one of an actor that was asked about. The other crowds are still left out of chance."""
        if self._search.near is None:
            return slots.withColumn("asked", F.lit(1))
        theirs = arrivals.join(held(arrivals, pa.table({"actor": self._search.near})), "actor", how="left_semi")
        items = theirs.select("item", F.lit(1).alias("asked")).distinct()
        return slots.join(items, "item", how="left").fillna(0, ["asked"])


def _beyond(arrivals: int, cut: float, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        size, total, traffic = (batch[name].to_numpy() for name in ("size", "total", "traffic"))
        surprise = overlap_surprise(size, total, traffic, arrivals)
        scored = pa.RecordBatch.from_arrays([*batch.columns[:-1], pa.array(surprise)], schema=batch.schema)
        yield scored.filter(surprise > cut)
