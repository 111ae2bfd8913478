"""Stages that exchange packed arrays.

Spark's cost is per row, so the graph travels as letters: a row that holds an address and a whole block of
arrays. A stage shuffles letters to their addresses, and calls a handler once for each address. The graph and
the bounds are DataFrame stages (frame_post.py). The search loop runs on RDDs (rdd_post.py) where there are any.
"""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple, Protocol


class Letter(NamedTuple):
    address: int
    content: Any
    topic: str = ""  # lets one stage send several kinds of letter


Mail = Any  # letters on the executors, in the form of the Post that made them
Handler = Callable[..., Iterable[Letter]]
Rows = Iterable[tuple[Any, ...]]


class Post(Protocol):
    def send(self, letters: Iterable[Letter]) -> Mail:
        """Letters from the driver."""

    def pin(self, mail: Mail, addresses: int) -> Mail:
        """Take over letters of a DataFrame stage, to be read at their addresses many times."""

    def deliver(self, handler: Handler, addresses: int, *mails: Mail) -> Mail:
        """Call `handler(address, *inboxes)` for each address below `addresses` that has mail.

        There is one inbox for each of `mails`: a stream of contents in no set order. Read the inboxes in
        turn, for only one letter is in memory at a time.
        """

    def each(self, handler: Handler, mail: Mail) -> Mail:
        """Call `handler(address, content)` for each letter, where it lies."""

    def ask(self, question: Callable[[int, Any, Any], Any], mail: Mail, shared: Any) -> list[Any]:
        """Broadcast `shared`, and collect `question(address, content, shared)` for each letter."""

    def merge(self, mails: Sequence[Mail]) -> Mail: ...

    def collect(self, mail: Mail) -> list[Any]: ...

    def stream(self, mail: Mail) -> Iterator[Any]:
        """As `collect`, but a partition to a job, so that only each must fit spark.driver.maxResultSize."""

    def release(self, mail: Mail) -> Mail:
        """Hand letters back as a DataFrame stage's, to be read after the caches are gone."""


def sealed(letters: Iterable[Letter]) -> Rows:
    """-> rows of (address, bytes, topic). A content sent to many addresses in a row is held once."""
    last, packed = object(), b""
    for address, content, topic in letters:
        if content is not last:
            last, packed = content, pickle.dumps(content, protocol=5)
        yield int(address), packed, topic


def handle_each(handler: Handler, rows: Rows) -> Rows:
    for address, content, _ in rows:
        yield from sealed(handler(address, pickle.loads(content)))


def handle_inboxes(handler: Handler, boxes: int, rows: Rows) -> Rows:
    """`rows` are (address, bytes, box), sorted by address and box."""
    for address, letters in groupby(rows, itemgetter(0)):
        yield from sealed(handler(address, *_inboxes(letters, boxes)))


def _inboxes(letters: Iterator[tuple[Any, ...]], count: int) -> list[Iterator[Any]]:
    head = next(letters, None)

    def inbox(wanted: int) -> Iterator[Any]:
        nonlocal head
        while head is not None and head[2] <= wanted:
            (_, content, box), head = head, next(letters, None)
            if head is not None and head[2] < box:
                raise RuntimeError("Spark delivered the inboxes out of order")
            if box == wanted:
                yield pickle.loads(content)

    return [inbox(box) for box in range(count)]
