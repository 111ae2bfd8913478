"""The whole series of the vertices that rose most, which shows whether a rise was a burst or a new habit."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MOST_VALUES = 1_000_000  # in all series together; the driver and the report hold them


def largest_of_each(rises: pa.Table, periods: int) -> np.ndarray:
    """The row of each vertex's largest rise, the largest first, for as many vertices as have room for a series."""
    by_z = np.argsort(-rises["z"].to_numpy(), kind="stable")
    vertex = pc.dictionary_encode(rises["id"].take(by_z).combine_chunks()).indices.to_numpy()
    _, first = np.unique(vertex, return_index=True)
    return by_z[np.sort(first)[: MOST_VALUES // periods]]


def with_series(rises: pa.Table, rows: np.ndarray, entries: pa.Table, periods: int) -> pa.Table:
    """`entries` has id, period and locality, for all the periods in which the vertices of these rows have an edge."""
    vertex = pc.index_in(entries["id"], rises["id"].take(rows).combine_chunks()).to_numpy()
    localities = entries["locality"].to_numpy()
    values = np.zeros((len(rows), periods), localities.dtype)
    values[vertex, entries["period"].to_numpy()] = localities
    series = pa.ListArray.from_arrays(periods * np.arange(len(rows) + 1, dtype=np.int32), values.ravel())
    return rises.append_column("series", series.take(pc.index_in(np.arange(len(rises)), pa.array(rows))))
