"""Properties of our own jobs. Spark keeps them for the calling thread alone, so the session stays as it was."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import NumericType

from activecomm_spark._spark.session_kind import has_rdds

# The command and the jobs set this in their sessions, where no Python code but ours can run.
UNMEASURED_BATCHES = "spark.activecomm.unmeasuredBatches"
_NO_LIMIT = str(2**31 - 1)
_MOST_ROWS = 1_000_000  # of three numbers, well within the 64 MiB that Spark allows a batch


def named_jobs(spark: SparkSession, description: str) -> AbstractContextManager[None]:
    return _job_properties(spark, {"spark.job.description": description})


def batched_by_rows(frame: DataFrame) -> AbstractContextManager[None]:
    """For a job that hands `frame` to Python. It does nothing unless the session has UNMEASURED_BATCHES.

    Spark measures an Arrow batch again after every row, which is half the cost of the hand-over. Rows of numbers
    need no measuring. Other jobs do, so this cannot be a setting of the whole session.
    """
    spark = frame.sparkSession
    needless = (
        has_rdds(spark)
        and spark.conf.get(UNMEASURED_BATCHES, None) == "true"
        and all(isinstance(column.dataType, NumericType) for column in frame.schema)
        and 0 < int(spark.conf.get("spark.sql.execution.arrow.maxRecordsPerBatch") or 0) <= _MOST_ROWS
    )
    return _job_properties(spark, {"spark.sql.execution.arrow.maxBytesPerBatch": _NO_LIMIT} if needless else {})


@contextmanager
def _job_properties(spark: SparkSession, properties: Mapping[str, str]) -> Iterator[None]:
    with ExitStack() as stack:
        for key, value in properties.items() if has_rdds(spark) else ():
            context: Any = spark.sparkContext
            stack.callback(context.setLocalProperty, key, context.getLocalProperty(key))
            context.setLocalProperty(key, value)
        yield
