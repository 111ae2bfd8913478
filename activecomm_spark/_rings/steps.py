"""Numbered sets of vertices on the executors: the steps from which growth is made.

Each group holds its own part of every set, so no set is whole in one place. The driver knows a few sums for each
set, and steers by them. A step is `count_ties`, which finds the vertices around the sets, and `select`, which
makes the next sets of them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, reduce
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._graph.graph import Graph, GraphSpec, Tile
from activecomm_spark._graph.kernels.arrays import fold, run_starts, runs, spans
from activecomm_spark._graph.kernels.pairs import Totals
from activecomm_spark._rings.kernels.draws import exponential_draws
from activecomm_spark._rings.kernels.ties import ENTRY_BYTES, Counts, Crossing, Ties, favourites, scrambled
from activecomm_spark._search.candidates import describe
from activecomm_spark._search.kernels.best import Best
from activecomm_spark._spark.engine import Messages, bind
from activecomm_spark._spark.messages import Message

Rule = Callable[[Ties], np.ndarray]  # which entries to keep
Terms = Callable[[Ties], Sequence[np.ndarray]]  # whole numbers for each entry

_VOTES = 4  # the sets that each vertex keeps alive
_BUSY_SAMPLE = 100  # misses a block that has a twentieth of the edges once in 170 times


class Sums(NamedTuple):
    """A part of the sums of some sets."""

    sets: np.ndarray  # distinct
    values: np.ndarray  # (terms, sets)


class _Slice(NamedTuple):
    number: int
    members: Counts


def locate(graph: Graph, ids: pa.Array) -> pa.Table:
    """Those of the ids that are in the graph, as from `describe`."""
    spec, ids = graph.spec, widened(ids)

    def look_up(group: int, totals: Totals) -> Iterator[Message[pa.Table]]:
        found = pc.is_in(totals.ids.cast(ids.type), ids).to_numpy(zero_copy_only=False)
        yield Message(0, describe(spec, group, totals, np.flatnonzero(found)))

    return pa.concat_tables(graph.loop.collect(graph.loop.map(look_up, graph.totals)))


def widened(ids: pa.Array) -> pa.Array:
    """A graph holds text as bytes, and integers as narrow as it can."""
    if pa.types.is_integer(ids.type):
        return ids.cast(pa.int64())
    return ids if pa.types.is_decimal(ids.type) else ids.cast(pa.large_binary())


def busy_sample(graph: Graph) -> pa.Table:
    """A few vertices, as from `describe`, drawn in proportion to their degrees by a hash of the id.

    Any block that has enough of the edges to distort what chance gives will have one of them.
    """
    spec = graph.spec

    def draw(group: int, totals: Totals) -> Iterator[Message[Best]]:
        value = totals.neighbours / exponential_draws(totals.ids)
        vertices = describe(spec, group, totals, np.arange(len(totals))).append_column("value", [value])
        yield Message(0, Best.of(vertices, _BUSY_SAMPLE))

    sample = best_of(graph, graph.loop.map(draw, graph.totals))
    assert sample is not None
    return sample.drop(["value"])


def keys_of(vertices: pa.Table) -> np.ndarray:
    """Of a table with the columns `group` and `index`."""
    return vertices["group"].to_numpy().astype(np.int64) << 32 | vertices["index"].to_numpy()


def send(graph: Graph, sets: np.ndarray, keys: np.ndarray, degrees: np.ndarray) -> Messages[Ties]:
    """Sets from the driver, by their members."""
    parts = (Ties.of_members(group, sets[at], vertices, degrees[at]) for group, at, vertices in by_group(keys))
    return graph.loop.parallelize(Message(part.group, part) for part in parts)


def neighbourhood(graph: Graph, vertices: pa.Table) -> Messages[Ties]:
    """Some vertices from `locate` as one set, and all their neighbours."""
    degrees = vertices["neighbours"].to_numpy()
    together = send(graph, np.zeros(len(vertices), np.int32), keys_of(vertices), degrees)
    return count_ties(graph, together, degrees.sum(keepdims=True), lambda part: np.ones(len(part), bool))


def count_ties(graph: Graph, sets: Messages[Ties], volume: np.ndarray, rule: Rule) -> Messages[Ties]:
    """The members and their neighbours that `rule` keeps, with their ties; cached. A volume of 0 drops a set.

    The sets are cut into slices, so that what a group hears of one slice is within the budget.
    """
    spec, groups = graph.spec, graph.spec.grid.groups
    slice_of = np.zeros(len(volume), np.int32)
    for number, span in enumerate(spans(np.minimum(volume, graph.vertices), entries_per_task(spec) * groups)):
        slice_of[span] = number
    slices = int(slice_of.max(initial=0)) + 1
    slice_of[volume == 0] = -1

    def add(partition: int, parts: Iterable[Counts]) -> Iterator[Message[Ties]]:
        counts = fold(parts, Counts.add, 2 * entries_per_task(spec))
        assert counts is not None
        tied = counts.as_ties()
        yield Message(tied.group, tied.where(rule(tied)))

    sliced = graph.loop.map(bind(bind(_to_tiles, spec), slice_of), sets)
    return graph.loop.cache(graph.loop.shuffle(add, groups * slices, graph.on_tiles(bind(_cross, spec), sliced)))


def select(graph: Graph, tied: Messages[Ties], rule: Rule) -> Messages[Ties]:
    return graph.loop.map(lambda _, part: [Message(part.group, part.where(rule(part)))], tied)


def sum_by_set(graph: Graph, tied: Messages[Ties], shape: tuple[int, int], terms: Terms) -> np.ndarray:
    """-> int64 of `shape`, which is (terms, sets)."""
    return add_up(graph, graph.loop.map(lambda _, part: [Message(0, _sums(part, terms(part)))], tied), shape)


def add_up(graph: Graph, sums: Messages[Sums], shape: tuple[int, int]) -> np.ndarray:
    def added(parts: Iterable[Sums]) -> np.ndarray:
        total = np.zeros(shape, np.int64)
        for part in parts:
            total[:, part.sets] += part.values
        return total

    # Every group may have a word on every set. Where that is too much for the driver, an executor adds them up.
    if 8 * (shape[0] + 1) * shape[1] * graph.spec.grid.groups > graph.spec.budget.wave_bytes:
        sums = graph.loop.shuffle(lambda _, parts: [Message(0, Sums(np.arange(shape[1]), added(parts)))], 1, sums)
    return added(graph.loop.collect(sums))


def survey_favourites(graph: Graph, sets: Messages[Ties], sizes: np.ndarray) -> np.ndarray:
    """Each set's size, volume and fingerprint; 0 if it is no vertex's favourite, which thins out the near copies.

    `sizes` are those of the sets to which the ties were counted.
    """
    spec, shape = graph.spec, (4, len(sizes))

    def vote(group: int, parts: Iterable[Ties]) -> Iterator[Message[Sums]]:
        sums = np.zeros(shape, np.int64)

        def surveyed() -> Iterator[Ties]:
            for part in parts:
                found = _sums(part, [np.ones(len(part), np.int64), part.degrees, scrambled(part.keys)])
                sums[:3, found.sets] += found.values
                yield part

        liked = fold(surveyed(), lambda some: favourites(Ties.concatenate(some), sizes, _VOTES), entries_per_task(spec))
        assert liked is not None
        sums[3, liked.sets] = 1
        present = np.flatnonzero(sums[0])
        yield Message(0, Sums(present, sums[:, present]))

    sums = add_up(graph, graph.loop.shuffle(vote, spec.grid.groups, sets), shape)
    return np.where(sums[3] > 0, sums[:3], 0)


def chosen(graph: Graph, tied: Messages[Ties], numbers: np.ndarray) -> Messages[Ties]:
    """Set s becomes numbers[s], and is dropped if that is negative."""

    def renumber(_: int, part: Ties) -> Iterator[Message[Ties]]:
        part = replace(part, sets=numbers[part.sets])
        yield Message(part.group, part.where(part.sets >= 0))

    return graph.loop.map(renumber, tied)


def fetch(graph: Graph, tied: Messages[Ties]) -> pa.Table:
    """Bring entries to the driver, in no set order. The caller has counted them."""
    parts = [(part.sets, part.keys, part.degrees, part.ties) for part in graph.loop.collect(tied)]
    columns = map(np.concatenate, zip([np.zeros(0, np.int64)] * 4, *parts, strict=True))
    return pa.table([*columns], names=["set", "key", "degree", "ties"])


def fetch_with_ids(graph: Graph, tied: Messages[Ties]) -> pa.Table:
    """As `fetch`, with `id` in place of `ties`."""

    def named(_: int, own: Iterable[Totals], parts: Iterable[Ties]) -> Iterator[Message[pa.Table]]:
        totals = next(iter(own))
        for part in chain([Ties.of_members(0, *np.zeros((3, 0)))], parts):  # the first gives the table its types
            numbers = {"set": part.sets.astype(np.int64), "key": part.keys, "degree": part.degrees.astype(np.int64)}
            yield Message(0, pa.table(numbers | {"id": totals.ids.take(part.vertices)}))

    return pa.concat_tables(graph.loop.collect(graph.loop.shuffle(named, graph.spec.grid.groups, graph.totals, tied)))


def best_of(graph: Graph, parts: Messages[Best]) -> pa.Table | None:
    """Merged on an executor. None if there is no part."""
    merged = graph.loop.shuffle(lambda _, some: [Message(0, reduce(Best.merge, some).table)], 1, parts)
    return next(iter(graph.loop.collect(merged)), None)


def is_first(fingerprint: np.ndarray) -> np.ndarray:
    """Equal sets go on as one."""
    first = np.zeros(len(fingerprint), bool)
    first[np.unique(fingerprint, return_index=True)[1]] = True
    return first


def ids_of(graph: Graph, keys: np.ndarray) -> pa.Array:
    """The ids of some vertices, as the graph holds them."""

    def look_up(
        group: int, own: Iterable[Totals], wanted: Iterable[np.ndarray]
    ) -> Iterator[Message[tuple[int, pa.Array]]]:
        ids = next(iter(own)).ids
        yield Message(0, (group, ids.take(next(iter(wanted), np.zeros(0, np.int32)))))

    parts = list(by_group(keys))
    asked = graph.loop.parallelize(Message(group, vertices) for group, _, vertices in parts)
    found = dict(graph.loop.collect(graph.loop.shuffle(look_up, graph.spec.grid.groups, graph.totals, asked)))
    order = np.concatenate([np.zeros(0, np.int64), *(at for _, at, _ in parts)])
    return pa.concat_arrays([found[group] for group in sorted(found)]).take(np.argsort(order))


def entries_per_task(spec: GraphSpec) -> int:
    return max(1, spec.budget.wave_bytes // ENTRY_BYTES)


def by_group(keys: np.ndarray) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    return ((group, at, keys[at].astype(np.int32)) for group, at in runs(keys >> 32))


def _to_tiles(spec: GraphSpec, slice_of: np.ndarray, _: int, part: Ties) -> Iterator[Message[_Slice]]:
    order = np.argsort(part.sets, kind="stable")
    for number, at in runs(slice_of[part.sets[order]]):
        if number >= 0:
            piece = _Slice(number, Counts.of_members(part.where(order[at]), spec.group_sizes[part.group]))
            yield from (Message(tile, piece) for tile in spec.grid.tiles_of(part.group))


def _cross(spec: GraphSpec, number: int, tile: Tile | None, pieces: Iterable[_Slice]) -> Iterator[Message[Counts]]:
    groups = spec.grid.sides(number)

    @cache
    def crossing(near: int) -> Crossing:
        assert tile is not None
        far, sizes = 1 - near, [spec.group_sizes[group] for group in groups]
        if groups[0] == groups[1]:
            return Crossing.within(groups[0], sizes[0], tile.ends, tile.neighbours)
        return Crossing(groups[far], (sizes[near], sizes[far]), tile.ends[near], tile.ends[far], tile.neighbours[far])

    for slice_number, members in pieces:
        if tile is not None or groups[0] == groups[1]:
            counts = members if tile is None else crossing(groups.index(members.group)).ties_to(members)
            if len(counts):
                yield Message(slice_number * spec.grid.groups + counts.group, counts)


def _sums(part: Ties, terms: Sequence[np.ndarray]) -> Sums:
    order = np.argsort(part.sets, kind="stable")
    starts = run_starts(part.sets[order])
    values = [np.add.reduceat(term[order], starts, dtype=np.int64) for term in terms]
    return Sums(part.sets[order[starts]], np.array(values))
