"""The first Q vertices by value and id, as a summary that merges in any order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_ORDER = [("value", "descending"), ("id", "ascending")]


class Threshold(NamedTuple):
    """The Q-th best vertex so far."""

    value: float
    id: pa.Scalar


@dataclass(frozen=True)
class Best:
    q: int
    table: pa.Table
    equals: int  # vertices left out whose value equals that of the last row

    @classmethod
    def of(cls, table: pa.Table, q: int) -> Best:
        if table.num_rows <= q:
            return cls(q, table.sort_by(_ORDER), 0)
        values = table["value"].to_numpy()
        table = table.filter(values >= np.partition(values, -q)[-q]).combine_chunks()
        return cls(q, table.take(pc.select_k_unstable(table, q, _ORDER)).sort_by(_ORDER), table.num_rows - q)

    @property
    def threshold(self) -> Threshold | None:
        if self.table.num_rows < self.q:
            return None
        return Threshold(self.table["value"][-1].as_py(), self.table["id"][-1])

    def merge(self, other: Best) -> Best:
        merged = Best.of(pa.concat_tables([self.table, other.table]), self.q)
        if merged.threshold is None:
            return merged
        carried = sum(
            part.equals for part in (self, other) if part.threshold and part.threshold.value == merged.threshold.value
        )
        return Best(self.q, merged.table, merged.equals + carried)


def still_running(bounds: np.ndarray, ids: pa.ChunkedArray, threshold: Threshold | None) -> tuple[int, int]:
    """Of vertices sorted by bound descending, then id: how many could beat the threshold, and how many reach it."""
    if threshold is None:
        return len(bounds), len(bounds)
    above, reaching = np.count_nonzero(bounds > threshold.value), np.count_nonzero(bounds >= threshold.value)
    earlier = pc.sum(pc.less(ids[above:reaching], threshold.id)).as_py() or 0
    return int(above + earlier), int(reaching)
