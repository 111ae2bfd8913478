"""What detect, top and compare do. Each returns the text to print."""

from __future__ import annotations

import json
import logging
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pyspark.sql import SparkSession

from activecomm_spark._cli.config import parse_config, with_config
from activecomm_spark._cli.session import spark_session, was_submitted
from activecomm_spark._communities.options import Clustering
from activecomm_spark._compare import compare_runs, comparison_text
from activecomm_spark._errors import InputError
from activecomm_spark._pipeline.active import run_detect, run_top
from activecomm_spark._pipeline.building import Input
from activecomm_spark._pipeline.saving import save_run
from activecomm_spark._read.edges import Source, load_edges
from activecomm_spark._read.names import load_names
from activecomm_spark._report.summary import summary
from activecomm_spark._settings import Detection, GraphOptions, Ranking
from activecomm_spark._spark.files import file_system
from activecomm_spark._spark.stages import Stages
from activecomm_spark._write.folder import check_output
from activecomm_spark._write.reopen import load_run

log = logging.getLogger("activecomm_spark")


def run_command(flags: Namespace) -> str:
    with ExitStack() as stack:
        # Started on first use, so that a mistake in the settings is told at once.
        spark = cache(lambda: stack.enter_context(spark_session(verbose=bool(getattr(flags, "verbose", False)))))
        if flags.command == "compare":
            return _compare(spark(), flags)
        if flags.config is not None:
            flags = with_config(flags, parse_config(_read_config(flags.config, spark), flags.config))
        return _find(spark, flags)


def _find(start_spark: Callable[[], SparkSession], flags: Namespace) -> str:
    if (flags.edges is None) == (flags.table is None):
        raise InputError("give the graph with either --edges PATH or --table NAME")
    for flag, value in ("--output DIR", flags.output), ("--top-q Q", flags.top_q):
        if value in (None, ""):
            raise InputError(f"{flag} is missing; give it as a flag or in the config file")
    ranking = Ranking(flags.top_q, **_given(flags, "hops"))
    detection = None
    if flags.command == "detect":
        clustering = Clustering(**_given(flags, "n_clusters", "seed", "gamma"))
        detection = Detection(
            ranking, clustering=clustering, **_given(flags, "similarity", "similarity_hops", "drop_outliers")
        )

    spark = start_spark()
    stages = Stages(spark)
    with stages("read"):
        inputs = [path for path in (flags.edges, flags.vertices) if path is not None]
        check_output(spark, flags.output, overwrite=bool(flags.overwrite), inputs=inputs)
        loaded = load_edges(spark, _source(flags))
        names = None
        if flags.vertices is not None:
            names = load_names(spark, flags.vertices, id_col=flags.vertex_id_col, name_col=flags.vertex_name_col)
        if flags.table is not None:
            inputs += map(unquote, loaded.frame.inputFiles()[:1])
            check_output(spark, flags.output, overwrite=bool(flags.overwrite), inputs=inputs)

    src, dst, weight = loaded.understood["src"], loaded.understood["dst"], loaded.understood.get("weight")
    source = Input(loaded.frame, GraphOptions(src, dst, weight), loaded.understood, loaded.malformed)
    run = run_top(source, ranking, names, stages) if detection is None else run_detect(source, detection, names, stages)
    save_run(spark, run, flags.output, overwrite=bool(flags.overwrite), inputs=inputs)
    log.info("Wrote %s", flags.output)
    return summary(run)


def _compare(spark: SparkSession, flags: Namespace) -> str:
    old, new = (load_run(spark, folder, matrices=False) for folder in (flags.old, flags.new))
    return json.dumps(compare_runs(old, new).to_pylist(), default=int) if flags.json else comparison_text(old, new)


def _source(flags: Namespace) -> Source:
    return Source(
        path=flags.edges,
        src=flags.src_col,
        dst=flags.dst_col,
        weight=flags.weight_col,
        directed=None if flags.undirected is None else not flags.undirected,
        **_given(flags, "table", "format", "where", "sep", "header", "comment", "size_line", "encoding"),
        skip_malformed=bool(flags.skip_malformed),
    )


def _given(flags: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(flags, name) for name in names if getattr(flags, name) is not None}


def _read_config(name: str, spark: Callable[[], SparkSession]) -> bytes:
    path = Path(name)
    if "://" not in name and not path.exists() and was_submitted():
        # YARN and Kubernetes put --files in the working directory; elsewhere they come with the session.
        from pyspark import SparkFiles

        spark()
        path = Path(SparkFiles.get(name))
    try:
        return file_system(spark(), name).read_bytes(name) if "://" in name else path.read_bytes()
    except OSError as error:
        raise InputError(
            f"cannot read the config file {name}: {error.strerror or error}; check the path, or ship it with --files"
        ) from None
