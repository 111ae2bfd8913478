"""An early check that the executors' Python can run the kernels."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from pyspark.sql import SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._spark.partitions import ask_a_worker

_NEEDED = ("numpy", "scipy", "pyarrow", "pandas", "activecomm_spark")


@contextmanager
def checking_workers(spark: SparkSession) -> Iterator[None]:
    """Check while the body runs, for starting a worker takes a second. A failed check outranks the body's error."""
    with ThreadPoolExecutor(1) as pool:
        check = pool.submit(check_workers, spark)
        try:
            yield
        except Exception:
            check.result()
            raise
        check.result()


def check_workers(spark: SparkSession) -> None:
    # Nested, so that it travels by value: the worker may lack this very module.
    def what_is_missing() -> str:
        import importlib
        import sys

        missing = []
        for name in _NEEDED:
            try:
                importlib.import_module(name)
            except ImportError:
                missing.append(name)
        return f"({sys.executable}) cannot import {', '.join(missing)}" if missing else ""

    if problem := ask_a_worker(spark, what_is_missing):
        raise InputError(
            f"the workers' Python {problem}; point PYSPARK_PYTHON at an environment that has activecomm-spark "
            "installed, or ship one with --archives (--py-files will do for activecomm_spark alone)"
        )
