"""A census of a table's items: how many actors each has, and which are left out for having too many."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F

from activecomm_spark._graph.census import comparable
from activecomm_spark._read.time_formats import SECOND
from activecomm_spark._run.table_stats import NAMED_ITEMS, LargeItem, LeftOut, TableStats
from activecomm_spark._screen.kinds.comparison import Comparison
from activecomm_spark._screen.kinds.respelling import with_usual_values
from activecomm_spark._screen.screening import Screened
from activecomm_spark._spark.caches import Caches
from activecomm_spark._table.options import TwoSided
from activecomm_spark._table.sieve import PASSES_NONE, Sieve, by_keys

log = logging.getLogger("activecomm_spark")

HELD_ITEMS = 200  # the largest items left out are dropped before any shuffle, so that no task receives one whole


def with_sides(rows: DataFrame, comparison: Comparison) -> DataFrame:
    """src and dst become actor and item, with text as its bytes. A null in either makes both null.

    Items that have a kind are in their usual spelling; see `with_usual_values`.
    """
    rows = rows.select(comparable(rows, "src").alias("actor"), comparable(rows, "dst").alias("item"), *rows.columns[2:])
    if comparison.changes_values:
        rows = with_usual_values(rows, comparison.rules)
    has_ends = F.col("actor").isNotNull() & F.col("item").isNotNull()
    return rows.select(*(F.when(has_ends, F.col(side)).alias(side) for side in ("actor", "item")), *rows.columns[2:])


def with_values(rows: DataFrame, comparison: Comparison) -> DataFrame:
    """Identifiers as a table `with_sides`, with each value's `column`. One row `leads` for each row given.

    An item is "pool value", where the pool is the number of the first column that shares values with its own.
    """
    rest, leads = rows.columns[2:], F.coalesce(F.col("pos"), F.lit(0)) == 0
    rows = rows.select("*", F.posexplode_outer(F.when(F.col("src").isNotNull(), F.col("values"))))
    sides = comparable(rows, "src").alias("actor"), F.col("col.value").cast("binary").alias("item")
    rows = rows.select(*sides, *rest, "col.column", leads.alias("leads"))
    if comparison.changes_values:
        rows = with_usual_values(rows, comparison.rules)
    prefixes = F.array(*(F.lit(b"%d " % pool) for pool in comparison.pools))
    return rows.withColumn("item", F.concat(F.get(prefixes, "column"), "item"))


def column_of(item: Column) -> Column:
    return F.substring_index(item.cast("string"), " ", 1).cast("int")


def split_items(items: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """The pools' numbers and the values, of items from `with_values`."""
    halves = pc.split_pattern(items, " ", max_splits=1)
    return pc.list_element(halves, 0).cast(pa.string()).cast(pa.int32()).to_numpy(), pc.list_element(halves, 1)


def by_pair(screened: Screened) -> Sieve:
    """For the rows that repeat an actor's item."""
    return PASSES_NONE if screened.is_single_valued else by_keys(["actor", "item"])


def count_distinct(side: str) -> Column:
    """Within a group of the other side. Only the rows marked `repeats` need to be compared."""
    repeats = F.col("repeats")
    return F.count(F.when(~repeats, F.col(side))) + F.count_distinct(F.when(repeats, F.col(side)))


