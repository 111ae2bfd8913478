"""Messages, and their form as Spark rows of (partition, bytes, kind).

Spark's cost is per row, so a message carries a whole block of arrays. But the JVM copies a row several times
over, so a long message is cut into chunks, each headed by the message's digest, its number and the chunk count.
A random serial would not do: Spark may abort a job whose recomputed shuffle differs from the lost one. For the
same reason DataFrame stages read their messages in order of digest.
"""

from __future__ import annotations

import hashlib
import io
import pickle
import struct
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any, Generic, TypeVar

import numpy as np
import pyarrow as pa

# Four to a region of the JVM's default collector, G1, in a small heap. A row of over half a region takes whole
# regions, up to twice what Spark counts for it, and a cache of such rows overflows the heap.
CHUNK_BYTES = 250_000
_NARROWED_FROM_BYTES = 1 << 14
DIGEST_BYTES = 16
HEADER = struct.Struct(f">{DIGEST_BYTES}sII")  # big-endian, so that sorting by it keeps a message's chunks together

T_co = TypeVar("T_co", covariant=True)


@dataclass(frozen=True)
class Message(Generic[T_co]):
    """A value on its way to a partition of the next stage."""

    partition: int
    value: T_co


AnyHandler = Callable[..., Iterable[Message[Any]]]
SparkRows = Iterable[tuple[Any, ...]]


def serialize(messages: Iterable[Message[Any]]) -> SparkRows:
    """A value that goes to many partitions in a row is held once."""
    last, chunks = object(), [b""]
    for message in messages:
        if message.value is not last:
            last, chunks = message.value, _chunks(message.value)
        yield from ((int(message.partition), chunk, type(last).__name__) for chunk in chunks)


def deserialize(rows: SparkRows) -> Iterator[Message[Any]]:
    """Put the chunks together, in whatever order they come."""
    # A list for each chunk number, since two messages to one partition may be the same.
    unfinished: dict[tuple[int, bytes], dict[int, list[memoryview]]] = defaultdict(lambda: defaultdict(list))
    for partition, chunk, _ in rows:
        digest, number, count = HEADER.unpack_from(chunk)
        chunks = unfinished[partition, digest]
        chunks[number].append(memoryview(chunk)[HEADER.size :])
        if len(chunks) == count and all(chunks.values()):
            yield Message(partition, pickle.loads(b"".join([chunks[at].pop() for at in range(count)])))
            if not any(chunks.values()):
                del unfinished[partition, digest]
    if unfinished:
        raise RuntimeError("a message arrived without all of its chunks")


def values_of(rows: SparkRows) -> Iterator[Any]:
    return (message.value for message in deserialize(rows))


def handle_each(handler: AnyHandler, rows: SparkRows) -> SparkRows:
    for message in deserialize(rows):
        yield from serialize(handler(message.partition, message.value))


def handle_partitions(handler: AnyHandler, inputs: int, rows: SparkRows) -> SparkRows:
    """`rows` are (partition, bytes, number of the input), sorted by partition and input."""
    for partition, chunks in groupby(rows, itemgetter(0)):
        yield from serialize(handler(partition, *map(values_of, _by_input(chunks, inputs))))


class _Narrowing(pickle.Pickler):
    """Counts, indexes and ids travel in the fewest bytes that hold them, and arrive in their own type."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is pa.Int64Array and not value.null_count:
            return pa.array, (value.to_numpy(),)
        if type(value) is np.ndarray and value.dtype.kind in "if" and value.nbytes >= _NARROWED_FROM_BYTES:
            largest = value.max()
            if value.min() >= 0 and largest < 2**32:
                narrow = value.astype(np.min_scalar_type(int(largest)), copy=False)
                if value.dtype.kind == "i" or np.array_equal(narrow, value):
                    if 1 << 16 <= largest < 1 << 24:
                        return _join, (narrow.astype(np.uint16), (narrow >> 16).astype(np.uint8), value.dtype)
                    if narrow.itemsize < value.itemsize:
                        return _widen, (narrow, value.dtype)
        return NotImplemented


def _widen(narrow: np.ndarray, kind: np.dtype) -> np.ndarray:
    return narrow.astype(kind)


def _join(low: np.ndarray, high: np.ndarray, kind: np.dtype) -> np.ndarray:
    """Three bytes, as most positions need. Spark compresses the two parts several times faster than padded words."""
    words = np.left_shift(high, 16, dtype=np.int32)
    words |= low
    return words.astype(kind, copy=False)


def _chunks(value: Any) -> list[bytes]:
    stream = io.BytesIO()
    _Narrowing(stream, protocol=5).dump(value)
    packed = stream.getbuffer()
    starts = range(0, len(packed), CHUNK_BYTES)
    # A single chunk needs no name, only a place in the order.
    digest = hashlib.sha256(packed).digest() if len(starts) > 1 else zlib.crc32(packed).to_bytes(4, "big")
    return [
        HEADER.pack(digest, at, len(starts)) + packed[start : start + CHUNK_BYTES] for at, start in enumerate(starts)
    ]


def _by_input(rows: Iterator[tuple[Any, ...]], count: int) -> list[SparkRows]:
    head = next(rows, None)

    def rows_of(wanted: int) -> SparkRows:
        nonlocal head
        while head is not None and head[2] <= wanted:
            row, head = head, next(rows, None)
            if head is not None and head[2] < row[2]:
                raise RuntimeError("Spark delivered a stage's inputs out of order")
            if row[2] == wanted:
                yield row

    return [rows_of(number) for number in range(count)]
