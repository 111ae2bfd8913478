"""What a run found, as plain data on the driver. Q, or the budgets of a search for rings, bound its size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from activecomm_spark._run.record import Record
from activecomm_spark._run.table_stats import shared_columns


@dataclass(frozen=True)
class Run:
    """The tables of an output folder; docs/output.md gives their columns.

    Of the tables, a run of `top` has only `vertices`, and one of `scan` only `rises`. Matrices are in the order of
    `vertices`, which is by rank.
    """

    vertices: pa.Table
    stats: Record
    communities: pa.Table | None = None
    similarity: np.ndarray | None = None
    # Strictly upper triangular: the edges (or their weight) between two top vertices, both ways together.
    links: sparse.csr_matrix | None = None
    outliers: pa.Table | None = None
    rises: pa.Table | None = None
    # Runs that were stored before communities were completed have neither:
    members: pa.Table | None = None
    member_links: pa.Table | None = None  # what `links` lacks: the pairs with a member beyond the top Q

    @property
    def whole_members(self) -> pa.Table:
        """`members` or, where the run has none, the top vertices by community."""
        if self.members is not None:
            return self.members
        columns = [name for name in ("community", "id", "name", "rank") if name in self.vertices.column_names]
        return self.vertices.select(columns).sort_by("community")


@dataclass(frozen=True)
class RingRun:
    """The tables of an output folder of `rings`. A graph has no `items`, and `suspects` needs known ids."""

    stats: Record
    rings: pa.Table
    members: pa.Table
    edges: pa.Table
    items: pa.Table | None = None
    suspects: pa.Table | None = None
    remembered: pa.Table | None = None  # case and id of the earlier cases that this run hands on without a ring

    def item_columns(self) -> pa.ChunkedArray | None:
        """With identifiers: for each row of `edges`, the `column` of its value in `items`."""
        if not self.stats["settings"].get("identifiers"):
            return None
        shared, own = shared_columns(self.stats["two_sided"].get("kinds", [])), self.edges["column"]
        at = pc.index_in(own, pa.array(list(shared), own.type))
        return pc.coalesce(pa.array(list(shared.values()), own.type).take(at), own)

    def only(self, ring: int) -> RingRun:
        """One ring's rows of each table. The items that most members have come first, and of those the rarest."""

        def rows(table: pa.Table) -> pa.Table:
            return table.filter(pc.equal(table["ring"], ring))

        order = [("members", "descending"), ("actors", "ascending")]
        items = None if self.items is None else rows(self.items).sort_by(order)
        return RingRun(self.stats, rows(self.rings), rows(self.members), rows(self.edges), items)


AnyRun = Run | RingRun
