"""Plant link farms in a generated graph, run `detect` and `rings` on it, and set their findings beside the truth."""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from experiments.models import link_farms

from activecomm_spark._cli.main import main as activecomm
from activecomm_spark._cli.session import spark_session

FARMS, KNOWN = 5, 6


def demonstrate(folder: Path) -> int:
    graph = link_farms(seed=1, farms=FARMS, sizes=(40, 90))
    write_signups(folder)
    pd.DataFrame({"src": graph.src, "dst": graph.dst}).to_parquet(folder / "edges.parquet")
    known, rest = np.split(np.flatnonzero(graph.labels == 0), [KNOWN])
    np.savetxt(folder / "known.txt", known, "%d")
    print(f"Planted {FARMS} link farms among {len(graph.labels):,} pages and {len(graph.src):,} links.")

    steps = {
        "The paper's method: the 500 most active pages, exactly, and their communities": ["detect", "--top-q=500"],
        f"Rings, with {KNOWN} pages of farm 0 given as known": ["rings", f"--known={folder}/known.txt"],
    }
    with spark_session(verbose=False, edges=str(folder / "edges.parquet")):
        for title, (command, flag) in steps.items():
            print(f"\n== {title} ==", flush=True)
            paths = f"--edges={folder}/edges.parquet", f"--output={folder}/{command}"
            if status := activecomm([command, *paths, flag, "--overwrite"]):
                return status

    top, members = (pd.read_parquet(folder / table) for table in ("detect/vertices", "rings/members"))
    print("\n== Beside the truth ==\nplanted  pages  community  ring  of them there")
    for farm in range(FARMS):
        community, _ = _commonest(top["community"][graph.labels[top["id"]] == farm])
        ring, count = _commonest(members["ring"][graph.labels[members["id"]] == farm])
        print(f" farm {farm}  {(graph.labels == farm).sum():5}  {community:>9}  {ring:>4}  {count:13}")
    first = pd.read_parquet(folder / "rings" / "suspects")["id"][: len(rest)]
    print(f"Of the first {len(rest)} suspects, {first.isin(rest).sum()} are the other pages of farm 0.")
    print(f"\nOpen {folder}/rings/report.html and {folder}/detect/report.html.")
    return 0


def write_signups(folder: Path) -> None:
    """The tutorial's three days: each has an export of all accounts so far, and a list of all chargebacks so far."""
    random, count = np.random.default_rng(1), 3200
    own = pd.Series(random.permutation(count) + 1000).astype(str)
    born = pd.Timestamp("1985-01-01") + pd.to_timedelta(random.integers(1500, size=count), "D")
    columns = {"account": "u" + own, "device": "dev-" + own, "card": "card-" + own, "phone": "+1415236" + own}
    rows = pd.DataFrame(columns | {"born": born.date})

    def share(column: str, *accounts: int) -> None:
        rows.loc[list(accounts), column] = rows[column][accounts[0]]

    # Two frauds, with three accounts to a device. From one device to the next, the first passes on a phone number
    # in another spelling, and the second a card.
    for start in range(0, 39, 3):
        share("device", start, start + 1, start + 2)
    for start in range(3, 24, 3):
        rows.loc[start, "phone"] = f"+1 (415) 236-{own[start - 1]}"
    for start in range(27, 39, 3):
        share("card", start - 1, start)
    for start in 100, 103, 106:  # families
        share("device", start, start + 1, start + 2)
    rows.loc[500:559, "device"] = "unknown"
    share("card", 1, 3000, 3001, 3002)  # on the second day the first fraud grows,
    share("device", 100, 3100)  # and on the third a family's device gets one more account

    folder.mkdir(parents=True, exist_ok=True)
    chargebacks = list(range(0, 39, 3))
    for suffix, accounts, confirmed in ("", 3000, []), ("2", 3100, [1, 4, 25, 700]), ("3", 3200, [7, 3000]):
        chargebacks += confirmed
        rows[:accounts].sample(frac=1, random_state=1).to_csv(folder / f"signups{suffix}.csv", index=False)
        rows["account"][chargebacks].to_csv(folder / f"chargebacks{suffix}.txt", index=False, header=False)


def _commonest(labels: pd.Series) -> tuple[object, int]:
    return max(Counter(labels).items(), key=lambda each: each[1], default=("none", 0))


if __name__ == "__main__":
    sys.exit(demonstrate(Path(sys.argv[1])))
