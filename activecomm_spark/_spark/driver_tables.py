"""Moving tables of bounded size between the driver and Spark, with their types intact."""

from __future__ import annotations

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from activecomm_spark._spark.session_kind import has_rdds, is_classic

PACKED_ROWS = 10_000


def to_frame(spark: SparkSession, table: pa.Table) -> DataFrame:
    """A DataFrame that holds the rows themselves, in order, so using it recomputes nothing."""
    schema = from_arrow_schema(table.schema)
    if lacks_local_frames(spark):
        batches = table.cast(to_arrow_schema(schema)).combine_chunks().to_batches(10_000)
        return spark.range(0, 1, 1, 1).mapInArrow(lambda seed: (batch for _ in seed for batch in batches), schema)
    if hasattr(DataFrame, "toArrow") and table.num_rows and _has_batch_limit(spark):  # Spark 4
        return spark.createDataFrame(table, schema)
    rows = list(zip(*(column.to_pylist() for column in table.columns), strict=True))
    return spark.createDataFrame(rows, schema)


def held(beside: DataFrame, table: pa.Table) -> DataFrame:
    """A table that a limit bounds, to join without a shuffle."""
    return F.broadcast(packed(beside.sparkSession, table))


def packed(spark: SparkSession, table: pa.Table) -> DataFrame:
    """As `to_frame`, for use in queries.

    A plan holds several objects for each of its local rows, and the planner walks them again and again. So a long
    table travels as a few rows of arrays.
    """
    if len(table) <= PACKED_ROWS:
        return to_frame(spark, table)
    batches, names = table.combine_chunks().to_batches(PACKED_ROWS), table.column_names
    packs = [[pa.ListArray.from_arrays([0, len(batch)], column) for column in batch.columns] for batch in batches]
    arrays = to_frame(spark, pa.concat_tables(pa.table(pack, names) for pack in packs))
    return arrays.select(F.inline(F.arrays_zip(*names))).toDF(*names)


def lacks_local_frames(spark: SparkSession) -> bool:
    """Classic PySpark's createDataFrame goes by way of an RDD."""
    return is_classic(spark) and not has_rdds(spark)


def _has_batch_limit(spark: SparkSession) -> bool:
    """Classic PySpark takes "no limit" for a batch size when it cuts up a table."""
    return not is_classic(spark) or int(spark.conf.get("spark.sql.execution.arrow.maxRecordsPerBatch") or 0) > 0


def to_table(frame: DataFrame) -> pa.Table:
    """Collect a small DataFrame."""
    schema = to_arrow_schema(frame.schema)
    if hasattr(frame, "toArrow"):  # Spark 4
        return frame.toArrow().cast(schema)
    rows = frame.collect()
    columns = [pa.array([row[i] for row in rows], field.type) for i, field in enumerate(schema)]
    return pa.table(columns, names=schema.names)
