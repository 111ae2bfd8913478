"""Rows held as Parquet in a folder of the user's choice, where Spark refuses to cache them."""

from __future__ import annotations

import atexit
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from uuid import uuid4

from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._spark.files import FileSystem, escape_glob, file_system
from activecomm_spark._spark.store_faults import raise_if_store_fault

log = logging.getLogger("activecomm_spark")

# Spark reads up to 4,096 rows of a row group at once, which of messages would be a gigabyte.
_SMALL_ROW_GROUPS = {"parquet.block.size": str(32 << 20), "parquet.page.size.row.check.max": "100"}


def check_scratch(spark: SparkSession, scratch: str) -> None:
    """Spark must see what the driver writes, or else the driver could not remove what Spark writes."""
    try:
        with _own_folder(spark, scratch) as (files, folder):
            files.write_bytes(f"{folder}/mark", b"mark")
            if not spark.read.text(escape_glob(f"{folder}/mark")).collect():
                raise FileNotFoundError("Spark does not see the driver's file")
    except Exception as error:  # the type differs by the kind of session
        raise_if_store_fault(error, f"checking the scratch folder {scratch}")
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"cannot use the scratch folder {scratch} ({cause}); "
            "name one that both the driver and the executors can write, such as a volume or a bucket"
        ) from error


@contextmanager
def stored(frame: DataFrame, scratch: str) -> Iterator[DataFrame]:
    """The same rows, computed now, in other partitions and another order. Their files are removed on exit."""
    spark = frame.sparkSession
    numbered = frame.toDF(*(f"c{at}" for at in range(len(frame.columns))))  # Parquet does not take every name
    with _own_folder(spark, scratch) as (_, folder):
        numbered.write.options(**_SMALL_ROW_GROUPS).parquet(f"{folder}/rows")
        reader = spark.read.options(ignoreCorruptFiles=False, ignoreMissingFiles=False).schema(numbered.schema)
        yield reader.parquet(escape_glob(f"{folder}/rows")).toDF(*frame.columns)


@contextmanager
def _own_folder(spark: SparkSession, scratch: str) -> Iterator[tuple[FileSystem, str]]:
    """Runs can share a scratch folder, even one inside their input, as Spark passes over names that start with _."""
    files = file_system(spark, scratch)
    folder = f"{files.qualify(scratch).rstrip('/')}/_activecomm-{uuid4().hex}"
    try:
        yield files, folder
    except KeyboardInterrupt:
        atexit.register(_remove, files, folder)  # again, as a server may write on until its session is closed
        raise
    finally:
        _remove(files, folder)


def _remove(files: FileSystem, folder: str) -> None:
    try:
        files.delete(folder)
    except Exception as error:  # a lost session must not hide the error that is on its way up
        log.warning("Could not remove %s: %s", folder, error)
