"""Shared edges: the graph that joins two actors by the items they share.

Time is cut into slots just longer than `within`, and without it there is one slot. An actor's rows on an item in
a slot are one *visit*. Two visits in the same slot are always close. Two in successive slots are close if the
last time of the earlier is close to the first time of the later, and no others can be. So the pairs compared are
at most three times those that are close, plus one for each visit, however many rows an actor has.
"""

from __future__ import annotations

import math

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from activecomm_spark._ambiguity import Accepted
from activecomm_spark._errors import InputError
from activecomm_spark._read.marks import declare
from activecomm_spark._read.times import with_microseconds
from activecomm_spark._run.table_stats import TableStats
from activecomm_spark._screen.screening import screen_table
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.partitions import parallelism
from activecomm_spark._spark.workers import checking_workers
from activecomm_spark._table.items import ItemCensus, by_pair, count_items, plain, with_sides
from activecomm_spark._table.options import TwoSided
from activecomm_spark._table.sieve import PASSES_ALL, filled

# (min_shared, max_actors). Popular items join the busiest actors into one clique, unless time tells them apart.
DEFAULTS, DEFAULTS_WITHIN = (3, 100), (2, 1000)

MAX_PAIRS = 10**9  # of one item; and of all items, unless the table is large enough for PAIRS_PER_ROW to allow more
PAIRS_PER_ROW = 50
TASK_PAIRS = 2_000_000
SLICE_VISITS = 500  # a crowd is compared slice by slice, so that a task gets several pieces and none is large


def share_items(rows: DataFrame, options: TwoSided, accept: Accepted) -> tuple[DataFrame, TableStats]:
    """`rows` has src (the actor), dst (the item) and perhaps time. The edges are lazy, and hold no cache."""
    window, id_type = options.window, rows.schema["src"].dataType
    defaults = DEFAULTS if window is None else DEFAULTS_WITHIN
    min_shared, max_actors = int(options.min_shared or defaults[0]), int(options.max_actors or defaults[1])

    with checking_workers(rows.sparkSession):
        length = rows.count()
    with Caches() as caches:
        screened = screen_table(rows, length, options.chosen_kinds, accept, caches)
        rows, read_as = with_microseconds(screened.rows, options.time_unit, window=window, accept=accept)
        rows = with_sides(rows, screened.comparison)
        items = count_items(rows, *filled(rows, screened.values, caches, PASSES_ALL, by_pair(screened)))
        census = ItemCensus.take(_with_pairs(items, rows, window), max_actors, caches)
        pairs = _count_pairs(census)

    tasks = max(math.ceil(pairs / TASK_PAIRS), parallelism(rows.sparkSession))
    close = _close_pairs(_visits(census.kept(rows), window), window, tasks)
    weight = F.count("item") if window is None else F.count_distinct("item")
    edges = close.repartition(tasks, "src", "dst").groupBy("src", "dst").agg(weight.alias("weight"))
    edges = edges.where(F.col("weight") >= min_shared)
    edges = edges.select(F.col("src").cast(id_type), F.col("dst").cast(id_type), "weight")
    return declare(edges, undirected=True), census.stats(
        options, min_shared, read_as, screened, actors=None, pairs=pairs
    )


def _visits(rows: DataFrame, window: int | None) -> DataFrame:
    """item, actor, slot (named by its start), and with a window the first and the last time."""
    if window is None:
        return rows.select("item", "actor", F.lit(0).alias("slot")).distinct()
    slot = F.col("time") - F.pmod("time", F.lit(window + 1))
    visits = rows.dropna(subset=["item", "time"]).groupBy("item", "actor", slot.alias("slot"))
    return visits.agg(F.min("time").alias("first"), F.max("time").alias("last"))


def _crowds(visits: DataFrame, window: int | None) -> DataFrame:
    """Each visit in its own slot and, marked `early`, in the next."""
    if window is None:
        return visits.withColumn("early", F.lit(False))
    twice = visits.withColumn("early", F.explode(F.array(F.lit(False), F.lit(True))))
    return twice.withColumn("slot", F.col("slot") + F.when(F.col("early"), window + 1).otherwise(0))


def _with_pairs(items: DataFrame, rows: DataFrame, window: int | None) -> DataFrame:
    """Add the pairs of visits that each item would have compared."""
    if window is None:
        return items.withColumn("pairs", F.col("actors").cast("double") * (F.col("actors") - 1) / 2)
    present, early = F.count_if(~F.col("early")).cast("double"), F.count_if("early")
    slots = _crowds(_visits(rows, window), window).groupBy("item", "slot")
    pairs = slots.agg((present * (present - 1) / 2 + present * early).alias("pairs"))
    return items.join(pairs.groupBy("item").agg(F.sum("pairs").alias("pairs")), "item", how="left")


def _count_pairs(census: ItemCensus) -> int:
    """Refuses too many, and names the largest power of two that would do for max_actors."""
    items = census.items.where(F.col("kept") & (F.col("pairs") > 0))
    sizes = items.groupBy(F.ceil(F.log2("actors")).alias("bits")).agg(F.sum("pairs"), F.max("pairs")).collect()
    total, so_far = int(sum(pairs for _, pairs, _ in sizes)), 0
    limit = max(MAX_PAIRS, PAIRS_PER_ROW * census.totals.rows)
    for bits, pairs, most in sorted(sizes):
        so_far += pairs
        if so_far > limit or most > MAX_PAIRS:
            worst = ", ".join(
                f"{plain(item['item'])!r} ({item.actors:,} actors, {item.pairs:,.0f} pairs)"
                for item in items.orderBy(F.desc("pairs"), "item").take(3)
            )
            raise InputError(
                f"the items make {total:,} pairs of actors, above the limit of "
                f"{limit if so_far > limit else MAX_PAIRS:,}, and most come from {worst}; "
                f"lower --max-actors (max_actors=) to {max(2, 2**bits // 2):,}, or use a short --within"
            )
    return total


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
        in_reach = (one != other) & (F.col("a.first") - F.col("b.last") <= window)
        close = F.when(F.col("b.early"), in_reach).otherwise(close)
    return pairs.where(close).select(F.least(one, other).alias("src"), F.greatest(one, other).alias("dst"), "item")
