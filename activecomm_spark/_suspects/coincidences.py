"""Values that a suspect shares with a known id by coincidence, as a birthday.

A column is *idle* if most of its values are shared anyway, and the known ids share them no more than any others do.
"""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import Column
from pyspark.sql import functions as F
from scipy.special import pdtrc

from activecomm_spark._run.tables import with_columns
from activecomm_spark._suspects.check import LEVEL
from activecomm_spark._suspects.sharing import rows_of
from activecomm_spark._table.items import column_of
from activecomm_spark._table.table import Table


def without_coincidences(suspects: pa.Table, table: Table, known: pa.Array) -> pa.Table:
    """All but those who are in no ring, and whom only single values of idle columns tie to known ids."""
    if len(set(table.labels)) < 2 or suspects["ring"].null_count == 0:
        return suspects
    idle = _idle_columns(table, known)
    if not idle:
        return suspects
    telling = np.array([label not in idle for label in table.labels])
    shared = pc.list_flatten(suspects["shared_by_column"]).to_numpy().reshape(-1, len(telling))
    nearest = suspects["nearest"].combine_chunks()
    by_telling = pc.invert(pc.is_in(nearest.flatten().field("column"), pa.array(list(idle))))
    kept = pc.is_valid(suspects["ring"]).to_numpy() | pc.is_null(suspects["steps"]).to_numpy()
    kept[pc.list_parent_indices(nearest).filter(by_telling).to_numpy()] = True
    kept |= shared[:, telling].any(axis=1)
    kept |= shared.sum(axis=1) > suspects["known_neighbours"].fill_null(0).to_numpy()  # two values with one known id
    return with_columns(suspects.filter(kept), rank=np.arange(1, kept.sum() + 1))


def _idle_columns(table: Table, known: pa.Array) -> set[str]:
    """Their labels. There are none where all would be, since nothing better is then known of anyone."""

    def pairs(count: str) -> Column:
        return F.sum(F.col(count).cast("double") * (F.col(count) - 1) / 2)

    of_known = rows_of(table, known, "known").groupBy("item").agg(F.count("*").alias("known"))
    items = table.census.items.dropna(subset="item").join(of_known, "item", how="left").fillna(0, ["known"])
    columns = items.groupBy(column_of(F.col("item")).alias("number")).agg(
        F.expr("sum(if(actors = 1, values, 0)) / sum(actors * values)").alias("alone"),
        pairs("actors").alias("pairs"),
        pairs("known").alias("known_pairs"),
    )
    both_known, rows = (len(known) / table.actors) ** 2, columns.collect()
    idle = {
        table.labels[row.number]
        for row in rows
        if row.alone < 0.5 and not (row.known_pairs and pdtrc(row.known_pairs - 1, row.pairs * both_known) < LEVEL)
    }
    return idle if len(idle) < len(rows) else set()
