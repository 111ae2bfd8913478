"""The search for rings, with its real stages run in this process, against plain counts on Python sets."""

import math
import random
from collections import Counter, defaultdict
from decimal import Decimal
from itertools import combinations

import numpy as np
import pyarrow as pa
import pytest
from local_engine import NoStopwatch, ids_of, local_graph

from activecomm_spark import InputError
from activecomm_spark._graph import budget as _budget
from activecomm_spark._graph.budget import Budget
from activecomm_spark._graph.opening import open_graph
from activecomm_spark._rings import overlaps
from activecomm_spark._rings.kernels.claims import Claims
from activecomm_spark._rings.kernels.surprise import Chance
from activecomm_spark._rings.networks.graph import find_in_graph
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._rings.source import Search
from activecomm_spark._rings.sources.circle_seeds import SeedScore
from activecomm_spark._search.candidates import Queue
from activecomm_spark._search.search import search
from activecomm_spark._spark.stopwatch import Stopwatch

TINY = Budget(tile_rows=150, group_vertices=40, wave_bytes=8192)
RINGS = [range(100, 130), range(200, 216), range(300, 308)]


def noise(seed, vertices=600, edges=1200):
    """Low ids are popular."""
    chance = random.Random(seed)
    return [(chance.randrange(vertices), int(vertices * chance.random() ** 3)) for _ in range(edges)]


def planted(seed=0):
    chance, pairs = random.Random(seed), noise(seed)
    for ring, density in zip(RINGS, (0.6, 0.8, 1), strict=True):
        pairs += [pair for pair in combinations(ring, 2) if chance.random() < density]
    return pairs + [(b, a) for a, b in chance.sample(pairs, 200)] + chance.sample(pairs, 100)


def graph_of(pairs, groups=1, budget=_budget.DEFAULT, **how):
    return local_graph([(*pair, 1)[:3] for pair in pairs], groups, budget, **how)


def find(pairs, groups=1, budget=_budget.DEFAULT, around=None, limits=None, **how):
    return find_in_graph(
        graph_of(pairs, groups, budget, **how), Search(RingOptions(**limits or {}), NoStopwatch(), around)
    )


def sets_of(found):
    rings = defaultdict(set)
    for ring, vertex in zip(found.members["ring"].to_pylist(), ids_of(found.members), strict=True):
        rings[ring].add(vertex)
    return list(rings.values())


def limits_of(found):
    return [limit["option"] for limit in found.stats["limits"]]


def contents(found):
    return [table.to_pylist() for table in (found.rings, found.members, found.edges)], found.stats


def neighbours_of(pairs):
    near = defaultdict(set)
    for a, b, *_ in pairs:
        if a != b:
            near[a].add(b)
            near[b].add(a)
    return near


def counts(near, members):
    """Size, edges inside and volume."""
    return len(members), sum(len(near[v] & members) for v in members) // 2, sum(len(near[v]) for v in members)


