"""From a similarity matrix to the columns and tables of a result. No Spark."""

import json
import logging
import subprocess
import sys
import threading
from dataclasses import asdict

import numpy as np
import pyarrow as pa
import pytest
from scipy import linalg, sparse
from scipy.spatial.distance import pdist
from sklearn.cluster import DBSCAN, KMeans
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.pairwise import rbf_kernel

from activecomm_spark._active.step3_clustering.assign import find_communities
from activecomm_spark._active.step3_clustering.mds import classical_mds
from activecomm_spark._active.step3_clustering.modularity import louvain
from activecomm_spark._active.step3_clustering.options import METHODS, Clustering
from activecomm_spark._errors import InputError
from activecomm_spark._spark import ticking

pytestmark = pytest.mark.filterwarnings("error")


def blocks(labels, within=0.5, across=0.0, noise=0.0):
    labels = np.asarray(labels)
    jitter = np.triu(np.random.default_rng(0).uniform(0, noise, (len(labels), len(labels))), 1)
    similarity = np.where(labels == labels[:, None], within, across) + jitter + jitter.T
    np.fill_diagonal(similarity, 1)
    return similarity


def found_in(similarity, *, ids=None, links=None, directed=True, weights=np.int64, **options):
    q = len(similarity)
    vertices = pa.table({"id": ids or list(range(q)), "locality": np.arange(q, 0, -1).astype(weights)})
    links = sparse.csr_matrix((q, q) if links is None else np.array(links), dtype=weights)
    return find_communities(vertices, similarity, links, directed, Clustering(**options))


def labels_of(similarity, **options):
    return found_in(similarity, **options).vertices["community"].to_pylist()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n_clusters", [None, 3])
def test_communities_are_numbered_by_their_best_ranked_member(n_clusters, method):
    similarity = blocks([7, 2, 2, 5, 7, 5, 2, 2, 2, 5, 7], across=0.02)
    assert labels_of(similarity, n_clusters=n_clusters, method=method) == [0, 1, 1, 2, 0, 2, 1, 1, 1, 2, 0]


@pytest.mark.parametrize("twins", [False, True])
def test_a_given_width_and_count_are_those_of_ng_jordan_and_weiss(twins):
    similarity = blocks(np.arange(45) % 3, within=0.2, across=0.05, noise=0.1)
    if twins:
        repeated = np.repeat(np.arange(45), 1 + np.arange(45) % 4)
        similarity = similarity[np.ix_(repeated, repeated)]
    kernel = rbf_kernel(similarity, gamma=0.7) - np.eye(len(similarity))
    values, vectors = np.linalg.eigh(kernel / np.sqrt(np.outer(kernel.sum(0), kernel.sum(0))))
    points = vectors[:, -3:] / np.linalg.norm(vectors[:, -3:], axis=1, keepdims=True)
    expected = KMeans(3, n_init=10, random_state=0).fit_predict(points)

    found = found_in(similarity, n_clusters=3, gamma=0.7)
    assert adjusted_rand_score(expected, found.vertices["community"].to_numpy()) == 1
    assert found.stats.eigenvalues[:10] == pytest.approx(values[::-1][:10], abs=1e-5)
    assert (found.stats.gamma, found.stats.method) == (0.7, "spectral")


def test_spectral_clustering_finds_equal_groups_among_many_vertices():
    groups = (np.arange(2000) % 8).tolist()
    assert labels_of(blocks(groups, across=0.1), n_clusters=8, method="spectral") == groups


def test_modularity_is_that_of_the_similarity_without_its_diagonal():
    # Of a total of 2 * (0.5 + 0.5) + 8 * 0.05, the two pairs hold 2, and chance would give them half.
    assert found_in(blocks([0, 0, 1, 1], across=0.05)).stats.modularity == pytest.approx(2 / 2.4 - 0.5)


