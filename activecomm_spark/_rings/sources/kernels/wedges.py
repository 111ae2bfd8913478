"""Sampling wedges, two items of one actor, to find the pairs of items that share surprisingly many actors.

Each item draws a *priority*, which tends to be lower the fewer actors it has. Each actor picks its lowest few. All
actors go by the same priorities, so those with the same items tend to pick the same, as in weighted MinHash.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from activecomm_spark._graph.kernels.arrays import run_starts, spans

NO_PRIORITY = np.uint64(0)
_DEGREE_BITS = np.uint64(0xFFFF)


def draw_priorities(draws: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """An exponential draw times the degree, as the bits of a double, whose last 16 give way to the degree."""
    return (draws * degrees).view(np.uint64) & ~_DEGREE_BITS | np.minimum(degrees.astype(np.uint64), _DEGREE_BITS)


def degree_on(priorities: np.ndarray) -> np.ndarray:
    return (priorities & _DEGREE_BITS).astype(np.float64)


@dataclass(frozen=True)
class Picks:
    """actors[i] has the item with priorities[i]."""

    actors: np.ndarray
    priorities: np.ndarray

    def __len__(self) -> int:
        return len(self.actors)

    @classmethod
    def lowest(cls, count: int, parts: list[Picks]) -> Picks:
        """Each actor's `count` lowest, in order of actor and priority."""
        actors, priorities = np.concatenate([p.actors for p in parts]), np.concatenate([p.priorities for p in parts])
        order = np.lexsort((priorities, actors))
        actors = actors[order]
        kept = np.arange(len(actors)) - np.searchsorted(actors, actors) < count
        return cls(actors[kept], priorities[order[kept]])

    def wedges(self, budget: int) -> Iterator[np.ndarray]:
        """Every two picks of an actor, the lower first, in arrays of shape (about `budget`, 2)."""
        later = np.searchsorted(self.actors, self.actors, side="right") - np.arange(len(self)) - 1
        for span in spans(later, budget):
            counts = later[span]
            first = np.repeat(np.arange(span.start, span.stop), counts)
            steps = np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
            yield np.column_stack([self.priorities[first], self.priorities[first + steps + 1]])


def repeated(wedges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of priorities that occur more than once, and how often."""
    keys = wedges[:, 0] * np.uint64(0x9E3779B97F4A7C15) + (wedges[:, 1] >> np.uint64(16))
    # Most occur once, and sorting one word finds the others far sooner than sorting pairs.
    order = np.argsort(keys)
    sizes = np.diff(run_starts(keys[order]), append=len(keys))
    wedges = wedges[order[np.repeat(sizes > 1, sizes)]]
    wedges = wedges[np.lexsort(wedges.T)]
    starts = np.union1d(run_starts(wedges[:, 0]), run_starts(wedges[:, 1]))
    counts = np.diff(starts, append=len(wedges))
    return wedges[starts[counts > 1]], counts[counts > 1]
