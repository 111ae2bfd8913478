"""Input with two readings. It is refused, unless the user has said that it is meant as it stands."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from activecomm_spark._errors import InputError


class Ambiguity(Enum):
    """The values are what --accept takes. docs/refusals.md explains each."""

    RAGGED_ROWS = "ragged-rows"
    ROW_COUNT = "row-count"
    UNFINISHED = "unfinished"
    MISSING_COLUMNS = "missing-columns"
    UNUSED_DERIVE = "unused-derive"
    MIXED_IDS = "mixed-ids"
    ROUNDED_IDS = "rounded-ids"
    PLACEHOLDER = "placeholder"
    SPELLING = "spelling"
    SEVERAL_IN_A_CELL = "several-in-a-cell"
    TWO_KINDS = "two-kinds"
    NEAR_MISSES = "near-misses"
    NO_TIME = "no-time"
    MIXED_ZONES = "mixed-zones"
    COARSE_TIMES = "coarse-times"
    DIGIT_DATES = "digit-dates"


@dataclass(frozen=True)
class Accepted:
    kinds: frozenset[Ambiguity] = frozenset()

    @classmethod
    def of(cls, given: str | Iterable[str] | None) -> Accepted:
        """From --accept or accept=: one name, names between commas, or a list."""
        texts = given if isinstance(given, Iterable) and not isinstance(given, str) else filter(None, [given])
        names = {re.sub("[ _]", "-", name.strip().lower()) for text in texts for name in str(text).split(",")}
        known = [kind.value for kind in Ambiguity]
        if unknown := names.difference(known):
            raise InputError(f"--accept (accept=) is {min(unknown)!r}; give one of {', '.join(known)}")
        return cls(frozenset(map(Ambiguity, names)))

    def __contains__(self, kind: Ambiguity) -> bool:
        return kind in self.kinds

    def __or__(self, other: Accepted) -> Accepted:
        return Accepted(self.kinds | other.kinds)

    @property
    def names(self) -> list[str]:
        return sorted(kind.value for kind in self.kinds)

    def or_refuse(self, kind: Ambiguity, seen: str, remedy: str) -> None:
        """`seen` says what was found, with an example. `remedy` settles it the other way."""
        if kind not in self.kinds:
            raise InputError(f"{seen}; {remedy}, or if it is meant as it stands, pass --accept {kind.value}")


NOTHING = Accepted()
