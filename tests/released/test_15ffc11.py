"""A program written against the release 15ffc11. It passes there unchanged, so never edit it to suit a later one."""

import json
from datetime import timedelta
from itertools import combinations, product

import numpy as np
import pytest

import activecomm_spark as library
from activecomm_spark._cli.main import main  # what the `activecomm` command and the jobs call

RANDOM = np.random.default_rng(0).integers(100, 1000, (2000, 2)).tolist()
LIMITS = {"max_seeds": 1000, "max_members": 1000, "max_edges": 1000}
SHARING = {"min_shared": 2, "max_actors": 100, "time": "time", "within": timedelta(minutes=1), "time_unit": "s"}


@pytest.fixture
def posts(tmp_path):
    """Accounts 1 to 9 post the links 1 to 6 within seconds, among random posts that are hours apart."""
    rows = [(account, link, 9000 * link + account) for account, link in product(range(1, 10), range(1, 7))]
    rows += [(account, link, 4000 * at) for at, (account, link) in enumerate(RANDOM)]
    lines = (f"{account},{link},{1_700_000_000 + at}\n" for account, link, at in rows)
    (tmp_path / "posts.csv").write_text("account,link,at\n" + "".join(lines))
    return tmp_path / "posts.csv"


def test_the_rings_of_a_prepared_graph(spark, tmp_path):
    rows = [(a, b, 2) for a, b in [*combinations(range(12), 2), *RANDOM]]
    edges = spark.createDataFrame(rows, "a long, b long, w long")
    with library.prepare(edges, src="a", dst="b", directed=False, weight="w") as graph:
        assert isinstance(graph, library.PreparedGraph)
        found = library.find_rings(graph, around=[3, 5000], names=None, bipartite=False, **LIMITS)
        result = library.detect_communities(graph, 12, method="modularity", bipartite=False)
    graph.close()
    assert isinstance(found, library.RingResult)
    (ring,) = found.rings.collect()
    assert (ring.ring, ring.size, ring.internal_edges, ring.leaving_edges, ring.density) == (0, 12, 66, 0, 1)
    assert (ring.internal_weight, ring.top_members) == (132, list(range(10)))
    assert ring.score > 0
    assert ring.expected_edges < 5
    assert found.members.select("ring", "id", "ties", "degree").collect() == [(0, id, 11, 11) for id in range(12)]
    assert (found.edges.columns, found.edges.count(), found.items) == (["ring", "src", "dst", "weight"], 66, None)
    assert [(it["fate"], it["ring"]) for it in found.stats["rings"]["around"]] == [("ring", 0), ("absent", None)]
    assert {"seeds", "rounds", "limits"} <= set(found.stats["rings"])
    assert found.plot(ring=0, ax=None).collections
    assert result.recluster(1, method="spectral").stats["clustering"]["method"] == "spectral"
    found.save(tmp_path / "out", overwrite=True)
    assert library.compare_results(found, library.load_result(spark, tmp_path / "out")).first().status == "steady"


def test_a_two_sided_table_is_known_by_how_it_was_read(spark, posts):
    rows = library.read_edges(spark, posts, src="account", dst="link", time="at", bipartite=True, decimal=".")
    assert library.top_active(rows.where("src < 5"), 1, **SHARING).first().locality == 6
    assert library.shared_edges(rows, actor="src", item="dst", **SHARING).collect()[0].weight == 6


def test_the_command_on_a_two_sided_table(spark, posts, tmp_path):
    flags = f"""rings --edges {posts} --output {tmp_path}/out --bipartite --src-col account --dst-col link --around 1,2
        --time-col at --within 60s --time-unit s --min-shared 2 --max-actors 100 --decimal . --max-seeds 1000
        --max-members 1000 --max-edges 1000"""
    assert main(flags.split()) == 0
    found = library.load_result(spark, tmp_path / "out")
    assert found.rings.select("size", "items", "internal_edges").collect() == [(9, 6, 54)]
    items = found.items.collect()
    assert {(it.members, it.actors, it.last_time - it.first_time) for it in items} == {(9, 9, timedelta(seconds=8))}
    assert found.edges.columns == ["ring", "src", "dst", "time"]
    stats = json.loads((tmp_path / "out" / "run.json").read_text())
    assert (stats["settings"]["bipartite"], stats["settings"]["within_seconds"]) == (True, 60)
    assert (stats["two_sided"]["rows"], stats["two_sided"]["left_out"]) == (2054, {"items": 0, "largest": []})
