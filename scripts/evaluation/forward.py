"""Suspects as a forecast: a list is made on one day, and held against the cases that were confirmed after it."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from activecomm_spark import find_rings
from evaluation.trials import Trials

CUTS = ["2018-01-01", "2018-05-01", "2018-09-01"]
AHEAD = pd.Timedelta(days=120)
FIRST = 0.01  # of all ids


def forward(trials: Trials) -> Iterator[str]:
    """On p2p-dated, where the next 120 days' cases stood in the list, beside known ids that were hidden at random."""
    table, confirmed, rows = trials.table("p2p-dated"), trials.cases("p2p-dated"), {}
    times = pd.to_datetime(table["time"], utc=True).dt.tz_localize(None)
    for cut in map(pd.Timestamp, CUTS):
        seen = table.loc[times < cut, ["user", "device", "card"]]
        cases = confirmed[confirmed.index.isin(seen["user"])]
        known, later = cases.index[cases < cut], cases.index[(cases >= cut) & (cases < cut + AHEAD)]
        found = find_rings(trials.frame(seen), src="user", identifiers=["device", "card"], known=known)
        stats, ranks = found.stats["known"], found.suspects.select("id", "rank").toPandas().set_index("id")["rank"]
        ranks = ranks[ranks.index.isin(later)]
        (checked,) = (point for point in stats["check"]["curve"] if point["share"] == FIRST)
        rows[f"{cut:%Y-%m-%d}"] = {
            "hidden at random": stats["check"]["hidden"],
            "of them in the first 1%": checked["found"],
            "later cases": len(later),
            "in the first 1%": (ranks <= FIRST * stats["candidates"]).sum(),
            "in the first 1,000": (ranks <= 1000).sum(),
            "there by chance": len(later) * min(1000, stats["suspects"]) / stats["candidates"],
        }
    figures = pd.DataFrame(rows).T
    figures.loc["all"] = figures.sum()
    yield f"| list made on | {' | '.join(figures.columns)} |\n|---|" + "--:|" * len(figures.columns)
    yield from (f"| {name} | {' | '.join(f'{cell:.3g}' for cell in row)} |" for name, row in figures.iterrows())
