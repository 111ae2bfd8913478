"""The part of rings, detect and top that needs Spark: read, ask, write, and give the summary."""

from __future__ import annotations

import logging
from argparse import Namespace
from dataclasses import replace

from pyspark.sql import SparkSession

from activecomm_spark._cli.job import Job, given
from activecomm_spark._doubts.find import flag_twice
from activecomm_spark._errors import InputError
from activecomm_spark._output.cases import load_previous
from activecomm_spark._output.folder import check_output
from activecomm_spark._output.stored_format import planned_files
from activecomm_spark._pipeline.active import run_detect, run_top
from activecomm_spark._pipeline.building import Input, Reading
from activecomm_spark._pipeline.ring_search import RingQuestion, run_rings
from activecomm_spark._pipeline.saving import paths_read, save_run
from activecomm_spark._pipeline.settings import Detection, Ranking
from activecomm_spark._read.edges import load_edges
from activecomm_spark._read.id_lists import read_ids
from activecomm_spark._read.names import load_names
from activecomm_spark._report.summary import summary
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._run.tables import AnyRun
from activecomm_spark._spark.shipped import is_lost_with_driver
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._suspects.options import KnownOptions

log = logging.getLogger("activecomm_spark")


def execute(spark: SparkSession, job: Job, flags: Namespace) -> str:
    stopwatch, question = Stopwatch(spark), job.question
    inputs = [path for path in (flags.edges, flags.vertices) if path is not None]
    with stopwatch("read"):
        if isinstance(question, RingOptions):
            rings = _ring_question(spark, question, flags)
            inputs += [ids.file for ids in (rings.around, rings.known) if ids is not None and ids.file is not None]
        _check_output(spark, job, flags, inputs)
        loaded = load_edges(spark, job.source)
        names = None
        if flags.vertices is not None:
            columns = {"id_col": flags.vertex_id_col, "name_col": flags.vertex_name_col}
            names = load_names(spark, flags.vertices, encoding=flags.encoding, **columns)
        if flags.table is not None:
            inputs += paths_read(loaded.frame)
            _check_output(spark, job, flags, inputs)

    chosen = vars(flags).get("all_given", {})
    twice = [flag_twice(flag, values) for flag, values in chosen.items() if len(set(values)) > 1]
    source = replace(Input.of(loaded.frame, job.graph, loaded.understood), reading=Reading(job.source, loaded, twice))
    run: AnyRun
    if isinstance(question, Ranking):
        run = run_top(source, question, names, stopwatch)
    elif isinstance(question, Detection):
        run = run_detect(source, question, names, stopwatch)
    else:
        run = run_rings(source, rings, names, stopwatch)
    run = save_run(spark, run, flags.output, overwrite=bool(flags.overwrite), inputs=inputs)
    log.info("Wrote %s", flags.output)
    return summary(run)


def _ring_question(spark: SparkSession, limits: RingOptions, flags: Namespace) -> RingQuestion:
    return RingQuestion(
        limits=limits,
        around=None if flags.around is None else read_ids(spark, flags.around),
        known=None if flags.known is None else read_ids(spark, flags.known, "known"),
        # Without known ids, a seed in a shared config file is detect's.
        suspects=KnownOptions(**({} if flags.known is None else given(flags, KnownOptions))),
        previous=None if flags.previous is None else load_previous(spark, flags.previous),
    )


def _check_output(spark: SparkSession, job: Job, flags: Namespace, inputs: list[str]) -> None:
    """Before the long work."""
    known, outliers = getattr(flags, "known", None) is not None, bool(getattr(flags, "drop_outliers", False))
    planned = planned_files(flags.command, items=job.source.two_sided, suspects=known, outliers=outliers)
    check_output(spark, flags.output, overwrite=bool(flags.overwrite), inputs=inputs, planned=planned)
    if is_lost_with_driver(spark, flags.output):
        raise InputError(
            f"the output {flags.output} is on the driver's own disk, which in cluster mode is some node's or a "
            "container's; give a folder on a shared file system, such as hdfs:// or s3a://"
        )
