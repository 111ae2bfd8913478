"""What Spark's event log of a job predicts for a cluster.

The time in which no task runs is the driver's. Limits bound its work, so it is taken to stay as it is with more rows.
Every stage's work is taken to grow with the rows, and to be shared among as many cores as the stage would have tasks:

- one, if it has a single task now, unless that reads the input, which is split as it grows;
- the graph's groups, if it has a task for each: they grow with the root of the rows;
- or else all.
"""

from __future__ import annotations

import json
import math
from collections import defaultdict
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


def prediction(folder: Path, seconds: float, groups: int | None) -> str:
    """From the latest log, of a job that took so many seconds in all."""
    tasks: dict[int, list[_Span]] = defaultdict(list)
    scans, warm_ups = set(), set()
    with max(folder.iterdir(), key=lambda log: log.stat().st_mtime).open() as lines:
        for event in map(json.loads, lines):
            if event["Event"] == "SparkListenerTaskEnd":
                span = event["Task Info"]["Launch Time"] / 1000, event["Task Info"]["Finish Time"] / 1000
                tasks[event["Stage ID"]].append(span)
            elif event["Event"] == "SparkListenerStageCompleted":
                stage, names = event["Stage Info"]["Stage ID"], {it["Name"] for it in event["Stage Info"]["RDD Info"]}
                if "FileScanRDD" in names:
                    scans.add(stage)
                elif not scans:  # starting a worker, before any row is read
                    warm_ups.add(stage)
    stages = {stage: spans for stage, spans in tasks.items() if stage not in warm_ups}
    busy = _covered(span for spans in stages.values() for span in spans)
    alone = busy - _covered(span for spans in stages.values() if len(spans) > 1 for span in spans)

    def cores(stage: int) -> float:
        if stage in scans or len(stages[stage]) not in (1, groups):
            return CORES
        return 1 if len(stages[stage]) == 1 else min(CORES, len(stages[stage]) * math.sqrt(GROWTH))

    work = {stage: GROWTH * sum(stop - start for start, stop in spans) for stage, spans in stages.items()}
    driver = seconds - busy
    one_core, cluster = driver + sum(work.values()), driver + sum(work[stage] / cores(stage) for stage in work)
    return (
        f"the driver alone {driver / seconds:.0%}, one task alone {alone / seconds:.0%}; "
        f"on {CORES} cores at {GROWTH} times the rows {cluster:.0f} s, a speed-up of {one_core / cluster:.0f}"
    )


def _covered(spans: Iterable[_Span]) -> float:
    total = reached = 0.0
    for start, stop in sorted(spans):
        total += max(0, stop - max(start, reached))
        reached = max(reached, stop)
    return total
