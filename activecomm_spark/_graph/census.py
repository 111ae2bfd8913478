"""What the pass over the rows has counted: enough to check the weights, size the work and know the rows again."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import DataType, IntegralType, StringType, StructType

from activecomm_spark._errors import InputError
from activecomm_spark._graph.kernels.weights import Scale

_SKETCH = 256  # hashes, which give the number of vertices to about 6%


def comparable(frame: DataFrame, name: str) -> Column:
    """An id column in the form that is hashed and ordered: text as its bytes, whatever its collation."""
    column = F.col(name)
    return column.cast("binary").alias(name) if isinstance(frame.schema[name].dataType, StringType) else column


def least_hashes(hashes: np.ndarray) -> np.ndarray:
    """Of the hashes of distinct ids."""
    return np.sort(np.partition(hashes, _SKETCH)[:_SKETCH] if len(hashes) > _SKETCH else hashes)


@dataclass(frozen=True)
class WeightsSeen:
    unusable: int = 0
    example: str = ""  # of those
    whole: bool = True
    # Without their signs:
    smallest: float = math.inf  # above 0
    largest: float = 0
    total: float = 0

    @classmethod
    def of(cls, rows: pa.Table, signed: bool) -> WeightsSeen:
        weights = rows["weight"].to_numpy().astype(np.float64)  # null becomes NaN
        weights = np.abs(weights) if signed else weights
        if len(unusable := np.flatnonzero(~np.isfinite(weights) | (weights < 0))):
            values = (rows[name][unusable[0]].as_py() for name in ("src", "dst", "weight"))
            src, dst, weight = (each.decode(errors="replace") if isinstance(each, bytes) else each for each in values)
            return cls(len(unusable), f"{src!r} -> {dst!r} with {'null' if weight is None else weight}")
        with np.errstate(over="ignore"):
            smallest, total = weights.min(where=weights > 0, initial=math.inf), weights.sum()
        return cls(0, "", np.array_equal(weights, np.rint(weights)), smallest, weights.max(), float(total))

    def __add__(self, other: WeightsSeen) -> WeightsSeen:
        return WeightsSeen(
            self.unusable + other.unusable,
            self.example or other.example,
            self.whole and other.whole,
            min(self.smallest, other.smallest),
            max(self.largest, other.largest),
            self.total + other.total,
        )

    def scale(self, rows: int, kind: DataType) -> Scale:
        integer = isinstance(kind, IntegralType)
        if self.unusable:
            raise InputError(
                f"{self.unusable:,} of {rows:,} rows have a negative, null or non-finite weight, such as "
                f"{self.example}; filter or mend them, or leave the weight out"
            )
        if integer and self.total >= 2.0**62:
            raise InputError("the integer weights add up to 2^62 or more; cast the column to double")
        if not math.isfinite(4 * self.total):
            raise InputError("the weights add up to more than a double can hold; scale them down")
        return Scale.fit(rows, self.smallest if self.largest else 1, self.largest, whole=self.whole, integer=integer)


@dataclass(frozen=True)
class Seen:
    """What some rows hold. These add up in any order."""

    read: int = 0
    null_ends: int = 0
    self_loops: int = 0
    weights: WeightsSeen = WeightsSeen()
    # Of the rows that are kept:
    id_bytes: float = 0  # at one end
    fingerprint: int = 0  # the sum of their hashes
    sketch: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint64))  # the least hashes of their ids

    def __add__(self, other: Seen) -> Seen:
        return Seen(
            self.read + other.read,
            self.null_ends + other.null_ends,
            self.self_loops + other.self_loops,
            self.weights + other.weights,
            self.id_bytes + other.id_bytes,
            (self.fingerprint + other.fingerprint) % 2**64,
            least_hashes(np.union1d(self.sketch, other.sketch)),
        )


@dataclass(frozen=True)
class Census:
    read: int
    null_ends: int
    self_loops: int
    vertices: float  # an estimate
    id_bytes: float
    id_type: DataType
    scale: Scale | None  # None without weights
    fingerprint: int  # the graph's identity

    @property
    def kept(self) -> int:
        return self.read - self.null_ends - self.self_loops

    @classmethod
    def of(cls, parts: Iterable[Seen], schema: StructType) -> Census:
        found, scale = sum(parts, Seen()), None
        if not (kept := found.read - found.null_ends - found.self_loops):
            raise InputError(
                f"the graph has no edges: of {found.read:,} rows, {found.null_ends:,} have a null end "
                f"and {found.self_loops:,} are self-loops; check the input, its filter and the two id columns"
            )
        if "weight" in schema.names:
            scale = found.weights.scale(found.read, schema["weight"].dataType)
        # Hashes are spread evenly, so the more ids there are, the smaller are the least of them.
        vertices = len(found.sketch) if len(found.sketch) < _SKETCH else _SKETCH * 2.0**64 / float(found.sketch[-1])
        counts = found.read, found.null_ends, found.self_loops
        return cls(*counts, vertices, found.id_bytes / kept, schema["src"].dataType, scale, found.fingerprint)
