"""Crowds: actors who first come to one item at one time, far beyond what that item's and that time's traffic predict.

Time is cut into slots of the window's length. They overlap by half, so that no cut halves a crowd. An item's crowded
slots that touch each other make one crowd.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from activecomm_spark._rings.source import Candidates, Search, Tally, Verdict
from activecomm_spark._rings.sources.kernels.blocks import LEAST_ACTORS, overlap_surprise
from activecomm_spark._spark.driver_tables import to_table
from activecomm_spark._table.table import Table, held

_WHY_NONE = (
    "No three actors met on an item more closely than its traffic at that time explains. "
    "Try a longer --within (within=), or leave it out to link actors by the items that they share at any time."
)


class Crowds:
    """See `TableSource`. An actor *arrives* at an item once, with its first row there."""

    least_ties = 1
    _arrivals: int
    _cut: float
    _crowds: pa.Table  # item, its `total` of arrivals, and the `traffic` on all items while the crowd lasted

    def __init__(self, table: Table, search: Search) -> None:
        self._table, self._search = table, search

    def candidates(self) -> Candidates:
        with self._search.stopwatch("crowds"):
            arrivals = self._arrivals_by_slot()
            slots = self._crowded(arrivals)
        numbers, size, self._crowds = _join_up(slots)
        found = np.flatnonzero(size <= self._search.limits.max_members)
        if len(found) < len(size):
            self._search.reached.add("max_members")

        def fetch(wanted: np.ndarray) -> pa.Table:
            chosen = slots.select(["item", "slot"]).append_column("crowd", [numbers])
            chosen = held(arrivals, chosen.filter(np.isin(numbers, found[wanted])))
            rows = arrivals.join(chosen, ["item", "slot"], how="inner").select(F.col("actor").alias("id"), "crowd")
            members = to_table(rows.distinct())
            return members.append_column("set", [np.searchsorted(found, members["crowd"].to_numpy())])

        merit = self._verdict(size, self._crowds).score
        return Candidates(size[found], merit[found], fetch, _WHY_NONE, seeds=len(slots), divisible=True)

    def items(self, members: pa.Table) -> pa.Table:
        rings, first = np.unique(members["ring"].to_numpy(), return_index=True)
        return self._crowds.take(members["crowd"].take(first)).add_column(0, "ring", [rings])

    def judge(self, tally: Tally) -> Verdict:
        score, expected = self._verdict(tally.size, tally.items)
        return Verdict(score * (tally.size >= LEAST_ACTORS), expected)

    def _verdict(self, size: np.ndarray, crowds: pa.Table) -> Verdict:
        total, traffic = (crowds[name].to_numpy() for name in ("total", "traffic"))
        surprise = overlap_surprise(size, total, traffic, self._arrivals)
        return Verdict(surprise - self._cut, total / self._arrivals * traffic)

    def _arrivals_by_slot(self) -> DataFrame:
        """item, actor, rows and slot: twice for each arrival, which is `late` in one slot and early in the next."""
        half, time = max(1, (self._table.window or 0) // 2), F.min("time")
        step = ((time - F.pmod(time, F.lit(half))).cast("decimal(20)") / half).cast("long")
        visits = self._table.rows.dropna(subset=["item", "time"]).groupBy("item", "actor")
        arrivals = self._table.caches.hold(visits.agg(step.alias("step"), F.count("*").alias("rows")))
        twice = arrivals.withColumn("late", F.explode(F.array(F.lit(1), F.lit(0))))
        return twice.select("item", "actor", "rows", "late", (F.col("step") + 1 - F.col("late")).alias("slot"))

    def _crowded(self, arrivals: DataFrame) -> pa.Table:
        """The slots of items that are beyond chance, in order of item and slot."""
        search = self._search
        traffic = arrivals.groupBy("slot").agg(F.count("*").alias("traffic"), F.sum("late").alias("late_traffic"))
        traffic = self._table.caches.hold(traffic)
        slot_count, self._arrivals = traffic.agg(F.count("*"), F.sum("late_traffic")).collect()[0]
        self._cut = math.log(slot_count * self._table.stats["items"])  # the search could have picked any of these

        if search.near is not None:
            asked = arrivals.join(held(arrivals, pa.table({"actor": search.near})), "actor", how="left_semi")
            arrivals = arrivals.join(asked, "item", how="left_semi")
        slots = arrivals.groupBy("item", "slot").agg(
            F.count("*").alias("size"), F.sum("late").alias("late_size"), F.sum("rows").alias("own")
        )
        totals = (
            arrivals.where("late = 1").groupBy("item").agg(F.count("*").alias("total"), F.sum("rows").alias("rows"))
        )
        slots = slots.where(F.col("size") >= LEAST_ACTORS).join(totals, "item").join(traffic, "slot")
        # Newcomers go where the rows are, so an item that regulars keep busy is more popular than its arrivals say.
        stats = self._table.stats
        rows = stats["rows"] - stats["null_ends"] - stats["no_time"]
        share = (F.col("rows") - F.col("own")) / F.greatest(rows - F.col("own"), F.lit(1))
        slots = slots.withColumn("total", F.greatest("total", share * self._arrivals)).drop("rows", "own")
        slots = slots.withColumn("surprise", F.lit(0.0))
        crowded = slots.mapInArrow(partial(_beyond, self._arrivals, self._cut), slots.schema)
        most = min(int(search.limits.max_seeds), 2**30)
        crowded = self._table.caches.hold(crowded)
        if crowded.count() > most:
            search.reached.add("max_seeds")
            crowded = crowded.orderBy(F.desc("surprise"), "item", "slot").limit(most)
        return to_table(crowded).sort_by([("item", "ascending"), ("slot", "ascending")])


def _beyond(arrivals: int, cut: float, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        size, total, traffic = (batch[name].to_numpy() for name in ("size", "total", "traffic"))
        surprise = overlap_surprise(size, total, traffic, arrivals)
        scored = pa.RecordBatch.from_arrays([*batch.columns[:-1], pa.array(surprise)], schema=batch.schema)
        yield scored.filter(surprise > cut)


def _join_up(slots: pa.Table) -> tuple[np.ndarray, np.ndarray, pa.Table]:
    """Each slot's crowd; and each crowd's size, and its item, total and traffic."""
    item, gap = slots["item"], np.diff(slots["slot"].to_numpy(), prepend=0)
    follows = gap <= 2
    follows[:1] = False
    follows[1:] &= pc.equal(item[1:], item[:-1]).to_numpy()
    numbers, overlaps = np.cumsum(~follows) - 1, follows & (gap == 1)
    size, traffic = (
        np.bincount(numbers, np.where(overlaps, slots[f"late_{name}"], slots[name])).astype(np.int64)
        for name in ("size", "traffic")
    )
    total = np.minimum.reduceat(slots["total"].to_numpy(), np.flatnonzero(~follows))
    return numbers, size, pa.table({"item": item.filter(~follows), "total": total, "traffic": traffic})
