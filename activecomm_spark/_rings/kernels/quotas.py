"""Sharing out the rows of evidence, when the rings have more edges than may be listed."""

from __future__ import annotations

import numpy as np

_FIRST_RINGS = 100  # that have a share of the budget each, before any ring has more


def quotas(edges: np.ndarray, budget: int, order: np.ndarray) -> np.ndarray:
    """How many of its edges each ring lists. They add up to the budget, unless all fit.

    The rings are served in `order`, three times: all get a few, the first get enough to read, and then what they lack.
    So neither a huge ring nor a multitude of small ones leaves the others with none.
    """
    wanted, given = edges[order], np.zeros(len(edges), np.int64)
    budget = min(int(budget), int(edges.sum()))
    for most in max(1, budget // (2 * max(len(edges), 1))), budget // _FIRST_RINGS, budget:
        asked = np.maximum(np.minimum(wanted, most) - given, 0)
        given += np.diff(np.minimum(np.cumsum(asked), budget - given.sum()), prepend=0)
    return given[np.argsort(order)]


def sum_before(rings: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each row, the sum of the values of its ring's earlier rows. The rows are in order of ring."""
    before = np.cumsum(values) - values
    return before - before[rings.searchsorted(rings)]
