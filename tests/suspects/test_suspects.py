"""Suspects, with the real stages run in this process and then on Spark, against plain counts on Python sets."""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pytest
from local_engine import NoStopwatch, ids_of, local_graph

from activecomm_spark import InputError, find_rings, prepare
from activecomm_spark._graph import budget
from activecomm_spark._graph.budget import DEFAULT, Budget
from activecomm_spark._graph.opening import open_graph
from activecomm_spark._pipeline.building import select_input
from activecomm_spark._pipeline.settings import GraphOptions
from activecomm_spark._rings.found import FoundRings
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._suspects import check, ranking, sharing
from activecomm_spark._suspects.kernels.features import folds_of
from activecomm_spark._suspects.kernels.sampling import random_keys
from activecomm_spark._suspects.marks import mark
from activecomm_spark._suspects.options import Known, KnownOptions
from activecomm_spark._suspects.ring_order import flagged, reading_order, reordered
from activecomm_spark._suspects.walk import describe
from activecomm_spark._table.options import TwoSided
from activecomm_spark._table.table import open_table

TINY = Budget(tile_rows=150, group_vertices=40, wave_bytes=8192)
RINGS = [range(100, 130), range(200, 220), range(300, 308)]
KNOWN = list(range(200, 208))


def planted():
    """Three rings in noise, and a chain that is apart from it."""
    chance = random.Random(0)
    pairs = [(chance.randrange(600), int(600 * chance.random() ** 3)) for _ in range(1200)]
    pairs += [pair for ring in RINGS for pair in combinations(ring, 2) if chance.random() < 0.6]
    pairs += [(b, a) for a, b in chance.sample(pairs, 200)] + [(at, at + 1) for at in range(700, 710)]
    return [(a, b) for a, b in pairs if a != b]


PAIRS = planted()


def neighbours(pairs):
    near = defaultdict(set)
    for a, b in pairs:
        near[a].add(b)
        near[b].add(a)
    return near


def distances(near, known, most):
    found, front = {}, set(known)
    for step in range(1, most + 1):
        front = {other for vertex in front for other in near[vertex]} - found.keys() - set(known)
        found |= dict.fromkeys(front, step)
    return found


def found_rings(rings, spell):
    near = neighbours(PAIRS)
    rows = [(at, spell(each), len(near[each] & set(ring))) for at, ring in enumerate(rings) for each in ring]
    ring, ids, ties = zip(*rows, strict=True) if rows else [pa.array([], pa.int64())] * 3
    members = pa.table({"ring": ring, "id": ids, "ties": ties})
    sizes = np.array([len(each) for each in rings], np.int64)
    table = pa.table({"ring": np.arange(len(rings)), "size": sizes, "score": sizes / 2})
    return FoundRings(table, members, members.select(["ring", "id"]), {}, members.select(["ring", "id"]))


def graph_of(groups=1, budget=DEFAULT, spell=int, seed=0):
    pairs = random.Random(seed).sample(PAIRS, len(PAIRS))
    return local_graph([(spell(a), spell(b), 1) for a, b in pairs], groups, budget, seed=seed)


def given(ids, **options):
    return Known(len(ids), pa.array(ids), [], KnownOptions(**options))


def ranked(known, graph=None, rings=RINGS, spell=int, **options):
    graph, known = graph or graph_of(spell=spell), given([spell(each) for each in known], **options)
    return ranking.suspects_in_graph(graph, found_rings(rings, spell), known, NoStopwatch())


@pytest.mark.parametrize("rings", [RINGS, []])
@pytest.mark.parametrize(("count", "rule"), [(1, "fixed"), (4, "fixed"), (5, "fitted"), (8, "fitted")])
def test_the_rest_of_a_ring_comes_first(count, rule, rings):
    _, suspects, account = ranked(KNOWN[:count], rings=rings)
    rest = set(RINGS[1][count:])
    assert len(rest & set(ids_of(suspects)[: len(rest)])) >= len(rest) * (0.9 if rings else 0.6)
    assert (account["rule"], "fixed rule" in account["message"]) == (rule, rule == "fixed")
    assert (account["check"] is None) == (count == 1)


