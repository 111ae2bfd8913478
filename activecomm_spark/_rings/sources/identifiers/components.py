"""Connected components on Spark, by random contraction. A *link* joins all the vertices that have it.

In a round each vertex draws a random key, and takes the name of the lowest that it shares a link with, or its own.
A link that is left with one name has done its work, and goes. A quarter or more of the names go on average, whatever
the shape, so the rounds grow with the logarithm of the size, and a chain is no worse. What fits a task ends in SciPy.
"""

from __future__ import annotations

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql.types import BinaryType, StructField, StructType

from activecomm_spark._graph import budget as _budget
from activecomm_spark._rings.sources.identifiers.kernels.labels import label_vertices
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.lineage import cut_plan

_ROW_BYTES = 40  # beside a row's text


def connected_components(rows: DataFrame, caches: Caches) -> tuple[DataFrame, int]:
    """From `vertex` and `link` to `vertex` and `component`, which names one of its vertices; and the rounds taken.

    `rows` is read more than once, and may repeat. Each link has two vertices or more. Text is binary.
    """
    renamings: list[DataFrame] = []
    while not _fits_a_task(rows):
        if not renamings:
            rows = cut_plan(_drawn(rows, 0), caches)
        renamings.append(rows.groupBy("vertex").agg(F.min("lowest")["vertex"].alias("name")))
        name = F.min("lowest").over(Window.partitionBy("vertex"))["vertex"]
        rows = cut_plan(_drawn(rows.select(name.alias("vertex"), "link"), len(renamings)), caches)

    labels = components_in_one_task(rows if caches.is_small else rows.repartition(1))
    for renaming in reversed(renamings):
        joined = renaming.join(labels.withColumnRenamed("vertex", "name"), "name", how="left")
        labels = joined.select("vertex", F.coalesce("component", "name").alias("component"))
    return labels, len(renamings)


def components_in_one_task(rows: DataFrame) -> DataFrame:
    schema = StructType([StructField(name, rows.schema["vertex"].dataType) for name in ("vertex", "component")])
    return rows.select("vertex", "link").coalesce(1).mapInArrow(label_vertices, schema)


def _drawn(rows: DataFrame, draw: int) -> DataFrame:
    """The distinct rows of the links that still join two vertices, with the `lowest` key and vertex of each link."""
    random_key = F.struct(F.xxhash64(F.lit(draw), "vertex").alias("random_key"), "vertex")
    on_link = Window.partitionBy("link")
    rows = rows.repartition("link").distinct()
    rows = rows.select(
        "*", F.min(random_key).over(on_link).alias("lowest"), F.count("*").over(on_link).alias("vertices")
    )
    return rows.where("vertices > 1").select("vertex", "link", "lowest")


def _fits_a_task(rows: DataFrame) -> bool:
    texts = [f"length({name})" for name in ("vertex", "link") if rows.schema[name].dataType == BinaryType()]
    held = rows.selectExpr(f"sum({' + '.join([str(_ROW_BYTES), *texts])})").collect()[0][0] or 0
    return held <= _ROW_BYTES * _budget.DEFAULT.tile_rows // 2  # numbering the ids takes as much room again
