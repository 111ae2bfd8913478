"""Which values link, judged from how many values of a column have each number of actors. See docs/identifiers.md."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.special import logsumexp

from activecomm_spark._rings.kernels.surprise import log_choose

Key = TypeVar("Key")

# In the mean of a column, a value counts for at most so many others, as a household would.
COUNTED_OTHERS = 5
# A column's largest value may be a farm or a filler. It counts for this share of its size, or for TRUSTED_ACTORS.
LARGEST_WEIGHT = 0.1
# No chain runs through a value with more actors, or with a greater share of them, even if it is the only such value.
MOST_CHAINING, MOST_CHAINING_SHARE = 1000, 0.2
# A few rows cannot show that a column is weak. So it is judged as if this many more actors had values of their own.
TRUSTED_ACTORS = 50
# Of the combinations of weak values that link, chance may account for this share.
FALSE_SHARE = 0.1
# Of an actor's values in a weak column, only the rarest are combined.
COMBINED_VALUES = 3
# Combinations grow with the square of an actor's values. A table may make so many, or so many for each actor.
COMBINATIONS, COMBINATIONS_PER_ACTOR = 10_000_000, 30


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
        """How many others an actor meets on its values by chance. Farms raise both estimates, so the lower counts."""
        return min(self.mean_others, self.usual_others)

    @property
    def mean_others(self) -> float:
        return float(self.meetings(np.minimum(self.sizes - 1, COUNTED_OTHERS)) @ self.values)

    @property
    def usual_others(self) -> float:
        """If an actor meets λ others by chance, a share exp(-λ) meet none. A farm moves that only by its own size."""
        largest = int(self.sizes.max(initial=0))
        counted = self.holdings - largest + min(largest, TRUSTED_ACTORS + LARGEST_WEIGHT * largest)
        alone = int(self.values[self.sizes == 1].sum())
        return self.holdings / self.holders * math.log(counted / alone) if alone else math.inf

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

    def log_agreeing(self, size: int) -> float:
        """ln of the chance that `size` holdings, drawn at random, are of one value."""
        enough = self.sizes >= size
        if not enough.any():
            return -math.inf
        sets = logsumexp(log_choose(self.sizes[enough], np.array(size)), b=self.values[enough])
        return float(sets - log_choose(self.holdings, np.array(size)))


@dataclass(frozen=True)
class Strength:
    """Of a column whose values link."""

    others: float
    most: int  # the actors of the largest value that chains; a larger one is *common*
    counted: int  # the most actors that one value scores for

    def worth(self, size: int) -> float:
        """What each member after the first adds to a ring's score, on a value of `size` actors."""
        return -math.log(self.others) * min(1, (self.counted - 1) / (size - 1))


def strong_columns(spreads: Mapping[Key, ValueSizes]) -> dict[Key, Strength]:
    """The columns in which an actor meets under one other, as many as chance cannot join into a hairball."""
    strong, branching = {}, 0.0
    for key, spread in sorted(spreads.items(), key=lambda each: each[1].branching):
        if spread.others < 1 and branching + spread.branching < 1:
            strong[key], branching = spread, branching + spread.branching
    onward = min(1, sum(spread.mean_others for spread in strong.values()))
    return {key: _strength(spread, onward) for key, spread in strong.items()}


def least_beyond_chance(combinations: ValueSizes, columns: Sequence[ValueSizes], tries: int) -> int | None:
    """From how many actors on, independent values would give few of the combinations that there are.

    `columns` has the combined values of two columns, or of one. Each of the `tries` has its part of the false share.
    """
    one, other = columns[0], columns[-1]
    at_least = np.cumsum(combinations.values[::-1])[::-1]
    for size, seen in zip(combinations.sizes.tolist(), at_least.tolist(), strict=True):
        by_chance = (
            log_choose(combinations.holdings, np.array(size)) + one.log_agreeing(size) + other.log_agreeing(size)
        )
        if len(columns) == 1:  # two values of one column agree in either order
            by_chance += (size - 1) * math.log(2)
        if size > 1 and by_chance <= math.log(FALSE_SHARE * seen / tries):
            return size
    return None


def columns_to_combine(weak: Mapping[Key, ValueSizes]) -> list[Key]:
    """The least weak, as many as keep the combinations in proportion to the actors."""
    chosen: list[Key] = []
    values = 0.0
    for key, spread in sorted(weak.items(), key=lambda each: each[1].usual_others):
        values += min(COMBINED_VALUES, max(1, spread.holdings / spread.table_actors))
        if values * (values - 1) / 2 > max(COMBINATIONS / spread.table_actors, COMBINATIONS_PER_ACTOR):
            break
        chosen.append(key)
    return chosen


def _strength(spread: ValueSizes, onward: float) -> Strength:
    """Values chain up to the size at which one leads to under one further value, if its actors lead to `onward` others.

    One value cannot chain with itself, so the largest is not counted. A farm that outgrows the limit keeps its score.
    """
    each = spread.meetings(spread.sizes - 1.0)
    safe = spread.sizes[onward * (np.cumsum(each * spread.values) - each) < 1]
    limit = int(min(MOST_CHAINING, MOST_CHAINING_SHARE * (spread.holders + TRUSTED_ACTORS)))
    most, largest = (int(sizes.max(initial=COUNTED_OTHERS + 1)) for sizes in (safe[safe <= limit], safe))
    return Strength(spread.others, most, min(largest, limit))
