"""Putting the rings in the order of how much they resemble the known cases, with those that are cleared last."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._rings.found import FoundRings
from activecomm_spark._rings.source import renumbered
from activecomm_spark._rings.steps import widened


def flagged(found: FoundRings, name: str, ids: pa.Array) -> FoundRings:
    """With a column of this name, which flags these ids among the members, and counts them for each ring."""
    ids = widened(ids)
    flags = pc.is_in(widened(found.members["id"].combine_chunks()).cast(ids.type), ids)
    counts = np.bincount(found.members["ring"].filter(flags).to_numpy(), minlength=len(found.rings))
    return replace(
        found, rings=found.rings.append_column(name, [counts]), members=found.members.append_column(name, flags)
    )


def bad_shares(found: FoundRings, rings: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """The share of each ring's members that are known, or would be expected to be.

    For each member that is neither known nor cleared, `rings` has its ring, and `chances` the chance that one like it
    is known.
    """
    known, size = (found.rings[name].to_numpy() for name in ("known", "size"))
    ascending = np.argsort(chances)  # so that the sums do not depend on how the members arrived
    return (known + np.bincount(rings[ascending], chances[ascending], len(size))) / size


def reading_order(found: FoundRings, shares: np.ndarray | None = None) -> np.ndarray:
    """The rings' present numbers, in their new order. Equals stay as they are."""
    keys = [np.arange(len(found.rings))]
    if shares is not None:
        keys.append(-shares)
    if "cleared" in found.rings.column_names:
        keys.append(found.rings["cleared"].to_numpy() == found.rings["size"].to_numpy())
    return np.lexsort(keys)


def reordered(found: FoundRings, order: np.ndarray) -> FoundRings:
    """Every table with the rings' new numbers and in their order, and evidence that favours those now first."""
    edges = found.edges if found.edges_for is None else found.edges_for(order)
    stats, numbers = found.stats.copy(), np.argsort(order).tolist()
    if around := stats.get("around"):
        stats["around"] = [it if it["ring"] is None else {**it, "ring": numbers[it["ring"]]} for it in around]
    return replace(
        found,
        rings=renumbered(found.rings, order),
        members=renumbered(found.members, order),
        edges=renumbered(edges, order),
        edges_for=None,
        items=None if found.items is None else renumbered(found.items, order),
        stats=stats,
    )