def test_known_ids_that_are_apart_still_lift_their_neighbours():
    known = [100, 200, 300, 700, 450, 550]
    listed = ids_of(ranked(known).suspects)
    assert 701 in listed
    assert 709 not in listed


def test_a_trait_of_the_known_ids_finds_their_like_far_away():
    pairs = [(at, (at + step) % 900) for at in range(900) for step in (1, 2)]
    pairs += [(at + 1, at) for at in range(0, 900, 30)]
    graph = local_graph([(*pair, 1) for pair in pairs], 1, DEFAULT)
    suspects = ranked(range(0, 450, 30), graph, [], max_suspects=45).suspects
    reasons = dict(zip(ids_of(suspects), suspects["reason"].to_pylist(), strict=True))
    assert reasons.keys() >= set(range(450, 900, 30))
    assert reasons[600].startswith("resembles the known ids in having ")
    assert reasons[600].endswith(("1 neighbour linked both ways", "3 neighbours linking to it"))


def test_the_reasons_are_true_counts():
    found, suspects, _ = ranked(KNOWN)
    near, edges, known = neighbours(PAIRS), set(PAIRS), set(KNOWN)
    steps, ring_of = distances(near, known, 6), {each: set(ring) for ring in RINGS for each in ring}
    numbers = dict(zip(ids_of(found.members), found.members["ring"].to_pylist(), strict=True))
    assert set(RINGS[1][8:]) <= set(ids_of(suspects)) <= near.keys() - known
    assert len(suspects) < len(near) / 10
    for row in suspects.to_pylist():
        vertex, ring = row["id"], ring_of.get(row["id"])
        heads, tails = ({other for other in near[vertex] if (vertex, other)[::way] in edges} for way in (1, -1))
        expected = {
            "degree": len(near[vertex]),
            "out_degree": len(heads),
            "in_degree": len(tails),
            "two_way": len(heads & tails),
            "mean_neighbour_degree": sum(len(near[other]) for other in near[vertex]) / len(near[vertex]),
            "known_neighbours": len(near[vertex] & known),
            "steps": steps.get(vertex),
            "ring": numbers.get(vertex),
            "ring_size": ring and len(ring),
            "ring_known": ring and len(ring & known),
        }
        assert {name: row[name] for name in expected} == expected
    reasons = dict(zip(ids_of(suspects), suspects["reason"].to_pylist(), strict=True))
    counts = f"{len(near[219] & known)} of its {len(near[219])} neighbours are known"
    assert reasons[219].startswith(f"{counts}; in ring 0, where 8 of 20 are known")
    assert f"nearest known: {min(near[219] & known, key=lambda each: (len(near[each]), each))} (" in reasons[219]


def test_an_id_that_hangs_on_a_known_one_is_a_suspect_outside_any_ring():
    graph = local_graph([(*pair, 1) for pair in [*PAIRS, (900, 200)]], 1, DEFAULT)
    (row,) = (row for row in ranked(range(200, 218), graph).suspects.to_pylist() if row["id"] == 900)
    assert (row["ring"], row["reason"]) == (None, "its only neighbour is known; nearest known: 200 (outgoing edge)")


def closest_ways(near, known, vertex, steps):
    """By trying every path of that length: the three known vertices with the quietest ways, and those ways."""
    paths = [[vertex]]
    for _ in range(steps):
        paths = [[*path, other] for path in paths for other in near[path[-1]]]
    ranked_ways = sorted(
        (sum(len(near[it]) for it in path[1:]), path[-1], path[1:]) for path in paths if path[-1] in known
    )
    ways = {}
    for _, end, way in ranked_ways:
        ways.setdefault(end, way)
    return list(ways.values())[:3]


