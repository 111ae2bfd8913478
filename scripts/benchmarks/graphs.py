"""Benchmark graphs, written as folders of Parquet parts and kept between runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

Part = tuple[np.ndarray, np.ndarray]
PART_ROWS = 1 << 21


def rmat(scale: int) -> Iterator[Part]:
    """R-MAT with quadrants 0.57, 0.19, 0.19 and 0.05, 16 rows a vertex, and shuffled ids."""
    random = np.random.default_rng(scale)
    shuffled = random.permutation(1 << scale).astype(np.int32)
    # One draw from a table settles three levels, which makes a billion rows in minutes.
    quadrant = np.repeat(np.array([0x00, 0x01, 0x10, 0x11], np.uint8), [57, 19, 19, 5])
    three = (quadrant[:, None, None] << 2 | quadrant[:, None] << 1 | quadrant).ravel()
    rows = 16 << scale
    for start in range(0, rows, PART_ROWS):
        size = min(PART_ROWS, rows - start)
        src, dst = np.zeros(size, np.int32), np.zeros(size, np.int32)
        for _ in range(0, scale, 3):
            bits = three.take(random.integers(len(three), size=size))
            src, dst = src << 3 | bits >> 4, dst << 3 | bits & 7
        src, dst = (shuffled.take(end >> -scale % 3).astype(np.int64) for end in (src, dst))
        yield src, dst


def star_in_clique(leaves: int, clique: int) -> Iterator[Part]:
    """A complete digraph on ids 0 to clique - 1, and an edge from 0 to each leaf."""
    yield np.nonzero(~np.eye(clique, dtype=bool))
    for start in range(0, leaves, PART_ROWS):
        ids = clique + np.arange(start, min(start + PART_ROWS, leaves))
        yield np.zeros_like(ids), ids


def cycle(size: int) -> Iterator[Part]:
    for start in range(0, size, PART_ROWS):
        ids = np.arange(start, min(start + PART_ROWS, size))
        yield ids, (ids + 1) % size


def stored(folder: Path, parts: Iterable[Part], *, text_ids: bool = False) -> Path:
    """Write the parts unless an earlier run has."""
    if not (folder / "_SUCCESS").exists():
        folder.mkdir(parents=True, exist_ok=True)
        for number, ends in enumerate(parts):
            src, dst = (_as_url(end) if text_ids else end for end in ends)
            pq.write_table(pa.table({"src": src, "dst": dst}), folder / f"part-{number:04}.parquet")
        (folder / "_SUCCESS").touch()
    return folder


def _as_url(ids: np.ndarray) -> pa.Array:
    return pc.binary_join_element_wise("example.org/", pa.array(ids).cast(pa.string()), "")
