"""What a run has cached, so that all of it can be released."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING

from pyspark import StorageLevel
from pyspark.sql import DataFrame

if TYPE_CHECKING:
    from pyspark import RDD

log = logging.getLogger("activecomm_spark")


class Caches:
    def __init__(self) -> None:
        self._held: list[DataFrame | RDD] = []
        self._allowed = True

    def __len__(self) -> int:
        return len(self._held)

    def add(self, rows: DataFrame | RDD) -> None:
        """Cache in memory, spilling to disk. Where the platform refuses, Spark recomputes instead."""
        if self._allowed:
            self._held.append(rows)
            try:
                rows.persist(StorageLevel.MEMORY_AND_DISK_DESER)
            except Exception as error:  # the type differs by platform
                self._held.pop()
                self._allowed = False
                log.warning("Running without a cache, which is slower: %s", str(error).partition("\n")[0])

    def release(self, keep: int = 0) -> None:
        """Release all but the first `keep`."""
        while len(self._held) > keep:
            try:
                self._held.pop().unpersist(blocking=True)
            except Exception as error:  # a lost session must not hide the error that is on its way up
                log.warning("Could not release a cache: %s", error)
