"""Graphs with known groups: random ones with groups planted, and published ones with labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

BACKGROUND = -1


@dataclass(frozen=True)
class Planted:
    """A directed graph on ids 0 to len(labels) - 1. `labels[v]` is v's group, or BACKGROUND."""

    src: np.ndarray
    dst: np.ndarray
    labels: np.ndarray


def paper_model(seed: int) -> Planted:
    """The paper's stochastic block model: three active blocks of 20 among 940 quiet vertices."""
    return block_model(seed, [20, 20, 20], [0.2, 0.3, 0.4], between=0.01, quiet=940)


def block_model(
    seed: int, sizes: Sequence[int], densities: Sequence[float], *, between: float, quiet: int = 0
) -> Planted:
    """Each ordered pair is an edge with its block's density, or else with probability `between`."""
    random = np.random.default_rng(seed)
    labels = np.repeat([*range(len(sizes)), BACKGROUND], [*sizes, quiet])
    src, dst = _random_pairs(random, len(labels), between)
    apart = (labels[src] != labels[dst]) | (labels[src] == BACKGROUND)
    return _shuffled(random, [np.stack([src, dst])[:, apart], *_blocks(random, sizes, densities)], labels)


def link_farms(
    seed: int,
    farms: int,
    *,
    background: int = 20_000,
    sizes: tuple[int, int] = (25, 90),
    densities: tuple[float, float] = (0.4, 0.95),
) -> Planted:
    """Farms with sizes and densities drawn from these ranges, in a background of power-law degrees.

    The background has about five edges a vertex. Each farm page also links to two of its pages, popular
    ones most often, so the farms share neighbours with the hubs and with each other.
    """
    random = np.random.default_rng(seed)
    farm_sizes = random.integers(*sizes, farms, endpoint=True).tolist()
    blocks = _blocks(random, farm_sizes, random.uniform(*densities, farms).tolist())
    return _in_background(random, blocks, farm_sizes, background)


def camouflaged_farms(seed: int, farms: int, *, targets: int, background: int = 5_000) -> Planted:
    """Farms of 30 pages that also link, each page to nine in ten, to the same few popular pages."""
    random = np.random.default_rng(seed)
    sizes = [30] * farms
    src, dst = np.nonzero(random.random((sum(sizes), targets)) < 0.9)
    blocks = [*_blocks(random, sizes, [0.7] * farms), np.stack([src, sum(sizes) + dst])]
    return _in_background(random, blocks, sizes, background)


def bipartite_farms(seed: int, farms: int, *, background: int = 5_000) -> Planted:
    """As `link_farms`, but in each farm two thirds of the pages link to the other third, and no more."""
    random = np.random.default_rng(seed)
    thirds = random.integers(15, 35, farms)
    blocks = []
    for start, third in zip(3 * (np.cumsum(thirds) - thirds), thirds, strict=True):
        src, dst = np.nonzero(random.random((2 * third, third)) < random.uniform(0.6, 1))
        blocks.append(start + np.stack([third + src, dst]))
    return _in_background(random, blocks, (3 * thirds).tolist(), background)


def labelled(folder: Path, name: str) -> Planted:
    """NAME.parquet, with the columns src and dst, and NAME.labels.csv, with id, label and perhaps a finer group."""
    edges, known = pd.read_parquet(folder / f"{name}.parquet"), pd.read_csv(folder / f"{name}.labels.csv")
    labels = np.full(max(known["id"].max(), edges["src"].max(), edges["dst"].max()) + 1, BACKGROUND)
    labels[known["id"]] = pd.factorize(known.get("group", known["label"]))[0]  # none gives -1, BACKGROUND
    return Planted(edges["src"].to_numpy(), edges["dst"].to_numpy(), labels)


def _in_background(random: np.random.Generator, blocks: list[np.ndarray], sizes: list[int], background: int) -> Planted:
    members = sum(sizes)
    # Expected degrees with a tail exponent of 2.4, as in Chung and Lu's model.
    popularity = np.arange(1, background + 1) ** (-1 / 1.4)

    def pages(count: int) -> np.ndarray:
        return members + random.choice(background, count, p=popularity / popularity.sum())

    among_pages = np.stack([pages(5 * background), pages(5 * background)])
    from_farms = np.stack([np.arange(members).repeat(2), pages(2 * members)])
    labels = np.repeat([*range(len(sizes)), BACKGROUND], [*sizes, background])
    return _shuffled(random, [*blocks, among_pages, from_farms], labels)


def _random_pairs(random: np.random.Generator, size: int, density: float) -> np.ndarray:
    cells = random.choice(size * size, random.binomial(size * size, density), replace=False)
    return np.stack(np.divmod(cells, size))


def _blocks(random: np.random.Generator, sizes: Sequence[int], densities: Sequence[float]) -> list[np.ndarray]:
    starts = np.cumsum(sizes) - sizes
    blocks = zip(starts, sizes, densities, strict=True)
    return [start + _random_pairs(random, size, density) for start, size, density in blocks]


def _shuffled(random: np.random.Generator, parts: list[np.ndarray], labels: np.ndarray) -> Planted:
    """Ties in rank go to the smaller id, so ids must say nothing about the groups."""
    ids = random.permutation(len(labels))
    src, dst = ids[np.hstack(parts)]
    src, dst = np.divmod(np.unique((src * len(labels) + dst)[src != dst]), len(labels))
    return Planted(src, dst, labels[np.argsort(ids)])
