"""The inputs beside the edges: lists of ids, and tables of names. They go through the edges' own reader."""

import io
import os
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._read import vocabulary
from activecomm_spark._read.failures import reading
from activecomm_spark._read.locate import recognise
from activecomm_spark._read.options import Content, ReadOptions
from activecomm_spark._read.profiles import Profile
from activecomm_spark._read.quoting import listed, shell_word
from activecomm_spark._read.stored import Stored
from activecomm_spark._read.tables import TypedTable, open_input
from activecomm_spark._read.text.lines import LARGEST_HELD, held_lines, workbook_lines
from activecomm_spark._read.text.table import TextTable
from activecomm_spark._spark.driver_tables import to_frame
from activecomm_spark._spark.shipped import on_driver

T = TypeVar("T")


def read_side_file(spark: SparkSession, options: ReadOptions, read: Callable[[Stored], T]) -> T:
    """--encoding is given for the edges, so it is used here only if the file needs it."""
    with reading(options.table or str(options.path)):
        content = _on_the_driver(spark, options)
        if options.encoding is not None:
            with suppress(InputError):
                return read(_open(spark, replace(options, encoding=None), content))
        return read(_open(spark, options, content))


def choose_id_column(columns: Sequence[Profile], flag: str, *, besides: Collection[int | None] = ()) -> int:
    """The one column whose name says that it holds ids, or else the only one that could."""
    able = [at for at, it in enumerate(columns) if at not in besides and it.name not in vocabulary.ROW_LABELS]
    if len(able) > 1:
        able = [at for at in able if columns[at].may_hold_ids and not vocabulary.is_attribute(columns[at].name)]
    named = [at for at in able if vocabulary.names_a_vertex(columns[at].name)]
    likely = [at for at in named if not vocabulary.is_name(columns[at].name)] or named or able
    if len(likely) == 1 and columns[likely[0]].counts_rows:  # then it may only number the rows
        likely += [at for at in able if at not in likely and columns[at].unique and columns[at].kind == "integer"]
    if len(likely) == 1:
        return likely[0]
    names = [columns[at].name for at in likely or range(len(columns))]
    ready = str(likely[0] + 1) if likely and vocabulary.is_unnamed(names[0]) else shell_word(names[-1])
    raise InputError(f"it is unclear which of {listed(names)} holds the ids; choose one, as with {flag} {ready}")


def _on_the_driver(spark: SparkSession, options: ReadOptions) -> bytes | None:
    """A list of ids that lies on this machine. It may be a pipe, or have come by --files and be on no executor."""
    local = on_driver(spark, str(options.path)) if options.content is Content.IDS else None
    if local is None or os.path.isdir(local):
        return None
    with open(local, "rb") as file:
        if len(content := file.read(LARGEST_HELD + 1)) > LARGEST_HELD:
            raise InputError(f"{options.path} is too large for a list of ids; check the path")
    return content


def _open(spark: SparkSession, options: ReadOptions, content: bytes | None) -> Stored:
    path, file = str(options.path), io.BufferedReader(io.BytesIO(content or b""))
    format = None if content is None else recognise(path, file)
    file.seek(0)
    if format == "text":
        return TextTable(held_lines(spark, path, file, options.encoding), options)
    if format == "workbook":
        return TextTable(workbook_lines(spark, path, file), options)
    if format == "parquet":
        with suppress(OSError, pa.ArrowException, TypeError):  # the edges' reader names the damage, or the odd type
            return TypedTable(to_frame(spark, pq.ParquetFile(file).read()), options, format)
    if options.content is Content.IDS and (local := on_driver(spark, path)):
        options = replace(options, path=f"file:{os.path.abspath(local)}")
    return open_input(spark, options)
