"""What a run has cached, so that all of it can be released."""

from __future__ import annotations

import atexit
import logging
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from os import PathLike, fspath
from typing import TYPE_CHECKING

from pyspark import StorageLevel
from pyspark.sql import DataFrame

from activecomm_spark._errors import InputError
from activecomm_spark._spark.scratch import check_scratch, stored

if TYPE_CHECKING:
    from pyspark import RDD

log = logging.getLogger("activecomm_spark")

Folder = str | PathLike[str]
GIVE_SCRATCH = "name a folder that all nodes reach with --scratch (scratch=)"


class Caches:
    """As a context manager, it releases all on exit. `scratch` is a folder for what Spark refuses to cache."""

    def __init__(self, scratch: Folder | None = None) -> None:
        self.scratch = None if scratch is None else fspath(scratch)
        self.uses_scratch = False
        self.is_small = False  # whether all that is held fits one task, where it needs no shuffle
        self.refusal: str | None = None  # the platform's words, once it has refused a cache
        self._is_interrupted = False
        self._on_release: list[Callable[[], None]] = []

    def __len__(self) -> int:
        return len(self._on_release)

    def __enter__(self) -> Caches:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._is_interrupted = isinstance(error, KeyboardInterrupt)
        self.release()

    def add(self, rows: DataFrame | RDD) -> None:
        """Cache in memory, spilling to disk. Where the platform refuses, Spark recomputes instead."""
        if self.refusal is None:
            self._on_release.append(partial(_unpersist, rows))
            try:
                rows.persist(StorageLevel.MEMORY_AND_DISK_DESER)
            except Exception as error:  # the type differs by platform
                self._on_release.pop()
                self.refusal = str(error).partition("\n")[0]

    def hold(self, frame: DataFrame, *, needed_for: str | None = None) -> DataFrame:
        """The rows, cached or else in the scratch folder. Use no frame made from them after their release.

        With neither they are recomputed, unless they are `needed_for` something, which is then refused.
        """
        self.add(frame)
        if self.refusal is not None and self.scratch:
            frame = self.store(frame)
        elif self.refusal is not None and needed_for:
            _ = frame.schema  # under Connect, a cache is also refused for a fault in the query, which this raises
            raise InputError(f"{needed_for} needs a cache, and this Spark refuses one ({self.refusal}); {GIVE_SCRATCH}")
        return self.fitted(frame)

    def fitted(self, frame: DataFrame) -> DataFrame:
        """In one partition, if the input is small."""
        return frame.coalesce(1) if self.is_small else frame

    def hold_if_large(self, frame: DataFrame) -> DataFrame:
        """For a short query, which a small input answers again sooner than Spark fills a cache."""
        return frame if self.is_small else self.hold(frame)

    def joining(self, few: DataFrame) -> DataFrame:
        """Mark the side of a join that a limit bounds. Within one task, a broadcast would only add a job."""
        return few.hint("merge" if self.is_small else "broadcast")

    def store(self, frame: DataFrame, *, until_exit: bool = False) -> DataFrame:
        """The rows in the scratch folder, until their release or else until Python exits."""
        assert self.scratch
        if not self.uses_scratch:
            check_scratch(frame.sparkSession, self.scratch)
            self.uses_scratch = True
        files = ExitStack()
        rows = files.enter_context(stored(frame, self.scratch))
        (atexit.register if until_exit else self._on_release.append)(files.close)
        return rows

    def before_release(self, check: Callable[[], None]) -> None:
        """Call `check` while all that has been added so far is still held. An interrupt does not wait for it."""

        def unless_interrupted() -> None:
            if not self._is_interrupted:
                check()

        self._on_release.append(unless_interrupted)

    def release_oldest(self) -> None:
        if self._on_release:
            self._on_release.pop(0)()

    def release(self, keep: int = 0) -> None:
        """Go back to when the length was `keep`, latest first. A failed check is raised once all is released."""
        with ExitStack() as stack:
            for step in self._on_release[keep:]:
                stack.callback(step)
            del self._on_release[keep:]


def _unpersist(rows: DataFrame | RDD) -> None:
    is_interrupted = isinstance(sys.exc_info()[1], KeyboardInterrupt)
    try:
        rows.unpersist(blocking=not is_interrupted)  # which would wait for the tasks that are filling the cache
    except Exception as error:  # a lost session must not hide the error that is on its way up
        log.warning("Could not release a cache: %s", error)
