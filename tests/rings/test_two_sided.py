"""Rings in two-sided tables: the search without Spark, and the evidence with it."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from evaluation.measures import mean_f1
from evaluation.tables import plant, shuffled, strangers_around, tastes
from local_table import find_blocks
from scipy.stats import chi2_contingency, hypergeom

from activecomm_spark import InputError, find_rings
from activecomm_spark._graph.budget import Budget
from activecomm_spark._rings.sources.kernels.blocks import overlap_surprise
from activecomm_spark._rings.sources.kernels.wedges import Picks, repeated

EPOCH = 1_700_000_000
TABLE, PLANTED = plant(tastes(2000, 3000, 8000, seed=0), seed=0, blocks=3)


def search(table, **how):
    found = find_blocks(table, **how)
    return [set(ids) for _, ids in found.members.to_pandas().groupby("ring").id], found


def limits_of(found):
    return [limit["option"] for limit in found.stats["limits"]]


def test_planted_blocks_are_found_alike_under_any_grid_and_budget():
    rings, found = search(TABLE)
    assert mean_f1(PLANTED, rings) > 0.98
    assert len(rings) == 3
    assert limits_of(found) == []
    assert np.all(np.diff(found.rings["score"]) < 0)

    tiny = Budget(tile_rows=2000, wave_bytes=1 << 15)
    again, refound = search(TABLE.sample(frac=1, random_state=0), groups=3, budget=tiny)
    assert (again, refound.rings) == (rings, found.rings)


@pytest.mark.parametrize("shape", [(300, 500, 9000), (20_000, 10_000, 40_000)])
def test_a_shuffled_table_has_no_ring(shape):
    assert search(shuffled(tastes(*shape, seed=1), seed=1))[0] == []


@pytest.mark.parametrize(("members", "strangers"), [(6, 200), (20, 200), (600, 5000)])
def test_a_ring_is_not_missed_for_being_large(members, strangers):
    table, rings = strangers_around(members, strangers)
    assert search(table)[0] == rings


def test_thin_blocks_keep_their_members_among_the_genres_of_a_dense_table():
    table, planted = plant(tastes(943, 1682, 130_000, seed=5), 5, 5, (60, 60), (0.4, 0.4))
    assert mean_f1(planted, search(table)[0]) > 0.9


@pytest.mark.parametrize(
    ("table", "cause"),
    [([(actor, actor % 9) for actor in range(99)], "only one item"), (strangers_around(0, 50)[0], "No two items")],
)
def test_no_ring_says_why(table, cause):
    assert cause in search(pd.DataFrame(table))[1].stats["why_none"]


def test_around_gives_only_the_rings_of_those_actors():
    rings, _ = search(TABLE, groups=2, around=[min(PLANTED[1]), -5])
    assert len(rings) == 1
    assert mean_f1(PLANTED[1:2], rings) > 0.95
    assert search(TABLE, around=[-5])[0] == []


def test_accounts_that_do_little_else_come_first_but_with_bursts_the_most_evidence():
    devoted = [(actor, item) for actor in range(4) for item in range(6)]
    fans = [(actor, item) for actor in range(10, 50) for item in range(10, 30) if (actor + item) % 2 or item < 12]
    table = pd.DataFrame(devoted + fans + background(3000))
    assert len(search(table)[0][0]) == 4
    assert len(search(table, bursts=True)[0][0]) >= 20


def test_a_budget_that_ends_the_search_is_reported():
    assert limits_of(search(TABLE, max_seeds=1)[1]) == ["max_seeds"]
    rings, found = search(TABLE, max_members=max(map(len, PLANTED)))
    assert 0 < len(rings) < 3
    assert limits_of(found) == ["max_members"]


def test_surprise_is_near_the_hypergeometric_tail():
    both, one, other = np.array([[3, 3, 3], [20, 50, 40], [5, 10, 900], [1, 100, 100]]).T
    exact = -hypergeom.logsf(both - 1, 2000, one, other)
    assert overlap_surprise(both, one, other, 2000) == pytest.approx(exact, abs=2)


def test_wedges_count_the_pairs_among_each_actors_lowest_priorities():
    random = np.random.default_rng(0)
    owned = [random.choice(12, random.integers(1, 8), replace=False) + 1 for _ in range(40)]
    parts = [Picks(np.full(len(own), actor), own.astype(np.uint64)) for actor, own in enumerate(owned)]
    pairs, counts = repeated(np.concatenate(list(Picks.lowest(4, parts).wedges(7))))
    expected = Counter(pair for own in owned for pair in combinations(sorted(own)[:4], 2))
    assert dict(zip(map(tuple, pairs), counts, strict=True)) == {pair: n for pair, n in expected.items() if n > 1}


def run(spark, rows, schema, **options):
    found = find_rings(spark.createDataFrame(rows, schema), **{"bipartite": True} | options)._run
    return found, found.stats.get("two_sided")


def background(count=400):
    """Actors from 100 and items from 100, in a cycle."""
    return [(100 + row, 100 + (row + step) % count) for row in range(count) for step in (0, 1)]


def test_the_evidence_is_the_rows_on_the_rings_items(spark):
    # Actors and items are numbered alike, and below zero too. Item 99 is left out, and actor 50 has only that.
    block = [(actor, item) for actor in range(-2, 4) for item in range(-2, 3) if (actor, item) != (3, 0)]
    crowd = [(actor, 99) for actor in [0, 50, *range(100, 120)]]
    rows = [(*row, 2) for row in [*block, block[0], (100, 1), *crowd, *background(), (None, 1)]] + [(*block[1], None)]
    limits = {"max_actors": np.int64(20), "max_edges": np.int64(20)}

    found, account = run(spark, rows, "src int, dst long, weight long", weight="weight", around=[0, 50, 77], **limits)

    (ring,) = found.rings.to_pylist()
    assert (ring["size"], ring["items"], ring["internal_edges"], ring["leaving_edges"]) == (6, 5, 29, 1)
    assert (ring["density"], ring["internal_weight"]) == (29 / 30, 60)
    assert ring["expected_edges"] == pytest.approx(29 * 30 / 830)
    assert found.members.select(["ring", "id", "ties", "degree"]).to_pydict() == {
        "ring": [0] * 6,
        "id": [-2, -1, 1, 2, 0, 3],
        "ties": [5, 5, 5, 5, 5, 4],
        "degree": [5, 5, 5, 5, 6, 4],
    }
    assert [tuple(row.values())[1:] for row in found.items.to_pylist()] == [
        (-2, 6, 6), (-1, 6, 6), (2, 6, 6), (1, 6, 7), (0, 5, 5),
    ]  # fmt: skip
    listed = set(zip(found.edges["src"].to_pylist(), found.edges["dst"].to_pylist(), strict=True))
    assert len(listed) == 20
    assert listed < set(block)
    assert [limit["option"] for limit in found.stats["rings"]["limits"]] == ["max_edges"]
    assert [(outcome["fate"], outcome["ring"]) for outcome in found.stats["rings"]["around"]] == [
        ("ring", 0), ("no ring", None), ("absent", None),
    ]  # fmt: skip
    assert account["left_out"] == {"items": 1, "largest": [{"item": 99, "actors": 22}]}
    assert (account["actors"], account["null_ends"], account["distinct_rows"]) == (407, 1, 852)


@pytest.mark.core
def test_within_finds_the_group_that_acts_together_and_shows_when(spark, monkeypatch):
    monkeypatch.setattr("activecomm_spark._spark.driver_tables.PACKED_ROWS", 4)
    prompt = [(f"bot {a}", item, EPOCH + 9999 * item + 20 * a) for a in range(6) for item in range(5)]
    slow = [(f"fan {a}", item, EPOCH + 3600 * a) for a in range(8) for item in range(10, 18)]
    # Far from any other member's row, though close to its own; and a row with no time.
    stray = [("bot 0", 0, EPOCH - 500), ("bot 0", 0, EPOCH - 499), ("bot 1", 0, None)]
    others = [(f"é{actor}", item, EPOCH) for actor, item in background()]

    found, account = run(
        spark, prompt + slow + stray + others, "src string, dst int, time long", time="time", within="1m"
    )

    assert found.members["id"].to_pylist() == [f"bot {a}" for a in range(6)]
    edges = found.edges.to_pandas()
    seconds = (edges.time - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    assert sorted(zip(edges.src, edges.dst, seconds, strict=True)) == sorted(prompt)
    first = found.items.to_pylist()[0]
    assert (first["item"], first["first_time"].timestamp(), first["last_time"].timestamp()) == (0, EPOCH, EPOCH + 100)
    assert (account["no_time"], account["time_read_as"]) == (1, "epoch seconds")


def test_a_table_with_no_ring_gives_empty_tables(spark):
    rows = [(2**63 - 1 - actor, item) for actor, item in background()]
    found, _ = run(spark, rows, "src long, dst long")
    assert [len(table) for table in (found.rings, found.members, found.edges, found.items)] == [0] * 4
    assert "--identifiers" in found.stats["rings"]["why_none"]


@pytest.mark.parametrize(("weight", "cause"), [(2**62, "add up to 2\\^62"), (-(2**62), "add up to 2\\^62")])
def test_a_tables_weights_pass_the_check_of_a_graphs(spark, weight, cause):
    with pytest.raises(InputError, match=cause):
        run(spark, [("a", 1, weight), ("b", 1, weight)], "src string, dst long, w long", weight="w")


def test_a_table_of_only_large_items_is_refused(spark):
    with pytest.raises(InputError, match=r"every item has more than 2 actors.*--max-actors"):
        run(spark, [(1, 1), (2, 1), (3, 1)], "src long, dst long", max_actors=2)


def steady(count, start=0):
    """Actors from 1000, a minute apart, of whom every fifth comes to item 0."""
    return [(1000 + at, at * (at % 5 > 0), EPOCH + start + 61 * at) for at in range(count)]


@pytest.mark.core
def test_a_crowd_is_a_ring_on_an_item_above_max_actors_and_across_any_cut_of_time(spark):
    # The crowd spans three windows. The eight who come twice together are a block, and claim their members first.
    crowd = [(actor, 0, EPOCH - 5000 + 4 * actor) for actor in range(40)]
    block = [(actor, item, EPOCH + 9000 * item + actor) for actor in range(36, 44) for item in (-1, -2, -3)]
    options = {"time": "time", "within": "60s", "min_shared": 1, "max_actors": 50, "around": [-2, 7, 1001, -9]}

    found, _ = run(spark, crowd + block + steady(1000), "src long, dst long, time long", **options)

    members = found.members.to_pandas()
    rings = {frozenset(ids): ring for ring, ids in members.groupby("ring").id}
    assert rings.keys() == {frozenset(range(36)), frozenset(range(36, 44))}
    of_crowd, of_block = rings[frozenset(range(36))], rings[frozenset(range(36, 44))]
    ring, (item,) = found.rings.to_pylist()[of_crowd], found.only(of_crowd).items.to_pylist()
    assert (item["item"], item["members"], item["actors"]) == (0, 36, 240)
    assert ring["expected_edges"] == pytest.approx(240 * 40 / 1064)
    assert (ring["first_time"].timestamp(), ring["last_time"].timestamp()) == (EPOCH - 5000, EPOCH - 4860)
    assert [tuple(outcome.values()) for outcome in found.stats["rings"]["around"]] == [
        (-2, "ring", of_block), (7, "ring", of_crowd), (1001, "no ring", None), (-9, "absent", None),
    ]  # fmt: skip


def test_members_that_the_times_do_not_bear_out_take_their_score_with_them(spark):
    # Strangers, 50 s apart, chain actors 20 and 21 into each burst, though no other member is within 60 s of them.
    def rows(item, members):
        start = EPOCH + 9999 * item
        prompt = [(actor, item, start + actor) for actor in range(members)]
        bridge = [(900 + 10 * item + at, item, start + 50 * at) for at in (1, 3)]
        return [*prompt, *bridge, (20, item, start + 100), (21, item, start + 200)]

    table = [row for item in range(1, 5) for row in rows(item, 5)] + [(a, i, EPOCH) for a, i in background()]
    found, _ = run(spark, table, "src long, dst long, time long", time="time", within="60s")

    (ring,) = found.rings.to_pylist()
    assert (ring["top_members"], ring["internal_edges"]) == ([0, 1, 2, 3, 4], 20)
    assert ring["expected_edges"] == pytest.approx(20 * 36 / 836)
    cells = [[20, 0], [16, 800]]
    surprise = chi2_contingency(cells, correction=False, lambda_="log-likelihood").statistic / 2
    assert ring["score"] == pytest.approx(surprise - math.log(math.comb(415, 5) * math.comb(404, 4) * 836))


@pytest.mark.parametrize("directed", [True, False])
def test_a_graphs_edges_get_their_times(spark, directed):
    clique = [(b, a, 0.1 * b, EPOCH + 10 * b + a) for a, b in combinations(range(8), 2)]
    again = [(1, 0, 2.0, EPOCH + 10), (0, 1, 1e-9, EPOCH + 500), (2, 0, 1.0, None), (3, 3, 1.0, EPOCH + 900)]
    rows = clique + again + [(a, b, 1.0, EPOCH) for a, b in background() if a != b]
    options = {"bipartite": False, "weight": "w", "time": "at", "directed": directed}

    found, _ = run(spark, rows, "src int, dst int, w double, at long", **options)

    expected = Counter()
    for a, b, weight, time in clique + again[:3]:
        expected[(*((a, b) if directed else sorted((a, b))), time)] += weight
    edges = found.only(0).edges.to_pylist()
    assert {(e["src"], e["dst"], e["time"] and e["time"].timestamp()): e["weight"] for e in edges} == expected
    ring = found.rings.to_pylist()[0]
    assert (ring["internal_edges"], ring["internal_weight"]) == (28, pytest.approx(expected.total(), rel=1e-14))
    assert (ring["first_time"].timestamp(), ring["last_time"].timestamp()) == (EPOCH + 10, EPOCH + 500)
    assert found.stats["rings"]["no_time"] == 1


def test_around_takes_an_identifiers_value_and_the_evidence_names_its_column(spark):
    rows = [(a, f"d {a // 4}" if a < 8 else f"d {a}", f"{a}@mail") for a in range(200)]
    options = {"bipartite": None, "src": "account", "identifiers": ["device", "mail"]}

    found, _ = run(
        spark, rows, "account int, device string, mail string", around=["d 1", "5@mail", "d 9", "x"], **options
    )

    assert found.members["id"].to_pylist() == [4, 5, 6, 7]
    assert found.items.to_pylist() == [{"ring": 0, "item": "d 1", "column": "device", "members": 4, "actors": 4}]
    assert {(edge["dst"], edge["column"]) for edge in found.edges.to_pylist()} == {("d 1", "device")}
    assert [outcome["fate"] for outcome in found.stats["rings"]["around"]] == ["ring", "ring", "no ring", "absent"]
