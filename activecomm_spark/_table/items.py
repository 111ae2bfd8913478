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
from activecomm_spark._run.table_stats import NAMED_ITEMS, LargeItem, LeftOut, Placeholder, TableStats
from activecomm_spark._spark.caches import Caches
from activecomm_spark._table.options import TwoSided

log = logging.getLogger("activecomm_spark")

HELD_ITEMS = 200  # the largest items left out are dropped before any shuffle, so that no task receives one whole


def with_sides(rows: DataFrame) -> DataFrame:
    """src and dst become actor and item, with text as its bytes. A null in either makes both null."""
    has_ends = F.col("src").isNotNull() & F.col("dst").isNotNull()
    sides = [F.when(has_ends, comparable(rows, end)).alias(side) for end, side in (("src", "actor"), ("dst", "item"))]
    return rows.select(*sides, *rows.columns[2:])


def with_values(rows: DataFrame) -> DataFrame:
    """Identifiers as a table `with_sides`, whose items are "column value". One row `leads` for each row given."""
    rows = rows.select("*", F.posexplode_outer(F.when(F.col("src").isNotNull(), F.col("values"))))
    item = F.concat(F.col("col.column").cast("string"), F.lit(" "), F.col("col.value")).cast("binary")
    rest, leads = rows.columns[2:-2], F.coalesce(F.col("pos"), F.lit(0)) == 0
    return rows.select(comparable(rows, "src").alias("actor"), item.alias("item"), *rest, leads.alias("leads"))


def column_of(item: Column) -> Column:
    return F.substring_index(item.cast("string"), " ", 1).cast("int")


def split_items(items: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """The columns' numbers and the values, of items from `with_values`."""
    halves = pc.split_pattern(items, " ", max_splits=1)
    return pc.list_element(halves, 0).cast(pa.string()).cast(pa.int32()).to_numpy(), pc.list_element(halves, 1)


def count_items(rows: DataFrame) -> DataFrame:
    """item, actors, rows and no_time, of rows `with_sides`. Those with a null end count under a null item."""
    no_time = F.col("item").isNotNull() & F.col("time").isNull() if "time" in rows.columns else F.lit(False)
    leads = F.col("leads") if "leads" in rows.columns else F.lit(True)
    counts = F.count_if(leads).alias("rows"), F.count_if(leads & no_time).alias("no_time")
    items = rows.groupBy("item").agg(F.count_distinct("actor").alias("actors"), *counts)
    return items.withColumn("actors", F.when(F.col("item").isNull(), 0).otherwise(F.col("actors")))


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
        items = caches.hold(items.withColumn("kept", F.col("actors") <= min(max_actors, 2**62)))
        totals = items.agg(
            F.count("item").alias("items"),
            F.count_if(~F.col("kept")).alias("left_out"),
            _total(F.when(F.col("item").isNull(), F.col("rows"))).alias("null_ends"),
            F.count_if(F.col("kept") & F.col("item").isNotNull() & (F.col("rows") > F.col("no_time"))).alias("timed"),
            *(_total(F.col(name)).alias(name) for name in ("rows", "no_time", "actors")),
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
        placeholders: list[Placeholder],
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
            placeholders=placeholders,
        )


def _total(column: Column) -> Column:
    return F.coalesce(F.sum(column), F.lit(0))
