"""The Post of DataFrame stages, which every kind of Spark has."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial, reduce
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructType

from activecomm_spark._spark.driver_tables import is_classic
from activecomm_spark._spark.letters import (
    HEADER,
    Handler,
    Letter,
    contents,
    handle_each,
    handle_inboxes,
    sealed,
)
from activecomm_spark._spark.partitions import LETTERS, map_batches, map_rows, rows_of
from activecomm_spark._spark.post import Post
from activecomm_spark._spark.rdd_post import RddPost

log = logging.getLogger("activecomm_spark")


class FramePost:
    """See `Post`. As a context manager, it releases on exit all that it has cached."""

    def __init__(self, spark: SparkSession) -> None:
        self.spark = spark
        self.loop: Post = RddPost(spark) if is_classic(spark) else self  # runs the search's rounds
        self._kept: list[DataFrame] = []
        self._may_cache = True

    def __enter__(self) -> FramePost:
        return self

    def __exit__(self, *_: object) -> None:
        while self._kept:
            try:
                self._kept.pop().unpersist(blocking=True)
            except Exception as error:  # a lost session must not hide the error that is on its way up
                log.warning("Could not release a cache: %s", error)

    def pack(self, frame: DataFrame, packer: Callable[[Iterable[pa.RecordBatch]], Iterable[Letter]]) -> DataFrame:
        """Turn an ordinary DataFrame into letters, a partition at a time."""
        return map_batches(frame, lambda batches: sealed(packer(batches)))

    def unpack(self, mail: DataFrame, schema: StructType) -> DataFrame:
        """Turn letters that hold tables into an ordinary DataFrame."""

        def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for table in contents(rows_of(batches)):
                yield from table.select(schema.names).cast(to_arrow_schema(schema)).to_batches(100_000)

        return mail.mapInArrow(run, schema)

    def keep(self, mail: DataFrame) -> DataFrame:
        """Cache in memory, spilling to disk. Where the platform refuses, Spark recomputes instead."""
        if self._may_cache:
            self._kept.append(mail)
            try:
                mail.persist()
            except Exception as error:  # the type differs by platform
                self._kept.pop()
                self._may_cache = False
                log.warning("Running without a cache, which is slower: %s", str(error).partition("\n")[0])
        return mail

    def about(self, topic: str, mail: DataFrame) -> DataFrame:
        return mail.where(F.col("topic") == topic)

    def send(self, letters: Iterable[Letter]) -> DataFrame:
        return self.spark.createDataFrame(list(sealed(letters)), LETTERS).coalesce(1)

    def pin(self, mail: DataFrame, addresses: int) -> DataFrame:
        return mail

    def deliver(self, handler: Handler, addresses: int, *mails: DataFrame) -> DataFrame:
        boxed = [mail.selectExpr("address", "content", f"{box} AS box") for box, mail in enumerate(mails)]
        arrived = self.merge(boxed).repartition(addresses, _own_partition(addresses))
        in_order = arrived.sortWithinPartitions("address", "box", F.substring("content", 1, HEADER.size))
        return map_rows(in_order, partial(handle_inboxes, handler, len(mails)))

    def each(self, handler: Handler, mail: DataFrame) -> DataFrame:
        return map_rows(mail, partial(handle_each, handler))

    def ask(self, question: Callable[[int, Any, Any], Any], mail: DataFrame, shared: Any) -> list[Any]:
        # Spark Connect has no broadcasts, so `shared` travels inside the function.
        return self.collect(self.each(lambda at, content: [Letter(at, question(at, content, shared))], mail))

    def merge(self, mails: Sequence[DataFrame]) -> DataFrame:
        return reduce(lambda merged, mail: merged.union(mail), mails)

    def collect(self, mail: DataFrame) -> list[Any]:
        return list(contents(mail.collect()))

    def stream(self, mail: DataFrame) -> Iterator[Any]:
        return contents(mail.toLocalIterator())

    def release(self, mail: DataFrame) -> DataFrame:
        return mail


def _own_partition(addresses: int) -> Column:
    """A key that Spark hashes to the partition numbered as the address.

    Hashing the address itself would leave a third of the tasks idle and give others several. Only the balance
    depends on this.
    """
    keys = F.split(F.lit(_hash_preimages(addresses)), ",").cast("array<int>")
    return keys[F.col("address")]


@cache
def _hash_preimages(count: int) -> str:
    """For each partition, the least integer that Spark's Murmur3 (seed 42) sends there."""

    def rotate(x: np.ndarray, by: int) -> np.ndarray:
        return x << np.uint32(by) | x >> np.uint32(32 - by)

    x = np.arange(64 * count, dtype=np.uint32)
    x = rotate(x * np.uint32(0xCC9E2D51), 15) * np.uint32(0x1B873593)
    x = (rotate(x ^ np.uint32(42), 13) * np.uint32(5) + np.uint32(0xE6546B64)) ^ np.uint32(4)
    for shift, factor in (16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1):
        x = (x ^ x >> np.uint32(shift)) * np.uint32(factor)
    keys = np.zeros(count, np.int64)
    partitions, first = np.unique(x.view(np.int32) % count, return_index=True)
    keys[partitions] = first
    return ",".join(map(str, keys))
