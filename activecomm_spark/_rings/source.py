"""What the one search asks of a source of candidates, and of an input."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._rings.options import RingOptions
from activecomm_spark._spark.stopwatch import Stopwatch


@dataclass(frozen=True)
class Search:
    limits: RingOptions
    stopwatch: Stopwatch
    near: pa.Array | None = None  # only the sets with one of these vertices or actors are wanted
    reached: set[str] = field(default_factory=set)  # the limits that have left something out

    @property
    def room(self) -> int:
        """The members of the sets that are judged. It is more than are kept, so that the rings left out are counted."""
        return 2 * int(self.limits.max_members)


class Candidates(NamedTuple):
    """Sets that may overlap, in an order that no partitioning changes. None is larger than `max_members`."""

    size: np.ndarray
    merit: np.ndarray  # the best claims its members first
    # All members of some sets: set, id, and any columns of the source's own. A firmer `hold` can win one over.
    fetch: Callable[[np.ndarray], pa.Table]
    why_none: str  # for a run that ends with no ring: why, and what to try
    notes: tuple[str, ...] = ()  # what else the reader must know
    seeds: int = 0
    more: bool = False  # whether further seeds are likely to give further sets
    seeds_per_member: float = 1  # that a set can use up
    rounds: int = 0
    divisible: bool = False  # whether what is left of a set may stand alone, however much others have taken


@dataclass(frozen=True)
class Tally:
    """Sets that share no member, as the input bears them out. They are numbered from 0 in the column `ring`."""

    members: pa.Table  # ring, id, ties, degree
    items: pa.Table | None = None  # ring, item, members, actors, and perhaps first_time and last_time

    @property
    def count(self) -> int:
        return len(self.size)

    @property
    def size(self) -> np.ndarray:
        return by_ring(self.members)

    @property
    def inside(self) -> np.ndarray:
        """A graph's edge is a tie of both its ends, and a table's of its actor."""
        return by_ring(self.members, "ties") // (2 if self.items is None else 1)


class Verdict(NamedTuple):
    score: np.ndarray  # above 0 for a ring
    expected: np.ndarray  # the edges inside that chance gives


class Source(Protocol):
    def candidates(self, seeds: int, won: pa.Table | None = None) -> Candidates:
        """From the best so many seeds, if the source has seeds.

        It may be asked again, for more, and is then told the members that its sets have `won`.
        """

    def judge(self, tally: Tally) -> Verdict:
        """The tally keeps the source's own columns."""


class TableSource(Source, Protocol):
    least_ties: int
    connected: bool  # whether a set stays in one piece, whichever members it loses to others

    def items(self, members: pa.Table) -> pa.Table:
        """What each ring rests on: ring, item, and any columns of the source's own."""


class Evidence(NamedTuple):
    edges: pa.Table  # ring, src, dst, and perhaps weight and time
    totals: dict[str, pa.Array]  # by ring, with the edges left out: internal_weight, first_time, last_time
    whole: bool  # whether no edge is left out


S_contra = TypeVar("S_contra", bound=Source, contravariant=True)


class Network(Protocol[S_contra]):
    """An input. Ids are as it holds them: text as bytes, and integers perhaps narrower."""

    def empty_tally(self) -> Tally:
        """No rows, but all the columns of the output."""

    def recount(self, members: pa.Table, source: S_contra) -> Tally:
        """From ring and id. A member that the input does not bear out is dropped, and each set is connected."""

    def evidence(self, tally: Tally, max_edges: int, order: np.ndarray) -> Evidence:
        """The members are in order of ring, the strongest first in each. The rings will be read in `order`."""


def is_promising(fruitful: np.ndarray) -> bool:
    """Whether seeds beyond these are worth growing: one of the weakest tenth, or thousand, gave a candidate."""
    return bool(fruitful[-max(1000, len(fruitful) // 10) :].any())


def in_pieces(tally: Tally) -> Tally:
    """A set for each value of the members' column `piece`. An item goes with the member that is its `holder`."""
    members = tally.members.sort_by([("ring", "ascending"), ("id", "ascending")])
    numbers = pc.dictionary_encode(members["piece"].combine_chunks()).indices  # in order of first appearance
    items = tally.items
    if items is not None:
        holders = pc.index_in(items["holder"], members["id"].combine_chunks())
        items = items.set_column(0, "ring", numbers.take(holders)).sort_by("ring")
    return Tally(members.drop(["piece"]).set_column(0, "ring", numbers).sort_by("ring"), items)


def by_ring(rows: pa.Table, column: str | None = None) -> np.ndarray:
    """Each ring's number of rows, or its sum of a column of counts."""
    return np.bincount(rows["ring"].to_numpy(), None if column is None else rows[column].to_numpy()).astype(np.int64)


def renumbered(rows: pa.Table, rings: np.ndarray | None = None) -> pa.Table:
    """The rows of these rings, numbered and sorted in this order. By default, only the gaps are closed."""
    rings = np.unique(rows["ring"].to_numpy()) if rings is None else rings
    numbers = pc.index_in(rows["ring"], pa.array(rings, rows["ring"].type))
    return rows.set_column(0, "ring", numbers).filter(pc.is_valid(numbers)).sort_by("ring")
