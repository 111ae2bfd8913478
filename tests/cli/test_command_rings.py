"""Rings and two-sided tables, through the command and the public functions."""

import json
import subprocess
import sys
from itertools import combinations, product

import numpy as np
import pyarrow.parquet as pq
import pytest
from pyspark.sql.types import DecimalType, IntegerType

from activecomm_spark import InputError, find_rings, load_result, read_edges, shared_edges, top_active
from activecomm_spark._cli.main import main
from activecomm_spark._pipeline.around import in_graph_type

LARGE, SMALL = [f"a{at}" for at in range(16)], [f"b{at}" for at in range(11)]


def noise(rows, left, right):
    return zip(*(np.random.default_rng(size).integers(size, size=rows).tolist() for size in (left, right)), strict=True)


def write(path, names, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [names, *rows]))
    return path


@pytest.fixture
def transfers(tmp_path):
    """Two cliques among random pairs."""
    rows = [*combinations(LARGE, 2), *combinations(SMALL, 2), *((f"n{a}", f"n{b}") for a, b in noise(6000, 1000, 1001))]
    return write(tmp_path / "transfers.csv", ["source", "target"], rows)


@pytest.fixture
def posts(tmp_path):
    """Accounts 1 to 12 post the links 1 to 8 within seconds, among random posts that are hours apart."""
    start = 1_632_679_200
    rows = [(account, link, start + 9000 * link + account) for account, link in product(range(1, 13), range(1, 9))]
    rows += [(100 + a, 100 + b, start + 4000 * at) for at, (a, b) in enumerate(noise(3000, 900, 901))]
    return write(tmp_path / "posts.csv", ["account", "link", "at"], [*rows, (1, 99, "")])


def members_of(folder):
    rows = pq.read_table(folder / "members").group_by("ring").aggregate([("id", "list")]).sort_by("ring")
    return [set(ids) for ids in rows["id_list"].to_pylist()]


@pytest.mark.usefixtures("spark")
def test_a_nightly_search_writes_its_rings_and_compares_with_the_night_before(transfers, tmp_path, capsys):
    names = write(tmp_path / "names.csv", ["id", "name"], [("a3", "Ann")])
    old, new, config = tmp_path / "old", tmp_path / "new", tmp_path / "job.toml"
    config.write_text(f'edges = "{transfers}"\ntop-q = 5\naround = ["b2", "n5", 77]\n')
    assert main(["rings", f"--config={config}", f"--output={old}"]) == 0
    assert members_of(old) == [set(SMALL)]
    assert "In ring 0: b2\nIn no ring: n5\nNot in the graph: 77\n" in capsys.readouterr().out

    assert main(["rings", f"--edges={transfers}", f"--vertices={names}", f"--output={new}"]) == 0
    assert members_of(new) == [set(LARGE), set(SMALL)]
    edges = pq.read_table(new / "edges").to_pylist()
    assert {(edge["src"], edge["dst"]) for edge in edges if edge["ring"] == 0} == set(combinations(LARGE, 2))
    assert "Ann" in (new / "report.html").read_text()
    assert "'source' as the source, 'target' as the target" in capsys.readouterr().out

    assert main(["compare", str(old), str(new)]) == 0
    assert "Rings: 1 new, 0 gone, 0 grown, 0 shrunk, 1 steady" in capsys.readouterr().out


def test_the_rings_of_a_two_sided_table_come_with_their_items_and_times(spark, posts, tmp_path, capsys):
    flags = "--bipartite --src-col account --dst-col link --time-col at --within 60s"
    assert main(["rings", f"--edges={posts}", f"--output={tmp_path}/out", *flags.split()]) == 0
    assert members_of(tmp_path / "out") == [set(range(1, 13))]
    assert "1 row had no usable time" in capsys.readouterr().out
    items = load_result(spark, tmp_path / "out").items.collect()
    assert {(row.item, row.members, row.actors) for row in items} == {(link, 12, 12) for link in range(1, 9)}
    assert {(row.last_time - row.first_time).seconds for row in items} == {11}
    stats = json.loads((tmp_path / "out" / "run.json").read_text())
    assert (stats["rows"]["read"], stats["settings"]["within_seconds"]) == (3097, 60)


