"""What run.json says of the known and the cleared ids, and of how well the graph explains the known."""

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


class Forecast(TypedDict):
    """The ids that became known after a run, and how many of them were at the top of its list."""

    newly_known: int
    in_first_100: int
    in_first_1000: int
    chance_in_first_100: float
    chance_in_first_1000: float


class RunningTotal(Forecast):
    runs: int


class Forward(Forecast):
    total: RunningTotal  # over the chain, this run included


class ClearedStats(TypedDict):
    given: int
    also_known: int  # these count as known


class _InAChain(TypedDict, total=False):
    forward: Forward | None  # None unless the previous run had a list


class KnownStats(_InAChain):
    given: int
    present: int
    absent: int
    absent_examples: list[str]
    candidates: int  # all ids that are neither known nor cleared
    suspects: int  # those of them that are listed
    rule: Literal["fitted", "fixed"]
    check: Check | None  # None with too few ids
    informative: bool
    message: str
