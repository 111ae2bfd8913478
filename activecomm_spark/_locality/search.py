"""The driver loop that finds the exact top Q.

Each round broadcasts the Q-th best (value, id) so far, and computes the most promising of the vertices whose
bound still reaches it. The search stops when there are none. docs/method.md proves that this is exact.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Graph, GraphSpec
from activecomm_spark._kernels.best import Best
from activecomm_spark._locality.bounding import Bounded, with_bounds
from activecomm_spark._locality.queues import Offer, Queue, ask_for_offers, describe, next_wave, with_values
from activecomm_spark._locality.waves import measure
from activecomm_spark._spark.letters import Letter
from activecomm_spark._spark.post import Mail
from activecomm_spark._spark.stages import Stages

log = logging.getLogger("activecomm_spark")


@dataclass(frozen=True)
class Found:
    top: pa.Table  # in rank order, with the columns of `with_values`
    stats: dict[str, Any]

    def ending_at(self, last: int) -> Found:
        """The ranking down to position `last`, with the threshold and the ties left out as they stand there."""
        beyond = Best(self.top.num_rows, self.top, self.stats["ties_left_out"])
        best = Best(last + 1, self.top[:0], 0).merge(beyond)
        threshold = best.table["locality"][-1].as_py()
        unchecked = self.stats["ties_unchecked"] if threshold == self.stats["threshold"] else 0
        changed = {"threshold": threshold, "ties_left_out": best.ties, "ties_unchecked": unchecked}
        return Found(best.table, self.stats | changed)


def search(graph: Graph, q: int, hops: int, stages: Stages) -> Found:
    post = graph.post
    with stages("bounds"):
        lined_up = post.keep(with_bounds(graph, hops, partial(_line_up, graph.spec, q, hops)))
        queues = graph.loop.pin(post.about("queue", lined_up), graph.spec.grid.groups)
        best = _gather(graph, post.about("settled", lined_up))
    log.info("Bounded every vertex's locality in %.1f s", stages.seconds["bounds"])

    done = np.zeros(graph.spec.grid.groups, np.int64)
    rounds: list[dict[str, Any]] = []
    with stages("search", "for the first candidates"):
        offers = ask_for_offers(graph, queues, done, best.cut, _round_limit(q, done))
    while _worth_a_round(graph, offers):
        with stages("search", f"round {len(rounds) + 1}"):
            wave = next_wave(graph, offers, done, hops)
            computed = measure(graph, queues, wave, hops, lambda table: Letter(0, Best.of(table, q)))
            best, done = best.merge(_gather(graph, computed)), wave.stop
            offers = ask_for_offers(graph, queues, done, best.cut, _round_limit(q, done))
        left = sum(offer.contenders + offer.tied for offer in offers)
        rounds.append({"threshold": best.cut and best.cut.value, "computed": len(wave), "candidates_left": left})
        log.info(
            f"Round {len(rounds)}: computed {len(wave):,} vertices; threshold "
            f"{f'{best.cut.value:,}' if best.cut else 'not yet set'}; {left:,} candidates left"
            + (f", whose neighbourhoods hold up to {sum(offer.reach for offer in offers):,} vertices" if left else "")
        )

    stats = {
        "left_after_bound": {name: sum(offer.funnel[name] for offer in offers) for name in offers[0].funnel},
        "computed_exactly": int(done.sum()),
        "rounds": rounds,
        "threshold": best.table["locality"][-1].as_py(),
        "ties_left_out": best.ties,
        "ties_unchecked": sum(offer.tied for offer in offers),
    }
    return Found(best.table, stats)


def _round_limit(q: int, done: np.ndarray) -> int | None:
    """Start small for a threshold, try once to improve it, and then take all that a wave holds."""
    groups = len(done)
    first = math.ceil(1.25 * q / groups)  # a little over Q, as the best bounds are not quite the best values
    if done.sum() < q:  # a large Q needs several waves
        return first - int(done.sum()) // groups
    return max(8 * first, 8192 // groups) if done.max() <= 2 * first else None


def _worth_a_round(graph: Graph, offers: list[Offer]) -> bool:
    """Vertices that can at most tie cannot change the answer. They are computed for the count, if that is cheap."""
    if any(offer.contenders for offer in offers):
        return True
    return 0 < sum(offer.reach for offer in offers) <= 16 * graph.edges + graph.spec.budget.tie_members


def _gather(graph: Graph, bests: Mail) -> Best:
    """Merge the groups' summaries on an executor, so that the driver receives Q rows and not Q for each group."""
    merged = graph.loop.deliver(lambda _, bests: [Letter(0, reduce(Best.merge, bests))], 1, bests)
    return graph.loop.collect(merged)[0]


def _line_up(spec: GraphSpec, q: int, hops: int, group: int, bounded: Bounded) -> Iterator[Letter]:
    degree = spec.scale.join(bounded.totals.degree)
    # Locality is at least the degree, so the Q-th best value is at least this group's Q-th degree.
    floor = np.partition(degree, -q)[-q] if q <= len(degree) else 0
    bound, funnel = degree, {}
    for position, (name, values) in enumerate(bounded.bounds.items()):
        values = spec.scale.as_locality(values)
        bound = np.minimum(bound, values) if position else values
        funnel[name] = np.unique(bound[bound >= floor], return_counts=True)

    # Where the bound meets the degree, the locality is known without computing it.
    settled = (bound <= degree) | (bounded.totals.neighbours == 1) if hops <= 1 else np.zeros(len(degree), bool)
    index = np.flatnonzero(settled & (degree >= floor))
    known = with_values(describe(spec, group, bounded, index), degree[index], bounded.reach[index])
    yield Letter(0, Best.of(known, q), "settled")

    index = np.flatnonzero(~settled & (bound >= floor))
    index = index[np.argsort(-bound[index], kind="stable")]  # a group is in order of id
    queue = Queue(describe(spec, group, bounded, index), bound[index], bounded.reach[index], funnel)
    yield Letter(group, queue, "queue")
