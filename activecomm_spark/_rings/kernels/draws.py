"""Random draws that depend only on an id, and so not on the grid or on the order of the rows."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow as pa


def exponential_draws(ids: pa.Array) -> np.ndarray:
    values = ids.to_numpy(zero_copy_only=False)
    hashes = pd.util.hash_array(values if values.dtype == object else values.astype(np.int64), categorize=False)
    # The hash of 0 is 0, which must not give the logarithm of 0.
    return -np.log(((hashes >> np.uint64(12)) + 0.5) / 2.0**52)
