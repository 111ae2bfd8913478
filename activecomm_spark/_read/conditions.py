"""The SQL condition of --where: which columns it tests, and how."""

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


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def mentions(where: str | None, name: str) -> bool:
    return bool(name) and bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", where or "", re.IGNORECASE))


def compares(where: str | None, name: str, *, to_text: bool) -> bool:
    """Whether the column is matched against a quoted string, or else compared with a number."""
    sign, literal = ("(?:<=>|==?|!=|<>)", "['\"]") if to_text else ("(?:[<=>!]+|between)", "[0-9]")
    column, word = rf"(?<!\w)`?{re.escape(name)}`?", r"\s(?:not\s+)?(?:[ir]?like|regexp|in\s*\()"
    pattern = rf"{column}\s*(?:{sign}|{word})\s*{literal}|{literal}\s*{sign}\s*{column}(?!\w)"
    return bool(re.search(pattern, where or "", re.IGNORECASE))
