"""Awkward shapes: dense blocks beside noise, rings that are most of their input, and more rings than the limits."""

import re
from collections import Counter
from itertools import combinations

import numpy as np
import pyarrow as pa
import pytest
from local_engine import NoStopwatch

from activecomm_spark import find_rings
from activecomm_spark._ambiguity import NOTHING
from activecomm_spark._rings.find import search_rings
from activecomm_spark._rings.kernels.background import sum_over_denser
from activecomm_spark._rings.kernels.quotas import quotas
from activecomm_spark._rings.networks.graph import GraphNetwork
from activecomm_spark._rings.networks.table import TableNetwork
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._rings.source import Candidates, Search, Verdict
from activecomm_spark._rings.sources.circles import Circles
from activecomm_spark._rings.steps import keys_of, locate
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._table.options import SearchKind, TwoSided
from activecomm_spark._table.table import open_table
from rings.planting import FAR, block, clique, copies, effects_of, graph_of, in_graph, in_table, members_of, noise

EPOCH = 1_700_000_000


def ids(count, first=FAR):
    return set(range(first, first + count))


def listed(found):
    return np.bincount(found.edges["ring"].to_numpy(), minlength=len(found.rings)).tolist()


@pytest.mark.parametrize("shape", [(2000, 20_000), (200, 2000)])
@pytest.mark.parametrize("blocks", [[700], [500, 400, 300]])
def test_dense_blocks_turn_no_noise_into_rings(shape, blocks):
    firsts = [FAR * (1 + at) for at in range(len(blocks))]
    found = in_graph(noise(*shape), *map(clique, blocks, firsts))
    assert sorted(members_of(found), key=min) == list(map(ids, blocks, firsts))


def test_a_dense_block_turns_no_rows_of_a_table_into_rings():
    assert members_of(in_table(noise(500, 8000), block(900, 200))) == [ids(900)]


def test_nor_does_a_block_that_was_not_asked_about():
    assert members_of(in_graph(noise(2000, 20_000), clique(700), around=list(range(500)))) == []
    assert members_of(in_table(noise(500, 8000), block(900, 200), around=list(range(500)))) == []


def test_a_ring_has_the_same_score_beside_a_denser_block():
    rows = noise(2000, 6000), clique(10, 0)
    alone, beside = (in_graph(*rows, *more).rings.to_pylist()[-1] for more in ((), (clique(300),)))
    assert beside == alone | {"ring": 1}


@pytest.mark.parametrize("sizes", [(30, 5), (9, 9), (8, 7, 6, 5)])
def test_the_last_ring_of_an_input_that_has_nothing_else_is_found(sizes):
    firsts = [100 * at for at in range(len(sizes))]
    for found in in_graph(*map(clique, sizes, firsts)), in_table(*map(block, sizes, sizes, firsts)):
        assert sorted(members_of(found), key=min) == list(map(ids, sizes, firsts))


def test_and_so_is_a_star():
    star = block(1, 60) + np.array([0, 1])
    assert members_of(in_graph(clique(12, 0), star)) == [ids(12, 0), ids(61)]


def test_the_sums_over_the_denser_leave_out_equals_and_other_keys():
    ties, values, keys = np.random.default_rng(0).integers(0, 6, (3, 50))
    assert sum_over_denser(ties, values).tolist() == [values[ties > own].sum() for own in ties]
    expected = [values[(ties > own) & (keys == key)].sum() for own, key in zip(ties, keys, strict=True)]
    assert sum_over_denser(ties, values, keys).tolist() == expected


