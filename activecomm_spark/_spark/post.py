"""Stages that exchange letters.

A stage shuffles letters to their addresses, and calls a handler once for each address. The graph and the bounds
are DataFrame stages (frame_post.py). The search loop runs on RDDs (rdd_post.py) where Spark has them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Protocol

from activecomm_spark._spark.letters import Handler, Letter

Mail = Any  # letters on the executors, in the form of the Post that made them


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
