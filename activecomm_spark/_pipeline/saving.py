"""A finished run to its output folder, with the report."""

from __future__ import annotations

import logging
import time
from collections.abc import Sequence
from dataclasses import replace

from pyspark.sql import SparkSession

from activecomm_spark._run import Run
from activecomm_spark._write.folder import write_run

log = logging.getLogger("activecomm_spark")

GET_THE_EXTRA = "Matplotlib and Jinja2, the extra `report`: run pip install '.[report]' in a clone of the project"


def save_run(spark: SparkSession, run: Run, output: str, *, overwrite: bool, inputs: Sequence[str]) -> None:
    started = time.perf_counter()
    report = _report_files(run)
    seconds = run.stats["seconds"] | {"report": round(time.perf_counter() - started, 3)}
    timed = replace(run, stats={**run.stats, "seconds": seconds})
    write_run(spark, timed, output, overwrite=overwrite, inputs=inputs, extra_files=report)


def _report_files(run: Run) -> dict[str, bytes]:
    """The report, by file name, if the run has one and the extra is installed."""
    if run.communities is None:
        return {}
    try:
        from activecomm_spark._report.page import render_report
    except ImportError:
        log.warning("Left out report.html, which needs %s", GET_THE_EXTRA)
        return {}
    return {"report.html": render_report(run).encode()}
