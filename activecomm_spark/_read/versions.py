"""Holding a Delta or Iceberg table to one version. Left to itself, each pass over it would read the newest."""

import logging
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import dropwhile
from typing import NamedTuple

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._read.failures import SPARK_ERRORS, analysed, shown
from activecomm_spark._read.listing import strict_reader
from activecomm_spark._read.quoting import backticked
from activecomm_spark._spark.store_faults import raise_if_store_fault

log = logging.getLogger("activecomm_spark")

VERSIONED = ("delta", "iceberg")
_NAME_PART = re.compile(r"`(?:[^`]|``)*`|[^.`\s]+")


class Versioned(NamedTuple):
    frame: DataFrame
    version: str | None = None  # as text, since a double would round Iceberg's ids
    provider: str = ""  # of a catalog table


def open_catalog_table(spark: SparkSession, table: str) -> Versioned:
    def load(suffix: str = "", **options: str) -> DataFrame:
        return analysed(strict_reader(spark).options(**options).table(f"{table}.{suffix}" if suffix else table))

    newest = load()
    name = ".".join(part if part.startswith("`") else backticked(part) for part in _NAME_PART.findall(table))
    provider = _provider(spark, name)
    return _held(newest, provider, load, name, table)._replace(provider=provider)


def open_path(spark: SparkSession, path: str, format: str) -> Versioned:
    def load(suffix: str = "", **options: str) -> DataFrame:
        reader = strict_reader(spark).format(format).options(**options)
        return analysed(reader.load(f"{path}#{suffix}" if suffix else path))

    return _held(load(), format, load, f"delta.{backticked(path)}", shown(path))


def _provider(spark: SparkSession, name: str) -> str:
    """Empty for a view, and for a table that its catalog does not describe."""
    with suppress(AnalysisException):
        rows = spark.sql(f"DESCRIBE TABLE EXTENDED {name}").collect()
        details = dropwhile(lambda row: row[0] != "# Detailed Table Information", rows)  # the columns come first
        return next((row[1].lower() for row in details if row[0] == "Provider"), "")
    return ""


def _held(newest: DataFrame, format: str, load: Callable[..., DataFrame], name: str, given: str) -> Versioned:
    if format not in VERSIONED:
        return Versioned(newest)
    try:
        if held := _delta(newest.sparkSession, load, name) if format == "delta" else _iceberg(newest, load):
            return held
    except SPARK_ERRORS as error:  # the name has chosen a version or a branch, or the platform bars time travel
        raise_if_store_fault(error, f"reading {given}")
    log.warning("Could not choose a version of %s, so it is read as given, and no version is recorded", given)
    return Versioned(newest)


def _delta(spark: SparkSession, load: Callable[..., DataFrame], name: str) -> Versioned:
    version = str(spark.sql(f"DESCRIBE HISTORY {name} LIMIT 1").collect()[0]["version"])
    return Versioned(load(versionAsOf=version), version)


def _iceberg(newest: DataFrame, load: Callable[..., DataFrame]) -> Versioned | None:
    def head() -> str | None:
        return next((str(row["snapshot_id"]) for row in load("refs").where("name = 'main'").collect()), None)

    spark = newest.sparkSession
    if spark.conf.get("spark.wap.branch", None):  # the session may read that branch in place of main
        return None
    if (version := head()) is None:  # nothing has been written yet
        return Versioned(newest.where("false"))
    # A snapshot has the columns of its day, which may since have been renamed, and a branch has today's.
    # But only from Spark 4.1 on does a branch stay where it was when it was opened.
    if tuple(map(int, re.findall(r"\d+", spark.version)[:2])) >= (4, 1):
        branch = load(versionAsOf="main")
        if head() == version:
            return Versioned(branch, version)
    snapshot = load(versionAsOf=version)
    return Versioned(snapshot, version) if snapshot.dtypes == newest.dtypes else None
