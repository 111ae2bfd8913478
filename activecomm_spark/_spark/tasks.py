"""What surrounds our code in a Python worker, to spare it the fixed costs of a task. None of it changes a result.

This module imports no library, so a worker that only passes rows on starts quickly.
"""

from __future__ import annotations

import ctypes
import gc
import platform
import socket
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of malloc.h


def run_task(function: Callable[[Iterable[Any]], Iterable[Any]], items: Iterable[Any]) -> Iterator[Any]:
    _prepare_worker()
    items = received(items)
    yield from function(items)
    for _ in items:  # Spark discards a worker that leaves input unread
        pass


def received(items: Iterable[Any]) -> Iterator[Any]:
    """A task's input. The JVM holds back the last of it until the rest is acknowledged, which Linux puts off 40 ms."""
    for connection in _connections_to_jvm():
        with suppress(OSError, AttributeError):  # not TCP, or not Linux
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
    return iter(items)


@cache
def _connections_to_jvm() -> list[socket.socket]:
    """Those of PySpark's daemon, from which the worker was forked."""
    frames = (it for it, _ in traceback.walk_stack(None) if it.f_code.co_filename.endswith("pyspark/daemon.py"))
    return list({value for frame in frames for value in frame.f_locals.values() if isinstance(value, socket.socket)})


@cache
def _prepare_worker() -> None:
    # Spark collects garbage after every task, and walking the imported modules outlasts a small task.
    gc.collect()
    gc.freeze()
    # Reuse the memory of large arrays, for fresh pages from the kernel cost more than most work on them.
    if platform.libc_ver()[0] == "glibc":
        for option, size in (_M_MMAP_THRESHOLD, 32 << 20), (_M_TRIM_THRESHOLD, 128 << 20):
            ctypes.CDLL(None).mallopt(option, size)
