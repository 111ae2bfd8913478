"""Time this product beside its peers, and print Markdown tables. Needs Linux and an otherwise idle machine."""

from __future__ import annotations

import argparse
import os
import subprocess
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from evaluation.large import large_table, planted_in_large
from evaluation.measures import mean_f1
from pyspark.sql import SparkSession

from activecomm_spark._cli.session import local_settings
from benchmarks import graphs, tables
from benchmarks.bench import HERE, ONE_MACHINE, PLAIN, ROOT, SMALL_JVM, STOCK, Bench
from benchmarks.identifiers import GRAPHFRAMES, components, identifiers
from benchmarks.processes import Job
from benchmarks.recount import localities

DATA = os.environ.get("ACTIVECOMM_DATA", ROOT.parent / "shared")
LEAVES, CLIQUE = 30_000_000, 300
PATIENCE = 3600  # seconds, for GraphFrames, whose work grows with the square of a hub's degree


def small(bench: Bench) -> None:
    if votes := _public(bench, "wiki-vote"):
        bench.compare("wiki-vote", [bench.detect(votes), *bench.floors(votes, small=True)])


def scale_20(bench: Bench) -> None:
    edges = bench.rmat(20)
    others = [bench.ours("rings", edges, "rings"), bench.peer("graphx", edges)]
    bench.compare("R-MAT 20", [bench.detect(edges), *bench.floors(edges), *others])


def scale_22(bench: Bench) -> None:
    edges = bench.rmat(22)
    bench.compare("R-MAT 22", [bench.detect(edges), *bench.floors(edges), *_on_one_machine(bench, edges)])


def social(bench: Bench) -> None:
    edges = graphs.stored(bench.folder / "social", graphs.social())
    bench.compare("A network of friends", [bench.detect(edges), *_on_one_machine(bench, edges)])


def _on_one_machine(bench: Bench, edges: Path) -> list[Job]:
    return [bench.peer(name, edges) for name in ONE_MACHINE]


def text(bench: Bench) -> None:
    edges = graphs.as_csv(bench.rmat(20))
    bench.compare("R-MAT 20 as one CSV", [bench.detect(edges), bench.peer("floor", edges)])


def public(bench: Bench) -> None:
    for name, flags in ("hop-sybils", ["top", "--hops=2", "--top-q=500"]), ("cnr-2000", ["rings"]):
        if edges := _public(bench, name):
            bench.compare(name, [bench.ours(" ".join(flags), edges, *flags), bench.peer("floor", edges)])


def scale_24(bench: Bench) -> None:
    edges = bench.rmat(24)
    bench.compare("R-MAT 24", [bench.detect(edges), *bench.floors(edges)])


def largest(bench: Bench, scale: int) -> None:
    """One run, and a sample of its top vertices counted again by other code."""
    edges = bench.rmat(scale)

    def check(job: Job) -> None:
        assert job.output
        sample = pq.read_table(job.output / "vertices").sort_by("rank").take(np.geomspace(9, 1999, 8).astype(int))
        if localities(edges, sample["id"].to_pylist(), 1 << scale) != sample["locality"].to_pylist():
            raise SystemExit(f"wrong answer on R-MAT {scale}")
        print(f"\nCounted again, and equal: ranks {sample['rank'].to_pylist()}")

    replace(bench, runs=1).compare(f"R-MAT {scale}", [bench.detect(edges)], check)


def in_a_session(bench: Bench) -> None:
    _warm_calls(bench, str(bench.rmat(20)), str(bench.runs))


def _warm_calls(bench: Bench, *large: str) -> None:
    if football := _public(bench, "football"):
        command = [*bench.spark("spark-submit", STOCK), str(HERE / "warm_calls.py"), str(football), *large]
        environment = os.environ | bench.environment
        subprocess.run(command, check=True, stderr=subprocess.DEVNULL, env=environment, cwd=bench.folder)


def real_ids(bench: Bench) -> None:
    for ids in "64-bit", "text", "hex":
        edges = bench.rmat(20, ids)
        rings = [bench.ours("rings", edges, "rings")] if ids == "text" else []
        bench.compare(f"R-MAT 20, {ids} ids", [bench.detect(edges), bench.peer("floor", edges), *rings])


def plain_submit(bench: Bench) -> None:
    for ids in "small", "text":
        edges = bench.rmat(20, ids)
        jobs = [bench.detect(edges, submit=PLAIN), bench.peer("floor", edges, PLAIN)]
        bench.compare(f"R-MAT 20, {ids} ids, both under spark-submit --driver-memory 8g", jobs)


