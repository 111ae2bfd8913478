"""The locality of chosen vertices, or of all, with nothing trimmed and nothing brought to the driver."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._graph.graph import Graph, GraphSpec
from activecomm_spark._kernels.arrays import batches
from activecomm_spark._locality.bounding import Bounded, with_bounds
from activecomm_spark._locality.queues import Queue, ask_for_offers, describe, next_wave, with_values
from activecomm_spark._locality.waves import measure
from activecomm_spark._spark.letters import Letter
from activecomm_spark._spark.post import Mail

log = logging.getLogger("activecomm_spark")


def measure_all(graph: Graph, hops: int, chosen: Mail | None) -> Mail:
    """Tables with the columns of `with_values`. `chosen` holds arrays of ids, sent to their groups."""
    wanted = [] if chosen is None else [chosen]
    # One hop's reach is known from the totals, and no bound on the value is needed.
    lined_up = with_bounds(graph, hops if hops > 1 else 0, partial(_line_up, graph.spec), *wanted)
    queues = graph.loop.pin(graph.post.keep(lined_up), graph.spec.grid.groups)
    if hops == 0:
        return graph.loop.each(_degree_as_locality, queues)

    done = np.zeros(graph.spec.grid.groups, np.int64)
    measured = [graph.loop.send([])]
    while True:
        offers = ask_for_offers(graph, queues, done, None, None)
        left = sum(offer.contenders for offer in offers)
        if not left:
            return graph.loop.merge(measured)
        wave = next_wave(graph, offers, done, hops)
        log.info(f"Wave {len(measured)}: {len(wave):,} of the {left:,} vertices left")
        measured.append(measure(graph, queues, wave, hops, partial(Letter, 0)))
        done = wave.stop


def neighbourhood_density(graph: Graph, top: pa.Table, hops: int) -> np.ndarray:
    """The share of the possible edges that each top vertex's neighbourhood holds, of one hop at least."""
    if hops == 0:
        groups = top["group"].to_numpy()
        ids = [Letter(group, top["id"].filter(groups == group).combine_chunks()) for group in np.unique(groups)]
        measured = pa.concat_tables(graph.loop.collect(measure_all(graph, 1, graph.post.send(ids))))
        top = measured.take(pc.index_in(top["id"], measured["id"].combine_chunks()))
    size = top["neighbourhood_size"].to_numpy().astype(np.float64)
    return top["locality"].to_numpy() / (size * (size - 1) / (1 if graph.spec.directed else 2))


def _line_up(spec: GraphSpec, group: int, bounded: Bounded, *chosen: Iterable[pa.Array]) -> Iterator[Letter]:
    ids = bounded.totals.ids
    wanted = np.full(len(ids), not chosen)
    for batch in batches(chosen[0] if chosen else (), spec.budget.tile_rows):
        wanted |= pc.is_in(ids, pa.concat_arrays(batch)).to_numpy(zero_copy_only=False)
    index = np.flatnonzero(wanted)
    index = index[np.argsort(-bounded.reach[index], kind="stable")]  # hubs share a wave, and so bit rows
    reach = bounded.reach[index]
    yield Letter(group, Queue(describe(spec, group, bounded, index), reach, reach, {}))


def _degree_as_locality(group: int, queue: Queue) -> Iterator[Letter]:
    yield Letter(group, with_values(queue.vertices, queue.vertices["degree"].to_numpy(), queue.reach))
