"""Sums of weights that do not depend on the order of adding.

A weight is cut into limbs: whole numbers so short that a float64 can add those of every row without rounding.
All kernels are linear in the weights, so they add limb by limb, and only the final value is rounded, once.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

_EXACT_BITS = 51  # two below a float64's 53, as the bounds add up each edge twice
_LARGEST_INT64 = np.nextafter(2.0**63, 0)


@dataclass(frozen=True)
class Scale:
    """Limb i counts units of 2 ** (low + i * bits). The default suits plain edge counts."""

    integer: bool = True
    low: int = 0
    bits: int = _EXACT_BITS
    limbs: int = 1
    coarse: int = 0  # the bounds count in units of 2 ** coarse, the finest in which a weight fits one limb

    @classmethod
    def fit(cls, rows: int, smallest: float, largest: float, *, whole: bool, integer: bool) -> Scale:
        """The fewest limbs for `rows` weights, given the smallest positive one and the largest."""
        bits = _EXACT_BITS - rows.bit_length()
        low = 0 if integer else max(math.frexp(smallest)[1] - 53, 0 if whole else -1074)
        high = math.frexp(largest)[1]
        return cls(integer, low, bits, max(1, math.ceil((high - low) / bits)), max(low, high - bits))

    def split(self, weights: np.ndarray) -> np.ndarray:
        """(n,) weights -> (n, limbs), each with its weight's sign."""
        limbs, signs, weights = np.empty((len(weights), self.limbs)), np.sign(weights), np.abs(weights)
        for i, shift in reversed(list(enumerate(self._shifts))):
            if self.integer:
                limbs[:, i] = (weights >> shift) & ((1 << self.bits) - 1)
            else:
                limbs[:, i] = np.floor(np.ldexp(weights, -shift))
                weights = weights - np.ldexp(limbs[:, i], shift)
        return limbs * signs[:, None]

    def join(self, sums: np.ndarray) -> np.ndarray:
        """(n, limbs) -> the exact sums as int64, or the float64 nearest to them."""
        if self.integer:
            return (sums.astype(np.int64) << self._shifts).sum(axis=1)
        return np.fromiter(map(math.fsum, np.ldexp(sums, self._shifts)), np.float64, len(sums))

    def rough(self, sums: np.ndarray) -> np.ndarray:
        """(n, limbs) -> float64 for the bounds: exact with one limb, and otherwise rounded up to coarse units.

        So the bounds too are added without rounding. They order the candidates, and a partition that Spark
        recomputes must come out in the same order.
        """
        sums = sums.astype(np.float64)
        if self.limbs == 1:
            return sums[:, 0] * 2.0**self.low
        units = np.maximum(np.ceil(np.ldexp(sums, self._shifts - self.coarse)), sums > 0)  # even if it underflows
        return units.sum(axis=1) * 2.0**self.coarse

    def as_locality(self, bound: np.ndarray) -> np.ndarray:
        """A bound made from rough values, in the type of `join`."""
        return np.minimum(bound, _LARGEST_INT64).astype(np.int64) if self.integer else bound

    @property
    def _shifts(self) -> np.ndarray:
        return self.low + self.bits * np.arange(self.limbs)
