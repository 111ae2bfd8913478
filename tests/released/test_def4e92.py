"""A program written against the release def4e92. It passes there unchanged, so never edit it to suit a later one."""

import inspect
import json
from itertools import permutations

import pytest

import activecomm_spark as library
from activecomm_spark._cli.main import main  # what the `activecomm` command and the jobs call

GRAPH = {"src": "a", "dst": "b", "hops": 1, "directed": True, "weight": None}
TEXT = {"sep": ",", "header": True, "comment": "#", "size_line": False, "encoding": "utf-8", "skip_malformed": False}


@pytest.fixture
def cliques(tmp_path):
    """Complete digraphs on 5 and 4 vertices."""
    rows = [("a", "b"), *permutations(range(5), 2), *permutations(range(10, 14), 2)]
    (tmp_path / "edges.csv").write_text("".join(f"{a},{b}\n" for a, b in rows))
    return tmp_path / "edges.csv"


def test_the_library(spark, cliques, tmp_path):
    edges = library.read_edges(spark, cliques, format="text", where="a < 99", src="a", dst=2, directed=True, **TEXT)
    edges, names = edges.toDF("a", "b"), spark.createDataFrame([(0, "zero")], "id long, name string")
    options = {"similarity": "jaccard", "similarity_hops": 1, "gamma": None, "clusterer": None, "drop_outliers": False}
    result = library.detect_communities(edges, 9, n_clusters=None, seed=0, names=names, **options, **GRAPH)
    rows = result.vertices.collect()
    assert [(row.locality, row.community) for row in rows] == [(20, 0)] * 5 + [(12, 1)] * 4
    assert (rows[0].id, rows[0].name, rows[0].rank, rows[0].degree) == (0, "zero", 1, 8)
    assert (result.similarity.shape, result.communities.count(), result.outliers) == ((9, 9), 2, None)

    stats = result.stats
    assert (stats["rows"]["read"], stats["graph"]["edges"], stats["settings"]["q"]) == (32, 32, 9)
    assert {"left_after_bound", "computed_exactly", "rounds", "threshold", "ties_left_out"} <= set(stats["search"])
    assert {"census", "graph", "bounds", "search", "similarity", "communities"} <= set(stats["seconds"])
    assert stats["clustering"]["n_clusters"] == 2
    narrower = result.recluster(gamma=2, seed=0, clusterer=None)
    assert narrower.stats["clustering"]["gamma"] == 2

    result.save(tmp_path / "out", overwrite=False)
    changes = library.compare_results(library.load_result(spark, tmp_path / "out"), narrower)
    assert [row.status for row in changes.collect()] == ["steady", "steady"]
    assert library.locality_statistic(edges, [10], **GRAPH).collect() == [(10, 12, 6)]
    with pytest.raises(library.InputError):
        library.top_active(edges, 0, names=None, **GRAPH)
    assert "ax" in inspect.signature(library.Result.plot).parameters


def test_undirected_edges_stay_so_when_stored(spark, tmp_path):
    (tmp_path / "out.k5").write_text("% sym unweighted\n" + "".join(f"{a} {b}\n" for a, b in permutations(range(5), 2)))
    library.read_edges(spark, tmp_path / "out.k5").write.parquet(str(tmp_path / "stored"))
    assert library.top_active(library.read_edges(spark, tmp_path / "stored"), 1).first().locality == 10


@pytest.mark.usefixtures("spark")
def test_the_command(cliques, tmp_path, capsys):
    (tmp_path / "names.csv").write_text("key,title\n0,zero\n")
    (tmp_path / "job.toml").write_text('top_q = 9\nsrc-col = "a"\ndst-col = 2\n')
    flags = f"""detect --config {tmp_path}/job.toml --edges {cliques} --output {tmp_path}/out --overwrite --no-verbose
        --hops 1 --undirected --where a<99 --format text --sep , --header --comment # --no-size-line --encoding utf-8
        --skip-malformed --vertices {tmp_path}/names.csv --vertex-id-col key --vertex-name-col title --n-clusters 2
        --seed 1 --similarity cosine --similarity-hops 1 --gamma 1 --no-drop-outliers"""
    assert main(flags.split()) == 0
    assert json.loads((tmp_path / "out" / "run.json").read_text())["graph"]["edges"] == 16
    capsys.readouterr()
    assert main(["compare", f"{tmp_path}/out", f"{tmp_path}/out", "--json"]) == 0
    assert [change["status"] for change in json.loads(capsys.readouterr().out)] == ["steady", "steady"]
    assert main(f"top --table absent --output {tmp_path}/top --top-q 1 --directed --weight-col w".split()) == 2
    assert "absent" in capsys.readouterr().err
