"""Shared edges: the graph that joins two actors by the items they share.

Time is cut into slots just longer than `within`, and without it there is one slot. An actor's rows on an item in
a slot are one *visit*. Two visits in the same slot are always close. Two in successive slots are close if the
last time of the earlier is close to the first time of the later, and no others can be. So the pairs compared are
at most three times those that are close, plus one for each visit, however many rows an actor has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from pyspark.sql import DataFrame, Row
from pyspark.sql import functions as F

from activecomm_spark._errors import InputError
from activecomm_spark._graph.census import comparable
from activecomm_spark._read.columns import declare
from activecomm_spark._spark.frame_post import FramePost
from activecomm_spark._spark.partitions import parallelism
from activecomm_spark._two_sided.account import NAMED_ITEMS, LeftOut, TableAccount, large_item, warn_of_losses
from activecomm_spark._two_sided.options import SECOND, TwoSided
from activecomm_spark._two_sided.times import with_microseconds

# (min_shared, max_actors). Popular items join the busiest actors into one clique, unless time tells them apart.
DEFAULTS, DEFAULTS_WITHIN = (3, 100), (2, 1000)

MAX_PAIRS = 10**9  # of one item; and of all items, unless the table is large enough for PAIRS_PER_ROW to allow more
PAIRS_PER_ROW = 50
TASK_PAIRS = 2_000_000
SLICE_VISITS = 500  # a crowd is compared slice by slice, so that a task gets several pieces and none is large
HELD_ITEMS = 200  # the largest items left out are dropped before any shuffle, so that no task receives one whole


@dataclass(frozen=True)
class _ItemCensus:
    sizes: list[Row]  # totals over the items whose count of actors has the same `bits`, and is `kept` or not
    largest: list[Row]  # item and actors, of those left out

    def total(self, name: str, *, kept: bool | None = None) -> int:
        return sum(size[name] for size in self.sizes if kept in (None, size.kept))


def share_items(rows: DataFrame, options: TwoSided) -> tuple[DataFrame, TableAccount]:
    """`rows` has src (the actor), dst (the item) and perhaps time. The edges are lazy, and hold no cache."""
    options.check_time(has_time="time" in rows.columns, shows_times=False)
    window = options.window
    defaults = DEFAULTS if window is None else DEFAULTS_WITHIN
    min_shared, max_actors = int(options.min_shared or defaults[0]), int(options.max_actors or defaults[1])
    rows, read_as = (rows, None) if window is None else with_microseconds(rows, options.time_unit)

    visits = _visits(rows, window)
    items = _items(visits, window).withColumn("kept", F.col("actors") <= min(max_actors, 2**62))
    census = _count_pairs(items)
    account = TableAccount(
        min_shared=min_shared,
        max_actors=max_actors,
        within_seconds=None if window is None else window / SECOND,
        time_read_as=read_as,
        rows=census.total("rows") + census.total("null_ends"),
        null_ends=census.total("null_ends"),
        no_time=census.total("no_time"),
        distinct_rows=census.total("actors"),
        actors=None,
        items=census.total("items"),
        left_out=LeftOut(
            items=census.total("items", kept=False), largest=[large_item(*row) for row in census.largest[:NAMED_ITEMS]]
        ),
        pairs=census.total("pairs", kept=True),
    )
    warn_of_losses(account)

    visits = visits.dropna().where(~F.col("item").isin([row.item for row in census.largest]))
    if account["left_out"]["items"] > len(census.largest):
        visits = visits.join(items.where(~F.col("kept")), "item", how="left_anti")
    tasks = max(math.ceil(census.total("pairs", kept=True) / TASK_PAIRS), parallelism(rows.sparkSession))
    shared = _close_pairs(visits, window, tasks).repartition(tasks, "src", "dst").groupBy("src", "dst")
    edges = shared.agg((F.count("item") if window is None else F.count_distinct("item")).alias("weight"))
    ends = [F.col(end).cast(rows.schema["src"].dataType) for end in ("src", "dst")]
    return declare(edges.where(F.col("weight") >= min_shared).select(*ends, "weight"), undirected=True), account


def _visits(rows: DataFrame, window: int | None) -> DataFrame:
    """item, actor, slot, first, last, rows. A null end makes both null, and a null time makes a null slot."""
    has_ends = F.col("src").isNotNull() & F.col("dst").isNotNull()
    time = F.lit(0) if window is None else F.col("time")
    keys = {
        "item": F.when(has_ends, comparable(rows, "dst")),
        "actor": F.when(has_ends, comparable(rows, "src")),
        "slot": time if window is None else time - F.pmod(time, F.lit(window + 1)),  # named by its start
    }
    visits = rows.groupBy(*(key.alias(name) for name, key in keys.items()))
    return visits.agg(F.min(time).alias("first"), F.max(time).alias("last"), F.count("*").alias("rows"))


def _crowds(visits: DataFrame, window: int | None) -> DataFrame:
    """Each visit in its own slot and, marked `early`, in the next."""
    if window is None:
        return visits.withColumn("early", F.lit(False))
    twice = visits.withColumn("early", F.explode(F.array(F.lit(False), F.lit(True))))
    return twice.withColumn("slot", F.col("slot") + F.when(F.col("early"), window + 1).otherwise(0))


def _items(visits: DataFrame, window: int | None) -> DataFrame:
    """item, actors, rows, no_time, and the pairs of visits to compare. Rows with a null end have a null item."""
    items = visits.groupBy("item").agg(
        (F.count("actor") if window is None else F.count_distinct("actor")).alias("actors"),
        F.sum("rows").alias("rows"),
        F.sum(F.when(F.col("slot").isNull() & F.col("item").isNotNull(), F.col("rows")).otherwise(0)).alias("no_time"),
    )
    if window is None:
        return items.withColumn("pairs", F.col("actors").cast("double") * (F.col("actors") - 1) / 2)
    present, early = F.count_if(~F.col("early")).cast("double"), F.count_if("early")
    slots = _crowds(visits.dropna(), window).groupBy("item", "slot")
    pairs = slots.agg((present * (present - 1) / 2 + present * early).alias("pairs"))
    return items.join(pairs.groupBy("item").agg(F.sum("pairs").alias("pairs")), "item", how="left").fillna(0, "pairs")


def _count_pairs(items: DataFrame) -> _ItemCensus:
    """Refuses too many."""
    is_item = F.col("item").isNotNull()
    with FramePost(items.sparkSession) as post:
        items = post.keep(items.select("*"))
        sizes = items.groupBy("kept", F.ceil(F.log2("actors")).alias("bits")).agg(
            F.count("item").alias("items"),
            F.sum(F.when(is_item, F.col("rows")).otherwise(0)).alias("rows"),
            F.sum(F.when(is_item, 0).otherwise(F.col("rows"))).alias("null_ends"),
            F.sum("no_time").alias("no_time"),
            F.sum("actors").alias("actors"),
            F.floor(F.sum("pairs")).alias("pairs"),
            F.max("pairs").alias("most_pairs"),
        )
        census = _ItemCensus(sizes.collect(), [])
        _refuse_too_many(items, census)
        if census.total("items", kept=False):
            left_out = items.where(~F.col("kept")).orderBy(F.desc("actors"), "item")
            census.largest.extend(left_out.select("item", "actors").take(HELD_ITEMS))
    return census


def _refuse_too_many(items: DataFrame, census: _ItemCensus) -> None:
    limit, pairs = max(MAX_PAIRS, PAIRS_PER_ROW * census.total("rows")), 0
    for size in sorted((size for size in census.sizes if size.kept and size["items"]), key=lambda size: size.bits):
        pairs += size.pairs
        if pairs > limit or size.most_pairs > MAX_PAIRS:
            worst = items.where("kept").orderBy(F.desc("pairs"), "item").take(3)
            named = ", ".join(
                f"{large_item(row.item, row.actors)['item']!r} ({row.actors:,} actors, {row.pairs:,.0f} pairs)"
                for row in worst
                if row.pairs
            )
            raise InputError(
                f"the items make {census.total('pairs', kept=True):,} pairs of actors, and the limit is "
                f"{limit if pairs > limit else MAX_PAIRS:,}; most come from {named}; "
                f"lower --max-actors (max_actors=) to {max(2, 2**size.bits // 2):,}, or use a short --within"
            )


def _close_pairs(visits: DataFrame, window: int | None, tasks: int) -> DataFrame:
    """src < dst and item, once for each two visits that are close."""
    visit = F.struct("actor") if window is None else F.struct("early", "actor", "first", "last")
    # Sorted, so that a recomputed task cuts the same slices, and so that the early visits come last.
    crowds = _crowds(visits, window).groupBy("item", "slot").agg(F.sort_array(F.collect_list(visit)).alias("crowd"))
    starts = F.explode(F.sequence(F.lit(1), F.size("crowd"), F.lit(SLICE_VISITS)))
    pieces = crowds.where(F.size("crowd") > 1).withColumn("i", starts).withColumn("j", starts).where("i <= j")
    slices = [F.slice("crowd", F.col(start), SLICE_VISITS).alias(name) for name, start in (("a", "i"), ("b", "j"))]
    pieces = pieces.select("item", "slot", "i", "j", *slices)
    if window is not None:  # two early visits have met in their own slot
        pieces = pieces.withColumn("a", F.filter("a", lambda visit: ~visit["early"])).where(F.size("a") > 0)
    pairs = pieces.repartition(tasks, "item", "slot", "i", "j").withColumn("a", F.explode("a"))
    pairs = pairs.withColumn("b", F.explode("b"))

    one, other = F.col("a.actor"), F.col("b.actor")
    close = one < other
    if window is not None:
        close = F.when(F.col("b.early"), (one != other) & (F.col("a.first") - F.col("b.last") <= window)).otherwise(
            close
        )
    return pairs.where(close).select(F.least(one, other).alias("src"), F.greatest(one, other).alias("dst"), "item")
