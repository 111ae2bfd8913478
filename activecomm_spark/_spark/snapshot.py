"""Rows that are read several times, and must be the same each time.

A cache alone does not promise that: Spark rebuilds it from the source after a write to its path, or the loss of an
executor. A local checkpoint would, but fails the run at any such loss. So the rows are cached, and have a fingerprint.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple
from uuid import uuid4

from pyspark.sql import DataFrame, Row, SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._spark.caches import Caches

CHANGED = (
    "the input changed while it was in use; ask again (and prepare again) once it is at rest, "
    "or write it out first if it differs from one read to the next"
)


class Snapshot(NamedTuple):
    rows: DataFrame
    length: int


def snapshot(frame: DataFrame, caches: Caches) -> Snapshot:
    """Evaluate `frame` now, once. `caches.release()` raises InputError if Spark has since put other rows in its place.

    So hand out nothing that was made of the rows until they have been released.
    """
    # Without a cache, rows that changed and changed back between the two fingerprints would pass.
    # Packed into one column they would be cached sooner, but in buffers so large that they overflow a small heap.
    rows = caches.hold(_unshared(frame), needed_for="a table with items, identifiers or times")
    taken = fingerprint(rows)

    def check() -> None:
        if fingerprint(caches.fitted(rows)) != taken:
            raise InputError(CHANGED)

    caches.before_release(check)
    return Snapshot(rows, taken[0])


def require_cache(spark: SparkSession, needed_for: str) -> None:
    """Refuse before the long work, where there is no scratch folder."""
    with Caches() as caches:
        caches.hold(_unshared(spark.range(0)), needed_for=needed_for)


@contextmanager
def naming_changes() -> Iterator[None]:
    """Where a task has met changed rows, raise its InputError in place of Spark's report of it."""
    try:
        yield
    except Exception as error:  # the type differs by the kind of session and of job
        if isinstance(error, InputError) or CHANGED not in str(error):
            raise
        raise InputError(CHANGED) from error


def _unshared(frame: DataFrame) -> DataFrame:
    """Spark shares a cache among equal plans, and the caller's own must not be released with ours."""
    return frame.where(f"'{uuid4().hex}' IS NOT NULL")


def fingerprint(rows: DataFrame) -> Row:
    """The same in any order. The terms of the sum are short, since an overflow is an error in ANSI mode."""
    hashes = rows.selectExpr("xxhash64(*) AS hash")
    return hashes.selectExpr("count(*)", "bit_xor(hash)", "sum(shiftright(hash, 40))").collect()[0]
