"""One graph, asked many times."""

from itertools import combinations

import pytest
from samples import sample
from verifier import Verifier

from activecomm_spark import InputError, detect_communities, find_rings, locality_statistic, prepare, top_active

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
        ({"bipartite": True}, "prepare their shared_edges"),
    ]:
        with pytest.raises(InputError, match=message):
            top_active(graph, 1, **options)

    graph.close()
    graph.close()
    assert cached() == before
    assert sorted(row.id for row in found.members.collect()) == list(range(12))
    with pytest.raises(InputError, match="closed"):
        find_rings(graph)
