"""Each group's candidates in order of promise, and the choice of the next wave from all groups.

A queue is sorted by bound descending, then id. Those computed so far are a prefix of it, and so are those that
can still reach the top, so the whole state of a search is one position for each group.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Graph, GraphSpec
from activecomm_spark._kernels.best import Cut, still_running
from activecomm_spark._kernels.sets import Bits, Lists, Sets
from activecomm_spark._locality.bounding import Bounded
from activecomm_spark._spark.post import Mail

_LIST_BYTES_PER_MEMBER = 4
_LIST_BYTES_PER_PIECE = 12  # a list is cut into a piece for each group that it touches


@dataclass(frozen=True)
class Queue:
    vertices: pa.Table  # as from `describe`
    bound: np.ndarray
    reach: np.ndarray
    # For the run's statistics: by name of bound, its values that could matter, and how often each occurs.
    funnel: dict[str, tuple[np.ndarray, np.ndarray]]


class Offer(NamedTuple):
    """What a group has left, measured against the cut."""

    group: int
    contenders: int  # could still enter the top Q
    tied: int  # could equal the Q-th value, but have a later id
    reach: int  # of both
    available: int  # of both, within the round's limit
    fitting: int  # of those, within the group's share of a wave of lists
    fitting_bytes: int
    funnel: dict[str, int]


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


def describe(spec: GraphSpec, group: int, bounded: Bounded, index: np.ndarray) -> pa.Table:
    """What is known of some of a group's vertices before any search."""
    totals = bounded.totals
    return pa.table(
        {
            "id": totals.ids.take(index),
            "degree": spec.scale.join(totals.degree[index]),
            "neighbours": totals.neighbours[index],
            "group": np.full(len(index), group, np.int32),
            "index": index.astype(np.int32),
        }
    )


def with_values(vertices: pa.Table, locality: np.ndarray, size: np.ndarray) -> pa.Table:
    return vertices.append_column("locality", [locality]).append_column("neighbourhood_size", [size])


def ask_for_offers(graph: Graph, queues: Mail, done: np.ndarray, cut: Cut | None, limit: int | None) -> list[Offer]:
    """`limit` caps how many candidates each group offers."""
    offers = graph.loop.ask(partial(_offer, graph.spec, limit), queues, (done, cut))
    return sorted(offers, key=lambda offer: offer.group)


def next_wave(graph: Graph, offers: list[Offer], done: np.ndarray, hops: int) -> Wave:
    """As many of the candidates on offer as the budget allows, and at least one."""
    groups = graph.spec.grid.groups
    fitting, costs = np.array([(offer.fitting, offer.fitting_bytes) for offer in offers]).T
    kind = cheaper_kind(graph, hops, costs.sum() / fitting.sum())
    capacity = wave_capacity(graph, kind)
    if kind is Bits:
        fitting = costs = np.minimum([offer.available for offer in offers], math.ceil(capacity / groups))
    # A hub can exceed its group's share, so some groups may have to wait.
    admitted = np.cumsum(costs) - costs < capacity
    stop = done.copy()
    stop[[offer.group for offer in offers]] += fitting * admitted
    return Wave(done, stop, kind)


def cheaper_kind(graph: Graph, hops: int, mean_list_bytes: float) -> type[Sets]:
    """One hop's lists are never larger than the edges themselves, so only further hops call for bits."""
    return Bits if hops > 1 and mean_list_bytes > graph.vertices / 8 else Lists


def wave_capacity(graph: Graph, kind: type[Sets]) -> int:
    """In candidates for Bits, and in `list_bytes` for Lists."""
    budget = graph.spec.budget.wave_bytes
    if kind is Bits:
        return 64 * max(1, budget // (8 * int(graph.group_sizes.max())))
    return budget * graph.spec.grid.groups


def list_bytes(spec: GraphSpec, reach: np.ndarray) -> np.ndarray:
    return reach * _LIST_BYTES_PER_MEMBER + np.minimum(reach, spec.grid.groups) * _LIST_BYTES_PER_PIECE


def _offer(spec: GraphSpec, limit: int | None, group: int, queue: Queue, state: tuple[np.ndarray, Cut | None]) -> Offer:
    done, cut = int(state[0][group]), state[1]
    contenders, reaching = still_running(queue.bound[done:], queue.vertices["id"][done:], cut)
    reach = queue.reach[done : done + reaching]
    costs = np.cumsum(list_bytes(spec, reach[:limit]))
    fitting = min(len(costs), max(1, int(np.sum(costs <= spec.budget.wave_bytes))))
    funnel = {
        name: int(counts[values >= (cut.value if cut else 0)].sum()) for name, (values, counts) in queue.funnel.items()
    }
    fitting_bytes = int(costs[fitting - 1]) if fitting else 0
    return Offer(group, contenders, reaching - contenders, int(reach.sum()), len(costs), fitting, fitting_bytes, funnel)
