"""A two-sided table as an ordinary graph, whose ids carry their side.

With `within`, an item becomes a vertex for each *burst* of its rows, so that actors meet there only if they
came at about the same time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

ACTOR, ITEM, NEITHER = 0, 1, 2

# A steady stream of rows is cut into bursts of this many windows. A row is then close to two fifths of its burst
# at least on average, and a ring that acts over two or three windows still stays together.
BURST_WINDOWS = 4


@dataclass(frozen=True)
class Naming:
    """An integer id is doubled and its side added. Any other becomes the text "side burst id"."""

    types: dict[str, pa.DataType]  # of the actor and the item
    integers: bool
    window: int | None

    def edges(self, rows: DataFrame) -> DataFrame:
        if self.integers:
            actors, items = (F.col(name).cast("long") * 2 + side for name, side in (("actor", ACTOR), ("item", ITEM)))
        else:
            rows = rows.withColumn("burst", F.lit(0)) if self.window is None else _largest_bursts(rows, self.window)
            actors = _named_by_actor(ACTOR)
            items = F.concat_ws(" ", F.lit(ITEM), "burst", F.col("item").cast("string"))
        return rows.select(actors.alias("src"), items.alias("dst"))

    def to_own_vertex(self) -> tuple[Column, Column]:
        """With a window: the ends of an edge from an `actor` to a vertex that is no item, and that no other has."""
        return _named_by_actor(ACTOR).alias("src"), _named_by_actor(NEITHER).alias("dst")

    def of_actors(self, ids: pa.Array) -> pa.Array:
        if self.integers:
            return pc.multiply(ids.cast(pa.int64()), 2)
        text = (ids if pa.types.is_binary(ids.type) else ids.cast(pa.string())).cast(pa.binary())
        return pc.binary_join_element_wise(f"{ACTOR} 0".encode(), text, b" ")

    def original(self, vertices: pa.Array, side: str) -> pa.Array:
        kind = self.types[side]
        if self.integers:
            return pc.shift_right(vertices, 1).cast(kind)
        ids = pc.replace_substring_regex(vertices, r"^\d -?\d+ ", "", max_replacements=1)
        return (ids if pa.types.is_binary(kind) else ids.cast(pa.string())).cast(kind)


def is_item(vertices: pa.Array) -> np.ndarray:
    if pa.types.is_integer(vertices.type):
        return vertices.to_numpy() % 2 == ITEM
    return pc.starts_with(vertices, str(ITEM)).to_numpy(zero_copy_only=False)


def _named_by_actor(side: int) -> Column:
    return F.concat(F.lit(f"{side} 0 "), F.col("actor").cast("string"))


def _largest_bursts(rows: DataFrame, window: int) -> DataFrame:
    """actor, item and burst: of the bursts on the item that the actor is in, the one with the most actors.

    Keeping one makes an item count once for an actor, as it does without times.
    """
    time, in_order = F.col("time"), Window.partitionBy("item").orderBy("time")
    follows = F.coalesce(time - F.lag("time").over(in_order) <= window, F.lit(False))
    rows = rows.select("item", "actor", "time").dropna().withColumn("start", F.when(~follows, time))
    rows = rows.withColumn("start", F.max("start").over(in_order.rowsBetween(Window.unboundedPreceding, 0)))
    burst = time - (time - F.col("start")) % (BURST_WINDOWS * window + 1)
    bursts = rows.select("item", "actor", burst.alias("burst")).distinct()
    bursts = bursts.withColumn("actors", F.count("*").over(Window.partitionBy("item", "burst")))
    largest = bursts.groupBy("item", "actor").agg(F.max(F.struct("actors", "burst")).alias("largest"))
    return largest.select("item", "actor", "largest.burst")
