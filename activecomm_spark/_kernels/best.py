"""The first Q vertices by locality and id, as a summary that merges in any order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_ORDER = [("locality", "descending"), ("id", "ascending")]


class Cut(NamedTuple):
    """The Q-th best vertex so far."""

    value: float
    id: pa.Scalar


@dataclass(frozen=True)
class Best:
    q: int
    table: pa.Table
    ties: int  # vertices left out whose locality equals that of the last row

    @classmethod
    def of(cls, table: pa.Table, q: int) -> Best:
        if table.num_rows <= q:
            return cls(q, table.sort_by(_ORDER), 0)
        values = table["locality"].to_numpy()
        table = table.filter(values >= np.partition(values, -q)[-q]).combine_chunks()
        return cls(q, table.take(pc.select_k_unstable(table, q, _ORDER)).sort_by(_ORDER), table.num_rows - q)

    @property
    def cut(self) -> Cut | None:
        if self.table.num_rows < self.q:
            return None
        return Cut(self.table["locality"][-1].as_py(), self.table["id"][-1])

    def merge(self, other: Best) -> Best:
        merged = Best.of(pa.concat_tables([self.table, other.table]), self.q)
        if merged.cut is None:
            return merged
        carried = sum(part.ties for part in (self, other) if part.cut and part.cut.value == merged.cut.value)
        return Best(self.q, merged.table, merged.ties + carried)


def still_running(bounds: np.ndarray, ids: pa.ChunkedArray, cut: Cut | None) -> tuple[int, int]:
    """Of vertices sorted by bound descending, then id: how many could beat the cut, and how many reach it."""
    if cut is None:
        return len(bounds), len(bounds)
    above, reaching = np.count_nonzero(bounds > cut.value), np.count_nonzero(bounds >= cut.value)
    earlier = pc.sum(pc.less(ids[above:reaching], cut.id)).as_py() or 0
    return int(above + earlier), int(reaching)
