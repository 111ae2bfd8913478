"""The columns of the stored tables, which are the same whatever a run was asked and whatever it found.

In memory a table has only the columns that apply. Its file has all, and notes which those were.
"""

from __future__ import annotations

import json
from contextlib import suppress
from datetime import datetime

import pyarrow as pa

from activecomm_spark._run.tables import AnyRun, RingRun, nearest_type

_COUNT, _REAL, _TEXT, _FLAG, _TIME = pa.int64(), pa.float64(), pa.string(), pa.bool_(), pa.timestamp("us", "UTC")
_NOTE = b"activecomm_spark"

# Each table's columns in order. A type is given for those that a run may lack.
_Columns = dict[str, pa.DataType | None]
_OF_RINGS: dict[str, _Columns] = {
    "rings": {
        **dict.fromkeys(["ring", "size", "score", "internal_edges", "expected_edges", "leaving_edges", "density"]),
        "top_members": None,
        "items": _COUNT,
        "internal_weight": _REAL,
        "first_time": _TIME,
        "last_time": _TIME,
        "known": _COUNT,
        "case": _COUNT,
        "status": _TEXT,
        "cleared": _COUNT,
        "entered": _COUNT,
        "left": _COUNT,
        "back": _TEXT,
    },
    "members": {
        "ring": None,
        "id": None,
        "name": _TEXT,
        "ties": None,
        "degree": None,
        "known": _FLAG,
        "cleared": _FLAG,
        "case": _COUNT,
        "newcomer": _FLAG,
    },
    "edges": {
        **dict.fromkeys(["ring", "src", "dst"]),
        "column": _TEXT,
        "weight": _REAL,
        "time": _TIME,
        "written": _TEXT,
    },
    "items": {
        "ring": None,
        "item": None,
        "column": _TEXT,
        "members": None,
        "actors": None,
        "first_time": _TIME,
        "last_time": _TIME,
    },
    "suspects": {
        "id": None,
        "name": _TEXT,
        **dict.fromkeys(["rank", "score", "ring", "ring_size", "ring_known", "known_neighbours", "steps"]),
        "shared_items": _COUNT,
        "shared_by_column": pa.list_(_COUNT),
        "rarest_shared": _COUNT,
        "degree": None,
        "mean_neighbour_degree": None,
        **dict.fromkeys(["common_items", "out_degree", "in_degree", "two_way"], _COUNT),
        "reason": None,
        "nearest": None,
        "case": _COUNT,
        "first_listed": _COUNT,
    },
}
# What a result's DataFrames have whether or not the run was given known ids, cleared ones or a previous run.
_OF_ANY_DAY = {"known", "cleared", "case", "status", "entered", "left", "back", "newcomer", "first_listed", "nearest"}


def as_stored(run: AnyRun, name: str) -> pa.Table:
    """One of the run's tables with every column, and with those that tell the runs apart."""
    table = getattr(run, name)
    integers = [field.name for field in table.schema if field.type == pa.int64()]
    note = json.dumps({"columns": table.column_names, "integers": integers})
    stored = _padded(table, _columns(run, name))
    for column in {"weight", "internal_weight"} & set(integers):
        with suppress(pa.ArrowInvalid):  # a whole number beyond 2^53 is not rounded
            stored = _cast(stored, column, _REAL)
    if isinstance(run, RingRun):
        stored = _with_day(stored, run)
    made = datetime.fromisoformat(run.stats["run"]) if "run" in run.stats else None
    stored = stored.append_column("run", pa.repeat(pa.scalar(made, _TIME), len(stored)))
    return stored.replace_schema_metadata({_NOTE: note})


def from_stored(stored: pa.Table) -> pa.Table:
    """The table that `as_stored` was given. Older files have no note, and no padding."""
    if _NOTE not in (stored.schema.metadata or {}):
        return stored
    note = json.loads(stored.schema.metadata[_NOTE])
    table = stored.select(note["columns"]).replace_schema_metadata()
    for column in note["integers"]:
        table = _cast(table, column, pa.int64())
    return table


def as_of_any_day(run: RingRun, name: str) -> pa.Table:
    """One of the run's tables, with the same columns on each day of a chain that reads one kind of input."""
    table = getattr(run, name)
    wanted = {*table.column_names, *_OF_ANY_DAY}
    columns = {column: kind for column, kind in _columns(run, name).items() if column in wanted}
    return _with_day(_padded(table, columns), run)


def _columns(run: AnyRun, name: str) -> _Columns:
    table = getattr(run, name)
    if isinstance(run, RingRun) and name == "suspects":
        return _OF_RINGS[name] | {"nearest": nearest_type(table["id"].type)}
    if isinstance(run, RingRun) and name in _OF_RINGS:
        return _OF_RINGS[name]
    columns: _Columns = {}
    for column in table.column_names:
        columns.setdefault(column)
        if column == "id":
            columns["name"] = _TEXT
        elif column == "top_shared_neighbours":
            columns["top_shared_names"] = pa.list_(_TEXT)
    return columns


def _padded(table: pa.Table, columns: _Columns) -> pa.Table:
    """In the order of `columns`, with nulls for those that it lacks. Any others follow."""
    for name, kind in columns.items():
        if name not in table.column_names and kind is not None:
            table = table.append_column(name, pa.nulls(len(table), kind))
    return table.select([name for name in columns | dict.fromkeys(table.column_names) if name in table.column_names])


def _with_day(table: pa.Table, run: RingRun) -> pa.Table:
    return table.append_column("day", pa.repeat(pa.scalar(run.day, _COUNT), len(table)))


def _cast(table: pa.Table, column: str, kind: pa.DataType) -> pa.Table:
    return table.set_column(table.column_names.index(column), column, table[column].cast(kind))
