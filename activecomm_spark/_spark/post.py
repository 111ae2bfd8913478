"""Stages that exchange packed arrays.

Spark's cost is per row, so the graph travels as letters: a DataFrame row that holds an address and a whole
block of arrays. A stage shuffles letters to their addresses, and calls a handler once for each address.
"""

from __future__ import annotations

import logging
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial, reduce
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import BinaryType, IntegerType, StringType, StructField, StructType

from .partitions import Rows, gather, map_batches, map_rows
from .tables import is_classic

log = logging.getLogger("activecomm_spark")

_SCHEMA = StructType(
    [
        StructField("address", IntegerType()),
        StructField("content", BinaryType()),
        StructField("topic", StringType()),
    ]
)


class Letter(NamedTuple):
    address: int
    content: Any
    topic: str = ""  # lets one stage send several kinds of letter


Mail = DataFrame  # of letters
Handler = Callable[..., Iterable[Letter]]


class Post:
    """Runs stages on one session. As a context manager, it releases on exit all that it has cached."""

    def __init__(self, spark: SparkSession) -> None:
        self.spark = spark
        self._kept: list[Mail] = []
        self._may_cache = True

    def __enter__(self) -> Post:
        return self

    def __exit__(self, *_: object) -> None:
        while self._kept:
            try:
                self._kept.pop().unpersist(blocking=True)
            except Exception as error:  # a lost session must not hide the error that is on its way up
                log.warning("could not release a cache: %s", error)

    def pack(self, frame: DataFrame, packer: Callable[[Iterable[pa.RecordBatch]], Iterable[Letter]]) -> Mail:
        """Turn an ordinary DataFrame into letters, a partition at a time."""
        return map_batches(frame, lambda batches: _sealed(packer(batches)), _SCHEMA)

    def unpack(self, mail: Mail, schema: StructType) -> DataFrame:
        """Turn letters that hold tables into an ordinary DataFrame that stays on the executors and outlives the caches."""
        if is_classic(self.spark):
            mail.count()  # from now on Spark starts from the last shuffle's files

        def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            for batch in batches:
                for content in batch.column("content"):
                    table = pickle.loads(content.as_py()).select(schema.names)
                    yield from table.cast(to_arrow_schema(schema)).to_batches(100_000)

        return mail.mapInArrow(run, schema)

    def send(self, letters: Iterable[Letter]) -> Mail:
        """Letters from the driver."""
        return self.spark.createDataFrame(list(_sealed(letters)), _SCHEMA).coalesce(1)

    def deliver(self, handler: Handler, addresses: int, *mails: Mail) -> Mail:
        """Call `handler(address, *inboxes)` for each address below `addresses` that has mail.

        There is one inbox for each of `mails`: a stream of contents in no set order. Read the inboxes in turn,
        for only one letter is in memory at a time.
        """
        numbered = [
            mail.select("address", F.lit(box).alias("box"), "content") for box, mail in enumerate(mails)
        ]
        arrived = (
            self.merge(numbered)
            .repartition(addresses, _own_partition(addresses))
            .sortWithinPartitions("address", "box")
        )
        return map_rows(arrived, partial(_handle, handler, len(mails)), _SCHEMA)

    def each(self, handler: Handler, mail: Mail) -> Mail:
        """Call `handler(address, content)` for each letter, where it lies."""

        def run(rows: Rows) -> Rows:
            for address, content, _ in rows:
                yield from _sealed(handler(address, pickle.loads(content)))

        return map_rows(mail, run, _SCHEMA)

    def ask(self, question: Callable[[int, Any, Any], Any], mail: Mail, shared: Any) -> list[Any]:
        """Broadcast `shared`, and collect `question(address, content, shared)` for each letter."""

        def run(rows: Rows, shared: Any) -> Iterator[bytes]:
            for address, content, _ in rows:
                yield pickle.dumps(question(address, pickle.loads(content), shared))

        return [pickle.loads(answer) for answer in gather(mail, run, shared)]

    def keep(self, mail: Mail) -> Mail:
        """Cache in memory, spilling to disk. Where the platform refuses, Spark recomputes instead."""
        if self._may_cache:
            self._kept.append(mail)
            try:
                mail.persist()
            except Exception as error:  # the type differs by platform
                self._kept.pop()
                self._may_cache = False
                log.warning("running without a cache, which is slower: %s", str(error).partition("\n")[0])
        return mail

    def about(self, topic: str, mail: Mail) -> Mail:
        return mail.where(F.col("topic") == topic)

    def merge(self, mails: Sequence[Mail]) -> Mail:
        return reduce(lambda merged, mail: merged.union(mail), mails)

    def collect(self, mail: Mail) -> list[Any]:
        return [pickle.loads(row.content) for row in mail.collect()]

    def stream(self, mail: Mail) -> Iterator[Any]:
        """As `collect`, but a partition to a job, so that only each must fit spark.driver.maxResultSize."""
        return (pickle.loads(row.content) for row in mail.toLocalIterator())


def _sealed(letters: Iterable[Letter]) -> Rows:
    return ((int(address), pickle.dumps(content, protocol=5), topic) for address, content, topic in letters)


def _handle(handler: Handler, boxes: int, rows: Rows) -> Rows:
    for address, letters in groupby(rows, itemgetter(0)):
        yield from _sealed(handler(address, *_inboxes(letters, boxes)))


def _inboxes(letters: Iterator[tuple[Any, ...]], count: int) -> list[Iterator[Any]]:
    head = next(letters, None)

    def inbox(box: int) -> Iterator[Any]:
        nonlocal head
        while head is not None and head[1] <= box:
            (_, found, content), head = head, next(letters, None)
            if found == box:
                yield pickle.loads(content)

    return [inbox(box) for box in range(count)]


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