def graphframes(bench: Bench, scales: list[int]) -> None:
    """On ever larger graphs, until it fails or is stopped. Its triangles are an outside check of the undirected Ψ1."""
    for scale in scales:
        edges = bench.rmat(scale, "text")
        ours = bench.ours("detect --undirected", edges, "detect", "--top-q=2000", "--undirected")
        peer = bench.peer("graphframes", edges, [*STOCK, "--driver-memory", "16g", "--packages", GRAPHFRAMES])
        bench.compare(f"R-MAT {scale}, text ids", [ours, replace(peer, patience=PATIENCE)])
        assert ours.output
        tops = [pq.read_table(folder) for folder in (ours.output / "vertices", bench.folder / "graphframes")]
        if len({frozenset(zip(top["id"].to_pylist(), top["locality"].to_pylist(), strict=True)) for top in tops}) > 1:
            raise SystemExit(f"GraphFrames has another top on R-MAT {scale}")
        print("\nThe same top 2,000, with the same values.")


def known(bench: Bench) -> None:
    edges, listed = bench.rmat(20), bench.folder / "known.parquet"
    ends = np.union1d(*pq.read_table(edges).columns)
    pq.write_table(pa.table({"id": np.random.default_rng(0).choice(ends, 10_000, replace=False)}), listed)
    jobs = [bench.ours("rings --known", edges, "rings", f"--known={listed}"), bench.ours("rings", edges, "rings")]
    bench.compare("R-MAT 20, with 10,000 known ids", jobs)


def against(bench: Bench, checkout: Path) -> None:
    """This checkout beside another, in turn. `top` and `detect` must write the same tables."""
    other, scale = replace(bench, tree=checkout.resolve()), bench.scale
    cases = [(f"R-MAT {scale}", bench.rmat(scale), command) for command in ("detect", "rings")]
    cases.append((f"R-MAT {scale}, hex ids", bench.rmat(scale, "hex"), "detect"))
    if crawl := _public(bench, "cnr-2000"):
        cases.append(("cnr-2000", crawl, "detect"))
    if votes := _public(bench, "wiki-vote"):
        cases += [("wiki-vote", votes, command) for command in ("detect", "top")]
    for title, edges, command in cases:
        flags = [] if command == "rings" else ["--top-q=2000"]
        jobs = [each.ours(f"{command}, {each.tree.name}", edges, command, *flags) for each in (bench, other)]
        bench.compare(title, jobs)
        for table in {"detect": ["vertices", "communities"], "top": ["vertices"], "rings": []}[command]:
            ours, theirs = (pq.read_table(job.output / table) for job in jobs if job.output)
            columns = [name for name in theirs.column_names if name != "run"]
            if not ours.select(columns).equals(theirs.select(columns)):
                raise SystemExit(f"{command} on {title} wrote other {table}")
            print(f"\nEqual {table}.")
    for each in (bench, other) * min(bench.runs, 2):
        print(f"\n{each.tree}:", flush=True)
        _warm_calls(each)


def variants(bench: Bench) -> None:
    edges = bench.rmat(20)
    one_core = replace(bench, cores=1).detect(edges, "detect, one core")
    jobs = [bench.detect(edges), one_core, bench.peer("untrimmed", edges)]
    jobs += [bench.ours(f"top, Q = {q:,}", edges, "top", f"--top-q={q}") for q in (10, 2000, 100_000)]
    bench.compare("R-MAT 20, varied", jobs)


def scan(bench: Bench) -> None:
    rows = graphs.spread_over_days(bench.folder / f"rmat-{bench.scale}-days", bench.rmat(bench.scale), 100)
    ends = "--src-col=src", "--dst-col=dst"
    jobs = [bench.ours("scan, Q = 10", rows, "scan", *ends, "--time-col=time", "--every=1d", "--top-q=10")]
    jobs += [bench.ours(f"top, Q = {q:,}", rows, "top", *ends, f"--top-q={q}") for q in (10, 2000)]
    bench.compare(f"R-MAT {bench.scale} over 100 days", jobs)


def completing(bench: Bench) -> None:
    """Its cost is the stage `members`, beside the whole."""
    for title, edges in (f"R-MAT {bench.scale}", bench.rmat(bench.scale)), ("cnr-2000", _public(bench, "cnr-2000")):
        if edges:
            bench.compare(f"{title}, with whole communities", [bench.detect(edges)])


