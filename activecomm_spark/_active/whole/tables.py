"""The table of members, and the columns that say what each community is."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._active.step2_similarity.pairwise import NeighbourPairs
from activecomm_spark._active.step3_clustering.assign import Communities
from activecomm_spark._active.step3_clustering.modularity import members_by_label
from activecomm_spark._active.whole.complete import Completion
from activecomm_spark._active.whole.kernels.profile import medians

LEFTOVER = "leftover"
_MEMBER_ORDER = [("community", "ascending"), ("rank", "ascending"), ("likeness", "descending"), ("id", "ascending")]


@dataclass(frozen=True)
class Whole:
    communities: pa.Table
    members: pa.Table
    links: pa.Table


def whole_tables(
    clustered: Communities, done: Completion, listed: pa.Table, joined: pa.Table
) -> tuple[pa.Table, pa.Table]:
    """-> communities and members. `listed` and `joined` have the ids as given, and any names, of those in `done`."""
    top = _top_members(clustered.vertices, done.likeness)
    further = {
        "community": done.joined["community"],
        "rank": pa.nulls(len(joined)),
        "likeness": done.joined["likeness"],
    }
    members = pa.concat_tables([top, _with_columns(joined, further).select(top.column_names).cast(top.schema)])

    kinds = [LEFTOVER if at == clustered.stats.leftover else str(kind) for at, kind in enumerate(done.kinds)]
    starts = np.searchsorted(done.profile.most_shared["community"].to_numpy(), np.arange(len(kinds) + 1))
    columns = {
        "kind": kinds,
        "whole_size": np.bincount(members["community"].to_numpy()),
        "median_neighbourhood_density": _median_density(clustered.vertices),
        "shared_neighbours": done.profile.shared,
        "top_shared_neighbours": _lists(starts, listed["id"]),
    }
    if "name" in listed.column_names:
        columns["top_shared_names"] = _lists(starts, listed["name"])
    return _with_columns(clustered.table, columns), members.sort_by(_MEMBER_ORDER)


def member_links(links: NeighbourPairs, top_ids: pa.ChunkedArray, joined_ids: pa.ChunkedArray) -> pa.Table:
    ids = pa.chunked_array([*top_ids.chunks, *joined_ids.chunks], top_ids.type)
    links = links.take(np.lexsort((links.rows, links.columns)))
    return pa.table({"joined": ids.take(links.columns), "member": ids.take(links.rows), "edges": links.weights})


def carried_over(earlier: Whole, clustered: Communities) -> Whole:
    """For a new clustering of the same vertices, with no graph at hand.

    A community with the same top members as an earlier one is as whole as that was. Any other has only its top members,
    and null for all that needs the graph.
    """
    vertices, communities, leftover = clustered.vertices, clustered.table, clustered.stats.leftover
    earlier_top = earlier.members.filter(earlier.members["rank"].is_valid()).sort_by("rank")
    was_in = earlier_top["community"].to_numpy()
    earlier_sizes, earlier_kinds = np.bincount(was_in), earlier.communities["kind"].to_pylist()
    same: list[int | None] = []
    for label, members in enumerate(members_by_label(vertices["community"].to_numpy())):
        first = int(was_in[members[0]])
        is_same = (was_in[members] == first).all() and earlier_sizes[first] == len(members)
        same.append(first if is_same and (earlier_kinds[first] == LEFTOVER) == (label == leftover) else None)
    origin = pa.array(same, pa.int32())

    described = earlier.communities.drop_columns(communities.column_names).take(origin)
    columns = dict(zip(described.column_names, described.columns, strict=True))
    columns["median_neighbourhood_density"] = _median_density(vertices)
    now_in = pc.index_in(earlier.members["community"], origin)
    kept = earlier.members.set_column(0, "community", now_in).filter(now_in.is_valid())
    changed = vertices.filter(origin.is_null().take(vertices["community"]))
    members = pa.concat_tables([kept, _top_members(changed, pa.nulls(len(changed), pa.float64())).cast(kept.schema)])
    ids = members["id"].combine_chunks()
    links = earlier.links.filter(pc.and_(*(pc.is_in(earlier.links[end], ids) for end in ("joined", "member"))))
    return Whole(_with_columns(communities, columns), members.sort_by(_MEMBER_ORDER), links)


def _top_members(vertices: pa.Table, likeness: np.ndarray | pa.Array) -> pa.Table:
    columns = [name for name in ("community", "id", "name", "rank") if name in vertices.column_names]
    return vertices.select(columns).append_column("likeness", [likeness])


def _median_density(vertices: pa.Table) -> np.ndarray:
    return medians(vertices["community"].to_numpy(), vertices["neighbourhood_density"].to_numpy())


def _lists(starts: np.ndarray, values: pa.ChunkedArray) -> pa.ListArray:
    return pa.ListArray.from_arrays(pa.array(starts, pa.int32()), values.combine_chunks())


def _with_columns(table: pa.Table, columns: dict[str, Any]) -> pa.Table:
    return pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)
