"""What the suspects of a table share with known actors, counted from its rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from activecomm_spark._spark.driver_tables import held, to_table
from activecomm_spark._table.items import column_of
from activecomm_spark._table.table import Table

# To count the known actors on several items once each, they must be listed. That is done up to so many for a suspect.
MOST_LISTED = 1000


class Sharing(NamedTuple):
    """For each suspect. The last two are null where it shares nothing."""

    columns: tuple[str, ...]  # of the identifiers, if any
    items: np.ndarray  # (suspects, columns or 1): its items that a known actor has too
    known: pa.Array  # those actors; null where they were too many to list
    most_known: pa.ChunkedArray  # on one item
    rarest: pa.ChunkedArray  # the actors of the least popular of those items


def count_sharing(table: Table, suspects: pa.Array, known: pa.Array) -> Sharing:
    of_known = rows_of(table, known, "known")
    items = of_known.groupBy("item").agg(F.count("*").alias("known_actors"))
    items = items.join(table.census.items.select("item", "actors"), "item", how="inner")
    columns = [column_of(F.col("item")) == at for at in range(len(table.columns))] or [F.lit(True)]
    counts = _for_each(
        table,
        suspects,
        items,
        F.max("known_actors").alias("most_known"),
        F.sum("known_actors").alias("listed"),
        F.min("actors").alias("rarest"),
        *(F.count_if(column).alias(f"items_{at}") for at, column in enumerate(columns)),
    )
    by_column = np.column_stack([counts[f"items_{at}"].fill_null(0).to_numpy() for at in range(len(columns))])

    several, listed = by_column.sum(axis=1) > 1, counts["listed"].fill_null(0).to_numpy().copy()
    too_many = several & (listed > MOST_LISTED)
    recounted = several & ~too_many
    distinct = _for_each(table, suspects.filter(recounted), of_known, F.count_distinct("known").alias("known"))
    listed[recounted] = distinct["known"].to_numpy()
    return Sharing(table.columns, by_column, pa.array(listed, mask=too_many), counts["most_known"], counts["rarest"])


def _for_each(table: Table, actors: pa.Array, by_item: DataFrame, *sums: Column) -> pa.Table:
    """Sums over what `by_item` says of each actor's items, in the order of `actors`; nulls where it says nothing."""
    found = rows_of(table, actors, "number").join(by_item, "item", how="inner").groupBy("number").agg(*sums)
    rows = to_table(found if len(actors) else found.limit(0))
    return rows.take(pc.index_in(_numbers(actors), rows["number"].combine_chunks()))


def rows_of(table: Table, actors: pa.Array, number: str) -> DataFrame:
    """Each actor's items, with its place in `actors` as the column `number`."""
    numbered = pa.table({"actor": actors.cast(table.naming.types["actor"]), number: _numbers(actors)})
    return table.rows.join(held(table.rows, numbered), "actor", how="inner").select("item", number).dropna().distinct()


def _numbers(ids: pa.Array) -> pa.Array:
    return pa.array(np.arange(len(ids), dtype=np.int32))
