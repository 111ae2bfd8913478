"""All three steps through Spark and the public functions."""

import csv
from itertools import permutations

import numpy as np
import pytest
from samples import AWKWARD, sample
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score
from verifier import Verifier

from activecomm_spark import InputError, compare_results, detect_communities, load_result


def cliques(*sizes):
    """Complete digraphs, the k-th on the ids from 100 k."""
    return [edge for k, size in enumerate(sizes) for edge in permutations(range(100 * k, 100 * k + size), 2)]


def column(frame, name):
    return [row[name] for row in frame.collect()]


@pytest.fixture(scope="module")
def result(spark):
    rows = [*cliques(6, 5, 4), (0, 1), (0, 1), (7, 7), (None, 1)]
    names = spark.createDataFrame([(0, "zero"), (100, "hundred")], "id long, name string")
    return detect_communities(spark.createDataFrame(rows, "src long, dst long"), 50, names=names)


@pytest.mark.core
def test_separate_cliques_are_the_communities(result):
    assert column(result.vertices, "community") == [0] * 6 + [1] * 5 + [2] * 4
    assert column(result.vertices, "name")[:7] == ["zero", None, None, None, None, None, "hundred"]
    assert [row[:6] for row in result.communities.collect()] == [
        (0, 6, 30, 1.0, 1.0, [0, 1, 2, 3, 4, 5]),
        (1, 5, 20, 1.0, 1.0, [100, 101, 102, 103, 104]),
        (2, 4, 12, 1.0, 1.0, [200, 201, 202, 203]),
    ]
    assert result.outliers is None


def test_dropped_rows_are_counted_by_cause(result):
    dropped = {"null_end": 1, "self_loop": 1, "repeat": 2, "malformed": 0}
    assert result.stats["rows"] == {"read": 66, "dropped": dropped}
    assert (result.stats["graph"]["vertices"], result.stats["graph"]["edges"]) == (15, 62)


@pytest.mark.core
def test_a_saved_result_opens_whole_and_compares_as_steady(spark, result, tmp_path):
    result.save(tmp_path / "run")
    loaded = load_result(spark, tmp_path / "run")
    assert loaded.vertices.collect() == result.vertices.collect()
    assert np.array_equal(loaded.similarity, result.similarity)
    assert column(compare_results(result, loaded), "status") == ["steady"] * 3
    assert (tmp_path / "run" / "report.html").exists()


def test_reclustering_needs_no_spark(result):
    detached = type(result)(None, result._run)
    assert detached.recluster(2).stats["clustering"]["n_clusters"] == 2
    assert detached.recluster(clusterer=KMeans(1)).stats["clustering"]["n_clusters"] == 1
    assert result.stats["clustering"]["n_clusters"] == 3


def test_a_result_shows_as_a_summary_and_plots(result):
    assert "\nThe table of names has only 2 of the 15 ids" in repr(result)
    assert repr(result).startswith("3 communities among")
    assert "<table" in result._repr_html_()
    assert len(result.plot().collections[0].get_offsets()) == 3  # a clique's members share one dot


@pytest.mark.usefixtures("tiny_budget")
@pytest.mark.parametrize("similarity_hops", [pytest.param(1, marks=pytest.mark.core), 2])
def test_the_similarity_is_jaccard_over_the_whole_graph(spark, similarity_hops):
    rows = sample(4, "hubs", "text")
    edges = spark.createDataFrame(rows, "src string, dst string, unused long")
    found = detect_communities(edges, 14, n_clusters=2, similarity_hops=similarity_hops, accept=AWKWARD)
    verifier = Verifier(rows)
    top = [vertex for vertex, _ in verifier.ranking(1)[:14]]
    assert found.stats["graph"]["groups"] > 1
    assert column(found.vertices, "id") == top
    assert found.similarity.tolist() == verifier.jaccard(top, similarity_hops)


