"""Choosing, of the known vertices that are equally few steps away, those with the closest ties.

A *lead* is a row that says how the vertex at `position` reaches the vertex numbered `known`. Its `crowd` sums the
degrees of the vertices on the way, since a tie through a rare item or a quiet account says more than one through a hub.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from scipy import sparse

from activecomm_spark._graph.kernels.arrays import spans

NAMED = 3  # known ids for each suspect: enough to start on, and few enough to read

_CLOSEST_FIRST = [("crowd", "ascending"), ("known", "ascending"), ("via", "ascending")]
_OFFER_BYTES = 48


def no_leads(id_type: pa.DataType) -> pa.Table:
    number = pa.int32()
    columns = {"known": number, "crowd": pa.int64(), "via": id_type, "onward": id_type, "position": number}
    return pa.schema(columns | {"way": pa.int8()}).empty_table()


def closest(parts: list[pa.Table]) -> pa.Table:
    """The best few leads of each vertex, each to another known vertex, the closest first."""
    leads = pa.concat_tables(parts).sort_by(_CLOSEST_FIRST)
    return leads.take(_first_few(leads["position"].to_numpy(), leads["known"].to_numpy()))


def passed_on(leads: pa.Table, ways: sparse.csr_matrix, budget: int) -> Iterator[pa.Table]:
    """The leads that the neighbours get. A row of `ways` has a vertex's neighbours, and the direction of each edge."""
    leads = leads.sort_by(_CLOSEST_FIRST)
    positions = leads["position"].to_numpy()
    for span in spans(np.diff(ways.indptr)[positions] * _OFFER_BYTES, budget):
        edges = ways[positions[span]].tocoo()
        kept = _first_few(edges.col, leads["known"][span].to_numpy()[edges.row])
        offers = leads[span].take(edges.row[kept]).drop_columns(["position"])
        yield offers.append_column("position", [edges.col[kept]]).append_column("way", [edges.data[kept]])


def _first_few(vertices: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Of rows in order of preference, each vertex's first ones that differ in `known`."""
    left, chosen = np.arange(len(vertices)), np.zeros(len(vertices), bool)
    for _ in range(NAMED):
        first = np.full(vertices.max(initial=0) + 1, len(vertices))
        np.minimum.at(first, vertices[left], left)
        best = first[vertices[left]]
        chosen[best] = True
        left = left[known[left] != known[best]]
    return np.flatnonzero(chosen)
