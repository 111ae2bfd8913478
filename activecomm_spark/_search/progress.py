"""What a search tells: its progress lines, and the statistics that run.json keeps."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from activecomm_spark._search.candidates import Backlog
from activecomm_spark._search.kernels.best import Best
from activecomm_spark._spark.stopwatch import Stopwatch

log = logging.getLogger("activecomm_spark")


@dataclass(frozen=True)
class RoundStats:
    threshold: float | None
    computed: int
    candidates_left: int


@dataclass(frozen=True)
class SearchStats:
    left_after_bound: dict[str, int]
    computed_exactly: int
    rounds: list[RoundStats]
    threshold: float | None  # None where no vertex was a candidate
    ties_left_out: int
    ties_unchecked: int


@dataclass(frozen=True)
class Found:
    top: pa.Table  # in rank order, with the columns of `with_values`
    stats: SearchStats

    def ending_at(self, last: int) -> Found:
        """The ranking down to position `last`, with the threshold and the equals left out as they stand there."""
        beyond = Best(self.top.num_rows, self.top, self.stats.ties_left_out)
        best = Best(last + 1, self.top[:0], 0).merge(beyond)
        threshold = best.table["value"][-1].as_py()
        unchecked = self.stats.ties_unchecked if threshold == self.stats.threshold else 0
        stats = replace(self.stats, threshold=threshold, ties_left_out=best.equals, ties_unchecked=unchecked)
        return Found(best.table, stats)


class Progress:
    def __init__(self, stopwatch: Stopwatch) -> None:
        self._stages = stopwatch
        self._rounds: list[RoundStats] = []
        self._computed = 0
        self._numbers = itertools.count(1)

    @contextmanager
    def bounding(self) -> Iterator[None]:
        with self._stages("bounds"):
            yield
        log.info("Bounded every vertex in %.1f s", self._stages.seconds["bounds"])

    def round(self) -> AbstractContextManager[None]:
        return self._stages("search", f"round {next(self._numbers)}")

    def note(self, best: Best, done: np.ndarray, backlogs: list[Backlog]) -> None:
        """Where the search stands: before the first round, and after each."""
        self._best, self._backlogs = best, backlogs
        computed, self._computed = int(done.sum()) - self._computed, int(done.sum())
        if not computed:
            return
        left, reach = sum(each.contenders + each.level for each in backlogs), sum(each.reach for each in backlogs)
        threshold = best.threshold.value if best.threshold else None
        self._rounds.append(RoundStats(threshold, computed, left))
        log.info(
            f"Round {len(self._rounds)}: computed {computed:,} vertices; threshold "
            f"{_in_words(threshold)}; {left:,} candidates left"
            + (f", whose neighbourhoods hold up to {reach:,} vertices" if left else "")
        )

    def found(self) -> Found:
        top, backlogs = self._best.table, self._backlogs
        stats = SearchStats(
            left_after_bound={name: sum(each.funnel[name] for each in backlogs) for name in backlogs[0].funnel},
            computed_exactly=self._computed,
            rounds=self._rounds,
            threshold=top["value"][-1].as_py() if len(top) else None,
            ties_left_out=self._best.equals,
            ties_unchecked=sum(each.level for each in backlogs),
        )
        return Found(top, stats)


def _in_words(threshold: float | None) -> str:
    if threshold is None:
        return "not yet set"
    return f"{threshold:,}" if isinstance(threshold, int) else f"{threshold:,.6g}"
