"""How far a block of actors and items is beyond chance, in nats. docs/two-sided.md explains the formulas."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from activecomm_spark._rings.kernels.background import CLOSE_KNIT, is_all_that_is_left, sum_over_denser
from activecomm_spark._rings.kernels.surprise import log_choose
from activecomm_spark._rings.kernels.ties import Ties

LEAST_ACTORS = 3
LEAST_SHARE = 0.2  # of the other side's set, to which a vertex must be tied: half the sparsest block that is sought
LEAST_SURPRISE = 6.0  # of a vertex's ties to a block, or of two items' shared actors: a chance below 1 in 400
_MUCH_OF_THE_TABLE = 0.1  # of its rows: a seed's first actors have about so many, in a thin block that has most rows
_MUCH_OF_A_VERTEX = 1 / 3  # of its rows, as a vertex needs to join a circle


def overlap_surprise(both: np.ndarray, one: np.ndarray, other: np.ndarray, total: int | np.ndarray) -> np.ndarray:
    """About -ln P(random subsets of `one` and `other` among `total` things share at least `both`).

    It is half the G statistic of their 2 × 2 table, which is that figure's leading term.
    """
    both, one, other = (np.asarray(count, np.float64) for count in (both, one, other))
    cells = (
        (both, one * other),
        (one - both, one * (total - other)),
        (other - both, (total - one) * other),
        (total - one - other + both, (total - one) * (total - other)),
    )
    surprise = sum(xlogy(seen, seen * total / np.maximum(product, 1)) for seen, product in cells)
    return np.where(both * total > one * other, surprise, 0)


class TableSize(NamedTuple):
    """Of the table, or for each block of the part that it is judged in."""

    actors: int | np.ndarray
    items: int
    rows: int | np.ndarray


class BlockItems(NamedTuple):
    """`members[i]` actors of block[i] have the item numbered item[i]."""

    block: np.ndarray
    item: np.ndarray
    members: np.ndarray


def is_surprising(rows: int, size: np.ndarray, volume: np.ndarray, bar: np.ndarray, tied: Ties) -> np.ndarray:
    """Of vertices' ties to the sets of the other side. `bar` is for one that has most of its set."""
    least = np.where(2 * tied.ties > size[tied.sets], bar[tied.sets], LEAST_SURPRISE)
    return overlap_surprise(tied.ties, tied.degrees, volume[tied.sets], rows) >= least


def joins(rows: int, size: np.ndarray, volume: np.ndarray, least_ties: int, bar: np.ndarray, tied: Ties) -> np.ndarray:
    """Which vertices are close enough to the sets of the other side.

    Where a block has much of the table, chance itself predicts ties to it. Then it is enough to have more than
    chance gives, if they are much of all that the vertex has.
    """
    close = tied.ties >= np.maximum(least_ties, LEAST_SHARE * size[tied.sets])
    near = tied.where(close)
    share = volume[near.sets] / rows
    devoted = (share > _MUCH_OF_THE_TABLE) & (near.ties > near.degrees * np.maximum(share, _MUCH_OF_A_VERTEX))
    close[close] = devoted | is_surprising(rows, size, volume, bar, near)
    return close


@dataclass(frozen=True)
class Shapes:
    """For each block. A volume is a sum of degrees."""

    table: TableSize
    actors: np.ndarray
    items: np.ndarray
    rows: np.ndarray
    actor_volume: np.ndarray
    item_volume: np.ndarray

    @property
    def expected_rows(self) -> np.ndarray:
        return self.actor_volume / self.table.rows * self.item_volume

    @property
    def hold(self) -> np.ndarray:
        """How firmly a block holds its actors. Its fullness beside chance would flatter a small block."""
        return self.significance / np.maximum(self.rows, 1)

    @property
    def significance(self) -> np.ndarray:
        """The surprise, less the logarithm of the number of blocks of this shape. Chance stays below 0."""
        blocks = log_choose(self.table.actors, self.actors) + log_choose(self.table.items, self.items)
        return self._surprise - blocks - np.log(self.table.rows)

    @property
    def merit(self) -> np.ndarray:
        """Decides between blocks that overlap.

        A total would favour two rings together over either, and a share for each actor a ring's few busiest members.
        """
        return self.significance * self._density / np.sqrt(np.maximum(self.actors * (self.actors + self.items), 1))

    @property
    def likeness(self) -> np.ndarray:
        """Ranks a large and loose circle of fans below accounts that all do the same, and little else."""
        return self._surprise * self._density / np.sqrt(np.maximum(self.actors * self.actor_volume, 1))

    def without(self, rings: np.ndarray, items: BlockItems) -> Shapes:
        """Each block in the table without the denser ones among the `rings`, but for their rows on its own items."""
        ties = self.rows / (self.actors + self.items)
        actors, rows = (sum_over_denser(ties, np.where(rings, count, 0)) for count in (self.actors, self.rows))
        shared = sum_over_denser(ties[items.block], np.where(rings[items.block], items.members, 0), items.item)
        rows -= np.bincount(items.block, shared).astype(np.int64)
        alone = is_all_that_is_left(self.rows, self._density >= CLOSE_KNIT, self.table.rows - rows)
        actors[alone] = rows[alone] = 0
        touched = np.minimum(self.actor_volume + self.item_volume - self.rows, self.table.rows)
        rest = TableSize(self.table.actors - actors, self.table.items, np.maximum(self.table.rows - rows, touched))
        return replace(self, table=rest)

    @property
    def _surprise(self) -> np.ndarray:
        return overlap_surprise(self.rows, self.actor_volume, self.item_volume, self.table.rows)

    @property
    def _density(self) -> np.ndarray:
        return self.rows / np.maximum(self.actors * self.items, 1)
