"""Who belongs to a growing set. Each rule is a test of one vertex against a few sums of the set."""

from __future__ import annotations

import numpy as np

from activecomm_spark._rings.kernels.surprise import Chance, poisson_surprise
from activecomm_spark._rings.kernels.ties import Ties

_LIKE_MEMBERS = 0.4  # of the members' mean ties: under a half, so that a star's leaves and a chain's ends pass
# A vertex with one in so many of its neighbours in the set needs no other evidence. A member gets more slack.
_TO_JOIN, _TO_STAY = 3, 5


def is_drawn(chance: Chance, volume: np.ndarray, part: Ties) -> np.ndarray:
    """Whether a vertex's ties mean anything: more than chance gives any vertex of the graph, or much of all it has."""
    ties, degrees = part.ties.astype(np.int64), part.degrees
    drawn = np.where(part.inside, _TO_STAY, _TO_JOIN) * ties >= degrees
    doubtful = np.flatnonzero(~drawn & (ties >= 2))
    others = volume[part.sets[doubtful]] - np.where(part.inside, degrees, 0)[doubtful]
    mean = degrees[doubtful] * (others / (2 * chance.edges))
    drawn[doubtful] = poisson_surprise(ties[doubtful], mean) >= np.log(chance.vertices)
    return drawn


def is_core(mean_ties: np.ndarray, part: Ties) -> np.ndarray:
    """A vertex's peers may come from several circles. Those tied as well as the average are mostly of the closest."""
    return part.ties >= np.floor(mean_ties)[part.sets]


def belongs(chance: Chance, volume: np.ndarray, mean_ties: np.ndarray, part: Ties) -> np.ndarray:
    return (part.ties >= _LIKE_MEMBERS * mean_ties[part.sets]) & is_drawn(chance, volume, part)
