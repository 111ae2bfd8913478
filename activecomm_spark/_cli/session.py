"""The command's Spark session: the one it was submitted to, or a quiet local one sized for the machine."""

from __future__ import annotations

import atexit
import gc
import glob
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from pyspark.sql import SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._secrets import redacted
from activecomm_spark._spark.job_properties import UNMEASURED_BATCHES

_GIB = 1 << 30
_WORKER_MEMORY = _GIB  # a Python worker at the default budget
_LOG_LINES_ON_FAILURE = 20

# conf/one-machine.conf has the same flags and settings, and the reasons for them.
_JVM_FLAGS = "-XX:+IgnoreUnrecognizedVMOptions -XX:+UseParallelGC -XX:MetaspaceSize=256m -XX:+UseTransparentHugePages"
_COMPILE_ROW_LOOPS = (
    "-XX:Tier4InvocationThreshold=500000 -XX:Tier4MinInvocationThreshold=60000 "
    "-XX:Tier4CompileThreshold=1500000 -XX:Tier4BackEdgeThreshold=2000000"
)
# Up to this much input, not even the loops over rows repay the JVM's optimising compiler.
_SMALL_INPUT_BYTES = 16 << 20
_COMPILE_QUICKLY = "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=240m"  # the first alone cuts it to 48m

# A submitted job has these unless its submitter sets them.
_FOR_SPEED = {
    "spark.sql.execution.pyspark.udf.simplifiedTraceback.enabled": "false",
    "spark.python.sql.dataFrameDebugging.enabled": "false",
    UNMEASURED_BATCHES: "true",
}
_ON_LOOPBACK = {"spark.driver.bindAddress": "127.0.0.1", "spark.driver.host": "127.0.0.1", "spark.ui.enabled": "false"}


def was_submitted() -> bool:
    return "PYSPARK_GATEWAY_PORT" in os.environ


@contextmanager
def spark_session(*, verbose: bool, edges: str | None = None) -> Iterator[SparkSession]:
    """Stops the session at the end only if it started it."""
    if active := SparkSession.getActiveSession():
        yield active
        return
    atexit.register(gc.freeze)  # or Python's last collections walk every library, for a third of a second
    with tempfile.TemporaryFile() as chatter:
        try:
            if "SPARK_REMOTE" in os.environ:
                spark = SparkSession.builder.getOrCreate()
            elif was_submitted():
                spark = _start_submitted()
            else:
                spark = _start_local(None if verbose else chatter, _is_small(edges))
                threading.Thread(target=_start_a_worker, args=[spark], daemon=True).start()
            try:
                yield spark
            finally:
                spark.stop()
        except InputError:
            raise
        except Exception:
            chatter.seek(0)
            last_lines = b"".join(chatter.readlines()[-_LOG_LINES_ON_FAILURE:])
            sys.stderr.write(redacted(last_lines.decode(errors="replace")))
            raise


def local_settings(cores: int, memory: int, *, small: bool = False) -> dict[str, str]:
    """Half of the memory is for the Python workers, so a machine short of it uses fewer cores."""
    cores = max(1, min(cores, memory // 2 // _WORKER_MEMORY))
    heap = max(1024, int(0.35 * memory) >> 20)
    compiler = _COMPILE_QUICKLY if small else _COMPILE_ROW_LOOPS
    return {
        "spark.master": f"local[{cores}]",
        "spark.driver.memory": f"{heap}m",
        # A small young generation is used again and again, and fresh pages are dear.
        "spark.driver.extraJavaOptions": f"{_JVM_FLAGS} {compiler} -Xmn{min(256 * cores, heap // 3)}m",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "65536",
        "spark.python.unix.domain.socket.enabled": str(sys.platform == "linux").lower(),
        "spark.sql.shuffle.partitions": str(2 * cores),
        "spark.ui.showConsoleProgress": "false",
        **_FOR_SPEED,
        **_ON_LOOPBACK,
    }


def submitted_settings(given: Mapping[str, str]) -> dict[str, str]:
    """What a job adds to the settings that it was submitted with."""
    settings = dict(_FOR_SPEED)
    if _is_local(given.get("spark.master", "local")):
        settings |= _ON_LOOPBACK
        if given.keys().isdisjoint(daemon := _own_daemon()):
            settings |= daemon
    return {key: value for key, value in settings.items() if key not in given}


def _is_local(master: str) -> bool:
    return re.fullmatch(r"local(\[.*\])?", master) is not None


def _own_daemon() -> dict[str, str]:
    """For a local master. On a cluster a daemon starts before --py-files arrive, and so may lack this package."""
    # Only Linux forks safely once libraries are loaded, and another Python may lack this package too.
    if sys.platform != "linux" or shutil.which(os.environ.get("PYSPARK_PYTHON", "python3")) != sys.executable:
        return {}
    return {
        "spark.python.daemon.module": "activecomm_spark._cli.worker_daemon",
        "spark.executorEnv.PYTHONPATH": os.environ.get("PYTHONPATH", ""),  # where spark-submit puts --py-files
    }


def _start_submitted() -> SparkSession:
    """With the Hive metastore if one is configured. Unasked, Hive would make a database in the working directory."""
    from pyspark import SparkConf, SparkContext  # which a Connect-only install lacks

    SparkContext._ensure_initialized()  # or SparkConf would not see what spark-submit was given
    conf = SparkConf()
    conf.setAll(list(submitted_settings(dict(conf.getAll())).items()))
    context: Any = SparkContext.getOrCreate(conf)
    settings = dict(context.getConf().getAll())
    resource = context._jvm.Thread.currentThread().getContextClassLoader().getResource
    configured = resource("hive-site.xml") or any(key.endswith("hive.metastore.uris") for key in settings)
    has_hive = resource("org/apache/hadoop/hive/conf/HiveConf.class")
    if configured and has_hive and "spark.sql.catalogImplementation" not in settings:
        return SparkSession.builder.enableHiveSupport().getOrCreate()
    return SparkSession.builder.getOrCreate()


def _start_local(chatter: IO[bytes] | None, small: bool) -> SparkSession:
    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise InputError("Spark needs Java 17 or later, and none was found; install it or set JAVA_HOME")
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    settings: dict[str, Any] = local_settings(cores, _memory(), small=small) | _own_daemon()
    builder = SparkSession.builder.appName("activecomm").config(map=settings)
    if chatter is None:
        return builder.getOrCreate()
    # The JVM keeps the standard error that it starts with. Some of its lines obey no log level.
    sys.stderr.flush()
    ours = os.dup(2)
    os.dup2(chatter.fileno(), 2)
    try:
        return builder.getOrCreate()
    finally:
        os.dup2(ours, 2)
        os.close(ours)


def _start_a_worker(spark: SparkSession) -> None:
    """And load the JVM's code for a shuffle, while the driver plans its first query on the other core."""
    with suppress(Exception):  # a failure is met again, and told, by the check of the workers
        spark.sparkContext.parallelize([(0, 0)], 1).partitionBy(1, int).count()


def _is_small(edges: str | None) -> bool:
    """False where the size is not known."""
    total = 0
    with suppress(OSError):
        for match in map(Path, glob.iglob(edges or "")):
            for file in match.rglob("*") if match.is_dir() else [match]:
                if (total := total + file.stat().st_size) > _SMALL_INPUT_BYTES:
                    return False
    return total > 0


def _memory() -> int:
    """The machine's memory or, in a container, its limit."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes":
        with suppress(ValueError, OSError):
            limits.append(int(Path(name).read_text()))
    return min(limits, default=4 * _GIB)
