"""Giving each member to one ring at most. The candidates come to the driver in batches, best first."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.kernels.arrays import spans
from activecomm_spark._rings.kernels.claims import Claims
from activecomm_spark._rings.source import Candidates, Search, renumbered

BATCH_MEMBERS = 2_000_000


def resolve(offers: Sequence[Candidates], search: Search) -> list[pa.Table | None]:
    """For each source, the rows of the members that its sets have won, with `ring` in place of `set`."""
    orders = [np.argsort(-offer.merit, kind="stable") for offer in offers]
    sizes = [offer.size[order] for offer, order in zip(offers, orders, strict=True)]
    claims = Claims(np.concatenate([np.zeros(0, np.int64), *sizes]), search.room)

    def held(rows: pa.Table) -> pa.Table:
        return rows.filter(claims.owners_of(rows["id"].combine_chunks()) == rows["ring"].to_numpy())

    won: list[list[pa.Table]] = [[] for _ in offers]
    first = 0
    for offer, order, size, parts in zip(offers, orders, sizes, won, strict=True):
        ranks, first = np.argsort(order) + first, first + len(order)
        for batch in spans(size, BATCH_MEMBERS):
            if not claims.full:
                rows = offer.fetch(order[batch])
                sets = ranks[rows["set"].to_numpy()]
                hold = rows["hold"].to_numpy() if "hold" in rows.column_names else np.zeros(len(sets))
                is_won = claims.offer(sets, rows["id"].combine_chunks(), hold, divisible=offer.divisible)
                parts.append(rows.drop(["set"]).add_column(0, "ring", [sets]).filter(is_won))
    if claims.full:
        search.reached.add("max_members")
    kept = [held(pa.concat_tables(parts)) if parts else None for parts in won]
    return [renumbered(rows) if rows else None for rows in kept]
