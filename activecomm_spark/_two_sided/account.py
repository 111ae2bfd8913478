"""What run.json says of a two-sided table."""

from __future__ import annotations

import logging
from decimal import Decimal
from typing import TypedDict

log = logging.getLogger("activecomm_spark")

NAMED_ITEMS = 10


class LargeItem(TypedDict):
    item: int | str
    actors: int


class LeftOut(TypedDict):
    """The items with more than `max_actors` actors."""

    items: int
    largest: list[LargeItem]  # at most NAMED_ITEMS, the largest first


class TableAccount(TypedDict):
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


def large_item(item: bytes | bytearray | int | Decimal, actors: int) -> LargeItem:
    name = item.decode(errors="replace") if isinstance(item, bytes | bytearray) else int(item)
    return LargeItem(item=name, actors=int(actors))


def warn_of_losses(account: TableAccount) -> None:
    if account["null_ends"]:
        log.warning(f"Rows dropped for a null actor or item: {account['null_ends']:,}")
    if account["no_time"]:
        log.warning(f"Rows with no usable time: {account['no_time']:,}")
