"""The engine of the search loop on classic Spark: `mapPartitions` and broadcasts.

Spark reads RDDs that are partitioned alike side by side. So a tile is shuffled once however many rounds visit it,
which DataFrames cannot promise, and no round needs a query plan.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from pyspark.sql import SparkSession

from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.engine import A, B, Messages, R, Sent
from activecomm_spark._spark.frame_engine import InFrame
from activecomm_spark._spark.messages import (
    SparkRows,
    deserialize,
    handle_each,
    handle_partitions,
    serialize,
    values_of,
)
from activecomm_spark._spark.partitions import MESSAGES, gather, map_partitions, rdd_of

if TYPE_CHECKING:
    from pyspark import RDD

_TASKS_PER_CORE, _PARTITIONS_PER_TASK = 4, 16


class _Partitioned(NamedTuple):
    rdd: RDD  # of (partition, (bytes, kind, mark)), each row in its partition
    mark: int  # tells these rows from the others that reach a task


class RddEngine:
    """See `Engine`. Messages are an RDD of (partition, bytes, kind), a DataFrame stage's, or partitioned."""

    def __init__(self, spark: SparkSession, caches: Caches) -> None:
        self._spark = spark
        self._caches = caches
        self._marks = itertools.count()

    def parallelize(self, messages: Sent[R]) -> Messages[R]:
        return Messages(self._spark.sparkContext.parallelize(list(serialize(messages)), 1))

    def shuffle(self, handler: Callable[..., Sent[R]], count: int, /, *inputs: Messages[Any]) -> Messages[R]:
        partitioned = [self.partition(messages, count).rows for messages in inputs]
        arrived = self._spark.sparkContext.union([each.rdd for each in partitioned])
        if arrived.getNumPartitions() != count:
            raise RuntimeError("Spark did not zip RDDs that are partitioned alike")
        # Starting a task can outlast a small partition's work, so where there are many, a task takes several in turn.
        tasks = max(_TASKS_PER_CORE * self._spark.sparkContext.defaultParallelism, count // _PARTITIONS_PER_TASK)
        arrived = arrived.coalesce(tasks) if count > 2 * tasks else arrived
        numbers = {each.mark: number for number, each in enumerate(partitioned)}
        numbered = arrived.map(lambda row: (row[0], row[1][0], numbers[row[1][2]]))
        return Messages(map_partitions(numbered, partial(handle_partitions, handler, len(inputs))))

    def map(self, handler: Callable[[int, A], Sent[R]], messages: Messages[A]) -> Messages[R]:
        return Messages(map_partitions(_rdd(messages), partial(handle_each, handler)))

    def only(self, kind: type[R], messages: Messages[object]) -> Messages[R]:
        name = kind.__name__
        return Messages(_rdd(messages).filter(lambda row: row[2] == name))

    def union(self, inputs: Sequence[Messages[R]]) -> Messages[R]:
        rdds = [_rdd(messages) for messages in inputs]
        # After a union, Python code needs a second worker in the same task.
        return Messages(rdds[0] if len(rdds) == 1 else self._spark.sparkContext.union(rdds))

    def cache(self, messages: Messages[R]) -> Messages[R]:
        rdd = _rdd(messages)
        self._caches.add(rdd)
        return Messages(rdd)

    def partition(self, messages: Messages[R], count: int) -> Messages[R]:
        if isinstance(messages.rows, _Partitioned) and messages.rows.rdd.getNumPartitions() == count:
            return messages
        mark = next(self._marks)
        marked = _rdd(messages).map(lambda row: (row[0], (row[1], row[2], mark)))
        return Messages(_Partitioned(marked.partitionBy(count, int), mark))

    def ask(self, question: Callable[[int, A, B], R], messages: Messages[A], shared: B) -> list[R]:
        def answer(rows: SparkRows, shared: B) -> list[R]:
            return [question(message.partition, message.value, shared) for message in deserialize(rows)]

        return gather(_rdd(messages), answer, shared)

    def collect(self, messages: Messages[R]) -> list[R]:
        return list(values_of(_rdd(messages).collect()))

    def stream(self, messages: Messages[R]) -> Iterator[R]:
        return values_of(_rdd(messages).toLocalIterator())

    def hand_over(self, messages: Messages[R]) -> Messages[R]:
        rdd = _rdd(messages)
        frame = self._spark.createDataFrame(rdd, MESSAGES, verifySchema=False)
        return Messages(InFrame(frame, is_single=rdd.getNumPartitions() == 1))

    def detach(self, messages: Messages[R]) -> Messages[R]:
        _rdd(messages).count()  # from now on Spark starts from the last shuffle's files
        return self.hand_over(messages)


def _rdd(messages: Messages[Any]) -> RDD:
    rows = messages.rows
    if isinstance(rows, _Partitioned):
        return rows.rdd.map(lambda row: (row[0], row[1][0], row[1][1]))
    return rdd_of(rows.whole()) if isinstance(rows, InFrame) else rows
