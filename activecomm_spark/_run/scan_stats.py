"""What run.json says of a scan."""

from __future__ import annotations

from typing import TypedDict


class ScanStats(TypedDict):
    start: str  # of the first period, in ISO 8601 and UTC
    periods: int  # with those that serve only as history
    last_time: str  # of any row
    last_is_partial: bool  # whether the rows end before the last period does
    time_read_as: str | None
    # Rows that are in no period:
    no_time: int
    before_start: int
