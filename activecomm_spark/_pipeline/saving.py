"""A finished run to its output folder, with the report."""

from __future__ import annotations

import logging
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from urllib.parse import unquote

from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._output.folder import write_run
from activecomm_spark._output.retry import as_first_tried
from activecomm_spark._read.failures import SPARK_ERRORS
from activecomm_spark._run.tables import AnyRun

log = logging.getLogger("activecomm_spark")

GET_THE_EXTRA = "Matplotlib and Jinja2, the extra `report`: run pip install '.[report]' in a clone of the project"
# A file that Spark or Arrow wrote as one part of a table, which stands for the table's whole folder.
_PART = re.compile(r"(?:/[^/=]+=[^/]*)*/part-\d[^/]*$")


def save_run(spark: SparkSession, run: AnyRun, output: str, *, overwrite: bool, inputs: Sequence[str]) -> AnyRun:
    """Gives the run as it was saved."""
    run = as_first_tried(spark, run, output) if overwrite else run
    started = time.perf_counter()
    report = _report(run)
    seconds = run.stats["seconds"] | {"report": round(time.perf_counter() - started, 3)}
    timed = replace(run, stats={**run.stats, "seconds": seconds})
    write_run(spark, timed, output, overwrite=overwrite, inputs=inputs, report=report)
    return run


def paths_read(frame: DataFrame) -> list[str]:
    """The files and folders that a DataFrame reads, as far as Spark tells. No file's safety rests on it."""
    with suppress(*SPARK_ERRORS):  # a table that has since been dropped needs no guard
        return sorted({_PART.sub("", unquote(file)) for file in frame.inputFiles()})
    return []


def _report(run: AnyRun) -> bytes | None:
    """None unless the run has a report and the extra is installed."""
    try:
        if run.stats["command"] != "top":
            from activecomm_spark._report.page import render_report

            return render_report(run).encode()
    except ImportError:
        log.warning("Left out report.html, which needs %s", GET_THE_EXTRA)
    except Exception:  # the tables cost far more than their page
        log.exception("Left out report.html, which could not be made")
    return None
