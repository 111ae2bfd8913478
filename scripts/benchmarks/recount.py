"""Ψ1 of a few vertices from two plain scans of the rows, with none of the product's code."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq


def localities(folder: Path, vertices: list[int], ids: int) -> list[int]:
    """For at most 8 vertices of a directed graph whose ids lie below `ids`. Bit i of a mark stands for the i-th."""
    own = np.zeros(ids, np.uint8)
    own[vertices] = 1 << np.arange(len(vertices))
    near = own.copy()
    for src, dst in _rows(folder):
        for one, other in (src, dst), (dst, src):
            at = np.flatnonzero(np.isin(one, vertices))
            np.bitwise_or.at(near, other[at], own[one[at]])

    inside = []
    for src, dst in _rows(folder):
        at = np.flatnonzero(near[src] & near[dst])
        inside.append(src[at] * ids + dst[at])
    rows = np.concatenate(inside)
    rows.sort()
    src, dst = np.divmod(rows[np.append(True, rows[1:] != rows[:-1])], ids)
    marks = near[src] & near[dst]
    return [int(np.count_nonzero(marks >> bit & 1)) for bit in range(len(vertices))]


def _rows(folder: Path) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for part in sorted(folder.glob("*.parquet")):
        src, dst = (column.to_numpy() for column in pq.read_table(part).columns)
        yield src[src != dst], dst[src != dst]
