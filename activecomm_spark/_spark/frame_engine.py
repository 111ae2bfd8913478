"""The engine of DataFrame stages, which every kind of Spark has."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructType

from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.driver_tables import is_classic
from activecomm_spark._spark.engine import A, B, Messages, R, Sent
from activecomm_spark._spark.messages import HEADER, Message, handle_each, handle_partitions, serialize, values_of
from activecomm_spark._spark.partitions import MESSAGES, map_batches, map_rows, rows_of

_UNION_WIDTH = 64
_STEADY_OPERATORS = {
    *("FileScan", "LocalTableScan", "Range", "InMemoryRelation", "InMemoryTableScan", "AdaptiveSparkPlan"),
    *("ColumnarToRow", "Filter", "Project", "Generate", "Union", "MapInArrow", "PythonMapInArrow"),
}


class FrameEngine:
    """See `Engine`. Messages are a DataFrame of MESSAGES."""

    def __init__(self, spark: SparkSession, caches: Caches) -> None:
        self._spark = spark
        self._caches = caches

    def parallelize(self, messages: Sent[R]) -> Messages[R]:
        return Messages(self._spark.createDataFrame(list(serialize(messages)), MESSAGES).coalesce(1))

    def shuffle(self, handler: Callable[..., Sent[R]], count: int, /, *inputs: Messages[Any]) -> Messages[R]:
        numbered = [each.rows.selectExpr("partition", "chunk", f"{at} AS input") for at, each in enumerate(inputs)]
        arrived = _union(numbered).repartition(count, _own_partition(count))
        in_order = arrived.sortWithinPartitions("partition", "input", F.substring("chunk", 1, HEADER.size))
        return Messages(map_rows(in_order, partial(handle_partitions, handler, len(inputs))))

    def map(self, handler: Callable[[int, A], Sent[R]], messages: Messages[A]) -> Messages[R]:
        return Messages(map_rows(messages.rows, partial(handle_each, handler)))

    def only(self, kind: type[R], messages: Messages[object]) -> Messages[R]:
        return Messages(messages.rows.where(F.col("kind") == kind.__name__))

    def union(self, inputs: Sequence[Messages[R]]) -> Messages[R]:
        frames = [each.rows for each in inputs]
        while len(frames) > _UNION_WIDTH:
            frames = [_cut_off(_union(frames[at : at + _UNION_WIDTH])) for at in range(0, len(frames), _UNION_WIDTH)]
        return Messages(_union(frames))

    def cache(self, messages: Messages[R]) -> Messages[R]:
        self._caches.add(messages.rows)
        return messages

    def partition(self, messages: Messages[R], count: int) -> Messages[R]:
        return messages

    def ask(self, question: Callable[[int, A, B], R], messages: Messages[A], shared: B) -> list[R]:
        # Spark Connect has no broadcasts, so `shared` travels inside the function.
        return self.collect(self.map(lambda at, value: [Message(at, question(at, value, shared))], messages))

    def collect(self, messages: Messages[R]) -> list[R]:
        return list(values_of(messages.rows.collect()))

    def stream(self, messages: Messages[R]) -> Iterator[R]:
        return values_of(messages.rows.toLocalIterator())

    def detach(self, messages: Messages[R]) -> Messages[R]:
        return messages


def pack(frame: DataFrame, packer: Callable[[Iterable[pa.RecordBatch]], Sent[R]]) -> Messages[R]:
    """Turn an ordinary DataFrame into messages, a partition at a time."""
    if not _has_steady_order(frame):
        # The messages follow the rows' order, and Spark may abort a job whose recomputed shuffle differs.
        frame = frame.sortWithinPartitions(*frame.columns)
    return Messages(map_batches(frame, lambda batches: serialize(packer(batches))))


def unpack(tables: Messages[pa.Table], schema: StructType) -> DataFrame:
    """Turn a DataFrame stage's tables into an ordinary DataFrame."""

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for table in values_of(rows_of(batches)):
            yield from table.select(schema.names).cast(to_arrow_schema(schema)).to_batches(100_000)

    return tables.rows.mapInArrow(run, schema)


def _union(frames: Sequence[DataFrame]) -> DataFrame:
    """Balanced, for Spark Connect refuses a plan that is nested deeply."""
    half = len(frames) // 2
    return _union(frames[:half]).union(_union(frames[half:])) if half else frames[0]


def _cut_off(frame: DataFrame) -> DataFrame:
    """The rows, computed now and parted from their plan, so that no plan grows with the number of waves."""
    try:
        return frame.localCheckpoint()
    except NotImplementedError:  # Spark Connect 3.5
        return frame


def _has_steady_order(frame: DataFrame) -> bool:
    """Whether Spark would recompute each partition's rows in the same order. What is not known to, may not."""
    any_frame: Any = frame
    classic = is_classic(frame.sparkSession)
    plan = any_frame._jdf.queryExecution().simpleString() if classic else any_frame._explain_string()
    return set(re.findall(r"^[ :|+-]*(?:\*\(\d+\) )?(\w+)", plan, re.MULTILINE)) <= _STEADY_OPERATORS


def _own_partition(count: int) -> Column:
    """A key that Spark hashes to the partition that a message names.

    Hashing the number itself would leave a third of the tasks idle and give others several. Only the balance
    depends on this.
    """
    keys = F.split(F.lit(_hash_preimages(count)), ",").cast("array<int>")
    return keys[F.col("partition")]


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
