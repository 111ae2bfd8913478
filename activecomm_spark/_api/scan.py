"""The public function for the scan over time."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, timedelta
from os import PathLike
from typing import Any

from pyspark.sql import DataFrame

from activecomm_spark._active.scan.options import Schedule
from activecomm_spark._api.prepared import checked_names
from activecomm_spark._api.results import ScanResult
from activecomm_spark._errors import InputError
from activecomm_spark._pipeline.building import select_input
from activecomm_spark._pipeline.scan import run_scan
from activecomm_spark._pipeline.settings import GraphOptions, Ranking
from activecomm_spark._spark.stopwatch import Stopwatch


def scan_activity(
    edges: DataFrame,
    q: int,
    *,
    time: str,
    every: str | timedelta,
    start: str | date | None = None,
    history: int = Schedule.history,
    hops: int = 1,
    src: str = "src",
    dst: str = "dst",
    directed: bool | None = None,
    weight: str | None = None,
    names: DataFrame | None = None,
    time_unit: str | None = None,
    scratch: str | PathLike[str] | None = None,
    accept: str | Iterable[str] | None = None,
) -> DataFrame:
    """Who became active, and when: each period's exact top `q` by how far a vertex's locality rose above its own past.

    The DataFrame holds its rows, in order: `period` (its start), `rank`, `id`, `locality`, `usual`, `z`, `partial`
    for a last period that the rows do not fill, and on a vertex's largest rise the `series` of its localities. Only
    vertices that rose are listed. The arguments from `hops` on are as for `top_active`.

    Parameters
    ----------
    time : the column with each row's time.
    every : the length of a period, such as "1h" or "7d". Each period is a graph of its own.
    start : when the first period starts; in UTC unless it names a zone. By default periods start at round moments
        in UTC, and weeks on a Monday.
    history : a vertex's `usual` locality is its mean over this many periods before, up to 1,000. Its rise `z` is the
        excess over that, in standard deviations of at least 1. The first periods serve only as history.

    References
    ----------
    Wang, Tang, Park and Priebe, "Locality Statistics for Anomaly Detection in Time Series of Graphs".

    Examples
    --------
    >>> calls = [(1, 2, f"2024-05-0{day}") for day in (1, 2, 3, 4)] + [(1, other, "2024-05-04") for other in (3, 4, 5)]
    >>> calls = spark.createDataFrame(calls, "src long, dst long, day string")
    >>> scan_activity(calls, 1, time="day", every="1d", history=3).select("id", "locality", "usual", "z").collect()
    [Row(id=1, locality=4, usual=1.0, z=3.0)]
    """
    return scan_result(**locals()).rises


def scan_result(
    edges: DataFrame,
    q: int,
    *,
    every: str | timedelta,
    start: str | date | None = None,
    history: int = Schedule.history,
    hops: int = 1,
    names: DataFrame | None = None,
    **graph: Any,
) -> ScanResult:
    """`scan_activity` with all that the command saves."""
    ranking, schedule, options = Ranking(q, hops), Schedule(every, start, history), GraphOptions.of(**graph)
    if options.time is None:
        raise InputError("a scan needs each row's time; name its column with time=")
    source = select_input(edges, options, "scan")
    stopwatch = Stopwatch(edges.sparkSession)
    run = run_scan(source, ranking, schedule, checked_names(names), stopwatch)
    return ScanResult(stopwatch.spark, run, [source.rows, names])
