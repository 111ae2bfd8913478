"""Telling the rows that may share a key with another row from those that surely do not.

In most tables nearly every value, pair or moment is one row's own. Sorting hashes finds the few others much sooner than
Spark groups text. Equal hashes prove nothing, so the rows that pass are still compared in full.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from activecomm_spark._graph import budget
from activecomm_spark._graph.kernels.arrays import fold_by_key
from activecomm_spark._graph.packing import joined, tables
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.driver_tables import held
from activecomm_spark._spark.engine import bind
from activecomm_spark._spark.engines import engines
from activecomm_spark._spark.frame_engine import pack
from activecomm_spark._spark.messages import Message

MOST_HASHES = 1_000_000  # of one sieve, as they are broadcast. With more, it passes every row.


@dataclass(frozen=True)
class Sieve:
    hashes: Sequence[Column] = ()  # of a row's keys
    repeated: np.ndarray | None = None  # with None, every row passes

    def mark(self, rows: DataFrame, name: str) -> DataFrame:
        """Add a column that tells whether the row passes."""
        rows = rows.withColumn(name, F.lit(self.repeated is None))
        if self.repeated is None or not len(self.repeated):
            return rows
        repeated = held(rows, pa.table({"repeated": self.repeated}))
        for own in self.hashes:
            rows = rows.join(repeated, own == F.col("repeated"), how="left")
            rows = rows.withColumn(name, F.col(name) | F.col("repeated").isNotNull()).drop("repeated")
        return rows


PASSES_ALL, PASSES_NONE = Sieve(), Sieve((), np.zeros(0, np.int64))


class _Hashes(NamedTuple):
    sieve: int
    hashes: np.ndarray


def by_keys(*keys: Sequence[Column | str]) -> Sieve:
    """A sieve to be filled. Each key is a list of columns."""
    return Sieve([F.xxhash64(F.lit(number), *key) for number, key in enumerate(keys)])


def filled(rows: DataFrame, about: int, caches: Caches, *sieves: Sieve) -> list[Sieve]:
    """In one pass over `about` so many rows."""
    columns = {f"{at} {number}": it for at, sieve in enumerate(sieves) for number, it in enumerate(sieve.hashes)}
    if not columns or caches.is_small:
        return list(sieves)
    _, loop = engines(rows.sparkSession, caches)
    count = max(1, math.ceil(about * len(columns) / budget.DEFAULT.tile_rows))
    hashes = rows.select(*(it.alias(name) for name, it in columns.items()))
    sent = pack(hashes, partial(_by_range, budget.DEFAULT, count))
    parts = loop.collect(loop.shuffle(bind(_repeated, MOST_HASHES // count), count, sent))

    def of(at: int) -> Sieve:
        own = [hashes for sieve, hashes in parts if sieve == at]
        few = [hashes for hashes in own if hashes is not None]
        return replace(sieves[at], repeated=np.concatenate(few)) if 0 < len(few) == len(own) else sieves[at]

    return [of(at) for at in range(len(sieves))]


def _by_range(limits: budget.Budget, count: int, stream: Iterable[pa.RecordBatch]) -> Iterator[Message[_Hashes]]:
    cuts = np.array([2**64 * place // count - 2**63 for place in range(1, count)], np.int64)
    for table in tables(limits, stream):
        for name in table.column_names:
            hashes = _at_most_twice([joined(table[name]).to_numpy()])
            for place, part in enumerate(np.split(hashes, np.searchsorted(hashes, cuts))):
                if len(part):
                    yield Message(place, _Hashes(int(name.split()[0]), part))


def _repeated(most: int, _: int, parts: Iterable[_Hashes]) -> Iterator[Message[tuple[int, np.ndarray | None]]]:
    for sieve, hashes in fold_by_key(parts, _at_most_twice, budget.DEFAULT.tile_rows):
        repeated = hashes[1:][hashes[1:] == hashes[:-1]]
        yield Message(0, (sieve, repeated if len(repeated) <= most else None))


def _at_most_twice(parts: list[np.ndarray]) -> np.ndarray:
    """In order. A hub's rows thus shrink to two before they are sent."""
    hashes = np.sort(np.concatenate(parts))
    return np.append(hashes[:2], hashes[2:][hashes[2:] != hashes[:-2]])
