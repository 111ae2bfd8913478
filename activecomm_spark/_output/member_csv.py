"""A row for each member, as CSV that a spreadsheet opens without running or losing anything."""

from __future__ import annotations

import csv
import io
import re

import pyarrow as pa

from activecomm_spark._run.formulas import escape_formulas
from activecomm_spark._run.tables import RingRun, Run

_OF_THE_MEMBER = ("id", "id_text", "name", "known", "ties", "degree", "rank", "likeness")
# What a row repeats of its ring or community: each column's name here, and there.
_OF_THE_RING = {"case": "case", "status": "status", "ring_size": "size", "ring_score": "score"}
_OF_THE_COMMUNITY = {"community_kind": "kind", "community_size": "whole_size"}
# Excel shows 11 digits of a number and keeps 15. It drops leading zeros, and makes dates of `1-2` and `MAR1`.
_KEPT_NUMBER = re.compile(r"0|-?[1-9]\d{0,10}")
# June is `jun` and `e`. With two ways to match it, an id that repeats the word would take exponential time.
_MONTHS = "january february march april may jun july august september october november december"
_MONTH = "|".join(sorted({word for name in _MONTHS.split() for word in (name, name[:3])}))
_CONVERTED = re.compile(rf"true|false|(?=.*\d)(?:[\d\W]|e|[ap]m|sept|{_MONTH})+", re.IGNORECASE)


def encode(run: RingRun | Run) -> bytes:
    if isinstance(run, RingRun):
        number, sets, of_the_set = "ring", run.rings, _OF_THE_RING
    else:
        number, sets, of_the_set = "community", run.communities, _OF_THE_COMMUNITY
    members, wanted = _members(run), (number, *_OF_THE_MEMBER, *of_the_set)
    columns = {name: _cells(members[name]) for name in wanted if name in members.column_names}
    if _has_fragile_ids(members):
        columns["id_text"] = [f"'{each}" for each in columns["id"]]
    for name, source in of_the_set.items():
        if source in sets.column_names:
            by_number = dict(zip(sets[number].to_pylist(), _cells(sets[source]), strict=True))
            columns[name] = [by_number[each] for each in columns[number]]
    header = [name for name in wanted if name in columns]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows(zip(*(columns[name] for name in header), strict=True))
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel reads the system's code page


def cautions(run: RingRun | Run) -> list[str]:
    caution = "A spreadsheet will take some of the ids for numbers or dates; there, use the column id_text."
    return [caution] if _has_fragile_ids(_members(run)) else []


def _members(run: RingRun | Run) -> pa.Table:
    return run.members if isinstance(run, RingRun) else run.whole_members


def _cells(column: pa.ChunkedArray) -> list:
    return [escape_formulas(cell) if isinstance(cell, str) else cell for cell in column.to_pylist()]


def _has_fragile_ids(members: pa.Table) -> bool:
    """`id` must stay as it is for other readers, so such ids need a second column."""
    ids = map(str, members["id"].to_pylist())
    return any(not _KEPT_NUMBER.fullmatch(each) and _CONVERTED.fullmatch(each) for each in ids)
