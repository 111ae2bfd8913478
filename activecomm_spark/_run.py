"""What a run found, as plain data on the driver. Its size depends on Q alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Run:
    """The tables of an output folder; docs/output.md gives their columns.

    A run of `top` has only `vertices` and `stats`. Matrices are in the order of `vertices`, which is by rank.
    """

    vertices: pa.Table
    stats: dict[str, Any]
    communities: pa.Table | None = None
    similarity: np.ndarray | None = None
    # Strictly upper triangular: the edges (or their weight) between two top vertices, both ways together.
    links: sparse.csr_matrix | None = None
    outliers: pa.Table | None = None
