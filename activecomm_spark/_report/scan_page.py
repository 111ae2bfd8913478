"""What the page shows of a scan. Its sets are the periods that have a rise, the largest rise first."""

from __future__ import annotations

from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._report import page_data
from activecomm_spark._report.page_data import Contents, by_set, columns, first_rows, packed, shown, whole_sets
from activecomm_spark._report.rises import period_name
from activecomm_spark._report.wording import counted, number
from activecomm_spark._run.tables import Run, with_columns


def scan_contents(run: Run) -> Contents:
    assert run.rises is not None
    rises, scan, settings = run.rises, run.stats["scan"], run.stats["settings"]
    leaders = rises.filter(pc.equal(rises["rank"], 1)).sort_by([("z", "descending"), ("period", "descending")])
    rises = with_columns(rises, set=pc.index_in(rises["period"], leaders["period"].combine_chunks()))
    sizes = np.bincount(rises["set"].to_numpy(), minlength=len(leaders))
    periods = with_columns(shown(leaders, "period partial locality usual"), score=leaders["z"], size=sizes)
    periods = periods[: page_data.MOST_SETS]
    rows = periods.to_pylist()
    names = [period_name(row | {"partial": False}, run) for row in rows]
    members = whole_sets(shown(rises, "set id name rank locality usual z"), np.ones(len(periods), bool))

    data = {
        "kind": "period",
        "words": {"set": "period", "sets": "periods", "ids": "vertices", "member": "vertex"},
        "sets": columns(periods.select(["period", "partial", "score", "size"]))
        | {
            "key": [f"period-{name.replace(' ', 'T')}" for name in names],
            "title": names,
            "evidence": [_evidence(row) for row in rows],
        },
        "setCount": len(leaders),
        "members": by_set(*members),
        "packed": packed(series=_series(rises)),
        "integerIds": pa.types.is_integer(rises["id"].type),
        "schedule": {
            "start": 1000 * datetime.fromisoformat(scan["start"].replace("Z", "+00:00")).timestamp(),
            "every": 1000 * settings["every_seconds"],
            "count": scan["periods"],
        },
    }
    return Contents("scan.html.jinja", {}, data)


def _evidence(period: dict[str, Any]) -> str:
    largest = f"z = {number(period['score'])}: an activity of {number(period['locality'])}"
    listed = counted(period["size"], "rise is", "rises are")
    return f"{listed} listed. The largest has {largest}, where {number(period['usual'])} is usual."


def _series(rises: pa.Table) -> dict[str, list[Any]] | None:
    """Of the vertices that rose most. Older folders have none."""
    if "series" not in rises.column_names:
        return None
    having = rises.filter(rises["series"].is_valid()).sort_by([("z", "descending")])
    return columns(first_rows(having.select(["id", "series"])))
