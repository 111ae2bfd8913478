"""Running a Python function on every partition: of an RDD by `mapPartitions`, of a DataFrame by `mapInArrow`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import BinaryType, IntegerType, StringType, StructField, StructType

from activecomm_spark._spark.messages import SparkRows
from activecomm_spark._spark.session_kind import has_rdds

if TYPE_CHECKING:
    from pyspark import RDD

MESSAGES = StructType(
    [
        StructField("partition", IntegerType()),
        StructField("chunk", BinaryType()),
        StructField("kind", StringType()),
    ]
)


def map_partitions(rdd: RDD, function: Callable[[SparkRows], SparkRows]) -> RDD:
    return rdd.mapPartitions(partial(_run_task, function))


def rdd_of(frame: DataFrame) -> RDD:
    """The rows of a frame of MESSAGES. They cross as plain bytes, for `frame.rdd` would spell them as text.

    No public call does that, so pyproject.toml accepts only the releases of PySpark that have been tested.
    """
    from pyspark import RDD  # which a Connect-only install lacks
    from pyspark.serializers import NoOpSerializer

    def split(row: bytes) -> tuple[int, bytes, str]:
        partition, kind, chunk = bytes(row).split(b" ", 2)
        return int(partition), chunk, kind.decode()

    context: Any = frame.sparkSession.sparkContext
    joined: Any = frame.selectExpr("concat(CAST(concat(partition, ' ', kind, ' ') AS BINARY), chunk)")
    binary = getattr(joined._jdf, "as")(context._jvm.org.apache.spark.sql.Encoders.BINARY())
    return RDD(binary.javaRDD(), context, NoOpSerializer()).map(split)


def gather(rdd: RDD, function: Callable[[SparkRows, Any], Iterable[Any]], shared: Any) -> list[Any]:
    """Broadcast `shared`, call `function(rows, shared)` on every partition, and collect its small answers."""
    broadcast = rdd.context.broadcast(shared)
    try:
        return map_partitions(rdd, lambda rows: function(rows, broadcast.value)).collect()
    finally:
        broadcast.destroy(blocking=True)


def map_batches(frame: DataFrame, function: Callable[[Iterable[pa.RecordBatch]], SparkRows]) -> DataFrame:
    """Replace each partition by the messages that `function` makes of its Arrow batches."""
    schema = to_arrow_schema(MESSAGES)

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for row in _run_task(function, batches):
            columns = [pa.array([value], field.type) for value, field in zip(row, schema, strict=True)]
            yield pa.RecordBatch.from_arrays(columns, schema=schema)

    return frame.mapInArrow(run, MESSAGES)


def map_rows(frame: DataFrame, function: Callable[[SparkRows], SparkRows]) -> DataFrame:
    """As `map_batches`, for a frame of few and large rows, which `function` takes one at a time."""
    spark = frame.sparkSession
    if has_rdds(spark) and spark.version.startswith("3."):
        # Slower, but before Spark 4 an Arrow batch has no limit in bytes.
        return spark.createDataFrame(map_partitions(frame.rdd, function), MESSAGES, verifySchema=False)
    return map_batches(frame, lambda batches: function(rows_of(batches)))


def ask_a_worker(spark: SparkSession, question: Callable[[], str]) -> str:
    """Run `question` once on an executor, without needing Arrow or this package there."""
    if has_rdds(spark):
        return spark.sparkContext.parallelize([0], 1).map(lambda _: question()).collect()[0]
    return spark.range(0, 1, 1, 1).select(F.udf(question, "string", useArrow=False)()).collect()[0][0]


def parallelism(spark: SparkSession) -> int:
    """About how many tasks can run at once."""
    if has_rdds(spark):
        return spark.sparkContext.defaultParallelism
    partitions = spark.conf.get("spark.sql.shuffle.partitions") or ""
    return int(partitions) if partitions.isdigit() else 200  # Spark's default; some platforms say "auto"


def rows_of(batches: Iterable[pa.RecordBatch]) -> SparkRows:
    for batch in batches:
        for row in zip(*batch.columns, strict=True):
            yield tuple(cell.as_buffer() if isinstance(cell, pa.BinaryScalar) else cell.as_py() for cell in row)


def _run_task(function: Callable[[Iterable[Any]], SparkRows], items: Iterable[Any]) -> SparkRows:
    items = iter(items)
    yield from function(items)
    for _ in items:  # Spark discards a worker that leaves input unread
        pass
