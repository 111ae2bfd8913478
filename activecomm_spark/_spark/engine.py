"""Stages that exchange messages, as in Pregel.

A stage shuffles messages to their partitions, and calls a handler once for each, which sends more. The graph and
the bounds are DataFrame stages (frame_engine.py). The search loop runs on RDDs (rdd_engine.py) where Spark has them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, overload

from activecomm_spark._spark.messages import Message, T_co

A = TypeVar("A")
B = TypeVar("B")
C = TypeVar("C")
D = TypeVar("D")
R = TypeVar("R")
P = ParamSpec("P")

Sent = Iterable[Message[R]]  # what a handler returns


@dataclass(frozen=True, eq=False)
class Messages(Generic[T_co]):
    """A lazy collection of messages on the executors."""

    rows: Any  # in the form of the engine that made them


def bind(handler: Callable[Concatenate[A, P], R], shared: A) -> Callable[P, R]:
    """Give a handler the small value that travels with it. Unlike `partial`, this keeps its signature for mypy."""
    return partial(handler, shared)


class Engine(Protocol):
    def parallelize(self, messages: Sent[R]) -> Messages[R]:
        """Messages from the driver."""

    @overload
    def shuffle(self, handler: Callable[[int, Iterable[A]], Sent[R]], count: int, a: Messages[A], /) -> Messages[R]: ...

    @overload
    def shuffle(
        self, handler: Callable[[int, Iterable[A], Iterable[B]], Sent[R]], count: int, a: Messages[A], b: Messages[B], /
    ) -> Messages[R]: ...

    @overload
    def shuffle(
        self,
        handler: Callable[[int, Iterable[A], Iterable[B], Iterable[C]], Sent[R]],
        count: int,
        a: Messages[A],
        b: Messages[B],
        c: Messages[C],
        /,
    ) -> Messages[R]: ...

    @overload
    def shuffle(
        self,
        handler: Callable[[int, Iterable[A], Iterable[B], Iterable[C], Iterable[D]], Sent[R]],
        count: int,
        a: Messages[A],
        b: Messages[B],
        c: Messages[C],
        d: Messages[D],
        /,
    ) -> Messages[R]: ...

    def shuffle(self, handler: Callable[..., Sent[R]], count: int, /, *inputs: Messages[Any]) -> Messages[R]:
        """Call `handler(partition, *streams)` for each of `count` partitions that has a message.

        There is one stream of values for each input, in no set order. Read the streams in turn, for only one
        message is in memory at a time.
        """

    def map(self, handler: Callable[[int, A], Sent[R]], messages: Messages[A]) -> Messages[R]:
        """Call `handler(partition, value)` for each message, with no shuffle."""

    def only(self, kind: type[R], messages: Messages[object]) -> Messages[R]:
        """The messages of exactly this class, from a stage that sends several. Cache that stage first."""

    def union(self, inputs: Sequence[Messages[R]]) -> Messages[R]: ...

    def cache(self, messages: Messages[R]) -> Messages[R]:
        """Compute the messages once, and hold them until the engine is closed."""

    def partition(self, messages: Messages[R], count: int) -> Messages[R]:
        """Shuffle the messages once, for the many stages of `count` partitions that will read them."""

    def ask(self, question: Callable[[int, A, B], R], messages: Messages[A], shared: B) -> list[R]:
        """Broadcast `shared`, and collect `question(partition, value, shared)` for each message."""

    def collect(self, messages: Messages[R]) -> list[R]: ...

    def stream(self, messages: Messages[R]) -> Iterator[R]:
        """As `collect`, but a job for each task, so that only its share must fit spark.driver.maxResultSize."""

    def hand_over(self, messages: Messages[R]) -> Messages[R]:
        """The messages as a DataFrame stage's."""

    def detach(self, messages: Messages[R]) -> Messages[R]:
        """As `hand_over`, to be read after the caches are gone."""
