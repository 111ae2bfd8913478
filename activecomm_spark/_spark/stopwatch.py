"""Naming and timing the stages of a run."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager

from pyspark.sql import SparkSession

from activecomm_spark._spark.job_properties import named_jobs
from activecomm_spark._spark.ticking import telling_if_slow


class Stopwatch:
    def __init__(self, spark: SparkSession) -> None:
        self.spark = spark
        self.seconds: dict[str, float] = {}

    @contextmanager
    def __call__(self, name: str, detail: str = "") -> Iterator[None]:
        """Name the jobs in the Spark UI, tell the log if they take long, and add the time taken to `seconds[name]`."""
        start, stage = time.perf_counter(), f"{name} {detail}".strip()
        try:
            with named_jobs(self.spark, f"activecomm: {stage}"), telling_if_slow(f"in the stage '{stage}'"):
                yield
        finally:
            self.seconds[name] = round(self.seconds.get(name, 0) + time.perf_counter() - start, 3)
