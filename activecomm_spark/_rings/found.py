"""What a search for rings returns: tables on the driver, bounded by `RingOptions`, and an account of the search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypedDict

import pyarrow as pa

TOP_MEMBERS = 10


class Limit(TypedDict):
    """A budget that ended the search or cut the evidence."""

    option: str  # the field of the options that raises it
    value: int
    effect: str  # a clause for the summary, such as "weaker rings may remain"


class Fate(TypedDict):
    """What became of an id given as `around`."""

    id: int | str
    fate: Literal["absent", "no ring", "ring"]
    ring: int | None


class RingAccount(TypedDict):
    """For run.json: plain JSON values only."""

    cut: float  # a ring's score is above this
    seeds: int
    rounds: int  # of growth
    limits: list[Limit]
    around: list[Fate] | None  # in the order given


@dataclass(frozen=True)
class FoundRings:
    """Ids are as the graph holds them: text as bytes, and integers perhaps narrower than in the input."""

    # ring (int32, from 0, strongest first), size, score, internal_edges, expected_edges, leaving_edges, density,
    # top_members; internal_weight with weights; for a two-sided table also items.
    rings: pa.Table
    # ring, id, ties, degree; by ring, and the strongest member first.
    members: pa.Table
    # ring, src, dst, and weight if given; for a two-sided table actor and item, and time with a time column.
    edges: pa.Table
    account: RingAccount
    # For a two-sided table: ring, item, members, actors; with a time column also first_time and last_time.
    items: pa.Table | None = None
