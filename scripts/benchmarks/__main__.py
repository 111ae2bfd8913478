"""Time this product beside its peers, and print Markdown tables. Needs Linux and an otherwise idle machine."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks import graphs
from benchmarks.processes import Job, run

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
DATA = os.environ.get("ACTIVECOMM_DATA", ROOT.parent / "shared")
LONG_RUN_SECONDS = 300
SMALL_DRIVER = ("--driver-memory", "2g", "--conf", "spark.driver.maxResultSize=128m")
LEAVES, CLIQUE = 30_000_000, 300


@dataclass(frozen=True)
class Bench:
    folder: Path
    cores: int
    runs: int
    data: Path

    def rmat(self, scale: int, *, rows: int | None = None, text_ids: bool = False) -> Path:
        name = f"rmat-{scale}" + f"-{rows}" * bool(rows) + "-text" * text_ids
        return graphs.stored(self.folder / name, graphs.rmat(scale, rows), text_ids=text_ids)

    def spark(self, tool: str, cores: int, *more: str) -> list[str]:
        """Every Spark job gets the same settings: those of conf/one-machine.conf."""
        settings = [
            "--properties-file",
            str(ROOT / "conf" / "one-machine.conf"),
            "--master",
            f"local[{cores}]",
        ]
        return [str(Path(sys.executable).parent / tool), *settings, *more]

    def ours(
        self,
        label: str,
        edges: Path,
        job: str = "detect",
        q: int = 2000,
        *,
        hops: int = 1,
        cores: int = 0,
        spark: tuple = (),
    ) -> Job:
        output, cores = self.folder / "output", cores or self.cores
        flags = ["--edges", str(edges), "--output", str(output), "--top-q", str(q), "--hops", str(hops), "--overwrite"]
        command = [*self.spark("spark-submit", cores, *spark), str(ROOT / "jobs" / f"{job}.py"), *flags]
        return Job(label, command, cores, {}, output)

    def peer(self, name: str, edges: Path) -> Job:
        if name == "graphx":
            command = self.spark(
                "spark-shell", self.cores, "--driver-memory", "16g", "-I", str(HERE / "triangles.scala")
            )
            return Job(name, command, self.cores, {"EDGES": str(edges)})
        runner = [sys.executable] if name == "networkit" else self.spark("spark-submit", self.cores)
        return Job(name, [*runner, str(HERE / "peers.py"), name, str(edges)], self.cores, {})

    def compare(self, title: str, jobs: list[Job], check: Callable[[Job], None] = lambda job: None) -> None:
        """Run the jobs in turn, several times over, and print their medians beside the first job's."""
        times: list[list[float]] = [[] for _ in jobs]
        notes = [""] * len(jobs)
        for _ in range(self.runs):
            for at, job in enumerate(jobs):
                if not times[at] or times[at][0] < LONG_RUN_SECONDS:
                    seconds, peaks = run(job, self.folder / "last.log")
                    check(job)
                    times[at].append(seconds)
                    notes[at] = " | ".join([*(f"{peak >> 20:,}" for peak in peaks.values()), *_figures(job)])
                    print(f"{title}: {job.label}: {seconds:.1f} s | {notes[at]}", file=sys.stderr)
        print(f"\n### {title}\n")
        print("| job | median s | runs | × first | JVM MiB | driver MiB | worker MiB | computed | rounds | stages |")
        print("|---|--:|---|--:|--:|--:|--:|--:|--:|---|")
        for job, seconds, note in zip(jobs, times, notes, strict=True):
            median, each = statistics.median(seconds), ", ".join(f"{value:.1f}" for value in seconds)
            ratio = median / statistics.median(times[0])
            print(f"| {job.label} | {median:.1f} | {each} | {ratio:.2f} | {note} |", flush=True)


def _figures(job: Job) -> list[str]:
    if job.output is None:
        return [""] * 3
    stats = json.loads((job.output / "run.json").read_text())
    stages = ", ".join(f"{name} {seconds:.1f}" for name, seconds in stats["seconds"].items())
    return [f"{stats['search']['computed_exactly']:,}", str(len(stats["search"]["rounds"])), stages]


