"""From a table's values to the links among its actors. No pair of actors is ever made."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from activecomm_spark._errors import InputError
from activecomm_spark._rings.sources.identifiers.kernels.strength import (
    Strength,
    ValueSizes,
    least_beyond_chance,
    strong_columns,
)
from activecomm_spark._table.items import column_of
from activecomm_spark._table.table import Table, held

COMBINED_VALUES = 3  # of an actor's values in a weak column, only the rarest are combined, so it makes few combinations
_SIEVE_VALUES = 2_000_000  # the most whose hashes are broadcast

Key = tuple[int, ...]  # the number of a column, or those of two weak ones

_RULES = pa.schema({"key": pa.string(), "actors": pa.int64(), "worth": pa.float64(), "chains": pa.bool_()})


@dataclass(frozen=True)
class Links:
    # actor, item, link, the link's actors, worth, and whether it chains. A link is an item, or two weak ones.
    rows: DataFrame
    spreads: Mapping[Key, ValueSizes]
    strong: Mapping[Key, Strength]

    @property
    def has_common(self) -> bool:
        return any(map(self.common_values, self.strong))

    def common_values(self, key: Key) -> int:
        """How many of a strong column's values do not chain."""
        spread = self.spreads[key]
        return int(spread.values[spread.sizes > self.strong[key].most].sum())


def find_links(table: Table) -> Links:
    values = table.census.items.where(F.col("item").isNotNull()).select("item", "actors", "kept")
    values = values.withColumn("key", (column_of(F.col("item")) if table.columns else F.lit(0)).cast("string"))
    spreads = _spreads(values, table)
    for number, name in enumerate(table.columns):
        if (number,) not in spreads:
            raise InputError(f"the identifier {name!r} is null or empty in every row; leave it out of --identifiers")
    strong = strong_columns(spreads)
    shared = values.where("kept AND actors > 1")
    holdings = table.census.kept(table.rows).select("actor", "item")

    linking = table.caches.hold(_ruled(shared, spreads, strong, {}))
    rows = _sieved(holdings, linking).join(linking, "item", how="inner").distinct().withColumn("link", F.col("item"))

    weak = [key for key, spread in spreads.items() if key not in strong and spread.holdings]
    if len(weak) > 1:
        weak_values = shared.where(F.col("key").isin([_spelled(key) for key in weak]))
        combinations = table.caches.hold(_combinations(holdings.join(weak_values, "item", how="inner")))
        combined = _spreads(combinations.select("key", "link", "actors", F.lit(True).alias("kept")).distinct(), table)
        least = {key: least_beyond_chance(each, spreads[key[:1]], spreads[key[1:]]) for key, each in combined.items()}
        together = strong_columns({key: each for key, each in combined.items() if least[key]})
        both = _ruled(combinations, combined, together, least).withColumn("item", F.explode("items")).drop("items")
        rows = rows.unionByName(both.withColumn("worth", F.col("worth") / 2))
        spreads, strong = spreads | combined, strong | together
    return Links(table.caches.hold(rows), spreads, strong)


def _sieved(holdings: DataFrame, linking: DataFrame) -> DataFrame:
    """Most values are one actor's own. Where the others are few, hashes of them shed those rows before any shuffle."""
    if linking.count() > _SIEVE_VALUES:
        return holdings
    hashes = F.broadcast(linking.select(F.xxhash64("item").alias("hash")))
    return holdings.join(hashes, F.xxhash64("item") == F.col("hash"), how="left_semi")


def _spreads(values: DataFrame, table: Table) -> dict[Key, ValueSizes]:
    """`values` has a row for each, with `key`, `actors` and `kept`."""
    counts: dict[Key, list[tuple[int, int]]] = defaultdict(list)
    for key, size, count in sorted(values.groupBy("key", F.expr("IF(kept, actors, 0)")).count().collect()):
        counts[tuple(map(int, key.split()))] += [(size, count)] if size else []
    columns = {key: np.array(rows, np.int64).reshape(-1, 2).T for key, rows in sorted(counts.items())}
    return {key: ValueSizes(sizes, values, table.actors) for key, (sizes, values) in columns.items()}


def _ruled(
    rows: DataFrame, spreads: Mapping[Key, ValueSizes], strong: Mapping[Key, Strength], least: Mapping[Key, int | None]
) -> DataFrame:
    """The rows whose `key` and number of `actors` make a link, with its worth and whether it chains."""
    rules = [
        {"key": _spelled(key), "actors": size, "worth": strength.worth(size), "chains": size <= strength.most}
        for key, strength in strong.items()
        for size in spreads[key].sizes.tolist()
        if size >= (least.get(key) or 2)
    ]
    small = held(rows, pa.Table.from_pylist(rules, _RULES))
    return rows.join(small, ["key", "actors"], how="inner").drop("key", "kept")


def _combinations(holdings: DataFrame) -> DataFrame:
    """actor, key, items, link and its actors, for each two values that an actor has in different weak columns."""
    holdings = holdings.repartition("actor").distinct()
    rank = F.row_number().over(Window.partitionBy("actor", "key").orderBy("actors", "item"))
    rarest = holdings.withColumn("rank", rank).where(F.col("rank") <= COMBINED_VALUES)
    own = rarest.groupBy("actor").agg(F.collect_list(F.struct("key", "item")).alias("own"))
    pairs = own.withColumn("one", F.explode("own")).withColumn("other", F.explode("own")).where("one.key < other.key")
    combinations = pairs.select(
        "actor",
        F.concat_ws(" ", "one.key", "other.key").alias("key"),
        F.array("one.item", "other.item").alias("items"),
        _joined("one.item", "other.item").alias("link"),
    )
    return combinations.withColumn("actors", F.count("*").over(Window.partitionBy("link")))


def _joined(one: str, other: str) -> Column:
    """Bytes that no item has, and that no two other items give."""
    head = F.concat(F.lit("+"), F.length(one).cast("string"), F.lit(" "))
    return F.concat(head.cast("binary"), one, other)


def _spelled(key: Key) -> str:
    return " ".join(map(str, key))
