"""What run.json says of a search for rings."""

from __future__ import annotations

from typing import Literal, TypedDict


class Limit(TypedDict):
    """A budget that ended the search or cut the evidence."""

    option: str  # the field of the options that raises it
    value: int
    effect: str  # a clause for the summary, such as "weaker rings may remain"


class AroundOutcome(TypedDict):
    """What became of an id given as `around`."""

    id: int | str
    fate: Literal["absent", "no ring", "ring"]
    ring: int | None


class GraphTimes(TypedDict, total=False):
    """For a graph with a time column. A table's account has the same keys."""

    time_read_as: str | None
    no_time: int


class RingStats(GraphTimes):
    """For run.json: plain JSON values only."""

    seeds: int
    rounds: int  # of growth
    limits: list[Limit]
    left_out: int  # the rings that were found beyond `max_members`; the limit's effect tells if there may be more
    around: list[AroundOutcome] | None  # in the order given
    why_none: str | None  # with no ring: why, and what to try
    notes: list[str]  # sentences on what the search has set aside
