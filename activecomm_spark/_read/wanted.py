"""The vertices that a caller asks `locality_statistic` about."""

from collections.abc import Iterable
from decimal import Decimal
from numbers import Integral
from typing import Any, NamedTuple

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import DataType, StringType, StructField

from activecomm_spark._errors import InputError
from activecomm_spark._read.columns import as_ids, by_position
from activecomm_spark._read.spelling import hex_key
from activecomm_spark._spark.driver_tables import to_frame


class Wanted(NamedTuple):
    asked: DataFrame  # distinct `id`s, in a type that holds the graph's too, and how the graph spells each: `vertex`
    id_type: DataType  # the graph's

    def in_graph_type(self) -> DataFrame:
        return self.asked.selectExpr(f"try_cast(vertex AS {self.id_type.simpleString()}) AS id").dropna().distinct()

    def has_hex(self) -> bool:
        return self.id_type == StringType() and not self.asked.where(hex_key(F.col("id")).isNotNull()).isEmpty()

    def respelled(self, vertices: DataFrame) -> "Wanted":
        """With each hex address as the graph's `vertices` spell it, if that is not as it was asked for."""
        keyed = vertices.withColumn("key", hex_key(F.col("id"))).dropna()
        spellings = keyed.groupBy("key").agg(F.collect_set("id").alias("spellings"))
        met = self.asked.withColumn("key", hex_key(F.col("id"))).join(spellings, "key", how="left")
        other = F.when(~F.array_contains("spellings", F.col("id")), F.array_min("spellings"))
        return self._replace(asked=met.select("id", F.coalesce(other, "id").alias("vertex")))


def select_wanted(spark: SparkSession, vertices: Any, id_type: DataType) -> Wanted:
    frame = vertices if hasattr(vertices, "sparkSession") else _from_values(spark, vertices, id_type)
    if "id" not in frame.columns and len(frame.columns) != 1:
        raise InputError(f"vertices has the columns {frame.columns}; name the one with the ids 'id'")
    at = frame.columns.index("id") if "id" in frame.columns else 0
    renamed, columns = by_position(frame)
    fields = [frame.schema.fields[at], StructField("the edges' id", id_type)]
    ids, _ = as_ids(renamed, [columns[at], F.lit(None)], fields)
    asked = renamed.select(ids.alias("id")).dropna().distinct()
    return Wanted(asked.withColumn("vertex", F.col("id")), id_type)


def with_absent(values: DataFrame, wanted: Wanted) -> DataFrame:
    """A row for every vertex asked about: one on no edge has locality and degree 0."""
    met = wanted.asked.join(values.withColumnRenamed("id", "vertex"), "vertex", how="left")
    return met.select("id", "locality", "degree").fillna(0, ["locality", "degree"])


def _from_values(spark: SparkSession, vertices: Any, id_type: DataType) -> DataFrame:
    if isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable):
        raise InputError(f"vertices is {vertices!r}; give a list of ids or a DataFrame with the column 'id'")
    values, is_text = list(vertices), isinstance(id_type, StringType)
    for value in values:
        whole = isinstance(value, Integral | Decimal) and not isinstance(value, bool) and value == int(value)
        if not (isinstance(value, str) if is_text else whole):
            raise InputError(f"vertices holds {value!r}; give {id_type.simpleString()} ids, as the edges have")
    ids = pa.array(values, pa.string()) if is_text else pa.array(map(int, values), pa.decimal128(38, 0))
    try:
        return to_frame(spark, pa.table({"id": ids.cast(to_arrow_type(id_type))}))
    except pa.ArrowInvalid:  # too large for the graph's ids, so absent from it, but still owed a row
        return to_frame(spark, pa.table({"id": ids}))
