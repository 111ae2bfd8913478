"""The Post of the search loop on classic Spark: `mapPartitions` and broadcasts.

An address is a partition, and Spark reads RDDs that are partitioned alike side by side. So a pinned tile is
shuffled once however many rounds visit it, which DataFrames cannot promise, and no round needs a query plan.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._spark.letters import (
    Handler,
    Letter,
    Rows,
    contents,
    handle_each,
    handle_inboxes,
    opened,
    sealed,
)
from activecomm_spark._spark.partitions import LETTERS, gather, map_partitions
from activecomm_spark._spark.post import Mail

if TYPE_CHECKING:
    from pyspark import RDD


class _Pinned(NamedTuple):
    rdd: RDD  # of (address, (bytes, mark)), each in the partition numbered as its address
    mark: int  # tells this mail from the others that reach a task


class RddPost:
    """See `Post`. Mail is an RDD of (address, bytes, topic), or pinned. Spark's shuffle files stand in for caches."""

    def __init__(self, spark: SparkSession) -> None:
        self._spark = spark
        self._marks = count()

    def send(self, letters: Iterable[Letter]) -> Mail:
        return self._spark.sparkContext.parallelize(list(sealed(letters)), 1)

    def pin(self, mail: Mail, addresses: int) -> _Pinned:
        if isinstance(mail, _Pinned):
            return mail
        mark = next(self._marks)
        marked = _rows(mail).map(lambda row: (row[0], (bytes(row[1]), mark)))
        return _Pinned(marked.partitionBy(addresses, int), mark)

    def deliver(self, handler: Handler, addresses: int, *mails: Mail) -> Mail:
        pinned = [self.pin(mail, addresses) for mail in mails]
        arrived = self._spark.sparkContext.union([mail.rdd for mail in pinned])
        if arrived.getNumPartitions() != addresses:
            raise RuntimeError("Spark did not line up RDDs that are partitioned alike")
        boxes = {mail.mark: box for box, mail in enumerate(pinned)}
        boxed = arrived.map(lambda row: (row[0], row[1][0], boxes[row[1][1]]))
        return map_partitions(boxed, partial(handle_inboxes, handler, len(mails)))

    def each(self, handler: Handler, mail: Mail) -> Mail:
        return map_partitions(_rows(mail), partial(handle_each, handler))

    def ask(self, question: Callable[[int, Any, Any], Any], mail: Mail, shared: Any) -> list[Any]:
        def answer(rows: Rows, shared: Any) -> list[Any]:
            return [question(address, content, shared) for address, content, _ in opened(rows)]

        return gather(_rows(mail), answer, shared)

    def merge(self, mails: Sequence[Mail]) -> Mail:
        return self._spark.sparkContext.union([_rows(mail) for mail in mails])

    def collect(self, mail: Mail) -> list[Any]:
        return list(contents(_rows(mail).collect()))

    def stream(self, mail: Mail) -> Iterator[Any]:
        return contents(_rows(mail).toLocalIterator())

    def release(self, mail: Mail) -> DataFrame:
        _rows(mail).count()  # from now on Spark starts from the last shuffle's files
        return self._spark.createDataFrame(_rows(mail), LETTERS, verifySchema=False)


def _rows(mail: Mail) -> RDD:
    if isinstance(mail, _Pinned):
        return mail.rdd.map(lambda row: (row[0], row[1][0], ""))
    return mail.rdd if isinstance(mail, DataFrame) else mail
