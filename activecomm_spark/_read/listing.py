"""A set of files for Spark to load, and the partitions among them that --where keeps."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar
from urllib.parse import unquote

import pyarrow as pa
from pyspark.sql import DataFrame, DataFrameReader, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField, StructType, TimestampNTZType, TimestampType

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import analysed
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._read.quoting import backticked
from activecomm_spark._read.sql import conjuncts, filter_rows, mentions
from activecomm_spark._spark.driver_tables import to_frame
from activecomm_spark._spark.files import Entry, escape_glob

_KEY = re.compile(r"/([^/=]+)=([^/]*)")
# A folder key=value whose value Spark would take for a number, and spell otherwise.
_CODED_KEY = re.compile(r"([^/=]+)=(?:(?:0|\+|%2B)[0-9]+|[0-9]*\.[0-9]*0|[0-9]+(?:[eE][0-9]+|[dDfF]))/")
_NULL = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class Listing:
    patterns: list[str]  # as Spark is given them
    parts: list[Entry]  # the data files, empty ones too
    nested: bool  # some lie in folders that are not named key=value, which Spark passes over unless told
    log: str | None = field(default=None, kw_only=True)  # the format of a table, whose root is then the one pattern
    keys: tuple[StructField, ...] = field(default=(), kw_only=True)  # of the partitions
    kept: tuple[str, ...] = field(default=(), kw_only=True)  # conditions on the keys, which only `parts` meet

    def load(self, spark: SparkSession, format: str, schema: StructType | None = None, **options: Any) -> DataFrame:
        """The rows of `parts`, followed by their keys."""
        reader = strict_reader(spark).format(format).options(recursiveFileLookup=self.nested, **options)
        if self.keys:
            if schema is None:
                own = strict_reader(spark).format(format).options(**options)
                schema = own.load([escape_glob(part.path) for part in self.parts]).schema
            names = {key.name.casefold() for key in self.keys}
            schema = StructType([*(it for it in schema.fields if it.name.casefold() not in names), *self.keys])
        frame = analysed((reader.schema(schema) if schema else reader).load(self.patterns))
        return filter_rows(frame, ReadOptions(where=self.kept))


Files = TypeVar("Files", bound=Listing)


def strict_reader(spark: SparkSession) -> DataFrameReader:
    """A reader that fails on a bad file even in a session that is set to skip it."""
    return spark.read.options(ignoreCorruptFiles=False, ignoreMissingFiles=False)


def with_partitions(spark: SparkSession, files: Files, options: ReadOptions) -> Files:
    """With the keys, and without the parts that --where rules out. Those have no say in the schema, and may be bad."""
    folders = sorted({part.path.rpartition("/")[0] for part in files.parts})
    if files.nested or not any(map(_KEY.search, folders)):
        return files
    coded = {key for folder in folders for key in _CODED_KEY.findall(f"{folder}/")}
    files = replace(files, keys=tuple(_typed(key, coded) for key in files.load(spark, "text").schema.fields[1:]))
    replaced = {each.name.casefold() for each in options.derived}
    keys = [key for key in files.keys if mentions(options.condition, key.name) and key.name.casefold() not in replaced]
    if not keys:
        return files

    table, kept = _folder_table(spark, folders, keys), []
    for term in (term for where in options.where for term in conjuncts(where, table)):
        if any(mentions(term, key.name) for key in keys):
            with suppress(InputError):  # it also tests what is in the files
                table = filter_rows(table, ReadOptions(where=(term,)))
                kept.append(term)
    # Where none is kept, one still gives the columns.
    left = {row[0] for row in table.select("=folder").collect()} or {folders[-1]}
    return replace(files, parts=[it for it in files.parts if it.path.rpartition("/")[0] in left], kept=tuple(kept))


def _typed(key: StructField, coded: set[str]) -> StructField:
    """A value such as `007` stays text, and a time is not moved by the session's zone."""
    if key.name in coded:
        return StructField(key.name, StringType())
    return StructField(key.name, TimestampNTZType()) if key.dataType == TimestampType() else key


def _folder_table(spark: SparkSession, folders: list[str], keys: list[StructField]) -> DataFrame:
    values = [{key: unquote(text) for key, text in _KEY.findall(folder) if text != _NULL} for folder in folders]
    cells = {key.name: pa.array([each.get(key.name) for each in values], pa.string()) for key in keys}
    typed = (F.col(backticked(key.name)).cast(key.dataType).alias(key.name) for key in keys)
    return to_frame(spark, pa.table({"=folder": folders, **cells})).select("=folder", *typed)
