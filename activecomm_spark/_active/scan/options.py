"""How a scan cuts time, checked before any work starts."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from typing import Any

from activecomm_spark._errors import InputError, check_whole
from activecomm_spark._read.time_formats import SECOND
from activecomm_spark._table.options import TwoSided

DAY = 86_400 * SECOND
MAX_HISTORY = 1000  # the work on each vertex and period grows with it
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_FIRST_MONDAY = 4 * DAY


@dataclass(frozen=True)
class Schedule:
    every: str | timedelta
    start: str | date | None = None  # None: a round moment in UTC
    history: int = 20

    def __post_init__(self) -> None:
        check_whole("history", self.history, 1, MAX_HISTORY)
        _ = self.length, self.origin

    @property
    def length(self) -> int:
        """Of a period, in microseconds."""
        with suppress(InputError):
            if length := TwoSided(within=self.every).window:
                return length
        raise InputError(f"every is {self.every!r}; give a length of time with its unit, such as 10m, 1h or 7d")

    @property
    def origin(self) -> int:
        """A moment at which a period starts, in microseconds since 1970. By default it does not depend on the rows."""
        if self.start is None:
            return _FIRST_MONDAY if self.length % (7 * DAY) == 0 else 0
        if isinstance(self.start, str | date):
            with suppress(ValueError):
                moment = datetime.fromisoformat(str(self.start).replace("Z", "+00:00"))
                return (moment.replace(tzinfo=moment.tzinfo or timezone.utc) - _EPOCH) // timedelta(microseconds=1)
        raise InputError(
            f"start is {self.start!r}; give a date or a time, such as 2024-05-13 or 2024-05-13T06:00+02:00"
        )

    def as_settings(self) -> dict[str, Any]:
        start = None if self.start is None else as_text(self.origin)
        return {"every_seconds": self.length / SECOND, "start": start, "history": int(self.history)}


def as_text(microseconds: int) -> str:
    """A moment in ISO 8601."""
    return (_EPOCH + timedelta(microseconds=microseconds)).isoformat().replace("+00:00", "Z")