@pytest.mark.parametrize(("groups", "limits"), [(1, DEFAULT), (5, TINY)])
def test_the_nearest_known_ids_are_those_that_trying_every_path_gives(groups, limits, monkeypatch):
    monkeypatch.setattr(ranking, "has_evidence", lambda places, *_: np.ones(len(places), bool))
    known, near, edges = {*KNOWN, 700}, neighbours(PAIRS), set(PAIRS)
    steps = distances(near, known, 6)
    suspects = ranked(sorted(known), graph_of(groups, limits)).suspects.to_pylist()
    assert {row["steps"] for row in suspects} == {None, 1, 2, 3, 4, 5, 6}
    for row in suspects:
        vertex, count = row["id"], steps.get(row["id"], 0)
        if count > 3 and vertex < 700:  # too many paths to try
            continue
        directions = {(True, False): "out", (False, True): "in", (True, True): "both"}
        assert [(each["id"], each["via"], each["direction"]) for each in row["nearest"]] == [
            (way[-1], way[0] if count > 1 else None, directions[(vertex, way[0]) in edges, (way[0], vertex) in edges])
            for way in closest_ways(near, known, vertex, count)
        ]


def test_a_cleared_id_is_no_suspect_and_teaches_nothing():
    whole = ranked(KNOWN)
    cleared = pa.array([*ids_of(whole.suspects)[:3], 9000])
    known = replace(given(KNOWN, max_suspects=10), cleared=cleared)
    rest = ranking.suspects_in_graph(graph_of(), found_rings(RINGS, int), known, NoStopwatch())
    assert rest.suspects.select(["id", "score"]) == whole.suspects.select(["id", "score"])[3:13]
    assert rest.stats["candidates"] == whole.stats["candidates"] - 3


def test_a_ring_that_is_cleared_whole_goes_last_and_the_ids_asked_about_follow_it():
    found = replace(found_rings(RINGS, int), stats={"around": [{"id": 100, "fate": "ring", "ring": 0}]})
    found = flagged(found, "cleared", pa.array([*RINGS[0], *RINGS[1][1:]]))
    found = reordered(found, reading_order(found))
    assert found.rings.select(["size", "cleared"]).to_pydict() == {"size": [20, 8, 30], "cleared": [19, 0, 30]}
    assert found.stats["around"][0]["ring"] == 2


def test_every_table_follows_the_new_order_of_the_rings():
    found = ranked([300, 301, 302, 303, 200, 201]).found
    assert found.rings.select(["ring", "size", "known"]).to_pydict() == {
        "ring": [0, 1, 2],
        "size": [8, 20, 30],
        "known": [4, 2, 0],
    }
    for table in found.members, found.edges, found.items:
        assert ids_of(table) == [*RINGS[2], *RINGS[1], *RINGS[0]]
        assert table["ring"].to_pylist() == [0] * 8 + [1] * 20 + [2] * 30
    assert ids_of(found.members.filter(found.members["known"])) == [300, 301, 302, 303, 200, 201]


@pytest.mark.parametrize("spell", [int, "é{}".format])
def test_the_list_is_the_same_on_any_grid_and_a_short_one_is_its_start(spell, monkeypatch):
    monkeypatch.setattr(ranking, "SAMPLED_OTHERS", 200)
    monkeypatch.setattr(ranking, "_MERGED_AT_ONCE", 2)
    whole = ranked(KNOWN, spell=spell)
    order = [(-row["score"], row["id"]) for row in whole.suspects.to_pylist()]
    assert order == sorted(order)
    for groups, count in (2, 15), (7, 1000):
        other = ranked(KNOWN[::-1], graph_of(groups, TINY, spell, groups), spell=spell, max_suspects=count)
        assert other.suspects.equals(whole.suspects[:count])
        assert other.found.members.equals(whole.found.members)
        assert other.stats["check"] == whole.stats["check"]
    assert not ranked(KNOWN, spell=spell, seed=1).suspects.equals(whole.suspects)


