"""Every release must open the runs in fixtures/format-1-rings. Never regenerate them.

Release 0.2.0 wrote them from the files beside them, and their report.html was left out:

    activecomm rings --edges edges.csv --weight-col weight --vertices names.csv --around 3,100,77 --output graph
    activecomm rings --edges posts.csv --bipartite --src-col account --dst-col link --time-col at --within 60s \\
        --output table

In edges.csv, each of 1-9 pays 2 to every later one, 2 pays 5 back to 1, and 9 pays 100. In posts.csv, the accounts 1-8
post six links within seconds, an hour a link, and 20 posts the first a day later. All other rows are lone pairs.
"""

import shutil
from datetime import datetime, timezone
from itertools import combinations
from pathlib import Path

import pytest
from fixtures.folders import contents
from fixtures.runs import made_up_rings, made_up_run

from activecomm_spark import InputError, RingResult, compare_results, load_result
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from output.test_stored_run import rows

FOLDER = Path(__file__).parents[1] / "fixtures" / "format-1-rings"


def test_the_rings_of_a_graph_hold_what_it_implies():
    run = load_run(None, str(FOLDER / "graph"))
    assert rows(run.rings, "ring", "size", "internal_edges", "leaving_edges", "internal_weight") == [(0, 9, 36, 1, 77)]
    assert rows(run.members, "id", "name", "ties", "degree")[::8] == [(1, "ash", 8, 8), (9, "érable", 8, 9)]
    assert sorted(rows(run.edges, "src", "dst")) == sorted([*combinations(range(1, 10), 2), (2, 1)])
    assert [outcome["fate"] for outcome in run.stats["rings"]["around"]] == ["ring", "no ring", "absent"]
    assert run.items is None


def test_the_rings_of_a_table_hold_what_it_implies():
    run = load_run(None, str(FOLDER / "table"))
    assert rows(run.rings, "size", "items", "internal_edges") == [(8, 6, 48)]
    first, last = (datetime(2021, 9, 26, 10, 0, second, tzinfo=timezone.utc) for second in (1, 8))
    assert ("link-a", 8, 9, first, last) in rows(run.items, "item", "members", "actors", "first_time", "last_time")
    assert (1, "link-a", first) in rows(run.edges, "src", "dst", "time")


@pytest.mark.parametrize(("name", "member"), [("graph", "érable"), ("table", "link-f")])
def test_they_can_be_saved_again_with_a_report(tmp_path, name, member):
    load_result(None, FOLDER / name).save(tmp_path / "copy")
    assert member in (tmp_path / "copy" / "report.html").read_text("utf-8")
    assert load_run(None, str(tmp_path / "copy")).edges == load_run(None, str(FOLDER / name)).edges


def test_a_reopened_result_keeps_clear_of_the_input_that_it_names(tmp_path):
    run = made_up_rings([[1, 2, 3]])
    run.stats["input"] = {"path": str(tmp_path / "out" / "edges")}
    write_run(None, run, str(tmp_path / "out"), overwrite=False)
    with pytest.raises(InputError, match="holds the input"):
        load_result(None, tmp_path / "out").save(tmp_path / "out", overwrite=True)


def test_rings_and_communities_replace_each_other_and_spare_the_users_files(tmp_path):
    out, communities = tmp_path / "out", made_up_run([[1, 2], [3]])
    shutil.copytree(FOLDER / "table", out)

    def names_after(run):
        write_run(None, run, str(out), overwrite=True)
        return {path.partition("/")[0] for path in contents(out)} - {"run.json", "_SUCCESS"}

    assert names_after(communities) == {"vertices", "communities", "matrices"}
    (out / "members").write_text("the user's own")
    assert names_after(communities) == {"vertices", "communities", "matrices", "members"}
    (out / "members").unlink()
    assert names_after(made_up_rings([])) == {"rings", "members", "edges"}


@pytest.mark.core
def test_they_open_as_data_frames_and_compare(spark):
    graph, table = (load_result(spark, FOLDER / name) for name in ("graph", "table"))
    assert isinstance(table, RingResult)
    assert (table.rings.count(), table.members.count(), table.edges.count(), table.items.count()) == (1, 8, 48, 6)
    assert [tuple(row) for row in compare_results(table, graph).select("status", "entered").collect()] == [
        ("grown", [9])
    ]
