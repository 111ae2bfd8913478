"""Letters, and their form as Spark rows of (address, bytes, topic).

Spark's cost is per row, so a letter carries a whole block of arrays. But the JVM copies a row several times
over, so a long letter is cut into pages, each headed by the letter's digest, its number and the page count.
A random serial would not do: Spark may abort a job whose recomputed shuffle differs from the lost one.
"""

from __future__ import annotations

import hashlib
import pickle
import struct
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

PAGE_BYTES = 1 << 20
HEADER = struct.Struct(">16sII")  # big-endian, so that sorting by it keeps a letter's pages together


class Letter(NamedTuple):
    address: int
    content: Any
    topic: str = ""  # lets one stage send several kinds of letter


Handler = Callable[..., Iterable[Letter]]
Rows = Iterable[tuple[Any, ...]]


def sealed(letters: Iterable[Letter]) -> Rows:
    """A content that goes to many addresses in a row is held once."""
    last, pages = object(), [b""]
    for address, content, topic in letters:
        if content is not last:
            last, pages = content, _pages(content)
        yield from ((int(address), page, topic) for page in pages)


def opened(rows: Rows) -> Rows:
    """Put the pages together, in whatever order they come: -> (address, content, the row's third field)."""
    # A list for each page number, since two letters to one address may be the same.
    unfinished: dict[tuple[int, bytes], dict[int, list[memoryview]]] = defaultdict(lambda: defaultdict(list))
    for address, page, label in rows:
        digest, number, count = HEADER.unpack_from(page)
        pages = unfinished[address, digest]
        pages[number].append(memoryview(page)[HEADER.size :])
        if len(pages) == count and all(pages.values()):
            yield address, pickle.loads(b"".join([pages[at].pop() for at in range(count)])), label
            if not any(pages.values()):
                del unfinished[address, digest]
    if unfinished:
        raise RuntimeError("a letter arrived without all of its pages")


def contents(rows: Rows) -> Iterator[Any]:
    return (content for _, content, _ in opened(rows))


def handle_each(handler: Handler, rows: Rows) -> Rows:
    for address, content, _ in opened(rows):
        yield from sealed(handler(address, content))


def handle_inboxes(handler: Handler, boxes: int, rows: Rows) -> Rows:
    """`rows` are (address, bytes, box), sorted by address and box."""
    for address, pages in groupby(rows, itemgetter(0)):
        yield from sealed(handler(address, *map(contents, _boxes(pages, boxes))))


def _pages(content: Any) -> list[bytes]:
    packed = memoryview(pickle.dumps(content, protocol=5))
    starts = range(0, len(packed), PAGE_BYTES)
    digest = hashlib.sha256(packed).digest() if len(starts) > 1 else b""  # a single page needs no name
    return [
        HEADER.pack(digest, at, len(starts)) + packed[start : start + PAGE_BYTES] for at, start in enumerate(starts)
    ]


def _boxes(rows: Iterator[tuple[Any, ...]], count: int) -> list[Rows]:
    head = next(rows, None)

    def box(wanted: int) -> Rows:
        nonlocal head
        while head is not None and head[2] <= wanted:
            row, head = head, next(rows, None)
            if head is not None and head[2] < row[2]:
                raise RuntimeError("Spark delivered the inboxes out of order")
            if row[2] == wanted:
                yield row

    return [box(number) for number in range(count)]
