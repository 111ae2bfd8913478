"""The commands that read stored runs, compare and export. On this machine's disk they need no Spark."""

from __future__ import annotations

import json
import os
import re
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from activecomm_spark._output.compare import compare_runs, comparison_text
from activecomm_spark._output.export import export_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._run.tables import AnyRun

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_ELSEWHERE = re.compile(r"(?!file:)[A-Za-z][\w+.-]+:/")
# Any of these may bring a default file system other than the disk.
_CONFIGURED_BY = ("HADOOP_CONF_DIR", "YARN_CONF_DIR", "SPARK_CONF_DIR", "SPARK_HOME")


def compare(flags: Namespace) -> str:
    with _spark_unless(_is_here(flags.old) and _is_here(flags.new)) as spark:
        old, new = _load(spark, flags.old), _load(spark, flags.new)
    return json.dumps(compare_runs(old, new).to_pylist(), default=int) if flags.json else comparison_text(old, new)


def export(flags: Namespace) -> str:
    with _spark_unless(_is_here(flags.folder) and not _ELSEWHERE.match(flags.to)) as spark:
        run = _load(spark, flags.folder, matrices=flags.to.lower().endswith(".graphml"))
        return export_run(spark, run, flags.to, flags.ring, suspects=flags.suspects, overwrite=flags.overwrite)


def _load(spark: SparkSession | None, folder: str, *, matrices: bool = False) -> AnyRun:
    """A folder on this machine is read there, wherever the command's other path is."""
    return load_run(None if os.path.exists(folder) else spark, folder, matrices=matrices)


def _is_here(folder: str) -> bool:
    if _ELSEWHERE.match(folder):
        return False
    return folder.startswith("file:") or os.path.exists(folder) or not any(map(os.environ.get, _CONFIGURED_BY))


def _spark_unless(local: bool) -> AbstractContextManager[SparkSession | None]:
    if local:
        return nullcontext()
    from activecomm_spark._cli.session import spark_session

    return spark_session(verbose=False)
