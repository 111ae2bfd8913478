"""A run's communities as the summary and the page list them."""

from __future__ import annotations

import math
from typing import Any

from activecomm_spark._run.tables import Run

_ORDER_OF_KINDS = ("close-knit", None, "hubs", "loose", "leftover")


def listed_communities(run: Run) -> list[dict[str, Any]]:
    """The close-knit first and the leftover last. A run that was stored without kinds has None for all others."""
    assert run.communities is not None
    rows = run.communities.to_pylist()
    for row in rows:
        is_leftover = row["community"] == run.stats["clustering"].get("leftover")
        row["kind"] = "leftover" if is_leftover else row.get("kind")
    return sorted(rows, key=lambda row: (_ORDER_OF_KINDS.index(row["kind"]), -_tightness(row)))


def _tightness(community: dict[str, Any]) -> float:
    """Mean similarity, weighted so that a chance pair of twins does not lead a large farm."""
    return community["mean_similarity"] * math.log(community.get("whole_size") or community["size"])
