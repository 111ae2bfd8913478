"""The members of every case that a run knows of, as last seen: its rings', and those of the cases that it remembers."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from activecomm_spark._run.tables import RingRun

REMEMBERED_MEMBERS = 2_000_000  # twice what a run holds by default; more only if the previous run's limit was raised


def all_cases(run: RingRun, id_type: pa.DataType) -> pa.Table:
    """In the columns of `remembered`, the latest seen first. Older releases stored only some of those."""
    schema = pa.schema(
        {
            "case": pa.int64(),
            "id": id_type,
            "name": pa.string(),
            "status": pa.string(),
            "last_seen": pa.int64(),
            "known": pa.bool_(),
            "cleared": pa.bool_(),
        }
    )

    def filled(table: pa.Table, **usual: object) -> pa.Table:
        usual |= {"name": None, "known": False, "cleared": False}
        columns = [
            table[name].cast(kind)
            if name in table.column_names
            else pa.repeat(pa.scalar(usual[name], kind), len(table))
            for name, kind in zip(schema.names, schema.types, strict=True)
        ]
        return pa.table(columns, schema=schema)

    parts = [filled(run.members, status="present", last_seen=run.day)]
    if run.remembered is not None:
        parts.append(filled(run.remembered, status="unchecked", last_seen=None))
    return pa.concat_tables(parts)


def remembered(earlier: pa.Table, absent: dict[int, str], previous: RingRun) -> pa.Table | None:
    """The `absent` cases, each with its status: whole ones, the latest seen first, as many as fit."""
    most = max(
        REMEMBERED_MEMBERS, len(previous.members), 0 if previous.remembered is None else len(previous.remembered)
    )
    members = earlier.filter(np.isin(earlier["case"].to_numpy(), list(absent)))
    cases = members["case"].combine_chunks().dictionary_encode()
    place = cases.indices.to_numpy()
    statuses = pa.array([absent[case] for case in cases.dictionary.to_pylist()], pa.string())
    members = members.set_column(members.column_names.index("status"), "status", statuses.take(place))
    members = members.filter(np.cumsum(np.bincount(place))[place] <= most)
    return members if len(members) else None
