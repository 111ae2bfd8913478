"""The rows that a large table sheds early, which must change no figure."""

import numpy as np
import pandas as pd
import pytest

from activecomm_spark import find_rings
from activecomm_spark._graph import budget
from activecomm_spark._spark.caches import Caches
from activecomm_spark._table import sieve


@pytest.fixture
def as_if_large(monkeypatch):
    """No table is small, and hashes are sorted in a few partitions."""
    return lambda: monkeypatch.setattr(budget, "DEFAULT", budget.Budget(tile_rows=2000))


@pytest.mark.core
@pytest.mark.parametrize("most", [sieve.MOST_HASHES, 10])
def test_a_sieve_passes_the_repeated_keys_or_else_all(spark, as_if_large, monkeypatch, most):
    as_if_large()
    monkeypatch.setattr(sieve, "MOST_HASHES", most)
    # A hub, pairs that lie in different partitions, and keys that are one row's own.
    rows = spark.range(0, 6000, 1, 3).selectExpr(
        "id", "CASE WHEN id % 3 = 0 THEN -1 WHEN id % 3000 < 90 THEN id % 3000 ELSE id END AS key"
    )
    with Caches() as caches:
        (filled,) = sieve.filled(rows, 6000, caches, sieve.by_keys(["key"]))
    passed = {row.id for row in filled.mark(rows, "passes").where("passes").collect()}
    repeated = {at for at in range(6000) if at % 3 == 0 or at % 3000 < 90}
    assert passed == (set(range(6000)) if most == 10 else repeated)


def posts():
    """Three sets of five share four links, across every cut between slots. Their other rows are mostly lone."""
    random = np.random.default_rng(0)
    rows = [(f"a{random.integers(300)}", f"l{random.integers(200)}", random.integers(10**6)) for _ in range(2000)]
    for ring, link, member in np.ndindex(3, 4, 5):
        rows.append((f"a{5 * ring + member}", f"l{4 * ring + link}", 1031 * (4 * ring + link) + 55 * member))
    rows += [(actor, link, time + 5000) for actor, link, time in rows[:50]]
    rows += [(f"a{actor}", "popular", 7) for actor in range(250, 400)]
    table = pd.DataFrame(rows, columns=["src", "dst", "time"])
    return table.assign(time=pd.to_datetime(table["time"] + 1_700_000_000, unit="s", utc=True))


def tables_of(result):
    return [
        sorted(map(tuple, it.drop("case").collect()), key=str) for it in (result.rings, result.members, result.items)
    ]


def test_lone_rows_count_as_if_they_were_in_the_graph(spark, as_if_large):
    table, options = posts(), {"bipartite": True, "time": "time", "within": "60s", "max_actors": 100}
    whole = find_rings(spark.createDataFrame(table), **options)
    as_if_large()
    sieved = find_rings(spark.createDataFrame(table), **options)

    assert "meetings" in sieved.stats["seconds"]
    assert "meetings" not in whole.stats["seconds"]
    rings = sieved.members.toPandas().groupby("ring")["id"].agg(frozenset)
    assert set(rings) == {frozenset(f"a{5 * ring + member}" for member in range(5)) for ring in range(3)}
    assert tables_of(sieved) == tables_of(whole)
    assert sieved.stats["two_sided"]["distinct_rows"] == len(table.drop_duplicates(["src", "dst"]))


def test_a_table_of_lone_rows_has_no_ring(spark, as_if_large):
    as_if_large()
    rows = spark.range(200).selectExpr("id % 10 AS src", "id % 7 AS dst", "timestamp_seconds(1e9 + id * 997) AS time")
    result = find_rings(rows, bipartite=True, time="time", within="60s")
    assert "No two items share more actors" in result.stats["rings"]["why_none"]


def test_values_that_are_one_actors_own_are_still_counted(spark, as_if_large):
    rows = [(f"a{at}", f"d{at // 4 if at < 40 else at}", f"c{at}" if at % 2 else None) for at in range(600)]
    rows += [*rows[100:110], (None, "d500", None), ("a599", "d1", "c599")]
    frame, options = spark.createDataFrame(rows, "src string, device string, card string"), ["device", "card"]
    whole = find_rings(frame, identifiers=options)
    as_if_large()
    sieved = find_rings(frame, identifiers=options)

    counts = sieved.stats["two_sided"]
    assert (counts["rows"], counts["null_ends"], counts["items"], counts["distinct_rows"]) == (612, 1, 870, 901)
    assert sorted(row["size"] for row in sieved.rings.collect()) == [4] * 9 + [5]
    assert tables_of(sieved) == tables_of(whole)
