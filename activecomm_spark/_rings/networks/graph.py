"""Rings in a graph. Ties and evidence come from its tiles, which hold no times: those come from its rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_type

from activecomm_spark._graph.census import comparable
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.kernels.arrays import sum_by
from activecomm_spark._rings import steps
from activecomm_spark._rings.find import search_rings
from activecomm_spark._rings.found import Around, FoundRings
from activecomm_spark._rings.kernels.quotas import quotas, sum_before
from activecomm_spark._rings.networks.listing import list_edges
from activecomm_spark._rings.networks.tiles import edges_among, edges_to_earlier, pieces_of
from activecomm_spark._rings.source import Evidence, Search, Source, Tally, in_pieces
from activecomm_spark._rings.sources.circles import Circles
from activecomm_spark._spark.driver_tables import held
from activecomm_spark._table.items import plain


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
        ids = steps.ids_of(self._graph, members["id"].to_numpy())
        members = pa.table({"ring": members["ring"], "id": ids, "degree": members["degree"], "key": members["id"]})
        pieces = pieces_of(self._graph, members)
        tied = members.take(pieces.ends).append_column("ties", [pieces.ties])
        return in_pieces(Tally(tied.append_column("piece", [pieces.least])))

    def evidence(self, tally: Tally, max_edges: int, order: np.ndarray) -> Evidence:
        if self._timed is not None:
            return self._from_rows(self._timed, tally, max_edges, order)
        graph, spec, members = self._graph, self._graph.spec, tally.members
        ids, rings = members["id"].combine_chunks(), members["ring"].to_numpy()
        quota, shown = None, np.ones(len(members), bool)
        if int(tally.inside.sum()) * (2 if spec.directed else 1) > max_edges:
            # A ring that is cut lists the edges among its strongest members, and some of the next one's.
            earlier = edges_to_earlier(graph, members)
            if earlier.sum() > max_edges:
                quota = quotas(np.bincount(rings, earlier).astype(np.int64), max_edges, order)
                shown = sum_before(rings, earlier) < quota[rings]
        listed = edges_among(graph, members, shown)

        src, dst, weights = listed.src, listed.dst, listed.weights
        if not spec.directed:
            swap = pc.greater(ids.take(src), ids.take(dst)).to_numpy(zero_copy_only=False)
            src, dst = np.where(swap, dst, src), np.where(swap, src, dst)
        if quota is not None:
            kept = np.lexsort((dst, src, np.maximum(src, dst)))
            kept = kept[sum_before(rings[src[kept]], np.ones(len(kept), np.int64)) < quota[rings[src[kept]]]]
            src, dst, weights = src[kept], dst[kept], weights[kept]
        edges, totals = {"ring": rings[src], "src": ids.take(src), "dst": ids.take(dst)}, {}
        if spec.weighted:
            edges["weight"] = spec.scale.join(weights)
            totals["internal_weight"] = spec.scale.join(sum_by(listed.rings, listed.ring_weights, tally.count))
        return Evidence(pa.table(edges).take(np.lexsort((dst, src))), totals, whole=quota is None)

    def _from_rows(self, rows: DataFrame, tally: Tally, max_edges: int, order: np.ndarray) -> Evidence:
        spec, (src, dst) = self._graph.spec, (comparable(rows, end) for end in ("src", "dst"))
        ends = (src, dst) if spec.directed else (F.least(src, dst).alias("src"), F.greatest(src, dst).alias("dst"))
        rows = rows.where(src != dst).select(*ends, *rows.columns[2:])
        ids = tally.members["id"].cast(to_arrow_type(rows.schema["src"].dataType))
        rows = rows.join(held(rows, pa.table({"ring": tally.members["ring"], "src": ids})), "src", how="inner")
        rows = rows.join(
            held(rows, pa.table({"ring": tally.members["ring"], "dst": ids})), ["ring", "dst"], "left_semi"
        )
        return list_edges(rows, spec.scale if spec.weighted else None, max_edges, order, self._graph.caches)
