"""What run.json says of a two-sided table."""

from __future__ import annotations

from typing import TypedDict

NAMED_ITEMS = 10


class _OfIdentifier(TypedDict, total=False):
    column: str


class LargeItem(_OfIdentifier):
    item: int | str
    actors: int


class LeftOut(TypedDict):
    """The items with more than `max_actors` actors."""

    items: int
    largest: list[LargeItem]  # at most NAMED_ITEMS, the largest first


class Placeholder(TypedDict):
    """An item or a value that was taken as null."""

    column: str
    value: str
    rows: int


class ColumnKind(TypedDict):
    """Columns that share their values, or one that has a kind to itself."""

    kind: str
    columns: list[str]
    country_codes: list[int]  # that phone numbers without one were given


class Masked(TypedDict):
    """The values of a column that are partly hidden, and were taken as null."""

    column: str
    values: int
    example: str


class TableStats(TypedDict):
    """Plain JSON values only. The settings are those in force, defaults included."""

    min_shared: int
    max_actors: int
    within_seconds: float | None
    time_read_as: str | None  # such as "epoch seconds"
    rows: int
    null_ends: int
    no_time: int  # rows with both ends and no usable time
    distinct_rows: int  # pairs of an actor and an item
    actors: int | None  # shared edges are made without counting them
    items: int
    left_out: LeftOut
    pairs: int | None  # of actors on an item, compared to make shared edges
    placeholders: list[Placeholder]  # at most NAMED_ITEMS of each column, the most used first
    kinds: list[ColumnKind]
    masked: list[Masked]


def shared_columns(kinds: list[ColumnKind]) -> dict[str, str]:
    """For each column that has a kind, what `items/` calls it together with those that it shares values with."""
    return {name: "/".join(each["columns"]) for each in kinds for name in each["columns"]}