def test_a_cut_through_equal_scores_keeps_the_least_ids():
    star = local_graph([(0, leaf, 1) for leaf in range(200, 0, -1)], 3, TINY)
    assert ids_of(ranked([0], star, [], max_suspects=12).suspects) == list(range(1, 13))


def test_a_ring_is_informative_and_random_ids_are_not():
    account = ranked(KNOWN).stats
    assert account["informative"]
    assert account["message"].startswith("Of 8 hidden known ids, ")
    assert account["check"]["curve"][-2] == {"share": 0.1, "found": 8, "expected": 0.8}

    graph, vertices = graph_of(), sorted(neighbours(PAIRS))
    draws = [random.Random(seed).sample(vertices, 5 + 2 * seed) for seed in range(40)]
    doubted = [each for ids in draws if not (each := ranked(ids, graph, max_suspects=1).stats)["informative"]]
    assert len(doubted) >= 38
    assert all(each["message"].startswith("This graph does not explain these cases") for each in doubted)


def test_hidden_ids_touch_neither_the_features_nor_the_fit():
    """With other ids in the hidden fold, every vertex has the score that it had."""
    graph, view = graph_of(), np.arange(5) != 0
    marked = mark(graph, None, found_rings(RINGS, int), given(list(range(200, 215))))
    marks, describer = marked.marks[0], marked.describer
    places = pa.concat_tables(graph.loop.collect(describe(graph, None, marked.marks, 0)))
    hidden = marks.folds == 0

    def scores(places):
        return check.learn(describer, places.take(kept), view).score(describer.features(places, view))

    others = np.flatnonzero((folds_of(places) == 0) & (places["known_fold"].to_numpy() < 0))[: hidden.sum()]
    kept = np.setdiff1d(np.arange(len(places)), marks.known[hidden])  # these would go at random to a fold that is seen
    before = scores(places)
    marks.known[hidden], describer.ring_known[:, 0] = others, 7
    changed = pa.concat_tables(graph.loop.collect(describe(graph, None, marked.marks, 0)))
    assert not changed["arrived_0"].equals(places["arrived_0"])
    assert np.array_equal(scores(changed), before)


def test_absent_ids_are_counted_and_none_present_is_an_error():
    account = ranked([200, 201, *range(9000, 9007)]).stats
    assert (account["given"], account["present"], account["absent"]) == (9, 2, 7)
    assert account["absent_examples"] == ["9000", "9001", "9002", "9003", "9004"]
    with pytest.raises(InputError, match=r"none of the 2 known ids is in the graph .*'9000', '9001'"):
        ranked([9000, 9001])


def test_every_id_may_be_known():
    found, suspects, account = ranked(sorted(neighbours(PAIRS)))
    assert (len(suspects), account["candidates"], account["informative"]) == (0, 0, False)
    assert found.rings["known"].equals(found.rings["size"])


def test_lots_depend_on_the_id_alone():
    ids = pa.array(["", "ab", "ba", "a", "a\0", "ü" * 99])
    assert len(set(random_keys(ids, 0))) == len(ids)
    assert np.array_equal(random_keys(ids[2:], 0), random_keys(ids, 0)[2:])
    assert np.array_equal(random_keys(pa.array([-1, 5], pa.int8()), 0), random_keys(pa.array([-1, 5]), 0))


@pytest.mark.core
def test_spark_gives_the_same_list_on_a_grid(spark, monkeypatch):
    monkeypatch.setattr(budget, "DEFAULT", Budget(tile_rows=1000))
    with open_graph(spark.createDataFrame(PAIRS, "src long, dst long"), True, Stopwatch(spark)) as graph:
        assert graph.spec.grid.groups > 1
        listed = ranked(KNOWN, graph).suspects
    assert listed.to_pylist() == ranked(KNOWN).suspects.to_pylist()