def count_items(rows: DataFrame, shared: Sieve, repeats: Sieve) -> DataFrame:
    """item, actors, rows, no_time and null_ends, of rows `with_sides`. Those with a null end have a null item.

    An item stands for one of its `values`. But identifiers that are not `shared` have one item for their whole pool.
    """
    rows = repeats.mark(shared.mark(rows, "shared"), "repeats")
    if shared.repeated is not None:
        pool = F.substring_index(F.col("item").cast("string"), " ", 1).cast("binary")
        rows = rows.withColumn("item", F.when(F.col("shared"), F.col("item")).otherwise(pool))
        rows = rows.withColumn("repeats", F.col("repeats") & F.col("shared"))
    no_time = F.col("item").isNotNull() & F.col("time").isNull() if "time" in rows.columns else F.lit(False)
    leads = F.col("leads") if "leads" in rows.columns else F.lit(True)
    empty = F.col("item").isNull()
    if {"leads", "written"} <= set(rows.columns):  # a row whose first value is masked may have others
        empty &= F.col("written").isNull()
    conditions = {"rows": leads, "no_time": leads & no_time, "null_ends": leads & empty}
    counts = (F.count_if(condition).alias(name) for name, condition in conditions.items())
    items = rows.groupBy("item").agg(count_distinct("actor").alias("actors"), F.max("shared").alias("shared"), *counts)
    is_item, actors = F.col("item").isNotNull(), F.col("actors")
    values = F.when(~is_item, 0).when(F.col("shared"), 1).otherwise(actors)
    actors = F.when(~is_item, 0).when(F.col("shared"), actors).otherwise(1)
    return items.withColumns({"values": values, "actors": actors}).drop("shared")


def plain(value: bytes | bytearray | int | Decimal) -> int | str:
    """An id as run.json and messages show it."""
    return value.decode(errors="replace") if isinstance(value, bytes | bytearray) else int(value)


@dataclass(frozen=True)
class ItemCensus:
    items: DataFrame  # as `count_items` gives them, and whether each is `kept`
    max_actors: int
    totals: Row
    largest: list[Row]  # of those left out

    @classmethod
    def take(cls, items: DataFrame, max_actors: int, caches: Caches) -> ItemCensus:
        items = caches.hold_if_large(items.withColumn("kept", F.col("actors") <= min(max_actors, 2**62)))
        totals = items.agg(
            _total(F.col("values")).alias("items"),
            _total(F.col("values") * F.col("actors")).alias("actors"),
            F.count_if(~F.col("kept")).alias("left_out"),
            F.count_if(F.col("kept") & F.col("item").isNotNull() & (F.col("rows") > F.col("no_time"))).alias("timed"),
            *(_total(F.col(name)).alias(name) for name in ("rows", "no_time", "null_ends")),
        ).collect()[0]
        if totals.null_ends:
            log.warning(f"Rows dropped for a null actor or item: {totals.null_ends:,}")
        if totals.no_time:
            log.warning(f"Rows with no usable time: {totals.no_time:,}")
        left_out = items.where(~F.col("kept")).orderBy(F.desc("actors"), "item")
        return cls(items, max_actors, totals, left_out.take(HELD_ITEMS) if totals.left_out else [])

    def kept(self, rows: DataFrame) -> DataFrame:
        """The rows whose item is neither null nor left out."""
        rows = rows.where(F.col("item").isNotNull() & ~F.col("item").isin([row["item"] for row in self.largest]))
        if self.totals.left_out > len(self.largest):
            rows = rows.join(self.items.where(~F.col("kept")), "item", how="left_anti")
        return rows

    def stats(
        self,
        options: TwoSided,
        min_shared: int,
        time_read_as: str | None,
        screened: Screened,
        *,
        actors: int | None,
        pairs: int | None,
    ) -> TableStats:
        largest = [LargeItem(item=plain(row["item"]), actors=row.actors) for row in self.largest[:NAMED_ITEMS]]
        return TableStats(
            min_shared=min_shared,
            max_actors=self.max_actors,
            within_seconds=None if options.window is None else options.window / SECOND,
            time_read_as=time_read_as,
            rows=self.totals.rows,
            null_ends=self.totals.null_ends,
            no_time=self.totals.no_time,
            distinct_rows=self.totals.actors,
            actors=actors,
            items=self.totals["items"],
            left_out=LeftOut(items=self.totals.left_out, largest=largest),
            pairs=pairs,
            placeholders=screened.placeholders,
            kinds=screened.comparison.kinds,
            masked=screened.comparison.masked,
        )


def _total(column: Column) -> Column:
    return F.coalesce(F.sum(column), F.lit(0))
