"""Each group's candidates in order of promise, and the choice of the next wave from all groups.

A queue is sorted by bound descending, then id. Those computed so far are a prefix of it, and so are those that
can still reach the top, so the whole state of a search is one position for each group.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Graph, GraphSpec
from activecomm_spark._graph.kernels.pairs import Totals
from activecomm_spark._search.kernels.best import Threshold, still_running
from activecomm_spark._search.kernels.sets import Bits, Lists, Sets
from activecomm_spark._spark.engine import Messages, bind

_LIST_BYTES_PER_MEMBER = 4
_LIST_BYTES_PER_PIECE = 12  # a list is cut into a piece for each group that it touches


@dataclass(frozen=True)
class Queue:
    vertices: pa.Table  # as from `describe`
    bound: np.ndarray
    reach: np.ndarray
    # For the run's statistics: by name of bound, its values that could matter, and how often each occurs.
    funnel: dict[str, tuple[np.ndarray, np.ndarray]]


class Backlog(NamedTuple):
    """What a group has left, measured against the threshold."""

    group: int
    contenders: int  # could still enter the top Q
    level: int  # could equal the Q-th value, but have a later id
    reach: int  # of both
    available: int  # of both, within the round's limit
    fitting: int  # of those, within the group's share of a wave of lists
    fitting_bytes: int
    funnel: dict[str, int]


class _Round(NamedTuple):
    """What the driver broadcasts."""

    done: np.ndarray
    threshold: Threshold | None
    limit: int | None


@dataclass(frozen=True)
class Wave:
    """Positions start[g] to stop[g] of each group's queue, numbered from 0 across the groups."""

    start: np.ndarray
    stop: np.ndarray
    kind: type[Sets]

    @property
    def first_numbers(self) -> np.ndarray:
        """Where each group's numbers begin, and last the wave's width."""
        return np.append(0, np.cumsum(self.stop - self.start))

    def __len__(self) -> int:
        return int(self.first_numbers[-1])

    def by_owner(self, numbers: np.ndarray) -> Iterator[tuple[int, np.ndarray, slice]]:
        """Deal ascending numbers out: each group, its own counted from its first, and where they stand."""
        first = self.first_numbers
        cuts = np.searchsorted(numbers, first)
        for owner in np.flatnonzero(np.diff(cuts)).tolist():
            part = slice(cuts[owner], cuts[owner + 1])
            yield owner, (numbers[part] - first[owner]).astype(np.int32), part


def describe(spec: GraphSpec, group: int, totals: Totals, index: np.ndarray) -> pa.Table:
    """What is known of some of a group's vertices before any search."""
    return pa.table(
        {
            "id": totals.ids.take(index),
            "degree": spec.scale.join(totals.degree[index]),
            "neighbours": totals.neighbours[index],
            "group": np.full(len(index), group, np.int32),
            "index": index.astype(np.int32),
        }
    )


def with_values(vertices: pa.Table, value: np.ndarray, size: np.ndarray) -> pa.Table:
    return vertices.append_column("value", [value]).append_column("neighbourhood_size", [size])


def backlogs_of(
    graph: Graph, queues: Messages[Queue], done: np.ndarray, threshold: Threshold | None, limit: int | None
) -> list[Backlog]:
    """`limit` caps the candidates that each group makes available."""
    backlogs = graph.loop.ask(bind(_backlog, graph.spec), queues, _Round(done, threshold, limit))
    return sorted(backlogs, key=lambda backlog: backlog.group)


def next_wave(graph: Graph, backlogs: list[Backlog], done: np.ndarray, hops: int) -> Wave:
    """As many of the available candidates as the budget allows, and at least one."""
    groups = graph.spec.grid.groups
    fitting, costs = np.array([(backlog.fitting, backlog.fitting_bytes) for backlog in backlogs]).T
    kind = cheaper_kind(graph, hops, costs.sum() / fitting.sum())
    capacity = wave_capacity(graph, kind)
    if kind is Bits:
        fitting = costs = np.minimum([backlog.available for backlog in backlogs], math.ceil(capacity / groups))
    # A hub can exceed its group's share, so some groups may have to wait.
    admitted = np.cumsum(costs) - costs < capacity
    stop = done.copy()
    stop[[backlog.group for backlog in backlogs]] += fitting * admitted
    return Wave(done, stop, kind)


def cheaper_kind(graph: Graph, hops: int, mean_list_bytes: float) -> type[Sets]:
    """One hop's lists are never larger than the edges themselves, so only further hops call for bits.

    Those are so much quicker that they may take twice the room.
    """
    return Bits if hops > 1 and 2 * mean_list_bytes > graph.vertices / 8 else Lists


def wave_capacity(graph: Graph, kind: type[Sets]) -> int:
    """In candidates for Bits, and in `list_bytes` for Lists."""
    budget = graph.spec.budget.wave_bytes
    if kind is Bits:
        return 64 * max(1, budget // (8 * max(graph.spec.group_sizes)))
    return budget * graph.spec.grid.groups


def list_bytes(spec: GraphSpec, reach: np.ndarray) -> np.ndarray:
    return reach * _LIST_BYTES_PER_MEMBER + np.minimum(reach, spec.grid.groups) * _LIST_BYTES_PER_PIECE


def _backlog(spec: GraphSpec, group: int, queue: Queue, state: _Round) -> Backlog:
    done, threshold, limit = int(state.done[group]), state.threshold, state.limit
    contenders, reaching = still_running(queue.bound[done:], queue.vertices["id"][done:], threshold)
    reach = queue.reach[done : done + reaching]
    costs = np.cumsum(list_bytes(spec, reach[:limit]))
    fitting = min(len(costs), max(1, int(np.sum(costs <= spec.budget.wave_bytes))))
    funnel = {
        name: int(counts[values >= (threshold.value if threshold else 0)].sum())
        for name, (values, counts) in queue.funnel.items()
    }
    fitting_bytes = int(costs[fitting - 1]) if fitting else 0
    return Backlog(
        group, contenders, reaching - contenders, int(reach.sum()), len(costs), fitting, fitting_bytes, funnel
    )
