"""Rings by identifiers at scale, and the connected components beside GraphFrames'. Each answer is checked."""

from __future__ import annotations

import json
import shutil
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from benchmarks.bench import HERE, STOCK, Bench
from benchmarks.processes import Job
from benchmarks.tables import spelled

GRAPHFRAMES = "io.graphframes:graphframes-spark4_2.13:0.12.3"
PLACEHOLDER = "0.0.0.0"
_FILE_ROWS = 1_000_000
# Spark's own defaults, but for the heap and the loopback.
_STOCK_2_GIB = (
    *("--driver-memory", "2g", "--conf", "spark.ui.enabled=false"),
    *("--conf", "spark.driver.host=127.0.0.1", "--conf", "spark.driver.bindAddress=127.0.0.1"),
)


def identifiers(bench: Bench, accounts: int = 20_000_000, chain: int = 10_000) -> None:
    """A table of accounts, and one of a tenth the size."""

    def check(job: Job) -> None:
        assert job.output
        size = sizes[job.label]
        members = pq.read_table(job.output / "members").to_pandas()
        found = set(members.groupby("ring")["id"].agg(frozenset))
        number = np.arange(size)
        ring = np.where(number < chain, 0, _farm_or_household(number, size))
        linked = pa.table({"ring": ring, "id": spelled("account", number)}).filter(ring >= 0).to_pandas()
        nulls = json.loads((job.output / "run.json").read_text())["two_sided"]["placeholders"]
        if found != set(linked.groupby("ring")["id"].agg(frozenset)) or nulls[0]["rows"] != size // 20:
            raise SystemExit(f"wrong answer on {job.label}")

    sizes, jobs = {f"{size:,} accounts": size for size in (accounts // 10, accounts)}, []
    for label, size in sizes.items():
        folder = bench.folder / f"accounts-{size}-{chain}"
        if not (folder / "_SUCCESS").exists():
            folder.mkdir(exist_ok=True)
            for part in range(files := -(-size // _FILE_ROWS)):
                pq.write_table(_accounts(np.arange(part, size, files), size, chain), folder / f"{part}.parquet")
            (folder / "_SUCCESS").touch()
        flags = "--src-col=account", "--identifiers=device,ip,card"
        jobs.append(bench.ours(label, folder, "rings", *flags, submit=_STOCK_2_GIB))
    replace(bench, runs=1).compare("Accounts with three identifiers, in a JVM of 2 GiB", jobs, check)


def components(bench: Bench, edges: int = 2_000_000) -> None:
    """A fifth of the edges are one chain. The rest join random vertices, as many as just give no giant component."""
    random, chain, vertices = np.random.default_rng(0), edges // 5, 2 * edges
    along = np.column_stack([np.arange(chain), np.arange(1, chain + 1)])
    ends = random.permutation(vertices)[np.vstack([along, random.integers(chain + 1, vertices, (edges - chain, 2))])]
    ends = random.permutation(ends[ends[:, 0] != ends[:, 1]])
    path, output = bench.folder / "components.parquet", bench.folder / "components"
    table = pa.table({"src": ends[:, 0], "dst": ends[:, 1], "link": np.arange(len(ends))})
    pq.write_table(table, path, row_group_size=_FILE_ROWS)
    right = connected_components(coo_array((np.ones(len(ends), bool), ends.T), shape=(vertices, vertices)), False)[1]

    def check(job: Job) -> None:
        shutil.rmtree(f"{output}-checkpoints", ignore_errors=True)
        found = pq.read_table(output).to_pandas().assign(right=lambda rows: right[rows["id"]])
        counts = {len(found.drop_duplicates(by)) for by in ("component", "right", ["component", "right"])}
        if len(counts) > 1 or not np.array_equal(np.sort(found["id"]), np.unique(ends)):
            raise SystemExit(f"{job.label} differs from SciPy")

    def job(label: str, name: str, *settings: str) -> Job:
        script = [str(HERE / "components.py"), name, str(path), str(output)]
        return Job(label, [*bench.spark("spark-submit", [*STOCK, *settings]), *script], bench.cores, {})

    peers = [
        job(f"GraphFrames {name}", name, "--packages", GRAPHFRAMES) for name in ("two_phase", "randomized_contraction")
    ]
    bench.compare(f"Connected components of {edges:,} edges", [job("ours", "ours"), *peers], check)


def _accounts(number: np.ndarray, size: int, chain: int) -> pa.Table:
    """The first accounts are a chain, by device and card in turn. The last twentieth have a placeholder for an ip."""
    in_chain, together = number < chain, _farm_or_household(number, size)
    device = np.where(in_chain, number // 2, np.where(together >= 0, together, number))
    ip = pc.if_else(number >= size - size // 20, PLACEHOLDER, spelled("ip", number))
    card = np.where(in_chain, (number + 1) // 2, number)
    columns = {"account": spelled("account", number), "device": spelled("device", device)}
    return pa.table(columns | {"ip": ip, "card": spelled("card", card)})


def _farm_or_household(number: np.ndarray, size: int) -> np.ndarray:
    """The first account on the same device, or -1. Of all accounts, 1% are in farms of ten and 2% in pairs."""
    percent = number * 100 // size
    return np.select([percent == 60, (percent == 70) | (percent == 71)], [number // 10 * 10, number // 2 * 2], -1)
