"""From overlapping candidates, best first, to sets that share no vertex."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._graph.kernels.arrays import encode, run_starts


class Claims:
    """Which candidate has each vertex so far. It takes the candidates in batches, whose cuts change nothing.

    Two sets that share at most a quarter of the earlier and a third of the later are different things, such as a family
    and a club, and each shared vertex goes to the one that holds it more firmly. Any other vertex stays with the
    earlier set. A candidate left with under half of its members is a copy, and is dropped unless it is divisible.
    """

    def __init__(self, sizes: np.ndarray, most_members: int) -> None:
        self._sizes = sizes
        self._room = most_members
        self.full = False  # whether a candidate was turned away for lack of room
        self._ids: list[pa.Array] = []
        self._owners = np.zeros(0, np.int64)
        self._holds = np.zeros(0)

    def offer(self, sets: np.ndarray, ids: pa.Array, firmness: np.ndarray, *, divisible: bool = False) -> np.ndarray:
        """All members of the next candidates, which are numbered in order of merit. -> which are won, so far."""
        order = np.argsort(sets, kind="stable")
        sets, firmness = sets[order], firmness[order]
        known, at = encode([*self._ids, ids.take(order)])
        held, vertices = np.split(at, [len(self._owners)])
        owners, holds = np.full(len(known), -1), np.zeros(len(known))
        owners[held], holds[held] = self._owners, self._holds

        starts = run_starts(sets).tolist()
        if len(known) == len(at) and len(sets) <= self._room:  # nothing is contested
            owners[vertices], holds[vertices], starts = sets, firmness, []
            self._room -= len(sets)
        for start, stop in pairwise([*starts, len(sets)]):
            members = vertices[start:stop]
            rivals = owners[members]
            if not divisible and _is_copy(rivals):
                continue
            won = rivals < 0 if divisible else self._contest(rivals, firmness[start:stop] > holds[members])
            if won is None:
                continue
            new = int(np.count_nonzero(rivals < 0))
            if new > self._room:
                self.full = True
                break
            self._room -= new
            owners[members[won]], holds[members[won]] = sets[start], firmness[start:stop][won]

        taken = owners >= 0
        self._ids, self._owners, self._holds = [known.filter(taken)], owners[taken], holds[taken]
        is_won = np.empty(len(order), bool)
        is_won[order] = owners[vertices] == sets
        return is_won

    def owners_of(self, ids: pa.Array) -> np.ndarray:
        """-1 for an id that no set has."""
        return np.append(self._owners, -1)[pc.index_in(ids, self._ids[0]).fill_null(-1).to_numpy()]

    def _contest(self, rivals: np.ndarray, firmer: np.ndarray) -> np.ndarray | None:
        """The members that a candidate wins, or None if it is dropped."""
        size, free = len(rivals), rivals < 0
        if 2 * np.count_nonzero(free | firmer) < size:
            return None
        ordered = np.sort(rivals)
        shared = ordered.searchsorted(rivals, "right") - ordered.searchsorted(rivals, "left")
        won = free | (firmer & (4 * shared <= self._sizes[rivals]) & (3 * shared <= size))
        return won if 2 * np.count_nonzero(won) >= size else None


def _is_copy(rivals: np.ndarray) -> bool:
    """A quick look that settles most contests: one earlier set has over half of the members."""
    rival = rivals[len(rivals) // 2] if len(rivals) else -1
    return bool(rival >= 0 and 2 * np.count_nonzero(rivals == rival) > len(rivals))
