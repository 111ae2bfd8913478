"""Rings in a graph. Ties and evidence come from its tiles, which hold no times: those come from its rows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_type

from activecomm_spark._graph.census import comparable
from activecomm_spark._graph.graph import FromGroup, Graph, GraphSpec, Tile, to_tiles
from activecomm_spark._graph.kernels.arrays import run_starts, sum_by
from activecomm_spark._graph.kernels.pairs import BACKWARD, BOTH, FORWARD
from activecomm_spark._rings import steps
from activecomm_spark._rings.find import search_rings
from activecomm_spark._rings.found import Around, FoundRings
from activecomm_spark._rings.networks.listing import list_edges
from activecomm_spark._rings.source import Evidence, Search, Source, Tally, by_ring, renumbered
from activecomm_spark._rings.sources.circles import Circles
from activecomm_spark._spark.engine import bind
from activecomm_spark._spark.messages import Message
from activecomm_spark._table.items import plain
from activecomm_spark._table.table import held


class _Labels(NamedTuple):
    """The members in one group."""

    vertices: np.ndarray
    rows: np.ndarray  # in the table of members
    rings: np.ndarray
    shown: np.ndarray


class _Inside(NamedTuple):
    """What a tile holds."""

    src: np.ndarray  # rows in the table of members
    dst: np.ndarray
    weights: np.ndarray  # (edges, limbs)
    rings: np.ndarray  # distinct
    ring_weights: np.ndarray  # (rings, limbs)
    left_out: int


def find_in_graph(graph: Graph, search: Search, timed: DataFrame | None = None) -> FoundRings:
    """`timed` holds the graph's rows with their times, if the evidence is to show those."""
    with graph.querying():
        given = None if search.near is None else steps.locate(graph, search.near)
        around = None
        if given is not None:
            around = Around([(plain(vertex), vertex) for vertex in given["id"].to_pylist()])
            search = replace(search, near=given["id"].combine_chunks())
        return search_rings(GraphNetwork(graph, timed), [Circles(graph, search, given)], search, around)


