"""Doing something at intervals while the driver is busy with a long step."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

log = logging.getLogger("activecomm_spark")

SECONDS_BETWEEN_LINES = 15
_thread = threading.local()


@contextmanager
def every(seconds: float, act: Callable[[], None]) -> Iterator[None]:
    """Call `act` from another thread for as long as the body runs."""
    finished = threading.Event()

    def tick() -> None:
        while not finished.wait(seconds):
            act()

    ticker = threading.Thread(target=tick, daemon=True)
    ticker.start()
    try:
        yield
    finally:
        finished.set()
        ticker.join()


@contextmanager
def telling_if_slow(doing: str) -> Iterator[None]:
    """Tell the log now and then that the body is still at work, unless a step within it does."""
    start, step = time.perf_counter(), object()
    steps = vars(_thread).setdefault("steps", [])

    def tell() -> None:
        if steps[-1:] == [step]:
            log.info("Still %s, after %.0f s", doing, time.perf_counter() - start)

    steps.append(step)
    try:
        with every(SECONDS_BETWEEN_LINES, tell):
            yield
    finally:
        steps.remove(step)
