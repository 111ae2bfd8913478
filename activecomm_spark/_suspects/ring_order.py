"""Putting the rings in the order of how much they resemble the known cases."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa

from activecomm_spark._rings.found import FoundRings
from activecomm_spark._rings.source import renumbered


def new_numbers(known: np.ndarray, size: np.ndarray, rings: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Each ring's place, by the share of its members that are known or would be expected to be. Equals stay in order.

    For each member that is not known, `rings` has its ring, and `chances` the chance that one like it is known.
    """
    ascending = np.argsort(chances)  # so that the sums do not depend on how the members arrived
    share = (known + np.bincount(rings[ascending], chances[ascending], len(size))) / size
    return np.argsort(np.argsort(-share, kind="stable")).astype(np.int32)


def reordered(found: FoundRings, numbers: np.ndarray, ring_known: np.ndarray, member_known: np.ndarray) -> FoundRings:
    """Every table with the rings' new numbers and in their order, and evidence that favours those now first."""
    order = np.argsort(numbers)
    edges = found.edges if found.edges_for is None else found.edges_for(order)
    return replace(
        found,
        rings=renumbered(found.rings.append_column("known", pa.array(ring_known, pa.int64())), order),
        members=renumbered(found.members.append_column("known", pa.array(member_known, pa.bool_())), order),
        edges=renumbered(edges, order),
        edges_for=None,
        items=None if found.items is None else renumbered(found.items, order),
    )
