"""One graph, asked many times."""

from itertools import combinations

import pytest
from samples import sample
from verifier import Verifier

from activecomm_spark import (
    InputError,
    detect_communities,
    find_rings,
    locality_statistic,
    prepare,
    top_active,
    vertex_features,
)

ROWS = sample(2, "hubs", weights="integers")


@pytest.fixture(scope="module")
def edges(spark):
    return spark.createDataFrame(ROWS, "payer long, payee long, sum long")


@pytest.mark.core
def test_each_call_answers_from_the_prepared_graph_and_its_result_outlives_it(edges, monkeypatch):
    with prepare(edges, src="payer", dst="payee", directed=False, weight="sum") as graph:
        monkeypatch.setattr("activecomm_spark._pipeline.building.open_graph", None)
        top = top_active(graph, 3, hops=0, src="payer", directed=False)
        result = detect_communities(graph, 8)
        values = locality_statistic(graph)
    verifier = Verifier(ROWS, directed=False, weighted=True)
    assert [(row.id, row.locality) for row in top.collect()] == verifier.ranking(0)[:3]
    assert [(row.id, row.locality) for row in result.vertices.collect()] == verifier.ranking(1)[:8]
    assert {row.id: row.locality for row in values.collect()} == dict(verifier.ranking(1))
    assert {"src": "payer", "weight": "sum", "directed": False}.items() <= result.stats["settings"].items()
    assert {"bounds", "graph"} & result.stats["seconds"].keys() == {"bounds"}


@pytest.mark.classic
def test_a_graph_holds_no_more_after_a_call_and_nothing_once_closed(spark):
    def cached():
        return set(spark.sparkContext._jsc.getPersistentRDDs())

    pairs = [*combinations(range(12), 2), *((at, at + 1) for at in range(100, 3000, 2))]
    before = cached()
    graph = prepare(spark.createDataFrame(pairs, "src long, dst long"))
    held = cached()
    found = find_rings(graph, around=3)
    assert cached() == held != before

    for options, message in [
        ({"directed": False}, "directed is False, but the graph was prepared with directed=True"),
        ({"weight": "dst"}, "prepared with weight=None"),
        ({"src": "dst"}, "prepared with src='src'"),
        ({"bipartite": True}, "prepared with bipartite=False"),
    ]:
        with pytest.raises(InputError, match=message):
            top_active(graph, 1, **options)

    graph.close()
    graph.close()
    assert cached() == before
    assert sorted(row.id for row in found.members.collect()) == list(range(12))
    with pytest.raises(InputError, match="closed"):
        find_rings(graph)


@pytest.mark.classic
def test_a_table_is_searched_once_for_any_known_and_cleared_ids(spark, monkeypatch):
    def cached():
        return set(spark.sparkContext._jsc.getPersistentRDDs())

    rows = [(at, f"d{at // 6 if at < 18 else at}", 1_700_000_000 + at) for at in range(200)]
    frame, before = spark.createDataFrame(rows, "account int, device string, at long"), cached()
    with prepare(frame, src="account", identifiers="device", time="at", max_actors=50) as table:
        first = find_rings(table, known=[6], max_edges=12)
        held = cached()
        monkeypatch.setattr("activecomm_spark._pipeline.searchable.find_in_table", None)
        second = find_rings(table, known=[12], cleared=range(6), max_edges=12, max_actors=50)
        features = vertex_features(table, known=[12], max_edges=12)
        assert cached() == held
        with pytest.raises(InputError, match="max_actors is 9, but the graph was prepared with max_actors=50"):
            find_rings(table, max_actors=9)
        with pytest.raises(InputError, match="no graph of actors"):
            top_active(table, 1)
    assert cached() == before
    assert [row.id for row in first.suspects.collect()] == [7, 8, 9, 10, 11]
    assert [(row.top_members[0], row.known, row.cleared) for row in second.rings.collect()] == [
        (12, 1, 0),
        (6, 0, 0),
        (0, 0, 6),
    ]
    assert {row.src for row in second.edges.where("ring = 0 AND time IS NOT NULL").collect()} == set(range(12, 18))
    assert features.where("ring_size = 6 AND common_items = 1 AND locality IS NULL").count() == 18


def test_a_two_sided_table_gives_rings_and_the_graph_of_its_actors(spark):
    rows = [*((actor, item) for actor in range(8) for item in range(6)), *((at, at) for at in range(100, 400))]
    with prepare(spark.createDataFrame(rows, "src int, dst int"), bipartite=True) as table:
        assert repr(table) == "<PreparedGraph of 308 actors and 306 items>"
        assert top_active(table, 1).first().locality == 28
        assert find_rings(table).rings.select("size", "items").collect() == [(8, 6)]
