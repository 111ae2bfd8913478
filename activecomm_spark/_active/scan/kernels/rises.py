"""How far each vertex's locality in a period rose above its own past: igraph's `scan_stat` for "us", with ell = 0.

A vertex has an entry only for the periods in which it has an edge. In any other its locality is 0, which is no rise.
"""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.kernels.arrays import encode, run_starts

_RANKING = [("period", "ascending"), ("z", "descending"), ("id", "ascending")]
_BLOCK = 1 << 15  # entries at a time, so that the passes over them stay in the processor's cache


def rises(series: pa.Table, history: int, q: int) -> pa.Table:
    """Each period's top q, with `usual` and `z`. `series` has id, period and locality, and all entries of its ids."""
    _, vertex = encode([series["id"].combine_chunks()])
    period = series["period"].to_numpy()
    # With this gap between vertices, an entry's history holds only entries of its own vertex.
    moment = vertex.astype(np.int64) * (int(period.max()) + history + 1) + period
    order = np.argsort(moment)
    moment, values = moment[order], series["locality"].to_numpy()[order].astype(np.float64)
    usual, z = np.zeros((2, len(order)))
    for start in range(0, len(order), _BLOCK):
        first, stop = max(start - history, 0), start + _BLOCK
        block_usual, block_z = _standardised(moment[first:stop], values[first:stop], history)
        usual[order[start:stop]], z[order[start:stop]] = block_usual[start - first :], block_z[start - first :]
    rose = series.append_column("usual", [usual]).append_column("z", [z]).filter((z > 0) & (period >= history))
    return top_of_each_period(rose, q)


def top_of_each_period(table: pa.Table, q: int) -> pa.Table:
    """In order of period and then rank. Such tables merge in any order."""
    ranked = table.sort_by(_RANKING)
    return ranked.filter(ranks(ranked["period"].to_numpy()) <= q)


def ranks(periods: np.ndarray) -> np.ndarray:
    """From 1 in each run of equal periods."""
    starts = run_starts(periods)
    return np.arange(1, len(periods) + 1) - np.repeat(starts, np.diff(starts, append=len(periods)))


def _standardised(moment: np.ndarray, values: np.ndarray, history: int) -> tuple[np.ndarray, np.ndarray]:
    """-> the mean of each entry's history, and its z if that is above 0.

    All is scaled by `history`, so that whole localities stay whole numbers up to a single division. Then two rises that
    are equal come out equal, and their ids decide.
    """
    present = np.arange(len(moment)) - np.searchsorted(moment, moment - history)
    lags, absent = range(1, present.max() + 1), history - present
    total, excess = np.zeros(len(values)), absent * values
    for lag in lags:
        is_past = present[lag:] >= lag
        total[lag:] += values[:-lag] * is_past
        excess[lag:] += (values[lag:] - values[:-lag]) * is_past  # exactly 0 for a steady vertex, whatever its weights
    squares = absent * total**2
    for lag in lags:
        squares[lag:] += ((history * values[:-lag] - total[lag:]) * (present[lag:] >= lag)) ** 2
    # The sample variance is squares / (history² (history - 1)), and counts as 1 where it is less.
    freedom = max(history - 1, 1)
    z_squared = np.maximum(excess, 0) ** 2 * freedom / np.maximum(squares, history**2 * freedom)
    return total / history, np.sqrt(z_squared)
