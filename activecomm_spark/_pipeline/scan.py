"""Who became active, and when."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pyarrow as pa
from pyspark.sql import DataFrame

from activecomm_spark._active.scan.kernels.rises import ranks
from activecomm_spark._active.scan.options import Schedule, as_text
from activecomm_spark._active.scan.periods import Periods, period_edges, survey_periods
from activecomm_spark._active.scan.stages import top_rises
from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.opening import check_weights, open_graph
from activecomm_spark._pipeline.building import Input, as_given
from activecomm_spark._pipeline.settings import Ranking
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.names import with_names
from activecomm_spark._read.times import with_microseconds
from activecomm_spark._run.record import StepStats
from activecomm_spark._run.scan_stats import ScanStats
from activecomm_spark._run.tables import Run
from activecomm_spark._screen.screening import screen_edges
from activecomm_spark._spark.snapshot import CHANGED
from activecomm_spark._spark.stopwatch import Stopwatch

log = logging.getLogger("activecomm_spark")

MOST_RISES = 2_000_000  # the driver holds them


def run_scan(source: Input, ranking: Ranking, schedule: Schedule, names: DataFrame | None, stopwatch: Stopwatch) -> Run:
    q, history, options = int(ranking.q), int(schedule.history), source.options
    with naming_bad_files():
        with stopwatch("screen"):
            rows = screen_edges(source.rows, options.accept, source.ends, directed=bool(options.directed))
        with stopwatch("periods"):
            unit = options.sharing.time_unit
            rows, time_read_as = with_microseconds(rows, unit, window=schedule.length, accept=options.accept)
            periods = survey_periods(rows, schedule)
        _check_size(q, periods.count - history, periods.inside)
        log.info(f"Cut {periods.inside:,} rows into {periods.count:,} periods from {as_text(periods.start)}")
        with _graph_of_periods(source, rows, periods, stopwatch) as graph, stopwatch("rises"):
            top = top_rises(graph, periods.packing, q, int(ranking.hops), history, periods.count)
    with stopwatch("describe"):
        rises = _rise_table(top, periods, rows)
        if names is not None:
            rises = with_names(rises, names)

    scan = ScanStats(
        start=as_text(periods.start),
        periods=periods.count,
        last_time=as_text(periods.last_time),
        last_is_partial=periods.last_is_partial,
        time_read_as=time_read_as,
        no_time=periods.no_time,
        before_start=periods.before_start,
    )
    settings = ranking.as_settings() | schedule.as_settings()
    record = replace(source, graph=graph).record("scan", settings, StepStats(scan=scan), stopwatch)
    record["rows"]["read"] += periods.no_time + periods.before_start
    return Run(None, record, rises=rises)


def _check_size(q: int, ranked_periods: int, rows: int) -> None:
    if min(q * ranked_periods, 2 * rows) > MOST_RISES:
        remedy = "a longer --every (every=) or a later --start (start=)"
        if fitting := MOST_RISES // ranked_periods:
            remedy = f"a Q of at most {fitting:,}, {remedy}"
        raise InputError(
            f"a scan lists at most {MOST_RISES:,} rises, and the top {q:,} of each of {ranked_periods:,} periods "
            f"may be more; give {remedy}"
        )


@contextmanager
def _graph_of_periods(source: Input, rows: DataFrame, periods: Periods, stopwatch: Stopwatch) -> Iterator[Graph]:
    options = source.options
    try:
        with open_graph(period_edges(rows, periods), bool(options.directed), stopwatch, options.scratch) as graph:
            if graph.census.read != periods.inside:
                raise InputError(CHANGED)
            yield graph
    except InputError:
        if "weight" in rows.columns:  # so that a bad weight is shown with its row's own ids, and not packed ones
            check_weights(rows.where(rows["time"] >= periods.start), signed=False)
        raise


def _rise_table(top: pa.Table, periods: Periods, rows: DataFrame) -> pa.Table:
    period = top["period"].to_numpy()
    return pa.table(
        {
            "period": pa.array(periods.start + period * periods.length, pa.timestamp("us", "UTC")),
            "rank": ranks(period),
            "id": as_given(top["id"], rows.schema["src"].dataType),
            "locality": top["locality"],
            "usual": top["usual"],
            "z": top["z"],
            "partial": (period == periods.count - 1) & periods.last_is_partial,
            "series": top["series"],
        }
    )
