"""Seeds: for each item, the other item with which it shares the most surprising number of actors.

Comparing all items that have an actor in common would cost the square of each actor's degree. A sample of each
actor's items (kernels/wedges.py) costs a fixed amount for each row.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Block, Graph, GraphSpec, Route, Routed, both_sides
from activecomm_spark._graph.kernels.arrays import fold, run_starts
from activecomm_spark._graph.kernels.pairs import Totals
from activecomm_spark._rings.kernels.draws import exponential_draws
from activecomm_spark._rings.kernels.ties import Ties
from activecomm_spark._rings.sources.kernels.blocks import LEAST_ACTORS, LEAST_SURPRISE, overlap_surprise
from activecomm_spark._rings.sources.kernels.wedges import NO_PRIORITY, Picks, degree_on, draw_priorities, repeated
from activecomm_spark._rings.steps import best_of, neighbourhood
from activecomm_spark._search.kernels.best import Best
from activecomm_spark._spark.engine import Messages, bind
from activecomm_spark._spark.messages import Message
from activecomm_spark._table.vertices import is_item

# An actor picks as many items as keep the table's wedges under WEDGES, but within PICKS.
WEDGES = 30_000_000
PICKS = (8, 64)


@dataclass(frozen=True)
class _Sampling:
    spec: GraphSpec
    actors: int
    picks: int
    partitions: int  # that count the wedges
    max_seeds: int


class _Priorities(NamedTuple):
    """For each vertex of a group."""

    priorities: np.ndarray
    degrees: np.ndarray


def find_seeds(graph: Graph, actors: int, rows: int, budget: int, around: pa.Table | None) -> tuple[pa.Table, bool]:
    """Each seed's items, and whether there are more. `around` confines them to some actors' items."""
    engine, spec = graph.loop, graph.spec
    picks = int(np.clip(2 * WEDGES // rows, *PICKS))
    most_wedges = min(graph.edges, actors * picks) * (picks - 1) / 2
    sampling = _Sampling(spec, actors, picks, math.ceil(most_wedges / spec.budget.tile_rows), budget + 1)

    priorities = engine.cache(_priorities(graph, around))
    routed = engine.shuffle(_route_priorities, spec.grid.groups, priorities, graph.routes)
    picked = engine.shuffle(bind(_pick, sampling), spec.grid.tiles, graph.partitioned_tiles[0], routed)
    wedges = engine.shuffle(bind(_send_wedges, sampling), spec.grid.groups, picked)
    pairs = engine.shuffle(bind(_best_partners, sampling), sampling.partitions, wedges)
    best = best_of(graph, pairs)
    chosen = np.column_stack([best["id"], best["partner"]]) if best else np.zeros((0, 2), np.uint64)
    seeds, keys, degrees = np.concatenate(engine.ask(_locate, priorities, chosen[:budget]), axis=1)
    return pa.table({"ring": seeds, "key": keys, "volume": degrees}), len(chosen) > budget


def _priorities(graph: Graph, around: pa.Table | None) -> Messages[_Priorities]:
    if around is None:
        return graph.loop.map(lambda group, totals: [Message(group, _draw(totals, None))], graph.totals)

    def draw_some(group: int, own: Iterable[Totals], parts: Iterable[Ties]) -> Iterator[Message[_Priorities]]:
        totals = next(iter(own))
        yield Message(group, _draw(totals, np.concatenate([np.zeros(0, np.int32), *(p.vertices for p in parts)])))

    return graph.loop.shuffle(draw_some, graph.spec.grid.groups, graph.totals, neighbourhood(graph, around))


def _draw(totals: Totals, among: np.ndarray | None) -> _Priorities:
    at = np.flatnonzero(is_item(totals.ids) & (totals.neighbours >= LEAST_ACTORS))
    at = at if among is None else np.intersect1d(at, among)
    priorities = np.full(len(totals), NO_PRIORITY)
    priorities[at] = draw_priorities(exponential_draws(totals.ids.take(at)), totals.neighbours[at])
    return _Priorities(priorities, totals.neighbours)


def _route_priorities(
    group: int, priorities: Iterable[_Priorities], routes: Iterable[Route]
) -> Iterator[Message[Routed[np.ndarray]]]:
    own = next(iter(priorities)).priorities
    return (Message(route.tile, Routed(route, own[route.positions])) for route in routes)


def _pick(
    sampling: _Sampling, tile: int, blocks: Iterable[Block], priorities: Iterable[Routed[np.ndarray]]
) -> Iterator[Message[Picks]]:
    for side in both_sides(sampling.spec, next(iter(blocks)), priorities):
        offered = side.theirs[side.other]
        used = offered != NO_PRIORITY
        yield Message(side.group, Picks.lowest(sampling.picks, [Picks(side.positions[side.own[used]], offered[used])]))


def _send_wedges(sampling: _Sampling, group: int, parts: Iterable[Picks]) -> Iterator[Message[np.ndarray]]:
    rows = sampling.spec.budget.tile_rows
    picks = fold(parts, bind(Picks.lowest, sampling.picks), rows)
    assert picks is not None
    for wedges in picks.wedges(rows):
        homes = ((wedges[:, 0] >> 16) % sampling.partitions).astype(np.min_scalar_type(sampling.partitions))
        order = np.argsort(homes, kind="stable")
        for part in np.split(order, run_starts(homes[order])[1:]) if len(order) else ():
            yield Message(int(homes[part[0]]), wedges[part])


def _best_partners(sampling: _Sampling, partition: int, parts: Iterable[np.ndarray]) -> Iterator[Message[Best]]:
    pairs, counts = repeated(np.concatenate(list(parts)))
    one, other = np.maximum(degree_on(pairs).T, counts)  # a priority's degree is capped
    surprise = overlap_surprise(counts, one, other, sampling.actors)
    order = np.lexsort((pairs[:, 1], -surprise, pairs[:, 0]))
    best = order[run_starts(pairs[order, 0])]
    best = best[surprise[best] >= LEAST_SURPRISE]
    seeds = pa.table({"id": pairs[best, 0], "partner": pairs[best, 1], "value": surprise[best]})
    yield Message(0, Best.of(seeds, sampling.max_seeds))


def _locate(group: int, own: _Priorities, pairs: np.ndarray) -> np.ndarray:
    """-> (3, n): seed, key and degree. Items whose priorities happen to be equal all join the seed."""
    order = np.argsort(own.priorities)
    starts, stops = (np.searchsorted(own.priorities[order], pairs.ravel(), side) for side in ("left", "right"))
    counts = stops - starts
    at = order[np.repeat(stops - np.cumsum(counts), counts) + np.arange(counts.sum())]
    return np.stack([np.repeat(np.arange(pairs.size) // 2, counts), at | group << 32, own.degrees[at]])
