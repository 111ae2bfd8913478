"""What run.json says of the known ids, and of how well the graph explains them."""

from __future__ import annotations

from typing import Literal, TypedDict


class Point(TypedDict):
    """How many hidden ids came in the first `share` of the list."""

    share: float
    found: int
    expected: float  # by chance


class Check(Point):
    """Where the known ids came when hidden. Its own point is the one that the message quotes."""

    hidden: int
    p_value: float
    curve: list[Point]


class KnownStats(TypedDict):
    given: int
    present: int
    absent: int
    absent_examples: list[str]
    candidates: int  # all ids that are not known
    suspects: int  # those of them that are listed
    rule: Literal["fitted", "fixed"]
    check: Check | None  # None with too few ids
    informative: bool
    message: str
