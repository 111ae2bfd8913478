"""The figures that no change may spoil. Each part yields them with the least or the most that is allowed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from activecomm_spark import find_rings, shared_edges
from evaluation import accounts, graphs, tables
from evaluation.data import CROWDS, LABELLED
from evaluation.large import large_table, planted_in_large
from evaluation.measures import best_f1, mean_f1, precision_at_k, rings_of
from evaluation.oracle import self_join
from evaluation.spellings import spelled_accounts
from evaluation.trials import Trials

GRAPHS = ["wiki-vote", "lastfm-asia", "hop-sybils"]
MORE_GRAPHS = ["polblogs", "email-eu-core", "wikispeedia", "cnr-2000"]  # only when asked for by name
TABLES = ["weibo", "german-election"]
TWO_SIDED = {"src": "actor", "dst": "item", "bipartite": True}
FIRST_MARKED = 559  # the size of the FRAUDAR result that weibo is compared with


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    least: float | None = None
    most: float | None = None

    @property
    def missed(self) -> bool:
        return (self.least is not None and self.value < self.least) or (
            self.most is not None and self.value > self.most
        )

    def row(self) -> str:
        value = f"{self.value:,}" if isinstance(self.value, int) else f"{self.value:.3f}"
        bound = f"≥ {self.least}" if self.least is not None else "" if self.most is None else f"≤ {self.most}"
        if self.missed:
            bound += " **missed**"
        return f"| {self.what} | {value} | {bound} |"


def sybils(trials: Trials) -> Iterator[Figure]:
    """hop-sybils' labelled sets."""
    sets = trials.labels("hop-sybils", "group").reset_index().groupby("group")["id"]
    truths, members = [set(ids) for _, ids in sets if len(ids) >= 5], trials.members_of("hop-sybils")
    matched = int(np.sum(best_f1(truths, rings_of(members)) >= 0.5))
    precision = trials.labels("hop-sybils").reindex(members["id"][:2000]).mean()
    yield Figure("hop-sybils: rings", members["ring"].nunique())
    yield Figure(f"hop-sybils: labelled sets matched, of {len(truths)}", matched, least=230)
    yield Figure("hop-sybils: sybils among the labelled of the first 2,000 members", precision, least=0.93)


def planted(trials: Trials) -> Iterator[Figure]:
    """Rings planted in graphs."""
    for camouflage, kind in (False, "plain"), (True, "with camouflage"):
        means = []
        for name in trials.chosen(GRAPHS, MORE_GRAPHS):
            edges = trials.table(name)[["src", "dst"]]
            plantings = (graphs.plant(edges, 100 + 2 * seed + camouflage, camouflage) for seed in range(trials.seeds))
            means.append(np.mean([mean_f1(truths, trials.rings(rows)) for rows, truths in plantings]))
            yield Figure(f"Rings planted in {name}, {kind}: mean F1", means[-1])
        if means:
            yield Figure(f"Planted rings, {kind}: mean of these", np.mean(means), least=0.95)


def marked(trials: Trials) -> Iterator[Figure]:
    """weibo's marked users."""
    share = trials.labels("weibo")[trials.members_of("weibo")["id"][:FIRST_MARKED]].sum() / FIRST_MARKED
    yield Figure(f"weibo: marked users among the first {FIRST_MARKED} members", share, least=0.8)


def blocks(trials: Trials) -> Iterator[Figure]:
    """Blocks planted in two-sided tables."""
    generated = {"dense": (1000, 2000, 130_000), "sparse": (80_000, 30_000, 200_000)}
    for name in trials.chosen([*TABLES, *generated]):
        table = tables.tastes(*generated[name], seed=7) if name in generated else _two_sided(trials, name)
        plantings = (tables.plant(table, 100 + seed) for seed in range(trials.seeds))
        score = np.mean([mean_f1(truths, trials.rings(rows, **TWO_SIDED)) for rows, truths in plantings])
        where = f"a {name} generated table" if name in generated else name
        yield Figure(f"Blocks planted in {where}: mean F1", score, least=0.95)


def ratings(trials: Trials) -> Iterator[Figure]:
    """Thin blocks in a small, dense table of ratings."""
    scores = []
    for seed in range(max(3, trials.seeds)):
        rows, truths = tables.plant(tables.tastes(943, 1682, 130_000, seed), seed, 5, (60, 60), (0.4, 0.4))
        scores.append(mean_f1(truths, trials.rings(rows, **TWO_SIDED)))
    yield Figure("Five blocks of 60 by 30 at a density of 0.4, in dense ratings: mean F1", np.mean(scores), least=0.9)


def sizes(trials: Trials) -> Iterator[Figure]:
    """Rings that are a large part of their table."""
    for members, strangers in (6, 200), (20, 200), (600, 5000):
        rows, truths = tables.strangers_around(members, strangers)
        score = mean_f1(truths, trials.rings(rows, **TWO_SIDED))
        yield Figure(f"{members} actors on two items, among {strangers:,} strangers: F1", score, least=0.95)


