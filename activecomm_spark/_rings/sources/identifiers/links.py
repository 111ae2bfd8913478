"""From a table's values to the links among its actors. No pair of actors is ever made."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from activecomm_spark._rings.sources.identifiers.combinations import combine
from activecomm_spark._rings.sources.identifiers.kernels.strength import (
    MOST_CHAINING,
    Strength,
    ValueSizes,
    columns_to_combine,
    strong_columns,
)
from activecomm_spark._rings.sources.identifiers.sizes import ALONE, Key, count_sizes, with_rules
from activecomm_spark._table.items import column_of
from activecomm_spark._table.table import Table

_SIEVE_VALUES = 2_000_000  # the most whose hashes are broadcast


@dataclass(frozen=True)
class Links:
    # actor, item, link, the link's actors, worth, and whether it chains. A link is an item, or two weak ones.
    rows: DataFrame
    spreads: Mapping[Key, ValueSizes]  # of each column that has values, and of the combinations that link
    strong: Mapping[Key, Strength]
    uncombined: list[Key]  # weak columns, beyond those that a table of this size can afford

    @property
    def weak(self) -> list[Key]:
        return [key for key in self.spreads if key not in self.strong]

    @property
    def has_common(self) -> bool:
        return any(map(self.common_values, self.strong))

    def common_values(self, key: Key) -> int:
        """How many of a strong column's values do not chain."""
        spread = self.spreads[key]
        return int(spread.values[spread.sizes > self.strong[key].most].sum())


def find_links(table: Table) -> Links:
    column = column_of(F.col("item")) if table.columns else F.lit(0)
    values = table.census.items.where("item IS NOT NULL AND kept")
    values = values.select("item", "actors", "values", column.alias("one"), F.lit(ALONE).alias("other"))
    spreads = count_sizes(values, table.actors)
    strong = strong_columns(spreads)
    shared = values.where("actors > 1").drop("values")
    holdings = table.census.kept(table.rows).select("actor", "item")

    linking = with_rules(shared, spreads, strong, {})
    are_few = sum(spreads[key].values[spreads[key].sizes > 1].sum() for key in strong) <= _SIEVE_VALUES
    rows = (
        (_sieved(holdings, linking) if are_few and not table.caches.is_small else holdings)
        .join(linking, "item", how="inner")
        .distinct()
        .withColumn("link", F.col("item"))
    )

    weak = {key: spread for key, spread in spreads.items() if key not in strong}
    chosen = columns_to_combine(weak)
    if len(chosen) > 1 or (chosen and not table.is_single_valued):
        telling = shared.where(F.col("one").isin([number for (number,) in chosen]) & (F.col("actors") <= MOST_CHAINING))
        if combined := combine(holdings.join(telling.drop("other"), "item", how="inner"), table):
            rows = rows.unionByName(combined.rows)
            spreads, strong = {**spreads, **combined.spreads}, {**strong, **combined.strong}
    return Links(table.caches.hold(rows), spreads, strong, [key for key in weak if key not in chosen])


def _sieved(holdings: DataFrame, linking: DataFrame) -> DataFrame:
    """Most values are one actor's own. Hashes of the others shed those rows before any shuffle."""
    hashes = F.broadcast(linking.select(F.xxhash64("item").alias("hash")))
    return holdings.join(hashes, F.xxhash64("item") == F.col("hash"), how="left_semi")
