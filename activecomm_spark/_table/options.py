"""The settings for a two-sided table, checked before any work starts."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from enum import Enum, auto

from activecomm_spark._errors import InputError, check_whole
from activecomm_spark._read.time_formats import SECOND, TIME_UNITS
from activecomm_spark._screen.kinds.kernels.rules import Kind

_DURATION_UNITS = {"ms": 1000, "s": SECOND, "m": 60 * SECOND, "h": 3600 * SECOND, "d": 86_400 * SECOND}
_DURATION = re.compile(rf"\s*(\d+(?:\.\d+)?)\s*({'|'.join(_DURATION_UNITS)})\s*")
_LONGEST = 10_000 * 366 * _DURATION_UNITS["d"]  # no two timestamps are further apart


class SearchKind(Enum):
    """What the rows are, and so what ties two ids together."""

    GRAPH = auto()  # an edge
    BLOCKS = auto()  # several items in common
    CROWDS = auto()  # one item in common within a window, or several
    SHARED_ITEM = auto()  # one rare item in common
    IDENTIFIERS = auto()  # one rare value in common, in any of several columns


@dataclass(frozen=True)
class TwoSided:
    """What counts as sharing an item. None leaves a setting to the command's default."""

    min_shared: int | None = None
    max_actors: int | None = None
    within: str | timedelta | None = None
    time_unit: str | None = None  # of times that are stored as numbers; by default it is read from their size
    kinds: Mapping[str, str] | None = None  # by the names of columns; the others' kinds are recognised

    def __post_init__(self) -> None:
        if self.min_shared is not None:
            check_whole("min_shared", self.min_shared, 1)
        if self.max_actors is not None:
            check_whole("max_actors", self.max_actors, 2)
        if self.within is not None:
            _microseconds(self.within)
        if self.time_unit not in (None, *TIME_UNITS):
            raise InputError(f"time_unit is {self.time_unit!r}; give one of {', '.join(TIME_UNITS)}")
        _kinds(self.kinds)

    @property
    def chosen_kinds(self) -> dict[str, Kind]:
        return _kinds(self.kinds)

    @property
    def window(self) -> int | None:
        """`within`, in microseconds."""
        return None if self.within is None else _microseconds(self.within)

    @property
    def kind(self) -> SearchKind:
        if self.min_shared != 1:
            return SearchKind.BLOCKS
        return SearchKind.SHARED_ITEM if self.within is None else SearchKind.CROWDS

    def check_time(self, *, has_time: bool, shows_times: bool) -> None:
        """Rings show times as evidence. Shared edges have no use for them but `within`."""
        if not has_time and (self.within is not None or self.time_unit is not None):
            flag = "--time-unit" if self.within is None else "--within"
            raise InputError(f"{flag} needs each row's time; name its column with --time-col (time=)")
        if has_time and self.within is None and not shows_times:
            raise InputError("a time column changes nothing without --within (within=); add one such as 60s")


def _kinds(given: object) -> dict[str, Kind]:
    if not isinstance(given, Mapping | None):
        raise InputError(f"kinds is {given!r}; give a dict such as {{'contact': 'email'}}")
    known = {kind.value: kind for kind in Kind}
    for column, name in (given or {}).items():
        if str(name).lower() not in known:
            raise InputError(f"the kind of {column!r} is {name!r}; give one of {', '.join(known)}")
    return {str(column): known[str(name).lower()] for column, name in (given or {}).items()}


def _microseconds(duration: object) -> int:
    if isinstance(duration, timedelta) and duration >= timedelta(0):
        return min(duration // timedelta(microseconds=1), _LONGEST)
    if isinstance(duration, str) and (match := _DURATION.fullmatch(duration)):
        return min(int(Decimal(match[1]) * _DURATION_UNITS[match[2]]), _LONGEST)
    raise InputError(f"within is {duration!r}; give a length of time with its unit, such as 60s, 10m, 2h or 1d")
