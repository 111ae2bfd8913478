"""The search against the verifier, in every combination of options, without Spark."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pyarrow as pa
import pytest
from local_engine import NoStopwatch, ids_of, local_graph
from samples import ID_KINDS, SHAPES, WEIGHT_KINDS, sample, stars_and_cliques
from verifier import Verifier

from activecomm_spark._active.step1_top import bounds as bounding
from activecomm_spark._active.step1_top.bounds import with_bounds
from activecomm_spark._active.step1_top.statistic import Locality, measure_all, neighbourhood_density
from activecomm_spark._active.step2_similarity import pairwise
from activecomm_spark._active.step2_similarity.neighbourhoods import neighbourhoods
from activecomm_spark._active.step2_similarity.pairwise import compare_neighbourhoods
from activecomm_spark._graph import packing, route
from activecomm_spark._graph.budget import Budget
from activecomm_spark._search.search import search
from activecomm_spark._spark.messages import Message

ROOMY = Budget(tier_neighbours=1)
TINY = Budget(tile_rows=16, wave_bytes=256, tier_neighbours=1)
CASES = list(product(SHAPES, [0, 1, 2, 3], [True, False], WEIGHT_KINDS))


def compared(graph, top, hops):
    return compare_neighbourhoods(graph, top, neighbourhoods(graph, top, hops))


def ranked(table):
    return list(zip(ids_of(table), table["value"].to_pylist(), strict=True))


def case(number, budget=None):
    """Vary ids, groups and budget along with the options, each on its own cycle."""
    shape, hops, directed, weights = CASES[number]
    size = 20 if weights == "extremes" else 40  # these take some 30 limbs, and each limb is a pass
    rows = sample(number, shape, ID_KINDS[number % 3], weights, size=size)
    options = {"directed": directed, "weighted": weights is not None}
    budget = budget or [TINY, ROOMY, ROOMY][number // 3 % 3]
    graph = local_graph(rows, [1, 2, 3, 5, 1, 4, 2][number % 7], budget, seed=number, **options)
    return graph, Verifier(rows, **options), hops


every_case = pytest.mark.parametrize("number", range(len(CASES)), ids=[str(options) for options in CASES])


@every_case
def test_top_q_and_its_equals_match_the_verifier(number):
    graph, verifier, hops = case(number)
    q = [1, 5, 12, 100][number // 5 % 4]
    truth = verifier.ranking(hops)
    found = search(graph, q, Locality(hops), NoStopwatch())

    assert ranked(found.top) == truth[:q]
    assert found.stats.ties_left_out == sum(value == truth[:q][-1][1] for _, value in truth[q:])
    assert (graph.vertices, graph.edges) == (len(truth), len(verifier.edges))
    top = ids_of(found.top)
    assert found.top["degree"].to_pylist() == [verifier.locality(vertex, 0) for vertex in top]
    sizes = [len(verifier.within(vertex, max(hops, 1))) for vertex in top]
    assert found.top["neighbourhood_size"].to_pylist() == sizes


@pytest.mark.parametrize("number", range(0, len(CASES), 10))
def test_ids_whose_hashes_all_collide_stay_apart(number, monkeypatch):
    for module in packing, route:
        monkeypatch.setattr(module, "hashes", lambda values: np.full(len(values), 7, np.uint64))
    graph, verifier, hops = case(number)

    assert max(graph.spec.group_sizes) == graph.vertices  # the collision took effect
    assert ranked(search(graph, 100, Locality(hops), NoStopwatch()).top) == verifier.ranking(hops)[:100]


@every_case
def test_every_bound_is_at_least_the_true_value(number):
    graph, verifier, hops = case(number, replace(ROOMY, wave_bytes=[1 << 25, 600][number // 2 % 2]))
    hops = hops or 1
    for bounded in graph.engine.collect(with_bounds(graph, hops, lambda group, bounded: [Message(0, bounded)])):
        ids = ids_of(pa.table({"id": bounded.totals.ids}))
        truth = np.array([verifier.locality(vertex, hops) for vertex in ids])
        assert bounded.bounds
        for name, values in bounded.bounds.items():
            assert (graph.spec.scale.as_locality(values) >= truth).all(), name
        assert (bounded.reach >= [len(verifier.within(vertex, hops)) for vertex in ids]).all()


@pytest.mark.parametrize("number", range(0, len(CASES), 3))
def test_the_statistic_of_all_vertices_matches_the_verifier(number):
    graph, verifier, hops = case(number + number // 3 % 3 if number + 2 < len(CASES) else number)
    table = pa.concat_tables(graph.engine.collect(measure_all(graph, hops, None)))
    assert sorted(ranked(table)) == sorted(verifier.ranking(hops))


@pytest.mark.parametrize("number", range(0, len(CASES), 7))
@pytest.mark.parametrize("budget", [TINY, ROOMY], ids=["tiny", "roomy"])
def test_shared_neighbours_links_and_density_match_the_verifier(number, budget):
    graph, verifier, hops = case(number + number // 7 % 5, budget)
    top = search(graph, 14, Locality(hops), NoStopwatch()).top
    ids = ids_of(top)
    for similarity_hops in 1, 2:
        shared, links = compared(graph, top, similarity_hops)
        assert shared.tolist() == verifier.shared(ids, similarity_hops)
    between = np.array([[verifier.weight_among({one, other}) for other in ids] for one in ids])
    assert links.toarray().tolist() == np.triu(between, 1).tolist()

    around = [verifier.within(vertex, max(hops, 1)) for vertex in ids]
    pairs_per_edge = 1 if graph.spec.directed else 2
    density = [verifier.weight_among(near) * pairs_per_edge / (len(near) * (len(near) - 1)) for near in around]
    assert neighbourhood_density(graph, top, hops) == pytest.approx(density)


@pytest.mark.parametrize(("hops", "weights"), [(1, None), (1, "floats"), (2, None), (2, "integers")])
@pytest.mark.parametrize("shape", ["sparse", "hubs"])
def test_waves_wider_than_a_word_match_the_verifier(shape, hops, weights):
    rows = sample(7, shape, weights=weights, size=400)
    verifier = Verifier(rows, weighted=weights is not None)
    graph = local_graph(rows, 2, replace(ROOMY, wave_bytes=6000), weighted=weights is not None)
    top = search(graph, 150, Locality(hops), NoStopwatch()).top
    assert ranked(top) == verifier.ranking(hops)[:150]
    assert compared(graph, top, hops)[0].tolist() == verifier.shared(ids_of(top), hops)


def test_the_stopping_rule_passes_the_trap_of_stars_and_cliques():
    graph = local_graph([(*edge, 1) for edge in stars_and_cliques()], 1, Budget())
    assert search(graph, 12, Locality(1), NoStopwatch()).top["value"].to_pylist() == [30] * 6 + [20] * 5 + [12]


@pytest.mark.parametrize(("hops", "value"), [(1, 2), (2, 4)])
def test_a_ring_of_ties_takes_few_rounds(hops, value):
    size = 100_000
    graph = local_graph([(i, (i + 1) % size, 1) for i in range(size)], 2, Budget())
    found = search(graph, 10, Locality(hops), NoStopwatch())
    assert ranked(found.top) == [(i, value) for i in range(10)]
    assert found.stats.ties_left_out == size - 10
    assert len(found.stats.rounds) <= 3


def test_a_q_larger_than_a_wave_still_sets_a_threshold_before_computing_much_more():
    large = [range(start, start + 20) for start in range(0, 200, 20)]
    small = [range(start, start + 8) for start in range(200, 2000, 8)]
    rows = [(*pair, 1) for clique in large + small for pair in combinations(clique, 2)]
    found = search(local_graph(rows, 1, Budget(wave_bytes=14_000)), 200, Locality(1), NoStopwatch())
    assert ranked(found.top) == [(i, 190) for i in range(200)]
    assert found.stats.rounds[0].computed < 200
    assert found.stats.computed_exactly <= 250


@pytest.mark.parametrize("budget", [Budget(), TINY], ids=["a band for each octave", "one band"])
def test_charges_rule_out_what_walks_count_again_and_again(budget):
    """Each of 30 fans follows the same ten hubs, beside a denser club of 40. One band rules out only the hubs."""
    rows = [(fan, hub, 1) for fan in range(30) for hub in range(100, 110)]
    rows += [(*pair, 1) for pair in combinations(range(200, 240), 2)]
    found = search(local_graph(rows, 2, budget), 3, Locality(2), NoStopwatch())
    assert ranked(found.top) == Verifier(rows).ranking(2)[:3]
    assert found.stats.left_after_bound == {"walks": 80, "charges": 70 if budget is TINY else 40}


def test_leaves_are_ranked_without_being_computed():
    graph = local_graph([(0, leaf, 1) for leaf in range(1, 5000)], 3, Budget())
    found = search(graph, 4, Locality(1), NoStopwatch())
    assert ranked(found.top) == [(0, 4999), (1, 1), (2, 1), (3, 1)]
    assert found.stats.computed_exactly <= 1
    assert found.stats.ties_left_out == 4996


def test_ties_too_dear_to_count_are_reported_and_the_top_is_still_exact():
    graph = local_graph([(0, leaf, 1) for leaf in range(1, 5000)], 2, Budget(wave_bytes=1 << 16, level_members=0))
    found = search(graph, 3, Locality(2), NoStopwatch())
    assert ranked(found.top) == [(0, 4999), (1, 4999), (2, 4999)]
    assert found.stats.ties_unchecked > 4000
    assert found.stats.ties_unchecked + found.stats.ties_left_out == 4997


def test_no_message_holds_a_whole_hub():
    leaves, budget = 40_000, Budget(tile_rows=2000, wave_bytes=4096)
    graph = local_graph([(0, leaf, 1) for leaf in range(1, leaves)] + [(1, 2, 1)], 40, budget)
    top = search(graph, 3, Locality(1), NoStopwatch()).top
    assert ranked(top) == [(0, leaves), (1, 3), (2, 3)]
    assert compared(graph, top, 1)[0][0].tolist() == [leaves, 3, 3]
    assert graph.engine.largest_message < leaves  # a list of the leaves takes four bytes for each


def test_no_task_adds_up_more_stripes_as_the_graph_grows(monkeypatch):
    received, add = [], pairwise._add_stripes
    monkeypatch.setattr(
        pairwise, "_add_stripes", lambda *args: received.append(len(parts := list(args[2]))) or add(*args[:2], parts)
    )
    rows = sample(4, "hubs", size=300)
    graph = local_graph(rows, 3, Budget(wave_bytes=300))
    top = search(graph, 6, Locality(1), NoStopwatch()).top
    monkeypatch.setattr(pairwise, "_FAN_IN", 2)
    assert compared(graph, top, 2)[0].tolist() == Verifier(rows).shared(ids_of(top), 2)
    assert len(received) > 3
    assert max(received) == 2


def test_small_neighbourhoods_of_two_hops_in_a_large_graph_need_one_slice(monkeypatch):
    graph = local_graph([(i, (i + 1) % 5000, 1) for i in range(5000)], 1, Budget(wave_bytes=40_000))
    top = search(graph, 20, Locality(1), NoStopwatch()).top
    monkeypatch.setattr(f"{neighbourhoods.__module__}._slice", None)
    assert compared(graph, top, 2)[0][0].tolist() == [5, 4, 3, 2, 1] + [0] * 15


def test_a_second_search_does_not_sum_the_bounds_again(monkeypatch):
    rows = sample(4, "hubs")
    graph = local_graph(rows, 2, ROOMY)
    search(graph, 2, Locality(1), NoStopwatch())
    monkeypatch.setattr(bounding, "_summed", None)
    assert ranked(search(graph, 15, Locality(1), NoStopwatch()).top) == Verifier(rows).ranking(1)[:15]


def test_a_shorter_ranking_counts_its_own_ties():
    graph = local_graph([(*edge, 1) for edge in stars_and_cliques()], 2, Budget())
    found = search(graph, 17, Locality(1), NoStopwatch())  # ends two vertices into the six star centres
    for last, expected in (15, (11, 5)), (7, (20, 3)):
        stats = found.ending_at(last).stats
        assert (stats.threshold, stats.ties_left_out) == expected


@pytest.mark.parametrize("hops", [1, 3])
def test_recomputing_gives_the_same_bytes_and_bounds_however_the_messages_arrive(hops):
    rows = sample(9, "hubs", "text", "floats", size=200)

    def computed(seed):
        graph = local_graph(rows, 5, ROOMY, weighted=True, seed=seed)
        bounds = with_bounds(graph, hops, lambda group, bounded: [Message(group, bounded.bounds)])
        return [sorted(row[:2] for row in rows) for rows in (graph.blocks, graph.facts, graph.totals, bounds)]

    assert computed(1) == computed(2) == computed(3)
