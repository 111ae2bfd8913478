"""Whole communities, and what each one is. The stages run without Spark."""

import csv
import math
from collections import Counter
from itertools import combinations, permutations, product
from statistics import median

import numpy as np
import pytest
from experiments.models import link_farms
from fixtures.runs import made_up_run
from local_engine import NoStopwatch, local_graph
from verifier import Verifier

from activecomm_spark._active.step3_clustering.options import Clustering
from activecomm_spark._active.whole import complete
from activecomm_spark._graph.budget import Budget
from activecomm_spark._output.export import export_run
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._pipeline.active import detect_in_graph, recluster
from activecomm_spark._pipeline.settings import Detection, Ranking
from activecomm_spark._report.page import render_report
from activecomm_spark._report.summary import summary
from activecomm_spark._run.tables import Run

TINY = Budget(tile_rows=500, wave_bytes=512)


def detect(pairs, q, *, groups=2, budget=Budget(), **options):  # noqa: B008
    graph = local_graph([(a, b, 1) for a, b in pairs], groups, budget)
    detection = Detection(Ranking(q), **options)
    tables, step_stats = detect_in_graph(graph, detection, None, NoStopwatch())
    return Run(stats=made_up_run([[0]], **detection.as_settings()).stats | step_stats, **tables)


def groups_of(run):
    groups = [set() for _ in range(len(run.communities))]
    for row in run.members.to_pylist():
        groups[row["community"]].add(row["id"])
    return groups


def farm(seed, pages, chance):
    random = np.random.default_rng(seed)
    return [pair for pair in combinations(pages, 2) if random.random() < chance]


def noise(seed, vertices, edges):
    return np.random.default_rng(seed).integers(vertices, size=(edges, 2)).tolist()


@pytest.fixture(scope="module")
def cut_clique():
    """Six hubs over the same 60 pages, a clique of 12, and one of 10 that Q cuts in half."""
    hubs = [*product(range(100, 160), range(6)), *permutations(range(6), 2)]
    return detect([*hubs, *permutations(range(10, 22), 2), *permutations(range(30, 40), 2)], 23)


@pytest.mark.parametrize(("size", "chance", "q"), [(250, 0.9, 46), (250, 0.3, 25), (120, 0.5, 30), (30, 1, 3)])
def test_a_farm_that_q_cuts_through_is_whole(size, chance, q):
    pages = range(500, 500 + size)
    run = detect(noise(0, 3000, 12_000) + farm(1, pages, chance), q)
    assert (len(run.vertices), groups_of(run)) == (q, [set(pages)])
    assert run.communities.select(["kind", "size", "whole_size"]).to_pylist() == [
        {"kind": "close-knit", "size": q, "whole_size": size}
    ]


def test_farms_among_popular_pages_are_whole_and_apart():
    planted = link_farms(3, 6, background=3000, sizes=(60, 90), densities=(0.6, 0.7))
    run = detect(zip(planted.src.tolist(), planted.dst.tolist(), strict=True), 330)
    farms = [set(np.flatnonzero(planted.labels == label).tolist()) for label in range(6)]
    top = set(run.vertices["id"].to_pylist())
    cut = [pages for pages in farms if 20 <= len(pages & top) < len(pages)]
    assert cut
    assert all(pages in groups_of(run) for pages in cut)


@pytest.mark.parametrize(("vertices", "edges"), [(3000, 3000), (3000, 8000), (1000, 10_000), (200, 4000)])
@pytest.mark.parametrize(("q", "n_clusters"), [(10, None), (150, None), (150, 30)])
def test_nothing_is_added_in_a_random_graph(vertices, edges, q, n_clusters):
    assert len(detect(noise(q, vertices, edges), q, clustering=Clustering(n_clusters)).members) == q


def test_nothing_is_added_to_vertices_that_are_alike_only_for_being_popular():
    popularity = 1 / np.arange(5, 1005)
    pairs = np.random.default_rng(0).choice(1000, (40_000, 2), p=popularity / popularity.sum()).tolist()
    run = detect(pairs, 20)
    assert median(run.members["likeness"].to_pylist()) > 0.3
    assert len(run.members) == 20


