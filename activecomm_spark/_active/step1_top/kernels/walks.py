"""Sums over a neighbourhood of several hops, from above: each step adds up those of a vertex's neighbours.

A vertex has a row of sums: the degrees, the vertices, and the charges of each band. docs/method.md has the proof.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from activecomm_spark._active.step1_top.kernels.bounds import octave
from activecomm_spark._graph.kernels.pairs import Facts

DEGREES, VERTICES, CHARGES = 0, 1, slice(2, None)
OCTAVES = 33


class Bands(NamedTuple):
    """Each octave of the number of neighbours is a band. Short of room, the lowest share one, as hubs recur most."""

    lowest: int
    number: int

    @classmethod
    def fit(cls, charges: np.ndarray, room: int) -> Bands:
        highest = int(np.flatnonzero(charges).max(initial=1))
        number = min(highest, max(room, 1))
        return cls(highest - number + 1, number)

    def of(self, octaves: np.ndarray) -> np.ndarray:
        return np.clip(octaves - self.lowest, 0, self.number - 1)

    def totals(self, charges: np.ndarray) -> np.ndarray:
        return np.bincount(self.of(np.arange(OCTAVES)), charges)


def by_octave(facts: Facts, charges: np.ndarray) -> np.ndarray:
    return np.bincount(octave(facts), charges, OCTAVES)


def own_sums(facts: Facts, charges: np.ndarray, bands: Bands) -> np.ndarray:
    """Over each vertex alone."""
    sums = np.zeros((len(charges), CHARGES.start + bands.number))
    sums[:, DEGREES], sums[:, VERTICES] = facts.degree, 1
    sums[np.arange(len(charges)), CHARGES.start + bands.of(octave(facts))] = charges
    return sums


def step(own: np.ndarray, other: np.ndarray, theirs: np.ndarray, size: int) -> np.ndarray:
    """Pair i joins own[i] to other[i]."""
    return sparse.coo_matrix((np.ones(len(own)), (own, other)), (size, len(theirs))) @ theirs