@pytest.mark.parametrize("resolution", [0.5, 1, 2])
def test_no_vertex_could_raise_louvains_modularity_by_moving(resolution):
    similarity = blocks(np.arange(40) % 5, within=0.1, noise=0.3) ** 4
    weights = similarity - np.diag(similarity.diagonal())
    gains = weights - resolution * np.outer(weights.sum(0), weights.sum(0)) / weights.sum()
    labels = louvain(similarity, resolution, np.random.default_rng(0))
    moved = [np.where(np.arange(40) == vertex, label, labels) for vertex in range(40) for label in set(labels)]
    best = max(gains[other == other[:, None]].sum() for other in moved)
    assert gains[labels == labels[:, None]].sum() == pytest.approx(best)


def test_vertices_like_no_group_are_pooled_as_the_leftover():
    similarity = blocks([0] * 10 + list(range(2, 62)) + [1] * 10, within=0.7, noise=0.1)
    similarity[similarity < 0.09] = 0  # as in a graph, few strangers share a neighbour
    found = found_in(similarity)
    assert found.vertices["community"].to_pylist() == [0] * 10 + [1] * 60 + [2] * 10
    assert found.stats.leftover == 1
    assert found_in(blocks([0, 1, 0, 1])).stats.leftover is None


def test_cliques_that_resemble_each_other_are_parted_beside_a_larger_group():
    cliques = np.arange(60) // 6
    similarity = linalg.block_diag(blocks([0] * 100, within=0.9), blocks([*cliques, 10], within=0.9, across=0.4))
    assert labels_of(similarity) == [0] * 100 + [*(cliques + 1), 11]


def test_a_group_that_fills_the_top_is_no_leftover():
    similarity = blocks([0] * 200 + [1, 2, 3], within=0.1, noise=0.2)
    similarity[200:, :200] /= 50
    similarity[:200, 200:] /= 50
    similarity[200:, 200:] = np.eye(3)
    found = found_in(similarity)
    assert found.vertices["community"].to_pylist() == [0] * 200 + [1] * 3
    assert found.stats.leftover == 1


@pytest.mark.parametrize(("directed", "density"), [(True, [3 / 6, 2 / 2, 0]), (False, [3 / 3, 2 / 1, 0])])
def test_the_table_describes_each_community(directed, density):
    similarity = blocks([0, 1, 0, 1, 0, 2], within=0.6)
    similarity[0, 2] = similarity[2, 0] = 0.9
    similarity[0, 1] = similarity[1, 0] = 0.01
    links = np.zeros((6, 6))
    links[0, 2], links[2, 4], links[1, 3], links[0, 1] = 2, 1, 2, 1
    table = found_in(similarity, ids=list("abcdef"), links=links, directed=directed).table
    assert table.to_pydict() == {
        "community": [0, 1, 2],
        "size": [3, 2, 1],
        "internal_edges": [3, 2, 0],
        "density": pytest.approx(density),
        "mean_similarity": pytest.approx([0.7, 0.6, 1]),
        "top_members": [["a", "c", "e"], ["b", "d"], ["f"]],
    }
    assert [str(kind) for kind in table.schema.types[:3]] == ["int32", "int64", "int64"]


def test_float_weights_stay_floats_and_ten_members_are_listed():
    links = np.triu(np.full((12, 12), 0.25), 1)
    (row,) = found_in(blocks([0] * 12), links=links, weights=np.float64).table.to_pylist()
    assert (row["internal_edges"], row["top_members"]) == (16.5, list(range(10)))


def test_reclustering_replaces_the_communities_and_leaves_its_input_alone():
    similarity = blocks(np.arange(30) % 3, across=0.02, noise=0.05)
    similarity.flags.writeable = False
    first, options = found_in(similarity), Clustering(np.int64(5), seed=np.int32(3), gamma=np.float32(1))
    second = find_communities(first.vertices, similarity, sparse.csr_matrix((30, 30)), True, options)
    assert second.vertices.drop(["community"]).equals(first.vertices.drop(["community"]))
    assert second.vertices.column_names == ["id", "locality", "community", "x", "y"]
    settings, account = json.loads(json.dumps([options.as_settings(), asdict(second.stats)], allow_nan=False))
    assert settings == {"n_clusters": 5, "seed": 3, "gamma": 1, "clusterer": None, "method": None}
    assert (account["n_clusters"], account["chosen_by"]) == (5, "user")
    assert (first.stats.n_clusters, first.stats.chosen_by) == (3, "modularity")


