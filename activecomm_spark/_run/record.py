"""run.json: its keys and their types, and the one function that builds it. docs/output.md says what they mean.

A record is a plain dict, so a stored one opens whole, with any keys that a later release has added.
"""

from __future__ import annotations

import platform
from datetime import datetime, timezone
from importlib import import_module
from typing import Any, Literal, TypedDict

from activecomm_spark._run.case_stats import CaseStats
from activecomm_spark._run.doubt import Doubt
from activecomm_spark._run.known_stats import ClearedStats, KnownStats
from activecomm_spark._run.ring_stats import RingStats
from activecomm_spark._run.scan_stats import ScanStats
from activecomm_spark._run.table_stats import TableStats
from activecomm_spark._version import __version__

FORMAT_VERSION = 1

Command = Literal["rings", "top", "detect", "scan"]


class Dropped(TypedDict):
    null_end: int
    self_loop: int
    repeat: int
    malformed: int


class RowCounts(TypedDict):
    read: int
    dropped: Dropped


class GraphCounts(TypedDict):
    vertices: int
    edges: int
    groups: int


class MemberStats(TypedDict):
    joined: int  # the members beyond the top Q
    members_cut: bool  # whether a limit left out further ones
    links_cut: bool  # or some of their links


class StepStats(TypedDict, total=False):
    """What the steps tell of their work. A record has those of the steps that ran."""

    input: dict[str, Any]  # Loaded.understood
    two_sided: TableStats
    graph: GraphCounts
    rings: RingStats
    known: KnownStats
    cleared: ClearedStats
    verdicts: int  # the rows of that table
    cases: CaseStats
    doubts: list[Doubt]
    search: dict[str, Any]  # the fields of SearchStats
    clustering: dict[str, Any]  # the fields of ClusteringStats
    members: MemberStats
    scan: ScanStats


class _Dated(TypedDict, total=False):
    run: str  # when it was made, in ISO 8601; older folders do not say


class Record(StepStats, _Dated):
    format_version: int
    command: Command
    settings: dict[str, Any]
    versions: dict[str, str]
    rows: RowCounts
    seconds: dict[str, float]


def build_record(
    command: Command,
    settings: dict[str, Any],
    spark_version: str,
    rows: RowCounts,
    step_stats: StepStats,
    seconds: dict[str, float],
) -> Record:
    libraries = {name: import_module(name).__version__ for name in ("numpy", "scipy", "pyarrow")}
    ours = {"activecomm_spark": __version__, "spark": spark_version, "python": platform.python_version()}
    return {
        "format_version": FORMAT_VERSION,
        "command": command,
        "run": datetime.now(timezone.utc).isoformat(timespec="microseconds"),
        "settings": settings,
        "versions": ours | libraries,
        "rows": rows,
        **step_stats,
        "seconds": dict(seconds),
    }
