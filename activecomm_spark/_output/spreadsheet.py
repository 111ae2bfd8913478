"""CSV that a spreadsheet opens without running or losing anything."""

from __future__ import annotations

import csv
import io
import re
from typing import Any

from activecomm_spark._run.formulas import escape_formulas

# Excel shows 11 digits of a number and keeps 15. It drops leading zeros, and makes dates of `1-2` and `MAR1`.
_KEPT_NUMBER = re.compile(r"0|-?[1-9]\d{0,10}")
# June is `jun` and `e`. With two ways to match it, an id that repeats the word would take exponential time.
_MONTHS = "january february march april may jun july august september october november december"
_MONTH = "|".join(sorted({word for name in _MONTHS.split() for word in (name, name[:3])}))
_CONVERTED = re.compile(rf"true|false|(?=.*\d)(?:[\d\W]|e|[ap]m|sept|{_MONTH})+", re.IGNORECASE)


def as_csv(columns: dict[str, list[Any]]) -> bytes:
    """`id` must stay as it is for other readers, so ids that a spreadsheet would change get a second column."""
    cells = {}
    for name, values in columns.items():
        cells[name] = [escape_formulas(value) if isinstance(value, str) else value for value in values]
        if name == "id" and id_cautions(values):
            cells["id_text"] = [f"'{each}" for each in cells["id"]]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(cells)
    writer.writerows(zip(*cells.values(), strict=True))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads the system's code page


def id_cautions(ids: list[Any]) -> list[str]:
    if any(not _KEPT_NUMBER.fullmatch(each) and _CONVERTED.fullmatch(each) for each in map(str, ids)):
        return ["A spreadsheet will take some of the ids for numbers or dates; there, use the column id_text."]
    return []
