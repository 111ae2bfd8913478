"""What Spark's event log of a job predicts for a cluster.

The job's time is cut in three: while no task runs, while a stage of one task runs alone, and the rest. The first is
bounded by design, so it is taken to stay as it is with more rows. The other two are taken to grow with the rows, and
only the last to be shared among the cores. That is unfair to a lone task whose input is bounded too, so the higher
figure takes that time to stay as well.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path

CORES, GROWTH = 64, 30

_Span = tuple[float, float]


def environment(folder: Path) -> dict[str, str]:
    """For the command, which starts its own JVM."""
    folder.mkdir(exist_ok=True)
    settings = "enabled=true", f"dir={folder}", "compress=false", "rolling.enabled=false"
    flags = " ".join(f"--conf spark.eventLog.{setting}" for setting in settings)
    return {"PYSPARK_SUBMIT_ARGS": f"{flags} pyspark-shell"}


def prediction(folder: Path, seconds: float, cores: int) -> str:
    """From the latest log, of a job that took so many seconds in all."""
    tasks: dict[int, list[_Span]] = {}
    with max(folder.iterdir(), key=lambda log: log.stat().st_mtime).open() as lines:
        for event in map(json.loads, lines):
            if event["Event"] == "SparkListenerTaskEnd":
                span = event["Task Info"]["Launch Time"] / 1000, event["Task Info"]["Finish Time"] / 1000
                tasks.setdefault(event["Stage ID"], []).append(span)
    shared = [span for spans in tasks.values() if len(spans) > 1 for span in spans]
    busy = _covered(span for spans in tasks.values() for span in spans)
    driver, alone, work = seconds - busy, busy - _covered(shared), sum(stop - start for start, stop in shared)

    def speed_up(alone: float) -> float:
        """Over one core."""
        return (driver + alone + GROWTH * work) / (driver + alone + GROWTH * work / CORES)

    return (
        f"the driver alone {driver / seconds:.0%}, one task alone {alone / seconds:.0%} on {cores} cores; on {CORES} "
        f"cores at {GROWTH} times the rows, a speed-up of {speed_up(GROWTH * alone):.0f} to {speed_up(alone):.0f}"
    )


def _covered(spans: Iterable[_Span]) -> float:
    total = reached = 0.0
    for start, stop in sorted(spans):
        total += max(0, stop - max(start, reached))
        reached = max(reached, stop)
    return total
