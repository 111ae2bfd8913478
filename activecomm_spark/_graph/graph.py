"""The graph as the later stages see it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from activecomm_spark._budget import Budget
from activecomm_spark._graph.grid import Grid
from activecomm_spark._kernels.bounds import Facts
from activecomm_spark._kernels.pairs import Totals
from activecomm_spark._kernels.weights import Scale
from activecomm_spark._spark.frame_post import FramePost
from activecomm_spark._spark.letters import Handler
from activecomm_spark._spark.post import Mail, Post


@dataclass(frozen=True)
class GraphSpec:
    """What every task knows. It is small enough to travel with each."""

    grid: Grid
    budget: Budget
    directed: bool
    weighted: bool
    scale: Scale
    narrow: bool = False  # whether all ids are integers that fit 32 bits

    def facts(self, totals: Totals) -> Facts:
        return Facts(totals.neighbours.astype(np.int32), self.scale.rough(totals.degree), totals.heaviest)


class Block(NamedTuple):
    """A tile's pairs in compressed rows. Each side numbers only the vertices that the tile touches."""

    row_lengths: np.ndarray
    columns: np.ndarray
    weights: np.ndarray  # (pairs, limbs); without weights, the pair's one or two edges

    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        return np.repeat(np.arange(len(self.row_lengths), dtype=np.int32), self.row_lengths), self.columns


class Place(NamedTuple):
    """Where the vertices on one side of a tile stand in their group."""

    tile: int
    side: int
    positions: np.ndarray


class Tile(NamedTuple):
    """A tile's pairs, with each end given by its index in its group."""

    ends: tuple[np.ndarray, np.ndarray]
    weights: np.ndarray

    @classmethod
    def open(cls, blocks: Iterable[Block], places: Iterable[Place]) -> Tile | None:
        """None where two groups have no edge between them."""
        block = next(iter(blocks), None)
        if block is None:
            return None
        left, right = (place.positions for place in sorted(places, key=lambda place: place.side))
        return cls((np.repeat(left, block.row_lengths), right.take(block.columns)), block.weights)


@dataclass(frozen=True)
class Graph:
    post: FramePost
    spec: GraphSpec
    # To each tile:
    blocks: Mail  # its Block
    places: Mail  # a Place for either side
    facts: Mail  # (Place, Facts) for either side, in the tile's own numbering
    # To each group:
    totals: Mail  # the Totals of its vertices
    routes: Mail  # every Place that refers to it

    group_sizes: np.ndarray
    edges: int
    weight: float  # of all edges, rounded up
    heaviest: float  # no pair of neighbours weighs more

    @property
    def vertices(self) -> int:
        return int(self.group_sizes.sum())

    @property
    def loop(self) -> Post:
        return self.post.loop

    def on_tiles(self, handler: Handler, mail: Mail) -> Mail:
        """A stage of the loop: call `handler(address, tile, inbox)` at every tile."""

        def opened(address: int, blocks: Iterable[Block], places: Iterable[Place], inbox: Any) -> Any:
            return handler(address, Tile.open(blocks, places), inbox)

        return self.loop.deliver(opened, self.spec.grid.tiles, *self._pinned_tiles, mail)

    def on_groups(self, handler: Handler, *mails: Mail) -> Mail:
        """A stage of the loop: call `handler(group, *inboxes)` at every group that has mail."""
        return self.loop.deliver(handler, self.spec.grid.groups, *mails)

    @cached_property
    def _pinned_tiles(self) -> list[Mail]:
        return [self.loop.pin(mail, self.spec.grid.tiles) for mail in (self.blocks, self.places)]
