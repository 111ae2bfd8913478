"""Weak values link in twos, where more actors share both than chance explains."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from activecomm_spark._rings.sources.identifiers.kernels.strength import (
    COMBINED_VALUES,
    Strength,
    ValueSizes,
    least_beyond_chance,
    strong_columns,
)
from activecomm_spark._rings.sources.identifiers.sizes import ALONE, Key, count_sizes, with_rules
from activecomm_spark._table.table import Table


class Combined(NamedTuple):
    rows: DataFrame  # see `Links`
    spreads: Mapping[Key, ValueSizes]
    strong: Mapping[Key, Strength]


def combine(holdings: DataFrame, table: Table) -> Combined | None:
    """`holdings` has each actor's shared values in weak columns: actor, item, its `actors`, and its column, `one`."""
    rarest = holdings.repartition("actor")
    if not table.is_single_valued:
        rank = F.row_number().over(Window.partitionBy("actor", "one").orderBy("actors", "item"))
        rarest = rarest.distinct().withColumn("rank", rank).where(F.col("rank") <= COMBINED_VALUES)
    rarest = table.caches.hold(rarest.select("actor", "one", "item"))

    # Most combinations link nobody, so all are first counted by hashes, which are much cheaper than their text.
    hashed = rarest.withColumn("item", F.xxhash64("item"))
    alone = hashed.groupBy("one", "item").count().select("one", F.lit(ALONE).alias("other"), "count")
    paired = _pairs(hashed).groupBy("one", "other", "first", "second").count().select(*alone.columns)
    counted = count_sizes(alone.union(paired).selectExpr("*", "count AS actors", "1 AS values"), table.actors)
    spreads = {key: spread for key, spread in counted.items() if len(key) > 1}
    least = {
        key: size
        for key, spread in spreads.items()
        if (size := least_beyond_chance(spread, [counted[(number,)] for number in set(key)], len(spreads)))
    }
    if not (strong := strong_columns({key: spreads[key] for key in least})):
        return None

    pairs = _pairs(rarest.where(F.col("one").isin([number for key in strong for number in key])))
    pairs = pairs.withColumn("link", _joined("first", "second"))
    pairs = with_rules(
        pairs.withColumn("actors", F.count("*").over(Window.partitionBy("link"))), spreads, strong, least
    )
    item, half = F.explode(F.array("first", "second")), F.col("worth") / 2
    rows = pairs.select("actor", item.alias("item"), "link", "actors", half.alias("worth"), "chains")
    return Combined(rows, {key: spreads[key] for key in strong}, strong)


def _pairs(holdings: DataFrame) -> DataFrame:
    """actor, and for each two of its values their columns `one` and `other`, and their items `first` and `second`."""
    own = holdings.groupBy("actor").agg(F.sort_array(F.collect_list(F.struct("one", "item"))).alias("own"))
    own = own.select("*", F.posexplode("own"))
    later = F.explode(F.slice("own", F.col("pos") + 2, F.size("own")))
    pairs = own.select("actor", "col.one", F.col("col.item").alias("first"), later.alias("later"))
    return pairs.select("actor", "one", F.col("later.one").alias("other"), "first", F.col("later.item").alias("second"))


def _joined(one: str, other: str) -> Column:
    """Bytes that no item has, and that no two other items give."""
    head = F.concat(F.lit("+"), F.length(one).cast("string"), F.lit(" "))
    return F.concat(head.cast("binary"), one, other)
