"""What a search for rings returns: tables on the driver, bounded by `RingOptions`, and an account of the search."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np
import pyarrow as pa

from activecomm_spark._rings.options import RingOptions

TOP_MEMBERS = 10

_EFFECTS = {
    "max_seeds": "weaker rings may remain",
    "max_members": "larger or weaker rings may be left out",
    "max_edges": "the evidence of some rings is cut short",
}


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


def limits_reached(options: RingOptions, reached: Mapping[str, bool]) -> list[Limit]:
    settings = options.as_settings()
    return [Limit(option=name, value=settings[name], effect=_EFFECTS[name]) for name in settings if reached[name]]


def top_members(ids: pa.Array, size: np.ndarray) -> pa.ListArray:
    """The first ids of each ring, from those of all members in order."""
    leading = np.arange(len(ids)) - np.repeat(np.cumsum(size) - size, size) < TOP_MEMBERS
    offsets = np.append(0, np.cumsum(np.minimum(size, TOP_MEMBERS))).astype(np.int32)
    return pa.ListArray.from_arrays(offsets, ids.filter(leading))
