"""The command's Spark session: the one it was submitted to, or a quiet local one sized for the machine."""

from __future__ import annotations

import atexit
import gc
import os
import shutil
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import IO, Any

from pyspark.sql import SparkSession

from activecomm_spark._cli.spark_settings import (
    added_settings,
    is_local,
    is_small,
    local_settings,
    machine_memory,
)
from activecomm_spark._errors import InputError
from activecomm_spark._secrets import redacted
from activecomm_spark._spark.local_dirs import private_context
from activecomm_spark._spark.machine_faults import MachineError, raise_if_machine_fault
from activecomm_spark._spark.store_faults import StoreError
from activecomm_spark._spark.versions import check_driver, raise_if_java_too_new

_LOG_LINES_ON_FAILURE = 20
_TIME_ZONE = "spark.sql.session.timeZone"


def was_submitted() -> bool:
    return "PYSPARK_GATEWAY_PORT" in os.environ


@contextmanager
def spark_session(*, verbose: bool, edges: str | None = None) -> Iterator[SparkSession]:
    """Stops the session at the end only if it started it."""
    if active := SparkSession.getActiveSession():
        yield active
        return
    check_driver()
    atexit.register(gc.freeze)  # or Python's last collections walk every library, for a third of a second
    with ExitStack() as stack:
        chatter = stack.enter_context(tempfile.TemporaryFile())
        stack.enter_context(_explaining_failures(chatter))
        if "SPARK_REMOTE" in os.environ:
            spark = stack.enter_context(SparkSession.builder.getOrCreate())
        elif was_submitted():
            spark = stack.enter_context(_classic_session())
        else:
            _start_jvm(None if verbose else chatter, is_small(edges))
            spark = stack.enter_context(_classic_session(warming_up=True))
        if spark.conf.get(_TIME_ZONE, None) is None:  # or --where would pick other rows on another machine
            spark.conf.set(_TIME_ZONE, "UTC")
        yield spark


@contextmanager
def _explaining_failures(chatter: IO[bytes]) -> Iterator[None]:
    """A failure whose cause is known becomes one line. Any other comes with the last that the JVM has logged."""
    try:
        yield
    except Exception as error:
        raise_if_machine_fault(error)
        raise_if_java_too_new(error)
        if not isinstance(error, InputError | StoreError | MachineError):
            chatter.seek(0)
            last_lines = b"".join(chatter.readlines()[-_LOG_LINES_ON_FAILURE:])
            sys.stderr.write(redacted(last_lines.decode(errors="replace")))
        raise


@contextmanager
def _classic_session(*, warming_up: bool = False) -> Iterator[SparkSession]:
    """In the JVM that spark-submit or `_start_jvm` has started, and with its settings."""
    from pyspark import SparkConf, SparkContext  # which a Connect-only install lacks

    SparkContext._ensure_initialized()  # or SparkConf would not see those settings
    conf = SparkConf()
    conf.setAll(list(added_settings(dict(conf.getAll())).items()))
    with ExitStack() as stack:
        if is_local(conf.get("spark.master", "local")):
            context = stack.enter_context(private_context(conf))
        else:
            context = SparkContext.getOrCreate(conf)
        if warming_up:
            threading.Thread(target=_start_a_worker, args=[context], daemon=True).start()
        builder = SparkSession.builder
        spark = (builder.enableHiveSupport() if was_submitted() and _wants_hive(context) else builder).getOrCreate()
        try:
            yield spark
        except Exception as error:
            if not _answers(context):
                raise MachineError("Spark's JVM has ended, killed or out of memory; try again") from error
            raise
        finally:
            with suppress(Exception), warnings.catch_warnings():  # the JVM may have had the same signal, and be gone
                warnings.simplefilter("ignore", RuntimeWarning)
                spark.stop()


def _answers(context: Any) -> bool:
    try:
        context._jvm.System.nanoTime()
    except Exception:
        return False
    return True


def _wants_hive(context: Any) -> bool:
    """Whether a metastore is configured. Unasked, Hive would make a database in the working directory."""
    settings = dict(context.getConf().getAll())
    resource = context._jvm.Thread.currentThread().getContextClassLoader().getResource
    configured = resource("hive-site.xml") or any(key.endswith("hive.metastore.uris") for key in settings)
    has_hive = resource("org/apache/hadoop/hive/conf/HiveConf.class")
    return bool(configured and has_hive) and "spark.sql.catalogImplementation" not in settings


def _start_jvm(chatter: IO[bytes] | None, small: bool) -> None:
    from pyspark import SparkConf, SparkContext  # which a Connect-only install lacks

    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise InputError("Spark needs Java 17 or later, and none was found; install it or set JAVA_HOME")
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    settings = local_settings(cores, machine_memory(), small=small) | {"spark.app.name": "activecomm"}
    if disks := os.environ.pop("SPARK_LOCAL_DIRS", None):  # as a setting, it can give way to a private folder
        settings["spark.local.dir"] = disks
    with nullcontext() if chatter is None else _stderr_to(chatter):
        SparkContext._ensure_initialized(conf=SparkConf().setAll(list(settings.items())))


@contextmanager
def _stderr_to(chatter: IO[bytes]) -> Iterator[None]:
    """The JVM keeps the standard error that it starts with. Some of its lines obey no log level."""
    sys.stderr.flush()
    ours = os.dup(2)
    os.dup2(chatter.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(ours, 2)
        os.close(ours)


def _start_a_worker(context: Any) -> None:
    """And load the JVM's code for a shuffle, while the driver loads Spark SQL on another core."""
    with suppress(Exception):  # a failure is met again, and told, by the check of the workers
        context.parallelize([(0, 0)], 1).partitionBy(1, int).count()
