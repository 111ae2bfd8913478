"""What a search for rings returns: tables on the driver, bounded by `RingOptions`, and its statistics."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from activecomm_spark._rings.source import Evidence, Tally, Verdict, by_ring
from activecomm_spark._run.ring_stats import AroundOutcome, RingStats

TOP_MEMBERS = 10


@dataclass(frozen=True)
class FoundRings:
    """The tables of docs/output.md, with ids as the input holds them: text as bytes, and integers perhaps narrower."""

    rings: pa.Table
    members: pa.Table
    edges: pa.Table
    stats: RingStats
    items: pa.Table | None = None
    # If `edges` is cut short: the edges to list instead for the rings read in some order. It needs the open input.
    edges_for: Callable[[np.ndarray], pa.Table] | None = None


@dataclass(frozen=True)
class Around:
    """The ids asked about that the input has: each as run.json spells it, with a member or item that it stands for."""

    members: Sequence[tuple[int | str, Any]]
    items: Sequence[tuple[int | str, Any]] = ()

    def rings(self, tally: Tally) -> list[int]:
        return [ring for _, ring in self._meetings(tally)]

    def outcomes(self, tally: Tally) -> list[AroundOutcome]:
        strongest = dict(sorted(self._meetings(tally), key=lambda meeting: -meeting[1]))
        return [
            AroundOutcome(id=asked, fate="ring" if asked in strongest else "no ring", ring=strongest.get(asked))
            for asked in dict([*self.members, *self.items])
        ]

    def _meetings(self, tally: Tally) -> Iterator[tuple[int | str, int]]:
        for rows, key, wanted in (tally.members, "id", self.members), (tally.items, "item", self.items):
            if rows is not None:
                rings = defaultdict(list)
                for value, ring in zip(rows[key].to_pylist(), rows["ring"].to_pylist(), strict=True):
                    rings[value].append(ring)
                yield from ((asked, ring) for asked, value in wanted for ring in rings[value])


def ring_table(tally: Tally, verdict: Verdict, evidence: Evidence) -> pa.Table:
    size, members = tally.size, tally.members
    possible = size * (size - 1) / 2 if tally.items is None else size * by_ring(tally.items)
    leading = np.arange(len(members)) - np.repeat(np.cumsum(size) - size, size) < TOP_MEMBERS
    offsets = np.append(0, np.cumsum(np.minimum(size, TOP_MEMBERS))).astype(np.int32)
    columns = {
        "ring": np.arange(len(size), dtype=np.int32),
        "size": size,
        "score": verdict.score,
        "internal_edges": tally.inside,
        "expected_edges": verdict.expected,
        "leaving_edges": by_ring(members, "degree") - by_ring(members, "ties"),
        "density": tally.inside / possible,
        "top_members": pa.ListArray.from_arrays(offsets, members["id"].combine_chunks().filter(leading)),
    }
    if tally.items is not None:
        columns["items"] = by_ring(tally.items)
    return pa.table(columns | evidence.totals)
