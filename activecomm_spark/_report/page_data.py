"""Tables as the page's script reads them, within a budget. script/data.js gives the types.

A table that belongs to sets has the column `set`, which is the place of a row's set in the page's list.
"""

from __future__ import annotations

import base64
import gzip
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# A browser reads a page of all these in a few seconds.
MOST_SETS = 50_000
TABLE_BYTES = 10_000_000  # of JSON, for each table

_IDS = ("id", "item", "via")  # always text, as a number in a script is exact only up to 2^53
_EXACT = 2**53


@dataclass(frozen=True)
class Contents:
    """What one kind of run puts in the page."""

    template: str
    values: dict[str, Any]  # for the template
    data: dict[str, Any]  # for the script


def shown(table: pa.Table, names: str) -> pa.Table:
    """Those of the columns that the table has."""
    return table.select([name for name in names.split() if name in table.column_names])


def whole_sets(table: pa.Table, wanted: np.ndarray) -> tuple[pa.Table, np.ndarray]:
    """The rows of the wanted sets, each whole and in order while it fits; and which sets those are."""
    table = table.filter(pc.less(table["set"], len(wanted)))
    place = table["set"].to_numpy()
    fits, room = wanted.copy(), TABLE_BYTES
    for at, size in enumerate(np.bincount(place, _row_bytes(table), len(wanted)).tolist()):
        if fits[at] and size <= room:
            room -= size
        else:
            fits[at] = False
    kept = np.flatnonzero(fits[place])
    return table.take(kept[np.argsort(place[kept], kind="stable")]), fits


def shared_out(table: pa.Table) -> tuple[pa.Table, list[int]]:
    """The first rows of every set, with the largest sets cut to one size so that all fit; and the sets that are cut.

    The table is in order of `set`.
    """
    place, row_bytes = table["set"].to_numpy(), _row_bytes(table)
    within_set = np.arange(len(place)) - np.searchsorted(place, place)
    rows_each = np.searchsorted(np.cumsum(np.bincount(within_set, row_bytes)), TABLE_BYTES, side="right")
    return table.filter(within_set < rows_each), place[within_set == rows_each].tolist()


def first_rows(table: pa.Table) -> pa.Table:
    """As many as fit."""
    return table.slice(0, np.searchsorted(np.cumsum(_row_bytes(table)), TABLE_BYTES, side="right"))


def by_set(table: pa.Table, fits: np.ndarray) -> dict[str, Any]:
    """`table` is in order of `set`, and `fits` tells for each set whether its rows are there."""
    return {
        "columns": columns(table.drop_columns(["set"])),
        "starts": np.searchsorted(table["set"].to_numpy(), np.arange(len(fits) + 1)).tolist(),
        "missing": np.flatnonzero(~fits).tolist(),
    }


def columns(table: pa.Table) -> dict[str, list[Any]]:
    return {name: _as_json(name, table[name].combine_chunks()) for name in table.column_names}


def packed(**bulk: Any) -> str:
    """For edges, series and reasons, which are most of the data and shrink to a small part of their size."""
    text = json.dumps(bulk, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=5, mtime=0)).decode()


def _row_bytes(table: pa.Table) -> np.ndarray:
    """About the bytes of each row in JSON."""
    return np.sum([_widths(table[name].combine_chunks()) for name in table.column_names if name != "set"], axis=0)


def _widths(values: pa.Array) -> np.ndarray:
    if pa.types.is_list(values.type):
        return np.bincount(values.value_parent_indices(), _widths(values.flatten()), len(values)) + 2
    text = _in_milliseconds(values).cast(pa.string())
    punctuation = 3 if text.type == values.type else 1
    return pc.binary_length(text).fill_null(4).to_numpy() + punctuation


def _in_milliseconds(values: pa.Array) -> pa.Array:
    if not pa.types.is_timestamp(values.type):
        return values
    return values.cast(pa.timestamp("ms", values.type.tz), safe=False).cast(pa.int64())


def _as_json(name: str, values: pa.Array) -> list[Any]:
    if pa.types.is_list(values.type):
        flat, ends = _as_json(name, values.flatten()), np.cumsum(values.value_lengths().fill_null(0)).tolist()
        return [flat[start:end] for start, end in zip([0, *ends], ends, strict=False)]
    if pa.types.is_struct(values.type):
        fields = {field.name: _as_json(field.name, values.field(field.name)) for field in values.type}
        return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
    values = values.cast(pa.string()) if name in _IDS else _in_milliseconds(values)
    plain = values.to_pylist()
    if pa.types.is_floating(values.type):
        return [value if value is not None and math.isfinite(value) else None for value in plain]
    if pa.types.is_integer(values.type):
        return [str(value) if value is not None and abs(value) >= _EXACT else value for value in plain]
    return plain
