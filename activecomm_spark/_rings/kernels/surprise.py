"""How unlikely a count of edges is in a random graph with the same degrees. docs/rings.md derives the formulas."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy


def log_choose(n: np.ndarray | float, k: np.ndarray) -> np.ndarray:
    return gammaln(n + 1.0) - gammaln(k + 1.0) - gammaln(n - k + 1.0)


def poisson_surprise(count: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Chernoff's bound on -ln P(X >= count), for a Poisson X."""
    return np.where(count > mean, xlogy(count, count / mean) - count + mean, 0.0)


@dataclass(frozen=True)
class Chance:
    """The configuration model of a graph: the ends of its edges, paired at random.

    A set of vertices is given by its size, the edges inside it, and its volume, which is the sum of its degrees.
    """

    vertices: int | np.ndarray  # or for each set, those of the graph that it is judged in
    edges: int | np.ndarray

    def expected_edges(self, volume: np.ndarray) -> np.ndarray:
        return volume * (volume - 1.0) / (2 * (2 * self.edges - 1))

    def surprise(self, inside: np.ndarray, volume: np.ndarray) -> np.ndarray:
        """A lower bound on -ln P(at least so many edges inside). It never falls as `inside` rises."""
        inside = np.maximum(inside, volume - self.edges)  # there are too few edges for more to leave
        leaving = volume - 2.0 * inside
        outside = self.edges - inside - leaving
        pairings = log_choose(self.edges, inside) + log_choose(self.edges - inside, leaving) + leaving * math.log(2)
        # Each further edge inside is less likely than the last by this ratio or more, so the tail is under a geometric.
        ratio = leaving * (leaving - 1) / (4 * (inside + 1.0) * (outside + 1))
        tail = np.log(1 - ratio, out=np.full(np.shape(ratio), -np.inf), where=ratio < 1)
        return np.maximum(log_choose(2 * self.edges, volume) - pairings + tail, 0)

    def significance(self, size: np.ndarray, inside: np.ndarray, volume: np.ndarray) -> np.ndarray:
        """Above s, chance gives fewer than exp(-s) sets of this size that are as surprising."""
        return self.surprise(inside, volume) - log_choose(self.vertices, size)

    def seed_score(self, size: np.ndarray, inside: np.ndarray, volume: np.ndarray) -> np.ndarray:
        """Of a vertex with its peers. The vertex itself is given, so naming it costs nothing."""
        return (self.significance(size, inside, volume) + np.log(self.vertices)) / np.sqrt(size)
