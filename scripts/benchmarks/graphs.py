"""Benchmark graphs, written as folders of Parquet parts and kept between runs."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import csv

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


def social() -> Iterator[Part]:
    """Like a large network of friends: about 33 million edges, many triangles, and no giant hub.

    As in the LFR model, each vertex's stubs are paired at random, most of them within a community. Each is in two.
    The smaller has vertices of like degrees, so the busiest form dense cores. Both have adjacent ids, as in a crawl.
    """
    random, vertices = np.random.default_rng(0), 870_000  # an id fits 20 bits
    degrees = np.minimum(random.lognormal(3.8, 1.15, vertices), 12_000)
    degrees = degrees[np.argsort(np.log(degrees) + random.normal(0, 0.7, vertices))]
    keys = []
    for share, mean_size in (0.5, 600), (0.3, 6000), (0.2, vertices):
        sizes = random.exponential(mean_size, vertices) if mean_size < vertices else [vertices]
        community = np.searchsorted(np.cumsum(sizes), np.arange(vertices))
        stubs = np.repeat(np.arange(vertices), random.poisson(share * degrees))
        stubs = np.sort(community[stubs] << 44 | random.integers(1 << 24, size=len(stubs)) << 20 | stubs) % (1 << 20)
        one, other = stubs[:-1:2], stubs[1::2]
        keys.append((np.minimum(one, other) << 20 | np.maximum(one, other))[one != other])
    edges = np.sort(np.concatenate(keys))  # as such graphs are published
    edges = edges[np.append(True, edges[1:] != edges[:-1])]
    for start in range(0, len(edges), PART_ROWS):
        yield np.divmod(edges[start : start + PART_ROWS], 1 << 20)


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


def random_with_leaves(rows: int, vertices: int) -> Iterator[Part]:
    """Random rows and a leaf at each vertex: one tile, in which every set of a ring search has many neighbours."""
    src, dst = np.random.default_rng(0).integers(vertices, size=(2, rows))
    yield np.append(src, np.arange(vertices)), np.append(dst, vertices + np.arange(vertices))


def stored(folder: Path, parts: Iterable[Part], ids: str = "small") -> Path:
    """Write the parts unless an earlier run has."""
    if not (folder / "_SUCCESS").exists():
        folder.mkdir(parents=True, exist_ok=True)
        for number, ends in enumerate(parts):
            src, dst = map(IDS[ids], ends)
            pq.write_table(pa.table({"src": src, "dst": dst}), folder / f"part-{number:04}.parquet")
        (folder / "_SUCCESS").touch()
    return folder


def as_csv(edges: Path) -> Path:
    """The stored rows as one file, unless an earlier run has written it."""
    if not (path := edges.with_suffix(".csv")).exists():
        csv.write_csv(pq.read_table(edges), path, csv.WriteOptions(quoting_style="none"))
    return path


def spread_over_days(folder: Path, edges: Path, days: int) -> Path:
    """The stored rows, each with a random `time` in as many days, unless an earlier run has written them."""
    if not (folder / "_SUCCESS").exists():
        folder.mkdir(parents=True, exist_ok=True)
        random = np.random.default_rng(days)
        for part in sorted(edges.glob("*.parquet")):
            table = pq.read_table(part)
            times = np.datetime64("2024-01-01T00:00:00") + random.integers(days * 86_400, size=len(table))
            pq.write_table(table.append_column("time", pa.array(times, pa.timestamp("s", "UTC"))), folder / part.name)
        (folder / "_SUCCESS").touch()
    return folder


def _as_url(ids: np.ndarray) -> pa.Array:
    return pc.binary_join_element_wise("example.org/", pa.array(ids).cast(pa.string()), "")


def _as_wide(ids: np.ndarray) -> np.ndarray:
    """Random 64-bit integers. The hash is one to one, so the graph is the same."""
    return pd.util.hash_array(ids).view(np.int64)


def _as_address(ids: np.ndarray) -> pa.Array:
    """0x and 40 random hex digits, as of a wallet."""
    distinct, at = np.unique(ids, return_inverse=True)
    return pa.array(["0x" + hashlib.sha1(b"%d" % each).hexdigest() for each in distinct.tolist()]).take(at)


IDS: dict[str, Callable[[np.ndarray], Any]] = {
    "small": np.asarray,
    "64-bit": _as_wide,
    "text": _as_url,
    "hex": _as_address,
}
