"""From the crowded slots of items to crowds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._rings.kernels.background import settled, sum_over_denser
from activecomm_spark._rings.sources.kernels.blocks import overlap_surprise


@dataclass(frozen=True)
class JoinedSlots:
    # For each slot:
    slots: pa.Table
    numbers: np.ndarray  # its crowd
    overlaps: np.ndarray  # whether its early half is also in the slot before
    # For each crowd:
    size: np.ndarray
    crowds: pa.Table  # item, total and traffic

    def arrivals_apart(self, arrivals: int, cut: float) -> np.ndarray:
        """For each crowd, all arrivals but those of larger crowds on other items at other times."""
        size, numbers = self.size, self.numbers
        total, traffic = self.crowds["total"].to_numpy(), self.crowds["traffic"].to_numpy()
        items = pc.dictionary_encode(self.crowds["item"].combine_chunks()).indices.to_numpy()
        times = np.unique(self.slots["slot"].to_numpy(), return_inverse=True)[1]
        touched = np.minimum(total + traffic - size, arrivals)

        def without(rings: np.ndarray) -> np.ndarray:
            counted = np.where(rings, size, 0)
            whole, late = (
                sum_over_denser(size[numbers], np.where(rings[numbers], self.slots[name], 0), times)
                for name in ("size", "late_size")
            )
            meanwhile = np.bincount(numbers, np.where(self.overlaps, late, whole))
            elsewhere = sum_over_denser(size, counted) - sum_over_denser(size, counted, items) - meanwhile
            return np.maximum(arrivals - np.maximum(elsewhere, 0), touched)

        return without(settled(len(size), lambda rings: overlap_surprise(size, total, traffic, without(rings)) > cut))


def join_up(slots: pa.Table) -> JoinedSlots:
    """An item's slots that touch are one crowd. The slots come in order of item and slot."""
    item, gap = slots["item"], np.diff(slots["slot"].to_numpy(), prepend=0)
    follows = gap <= 2
    follows[:1] = False
    follows[1:] &= pc.equal(item[1:], item[:-1]).to_numpy()
    numbers, overlaps = np.cumsum(~follows) - 1, follows & (gap == 1)
    size, traffic = (
        np.bincount(numbers, np.where(overlaps, slots[f"late_{name}"], slots[name])).astype(np.int64)
        for name in ("size", "traffic")
    )
    total = np.minimum.reduceat(slots["total"].to_numpy(), np.flatnonzero(~follows))
    crowds = pa.table({"item": item.filter(~follows), "total": total, "traffic": traffic})
    return JoinedSlots(slots, numbers, overlaps, size, crowds)
