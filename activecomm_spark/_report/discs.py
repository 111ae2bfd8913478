"""The report's map: a disc for each community, near those it resembles and covering none.

Classical MDS spends its two axes on the two or three strongest communities and piles up the rest (12 of the 14 among
the top 1,000 of lastfm-asia), so it is not used here.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

# In pixels. The least radius holds a number, and the gap shows a line.
_WIDTH, _HEIGHT, _STEP = 1100, 420, 4
_LEAST_RADIUS, _MOST_RADIUS, _GAP = 11, 80, 12
_SHARE_FILLED = 0.33
_MOST_DISCS = 150
# Below this likeness, two communities are drawn as unrelated.
_FAINTEST_LINE = 0.01


@dataclass(frozen=True)
class Disc:
    community: int
    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class DiscMap:
    discs: list[Disc]
    lines: list[tuple[Disc, Disc, float]]  # with the likeness of their ends, up to 1
    box: tuple[float, float, float, float]  # left, top, width and height


def disc_map(similarity: np.ndarray, community: np.ndarray, order: list[int], leftover: int | None = None) -> DiscMap:
    """The communities in `order`, or the first of them if there are too many to tell apart."""
    shown = order[:_MOST_DISCS]
    sizes = np.bincount(community)[shown]
    holds = sparse.csr_matrix(np.equal.outer(shown, community), dtype=np.result_type(similarity, np.float32))
    likeness = _likeness(holds @ (holds @ similarity).T)
    if leftover in shown:
        # Being a mixture, it would seem to resemble everything.
        likeness[shown.index(leftover)] = likeness[:, shown.index(leftover)] = 0
    radii = np.sqrt(_SHARE_FILLED * _WIDTH * _HEIGHT / np.pi * sizes / sizes.sum())
    radii = np.maximum(radii * min(1, _MOST_RADIUS / radii.max()), _LEAST_RADIUS)
    centres, pairs = _place(radii, likeness)

    discs = [
        Disc(number, *values) for number, values in zip(shown, np.c_[centres, radii].round(1).tolist(), strict=True)
    ]
    lines = [(discs[a], discs[b], float(likeness[a, b])) for a, b in pairs]
    (left, top), (right, bottom) = (centres - radii[:, None]).min(axis=0), (centres + radii[:, None]).max(axis=0)
    box = round(left) - _GAP, round(top) - _GAP, round(right - left) + 2 * _GAP, round(bottom - top) + 2 * _GAP
    return DiscMap(discs, lines, box)


def _likeness(sums: np.ndarray) -> np.ndarray:
    """Mean similarity across two communities over the geometric mean of that within each. Sizes cancel."""
    within = np.sqrt(np.where(sums.diagonal() > 0, sums.diagonal(), np.inf))
    likeness = np.minimum(sums / within / within[:, None], 1)
    np.fill_diagonal(likeness, 0)
    return np.where(likeness < _FAINTEST_LINE, 0, likeness)


def _place(radii: np.ndarray, likeness: np.ndarray) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """The centres, and the pairs of a spanning forest of the greatest likeness, grown as in Prim's method.

    Each disc takes the free spot nearest to its partner and to the middle.
    """
    # Twice the usual height always has room.
    x, y = (axis.ravel() for axis in np.mgrid[-_WIDTH / 2 : _WIDTH / 2 : _STEP, -_HEIGHT:_HEIGHT:_STEP])
    room = _WIDTH / 2 - np.abs(x)
    off_centre = np.hypot(x * _HEIGHT / _WIDTH, y) + 4 * np.maximum(np.abs(y) - _HEIGHT / 3, 0)
    centres, placed = np.zeros((len(radii), 2)), np.zeros(len(radii), bool)
    pairs = []
    for _ in radii:
        # Relatives first, while there is room beside each other, and then the largest.
        to_placed = likeness * placed
        disc = np.lexsort((radii, to_placed.max(axis=1), ~placed))[-1]
        free = np.flatnonzero(room >= min(radii[disc] + _GAP, room.max()))
        cost = off_centre[free]
        if to_placed[disc, partner := to_placed[disc].argmax()]:
            pairs.append((disc, partner))
            cost = cost / 2 + np.hypot(x[free] - centres[partner, 0], y[free] - centres[partner, 1])
        spot = free[cost.argmin()]
        centres[disc], placed[disc] = (x[spot], y[spot]), True
        room = np.minimum(room, np.sqrt((x - x[spot]) ** 2 + (y - y[spot]) ** 2) - radii[disc])
    return centres, pairs
