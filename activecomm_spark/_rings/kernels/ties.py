"""Numbered sets of vertices that may overlap, and the ties to them: a vertex's neighbours among a set's members."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from activecomm_spark._graph.kernels.arrays import run_starts

ENTRY_BYTES = 17


@dataclass(frozen=True)
class Ties:
    """One group's part of some sets. Entry i is about the set sets[i] and the group's vertex vertices[i]."""

    group: int
    sets: np.ndarray
    vertices: np.ndarray
    degrees: np.ndarray  # the vertex's neighbours in the whole graph
    ties: np.ndarray
    inside: np.ndarray  # whether the vertex was a member when its ties were counted

    @classmethod
    def of_members(cls, group: int, sets: np.ndarray, vertices: np.ndarray, degrees: np.ndarray) -> Ties:
        """Members whose ties are yet to be counted."""
        sets, vertices, degrees = (column.astype(np.int32, copy=False) for column in (sets, vertices, degrees))
        return cls(group, sets, vertices, degrees, np.zeros(len(sets), np.int32), np.ones(len(sets), bool))

    @classmethod
    def concatenate(cls, parts: list[Ties]) -> Ties:
        columns = zip(*(part._columns for part in parts), strict=True)
        return cls(parts[0].group, *map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.sets)

    def where(self, chosen: np.ndarray) -> Ties:
        """By a mask or by positions."""
        at = np.flatnonzero(chosen) if chosen.dtype == bool else chosen  # a mask would be searched for each column
        return Ties(self.group, *(column.take(at) for column in self._columns))

    @property
    def keys(self) -> np.ndarray:
        """What tells a vertex from those of all groups. Its order depends on the grid, so no result may."""
        return self.vertices.astype(np.int64) | self.group << 32

    @property
    def _columns(self) -> tuple[np.ndarray, ...]:
        return self.sets, self.vertices, self.degrees, self.ties, self.inside


@dataclass(frozen=True)
class Counts:
    """A share of some `Ties` on its way to their group. Most entries are dropped there, so each travels bare."""

    group: int
    sets: np.ndarray  # of the rows
    cells: sparse.csr_matrix  # by the group's vertices: twice the ties, and one more for a member
    vertices: np.ndarray  # those that have a cell
    degrees: np.ndarray  # of those

    @classmethod
    def of(cls, group: int, sets: np.ndarray, cells: sparse.csr_matrix, degrees: np.ndarray) -> Counts:
        """`degrees` has a place for every vertex of the group."""
        has_cell = np.zeros(len(degrees), bool)
        has_cell[cells.indices] = True
        return cls(group, sets, cells, np.flatnonzero(has_cell), degrees[has_cell])

    @classmethod
    def of_members(cls, members: Ties, group_size: int) -> Counts:
        """The members come in order of set."""
        starts = run_starts(members.sets)
        entries = np.ones(len(members), np.int32), members.vertices, np.append(starts, len(members))
        cells = sparse.csr_matrix(entries, (len(starts), group_size))
        degrees = np.zeros(group_size, np.int32)
        degrees[members.vertices] = members.degrees
        return cls.of(members.group, members.sets[starts], cells, degrees)

    @classmethod
    def add(cls, parts: list[Counts]) -> Counts:
        """One row for each set, in order."""
        sets, rows = np.unique(np.concatenate([part.sets for part in parts]), return_inverse=True)
        gather = sparse.csr_matrix((np.ones(len(rows), np.int32), (rows, np.arange(len(rows)))))
        cells = gather @ sparse.vstack([part.cells for part in parts], format="csr")
        degrees = np.zeros(cells.shape[1], np.int32)
        for part in parts:
            degrees[part.vertices] = part.degrees
        vertices = np.flatnonzero(degrees)
        return cls(parts[0].group, sets, cells, vertices, degrees[vertices])

    def __len__(self) -> int:
        return self.cells.nnz

    def as_ties(self) -> Ties:
        cells, degrees = self.cells, np.zeros(self.cells.shape[1], np.int32)
        degrees[self.vertices] = self.degrees
        sets, vertices = np.repeat(self.sets, np.diff(cells.indptr)), cells.indices.astype(np.int32, copy=False)
        return Ties(self.group, sets, vertices, degrees.take(vertices), cells.data >> 1, (cells.data & 1).astype(bool))


class Crossing:
    """A tile's pairs as steps from the vertices of a near group, of `sizes[0]`, to those of the far `group`."""

    def __init__(self, group: int, sizes: tuple[int, int], near: np.ndarray, far: np.ndarray, degrees: np.ndarray):
        self._group = group
        self._steps = sparse.csr_matrix((np.full(len(near), 2, np.int32), (near, far)), sizes)
        self._degrees = np.zeros(sizes[1], np.int32)
        self._degrees[far] = degrees

    @classmethod
    def within(cls, group: int, size: int, ends: Sequence[np.ndarray], degrees: Sequence[np.ndarray]) -> Crossing:
        """Of a group's tile with itself, whose pairs are crossed both ways. It alone says who is a member."""
        crossing = cls(group, (size, size), np.concatenate(ends[::-1]), np.concatenate(ends), np.concatenate(degrees))
        crossing._steps += sparse.identity(size, np.int32, "csr")
        return crossing

    def ties_to(self, members: Counts) -> Counts:
        """What these pairs add to the far vertices' ties."""
        if members.group == self._group:  # a member may have no pair here
            self._degrees[members.vertices] = members.degrees
        return Counts.of(self._group, members.sets, members.cells @ self._steps, self._degrees)


def hold(ties: np.ndarray, size: np.ndarray | int) -> np.ndarray:
    """How firmly a set holds a vertex. For one vertex it orders the sets as their cosine with its neighbours does."""
    return ties / np.sqrt(size)


def favourites(entries: Ties, sizes: np.ndarray, count: int) -> Ties:
    """For each vertex, the `count` sets that hold it most firmly; of equals, the first."""
    # A float that is not negative is ordered as its bits are, so one integer can carry both parts of the order.
    firmness = hold(entries.ties, sizes[entries.sets]).astype(np.float32).view(np.int32)
    liking = (firmness.astype(np.int64) + 1 << 32) - entries.sets
    for _ in range(count):
        best = np.zeros(entries.vertices.max(initial=0) + 1, np.int64)
        np.maximum.at(best, entries.vertices, liking)
        liking[liking == best[entries.vertices]] = 0
    return entries.where(liking == 0)


def scrambled(keys: np.ndarray) -> np.ndarray:
    """SplitMix64's finaliser. Sums of these tell sets apart, but for a chance of 2^-64 a pair."""
    mixed = keys.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return mixed.view(np.int64)