def plain_seed_scores(pairs):
    near = neighbours_of(pairs)
    chance = Chance(len(near), sum(map(len, near.values())) // 2)
    sets = {v: {v} | {u for u in near[v] if len(near[u]) <= 1.5 * len(near[v])} for v in near}
    sums = {v: counts(near, members) for v, members in sets.items() if len(members) >= 3}
    return chance, dict(zip(sums, chance.seed_score(*np.array([*sums.values()]).T), strict=True))


def pairings(ends):
    if not ends:
        yield []
    for other in ends[1:]:
        yield from ([(ends[0], other), *rest] for rest in pairings([end for end in ends[1:] if end != other]))


@pytest.mark.parametrize("volume", range(1, 13))
def test_surprise_bounds_the_tail_of_all_pairings_closely(volume):
    inside = Counter(sum(b < volume for _, b in pairing) for pairing in pairings(list(range(12))))
    for edges in range(volume // 2 + 1):
        tail = sum(count for more, count in inside.items() if more >= edges) / inside.total()
        surprise = Chance(12, 6).surprise(np.array([edges]), np.array([volume]))[0]
        assert -math.log(tail) - 0.25 <= surprise <= -math.log(tail) + 1e-9


@pytest.mark.parametrize("edges", [500, 10**6, 10**10])
def test_surprise_never_falls_with_the_edges_inside(edges):
    for volume in 7, 400, 900:
        inside = np.arange(volume // 2 + 1)
        assert np.all(np.diff(Chance(edges, edges).surprise(inside, np.full(len(inside), volume))) >= 0)


@pytest.mark.parametrize("seed", range(8))
def test_seeds_are_the_exact_top_and_no_score_passes_its_bound(seed):
    pairs = planted(seed) if seed % 2 else noise(seed, 12 + 10 * seed, 150)
    chance, scores = plain_seed_scores(pairs)
    graph = graph_of(pairs, 1 + seed % 4, Budget(tile_rows=150, wave_bytes=2048), directed=seed % 3 > 0, seed=seed)
    for q in 1, 15, 1000:
        top = search(graph, q, SeedScore(chance), NoStopwatch()).top
        assert ids_of(top) == sorted(scores, key=lambda v: (-scores[v], v))[:q]
    queues = graph.loop.collect(graph.loop.only(Queue, SeedScore(chance).bound(graph, 1000)))
    bounds = [pair for queue in queues for pair in zip(ids_of(queue.vertices), queue.bound, strict=True)]
    assert bounds
    assert all(scores[v] <= bound for v, bound in bounds)


def test_the_bound_spares_most_vertices():
    chance, scores = plain_seed_scores(pairs := planted() + list(combinations(range(1000, 1060), 2)))
    stats = search(graph_of(pairs), 20, SeedScore(chance), NoStopwatch()).stats
    assert stats.computed_exactly < len(scores) / 2


@pytest.mark.parametrize("seed", range(3))
def test_planted_rings_are_found_whole_and_in_order(seed):
    found = find(planted(seed))
    assert sets_of(found) == [set(ring) for ring in RINGS]
    assert limits_of(found) == []


def test_a_star_and_a_two_layer_farm_are_rings():
    star, farm = set(range(1000, 1060)), set(range(2000, 2033))
    pairs = (
        noise(0, edges=2500)
        + [(1000, leaf) for leaf in star]
        + [(a, b) for a in range(2003, 2033) for b in range(2000, 2003)]
    )
    assert sets_of(find([*pairs, (1000, 0), (2000, 0)])) == [farm, star]


def test_a_hub_does_not_join_the_clique_that_it_touches():
    pairs = list(combinations(range(30), 2)) + [(0, leaf) for leaf in range(100, 5000)]
    assert sets_of(find(pairs, 3, limits={"max_members": 1000})) == [set(range(1, 30))]


@pytest.mark.parametrize("edges", [100, 1000, 10_000, 50_000])
def test_noise_has_no_ring(edges):
    assert len(find(noise(edges, edges // 2, edges)).rings) == 0


@pytest.mark.parametrize("pairs", [[(1, 2)], [(1, 2), (2, 3)], list(combinations(range(9), 2))])
def test_a_graph_with_no_ring_gives_empty_tables_of_the_usual_types(pairs):
    found, usual = find(pairs, 3, weighted=True), find(planted(), weighted=True)
    for name in "rings", "members", "edges":
        assert getattr(found, name).equals(getattr(usual, name)[:0])


@pytest.mark.parametrize("directed", [True, False])
def test_the_tables_agree_with_plain_counts(directed):
    rows = [(a, b, 1 + at % 7 / 4) for at, (a, b) in enumerate(planted())]
    found, near = find(rows, 3, TINY, directed=directed, weighted=True), neighbours_of(rows)
    weights = Counter()
    for a, b, weight in rows:
        weights[(a, b) if directed else (min(a, b), max(a, b))] += weight

    for ring, members in zip(found.rings.to_pylist(), sets_of(found), strict=True):
        size, inside, volume = counts(near, members)
        edges = {(a, b): weight for (a, b), weight in weights.items() if a != b and {a, b} <= members}
        assert (ring["size"], ring["internal_edges"], ring["leaving_edges"]) == (size, inside, volume - 2 * inside)
        assert ring["density"] == inside / math.comb(size, 2)
        others = (counts(near, other) for other in sets_of(found))
        denser = sum(edges for count, edges, _ in others if edges / count > inside / size)
        ends = sum(map(len, near.values())) - 2 * denser
        assert ring["expected_edges"] == pytest.approx(math.comb(volume, 2) / (ends - 1))
        assert ring["internal_weight"] == sum(edges.values())
        listed = [tuple(row.values())[1:] for row in found.edges.to_pylist() if row["ring"] == ring["ring"]]
        assert sorted(listed) == sorted((*pair, weight) for pair, weight in edges.items())
        order = sorted(members, key=lambda v: (-len(near[v] & members), len(near[v]), v))
        listed = [tuple(row.values())[1:] for row in found.members.to_pylist() if row["ring"] == ring["ring"]]
        assert listed == [(v, len(near[v] & members), len(near[v])) for v in order]
        assert ring["top_members"] == order[:10]
    assert len(found.rings) == len(RINGS)


def tangled():
    """Many small rings that overlap and tie, so that any dependence on the grid would show."""
    chance = random.Random(1)
    cliques = [chance.sample(range(300), chance.randint(4, 9)) for _ in range(45)]
    cliques += [range(start, start + 5) for start in range(1000, 1040, 4)]
    return noise(1, 900, 500) + [pair for clique in cliques for pair in combinations(clique, 2)]


@pytest.mark.parametrize(
    ("name", "limits"), [(int, {}), ("v{}".format, {"max_seeds": 90, "max_members": 70, "max_edges": 150})]
)
def test_grid_budget_and_row_order_change_nothing(name, limits, monkeypatch):
    pairs = [(name(a), name(b)) for a, b in tangled()]
    expected = find(pairs, limits=limits)
    assert len(expected.rings) > 5
    assert limits_of(expected) == list(limits)[1:]
    monkeypatch.setattr(overlaps, "BATCH_MEMBERS", 100)
    for groups, budget in (1, TINY), (4, TINY):
        random.Random(groups).shuffle(pairs)
        assert contents(find(pairs, groups, budget, limits=limits, seed=groups)) == contents(expected)


def test_growth_keeps_its_messages_within_the_budget():
    pairs = [pair for pair in combinations(range(120), 2) if hash(pair) % 2] + noise(0)
    largest = []
    for budget in _budget.DEFAULT, Budget(wave_bytes=16_384):
        graph = graph_of(pairs, 4, budget)
        graph.loop.largest_message = 0
        find_in_graph(graph, Search(RingOptions(max_edges=100), NoStopwatch()))
        largest.append(graph.loop.largest_message)
    assert largest[1] < 2 * 16_384 < largest[0]


def test_too_few_seeds_are_reported():
    found = find(planted(), limits={"max_seeds": 2})
    assert (limits_of(found), found.stats["seeds"]) == (["max_seeds"], 2 + 2 * 54)
    assert sets_of(found) == [set(ring) for ring in RINGS]


def test_hopeless_seeds_are_not_blamed_on_their_limit():
    found = find(noise(0), limits={"max_seeds": 20})
    assert (limits_of(found), found.stats["seeds"]) == ([], 20)
    assert "20 seeds" in found.stats["why_none"]
    assert limits_of(find(planted() + noise(1, 9000, 20_000), limits={"max_seeds": 1500})) == []


@pytest.mark.parametrize(("most", "rings"), [(53, RINGS[:2]), (2, [])])
def test_the_limit_on_members_leaves_out_whole_rings(most, rings):
    found = find(planted(), limits={"max_members": most})
    assert (sets_of(found), limits_of(found)) == ([set(ring) for ring in rings], ["max_members"])


def test_the_limit_on_edges_cuts_the_largest_rings_and_no_count():
    whole, found = (find(planted(), weighted=True, limits=limits) for limits in ({}, {"max_edges": 300}))
    assert limits_of(found) == ["max_edges"]
    assert found.rings.equals(whole.rings)
    assert all(row in whole.edges.to_pylist() for row in found.edges.to_pylist())
    listed, held = (Counter(each.edges["ring"].to_pylist()) for each in (found, whole))
    assert listed.total() <= 300
    assert 0 < listed[0] < held[0]
    assert listed[2] == held[2]


@pytest.mark.parametrize("name", [int, "v{}".format])
def test_around_finds_the_rings_of_the_ids_and_tells_their_fates(name):
    pairs = [(name(a), name(b)) for a, b in [*planted(), (700, 0)]]
    ids = [name(vertex) for vertex in (303, 9999, 700, 105)]
    found = find(pairs, 3, TINY, pa.array(ids))
    assert sets_of(found) == [set(map(name, RINGS[0])), set(map(name, RINGS[2]))]
    outcomes = {outcome["id"]: (outcome["fate"], outcome["ring"]) for outcome in found.stats["around"]}
    assert outcomes == {name(303): ("ring", 1), name(700): ("no ring", None), name(105): ("ring", 0)}


@pytest.mark.parametrize(
    "ids", [pa.array([2**40]), pa.array([], pa.int64()), pa.array([Decimal(2**64)], pa.decimal128(22))]
)
def test_around_no_id_of_the_graph_finds_nothing(ids):
    found = find(planted(), 2, around=ids)
    assert len(found.rings) == 0
    assert found.stats["around"] == []


def test_a_copy_is_dropped_and_a_shared_vertex_goes_to_the_set_that_holds_it_more_firmly():
    offers = [(range(16), 4), (range(1, 18), 4), ([0, 20, 21, 22], 3), ([1, 30, 31, 32], 1)]
    claims = Claims(np.array([len(members) for members, _ in offers]), 100)
    for number, (members, ties) in enumerate(offers):
        ones = np.ones(len(members), np.int64)
        claims.offer(number * ones, pa.array(members), ties / len(members) ** 0.5 * ones)
    expected = dict.fromkeys(range(1, 16), 0) | dict.fromkeys([0, 20, 21, 22], 2) | dict.fromkeys([30, 31, 32], 3)
    assert claims.owners_of(pa.array(range(40))).tolist() == [expected.get(vertex, -1) for vertex in range(40)]


@pytest.mark.parametrize("value", [0, 1.5, True, "3"])
def test_a_limit_must_be_a_whole_number(value):
    with pytest.raises(InputError, match="max_seeds"):
        RingOptions(max_seeds=value)


@pytest.mark.core
def test_spark_finds_the_same_rings_on_several_tiles(spark, monkeypatch):
    monkeypatch.setattr(_budget, "DEFAULT", Budget(tile_rows=1000, wave_bytes=1 << 16))
    edges, stopwatch = spark.createDataFrame(tangled(), "src long, dst long").repartition(3), Stopwatch(spark)
    with open_graph(edges, True, stopwatch) as graph:
        assert graph.spec.grid.groups > 1
        assert contents(find_in_graph(graph, Search(RingOptions(), stopwatch))) == contents(find(tangled()))
