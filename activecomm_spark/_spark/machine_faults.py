"""Failures of the machines that Spark runs on, told in one line. Spark tells them only in the text of a long trace."""

from __future__ import annotations

import re

from activecomm_spark._spark.store_faults import causes_of, report_of

_IN_A_JOB = re.compile("Job aborted|SparkException|PythonException")
# The first that matches is told, as a full disk or heap can also end a worker or an executor.
_FAULTS = {
    "No space left on device|Disk quota exceeded": (
        "a disk for Spark's temporary files is full; "
        "free some space, or name a larger one in SPARK_LOCAL_DIRS (spark.local.dir) or --scratch"
    ),
    r"java\.lang\.OutOfMemoryError|SparkOutOfMemoryError": (
        "Spark's JVM ran out of memory; submit the job with a larger --driver-memory or --executor-memory"
    ),
    r"Python worker exited unexpectedly|MemoryError: "
    r"|(?:Broken pipe|Connection reset).*\n(?:\s+at .*\n)*?\s+at org\.apache\.spark\.api\.python\.BasePythonRunner": (
        "a Python worker was killed or ran out of memory; "
        "try again, with 1 GiB for each core outside the JVM (spark.executor.memoryOverhead)"
    ),
    "ExecutorLostFailure": "Spark lost too many executors; see the cluster's log for the cause, and try again",
}


class MachineError(RuntimeError):
    """A disk, the memory or a process gave out. The command prints the one line and exits with 1."""


def raise_if_machine_fault(error: BaseException) -> None:
    reports = [report for report in map(report_of, causes_of(error)) if _IN_A_JOB.search(report)]
    for pattern, message in _FAULTS.items():
        if any(re.search(pattern, report) for report in reports):
            raise MachineError(message) from error
