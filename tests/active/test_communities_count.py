"""With no count given, known groups are found. No Spark."""

import numpy as np
import pytest
from experiments.models import BACKGROUND, block_model, camouflaged_farms, labelled, link_farms, paper_model
from experiments.small_graph import SmallGraph, cluster
from scipy.linalg import block_diag
from sklearn.metrics import adjusted_rand_score

from activecomm_spark._active.step3_clustering.automatic import modularity_labels


def truth_and_found(planted, q, n_clusters=None):
    graph = SmallGraph(planted.src, planted.dst, len(planted.labels))
    top = graph.ranking(hops=1)[:q]
    return planted.labels[top], cluster(graph.similarity(top), n_clusters)


@pytest.mark.parametrize(("q", "target"), [(70, 0.85), (200, 0.75)])
def test_the_papers_blocks_are_found(q, target):
    scores = [adjusted_rand_score(*truth_and_found(paper_model(seed), q)) for seed in range(5000, 5040)]
    assert np.mean(scores) >= target


@pytest.mark.parametrize(
    ("name", "q", "n_clusters", "target"),
    [
        ("polblogs", 200, 2, 0.9),
        ("polblogs", 200, None, 0.9),
        ("polblogs", 1000, None, 0.8),
        ("polblogs", 1000, 2, 0.8),
        ("lastfm-asia", 1000, None, 0.8),
        ("lastfm-asia", 1500, None, 0.8),
        ("football", 115, None, 0.85),
        ("email-eu-core", 200, None, 0.35),
        ("email-eu-core", 500, None, 0.45),
    ],
)
def test_published_labels_are_found(shared, name, q, n_clusters, target):
    assert adjusted_rand_score(*truth_and_found(labelled(shared / "graphs", name), q, n_clusters)) >= target


@pytest.mark.parametrize(("farms", "q"), [(3, 500), (10, 1200), (30, 2200)])
def test_each_link_farm_is_a_community_of_its_own(farms, q):
    truth, found = truth_and_found(link_farms(5000, farms, background=5000), q)
    member = truth != BACKGROUND
    assert len(set(truth[member])) == farms
    assert adjusted_rand_score(truth[member], found[member]) >= 0.95
    assert np.isin(found[~member], found[member]).mean() < 0.05


def test_farms_that_link_to_the_same_pages_stay_apart():
    truth, found = truth_and_found(camouflaged_farms(5000, 5, targets=120), 270)
    member = truth != BACKGROUND
    assert member.sum() == 150
    assert adjusted_rand_score(truth[member], found[member]) >= 0.95


@pytest.mark.parametrize(
    ("sizes", "densities", "between", "q"),
    [
        pytest.param([1000], [0.02], 0, 300, id="a random graph is one community"),
        pytest.param([100], [0.5], 0, 100, id="a dense group is one community"),
        pytest.param([60, 40, 20, 10, 6, 5], [1] * 6, 0.002, 141, id="small cliques beside large"),
        pytest.param([6] * 100, [1] * 100, 0.001, 600, id="groups below the resolution limit of plain modularity"),
        pytest.param([40] * 12, [0.3] * 12, 0.06, 300, id="faint groups with a clear gap"),
    ],
)
def test_the_count_is_right_on_other_block_models(sizes, densities, between, q):
    truth, found = truth_and_found(block_model(5000, sizes, densities, between=between), q)
    assert len(set(found)) == len(sizes)
    assert adjusted_rand_score(truth, found) >= 0.95


def test_the_steps_tell_how_the_count_came_about():
    """Two farms of 6 that are much alike, a farm of 24, and three vertices that resemble nobody."""
    twins = np.kron([[1, 0.6], [0.6, 1]], np.ones((6, 6)))
    _, steps = modularity_labels(block_diag(twins, np.ones((24, 24)), np.eye(3)), None, 0)
    assert (steps.louvain, steps.above_noise, steps.set_aside, steps.with_circles) == (5, 2, 3, 3)
    small, large = 6 * (5 + 6 * 0.6), 24 * 23  # each farm's total similarity
    total = 2 * small + large
    assert steps.inside == pytest.approx((2 * 6 * 5 + large) / total)
    assert steps.by_chance == pytest.approx((2 * small**2 + large**2) / total**2)