@pytest.mark.parametrize("method", METHODS)
def test_the_same_seed_gives_the_same_bits(method):
    similarity = blocks(np.arange(300) % 7, within=0.1, across=0.01, noise=0.05)
    one, other = (found_in(similarity, seed=2**40, n_clusters=9, method=method) for _ in range(2))
    assert one == other


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n_clusters", [1, 2, 4, 11, 39, 40])
def test_a_given_count_is_met_exactly(n_clusters, method):
    similarity = blocks(np.arange(40) % 3, across=0.02, noise=0.05)
    assert len(set(labels_of(similarity, n_clusters=n_clusters, method=method))) == n_clusters


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("similarity", "n_clusters", "expected"),
    [
        (np.ones((1, 1)), None, [0]),
        (np.ones((1, 1)), 4, [0]),
        (np.eye(2), None, [0, 0]),
        (np.eye(2), 1, [0, 0]),
        (blocks([0, 0]), None, [0, 0]),
        (blocks([0, 0]), 2, [0, 1]),
        (blocks([0, 0, 0]), 9, [0, 1, 2]),
        (np.ones((6, 6)), None, [0] * 6),
        (np.ones((6, 6)), 3, [0] * 6),
        (np.zeros((2, 2)), None, [0, 0]),
        (np.ones((300, 300)), None, [0] * 300),
        (blocks([0, 1, 0, 1, 2], within=1, across=0.3), 4, [0, 1, 0, 1, 2]),
    ],
)
def test_tiny_and_identical_rows_have_defined_results(similarity, n_clusters, expected, method):
    vertices = found_in(similarity, n_clusters=n_clusters, method=method).vertices
    assert vertices["community"].to_pylist() == expected
    assert np.isfinite([vertices["x"].to_numpy(), vertices["y"].to_numpy()]).all()


def test_fewer_communities_than_asked_for_are_logged(caplog):
    labels_of(np.ones((6, 6)), n_clusters=3)
    assert "only 1 different rows" in caplog.text


@pytest.mark.parametrize("n_clusters", [None, 300])
def test_hundreds_of_groups_with_nothing_in_common_stay_apart(n_clusters):
    groups = np.repeat(np.arange(300), 2 + np.arange(300) % 3).tolist()
    assert labels_of(blocks(groups), n_clusters=n_clusters) == groups


def test_with_too_few_clusters_the_smallest_separate_groups_share_one():
    assert labels_of(blocks([0, 1, 1, 1, 2, 3, 3]), n_clusters=3) == [0, 1, 1, 1, 0, 2, 2]


def test_a_spare_cluster_goes_to_the_separate_group_that_has_two_parts():
    similarity = linalg.block_diag(blocks([0] * 20), blocks([0] * 4 + [1] * 4, across=0.05))
    assert labels_of(similarity, n_clusters=3) == [0] * 20 + [1] * 4 + [2] * 4


@pytest.mark.parametrize("n_clusters", [None, 2])
def test_a_vertex_on_the_fringe_of_a_large_group_joins_it(n_clusters):
    groups = [0] * 300 + [1] * 301
    similarity = blocks(groups, within=0.9, across=0.001)
    similarity[600, 300:600] = similarity[300:600, 600] = 0.2
    assert labels_of(similarity, n_clusters=n_clusters) == groups


@pytest.mark.parametrize("gamma", [1e-300, 1e300])
def test_extreme_widths_give_finite_results(gamma):
    found = found_in(blocks([0, 1] * 5, across=0.1, noise=0.1), n_clusters=2, gamma=gamma)
    assert len(found.table) == 2
    assert np.isfinite(found.stats.eigenvalues).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_the_scale_of_a_similarity_does_not_matter(scale, method):
    groups = [0, 1, 2] * 10
    assert labels_of(scale * blocks(groups, within=0.2, across=0.02, noise=0.03), method=method) == groups


def test_a_clusterer_of_the_users_gets_the_rows():
    found = found_in(blocks([4, 1, 4, 1, 1]), clusterer=KMeans(2, n_init=3))
    assert found.vertices["community"].to_pylist() == [0, 1, 0, 1, 1]
    assert (found.stats.chosen_by, found.stats.method) == ("clusterer", None)


