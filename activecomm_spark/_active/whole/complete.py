"""The stages that profile the communities and complete the tight ones. The rules are in kernels/.

The top vertices' neighbourhoods are still on the executors, from step (ii). The groups find each community's common
vertices in them. For the tight communities, the tiles then count every vertex's neighbours among those, and its group
admits it or not. The driver gets a few numbers for each top vertex, and the vertices that joined, up to a limit.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pyarrow as pa
from scipy import sparse

from activecomm_spark._active.step2_similarity.neighbourhoods import Neighbourhoods, Piece, joined_pieces, seeds_of
from activecomm_spark._active.step2_similarity.pairwise import NeighbourPairs, links_in_tile
from activecomm_spark._active.whole.kernels import joining
from activecomm_spark._active.whole.kernels.profile import CommunityCounts, Top, common_vertices, medians, profile
from activecomm_spark._graph.graph import FromGroup, Graph, GraphSpec, Tile, to_tiles
from activecomm_spark._graph.kernels.arrays import fold, spans
from activecomm_spark._graph.kernels.pairs import Totals
from activecomm_spark._search.candidates import describe, wave_capacity
from activecomm_spark._search.kernels.sets import Lists, Sets
from activecomm_spark._spark.engine import Messages, Sent, bind
from activecomm_spark._spark.messages import Message

# What the driver holds at most: the vertices that join, and the pairs of members that have one of them at an end.
MOST_JOINED = 1_000_000
MOST_LINKS = 2_000_000
_PROFILES_FOR_THE_DRIVER = 16
_BYTES_PER_OVERLAP = 8


@dataclass(frozen=True)
class Completion:
    profile: CommunityCounts
    kinds: np.ndarray  # of each community
    likeness: np.ndarray  # of each top vertex that is in one
    joined: pa.Table  # as from `describe`, with community and likeness; most alike first
    is_cut: bool  # whether more would have joined


@dataclass(frozen=True)
class _Search:
    """What the tasks that look for further members know."""

    spec: GraphSpec
    slices: int
    top: Top
    admission: joining.Admission
    places: pa.Table  # the top members' group and index
    most: int


def complete(
    graph: Graph, vertices: pa.Table, labels: np.ndarray, near: Neighbourhoods, leftover: int | None
) -> Completion:
    """`near` has the neighbourhoods of one hop of these top vertices. The leftover is profiled, and never completed."""
    top = Top(labels, vertices["neighbours"].to_numpy() + 1)
    totals = graph.loop.partition(graph.totals, graph.spec.grid.groups)
    found = _profiled(graph, top, near, totals)
    is_tight, likeness = found.is_tight(top, graph.pairs), found.likeness(top)
    can_grow = is_tight & (found.common >= joining.LEAST_OVERLAP) & (np.arange(len(is_tight)) != leftover)

    joined = vertices[:0].append_column("community", [labels[:0]]).append_column("likeness", [likeness[:0]])
    if len(growing := np.flatnonzero(can_grow)):
        admission = joining.Admission(found.common, joining.SHARE_OF_MEDIAN * medians(labels, likeness))
        places = vertices.select(["group", "index"]).filter(labels >= 0)
        search = _Search(graph.spec, near.slices, top, admission, places, MOST_JOINED + 1)
        # A community touches no more vertices than its common ones have neighbours.
        costs = _BYTES_PER_OVERLAP * np.minimum(found.volume + found.common, graph.vertices)[growing]
        waves = spans(costs, wave_capacity(graph, Lists))
        admitted = graph.loop.union([_admitted(graph, search, near, totals, growing[wave]) for wave in waves])
        (joined,) = graph.loop.collect(graph.loop.shuffle(bind(_merge_admitted, search), 1, admitted))
    kinds = found.kinds(top, is_tight)
    return Completion(found, kinds, likeness[labels >= 0], joined[:MOST_JOINED], is_cut=len(joined) > MOST_JOINED)


def links_of_joined(graph: Graph, top: pa.Table, joined: pa.Table) -> tuple[NeighbourPairs, bool]:
    """The pairs of members with a joined vertex at an end, numbered on from the top ones, and whether some are cut."""
    fitting = joined.filter(np.cumsum(joined["neighbours"].to_numpy()) <= MOST_LINKS)
    found = [NeighbourPairs(np.zeros(0, np.int32), np.zeros(0, np.int32), top["degree"].to_numpy()[:0])]
    if len(fitting):
        members = pa.concat_tables([table.select(["group", "index"]) for table in (top, fitting)])
        links = graph.on_tiles(bind(bind(_links_from, graph.spec), len(top)), seeds_of(graph, members, Lists))
        found += graph.loop.collect(links)
    return NeighbourPairs.joined(found), len(fitting) < len(joined)


def _profiled(graph: Graph, top: Top, near: Neighbourhoods, totals: Messages[Totals]) -> CommunityCounts:
    sliced = totals if near.slices == 1 else graph.loop.map(bind(_slice_totals, near.slices), totals)
    parts = graph.loop.shuffle(bind(bind(_profile, graph.spec), top), near.partitions, sliced, near.pieces)
    if near.partitions > _PROFILES_FOR_THE_DRIVER:
        parts = graph.loop.shuffle(lambda _, some: [Message(0, reduce(CommunityCounts.merge, some))], 1, parts)
    return reduce(CommunityCounts.merge, graph.loop.collect(parts))


def _slice_totals(slices: int, group: int, totals: Totals) -> Iterator[Message[Totals]]:
    for at in range(slices):
        index = np.arange(at, len(totals), slices)
        yield Message(group * slices + at, Totals(totals.ids.take(index), totals.neighbours[index], index[:0], None))


def _profile(
    spec: GraphSpec, top: Top, partition: int, totals: Iterable[Totals], pieces: Iterable[Piece]
) -> Iterator[Message[CommunityCounts]]:
    own = next(iter(totals))
    if (lists := joined_pieces(spec, pieces)) is not None:
        yield Message(0, profile(top, lists, own.ids, own.neighbours))


def _admitted(
    graph: Graph, search: _Search, near: Neighbourhoods, totals: Messages[Totals], communities: np.ndarray
) -> Messages[pa.Table]:
    common = graph.loop.shuffle(bind(bind(_send_common, search), communities), near.partitions, near.pieces)
    counted = graph.on_tiles(bind(_count_overlaps, search), common)
    return graph.loop.shuffle(bind(_admit, search), graph.spec.grid.groups, totals, counted)


def _send_common(
    search: _Search, communities: np.ndarray, partition: int, pieces: Iterable[Piece]
) -> Iterator[Message[FromGroup[Lists]]]:
    group, at = divmod(partition, search.slices)
    if (lists := joined_pieces(search.spec, pieces)) is not None:
        common = common_vertices(search.top, lists, communities)
        in_group = replace(common, members=common.members * search.slices + at, size=search.spec.group_sizes[group])
        yield from to_tiles(search.spec, group, in_group)


def _count_overlaps(
    search: _Search, number: int, tile: Tile | None, parts: Iterable[FromGroup[Lists]]
) -> Iterator[Message[sparse.csr_matrix]]:
    groups, communities = search.spec.grid.sides(number), len(search.admission.common)
    for part in parts:
        if groups[0] == groups[1]:  # a vertex lies in its own neighbourhood; one tile is enough to say so
            yield Message(part.group, joining.by_community(part.value, communities))
        for side, other in (0, 1), (1, 0):
            if tile is not None and groups[side] == part.group:
                used = tile.neighbours[other] + 1 >= joining.LEAST_OVERLAP  # which spares a hub's leaves
                shape = communities, search.spec.group_sizes[groups[other]]
                counts = joining.overlaps(part.value, tile.ends[side][used], tile.ends[other][used], shape)
                yield Message(groups[other], counts)


def _admit(
    search: _Search, group: int, own: Iterable[Totals], counts: Iterable[sparse.csr_matrix]
) -> Iterator[Message[pa.Table]]:
    totals = next(iter(own), None)
    if totals is None:  # no id fell to this group
        return
    overlap = reduce(
        operator.add, counts, sparse.csr_matrix((len(search.admission.common), len(totals)), dtype=np.int32)
    )
    top = search.places["index"].to_numpy()[search.places["group"].to_numpy() == group]
    found = joining.admitted(search.admission, overlap, totals.neighbours, top)
    table = describe(search.spec, group, totals, found["index"])
    table = table.append_column("community", [found["community"]]).append_column("likeness", [found["likeness"]])
    yield Message(0, joining.most_alike(table, search.most))


def _merge_admitted(search: _Search, partition: int, tables: Iterable[pa.Table]) -> Sent[pa.Table]:
    return [Message(0, fold(tables, lambda some: joining.most_alike(pa.concat_tables(some), search.most), search.most))]


def _links_from(
    spec: GraphSpec, first: int, number: int, tile: Tile | None, parts: Iterable[FromGroup[Sets]]
) -> Iterator[Message[NeighbourPairs]]:
    if (links := links_in_tile(spec, number, tile, parts)) is not None:
        yield Message(0, links.take(links.columns >= first))
