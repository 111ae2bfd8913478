"""The driver loop that finds the exact top Q by any statistic that has upper bounds.

Each round broadcasts the threshold, which is the Q-th best (value, id) so far, and computes the most promising of
the vertices whose bound still reaches it. The search stops when there are none. docs/method.md proves it exact.
"""

from __future__ import annotations

import math
from functools import reduce
from typing import Protocol

import numpy as np

from activecomm_spark._graph.graph import Graph
from activecomm_spark._search.candidates import Backlog, Queue, Wave, backlogs_of, next_wave
from activecomm_spark._search.kernels.best import Best
from activecomm_spark._search.progress import Found, Progress
from activecomm_spark._spark.engine import Messages
from activecomm_spark._spark.messages import Message
from activecomm_spark._spark.stopwatch import Stopwatch

_ROWS_FOR_THE_DRIVER = 20_000


class VertexStatistic(Protocol):
    @property
    def hops(self) -> int:
        """How far the neighbourhoods reach that a value is computed from."""

    def bound(self, graph: Graph, q: int) -> Messages[Queue | Best]:
        """Each group sends itself its Queue, and partition 0 the Best of the values it knows."""

    def compute(self, graph: Graph, queues: Messages[Queue], wave: Wave, q: int) -> Messages[Best]:
        """Each group sends partition 0 the Best of its candidates in the wave."""


def search(graph: Graph, q: int, statistic: VertexStatistic, stopwatch: Stopwatch) -> Found:
    progress = Progress(stopwatch)
    with progress.bounding():
        bounded = graph.loop.cache(statistic.bound(graph, q))
        queues = graph.loop.partition(graph.loop.only(Queue, bounded), graph.spec.grid.groups)
        best = _merged(graph, graph.loop.only(Best, bounded), q)

    done = np.zeros(graph.spec.grid.groups, np.int64)
    while True:
        with progress.round():
            backlogs = backlogs_of(graph, queues, done, best.threshold, _round_limit(q, done))
            progress.note(best, done, backlogs)
            if not _worth_a_round(graph, backlogs):
                return progress.found()
            wave = next_wave(graph, backlogs, done, statistic.hops)
            best = best.merge(_merged(graph, statistic.compute(graph, queues, wave, q), q))
            done = wave.stop


def _round_limit(q: int, done: np.ndarray) -> int | None:
    """Start small for a threshold, try once to improve it, and then take all that a wave holds."""
    groups = len(done)
    first = math.ceil(1.25 * q / groups)  # a little over Q, as the best bounds are not quite the best values
    if done.sum() < q:  # a large Q needs several waves
        return first - int(done.sum()) // groups
    return max(8 * first, 8192 // groups) if done.max() <= 2 * first else None


def _worth_a_round(graph: Graph, backlogs: list[Backlog]) -> bool:
    """Vertices that are at best level cannot change the answer. They are computed for the count, if it is cheap."""
    if any(backlog.contenders for backlog in backlogs):
        return True
    return 0 < sum(backlog.reach for backlog in backlogs) <= 16 * graph.edges + graph.spec.budget.level_members


def _merged(graph: Graph, bests: Messages[Best], q: int) -> Best:
    """Where Q rows from each group are too many for the driver, an executor merges them first."""
    if q * (graph.spec.grid.groups - 1) > _ROWS_FOR_THE_DRIVER:
        bests = graph.loop.shuffle(lambda _, parts: [Message(0, reduce(Best.merge, parts))], 1, bests)
    return reduce(Best.merge, graph.loop.collect(bests))