def test_one_vertex_is_one_community(spark):
    found = detect_communities(spark.createDataFrame([(1, 2, 0.5)], "src int, dst int, w double"), 1, weight="w")
    assert [(row.id, row.locality, row.community) for row in found.vertices.collect()] == [(1, 0.5, 0)]


def test_outliers_are_set_aside_and_the_next_ranks_fill_their_places(spark):
    # Thirty lone stars outrank the cliques, so the first pool is too small.
    stars = [(1000 * star, 1000 * star + leaf) for star in range(1, 31) for leaf in range(1, 22)]
    edges = spark.createDataFrame(stars + cliques(5, 4), "src int, dst int")
    found = detect_communities(edges, 8, drop_outliers=True, similarity="cosine")
    assert column(found.vertices, "id") == [0, 1, 2, 3, 4, 100, 101, 102]
    assert column(found.vertices, "rank") == list(range(31, 39))
    assert column(found.outliers, "id") == [1000 * star for star in range(1, 31)]
    assert (found.stats["search"]["threshold"], found.stats["search"]["ties_left_out"]) == (12, 1)


def test_the_political_blogs_split_by_leaning(spark, shared):
    with (shared / "graphs" / "polblogs.labels.csv").open() as file:
        leaning = {int(row["id"]): row["label"] for row in csv.DictReader(file)}
    edges = spark.read.parquet(str(shared / "graphs" / "polblogs.parquet"))
    rows = detect_communities(edges, 200, n_clusters=2).vertices.collect()
    assert adjusted_rand_score([leaning[row.id] for row in rows], [row.community for row in rows]) >= 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": 10_001}, "at most 10,000.*activecomm top"),
        ({"n_clusters": 6}, "5 vertices cannot form 6"),
        ({"similarity": "dice"}, "jaccard, cosine, overlap"),
        ({"similarity_hops": 0}, "similarity_hops is 0"),
    ],
)
def test_bad_settings_are_refused_before_the_edges_are_touched(options, message):
    with pytest.raises(InputError, match=message):
        detect_communities(**{"edges": None, "q": 5} | options)


def test_arguments_of_the_wrong_kind_are_refused(result, tmp_path):
    with pytest.raises(InputError, match="overwrite is 'false'"):
        result.save(tmp_path, overwrite="false")
    with pytest.raises(InputError, match="load_result"):
        compare_results("yesterday", result)


@pytest.mark.core
def test_saving_keeps_clear_of_the_files_that_were_read(spark, result, tmp_path):
    result.save(tmp_path / "a run")
    ranked = spark.read.parquet(str(tmp_path / "a run" / "vertices"))
    edges = ranked.selectExpr("id AS src", "community AS dst")
    again = detect_communities(edges, 2).recluster(1)
    with pytest.raises(InputError, match="holds the input"):
        again.save(tmp_path / "a run", overwrite=True)
    with pytest.raises(InputError, match="inside the input"):
        again.save(tmp_path / "a run" / "vertices" / "result")
    again.save(tmp_path / "beside")
    assert load_result(spark, tmp_path / "a run").vertices.count() == 15


@pytest.mark.parametrize("is_tiny", [pytest.param(False, marks=pytest.mark.core), True])
def test_a_clique_that_q_cuts_through_is_whole_with_its_names(spark, tmp_path, request, is_tiny):
    if is_tiny:
        request.getfixturevalue("tiny_budget")
    edges = spark.createDataFrame([(f"v{a}", f"v{b}") for a, b in cliques(10, 9)], "src string, dst string")
    names = spark.createDataFrame([("v108", "last"), ("v100", "first")], "id string, name string")
    detect_communities(edges, 14, names=names).save(tmp_path)
    found = load_result(spark, tmp_path)
    assert [tuple(row) for row in found.members.where("community = 1").collect()][3:] == [
        (1, "v103", None, 14, 1),
        *((1, f"v{page}", None, None, 1) for page in range(104, 108)),
        (1, "v108", "last", None, 1),
    ]
    assert column(found.communities, "top_shared_names")[1] == ["first", *[None] * 7, "last"]
