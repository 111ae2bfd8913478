"""Letters, and their form as Spark rows of (address, bytes, topic).

Spark's cost is per row, so a letter carries a whole block of arrays. But the JVM copies a row several times
over, so a long letter is cut into pages, each headed by the letter's serial, its number and the page count.
"""

from __future__ import annotations

import pickle
import struct
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple
from uuid import uuid4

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
    last, pages, sent_to = object(), [b""], set[int]()
    for address, content, topic in letters:
        if content is not last or address in sent_to:
            last, pages, sent_to = content, _pages(content), set()
        sent_to.add(address)
        yield from ((int(address), page, topic) for page in pages)


def opened(rows: Rows) -> Rows:
    """Put the pages together, in whatever order they come: -> (address, content, the row's third field)."""
    unfinished: dict[tuple[int, bytes], dict[int, memoryview]] = {}
    for address, page, label in rows:
        serial, number, count = HEADER.unpack_from(page)
        pages = unfinished.setdefault((address, serial), {})
        pages[number] = memoryview(page)[HEADER.size :]
        if len(pages) == count:
            del unfinished[address, serial]
            yield address, pickle.loads(b"".join([pages.pop(at) for at in range(count)])), label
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
    packed, serial = memoryview(pickle.dumps(content, protocol=5)), uuid4().bytes
    starts = range(0, len(packed), PAGE_BYTES)
    return [
        HEADER.pack(serial, at, len(starts)) + packed[start : start + PAGE_BYTES] for at, start in enumerate(starts)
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
