"""The locality statistic Ψk: as the search takes it, and for chosen vertices with nothing trimmed."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._active.step1_top.bounds import Bounded, with_bounds
from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Graph, GraphSpec
from activecomm_spark._graph.kernels.arrays import batches
from activecomm_spark._search.candidates import Queue, Wave, backlogs_of, describe, next_wave, with_values
from activecomm_spark._search.kernels.best import Best
from activecomm_spark._search.waves import measure
from activecomm_spark._spark.engine import Messages, bind
from activecomm_spark._spark.messages import Message
from activecomm_spark._spark.snapshot import CHANGED

log = logging.getLogger("activecomm_spark")


@dataclass(frozen=True)
class Locality:
    """See `VertexStatistic`."""

    hops: int

    def bound(self, graph: Graph, q: int) -> Messages[Queue | Best]:
        return with_bounds(graph, self.hops, bind(bind(self._queue_by_bound, graph.spec), q))

    def compute(self, graph: Graph, queues: Messages[Queue], wave: Wave, q: int) -> Messages[Best]:
        measured = measure(graph, queues, wave, self.hops)
        return graph.loop.map(lambda _, table: [Message(0, Best.of(table, q))], measured)

    def _queue_by_bound(self, spec: GraphSpec, q: int, group: int, bounded: Bounded) -> Iterator[Message[Queue | Best]]:
        totals = bounded.totals
        degree = spec.scale.join(totals.degree)
        # Locality is at least the degree, so the Q-th best value is at least this group's Q-th degree.
        floor = np.partition(degree, -q)[-q] if q <= len(degree) else 0
        bound, funnel = degree, {}
        for position, (name, values) in enumerate(bounded.bounds.items()):
            values = spec.scale.as_locality(values)
            bound = np.minimum(bound, values) if position else values
            funnel[name] = np.unique(bound[bound >= floor], return_counts=True)

        # Where the bound meets the degree, the locality is known without computing it.
        settled = (bound <= degree) | (totals.neighbours == 1) if self.hops <= 1 else np.zeros(len(degree), bool)
        index = np.flatnonzero(settled & (degree >= floor))
        known = with_values(describe(spec, group, totals, index), degree[index], bounded.reach[index])
        yield Message(0, Best.of(known, q))

        index = np.flatnonzero(~settled & (bound >= floor))
        index = index[np.argsort(-bound[index], kind="stable")]  # a group is in order of id
        yield Message(group, Queue(describe(spec, group, totals, index), bound[index], bounded.reach[index], funnel))


def measure_all(graph: Graph, hops: int, chosen: Messages[pa.Array] | None) -> Messages[pa.Table]:
    """Tables of `id`, `locality`, `degree` and more. `chosen` holds arrays of ids, sent to their groups."""
    groups = graph.spec.grid.groups
    # One hop's reach is known from the totals, and no bound on the value is needed.
    queues = with_bounds(graph, hops if hops > 1 else 0, bind(_queue_by_reach, graph.spec))
    if chosen is not None:
        queues = graph.loop.shuffle(bind(_keep_chosen, graph.spec), groups, queues, chosen)
    queues = graph.loop.partition(graph.loop.cache(queues), groups)
    if hops == 0:
        return graph.loop.map(_value_as_locality, graph.loop.map(_degree_as_value, queues))
    measured, lengths = _in_waves(graph, queues, hops)
    if chosen is not None:
        measured.append(graph.loop.map(bind(_check_length, lengths), queues))
    return graph.loop.map(_value_as_locality, graph.loop.union(measured))


def neighbourhood_density(graph: Graph, top: pa.Table, hops: int) -> np.ndarray:
    """The share of the possible edges that each top vertex's neighbourhood holds, of one hop at least."""
    if hops == 0:
        groups = top["group"].to_numpy()
        ids = [Message(group, top["id"].filter(groups == group).combine_chunks()) for group in np.unique(groups)]
        measured = pa.concat_tables(graph.loop.collect(measure_all(graph, 1, graph.loop.parallelize(ids))))
        top = measured.take(pc.index_in(top["id"], measured["id"].combine_chunks()))
    size = top["neighbourhood_size"].to_numpy().astype(np.float64)
    return top["value"].to_numpy() / (size * (size - 1) / (1 if graph.spec.directed else 2))


def _in_waves(graph: Graph, queues: Messages[Queue], hops: int) -> tuple[list[Messages[pa.Table]], np.ndarray]:
    """-> each wave's tables, and the length of each group's queue."""
    done = np.zeros(graph.spec.grid.groups, np.int64)
    measured: list[Messages[pa.Table]] = []
    while True:
        backlogs = backlogs_of(graph, queues, done, None, None)
        left = sum(backlog.contenders for backlog in backlogs)
        if not left:
            return measured, done
        wave = next_wave(graph, backlogs, done, hops)
        log.info(f"Wave {len(measured) + 1}: {len(wave):,} of the {left:,} vertices left")
        measured.append(measure(graph, queues, wave, hops))
        done = wave.stop


def _queue_by_reach(spec: GraphSpec, group: int, bounded: Bounded) -> Iterator[Message[Queue]]:
    index = np.argsort(-bounded.reach, kind="stable")  # hubs share a wave, and so bit rows
    reach = bounded.reach[index]
    yield Message(group, Queue(describe(spec, group, bounded.totals, index), reach, reach, {}))


def _keep_chosen(
    spec: GraphSpec, group: int, queues: Iterable[Queue], chosen: Iterable[pa.Array]
) -> Iterator[Message[Queue]]:
    for queue in queues:
        kept = np.zeros(len(queue.bound), bool)
        for batch in batches(chosen, spec.budget.tile_rows):
            kept |= pc.is_in(queue.vertices["id"], pa.concat_arrays(batch)).to_numpy()
        yield Message(group, Queue(queue.vertices.filter(kept), queue.bound[kept], queue.reach[kept], {}))


def _check_length(lengths: np.ndarray, group: int, queue: Queue) -> list[Message[pa.Table]]:
    """The waves would miss some vertices if Spark read the chosen ones again, and found more."""
    if len(queue.bound) != lengths[group]:
        raise InputError(CHANGED)
    return []


def _degree_as_value(group: int, queue: Queue) -> Iterator[Message[pa.Table]]:
    yield Message(group, with_values(queue.vertices, queue.vertices["degree"].to_numpy(), queue.reach))


def _value_as_locality(group: int, table: pa.Table) -> Iterator[Message[pa.Table]]:
    yield Message(group, table.append_column("locality", table["value"]))
