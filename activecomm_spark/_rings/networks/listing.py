"""The evidence from an input's own rows, which have their times."""

from __future__ import annotations

from functools import reduce
from itertools import pairwise
from operator import add

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from activecomm_spark._graph.kernels.weights import Scale
from activecomm_spark._rings.kernels.quotas import quotas
from activecomm_spark._rings.source import Evidence
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.driver_tables import held, to_table

UTC = pa.timestamp("us", "UTC")


def time_span(rows: DataFrame) -> list[Column]:
    return [F.min("time").alias("first_time"), F.max("time").alias("last_time")] if "time" in rows.columns else []


def list_edges(inside: DataFrame, scale: Scale | None, max_edges: int, order: np.ndarray, caches: Caches) -> Evidence:
    """From the rows inside the rings: ring, src, dst, and perhaps weight, time, column and written.

    See `quotas` for the `order`.
    """
    keys: list[str] = [name for name in ("ring", "dst", "time", "src", "column", "written") if name in inside.columns]
    limbs = {} if scale is None else {f"limb{at}": limb for at, limb in enumerate(_limbs(scale))}
    edges = inside.groupBy(*keys).agg(F.count("*"), *(F.sum(limb).alias(name) for name, limb in limbs.items()))
    edges = caches.hold_if_large(edges)

    total = [reduce(add, map(F.sum, limbs)).alias("internal_weight")] if limbs else []
    rings = to_table(edges.groupBy("ring").agg(F.count("*").alias("rows"), *total, *time_span(edges))).sort_by("ring")
    rows = rings["rows"].to_numpy()
    whole = bool(rows.sum() <= max_edges)
    if not whole:
        edges = _first_of_each(edges, keys, rows, quotas(rows, max_edges, order))
    weight = [reduce(add, map(F.col, limbs)).alias("weight")] if limbs else []
    listed = to_table(edges.select("ring", "src", "dst", *weight, *(it for it in keys[2:] if it != "src")))
    listed, rings = with_timestamps(listed.sort_by([(name, "ascending") for name in keys])), with_timestamps(rings)
    return Evidence(listed, {name: rings[name] for name in rings.column_names[2:]}, whole)


def with_timestamps(table: pa.Table) -> pa.Table:
    """Times travel as numbers, which no zone can shift."""
    return table.cast(pa.schema(it.with_type(UTC) if it.name.endswith("time") else it for it in table.schema))


def _first_of_each(edges: DataFrame, keys: list[str], rows: np.ndarray, quota: np.ndarray) -> DataFrame:
    """Each ring's first `quota` of its `rows`, in the order of `keys`."""
    cut = np.flatnonzero(quota < rows)
    edges = edges.join(held(edges, pa.table({"ring": cut.astype(np.int32), "quota": quota[cut]})), "ring", how="left")
    place = F.row_number().over(Window.partitionBy("ring").orderBy(*keys[1:]))
    first = edges.where("quota > 0").withColumn("place", place).where("place <= quota").drop("place")
    return edges.where("quota IS NULL").unionByName(first)


def _limbs(scale: Scale) -> list[Column]:
    """Parts of the weight that Spark adds without rounding, and so alike in any order."""
    weight = F.col("weight")
    below = [weight % 2.0 ** (scale.low + scale.bits * at) for at in range(1, scale.limbs)]
    return [weight] if scale.integer else [high - low for low, high in pairwise([F.lit(0.0), *below, weight])]