@pytest.mark.parametrize(
    ("actors", "items", "rows"), [(100, 100, 40_000), (100, 100, 500), (600, 600, 20_000), (5, 3000, 40_000)]
)
def test_a_complete_block_is_not_missed_for_being_large(actors, items, rows):
    found = in_table(noise(rows // 4, rows), block(actors, items))
    assert (members_of(found), found.rings["items"].to_pylist()) == ([ids(actors)], [items])


def test_the_search_goes_on_while_the_seeds_become_members():
    found = in_graph(copies(clique(5), 3000), max_seeds=1000)
    assert (len(found.rings), effects_of(found)) == (3000, {})
    found = in_table(copies(block(4, 12), 500), max_seeds=200)
    assert (len(found.rings), effects_of(found)) == (500, {})


def test_one_large_ring_does_not_use_up_the_seeds():
    found = in_graph(clique(300), clique(8, 0), noise(2000, 4000), max_seeds=100)
    assert members_of(found) == [ids(300), ids(8, 0)]


@pytest.mark.parametrize(("rings", "told"), [(300, "100"), (3000, r"at least \d+")])
def test_the_rings_that_do_not_fit_are_counted(rings, told):
    for search, ring in (in_graph, clique(5)), (in_table, block(5, 3)):
        found = search(copies(ring, rings), max_seeds=100, max_members=1000)
        assert (len(found.members), list(effects_of(found))) == (1000, ["max_members"])
        assert re.fullmatch(f"{told} weaker rings were left out", effects_of(found)["max_members"])


@pytest.mark.parametrize("directed", [True, False])
def test_evidence_that_fits_exactly_is_whole(directed):
    found = in_graph(copies(clique(5), 200), directed=directed, max_edges=2000)
    assert (listed(found), effects_of(found)) == ([10] * 200, {})


@pytest.mark.parametrize("groups", [1, 3])
@pytest.mark.parametrize("both_ways", [False, True])
def test_evidence_that_does_not_fit_fills_its_limit(groups, both_ways):
    two_layers = block(60, 60) + np.array([0, 60])  # its first sixty members have no edge among them
    pairs = np.vstack([two_layers, clique(9, 0), noise(3000, 5000)])
    pairs = np.vstack([pairs, pairs[::2, ::-1]]) if both_ways else pairs
    whole, found = (in_graph(pairs, groups=groups, **limits) for limits in ({}, {"max_edges": 1001}))
    small = listed(whole)[1]
    assert (listed(found), list(effects_of(found))) == ([1001 - small, small], ["max_edges"])
    edges, all_edges = ({tuple(row.values()) for row in each.edges.to_pylist()} for each in (found, whole))
    assert len(edges) == 1001
    assert edges < all_edges


@pytest.mark.parametrize("seed", range(20))
def test_the_quotas_use_the_whole_budget_and_favour_the_first(seed):
    random = np.random.default_rng(seed)
    edges = np.ceil(random.lognormal(3, 2, random.integers(1, 500))).astype(np.int64)
    order, budget = random.permutation(len(edges)), random.integers(len(edges), 2 * edges.sum())
    given = quotas(edges, budget, order)
    assert given.sum() == min(budget, edges.sum())
    assert np.all((given >= 1) & (given <= edges))
    assert np.all(np.diff(np.where(given < edges, given, -1)[order][(given < edges)[order]]) <= 0)


class Offered:
    """A source that offers one set, and takes whatever the input bears out for a ring."""

    least_ties, connected = 2, False

    def __init__(self, members):
        self.members = members.append_column("set", [np.zeros(len(members), np.int64)])

    def candidates(self, seeds):
        return Candidates(np.array([len(self.members)]), np.ones(1), lambda _: self.members, "")

    def items(self, members):
        return pa.table({"ring": pa.array([0] * 30, pa.int32()), "item": range(30)})

    def judge(self, tally):
        return Verdict(tally.size.astype(float), np.zeros(tally.count))


@pytest.mark.parametrize("groups", [1, 4])
def test_a_set_in_a_graph_is_judged_piece_by_piece(groups):
    # Two cliques and a pair, joined only through 99, which is not offered.
    graph = graph_of(
        clique(9, 0), clique(7, 10), [(20, 21), (0, 99), (10, 99), (20, 99)], FAR + noise(500, 900), groups=groups
    )
    search, vertices = Search(RingOptions(), NoStopwatch()), locate(graph, pa.array(range(30)))
    source = Offered(pa.table({"id": keys_of(vertices), "degree": vertices["neighbours"]}))
    source.judge = Circles(graph, search, None).judge
    assert members_of(search_rings(GraphNetwork(graph, None), [source], search, None)) == [ids(9, 0), ids(7, 10)]


@pytest.mark.core
def test_a_set_in_a_table_is_judged_piece_by_piece_and_all_pieces_have_evidence(spark):
    rows = spark.createDataFrame(np.vstack([block(6, 5, 0), block(4, 3, 10)]).tolist(), "src long, dst long")
    search = Search(RingOptions(max_edges=20), Stopwatch(spark))
    with open_table(rows, SearchKind.BLOCKS, TwoSided(), NOTHING, search.stopwatch) as table:
        found = search_rings(TableNetwork(table), [Offered(pa.table({"id": range(14)}))], search, None)
    assert members_of(found) == [ids(6, 0), ids(4, 10)]
    assert found.items.select(["ring", "item"]).to_pydict() == {
        "ring": [0] * 5 + [1] * 3,
        "item": [0, 1, 2, 3, 4, 10, 11, 12],
    }
    assert listed(found) == [15, 5]


@pytest.mark.parametrize("kind", ["graph", "identifiers"])
def test_the_rings_that_known_ids_put_first_have_their_evidence(spark, kind):
    farms = [range(100 * at, 100 * at + 20 - at) for at in range(10)]
    if kind == "graph":
        rows, how, edges = [pair for farm in farms for pair in combinations(farm, 2)], {}, 55
    else:
        rows, how, edges = [(actor, -farm[-1]) for farm in farms for actor in farm], {"identifiers": ["dst"]}, 11
    rows += [(FAR + 2 * at, FAR + 2 * at + 1) for at in range(1500)]
    frame = spark.createDataFrame(rows, "src long, dst long")

    found = find_rings(frame, known=farms[-1][:4], max_edges=3 * edges, **how)._run

    assert members_of(found)[0] == set(farms[-1])
    assert (listed(found)[0], len(found.edges)) == (edges, 3 * edges)


def test_a_huge_crowd_makes_no_crowds_of_the_usual_traffic_and_crowds_earn_seeds(spark):
    random = np.random.default_rng(0)
    usual = np.column_stack([np.arange(3000), random.integers(0, 10, 3000), EPOCH + random.integers(0, 6000, 3000)])
    sizes = {100: 30_000} | dict.fromkeys(range(101, 121), 25)
    crowds = [(FAR * item + at, item, EPOCH + 1000 * item) for item, size in sizes.items() for at in range(size)]
    rows = spark.createDataFrame(pa.table([*np.vstack([usual, crowds]).T.copy()], ["src", "dst", "time"]).to_pandas())

    found = find_rings(rows, bipartite=True, time="time", within="60s", min_shared=1, max_seeds=10)._run

    assert Counter(member // FAR for member in found.members["id"].to_pylist()) == sizes
    assert (len(found.rings), found.stats["rings"]["limits"]) == (len(sizes), [])