class GraphNetwork:
    """See `Network`."""

    def __init__(self, graph: Graph, timed: DataFrame | None) -> None:
        self._graph, self._timed = graph, timed

    def empty_tally(self) -> Tally:
        kind = to_arrow_type(self._graph.census.id_type)
        counts = [(name, pa.int64()) for name in ("ties", "degree", "key")]
        ids = pa.large_binary() if pa.types.is_string(kind) else kind
        return Tally(pa.schema([("ring", pa.int32()), ("id", ids), *counts]).empty_table())

    def recount(self, members: pa.Table, source: Source) -> Tally:
        graph, volume = self._graph, by_ring(members, "degree")
        sent = steps.send(graph, *(members[name].to_numpy() for name in ("ring", "id", "degree")))
        tied = steps.fetch(graph, steps.count_ties(graph, sent, volume, lambda part: part.inside & (part.ties > 0)))
        tied = renumbered(tied.rename_columns(["ring", *tied.column_names[1:]]))
        return Tally(tied.append_column("id", steps.ids_of(graph, tied["key"].to_numpy())))

    def evidence(self, tally: Tally, max_edges: int) -> Evidence:
        if self._timed is not None:
            return self._from_rows(self._timed, tally, max_edges)
        graph, spec, ids = self._graph, self._graph.spec, tally.members["id"].combine_chunks()
        sets, keys, ties = (tally.members[name].to_numpy() for name in ("ring", "key", "ties"))
        shown = _shown(sets, ties, max_edges // (1 + spec.directed))
        labels = graph.loop.parallelize(
            Message(group, _Labels(vertices, at, sets[at], shown[at])) for group, at, vertices in steps.by_group(keys)
        )
        inside = graph.on_tiles(bind(_inside, spec), graph.loop.map(bind(to_tiles, spec), labels))
        none, weightless = np.zeros(0, np.int64), np.zeros((0, spec.scale.limbs))
        parts = [_Inside(none, none, weightless, none, weightless, 0), *(graph.loop.collect(inside) if ids else ())]
        src, dst, weights, rings, ring_weights = map(np.concatenate, list(zip(*parts, strict=True))[:5])

        if not spec.directed:
            swap = pc.greater(ids.take(src), ids.take(dst)).to_numpy(zero_copy_only=False)
            src, dst = np.where(swap, dst, src), np.where(swap, src, dst)
        edges, totals = {"ring": sets[src], "src": ids.take(src), "dst": ids.take(dst)}, {}
        if spec.weighted:
            edges["weight"] = spec.scale.join(weights)
            totals["internal_weight"] = spec.scale.join(sum_by(rings, ring_weights, tally.count))
        return Evidence(pa.table(edges).take(np.lexsort((dst, src))), totals, not any(it.left_out for it in parts))

    def _from_rows(self, rows: DataFrame, tally: Tally, max_edges: int) -> Evidence:
        spec, (src, dst) = self._graph.spec, (comparable(rows, end) for end in ("src", "dst"))
        ends = (src, dst) if spec.directed else (F.least(src, dst).alias("src"), F.greatest(src, dst).alias("dst"))
        rows = rows.where(src != dst).select(*ends, *rows.columns[2:])
        ids = tally.members["id"].cast(to_arrow_type(rows.schema["src"].dataType))
        rows = rows.join(held(rows, pa.table({"ring": tally.members["ring"], "src": ids})), "src", how="inner")
        rows = rows.join(
            held(rows, pa.table({"ring": tally.members["ring"], "dst": ids})), ["ring", "dst"], "left_semi"
        )
        return list_edges(rows, spec.scale if spec.weighted else None, max_edges, self._graph.caches)


def _shown(sets: np.ndarray, ties: np.ndarray, most_pairs: int) -> np.ndarray:
    """Whose edges among each other are listed. If not all fit, the largest rings keep only their strongest members."""
    starts = run_starts(sets)
    first = starts[sets]
    # Down to each member, its ring has at most so many pairs: by how many come before each, and by half their ties.
    terms = np.minimum(ties, np.arange(len(first)) - first), ties
    earlier, ends = (np.cumsum(term) - (np.cumsum(term) - term)[first] for term in terms)
    pairs = np.minimum(earlier, ends // 2)

    low, high = 0, int(pairs.max(initial=0))
    while low < high:  # the most pairs that every ring can be allowed
        allowed = (low + high + 1) // 2
        fits = np.maximum.reduceat(pairs * (pairs <= allowed), starts).sum() <= most_pairs
        low, high = (allowed, high) if fits else (low, allowed - 1)
    return pairs <= low


def _inside(
    spec: GraphSpec, number: int, tile: Tile | None, parts: Iterable[FromGroup[_Labels]]
) -> Iterator[Message[_Inside]]:
    labels, groups = {part.group: part.value for part in parts}, spec.grid.sides(number)
    if tile is None or not labels.keys() >= set(groups):
        return
    left, right = (labels[group] for group in groups)
    ends = []
    for group, end in zip(groups, tile.ends, strict=True):
        position = np.full(spec.group_sizes[group], -1, np.int32)
        position[labels[group].vertices] = np.arange(len(labels[group].vertices))
        ends.append(position.take(end))
    pairs = np.flatnonzero((ends[0] >= 0) & (ends[1] >= 0))
    pairs = pairs[left.rings[ends[0][pairs]] == right.rings[ends[1][pairs]]]
    rings, at = np.unique(left.rings[ends[0][pairs]], return_inverse=True)
    ring_weights = sum_by(at, tile.weights[pairs], len(rings))

    shown = pairs[left.shown[ends[0][pairs]] & right.shown[ends[1][pairs]]]
    src, dst, weights = left.rows[ends[0][shown]], right.rows[ends[1][shown]], tile.weights[shown]
    if spec.directed:
        ways = tile.ways[shown]
        back = weights * (ways == BACKWARD)[:, None]
        if tile.backward is not None:
            back[ways == BOTH] = tile.backward[np.searchsorted(np.flatnonzero(tile.ways == BOTH), shown[ways == BOTH])]
        forward, backward = ways != BACKWARD, ways != FORWARD
        src, dst = np.append(src[forward], dst[backward]), np.append(dst[forward], src[backward])
        weights = np.concatenate([(weights - back)[forward], back[backward]])
    yield Message(0, _Inside(src, dst, weights, rings, ring_weights, len(pairs) - len(shown)))
