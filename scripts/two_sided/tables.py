"""Two-sided tables with known answers. Each has the integer columns actor and item."""

from __future__ import annotations

import numpy as np
import pandas as pd


def plant(table: pd.DataFrame, seed: int, blocks: int = 10) -> tuple[pd.DataFrame, list[set[int]]]:
    """Tie 20 to 80 quiet actors to 30 quiet items, and add as many rows again to the items of random rows."""
    random = np.random.default_rng(seed)
    table = table[["actor", "item"]].drop_duplicates()
    actors, items = (random.permutation(_quiet(table[side])) for side in ("actor", "item"))
    parts, planted = [table], []
    for block, members in enumerate(np.split(actors, np.cumsum(random.integers(20, 81, blocks)))[:blocks]):
        rows, columns = np.nonzero(random.random((len(members), 30)) < random.uniform(0.4, 0.7))
        camouflage = random.choice(table["item"].to_numpy(), len(rows))
        parts.append(pd.DataFrame({"actor": members[rows], "item": items[30 * block + columns]}))
        parts.append(pd.DataFrame({"actor": members[rows], "item": camouflage}))
        planted.append(set(members.tolist()))
    return pd.concat(parts, ignore_index=True), planted


def shuffled(table: pd.DataFrame, seed: int) -> pd.DataFrame:
    return table.assign(item=np.random.default_rng(seed).permutation(table["item"].to_numpy()))


def tastes(actors: int, items: int, rows: int, seed: int) -> pd.DataFrame:
    """Busy and quiet actors, popular and rare items, and twenty genres in which actors make half their choices."""
    random = np.random.default_rng(seed)
    activity, popularity = random.lognormal(0, 1, actors), random.lognormal(0, 1.5, items)
    actor = random.choice(actors, rows, p=activity / activity.sum())
    item = random.choice(items, rows, p=popularity / popularity.sum())
    for genre in range(20):
        loyal = np.flatnonzero((actor % 20 == genre) & (random.random(rows) < 0.5))
        item[loyal] = random.choice(item[item % 20 == genre], len(loyal))
    return pd.DataFrame({"actor": actor, "item": item})


def mean_f1(planted: list[set[int]], rings: list[set[int]]) -> float:
    """Each planted block's best F1 with one of the first 5,000 rings."""
    scores = [[2 * len(block & ring) / (len(block) + len(ring)) for ring in rings[:5000]] for block in planted]
    return float(np.mean([max(row, default=0) for row in scores]))


def _quiet(side: pd.Series) -> np.ndarray:
    """The four fifths with the fewest rows."""
    degrees = side.value_counts().sort_index().sort_values(kind="stable")
    return degrees.index.to_numpy()[: len(degrees) * 4 // 5]
