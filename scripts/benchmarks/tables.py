"""Rings in tables, beside the least that any DataFrame job on them must do. Each answer is checked."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from evaluation.measures import mean_f1, rings_of

from benchmarks.bench import SMALL_JVM, Bench
from benchmarks.processes import Job

ACCOUNTS, POSTS, BURSTS = 2_000_000, 4_000_000, 200
_FARM, _FARMS = 10, 2000
_BURST, _BURST_ITEMS = 8, 4
_FILES = 4


def accounts(bench: Bench) -> None:
    """Text devices, cards and birthdays."""
    path = _stored(bench.folder / "accounts", _accounts)
    columns = ["device", "card", "birthday"]
    ours = bench.ours("rings --identifiers", path, "rings", "--src-col=account", f"--identifiers={','.join(columns)}")
    bench.compare("2 million accounts", [ours, bench.peer("table_floor", path, columns=["account", *columns])], _farms)


def kinds(bench: Bench) -> None:
    """A mail and a phone column, compared as such and as bytes, in a stock JVM of 2 GiB."""
    path = _stored(bench.folder / "accounts", _accounts)
    flags = "--src-col=account", "--identifiers=device,mail,phone"
    exact = "--kind=mail=exact", "--kind=phone=exact"
    jobs = [
        bench.ours("by their kinds", path, "rings", *flags, submit=SMALL_JVM),
        bench.ours("exact", path, "rings", *flags, *exact, submit=SMALL_JVM),
    ]
    bench.compare("2 million accounts with mail addresses and phone numbers", jobs, _farms)


def bursts(bench: Bench) -> None:
    """Rows over 30 days, with a few small sets that act together."""
    path = _stored(bench.folder / "posts", _posts)
    flags = "--bipartite", "--src-col=account", "--dst-col=link", "--time-col=time", "--within=60s"
    jobs = [bench.ours("rings --within", path, "rings", *flags)]
    jobs.append(bench.peer("table_floor", path, columns=["account", "link"]))
    planted = np.arange(BURSTS * _BURST).reshape(BURSTS, _BURST)
    bench.compare("4 million rows, with 200 bursts", jobs, lambda job: _require(job, "user", planted))


def _farms(job: Job) -> None:
    _require(job, "account", np.arange(_FARMS * _FARM).reshape(_FARMS, _FARM))


def _require(job: Job, prefix: str, planted: np.ndarray) -> None:
    if job.output is not None:
        truths = [set(spelled(prefix, numbers).to_pylist()) for numbers in planted]
        if (score := mean_f1(truths, rings_of(pq.read_table(job.output / "members").to_pandas()))) < 0.95:
            raise SystemExit(f"{job.label} finds what was planted with an F1 of only {score:.2f}")


def _accounts() -> pa.Table:
    """The first accounts are farms on one device, and one in fifty shares a card with the next."""
    random, number = np.random.default_rng(0), np.arange(ACCOUNTS)
    device = np.where(number < _FARMS * _FARM, number // _FARM * _FARM, number)
    card = np.where((number >= _FARMS * _FARM) & (number % 100 < 2), number // 2 * 2, number)
    birthday = pa.array(np.datetime64("1950-01-01") + random.integers(20_000, size=ACCOUNTS)).cast(pa.string())
    hosts = pa.array(["gmail.com", "example.org", "example.net"]).take(random.integers(3, size=ACCOUNTS))
    mail = pc.binary_join_element_wise(pc.replace_substring(spelled("Name", number), "-", "."), hosts, "@")
    digits = pa.array(2_000_000_000 + random.choice(8 * 10**9, ACCOUNTS, replace=False)).cast(pa.string())
    national = pc.replace_substring_regex(digits, "(...)(...)(....)", r"(\1) \2-\3")
    phone = pc.if_else(number % 2 == 0, national, pc.binary_join_element_wise("+1", digits, ""))
    columns = {
        "account": spelled("account", number),
        "device": spelled("device", device),
        "card": spelled("card", card),
    }
    return pa.table(columns | {"birthday": birthday, "mail": mail, "phone": phone}).take(random.permutation(ACCOUNTS))


def _posts() -> pa.Table:
    """Half a million users post links whose popularity has a long tail. Each burst shares four within a minute."""
    random, month = np.random.default_rng(0), 30 * 86_400
    user = random.integers(500_000, size=POSTS)
    link = (400_000 * random.random(POSTS) ** 2).astype(np.int64)
    time = random.integers(month, size=POSTS)
    burst, item, member = np.indices((BURSTS, _BURST_ITEMS, _BURST)).reshape(3, -1)
    planted, shared = slice(len(burst)), burst * _BURST_ITEMS + item
    user[planted], link[planted] = burst * _BURST + member, 200_000 + shared
    time[planted] = random.integers(month, size=BURSTS * _BURST_ITEMS)[shared] + random.integers(40, size=len(burst))
    times = pa.array(np.datetime64("2024-05-01T00:00:00") + time, pa.timestamp("s", "UTC"))
    table = pa.table({"account": spelled("user", user), "link": spelled("link", link), "time": times})
    return table.take(np.argsort(time, kind="stable"))


def spelled(prefix: str, number: np.ndarray) -> pa.Array:
    """Text of some 25 bytes, in no order and hard to compress."""
    scrambled = pa.array(number.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)).cast(pa.string())
    return pc.binary_join_element_wise(prefix, scrambled, "-")


def _stored(folder: Path, make: Callable[[], pa.Table]) -> Path:
    """Unless an earlier run has written it."""
    if not (folder / "_SUCCESS").exists():
        folder.mkdir(exist_ok=True)
        table = make()
        for part in range(_FILES):
            pq.write_table(table.slice(part * len(table) // _FILES, len(table) // _FILES), folder / f"{part}.parquet")
        (folder / "_SUCCESS").touch()
    return folder