def extremes(bench: Bench) -> None:
    star = graphs.stored(bench.folder / "star", graphs.star_in_clique(LEAVES, CLIQUE))
    cycle = graphs.stored(bench.folder / "cycle", graphs.cycle(5_000_000))
    # Both top 2,000s are the ids from 0 up, with values that follow from the shapes.
    inside = CLIQUE * (CLIQUE - 1)
    expected = {
        "detect, star": [inside + LEAVES] + [inside] * (CLIQUE - 1) + [1] * (2000 - CLIQUE),
        "detect, cycle": [2] * 2000,
    }

    def check(job: Job) -> None:
        assert job.output
        if job.label in expected:
            found = pq.read_table(job.output / "vertices").sort_by("rank").to_pydict()
            right = (found["id"], found["locality"]) == (list(range(2000)), expected[job.label])
        else:
            members = pq.read_table(job.output / "members", filters=[("ring", "=", 0)])["id"].to_pylist()
            right = set(members) | {0} == set(range(CLIQUE))
        if not right:
            raise SystemExit(f"wrong answer from {job.label}")

    jobs = [bench.detect(star, "detect, star", SMALL_JVM), bench.detect(cycle, "detect, cycle", SMALL_JVM)]
    jobs.append(bench.ours("rings, star", star, "rings", submit=SMALL_JVM))
    replace(bench, runs=1).compare("A hub, and equal values, in a stock JVM of 2 GiB", jobs, check)

    dense = graphs.stored(bench.folder / "one-tile", graphs.random_with_leaves(1_500_000, 20_000))
    alone = replace(bench, runs=1, cores=1)
    alone.compare("One dense tile, on one core", [alone.ours("rings, dense", dense, "rings", submit=SMALL_JVM)])


def two_sided(bench: Bench) -> None:
    table = bench.folder / "two-sided"
    if not (table / "_SUCCESS").exists():
        with SparkSession.builder.config(map=local_settings(bench.cores, 8 << 30)).getOrCreate() as spark:
            large_table(spark, 20_000_000).write.parquet(str(table), mode="overwrite")

    def check(job: Job) -> None:
        assert job.output
        rings = pq.read_table(job.output / "members").to_pandas().groupby("ring")["id"].agg(set)
        print(f"\n{len(rings):,} rings; mean F1 of the planted blocks {mean_f1(planted_in_large(), list(rings)):.2f}")

    job = bench.ours("rings --bipartite", table, "rings", "--bipartite", submit=SMALL_JVM)
    replace(bench, runs=1).compare("A two-sided table of 20 million rows, in a JVM of 2 GiB", [job], check)


def _public(bench: Bench, name: str) -> Path | None:
    path = bench.data / "graphs" / f"{name}.parquet"
    if not path.exists():
        print(f"\nLeft out {name}: {path} is absent.")
    return path if path.exists() else None


PARTS: dict[str, Callable[[Bench], None]] = {
    "small": small,
    "session": in_a_session,
    "scale-20": scale_20,
    "scale-22": scale_22,
    "scale-24": scale_24,
    "social": social,
    "text": text,
    "public": public,
    "ids": real_ids,
    "plain": plain_submit,
    "known": known,
    "variants": variants,
    "completing": completing,
    "scan": scan,
    "extremes": extremes,
    "two-sided": two_sided,
    "identifiers": identifiers,
    "accounts": tables.accounts,
    "kinds": tables.kinds,
    "bursts": tables.bursts,
    "components": components,
}


def main() -> None:
    parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
    parser.add_argument("--only", nargs="*", choices=PARTS, default=list(PARTS), help="the parts to run")
    parser.add_argument("--largest", type=int, metavar="SCALE", help="also run and check one R-MAT of this scale")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="also time and check this tree beside another")
    parser.add_argument("--scale", type=int, default=20, help="of the R-MAT for --against, completing and scan")
    parser.add_argument("--graphframes", type=int, nargs="+", default=[], metavar="SCALE", help="also time it")
    parser.add_argument("--without", nargs="+", default=[], metavar="JOB", help="jobs to leave out, by their labels")
    parser.add_argument(
        "--predict", action="store_true", help="also say what each job's event log predicts for a cluster"
    )
    parser.add_argument("--folder", type=Path, default=ROOT / "out" / "benchmark", help="where graphs are kept")
    parser.add_argument("--runs", type=int, default=3, help="of each job, in turn")
    parser.add_argument("--cores", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--data", type=Path, default=DATA, help="holds graphs/NAME.parquet")
    flags = parser.parse_args()
    flags.folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(
        flags.folder.resolve(), flags.cores, flags.runs, flags.data.resolve(), flags.without, flags.scale, flags.predict
    )
    for part in flags.only:
        PARTS[part](bench)
    if flags.largest:
        largest(bench, flags.largest)
    graphframes(bench, flags.graphframes)
    if flags.against:
        against(bench, flags.against)


main()
