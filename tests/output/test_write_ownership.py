"""An overwrite deletes only what the old run wrote, whichever release that was."""

import shutil
from pathlib import Path

import pytest
from fixtures.folders import OUR_REPORT, contents, put_all
from fixtures.runs import as_top, made_up_rings, made_up_run

from activecomm_spark import InputError, load_result
from activecomm_spark._output.folder import check_output, write_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._output.stored_format import planned_files

FIXTURES = Path(__file__).parents[1] / "fixtures"
DETECT, GRAPH, TABLE = "format-1/run", "format-1-rings/graph", "format-1-rings/table"
COMMUNITIES, RINGS = made_up_run([[1, 2], [3]]), made_up_rings([[1, 2, 3]])
TWO_SIDED = made_up_rings([[1, 2, 3]], shared=["a", "b"])


@pytest.fixture
def stored(tmp_path):
    """A copy of a released folder, with the user's files added."""

    def copy(name, *theirs):
        out = shutil.copytree(FIXTURES / name, tmp_path / "out")
        put_all(out, dict.fromkeys(theirs, b"theirs"))
        return out

    return copy


def overwrite(out, run, report=OUR_REPORT):
    write_run(None, run, str(out), overwrite=True, report=report)


@pytest.mark.parametrize(
    ("old", "theirs", "new"),
    [
        (DETECT, "edges/part-00000.parquet", RINGS),
        (DETECT, "edges/day=1/part-0-5f3a.snappy.parquet", RINGS),
        (DETECT, "members", RINGS),
        (DETECT, "vertices/part-00001.parquet", COMMUNITIES),
        (DETECT, "matrices/mine.npy", COMMUNITIES),
        (DETECT, "report.html", COMMUNITIES),
        (GRAPH, "items/part-00000.parquet", TWO_SIDED),
        (GRAPH, "edges/more.parquet", RINGS),
        (GRAPH, "vertices/part-00000.parquet", COMMUNITIES),
        (GRAPH, "_previous/run.json", RINGS),
    ],
)
def test_a_file_in_the_way_is_named_and_nothing_changes(stored, old, theirs, new):
    out = stored(old, theirs)
    before = contents(out)
    with pytest.raises(InputError, match=f"holds '{theirs}', which is no part of its result"):
        overwrite(out, new)
    assert contents(out) == before


@pytest.mark.parametrize(
    ("old", "theirs"),
    [
        (DETECT, ["edges/part-00000.parquet", "matrices/mine.npy", "outliers/notes.txt", "report.html"]),
        (GRAPH, ["items/part-00000.parquet", "suspects/part-00000.parquet", "outliers/part-00000.parquet"]),
        (TABLE, ["items/more.parquet", "edges/.notes", "matrices/links.parquet"]),
    ],
)
def test_all_of_the_old_run_goes_and_all_else_stays(stored, old, theirs):
    out = stored(old, *theirs)
    overwrite(out, as_top(COMMUNITIES), report=None)
    assert contents(out).keys() == {"_SUCCESS", "run.json", "vertices/part-00000.parquet", *theirs}
    assert {contents(out)[path] for path in theirs} == {b"theirs"}
    assert load_run(None, str(out)).outliers is None


@pytest.mark.parametrize("name", [DETECT, GRAPH, TABLE])
def test_the_report_that_a_run_writes_is_known_as_its_own(stored, name):
    out = stored(name)
    load_result(None, out).save(out, overwrite=True)
    assert (out / "report.html").exists()
    overwrite(out, as_top(COMMUNITIES), report=None)
    assert not (out / "report.html").exists()


def test_the_collision_is_told_before_the_long_work(stored):
    out = stored(GRAPH, "suspects/list.csv")
    check_output(None, str(out), overwrite=True, planned=planned_files("rings", items=True))
    with pytest.raises(InputError, match=r"suspects/list\.csv"):
        check_output(None, str(out), overwrite=True, planned=planned_files("rings", suspects=True))


def test_a_table_that_is_a_link_to_another_runs_is_replaced_and_that_run_is_spared(stored, tmp_path):
    out = stored(GRAPH)
    (out / "edges").rename(tmp_path / "kept")
    (out / "edges").symlink_to(tmp_path / "kept")
    overwrite(out, RINGS)
    assert contents(tmp_path / "kept") == contents(FIXTURES / GRAPH / "edges")
    assert load_run(None, str(out)).edges == RINGS.edges


def test_an_overwrite_that_a_release_left_unfinished_is_taken_up(stored):
    out = stored(GRAPH, "items/part-00000.parquet")
    shutil.copytree(FIXTURES / GRAPH, out / "_previous")
    put_all(out, {"_activecomm_writing": b"", "members/part-00000.parquet": b"PAR1 cut off"})
    for name in "_SUCCESS", "run.json":
        (out / name).unlink()
    overwrite(out, RINGS)
    assert load_run(None, str(out)).members == RINGS.numbered().members
    assert contents(out)["items/part-00000.parquet"] == b"theirs"
    assert not (out / "_previous").exists()


def test_a_marker_alone_gives_no_right_to_what_lies_beside_it(tmp_path):
    put_all(tmp_path, {"_activecomm_writing": b"", "edges/part-00000.parquet": b"theirs"})
    with pytest.raises(InputError, match="no part of its result"):
        overwrite(tmp_path, RINGS)
