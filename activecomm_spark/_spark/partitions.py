"""Running a Python function on every partition. Only this module knows how the two kinds of Spark differ in that.

Classic Spark uses `mapPartitions` and broadcasts; Spark Connect has neither, and uses `mapInArrow` and closures.
Rows here are few and large, which also suits `mapPartitions`: before Spark 4, Arrow batches have no size limit.
"""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import BinaryType, StructField, StructType

from .tables import is_classic

Rows = Iterable[tuple[Any, ...]]

_ANSWER = StructType([StructField("answer", BinaryType())])


def map_rows(frame: DataFrame, function: Callable[[Rows], Rows], schema: StructType) -> DataFrame:
    """Replace each partition's rows by those that `function` makes of them."""
    spark = frame.sparkSession
    if is_classic(spark):
        rows = frame.rdd.mapPartitions(lambda rows: _run(function, rows))
        return spark.createDataFrame(rows, schema, verifySchema=False)
    return map_batches(frame, lambda batches: function(_rows_of(batches)), schema)


def map_batches(
    frame: DataFrame, function: Callable[[Iterable[pa.RecordBatch]], Rows], schema: StructType
) -> DataFrame:
    """As `map_rows`, for a frame of many small rows, which `function` takes as Arrow batches."""
    arrow_schema = to_arrow_schema(schema)

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for row in _run(function, batches):
            columns = [pa.array([value], field.type) for value, field in zip(row, arrow_schema, strict=True)]
            yield pa.RecordBatch.from_arrays(columns, schema=arrow_schema)

    return frame.mapInArrow(run, schema)


def gather(frame: DataFrame, function: Callable[[Rows, Any], Iterable[bytes]], shared: Any) -> list[bytes]:
    """Call `function(rows, shared)` on every partition, and bring its small answers to the driver."""
    spark = frame.sparkSession
    if not is_classic(spark):
        answers = map_rows(frame, lambda rows: ((answer,) for answer in function(rows, shared)), _ANSWER)
        return [row.answer for row in answers.collect()]
    broadcast = spark.sparkContext.broadcast(shared)
    try:
        return frame.rdd.mapPartitions(lambda rows: function(rows, broadcast.value)).collect()
    finally:
        broadcast.destroy()


def ask_a_worker(spark: SparkSession, question: Callable[[], str]) -> str:
    """Run `question` once on an executor, without needing Arrow or this package there."""
    if is_classic(spark):
        return spark.sparkContext.parallelize([0], 1).map(lambda _: question()).collect()[0]
    return spark.range(0, 1, 1, 1).select(F.udf(question, "string", useArrow=False)()).collect()[0][0]


def parallelism(spark: SparkSession) -> int:
    """About how many tasks can run at once."""
    if is_classic(spark):
        return spark.sparkContext.defaultParallelism
    partitions = spark.conf.get("spark.sql.shuffle.partitions", None) or ""
    return (
        int(partitions) if partitions.isdigit() else 200
    )  # some platforms say "auto"; 200 is Spark's default


def _rows_of(batches: Iterable[pa.RecordBatch]) -> Rows:
    for batch in batches:
        for row in zip(*batch.columns, strict=True):
            yield tuple(value.as_py() for value in row)


def _run(function: Callable[[Iterable[Any]], Rows], items: Iterable[Any]) -> Rows:
    _skip_imports_in_collections()
    items = iter(items)
    yield from function(items)
    for _ in items:  # Spark discards a worker that leaves input unread
        pass


@cache
def _skip_imports_in_collections() -> None:
    # Spark collects garbage after every task, and walking the imported modules takes longer than a small task.
    gc.collect()
    gc.freeze()