def test_top_ranks_the_actors_of_a_two_sided_table_by_their_shared_edges(spark, posts):
    rows = read_edges(spark, posts, src="account", dst="link", time="at", bipartite=True)
    top = top_active(rows, 20, time="time", within="2s")
    # Actors 3 to 10 each have two neighbours on either side, with three edges among those.
    assert [(row.id, row.locality) for row in top.take(9)] == [*((id, 7) for id in range(3, 11)), (2, 5)]
    assert top.count() == 12
    pairs = shared_edges(rows, time="time", within="1s")
    assert sorted(map(tuple, pairs.collect())) == [(id, id + 1, 8) for id in range(1, 12)]
    with pytest.raises(InputError, match="no two actors share 9 or more items"):
        top_active(rows, 20, min_shared=9)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rings --min-shared 2", "add --bipartite"),
        ("rings --time-col at --within 60s", "nothing scores them; leave it out"),
        ("top --top-q 5 --time-col at", "nothing scores them; leave it out"),
        ("rings --identifiers ip --time-col at --within 60s", "--within (within=) does not apply to identifiers"),
        ("rings --identifiers ip --min-shared 2", "--min-shared (min_shared=) does not apply to identifiers"),
        ("rings --identifiers ip --dst-col device", "has no --dst-col"),
        ("rings --identifiers ip,,card", "empty name"),
        ("rings --bipartite --within 60s", "--time-col"),
        ("rings --bipartite --time-col at --within 60", "with its unit"),
        ("rings --bipartite --directed", "no direction"),
        ("rings --max-seeds 0", "max_seeds is 0"),
        ("rings --top-q 5", "unrecognized"),
        ("top --top-q 5 --bipartite --time-col at", "without --within"),
        ("detect --top-q 5 --bipartite --weight-col w", "--weight-col (weight=) does not apply"),
    ],
)
def test_flags_that_make_no_sense_are_refused_before_spark_starts(line, cause, monkeypatch, capsys):
    monkeypatch.setattr("activecomm_spark._cli.commands.spark_session", None)
    assert main([*line.split(), "--edges=rows", "--output=out"]) == 2
    assert cause in capsys.readouterr().err


def test_the_api_refuses_them_too(spark):
    with pytest.raises(InputError, match="bipartite=True"):
        find_rings(spark.range(1), min_shared=2)


def test_ids_that_the_graph_cannot_hold_are_not_taken_for_others():
    ids = ["7", "-3", "5", "007", "x", str(2**32 + 7)]
    assert in_graph_type(ids, IntegerType()).to_pylist() == [7, -3, 5]
    assert in_graph_type(ids, DecimalType(20, 0)).to_pylist() == [7, -3, 5, 2**32 + 7]


def test_a_graph_with_no_ring_gives_empty_tables_and_a_folder_that_opens(spark, tmp_path):
    edges = spark.createDataFrame([("a", "b"), ("b", "c")], "src string, dst string")
    names = spark.createDataFrame([("a", "Ann"), ("z", "Zoe")], "id string, name string")
    find_rings(edges, names=names, around=names).save(tmp_path / "out")
    found = load_result(spark, tmp_path / "out")
    assert found.members.schema["id"].dataType == edges.schema["src"].dataType
    assert (found.rings.count(), found.members.count(), found.edges.count()) == (0, 0, 0)
    headline, why, *outcomes = repr(found).splitlines()[:4]
    assert (headline, outcomes) == ("No ring around 2 ids, among 3 vertices", ["In no ring: a", "Not in the graph: z"])
    assert "--known" in why


@pytest.mark.usefixtures("spark")
def test_cases_last_from_day_to_day_and_a_stored_run_needs_no_spark(transfers, tmp_path, capsys):
    day = f"rings --edges={transfers} --output={tmp_path}/day --overwrite".split()
    assert main([*day, f"--previous={tmp_path}/day"]) == 2
    assert "first day" in capsys.readouterr().err
    assert main([*day, "--where=source NOT LIKE 'a%'", "--where=true"]) == 0
    assert main([*day, f"--previous={tmp_path}/day", "--known=a1", "--known=a2,nobody", "--max-suspects=14"]) == 0
    rings = pq.read_table(tmp_path / "day" / "rings", columns=["size", "known", "case", "status"]).to_pylist()
    assert [tuple(ring.values()) for ring in rings] == [(16, 2, 1, "new"), (11, 0, 0, "steady")]
    assert set(pq.read_table(tmp_path / "day" / "suspects")["id"].to_pylist()) == set(LARGE) - {"a1", "a2"}

    script = "import sys; from activecomm_spark._cli.main import *; print(main(sys.argv[1:]), 'pyspark' in sys.modules)"
    for line in "export day --to rings.csv --ring 1", "compare day day":
        printed = subprocess.check_output([sys.executable, "-c", script, *line.split()], cwd=tmp_path, text=True)
        assert printed.endswith("0 False\n")
    exported = (tmp_path / "rings.csv").read_text("utf-8-sig").splitlines()[1:]
    assert {tuple(row.split(",")[:2]) for row in exported} == {("1", id) for id in SMALL}
