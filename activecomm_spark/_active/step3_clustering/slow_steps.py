"""A step on the driver shows in no Spark UI, so one that takes long tells the log that it is still at work."""

from __future__ import annotations

import itertools
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

log = logging.getLogger("activecomm_spark")

_SECONDS_BETWEEN_LINES = 15


@contextmanager
def telling_if_slow(doing: str) -> Iterator[None]:
    finished = threading.Event()

    def tell() -> None:
        for lines in itertools.count(1):
            if finished.wait(_SECONDS_BETWEEN_LINES):
                return
            log.info("Still %s, after %.0f s", doing, lines * _SECONDS_BETWEEN_LINES)

    teller = threading.Thread(target=tell, daemon=True)
    teller.start()
    try:
        yield
    finally:
        finished.set()
        teller.join()
