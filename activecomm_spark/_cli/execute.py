"""The part of a search that needs Spark: `read_edges`, the public function, and `save`."""

from __future__ import annotations

import logging
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from pyspark.sql import SparkSession

from activecomm_spark._ambiguity import Accepted
from activecomm_spark._api.active import detect_communities, top_result
from activecomm_spark._api.rings import find_rings
from activecomm_spark._api.scan import scan_result
from activecomm_spark._cli.job import Arguments, Job
from activecomm_spark._errors import InputError
from activecomm_spark._output.folder import check_output
from activecomm_spark._output.stored_format import planned_files
from activecomm_spark._pipeline.saving import paths_read
from activecomm_spark._read.edges import read_edges
from activecomm_spark._read.id_lists import MOST_IDS, read_ids
from activecomm_spark._read.names import read_names
from activecomm_spark._read.options import ReadOptions, as_tuple
from activecomm_spark._spark.shipped import is_lost_with_driver

log = logging.getLogger("activecomm_spark")

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "rings": find_rings,
    "detect": detect_communities,
    "top": top_result,
    "scan": scan_result,
}


def execute(spark: SparkSession, job: Job, flags: Namespace) -> str:
    """-> the summary."""
    lists = _id_lists(spark, flags)
    inputs = [path for path in (flags.edges, flags.vertices) if path is not None]
    inputs += [file for ids in lists.values() for file in ids.files]
    _check_output(spark, flags, inputs)
    arguments = job.asking | lists
    if getattr(flags, "previous", None) is not None:
        arguments["previous"] = flags.previous

    edges = read_edges(spark, **job.reading)
    if flags.vertices is not None:
        options = _side_file(flags, src=flags.vertex_id_col, dst=flags.vertex_name_col)
        arguments["names"] = read_names(spark, flags.vertices, options)
    if flags.table is not None:
        _check_output(spark, flags, paths_read(edges))

    result = _FUNCTIONS[flags.command](edges, **arguments)
    result.save(flags.output, overwrite=bool(flags.overwrite))
    log.info("Wrote %s", flags.output)
    return repr(result)


def _id_lists(spark: SparkSession, flags: Namespace) -> Arguments:
    lists = {}
    for flag in MOST_IDS if flags.command == "rings" else ():
        column, where = getattr(flags, f"{flag}_col"), as_tuple("where", getattr(flags, f"{flag}_where"))
        if (values := getattr(flags, flag)) is not None:
            lists[flag] = read_ids(spark, values, flag, _side_file(flags, src=column, where=where))
    return lists


def _side_file(flags: Namespace, **own: Any) -> ReadOptions:
    return ReadOptions(encoding=flags.encoding, accept=Accepted.of(flags.accept), **own)


def _check_output(spark: SparkSession, flags: Namespace, inputs: list[str]) -> None:
    """Before the long work."""
    planned = planned_files(
        flags.command,
        items=bool(flags.bipartite or getattr(flags, "identifiers", None)),
        suspects=getattr(flags, "known", None) is not None,
        verdicts=any(getattr(flags, name, None) is not None for name in ("known", "cleared")),
        outliers=bool(getattr(flags, "drop_outliers", False)),
    )
    check_output(spark, flags.output, overwrite=bool(flags.overwrite), inputs=inputs, planned=planned)
    if is_lost_with_driver(spark, flags.output):
        raise InputError(
            f"the output {flags.output} is on the driver's own disk, which in cluster mode is some node's or a "
            "container's; give a folder on a shared file system, such as hdfs:// or s3a://"
        )
