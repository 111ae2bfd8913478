"""The settings of the sessions that the command and the jobs start. The library sets none in a caller's."""

from __future__ import annotations

import glob
import os
import re
import shutil
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from activecomm_spark._spark.job_properties import UNMEASURED_BATCHES

_GIB = 1 << 30
_WORKER_MEMORY = _GIB  # a Python worker at the default budget
_PAGES_IN_HEAP = 4096  # at most, for Spark fails a task at twice as many

# conf/one-machine.conf has the same flags and settings, and the reasons for them.
_JVM_FLAGS = (
    "-XX:+IgnoreUnrecognizedVMOptions -XX:+UseParallelGC -XX:MetaspaceSize=256m -XX:InitialRAMPercentage=12 "
    "-XX:+UseTransparentHugePages"
)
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
        "spark.buffer.pageSize": f"{max(2, heap // _PAGES_IN_HEAP)}m",
        "spark.sql.inMemoryColumnarStorage.compressed": "false",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "65536",
        "spark.python.unix.domain.socket.enabled": str(sys.platform == "linux").lower(),
        "spark.sql.shuffle.partitions": str(2 * cores),
        "spark.ui.showConsoleProgress": "false",
        **_FOR_SPEED,
        **_ON_LOOPBACK,
    }


def added_settings(given: Mapping[str, str]) -> dict[str, str]:
    """What a session gets beside the settings that its JVM was started with."""
    settings = dict(_FOR_SPEED)
    if is_local(given.get("spark.master", "local")):
        settings |= _ON_LOOPBACK
        if given.keys().isdisjoint(daemon := _own_daemon()):
            settings |= daemon
    return {key: value for key, value in settings.items() if key not in given}


def is_local(master: str) -> bool:
    return re.fullmatch(r"local(\[.*\])?", master) is not None


def _own_daemon() -> dict[str, str]:
    """For a local master. On a cluster a daemon starts before --py-files arrive, and so may lack this package."""
    # Only Linux forks safely once libraries are loaded, and another Python may lack this package too.
    if sys.platform != "linux" or shutil.which(os.environ.get("PYSPARK_PYTHON", "python3")) != sys.executable:
        return {}
    # spark-submit puts --py-files on this path, and also jars, which can take Python many seconds to list.
    path = [entry for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if not entry.endswith(".jar")]
    return {
        "spark.python.daemon.module": "activecomm_spark._cli.worker_daemon",
        "spark.executorEnv.PYTHONPATH": os.pathsep.join(path),
    }


def is_small(edges: str | None) -> bool:
    """False where the size is not known."""
    total = 0
    with suppress(OSError):
        for match in map(Path, glob.iglob(edges or "")):
            for file in match.rglob("*") if match.is_dir() else [match]:
                if (total := total + file.stat().st_size) > _SMALL_INPUT_BYTES:
                    return False
    return total > 0


def machine_memory() -> int:
    """The machine's memory or, in a container, its limit."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes":
        with suppress(ValueError, OSError):
            limits.append(int(Path(name).read_text()))
    return min(limits, default=4 * _GIB)
