"""The top vertices' neighbourhoods on the executors, cut so that all Q of them meet in each partition."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import FromGroup, Graph, GraphSpec, to_tiles
from activecomm_spark._graph.kernels.arrays import spans
from activecomm_spark._search.candidates import list_bytes, wave_capacity
from activecomm_spark._search.kernels.sets import Bits, Lists, Sets
from activecomm_spark._search.waves import grow
from activecomm_spark._spark.engine import Messages, Sent, bind
from activecomm_spark._spark.messages import Message


class Piece(NamedTuple):
    """A group's part, or a slice of it, of the neighbourhoods of the top vertices from position `first` on."""

    first: int
    sets: Sets


@dataclass(frozen=True)
class Neighbourhoods:
    """Partition `group * slices + s` has the vertices s, s + slices, s + 2 * slices ... of that group."""

    pieces: Messages[Piece]
    slices: int
    partitions: int


def neighbourhoods(graph: Graph, top: pa.Table, hops: int) -> Neighbourhoods:
    kind: type[Sets] = Lists if hops == 1 else Bits
    costs = list_bytes(graph.spec, top["neighbours"].to_numpy() + 1)
    waves = spans(costs if kind is Lists else np.ones(len(top)), wave_capacity(graph, kind))
    pieces = graph.loop.union(
        [grow(graph, seeds_of(graph, top[at], kind), hops, bind(_piece, at.start)) for at in waves]
    )
    if kind is Bits:  # how far several hops reach is known only now
        pieces = graph.loop.cache(pieces)
        costs = np.array(graph.loop.ask(_bytes_as_lists, pieces, graph.spec))

    # Every pair must meet, so the waves are cut again across the vertices, into slices that hold all Q sets.
    slices = math.ceil(costs.sum() / wave_capacity(graph, Lists))
    partitions = graph.spec.grid.groups * slices
    sliced = pieces if slices == 1 else graph.loop.map(bind(_slice, slices), pieces)
    return Neighbourhoods(graph.loop.partition(sliced, partitions), slices, partitions)


def joined_pieces(spec: GraphSpec, pieces: Iterable[Piece]) -> Lists | None:
    """A partition's pieces as one, numbered by position among the top vertices."""
    waves = [sets.as_lists(spec.budget.wave_bytes).renumbered(first) for first, sets in pieces]
    return Lists.union(waves) if len(waves) > 1 else next(iter(waves), None)


def seeds_of(graph: Graph, vertices: pa.Table, kind: type[Sets]) -> Messages[FromGroup[Sets]]:
    """Each of the vertices alone in its set, sent to its tiles."""
    groups, index = vertices["group"].to_numpy(), vertices["index"].to_numpy()
    messages: list[Message[FromGroup[Sets]]] = []
    for group in np.unique(groups).tolist():
        numbers = np.flatnonzero(groups == group)
        seeds = kind.seed(numbers, index[numbers], graph.spec.group_sizes[group], len(vertices))
        messages += to_tiles(graph.spec, group, seeds)
    return graph.loop.parallelize(messages)


def _piece(first: int, group: int, sets: Sets) -> Sent[Piece]:
    return [Message(group, Piece(first, sets))]


def _bytes_as_lists(group: int, piece: Piece, spec: GraphSpec) -> int:
    return int(list_bytes(spec, piece.sets.sizes()[1]).sum())


def _slice(slices: int, group: int, piece: Piece) -> Sent[Piece]:
    parts: Iterable[Sets] = piece.sets.split(slices)
    return (Message(group * slices + at, Piece(piece.first, part)) for at, part in enumerate(parts))
