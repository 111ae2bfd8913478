"""The ids of --around, --known and --cleared: between commas, in a list or a DataFrame, or in a file.

Ids are compared as text, so 7 and "7" are one id.
"""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from numbers import Integral
from typing import Any

from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._errors import InputError, NoRows
from activecomm_spark._read.columns import as_ids, by_position
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.locate import Unreachable
from activecomm_spark._read.options import Content, ReadOptions
from activecomm_spark._read.profiles import Profile
from activecomm_spark._read.quoting import listed, shell_word, sql_name, sql_text
from activecomm_spark._read.roles import find_column
from activecomm_spark._read.side_files import choose_id_column, read_side_file
from activecomm_spark._read.spelling import unpadded
from activecomm_spark._read.sql import filter_rows
from activecomm_spark._read.stored import Stored, Uses
from activecomm_spark._read.tables import TypedTable
from activecomm_spark._run.formulas import unescape_formulas

MOST_IDS = {"around": 100_000, "known": 1_000_000, "cleared": 1_000_000}  # each id of `around` has a line in run.json
_FEWER = {
    "around": "find all rings, and join their members to the ids",
    "known": "give a sample",
    "cleared": "give those that were cleared last",
}

_WEB = re.compile(r"(?i)(?:https?|ftp)://")  # the ids of a crawl, which are never fetched
_SURELY_A_PATH = re.compile(r"(?i)[\w+.-]+://.*|.*\.(?:txt|csv|tsv|parquet|xlsx)(?:\.gz)?")
_PERHAPS_A_PATH = re.compile(r"(?i).*[/\\*].*|.*\.(?:txt|[ct]sv|parquet|orc|jsonl?|lst|list|ids|dat|xlsx?|gz|zip)")
_LABEL_NAME = re.compile(r"(?i)label|class|status|verdict|outcome|decision|fraud|flag|target|^is[_ A-Z]|^(?:y|bad)$")
_YES = re.compile(r"(?i)1(?:\.0)?|t(?:rue)?|y(?:es)?|fraud\w*|bad|confirmed|illicit|spam|malicious|positive")
_NO = re.compile(
    r"(?i)0(?:\.0)?|-1|f(?:alse)?|no?|(?:not|non)[-_ ]?\w+|legit\w*|licit|good|ok|benign|normal|clean|cleared|genuine"
    r"|negative|false[-_ ]positive"
)
_FEW_LABELS = 10


@dataclass(frozen=True)
class IdList:
    flag: str
    ids: list[str]  # distinct, in the order given
    files: tuple[str, ...] = ()
    lost_path: str | None = None  # one of the ids looks like a path, at which there is nothing

    def __post_init__(self) -> None:
        if len(self.ids) > (most := MOST_IDS[self.flag]):
            raise InputError(f"{self.flag} holds more than {most:,} ids; {_FEWER[self.flag]}")

    def required(self) -> IdList:
        """A part of a list may be empty, and so may the cleared ids, as on a job's first days."""
        if not self.ids and self.flag != "cleared":
            raise InputError(f"{self.flag} holds no id; give at least one, or leave it out to find all rings")
        return self


def read_ids(spark: SparkSession, values: Sequence[Any], flag: str, options: ReadOptions) -> IdList:
    """All that the command was given for one flag. In `options`, `src` is a file's column of ids."""
    lists = [_read(spark, value, flag, replace(options, content=Content.IDS)) for value in values]
    files = tuple(file for each in lists for file in each.files)
    if not files and (options.src is not None or options.where):
        raise InputError(f"--{flag}-col and --{flag}-where are for a file of ids; give --{flag} one, or leave them out")
    ids = list(dict.fromkeys(text for each in lists for text in each.ids))
    return IdList(flag, ids, files, next((each.lost_path for each in lists if each.lost_path), None)).required()


def given_ids(value: Any, flag: str) -> IdList:
    """What the API was given: one id, any iterable of them, or a DataFrame."""
    return _given(value, flag).required()


def _given(value: Any, flag: str) -> IdList:
    if isinstance(value, IdList):
        return value
    if hasattr(type(value), "mapInArrow"):
        return IdList(
            flag, sorted(_ids_in(flag, ReadOptions(), TypedTable(value, ReadOptions(), "table")), key=_in_order)
        )
    if getattr(value, "ndim", 1) > 1:
        raise InputError(f"{flag} is a table; give its column of ids, or a Spark DataFrame")
    is_one = isinstance(value, str | bytes) or not isinstance(value, Iterable)
    return IdList(flag, list(dict.fromkeys(_as_text(each, flag) for each in ([value] if is_one else value))))


