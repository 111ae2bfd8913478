"""The two stages that build a Graph from routed rows: tiles drop repeats, and groups add up Ψ0."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Block, Graph, GraphSpec, Place
from activecomm_spark._graph.route import RawRows
from activecomm_spark._kernels.arrays import batches, fold
from activecomm_spark._kernels.pairs import Rows, Totals, add_totals, edge_counts, simplify, totals_at
from activecomm_spark._spark.frame_post import FramePost
from activecomm_spark._spark.letters import Letter
from activecomm_spark._spark.post import Mail


@dataclass(frozen=True)
class Side:
    """The ids on one side of a tile, asking their group where they stand."""

    tile: int
    side: int
    ids: pa.Array

    def __len__(self) -> int:
        return len(self.ids)


def build_graph(post: FramePost, routed: Mail, spec: GraphSpec, rows: int) -> Graph:
    tiles = post.keep(post.deliver(partial(_simplify_tile, spec), spec.grid.tiles, routed))
    arrived, edges = map(sum, zip((0, 0), *post.collect(post.about("count", tiles)), strict=True))
    if arrived != rows:
        raise InputError(
            f"the edges changed between two reads ({rows:,} rows, then {arrived:,}); "
            "write them out or checkpoint them first"
        )

    asked = post.about("totals", tiles), post.about("side", tiles)
    groups = post.keep(post.deliver(partial(_number_group, spec), spec.grid.groups, *asked))
    numbers, sizes, degrees, heaviest = zip(*sorted(post.collect(post.about("count", groups))), strict=True)
    group_sizes = np.zeros(spec.grid.groups, np.int64)
    group_sizes[list(numbers)] = sizes
    return Graph(
        post,
        spec,
        blocks=post.about("block", tiles),
        places=post.about("place", groups),
        facts=post.about("facts", groups),
        totals=post.about("totals", groups),
        routes=post.about("route", groups),
        group_sizes=group_sizes,
        edges=edges,
        weight=sum(degrees) / 2,
        heaviest=max(heaviest),
    )


def _simplify_tile(spec: GraphSpec, tile: int, inbox: Iterable[RawRows]) -> Iterator[Letter]:
    arrived = 0

    def rows() -> Iterator[Rows]:
        nonlocal arrived
        for left, right, way, weights in inbox:
            arrived += len(left)
            limbs = None if weights is None else spec.scale.split(weights)
            yield Rows(left, right, np.full(len(left), way, np.uint8), limbs)

    groups = spec.grid.sides(tile)
    pairs = simplify(rows(), one_group=groups[0] == groups[1], budget=2 * spec.budget.tile_rows)
    edges = edge_counts(pairs, spec.directed)
    weights = edges[:, None] if pairs.weights is None else pairs.weights
    row_lengths = np.bincount(pairs.ends[0], minlength=len(pairs.ids[0])).astype(np.int32)
    yield Letter(tile, Block(row_lengths, pairs.ends[1], weights), "block")
    yield Letter(tile, (arrived, int(edges.sum())), "count")
    for side, (group, ids, end) in enumerate(zip(groups, pairs.ids, pairs.ends, strict=True)):
        yield Letter(group, totals_at(ids, end, weights, spec.scale if spec.weighted else None), "totals")
        yield Letter(group, Side(tile, side, ids), "side")


def _number_group(spec: GraphSpec, group: int, parts: Iterable[Totals], sides: Iterable[Side]) -> Iterator[Letter]:
    totals = fold(parts, add_totals, spec.budget.tile_rows)
    assert totals is not None
    facts = spec.facts(totals)
    heaviest = 1 + spec.directed if facts.heaviest is None else facts.heaviest.max()
    yield Letter(group, totals, "totals")
    yield Letter(group, (group, len(totals), facts.degree.sum(), heaviest), "count")

    # Many sides to a look-up, since each look-up first hashes the whole group.
    for batch in batches(sides, spec.budget.tile_rows):
        found = pc.index_in(pa.concat_arrays([side.ids for side in batch]), totals.ids).to_numpy()
        for side, index in zip(batch, np.split(found, np.cumsum([len(side) for side in batch])), strict=False):
            place = Place(side.tile, side.side, index)
            yield Letter(side.tile, place, "place")
            yield Letter(side.tile, (place, facts.take(index)), "facts")
            yield Letter(group, place, "route")
