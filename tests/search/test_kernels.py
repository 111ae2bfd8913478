"""Parts whose limits the small graphs of search/test_search.py do not reach."""

import math

import numpy as np
import pyarrow as pa
import pytest
from scipy import sparse

from activecomm_spark._active.step2_similarity.kernels.intersections import count_shared
from activecomm_spark._graph.budget import Budget
from activecomm_spark._graph.census import Census
from activecomm_spark._graph.grid import Grid
from activecomm_spark._graph.kernels import pairs
from activecomm_spark._graph.kernels.arrays import encode
from activecomm_spark._graph.kernels.weights import Scale
from activecomm_spark._search.kernels.bits import column_counts, common_weight
from activecomm_spark._search.kernels.local_stat import local_stat
from activecomm_spark._search.kernels.sets import Lists
from activecomm_spark._spark import messages


@pytest.mark.parametrize("rows", [1000, 2**37])
def test_float_sums_are_correctly_rounded_in_any_order(rows):
    random = np.random.default_rng(0)
    weights = random.random(1000) * 10.0 ** random.integers(-40, 40, 1000)
    scale = Scale.fit(rows, weights.min(), weights.max(), whole=False, integer=False)
    limbs = scale.split(weights)
    sums = np.array([random.permutation(limbs).sum(axis=0) for _ in range(5)])
    assert scale.join(sums).tolist() == [math.fsum(weights)] * 5


def test_integer_sums_are_exact_beyond_a_double():
    weights = np.array([2**60 + 1, 2**60 + 2, 4])
    scale = Scale.fit(3, 4.0, float(weights.max()), whole=True, integer=True)
    assert scale.join(scale.split(weights).sum(axis=0, keepdims=True)).tolist() == [2**61 + 7]


@pytest.mark.parametrize("count", [0, 1, 5000, 150_000])
def test_bit_counters_match_plain_sums(count):
    random = np.random.default_rng(count)
    marks = random.random((50, 128)) < 0.6
    words = np.packbits(marks, axis=1, bitorder="little").view("<u8")
    left, right = random.integers(50, size=(2, count))
    weights = random.integers(0, 1000, count).astype(float)
    assert (
        common_weight(words, words, left, right, weights).tolist() == (weights @ (marks[left] & marks[right])).tolist()
    )
    assert column_counts(words[left]).tolist() == marks[left].sum(axis=0).tolist()


@pytest.mark.parametrize("budget", [64, 20_000, 1 << 24])
@pytest.mark.parametrize(("dtype", "heaviest", "limbs"), [(np.uint8, 2, 1), (np.float64, 2**30, 2)])
def test_local_stat_matches_dense_algebra_from_empty_sets_to_full_ones(dtype, heaviest, limbs, budget):
    # Skewed candidates and vertices, so that one call uses bit rows, marks and the sparse product.
    random = np.random.default_rng(budget)
    shares = np.append(random.random(400) ** 4, [0, 1000])
    left, right = (random.random((402, size)) < np.outer(shares, random.random(size) ** 3) for size in (700, 900))
    ends = np.nonzero(random.random((700, 900)) < 0.05)
    weights = random.integers(heaviest + 1, size=(len(ends[0]), limbs)).astype(dtype)

    sets = (Lists.from_matrix(np.arange(402), sparse.csr_matrix(side)) for side in (left, right))
    numbers, sums = local_stat(*sets, ends, weights, budget)

    found = np.zeros((402, limbs))
    found[numbers] = sums
    assert found.tolist() == ((left[:, ends[0]] & right[:, ends[1]]) @ weights.astype(np.int64)).tolist()


