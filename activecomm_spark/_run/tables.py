"""What a run found, as plain data on the driver. Q, or the budgets of a search for rings, bound its size."""

from __future__ import annotations

from dataclasses import dataclass, replace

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
    remembered: pa.Table | None = None  # the members of the earlier cases that have no ring
    verdicts: pa.Table | None = None  # the known and the cleared ids
    former_suspects: pa.Table | None = None  # those of earlier days that are not listed now

    @property
    def day(self) -> int:
        """Its place in a chain of runs, from 1."""
        return self.stats["cases"]["day"] if "cases" in self.stats else 1

    def numbered(self) -> RingRun:
        """With a `case` for each ring and member. A run that has none is a first day, where every ring is new."""
        rings, members = self.rings, self.members
        if "case" not in rings.column_names:
            rings = with_columns(
                rings,
                case=rings["ring"].cast(pa.int64()),
                status=pa.repeat("new", len(rings)),
                entered=rings["size"],
                left=np.zeros(len(rings), np.int64),
                back=pa.nulls(len(rings), pa.string()),
            )
        if "case" not in members.column_names:
            members = with_columns(members, case=rings["case"].take(members["ring"]))
            if self.day == 1:
                members = with_columns(members, newcomer=np.ones(len(members), bool))
        return replace(self, rings=rings, members=members)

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


def with_columns(table: pa.Table, **columns: np.ndarray | pa.Array | pa.ChunkedArray) -> pa.Table:
    """Each replaces the column of its name, or is added at the end."""
    return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)


def nearest_type(id_type: pa.DataType) -> pa.DataType:
    """Of the suspects' column `nearest`."""
    text = pa.string()
    fields = {"id": id_type, "name": text, "via": id_type, "item": text, "column": text, "direction": text}
    return pa.list_(pa.struct(list(fields.items())))
