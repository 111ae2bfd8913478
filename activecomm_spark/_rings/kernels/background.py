"""What a set is judged against: the input without the rings that are denser than it.

Chance spreads a set's edges over all the edges that there are. A dense block adds many that no outsider could have
had, and so would make any sparser set look surprising.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

CLOSE_KNIT = 0.5  # of all possible edges


def sum_over_denser(ties: np.ndarray, values: np.ndarray, keys: np.ndarray | None = None) -> np.ndarray:
    """For each entry, the sum of the values of those with more `ties`; with `keys`, only of those with its key."""
    levels, level = np.unique(-ties, return_inverse=True)
    first = np.zeros(len(ties), np.int64) if keys is None else keys.astype(np.int64) * len(levels)
    order = np.argsort(first + level)
    places, sums = (first + level)[order], np.append(0, np.cumsum(values[order]))
    return sums[places.searchsorted(first + level)] - sums[places.searchsorted(first)]


def is_all_that_is_left(inside: np.ndarray, close_knit: np.ndarray, edges_left: np.ndarray) -> np.ndarray:
    """A close-knit set with most of the edges left has no background, so it is judged in the whole input.

    A loose set with most of them is the background.
    """
    return (2 * inside > edges_left) & close_knit


def settled(count: int, judge: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Which sets are rings. `judge` tells, given the rings to leave out of the background of those less dense.

    A verdict rests only on the denser sets, so each pass settles at least one more, and a few passes settle all.
    """
    rings = np.ones(count, bool)
    while not np.array_equal(verdict := judge(rings), rings):
        rings = verdict
    return rings