def test_a_precomputed_metric_gets_distances_and_noise_stands_alone():
    clusterer = DBSCAN(eps=0.3, min_samples=2, metric="precomputed")
    assert labels_of(blocks([0, 1, 0, 2, 0], within=0.8), clusterer=clusterer) == [0, 1, 0, 2, 0]


@pytest.mark.parametrize("labels", [[0, 1], [0.5, 1.0, 2.0], None])
def test_a_clusterer_must_return_a_whole_label_for_each_vertex(labels):
    clusterer = type("Own", (), {"fit_predict": lambda self, matrix: labels})()
    with pytest.raises(InputError, match="3 integer labels"):
        labels_of(np.eye(3), clusterer=clusterer)


@pytest.mark.parametrize(
    "options",
    [
        *({"n_clusters": value} for value in (0, 2.5, True, "3")),
        *({"seed": value} for value in (-1, None, 0.5)),
        *({"gamma": value} for value in (0, np.nan, np.inf, "1")),
        *({"clusterer": value} for value in (KMeans, "kmeans")),
        *({"method": value} for value in ("rbf", "", 1)),
        {"clusterer": KMeans(), "n_clusters": 2},
        {"method": "spectral", "clusterer": KMeans()},
        {"gamma": 1, "method": "modularity"},
    ],
)
def test_unusable_options_are_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Clustering(**options)


@pytest.mark.parametrize("size", [20, 600])
def test_the_map_recovers_points_that_lie_in_a_plane(size):
    points = np.random.default_rng(1).normal(size=(size, 2)) * [3, 1] + 5
    found = classical_mds(points @ points.T)
    assert np.allclose(pdist(found), pdist(points))
    assert found[:, 0].std() > found[:, 1].std()
    assert (found[0] > 0).all()


def test_the_map_has_both_axes_where_they_are_equally_long():
    corners = classical_mds(blocks(np.arange(600) % 3, within=1))[:3]
    assert pdist(corners) == pytest.approx([2**0.5] * 3)


def test_the_default_method_does_not_wait_for_scikit_learn_to_load():
    code = (
        "import sys, numpy; from activecomm_spark._active.step3_clustering import assign; "
        "assign.cluster(numpy.eye(9) + 0.1, assign.Clustering(2)); print('sklearn' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_only_the_spectral_method_has_a_kernel():
    similarity = blocks(np.arange(45) % 3, within=0.2, across=0.05, noise=0.1)
    default, spectral = found_in(similarity).stats, found_in(similarity, method="spectral").stats
    assert (default.method, default.gamma, default.eigenvalues) == ("modularity", None, [])
    assert spectral.gamma == pytest.approx(1 / pdist(similarity, "sqeuclidean").max())


def test_the_map_of_a_long_path_takes_few_products_and_is_right(caplog):
    """The top of a cycle. Its leading eigenvalues differ in the fifth digit, which Lanczos's method is slow to part."""

    class Counting(np.ndarray):
        products = 0

        def __matmul__(self, other):
            Counting.products += 1
            return np.asarray(self) @ other

    size = 1000
    path = linalg.toeplitz([1, 2 / 4, 1 / 5] + [0] * (size - 3))
    with caplog.at_level(logging.INFO):
        found = classical_mds(path.view(Counting))
    assert 0 < Counting.products < size
    assert "whole 1,000 x 1,000 matrix" in caplog.text
    centring = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(centring @ path @ centring)
    np.testing.assert_allclose(np.abs(found), np.abs(vectors * np.sqrt(np.abs(values)))[:, :-3:-1], atol=1e-8)


def test_a_slow_step_says_so_while_it_runs(monkeypatch, caplog):
    told = threading.Event()

    class Waiting:
        def fit_predict(self, matrix):
            assert told.wait(60)
            return np.zeros(len(matrix), int)

    monkeypatch.setattr(ticking, "SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(caplog.handler, "flush", told.set)
    with caplog.at_level(logging.INFO):
        labels_of(np.eye(3), clusterer=Waiting())
    assert "Still clustering 3 vertices" in caplog.text
