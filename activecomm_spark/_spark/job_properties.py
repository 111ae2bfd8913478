"""Properties of our own jobs. Spark keeps them for the calling thread alone, so the session stays as it was.

Tasks read Spark SQL's settings from their job's properties, where a value that the caller has set replaces ours.
These are hints for speed: a Spark that ignores them gives the same results.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import NumericType

from activecomm_spark._spark.session_kind import has_rdds

_NO_LIMIT = str(2**31 - 1)
_MOST_ROWS = 1_000_000  # of three numbers, well within the 64 MiB that Spark allows a batch
_RUNS_PYTHON = re.compile("Python|Pandas|Arrow")


def named_jobs(spark: SparkSession, description: str) -> AbstractContextManager[None]:
    # With short tracebacks, DataFrame stages would start Python workers of their own, beside those of RDD stages.
    one_pool = {"spark.sql.execution.pyspark.udf.simplifiedTraceback.enabled": "false"}
    return _job_properties(spark, {"spark.job.description": description} | one_pool)


def batched_by_rows(frame: DataFrame) -> AbstractContextManager[None]:
    """For a job that hands `frame` to Python, and nothing else.

    Spark measures an Arrow batch again after every row, which is half the cost of the hand-over. Rows of numbers
    need no measuring, unless Python code of the caller's, whose rows may be of any size, runs in the same job.
    """
    spark = frame.sparkSession
    needless = (
        has_rdds(spark)
        and all(isinstance(column.dataType, NumericType) for column in frame.schema)
        and 0 < int(spark.conf.get("spark.sql.execution.arrow.maxRecordsPerBatch") or 0) <= _MOST_ROWS
        and not _RUNS_PYTHON.search(frame._jdf.queryExecution().optimizedPlan().toString())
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