def test_a_prepared_graph_takes_known_ids(spark):
    with prepare(spark.createDataFrame(PAIRS, "src long, dst long")) as graph:
        found = find_rings(graph, known=[*KNOWN, 9000, "x"], max_suspects=12)
    assert {(row.id, row.ring) for row in found.suspects.collect()} == {(each, 0) for each in RINGS[1][8:]}
    assert found.stats["known"]["absent_examples"] == ["9000", "x"]


@pytest.mark.parametrize("kind", ["two-sided", pytest.param("identifiers", marks=pytest.mark.core)])
def test_the_reasons_of_a_table_are_true_counts(spark, monkeypatch, kind):
    monkeypatch.setattr(sharing, "MOST_LISTED", 6)
    monkeypatch.setattr(ranking, "without_coincidences", lambda suspects, *_: suspects)
    monkeypatch.setattr(ranking, "has_evidence", lambda places, *_: np.ones(len(places), bool))
    chance = random.Random(1)
    rows = [(actor, chance.randrange(20, 400), chance.randrange(400)) for actor in range(300) for _ in range(2)]
    rows += [(actor, device, None) for actor in range(12) for device in range(4) if (actor + device) % 3]
    rows += [(20, 0, 1), (20, 0, 1), (21, None, None)]
    frame, known = spark.createDataFrame(rows, "account int, device int, card int"), {0, 1, 2, 3, 4, 50}
    columns = ["device", "card"][: 1 + (kind == "identifiers")]
    how = {"identifiers": tuple(columns)} if kind == "identifiers" else {"dst": "device", "bipartite": True}
    source, stopwatch = select_input(frame, GraphOptions("account", **how), "rings"), Stopwatch(spark)
    with (
        open_table(source.rows, source.options.kind, TwoSided(max_actors=5), source.options.accept, stopwatch) as table,
        ranking.open_whole(table) as whole,
    ):
        suspects = ranking.suspects_in_table(table, whole, found_rings([], int), given(list(known)), stopwatch)[1]
    listed = [SimpleNamespace(**row) for row in suspects.to_pylist()]

    has = neighbours(
        (row[0], (at, row[1 + at])) for row in rows for at in range(len(columns)) if row[1 + at] is not None
    )
    steps = distances(has, known, 6)
    assert {row.id for row in listed[:7]} >= set(range(5, 11))
    assert len(listed) == 300 - len(known)
    for row in listed:
        shared = [item for item in has[row.id] if has[item] & known]
        too_many = len(shared) > 1 and sum(len(has[item] & known) for item in shared) > 6
        expected = {
            "degree": len(has[row.id]),
            "common_items": sum(len(has[item]) > 1 for item in has[row.id]),
            "shared_items": len(shared),
            "known_neighbours": None if too_many else len(known & {each for item in shared for each in has[item]}),
            "rarest_shared": min((len(has[item]) for item in shared), default=None),
            "steps": steps.get(row.id, 0) // 2 or None,
        }
        if kind == "identifiers":
            expected["shared_by_column"] = [sum(item[0] == at for item in shared) for at in range(2)]
        assert {name: getattr(row, name) for name in expected} == expected
        assert bool(row.nearest) == bool(row.steps)
        for each in row.nearest:
            item = columns.index(each["column"] or "device"), int(each["item"])
            assert each["id"] in known
            assert {row.id, each["id"] if row.steps == 1 else each["via"]} <= has[item]
            assert row.steps == 1 or steps[each["via"]] == steps[row.id] - 2
    reasons, noun = {row.id: row.reason for row in listed}, "device value" if kind == "identifiers" else "item"
    assert reasons[20].startswith(f"shares 1 {noun} with 3 known ids (9 ids have it)")
    assert reasons[5].startswith(f"shares 3 {noun}s with at least 3 known ids (8 ids have the rarest)")