def scale_20(bench: Bench) -> None:
    edges = bench.rmat(20)
    variants = [
        bench.ours("detect, text ids", bench.rmat(20, text_ids=True)),
        bench.ours("detect, one core", edges, cores=1),
        bench.ours("top", edges, "top"),
    ]
    peers = [bench.peer(name, edges) for name in ("floor", "networkit", "untrimmed", "graphx")]
    bench.compare("R-MAT 20", [bench.ours("detect", edges), *variants, *peers])


def scale_22(bench: Bench) -> None:
    edges = bench.rmat(22)
    bench.compare("R-MAT 22", [bench.ours("detect", edges), bench.peer("floor", edges), bench.peer("networkit", edges)])


def public(bench: Bench) -> None:
    crawl, votes = (bench.data / "graphs" / f"{name}.parquet" for name in ("cnr-2000", "wiki-vote"))
    if not (crawl.exists() and votes.exists()):
        print(f"\nLeft out the public graphs: {crawl} or {votes} is absent.")
        return
    bench.compare("cnr-2000", [bench.ours("detect", crawl), bench.peer("floor", crawl)])
    bench.compare("wiki-vote", [bench.ours(f"top, hops {hops}", votes, "top", hops=hops) for hops in (1, 2)])


def by_q(bench: Bench) -> None:
    jobs = [bench.ours(f"top, Q = {10**power:,}", bench.rmat(20), "top", 10**power) for power in range(1, 6)]
    bench.compare("R-MAT 20 by Q", jobs)


def growth(bench: Bench) -> None:
    inputs = {"6.7M rows": bench.rmat(19, rows=(16 << 22) // 10), "67M rows": bench.rmat(22)}
    jobs = [bench.ours(label, edges, spark=SMALL_DRIVER) for label, edges in inputs.items()]
    bench.compare("detect on R-MAT in a JVM of 2 GiB", jobs)


def extremes(bench: Bench) -> None:
    inputs = {
        "star": graphs.stored(bench.folder / "star", graphs.star_in_clique(LEAVES, CLIQUE)),
        "ring": graphs.stored(bench.folder / "ring", graphs.ring(5_000_000)),
    }
    # Both top 2,000s are the ids from 0 up, with values that follow from the shapes.
    inside = CLIQUE * (CLIQUE - 1)
    expected = {
        "star": [inside + LEAVES] + [inside] * (CLIQUE - 1) + [1] * (2000 - CLIQUE),
        "ring": [2] * 2000,
    }

    def check(job: Job) -> None:
        if job.output:
            found = pq.read_table(job.output / "vertices").sort_by("rank").to_pydict()
            if (found["id"], found["locality"]) != (list(range(2000)), expected[job.label]):
                raise SystemExit(f"wrong answer on the {job.label}")

    jobs = [bench.ours(label, edges, spark=SMALL_DRIVER) for label, edges in inputs.items()]
    bench.compare("detect on a hub and on ties in a JVM of 2 GiB", jobs, check)


PARTS = {
    "scale-20": scale_20,
    "scale-22": scale_22,
    "public": public,
    "by-q": by_q,
    "growth": growth,
    "extremes": extremes,
}


def main() -> None:
    parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="the parts to run")
    parser.add_argument("--folder", type=Path, default=ROOT / "out" / "benchmark", help="where graphs are kept")
    parser.add_argument("--runs", type=int, default=3, help="of each job that takes under five minutes")
    parser.add_argument("--cores", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--data", type=Path, default=DATA, help="holds graphs/NAME.parquet")
    flags = parser.parse_args()
    flags.folder.mkdir(parents=True, exist_ok=True)
    for part in flags.only:
        PARTS[part](Bench(flags.folder.resolve(), flags.cores, flags.runs, flags.data.resolve()))


main()
