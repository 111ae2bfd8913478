"""The jobs of a benchmark, and how they are set beside each other."""

from __future__ import annotations

import json
import statistics
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from activecomm_spark._cli.session import local_settings
from benchmarks import event_log, graphs
from benchmarks.processes import Job, run

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
TOOLS = Path(sys.executable).parent

ONE_MACHINE = "networkit", "graphblas", "duckdb"  # the peers that need no Spark

# These change no speed and no limit.
_ON_LOOPBACK = (
    *("--conf", "spark.driver.host=127.0.0.1", "--conf", "spark.driver.bindAddress=127.0.0.1"),
    *("--conf", "spark.ui.enabled=false", "--conf", "spark.log.level=WARN"),
)
PLAIN = ("--driver-memory", "8g", *_ON_LOOPBACK)
SMALL_JVM = ("--driver-memory", "2g", "--conf", "spark.driver.maxResultSize=128m", *_ON_LOOPBACK)
# Spark as a careful user would start it on one machine.
STOCK = (*PLAIN, "--driver-java-options", "-XX:+UseParallelGC", "--conf", "spark.sql.shuffle.partitions=16")


@dataclass(frozen=True)
class Bench:
    folder: Path
    cores: int
    runs: int
    data: Path
    left_out: Iterable[str] = ()  # labels of jobs
    scale: int = 20  # of the R-MAT, in the parts that leave it open
    predicts: bool = False  # whether the first job of each table runs once more, to predict its speed on a cluster
    tree: Path = ROOT  # the checkout whose package is timed

    def rmat(self, scale: int, ids: str = "small") -> Path:
        return graphs.stored(self.folder / f"rmat-{scale}-{ids}".removesuffix("-small"), graphs.rmat(scale), ids)

    @property
    def environment(self) -> dict[str, str]:
        return {"PYTHONPATH": str(self.tree)}

    def spark(self, tool: str, settings: Iterable[str]) -> list[str]:
        return [str(TOOLS / tool), *settings, "--master", f"local[{self.cores}]"]

    def ours(self, label: str, edges: Path, command: str, *flags: str, submit: Iterable[str] = ()) -> Job:
        """The command, which starts its own JVM; or with `submit`, its job under those spark-submit settings."""
        output = self.folder / f"output-{self.tree.name}"
        script = str(self.tree / "jobs" / f"{command}.py")
        module = [sys.executable, "-m", "activecomm_spark", command]  # another checkout may have another entry point
        start = [*self.spark("spark-submit", submit), script] if submit else module
        line = [*start, f"--edges={edges}", f"--output={output}", "--overwrite", *flags]
        return Job(label, line, self.cores, self.environment, output)

    def detect(self, edges: Path, label: str = "detect", submit: Iterable[str] = ()) -> Job:
        return self.ours(label, edges, "detect", "--top-q=2000", submit=submit)

    def peer(
        self, name: str, edges: Path, settings: Iterable[str] = STOCK, label: str = "", columns: Iterable[str] = ()
    ) -> Job:
        if name == "graphx":
            shell = self.spark("spark-shell", [*settings, "--driver-memory", "16g"])
            return Job(name, [*shell, "-I", str(HERE / "triangles.scala")], self.cores, {"EDGES": str(edges)})
        runner = [sys.executable] if name in ONE_MACHINE else self.spark("spark-submit", settings)
        line = [*runner, str(HERE / "peers.py"), name, str(edges), *columns]
        return Job(label or name, line, self.cores, self.environment)

    def floors(self, edges: Path, *, small: bool = False) -> list[Job]:
        own = local_settings(self.cores, psutil.virtual_memory().total, small=small)
        same = [part for key, value in own.items() for part in ("--conf", f"{key}={value}")]
        return [self.peer("floor", edges), self.peer("floor", edges, same, "floor, same flags")]

    def compare(self, title: str, jobs: list[Job], check: Callable[[Job], None] = lambda job: None) -> None:
        """Run the jobs in turn, several times over, and print their medians beside the first job's."""
        jobs = [job for job in jobs if job.label not in self.left_out]
        times: list[list[float]] = [[] for _ in jobs]
        notes = [""] * len(jobs)
        for _ in range(self.runs):
            for at, job in enumerate(jobs):
                seconds, peaks = run(job, self.folder / "last.log")
                times[at].append(seconds)
                notes[at] = " | ".join([*(f"{peak >> 20:,}" for peak in peaks.values()), *_figures(job)])
                print(f"{title}: {job.label}: {seconds:.1f} s | {notes[at]}", file=sys.stderr)
                check(job)
        print(f"\n### {title}\n")
        print(
            "| job | median s | runs | first / this | JVM MiB | driver | worker | disk | computed | rounds | stages |"
        )
        print("|---|--:|---|--:|--:|--:|--:|--:|--:|--:|---|")
        for job, seconds, note in zip(jobs, times, notes, strict=True):
            median, each = statistics.median(seconds), ", ".join(f"{value:.1f}" for value in seconds)
            ratio = statistics.median(times[0]) / median
            print(f"| {job.label} | {median:.1f} | {each} | {ratio:.2f} | {note} |", flush=True)
        if self.predicts:
            print(f"\nPredicted for {jobs[0].label}: {self._prediction(jobs[0])}.", flush=True)

    def _prediction(self, job: Job) -> str:
        assert job.output
        logs = self.folder / "events"
        seconds, _ = run(
            replace(job, environment=job.environment | event_log.environment(logs)), self.folder / "last.log"
        )
        graph = json.loads((job.output / "run.json").read_text()).get("graph") or {}
        return event_log.prediction(logs, seconds, graph.get("groups"))


def _figures(job: Job) -> list[str]:
    if job.output is None:
        return [""] * 3
    stats = json.loads((job.output / "run.json").read_text())
    stopwatch = ", ".join(f"{name} {seconds:.1f}" for name, seconds in stats["seconds"].items())
    if "search" not in stats:
        return ["", "", stopwatch]
    return [f"{stats['search']['computed_exactly']:,}", str(len(stats["search"]["rounds"])), stopwatch]
