"""A row for each member, as CSV."""

from __future__ import annotations

import pyarrow as pa

from activecomm_spark._output.spreadsheet import as_csv, id_cautions
from activecomm_spark._run.tables import RingRun, Run

_OF_THE_MEMBER = ("id", "name", "known", "cleared", "ties", "degree", "rank", "likeness")
# What a row repeats of its ring or community: each column's name here, and there.
_OF_THE_RING = {"case": "case", "status": "status", "ring_size": "size", "ring_score": "score"}
_OF_THE_COMMUNITY = {"community_kind": "kind", "community_size": "whole_size"}


def encode(run: RingRun | Run) -> bytes:
    if isinstance(run, RingRun):
        number, sets, of_the_set = "ring", run.rings, _OF_THE_RING
    else:
        number, sets, of_the_set = "community", run.communities, _OF_THE_COMMUNITY
    members = _members(run)
    columns = {name: members[name].to_pylist() for name in (number, *_OF_THE_MEMBER) if name in members.column_names}
    for name, source in of_the_set.items():
        if source in sets.column_names:
            by_number = dict(zip(sets[number].to_pylist(), sets[source].to_pylist(), strict=True))
            columns[name] = [by_number[each] for each in columns[number]]
    return as_csv(columns)


def cautions(run: RingRun | Run) -> list[str]:
    return id_cautions(_members(run)["id"].to_pylist())


def _members(run: RingRun | Run) -> pa.Table:
    return run.members if isinstance(run, RingRun) else run.whole_members
