"""When a ring's rows were made, in words and as marks on a line."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pyarrow as pa

_SECOND = np.timedelta64(1, "s")
_PLACES = 400  # on the line


class Timing(NamedTuple):
    first: str  # in UTC
    last: str
    span: str
    bursts: int  # runs of rows, each within the window of the one before; without a window, all rows are one
    longest_burst: str
    marks: list[int]  # from 0 to _PLACES


def timing(times: pa.ChunkedArray, window: float | None) -> Timing | None:
    """None if no row has a time."""
    moments = np.unique(times.drop_null().to_numpy())
    if not len(moments):
        return None
    seconds = (moments - moments[0]) / _SECOND
    ends = np.flatnonzero(np.diff(seconds) > (np.inf if window is None else window))
    lengths = seconds[np.append(ends, -1)] - seconds[np.append(0, ends + 1)]
    first, last = (text.replace("T", " ") for text in np.datetime_as_string(moments[[0, -1]], "s").tolist())
    marks = np.unique(np.round(_PLACES * seconds / (seconds[-1] or 1))).astype(int).tolist()
    return Timing(first, last, _in_words(seconds[-1]), len(lengths), _in_words(lengths.max()), marks)


def _in_words(seconds: float) -> str:
    for unit, size in ("days", 86_400), ("h", 3_600), ("min", 60):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s"