@pytest.mark.parametrize("height", [1, 70, 203, 1000])
@pytest.mark.parametrize("budget", [64, 20_000, 1 << 24])
def test_shared_counts_match_dense_algebra_for_rare_and_popular_vertices(budget, height):
    random = np.random.default_rng(budget)
    held = random.random((203, 500)) < random.random(500) ** 6
    held[::7] = False
    lists = Lists.from_matrix(np.arange(203), sparse.csr_matrix(held))
    shared = held.astype(int) @ held.T
    expected = [shared[at : at + height, at:].tolist() for at in range(0, 203, height)]
    assert [stripe.tolist() for stripe in count_shared(lists, 203, height, budget)] == expected


@pytest.mark.parametrize(
    "ids", [[5, -3, 5, 0], [500, -3, 500, 0], [2**63 - 1, -(2**63), 2**63 - 1, 0], [2**61, 0, 2**61, 1]]
)
def test_ids_are_encoded_in_ascending_order(ids):
    distinct, positions = encode([pa.array(ids[:1]), pa.array(ids[1:])])
    assert (distinct.to_pylist(), positions.tolist()) == (sorted(set(ids)), [2, 0, 2, 1])


def one_edge(src, dst, weight, times=1):
    ends = np.zeros(times, np.int32), np.zeros(times, np.int32)
    return pairs.Pairs((pa.array([src]), pa.array([dst])), ends, np.ones(times, np.uint8), np.full((times, 1), weight))


def test_an_edge_repeated_without_end_is_merged_as_it_arrives(monkeypatch):
    held, distinct = [], pairs._distinct
    monkeypatch.setattr(
        pairs, "_distinct", lambda rows, *more: held.append(sum(map(len, rows))) or distinct(rows, *more)
    )
    merged = pairs.simplify([one_edge(2, 1, 1.0, times=10)] * 100, one_group=True, budget=30)
    assert merged.weights.tolist() == [[1000]]
    assert max(held) <= 31


@pytest.mark.parametrize("budget", [1, 100])
def test_a_pair_that_points_both_ways_keeps_the_weight_of_each(budget):
    edges = [(1, 2, 3.0), (2, 1, 40.0), (3, 1, 7.0), (2, 1, 500.0), (3, 2, 1.0), (2, 3, 2.0), (1, 2, 1.0)]
    merged = pairs.simplify([one_edge(*edge) for edge in edges], one_group=True, budget=budget)
    assert merged.ways.tolist() == [pairs.BOTH, pairs.BACKWARD, pairs.BOTH]
    assert (merged.weights.tolist(), merged.backward.tolist()) == ([[544], [7], [3]], [[540], [1]])


@pytest.mark.parametrize(("rows", "vertices"), [(10**5, 10**4), (3 * 10**7, 3 * 10**7), (128 * 10**9, 35 * 10**8)])
def test_tiles_and_groups_keep_to_the_budget_at_any_size(rows, vertices):
    budget = Budget()
    grid = Grid.fit(Census(rows, 0, 0, vertices, 8, None, None, 0), budget, 2)
    assert rows / grid.tiles <= budget.tile_rows
    assert vertices / grid.groups <= (budget.group_vertices if vertices < 10**8 else budget.large_group_vertices)
    assert grid.tiles < 40_000
    last = grid.groups - 1
    assert (grid.sides(grid.tiles - 1), grid.sides(grid.tile(last, 0))) == ((last, last), (0, last))


def test_long_messages_travel_as_short_chunks_in_any_order():
    value = np.arange(400_000)
    rows = list(messages.serialize(messages.Message(partition, value) for partition in (1, 2, 2)))
    assert max(len(chunk) for _, chunk, _ in rows) < 1.01 * messages.CHUNK_BYTES < value.nbytes
    arrived = list(messages.deserialize(sorted(rows, key=lambda row: row[1][::-1])))
    assert sorted(message.partition for message in arrived) == [1, 2, 2]
    assert all(np.array_equal(message.value, value) for message in arrived)
    assert list(messages.serialize([messages.Message(1, value.copy())])) == rows[: len(rows) // 3]
    with pytest.raises(RuntimeError, match="without all of its chunks"):
        list(messages.deserialize(rows[1:]))
