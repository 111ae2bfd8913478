"""From the graph of all periods to each period's top rises.

The locality of every vertex of that graph is computed at once. The entries of one id then meet in one partition, which
measures each against its past and passes on only each period's best. A second look at the entries fetches the whole
series of those.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._active.scan.kernels.packing import Packing
from activecomm_spark._active.scan.kernels.rises import rises, top_of_each_period
from activecomm_spark._active.scan.kernels.series import largest_of_each, with_series
from activecomm_spark._active.step1_top.statistic import measure_all
from activecomm_spark._active.step1_top.triangles import every_locality
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.kernels.arrays import fold, runs
from activecomm_spark._graph.packing import hashes
from activecomm_spark._spark.engine import Sent, bind
from activecomm_spark._spark.messages import Message


@dataclass(frozen=True)
class _Scan:
    """What every task knows."""

    packing: Packing
    history: int
    q: int
    partitions: int
    batch_rows: int


def top_rises(graph: Graph, packing: Packing, q: int, hops: int, history: int, periods: int) -> pa.Table:
    """id, period (from 0), locality, usual, z and series, in order of period and then rank."""
    scan = _Scan(packing, history, q, graph.spec.grid.groups, graph.spec.budget.tile_rows)
    measured = every_locality(graph) if hops == 1 else measure_all(graph, hops, None)
    entries = graph.loop.cache(graph.loop.map(bind(_route_by_id, scan), measured))
    best = graph.loop.shuffle(bind(_rises, scan), scan.partitions, entries)
    (top,) = graph.loop.collect(graph.loop.shuffle(bind(_merge, scan), 1, best))
    rows = largest_of_each(top, periods)
    theirs = graph.loop.collect(graph.loop.map(bind(_entries_of, top["id"].take(rows).combine_chunks()), entries))
    none = top.select(["id", "period", "locality"]).slice(0, 0)
    return with_series(top, rows, pa.concat_tables([none, *theirs]), periods)


def _route_by_id(scan: _Scan, group: int, measured: pa.Table) -> Iterator[Message[pa.Table]]:
    ids, periods = scan.packing.unpack(measured["id"].combine_chunks())
    entries = pa.table({"id": ids, "period": periods, "locality": measured["locality"]})
    partitions = (hashes(ids) % np.uint64(scan.partitions)).astype(np.min_scalar_type(scan.partitions))
    for partition, at in runs(partitions):
        yield Message(partition, entries.take(at))


def _rises(scan: _Scan, partition: int, entries: Iterable[pa.Table]) -> Sent[pa.Table]:
    return [Message(0, rises(pa.concat_tables(entries), scan.history, scan.q))]


def _entries_of(ids: pa.Array, partition: int, entries: pa.Table) -> Iterator[Message[pa.Table]]:
    if len(theirs := entries.filter(pc.is_in(entries["id"], ids))):
        yield Message(0, theirs)


def _merge(scan: _Scan, partition: int, tops: Iterable[pa.Table]) -> Sent[pa.Table]:
    return [Message(0, fold(tops, lambda some: top_of_each_period(pa.concat_tables(some), scan.q), scan.batch_rows))]
