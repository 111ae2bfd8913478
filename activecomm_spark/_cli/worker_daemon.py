"""PySpark's daemon, tuned to spare its workers the fixed costs of a task. None of it changes a result.

The command and the jobs name this module in spark.python.daemon.module. The library never does.
"""

from __future__ import annotations

import ctypes
import gc
import platform
import socket
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

PRELOADED = "pandas", "pyspark.worker", "activecomm_spark._active.step1_top.statistic"
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of malloc.h


def main() -> None:
    # Spark puts a zip of PySpark's sources first, which must be compiled. With pip it lies in the compiled package.
    sys.path[:] = [entry for entry in sys.path if not Path(entry).match("site-packages/pyspark/python/lib/pyspark.zip")]
    _load_libraries()
    _reuse_large_arrays()

    from pyspark import daemon

    run_task = daemon.worker

    def acknowledging_at_once(connection: socket.socket, authenticated: bool) -> int:
        """The JVM holds back the last of a task's input until the rest is acknowledged, which Linux puts off 40 ms."""
        if connection.family != socket.AF_UNIX:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        return run_task(connection, authenticated)

    daemon.worker = acknowledging_at_once  # type: ignore[assignment]
    daemon.manager()


def _load_libraries() -> None:
    """Before the fork, so that a new worker need not import them again."""
    for name in PRELOADED:
        with suppress(Exception):  # the check of the workers names what is missing
            import_module(name)
    # Spark collects garbage after every task, and walking the imported modules outlasts a small task.
    gc.collect()
    gc.freeze()


def _reuse_large_arrays() -> None:
    """Fresh pages from the kernel cost more than most work on them."""
    if platform.libc_ver()[0] == "glibc":
        for option, size in (_M_MMAP_THRESHOLD, 32 << 20), (_M_TRIM_THRESHOLD, 128 << 20):
            ctypes.CDLL(None).mallopt(option, size)


if __name__ == "__main__":
    main()
