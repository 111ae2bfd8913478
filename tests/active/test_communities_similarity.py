"""The similarity measures and the choice of outliers, both from shared-neighbour counts. No Spark."""

import math
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from activecomm_spark._active.step2_similarity import pairwise
from activecomm_spark._active.step2_similarity.kernels.measures import check_measure, similarity_matrix
from activecomm_spark._active.step2_similarity.kernels.outliers import keep_sharing
from activecomm_spark._errors import InputError
from activecomm_spark._graph.budget import Budget
from activecomm_spark._search.kernels.sets import Lists
from activecomm_spark._spark.messages import serialize

SETS = [{1, 2, 3, 4}, {3, 4}, {4, 5, 6}, {9}]
SHARED = np.array([[len(a & b) for b in SETS] for a in SETS])


def dice(shared, column, row):
    return 2 * shared / (column + row)


@pytest.mark.parametrize(
    ("measure", "by_sets"),
    [
        ("jaccard", lambda a, b: len(a & b) / len(a | b)),
        ("cosine", lambda a, b: len(a & b) / math.sqrt(len(a) * len(b))),
        ("overlap", lambda a, b: len(a & b) / min(len(a), len(b))),
        (dice, lambda a, b: 2 * len(a & b) / (len(a) + len(b))),
    ],
)
@pytest.mark.parametrize("factor", [1, 500_000_000])
def test_measures_match_their_definitions_without_overflow(measure, by_sets, factor):
    found = similarity_matrix((SHARED * factor).astype(np.int32), measure)
    assert np.allclose(found, [[by_sets(a, b) for b in SETS] for a in SETS], rtol=1e-14, atol=0)


@pytest.mark.parametrize("measure", ["Jacard", None, ["cosine"]])
def test_an_unknown_measure_is_refused_with_the_known_ones(measure):
    with pytest.raises(InputError, match="jaccard, cosine, overlap"):
        check_measure(measure)


@pytest.mark.parametrize(
    ("measure", "complaint"),
    [
        (lambda shared, column, row: column, "shape"),
        (lambda shared, column, row: sparse.csr_matrix(shared), "dense array"),
        (lambda shared, column, row: shared * np.nan, "non-finite"),
        (lambda shared, column, row: -shared, "negative"),
        (lambda shared, column, row: shared / row, "symmetric"),
        (lambda shared, column, row: shared * 1e30, "scale"),
    ],
)
def test_a_faulty_function_is_refused(measure, complaint):
    with pytest.raises(InputError, match=complaint):
        similarity_matrix(SHARED, measure)


def tied(size, pairs):
    shared = 5 * np.eye(size, dtype=int)
    for a, b in pairs:
        shared[a, b] = shared[b, a] = 1
    return shared


@pytest.mark.parametrize(
    ("pairs", "q", "expected"),
    [
        pytest.param([(1, 2), (2, 4), (4, 5)], 3, [1, 2, 4], id="lone vertices are passed over"),
        pytest.param([(0, 3), (1, 2), (4, 5)], 4, [0, 1, 2, 3], id="a vertex waits for its partner"),
        pytest.param([(0, 1), (2, 3), (1, 5)], 3, [0, 1, 5], id="half a pair is never the last"),
        pytest.param([(0, 4), (1, 4), (2, 4)], 3, [0, 1, 4], id="the best of those waiting get the room"),
        pytest.param([(2, 5)], 4, [2, 5], id="the pool runs out"),
        pytest.param([], 2, [], id="nothing is tied"),
        pytest.param([(1, 2)], 1, [0], id="one vertex needs no partner"),
    ],
)
def test_outliers_give_way_to_the_next_ranks(pairs, q, expected):
    assert keep_sharing(tied(6, pairs), q).tolist() == expected


@pytest.mark.parametrize("seed", range(20))
def test_every_kept_vertex_is_tied_to_another_kept_one(seed):
    random = np.random.default_rng(seed)
    shared, q = tied(60, random.integers(0, 60, (60, 2))), int(random.integers(2, 30))
    kept = keep_sharing(shared, q)
    assert len(kept) == q
    assert (np.count_nonzero(shared[np.ix_(kept, kept)], axis=1) >= 2).all()


def test_a_task_counts_for_the_largest_q_within_the_budget():
    """Databricks serverless ends a Python function at 1 GB, and a whole matrix of counts would take half of it."""
    q, budget = 12_500, Budget()
    held = np.random.default_rng(0).random((q, 200)) < np.linspace(0.001, 0.05, 200)  # rare and popular vertices
    piece = pairwise.Piece(0, Lists.from_matrix(np.arange(q), sparse.csr_matrix(held)))
    stripes = pairwise._Stripes(SimpleNamespace(budget=budget), q)
    tracemalloc.start()
    try:
        receivers = {row[0] for row in serialize(pairwise._count(stripes, 0, [piece]))}
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert receivers == set(range(len(stripes)))
    assert peak < 4 * budget.wave_bytes