@pytest.mark.parametrize(("groups", "budget"), [(1, Budget()), (3, TINY), (7, TINY)])
@pytest.mark.parametrize("options", [{}, {"similarity_hops": 2}, {"drop_outliers": True}])
@pytest.mark.parametrize("name", [int, "page {}".format])
def test_members_and_shared_neighbours_are_those_of_the_definitions(groups, budget, options, name):
    lone_star = [(900, leaf) for leaf in range(901, 1200)]
    pairs = farm(1, range(24), 0.8) + farm(2, range(20, 46), 0.7) + noise(3, 200, 200) + lone_star
    pairs = [(name(a), name(b)) for a, b in pairs]
    run, verifier = detect(pairs, 22, groups=groups, budget=budget, **options), Verifier(pairs)
    near = {vertex: verifier.within(vertex, 1) for vertex in verifier.vertices}
    top = run.vertices.select(["id", "community", "rank"]).to_pylist()

    expected, offers = {}, {}
    for row in run.communities.to_pylist():
        own = [each for each in top if each["community"] == row["community"]]
        holders = Counter(vertex for each in own for vertex in near[each["id"]])
        common = {vertex for vertex, count in holders.items() if count >= max(2, math.ceil(len(own) / 5))}
        likeness = {vertex: len(near[vertex] & common) / len(near[vertex] | common) for vertex in near}
        expected |= {each["id"]: (row["community"], each["rank"], likeness[each["id"]]) for each in own}
        least = median(likeness[each["id"]] for each in own) / 2
        for vertex in near if row["kind"] == "close-knit" else ():
            if (
                likeness[vertex] >= least
                and len(near[vertex] & common) >= 4
                and likeness[vertex] > offers.get(vertex, [0] * 3)[2]
            ):
                offers[vertex] = row["community"], None, likeness[vertex]

        shared = [vertex for vertex in near if holders[vertex] > max(1, len(own) / 2)]
        shared.sort(key=lambda vertex: (-holders[vertex], -len(near[vertex])))
        assert (row["shared_neighbours"], row["top_shared_neighbours"]) == (len(shared), shared[:10])

    members = run.members.to_pylist()
    assert len(members) == len(offers | expected) > 35
    assert {row["id"]: (row["community"], row["rank"], row["likeness"]) for row in members} == offers | expected
    joined, ids = offers.keys() - expected.keys(), offers.keys() | expected.keys()
    links = Counter(frozenset(edge) for edge in verifier.edges if ids >= set(edge) and joined & set(edge))
    assert {frozenset((row["joined"], row["member"])): row["edges"] for row in run.member_links.to_pylist()} == links


def test_hubs_are_told_from_the_close_knit_which_are_listed_first(cut_clique):
    columns = ["kind", "size", "whole_size", "density", "median_neighbourhood_density", "shared_neighbours"]
    assert [tuple(row.values()) for row in cut_clique.communities.select(columns).to_pylist()] == [
        ("hubs", 6, 6, 1, 390 / (66 * 65), 66),
        ("close-knit", 12, 12, 1, 1, 12),
        ("close-knit", 5, 10, 1, 1, 10),
    ]
    lines = summary(cut_clique).splitlines()
    assert [line.split()[:4] for line in lines[2:5]] == [
        ["1", "close-knit", "12", "12"],
        ["2", "close-knit", "10", "5"],
        ["0", "hubs", "6", "6"],
    ]
    assert "5 vertices beyond the top 23 joined a community" in lines
    page = render_report(cut_clique)
    assert page.index("<td>close-knit") < page.index("<td>hubs") < page.index("Most of them share 66 neighbours")


def test_the_leftover_is_in_no_headline():
    run = detect(noise(0, 3000, 30_000) + farm(1, range(30), 1), 200)
    assert run.communities["kind"].to_pylist() == ["close-knit", "loose", "leftover"]
    assert summary(run).startswith("2 communities among the 200 most active")


def test_fewer_communities_than_were_asked_for_are_told():
    run = detect([*combinations(range(6), 2), *combinations(range(10, 15), 2)], 11, clustering=Clustering(4))
    assert "4 communities were asked for, but only 2 can be told apart" in summary(run)


def test_past_the_limits_the_most_alike_are_kept_and_the_result_says_so(monkeypatch, tmp_path):
    pairs = noise(0, 500, 500) + farm(1, range(60), 0.7)
    whole = detect(pairs, 20)
    monkeypatch.setattr(complete, "MOST_JOINED", 7)
    monkeypatch.setattr(complete, "MOST_LINKS", 100)
    run = detect(pairs, 20, groups=3)
    assert run.members == whole.members[:27]
    assert 0 < len(run.member_links) <= 100
    assert "limit on members" in summary(run)
    assert "limit on members" not in summary(whole)
    assert "limit on links" in export_run(None, run, str(tmp_path / "a.graphml"))


def test_clustering_again_keeps_whole_only_the_communities_that_stay_the_same(cut_clique):
    class Merging:
        def fit_predict(self, _):
            return np.array([0] * 18 + [1] * 5)

    run = recluster(cut_clique, Clustering(clusterer=Merging()))
    assert groups_of(run) == [{*range(6), *range(10, 22)}, set(range(30, 40))]
    assert run.communities["whole_size"].to_pylist() == [None, 10]
    assert run.communities.schema == cut_clique.communities.schema
    assert "Clustering again changed 1 community" in summary(run)
    assert "Clustering again changed 1 community" in render_report(run)
    assert recluster(cut_clique, Clustering()).members == cut_clique.members
    merged = recluster(run, Clustering(1))
    assert (len(merged.members), len(merged.member_links), merged.stats["members"]["joined"]) == (23, 0, 0)


def test_a_stored_run_exports_its_whole_communities(cut_clique, tmp_path):
    igraph = pytest.importorskip("igraph")
    write_run(None, cut_clique, str(tmp_path / "run"), overwrite=False)
    run = load_run(None, str(tmp_path / "run"))
    assert export_run(None, run, str(tmp_path / "a.csv")).startswith("Wrote 3 communities with 28 members")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert header == ["community", "id", "rank", "likeness", "community_kind", "community_size"]
    assert rows[-6:-4] == [["2", "34", "23", "1.0", "close-knit", "10"], ["2", "35", "", "1.0", "close-knit", "10"]]

    export_run(None, run, str(tmp_path / "a.graphml"), 2)
    graph = igraph.Graph.Read_GraphML(str(tmp_path / "a.graphml"))
    assert graph.vs["id"] == [str(page) for page in range(30, 40)]
    assert (sorted(graph.get_edgelist()), set(graph.es["weight"])) == (list(combinations(range(10), 2)), {2})
