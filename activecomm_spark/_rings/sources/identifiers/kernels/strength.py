"""Which values link, judged from how many values of a column have each number of actors. See docs/identifiers.md."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.special import logsumexp

from activecomm_spark._rings.kernels.surprise import log_choose

Key = TypeVar("Key")

# A value counts for at most so many others, or a farm would make its own column weak. So farms may hold a fifth of it.
COUNTED_OTHERS = 5
# A few rows cannot show that a column is weak. So it is judged as if this many more actors had values of their own.
TRUSTED_ACTORS = 50
# Of the combinations of weak values that link, chance may account for this share.
FALSE_SHARE = 0.1


@dataclass(frozen=True)
class ValueSizes:
    """Of one column, or of the combinations of two: `values[i]` values have `sizes[i]` actors each. Sizes ascend."""

    sizes: np.ndarray
    values: np.ndarray
    table_actors: int

    @property
    def holdings(self) -> int:
        return int(self.sizes @ self.values)

    @property
    def holders(self) -> int:
        """The actors with a value, or a bound on them. The others say nothing of the column."""
        return min(self.holdings, self.table_actors)

    @property
    def others(self) -> float:
        """How many others an actor meets on its values, on average."""
        return float(self.meetings(np.minimum(self.sizes - 1, COUNTED_OTHERS)) @ self.values)

    @property
    def branching(self) -> float:
        """Where these add up to 1 over the columns, chance alone joins a share of all actors into one component.

        For values drawn at random, both ratios estimate the others on a value. Rings seldom raise both.
        """
        singles, pairs, triples = (int(self.values[self.sizes == size].sum()) for size in (1, 2, 3))
        mean = min(2 * pairs / (singles + TRUSTED_ACTORS), 3 * triples / max(pairs, 1))
        return self.holdings / max(self.holders, 1) * mean / (1 + mean)

    def meetings(self, others: np.ndarray) -> np.ndarray:
        """What a value of each size adds to the mean, if each of its actors meets so many `others`."""
        return self.sizes * others / (self.holders + TRUSTED_ACTORS)

    def log_sets(self, size: int) -> float:
        """ln of the number of sets of `size` actors that have a value in common."""
        enough = self.sizes >= size
        return float(logsumexp(log_choose(self.sizes[enough], np.array(size)), b=self.values[enough]))


@dataclass(frozen=True)
class Strength:
    """Of a column whose values link."""

    others: float
    most: int  # the actors of the largest value that chains; a larger one is *common*

    def worth(self, size: int) -> float:
        """What each member after the first adds to a ring's score, on a value of `size` actors.

        A common value is worth no more, all told, than the largest that chains.
        """
        return -math.log(self.others) * min(1, (self.most - 1) / (size - 1))


def strong_columns(spreads: Mapping[Key, ValueSizes]) -> dict[Key, Strength]:
    """The columns in which an actor meets under one other, as many as chance cannot join into a hairball."""
    strong, branching = {}, 0.0
    for key, spread in sorted(spreads.items(), key=lambda each: each[1].branching):
        if spread.others < 1 and branching + spread.branching < 1:
            strong[key], branching = spread, branching + spread.branching
    onward = min(1, sum(spread.others for spread in strong.values()))
    return {key: Strength(spread.others, _most(spread, onward)) for key, spread in strong.items()}


def least_beyond_chance(combinations: ValueSizes, one: ValueSizes, other: ValueSizes) -> int | None:
    """From how many actors on, independent columns would give few of the combinations that there are."""
    actors = max(one.holders, other.holders)
    at_least = np.cumsum(combinations.values[::-1])[::-1]
    for size, seen in zip(combinations.sizes.tolist(), at_least.tolist(), strict=True):
        by_chance = one.log_sets(size) + other.log_sets(size) - log_choose(actors, np.array(size))
        if size > 1 and by_chance <= math.log(FALSE_SHARE * seen):
            return size
    return None


def _most(spread: ValueSizes, onward: float) -> int:
    """The greatest size up to which a value leads to under one further value, if its actors lead to `onward` others.

    One value cannot chain with itself, so the largest is not counted.
    """
    each = spread.meetings(spread.sizes - 1.0)
    reached = onward * (np.cumsum(each * spread.values) - each)
    return int(spread.sizes[reached < 1].max(initial=COUNTED_OTHERS + 1))
