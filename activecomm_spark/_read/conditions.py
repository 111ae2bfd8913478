"""The SQL condition of --where: which columns it tests, and how."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pyspark.sql import DataFrame

from activecomm_spark._read.choose import listed
from activecomm_spark._read.failures import refusing


def filter_rows(frame: DataFrame, where: str | None, columns: Sequence[str] = ()) -> DataFrame:
    if where is None:
        return frame
    remedy = f"give a SQL condition on the columns {listed(columns or frame.columns)}"
    with refusing(f"cannot use --where {where!r}", remedy):
        return analysed(frame.where(where))


def analysed(frame: DataFrame) -> DataFrame:
    """Spark Connect would otherwise keep its objections for later."""
    _ = frame.select("*").schema
    return frame


def mentions(where: str | None, name: str) -> bool:
    return bool(name) and bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", where or "", re.IGNORECASE))


def tests_as_text(where: str | None, name: str) -> bool:
    """Whether the column is matched against a quoted string."""
    return _compares(where, name, "(?:<=>|==?|!=|<>)", "['\"]")


def tests_as_number(where: str | None, name: str) -> bool:
    return _compares(where, name, "(?:[<=>!]+|between)", "[0-9]")


def _compares(where: str | None, name: str, sign: str, literal: str) -> bool:
    column, word = rf"(?<!\w)`?{re.escape(name)}`?", r"\s(?:not\s+)?(?:[ir]?like|regexp|in\s*\()"
    pattern = rf"{column}\s*(?:{sign}|{word})\s*{literal}|{literal}\s*{sign}\s*{column}(?!\w)"
    return bool(re.search(pattern, where or "", re.IGNORECASE))
