"""--around IDS_OR_FILE: ids between commas, or a file of them."""

from __future__ import annotations

import csv
import io
import re

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import SparkSession

from activecomm_spark._cli.small_files import as_text, local_path, read_small
from activecomm_spark._errors import InputError
from activecomm_spark._pipeline.around import given_ids

# Web addresses are the ids of a crawl, and are never fetched.
_IN_A_STORE = re.compile(r"(?!https?:|ftp:)[\w+.-]+://", re.IGNORECASE)
_LIKE_A_FILE = re.compile(r"(?!.*://)[^,]*\.(?:txt|csv|tsv|parquet)", re.IGNORECASE)


def read_around(spark: SparkSession, value: str | list[int | str] | None) -> tuple[list[str] | None, str | None]:
    """The ids, and the file that they came from, if any. A list is from a config file."""
    if not isinstance(value, str):
        return None if value is None else given_ids(value), None
    in_a_store = _IN_A_STORE.match(value) and "," not in value
    if not (in_a_store or local_path(value, lambda: spark) or _LIKE_A_FILE.fullmatch(value)):
        return given_ids(filter(None, map(str.strip, next(csv.reader(value.splitlines()), [])))), None
    content = read_small(value, "the ids in", lambda: spark, "; if it is an id, put a comma after it")
    return given_ids(_from_parquet(content, value) if content[:4] == b"PAR1" else _from_text(content, value)), value


def _from_text(content: bytes, name: str) -> list[str]:
    """One id a line. Only .csv and .tsv have columns, as an id may well hold a comma."""
    text = as_text(content, name)
    if not name.lower().endswith((".csv", ".tsv")):
        return [line.strip() for line in text.splitlines() if line.strip()]
    separator = max(",;\t", key=text.partition("\n")[0].count)
    rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text, None), delimiter=separator) if row]
    header = [cell.lower() for cell in rows[0]] if rows else ["id"]
    at = _id_column(header, name)
    return [row[at] for row in rows[int("id" in header) :] if at < len(row) and row[at]]


def _from_parquet(content: bytes, name: str) -> list[object]:
    try:
        table = pq.read_table(pa.BufferReader(content))
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{name} is damaged ({error}); replace it") from None
    return table[_id_column(table.column_names, name)].drop_null().to_pylist()


def _id_column(columns: list[str], name: str) -> int:
    if "id" not in columns and len(columns) > 1:
        raise InputError(f"{name} has several columns; name the one with the ids 'id', or give one id a line")
    return columns.index("id") if "id" in columns else 0