def identifiers(trials: Trials) -> Iterator[Figure]:
    """Shared identifiers, with and without two weak columns."""
    labels, columns = trials.labels("paysim"), LABELLED["paysim"].arguments["identifiers"]
    yield Figure("paysim: P@K", precision_at_k(trials.members_of("paysim")["id"], labels), least=0.78)
    scores: dict[str, list[float]] = {"paysim": [], "outside the farms": [], "anywhere": []}
    for seed in range(100, 100 + trials.seeds):
        rows = accounts.with_weak_columns(trials.table("paysim"), "client", seed)
        members = trials.members(rows, src="client", identifiers=columns + accounts.WEAK)
        scores["paysim"].append(precision_at_k(members["id"], labels))
        for where in "outside the farms", "anywhere":
            shop = accounts.shop(150_000, seed)
            rows, truths = accounts.plant_chains(shop, "account", ["device", "ip"], seed, in_farms=where == "anywhere")
            rows = accounts.with_weak_columns(rows, "account", seed)
            rings = trials.rings(rows, src="account", identifiers=["device", "ip", *accounts.WEAK])
            scores[where].append(mean_f1(truths, rings))
    yield Figure("paysim with two weak columns: P@K", np.mean(scores["paysim"]), least=0.75)
    for where, least in ("outside the farms", 0.9), ("anywhere", None):
        what = f"Chains planted {where} in 150,000 generated accounts, with weak columns: mean F1"
        yield Figure(what, np.mean(scores[where]), least=least)


def spellings(trials: Trials) -> Iterator[Figure]:
    """Rings whose members each spell the shared value differently, and near misses."""
    scores, others = [], 0
    for seed in range(100, 100 + trials.seeds):
        rows, truths = spelled_accounts(20_000, seed)
        rings = trials.rings(rows, src="account", identifiers=list(rows.columns[1:]))
        scores.append(mean_f1(truths, rings))
        others += sum(ring not in truths for ring in rings)
    yield Figure("Rings in which no two members spell the value alike: mean F1", np.mean(scores), least=0.95)
    yield Figure("Other rings there, with 120 pairs of near misses", others, most=0)


def hosting(trials: Trials) -> Iterator[Figure]:
    """pdns, where most values are shared."""
    members, labels = trials.members(trials.table("pdns"), src="domain", identifiers="ip"), trials.labels("pdns")
    yield Figure("pdns: rings", members["ring"].nunique())
    yield Figure("pdns: their members", len(members))
    yield Figure("pdns: bad among the labelled members", labels.reindex(members["id"]).mean())
    yield Figure("pdns: bad among all labelled domains", labels.mean())


def crowds(trials: Trials) -> Iterator[Figure]:
    """darpa's attacks, as crowds on one target."""
    labels = trials.labels("darpa")
    listed = labels.reindex(trials.members_of("darpa")["id"]).dropna()
    yield Figure("darpa within 60 s: precision", listed.sum() / max(len(listed), 1), least=0.95)
    yield Figure("darpa within 60 s: recall", listed.sum() / labels.sum(), least=0.95)


def noise(trials: Trials) -> Iterator[Figure]:
    """Rings in shuffled tables, and in weak columns alone."""

    def most(what: str, table: pd.DataFrame, column: str, arguments: dict[str, object], allowed: int) -> Figure:
        shuffles = (tables.shuffled(table, 100 + seed, column) for seed in range(trials.seeds))
        return Figure(f"{what}: rings", max(len(trials.rings(rows, **arguments)) for rows in shuffles), most=allowed)

    for name in trials.chosen(GRAPHS, MORE_GRAPHS):
        yield most(f"{name}, `dst` shuffled", trials.table(name), "dst", {}, 0)
    for name in trials.chosen(TABLES):
        yield most(f"{name}, items shuffled", _two_sided(trials, name), "item", TWO_SIDED, 0)
    for name in trials.chosen(["darpa"]):
        for column in "dst", "time":
            yield most(f"darpa within 60 s, `{column}` shuffled", trials.table(name), column, CROWDS, 1)
    for name in trials.chosen(["accounts"]):
        rows = accounts.with_weak_columns(accounts.shop(150_000, 100), "account", 100)
        arguments = {"src": "account", "identifiers": accounts.WEAK}
        yield most(f"150,000 {name} by two weak columns alone", rows, "postcode", arguments, 1)


def exact(trials: Trials) -> Iterator[Figure]:
    """Shared edges against a self-join."""
    for name in trials.chosen(TABLES):
        table = _two_sided(trials, name)
        if "time" not in table:
            table = table.assign(time=1_600_000_000 + np.random.default_rng(0).integers(0, 20_000, len(table)))
        for within in None, 60:
            timing = {} if within is None else {"time": "time", "within": f"{within}s"}
            edges = shared_edges(
                trials.frame(table), actor="actor", item="item", min_shared=2, max_actors=200, **timing
            )
            wrong = set(map(tuple, edges.collect())) ^ set(self_join(table, 2, 200, within))
            where = name if within is None else f"{name} within {within} s"
            yield Figure(f"{where}: shared edges that differ from a self-join's", len(wrong), most=0)


def large(trials: Trials) -> Iterator[Figure]:
    """Blocks beside a very popular item."""
    rings = rings_of(find_rings(large_table(trials.spark, 400_000), bipartite=True).members.toPandas())
    score = mean_f1(planted_in_large(400_000), rings)
    yield Figure("Blocks planted in 400,000 generated rows, with an item of 20,000 actors: mean F1", score, least=0.95)


def _two_sided(trials: Trials, name: str) -> pd.DataFrame:
    return trials.table(name).rename(columns={"user": "actor", "account": "actor", "hashtag": "item"})


FLOORS = [sybils, planted, marked, blocks, ratings, sizes, identifiers, spellings, hosting, crowds, noise, exact, large]