def _read(spark: SparkSession, value: Any, flag: str, options: ReadOptions) -> IdList:
    if not isinstance(value, str):  # from a config file
        return _given(value, flag)
    is_single = "," not in re.sub(r"\{.*?\}", "", value)  # but for the commas of a glob
    if os.path.isfile(value) or (is_single and _can_be_a_path(value)):
        try:
            ids = read_side_file(spark, replace(options, path=value), partial(_ids_in, flag, options))
            return IdList(flag, ids, (value,))
        except NoRows:
            return IdList(flag, [], (value,))
        except Unreachable as error:
            if _SURELY_A_PATH.fullmatch(value):
                raise InputError(
                    f"cannot read the ids of --{flag}: {error}, or ship the file with --files; "
                    "if it is an id, put a comma after it"
                ) from None
    ids = [text.strip() for row in csv.reader(value.splitlines()) for text in row if text.strip()]
    paths = [text for text in ids if _PERHAPS_A_PATH.fullmatch(text) and not _WEB.match(text)]
    return replace(_given(ids, flag), lost_path=value if paths and not value.rstrip().endswith(",") else None)


def _ids_in(flag: str, options: ReadOptions, stored: Stored) -> list[str]:
    is_export = stored.names[:2] in (["ring", "id"], ["community", "id"], ["rank", "id"])
    columns = [] if is_export or len(stored.names) == 1 else stored.profiles()
    if options.src is not None:
        at = find_column(stored.names, options.src, f"--{flag}-col")
    else:
        at = choose_id_column(columns, f"--{flag}-col") if columns else int(is_export)
    if not options.where and flag != "around":  # which asks about ids, whatever their labels
        _require_no_labels([*columns[:at], *columns[at + 1 :]], flag)

    frame = filter_rows(stored.rows(Uses(values=[at])).frame, options, f"--{flag}-where")
    ids = _collected(frame, at, MOST_IDS[flag] + 1, flag)
    return list(dict.fromkeys(map(unescape_formulas, ids) if stored.format in ("text", "workbook") else ids))


def _collected(frame: DataFrame, at: int, most: int, flag: str) -> list[str]:
    """In the order of the rows, if they are few enough to have one."""
    field, (renamed, columns) = frame.schema.fields[at], by_position(frame)
    with naming_bad_files(flag):
        (ids,) = as_ids(renamed, [unpadded(columns[at], field)], [field])
        texts = renamed.select(ids.cast("string").alias("id")).dropna()
        if len(rows := texts.take(most)) == most:
            rows = texts.distinct().take(most)
    return list(dict.fromkeys(row[0] for row in rows))


def _require_no_labels(columns: Sequence[Profile], flag: str) -> None:
    """Where a column tells some rows from others as good or bad, not all of them are meant."""
    for column in (column for column in columns if len(column.values) <= _FEW_LABELS):
        values = sorted(column.values)
        is_partly_filled = bool(values) and "" in column.cells
        is_named = _LABEL_NAME.search(column.name) and (len(values) > 1 or is_partly_filled)
        words = [value for value in values if not value.isdecimal() or set(values) <= {"0", "1", "-1"}]
        if is_named or any(map(_NO.fullmatch, words)):
            value = next(filter((_NO if flag == "cleared" else _YES).fullmatch, values), values[-1])
            test = f"{sql_name(column.name)} = {value if value.isdecimal() else sql_text(value)}"
            raise InputError(
                f"the column {column.name!r} of --{flag} holds the labels {listed(values)}; choose the rows that are "
                f"meant, as with --{flag}-where {shell_word(test)}, or all with --{flag}-where true"
            )


def _can_be_a_path(value: str) -> bool:
    """Not a web address, nor an id such as `[deleted]` or `user:7`, which Hadoop would take for a glob or a URI."""
    if not value.strip() or _WEB.match(value):
        return False
    return bool(_PERHAPS_A_PATH.fullmatch(value)) or not re.search(r"[][{}?:]", value)


def _as_text(value: Any, flag: str) -> str:
    if isinstance(value, str):
        return str(value)
    # pandas turns integers into floats where one is missing. From 2^53, a float stands for several.
    exact = abs(float(value)) < 2**53 if isinstance(value, float) else isinstance(value, Integral | Decimal)
    if not exact or isinstance(value, bool) or value != int(value):
        raise InputError(f"{flag} holds {value!r}; give ids, which are integers or strings")
    return str(int(value))


def _in_order(text: str) -> tuple[int, str]:
    """A DataFrame's rows have no order of their own."""
    return len(text) if text.isdecimal() else 0, text
