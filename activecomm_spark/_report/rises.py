"""A scan's rises as the summary and the page list them."""

from __future__ import annotations

from datetime import time
from typing import Any

from activecomm_spark._run.tables import Run

_DAY_SECONDS = 86_400


def largest_rises(run: Run, count: int) -> list[dict[str, Any]]:
    """Over all periods. Each row also has the name of its period, as `when`."""
    assert run.rises is not None
    rows = run.rises.sort_by([("z", "descending")])[:count].to_pylist()
    return [row | {"when": period_name(row, run)} for row in rows]


def period_name(rise: dict[str, Any], run: Run) -> str:
    """Its start in UTC, as a date where every period starts at midnight."""
    start = rise["period"].replace(tzinfo=None)
    is_date = run.stats["settings"]["every_seconds"] % _DAY_SECONDS == 0 and start.time() == time()
    name = str(start.date() if is_date else start)
    return f"{name} (partial)" if rise["partial"] else name
