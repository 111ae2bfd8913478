"""The generators and the Spark-free path of scripts/reproduce."""

import numpy as np
import pandas as pd
import pytest
from experiments import monte_carlo, trimming
from experiments.__main__ import main
from experiments.models import BACKGROUND, bipartite_farms, block_model, link_farms, paper_model
from experiments.small_graph import SmallGraph, cluster
from sklearn.metrics import adjusted_rand_score, roc_auc_score
from verifier import Verifier

from activecomm_spark import detect_communities, top_active


def frame_of(spark, planted):
    return spark.createDataFrame(pd.DataFrame({"src": planted.src, "dst": planted.dst}))


def test_the_papers_model_has_its_sizes_and_densities():
    edges = np.zeros((4, 4))
    for seed in range(30):
        planted = paper_model(seed)
        np.add.at(edges, (planted.labels[planted.src], planted.labels[planted.dst]), 1 / 30)
    sizes = np.array([np.sum(planted.labels == label) for label in (0, 1, 2, BACKGROUND)])
    assert sizes.tolist() == [20, 20, 20, 940]
    densities = edges / (np.outer(sizes, sizes) - np.diag(sizes))
    assert np.diag(densities) == pytest.approx([0.2, 0.3, 0.4, 0.01], rel=0.06)
    assert densities[~np.eye(4, dtype=bool)] == pytest.approx(0.01, abs=0.003)
    assert np.ptp(np.flatnonzero(planted.labels == 0)) > 500, "ids must not give the blocks away"


def test_in_a_bipartite_farm_no_page_both_gives_and_gets_links():
    planted = bipartite_farms(0, 3, background=200)
    inside = (planted.labels[planted.src] != BACKGROUND) & (planted.labels[planted.dst] != BACKGROUND)
    givers, getters = set(planted.src[inside]), set(planted.dst[inside])
    assert not givers & getters
    assert len(givers) == 2 * len(getters) > 0


@pytest.mark.parametrize("hops", [0, 1, 2])
def test_one_tile_agrees_with_the_verifier(hops):
    rows = np.random.default_rng(hops).integers(0, 70, (110, 2))
    graph, verifier = SmallGraph(*rows.T, 70), Verifier(rows.tolist())
    ranking = graph.ranking(hops)
    expected = {vertex: verifier.locality(vertex, hops) for vertex in verifier.vertices}
    assert ranking.tolist() == sorted(expected, key=lambda vertex: (-expected[vertex], vertex))
    assert graph.locality(hops)[ranking].tolist() == [expected[vertex] for vertex in ranking]
    radius = max(hops, 1)
    assert np.allclose(graph.similarity(ranking, radius), verifier.jaccard(ranking.tolist(), radius))


def test_one_tile_ranks_two_hops_as_spark_does(spark):
    planted = paper_model(0)
    graph = SmallGraph(planted.src, planted.dst, 1000)
    top, found = graph.ranking(2)[:200], top_active(frame_of(spark, planted), 200, hops=2).toPandas()
    assert found["id"].tolist() == top.tolist()
    assert found["locality"].tolist() == graph.locality(2)[top].tolist()


def test_one_tile_clusters_as_spark_does(spark):
    planted = paper_model(0)
    graph = SmallGraph(planted.src, planted.dst, 1000)
    top = graph.ranking(1)[:100]
    result = detect_communities(frame_of(spark, planted), 100, n_clusters=4)
    found = result.vertices.toPandas()
    assert found["id"].tolist() == top.tolist()
    assert np.array_equal(result.similarity, graph.similarity(top))
    assert adjusted_rand_score(found["community"], cluster(graph.similarity(top), 4)) == 1


def test_one_tile_completes_communities_as_spark_does(spark):
    planted = link_farms(0, 3, background=500)
    graph = SmallGraph(planted.src, planted.dst, len(planted.labels))
    top = graph.ranking(1)[:90]
    whole = graph.completed(top, cluster(graph.similarity(top)))
    edges = spark.createDataFrame(
        list(zip(planted.src.tolist(), planted.dst.tolist(), strict=True)), "src int, dst int"
    )
    ids, communities = zip(*detect_communities(edges, 90).members.select("id", "community").collect(), strict=True)
    assert len(ids) == (whole >= 0).sum() > 90
    assert adjusted_rand_score(communities, whole[list(ids)]) == 1


def test_the_area_under_the_curve_is_scikit_learns():
    planted = paper_model(0)
    graph = SmallGraph(planted.src, planted.dst, 1000)
    by_rank = [planted.labels[graph.ranking(hops)] != BACKGROUND for hops in monte_carlo.HOPS]
    expected = [roc_auc_score(active, -np.arange(1000)) for active in by_rank]
    assert monte_carlo.simulate(1).areas()[0] == pytest.approx(expected)


def test_the_command_draws_both_figures_and_prints_a_row_for_each_clustering(tmp_path, capsys):
    main(["--only", "paper", "--runs", "2", "--output", str(tmp_path)])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ari.png", "roc.png"]
    rows = capsys.readouterr().out.splitlines()[-4:]
    assert [row[:9] for row in rows] == ["| 0 | 1 |", "| 1 | 1 |", "| 2 | 1 |", "| 2 | 2 |"]


def test_trimming_is_measured_from_one_vertex_to_all(spark):
    points = trimming.measure(frame_of(spark, block_model(0, [8], [0.9], between=0)), repeats=1)
    assert [point.q for point in points] == [1, 8]
    assert points[-1].computed == 8
