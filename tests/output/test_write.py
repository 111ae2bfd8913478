import json
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fixtures.folders import OUR_REPORT, contents
from fixtures.runs import as_top, made_up_run

from activecomm_spark._errors import InputError
from activecomm_spark._output import stored_format
from activecomm_spark._output.folder import check_output, write_run
from activecomm_spark._output.reopen import load_run

RUN = made_up_run([[1, 2, 3], [4, 5]])
IDS = {
    "tinyint": (pa.int8(), [-128, 0, 127]),
    "bigint": (pa.int64(), [-(2**63), 2**53 + 1, 2**63 - 1]),
    "decimal(20,0)": (pa.decimal128(20, 0), [Decimal(0), Decimal(7), Decimal(2**64 - 1)]),
    "string": (pa.string(), ["007", "", "東京"]),
}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def write(out, run=RUN, spark=None, overwrite=False, **options):
    write_run(spark, run, str(out), overwrite=overwrite, **options)


def put(path, text="1 2"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.mark.parametrize("kind", IDS)
def test_a_stored_run_comes_back_whole(out, kind):
    id_type, ids = IDS[kind]
    run = made_up_run([ids[:2], ids[2:]], id_type=id_type, names=["a", None, "c"], drop_outliers=True)
    run = replace(run, outliers=as_top(run).vertices.slice(0, 0), links=run.links * 0.1)
    write(out, run)
    loaded = load_run(None, str(out))
    assert (loaded.vertices, loaded.communities, loaded.outliers) == (
        run.vertices,
        run.communities,
        run.outliers,
    )
    np.testing.assert_array_equal(loaded.similarity, run.similarity, strict=True)
    np.testing.assert_array_equal(loaded.links.toarray(), run.links.toarray(), strict=True)
    assert loaded.stats["seconds"].pop("write") >= 0
    assert loaded.stats == run.stats
    assert pq.read_table(out / "communities").drop_columns(["run"]) == run.communities
    assert pd.read_parquet(out / "vertices")["id"].tolist() == ids


def test_one_vertex_and_no_links_come_back(out):
    write(out, made_up_run([["only"]]))
    loaded = load_run(None, str(out))
    assert (loaded.similarity.tolist(), loaded.links.toarray().tolist()) == ([[1.0]], [[0]])


@pytest.mark.core
def test_spark_reads_the_tables_with_their_types(spark, tmp_path):
    out = tmp_path / "a folder, 100% new" / "out"
    for kind, (id_type, ids) in IDS.items():
        run = made_up_run([ids], id_type=id_type)
        write(out, run, spark, overwrite=True, inputs=[str(tmp_path / "edges*")])
        vertices = spark.read.parquet(str(out / "vertices")).select("id", "rank", "community")
        assert vertices.dtypes == [("id", kind), ("rank", "bigint"), ("community", "int")]
        assert [row.id for row in vertices.collect()] == ids
        assert spark.read.parquet(str(out / "communities")).first().top_members == ids
    assert load_run(spark, f"file:{out}/").vertices == run.vertices
    assert {path.name for path in out.iterdir()} == {
        "_SUCCESS",
        "run.json",
        "vertices",
        "communities",
        "matrices",
    }


@pytest.mark.classic
def test_output_goes_to_any_file_system_that_hadoop_knows(spark, tmp_path):
    mount = "fs.viewfs.mounttable.outputs.link./data"
    spark.conf.set(mount, tmp_path.as_uri())
    try:
        write("viewfs://outputs/data/out", spark=spark)
        write("viewfs://outputs/data/out", as_top(RUN), spark, overwrite=True)
        assert load_run(spark, "viewfs://outputs/data/out").vertices == as_top(RUN).vertices
        with pytest.raises(InputError, match="holds the input"):
            check_output(spark, "viewfs://outputs/data/out", overwrite=True, inputs=["viewfs://outputs/data/*/v*"])
    finally:
        spark.conf.unset(mount)
    assert (tmp_path / "out" / "_SUCCESS").exists()
    with pytest.raises(InputError, match=r"cannot write .*nosuch"):
        check_output(spark, "nosuch:/out", overwrite=False)


def test_run_json_is_strict_json(out):
    odd = {"count": np.int64(3), "values": np.array([1.5, np.nan]), "limit": float("inf"), "path": "\udcff"}
    write(out, replace(RUN, stats=RUN.stats | {"input": odd}))
    stats = json.loads((out / "run.json").read_text("ascii"), parse_constant=pytest.fail)
    assert stats["input"] == {"count": 3, "values": [1.5, None], "limit": None, "path": "\udcff"}


def test_overwriting_leaves_nothing_of_the_earlier_run_and_all_that_the_user_added(out):
    write(out, replace(made_up_run([[1, 2]], drop_outliers=True), outliers=RUN.vertices), report=OUR_REPORT)
    put(out / "notes" / "todo.txt")
    write(out, as_top(RUN), overwrite=True)
    assert contents(out).keys() == {"_SUCCESS", "run.json", "vertices/part-00000.parquet", "notes/todo.txt"}
    loaded = load_run(None, str(out))
    assert (loaded.vertices, loaded.communities, loaded.similarity) == (as_top(RUN).vertices, None, None)


def test_the_check_leaves_no_trace_and_takes_an_empty_folder(out):
    check_output(None, str(out), overwrite=False)
    assert not out.exists()
    put(out / ".gitkeep")
    check_output(None, str(out), overwrite=False)
    assert contents(out).keys() == {".gitkeep"}


def test_a_result_that_appeared_after_the_check_is_not_replaced(out):
    check_output(None, str(out), overwrite=False)
    write(out)
    with pytest.raises(InputError, match="add --overwrite"):
        write(out, as_top(RUN))


@pytest.mark.parametrize(
    "files",
    [
        {"thesis.tex": "text"},
        {"_SUCCESS": "", "vertices/part-00000.parquet": "of another job"},
        {"_SUCCESS": "", "run.json": '{"format_version": 1, "versions": {"another_tool": "2"}}'},
        {"run.json": "[1, 2]"},
        {"run.json": "not JSON"},
        {"run.json/part-0": "{}"},
    ],
)
def test_a_folder_that_is_not_ours_is_neither_overwritten_nor_opened(out, files):
    for name, text in files.items():
        put(out / name, text)
    with pytest.raises(InputError, match="not an output of activecomm"):
        write(out, overwrite=True)
    with pytest.raises(InputError, match=r"no run\.json of activecomm"):
        load_run(None, str(out))
    assert contents(out) == {name: text.encode() for name, text in files.items()}


@pytest.mark.parametrize(("path", "cause"), [("{}", "is a file"), ("{}/below", "cannot write"), ("", "empty")])
def test_a_path_that_cannot_be_a_folder_is_refused(out, path, cause):
    with pytest.raises(InputError, match=cause):
        check_output(None, path.format(put(out)), overwrite=True)


@pytest.mark.parametrize(
    ("output", "source"),
    [
        ("out", "out"),
        ("out/", "out/vertices"),
        ("out", "file:{}/data/../out/vertices"),
        ("out", "file://{}/out/vertices/part-00000.parquet"),
        ("out", "file://{}/links/day=1/edges"),
        ("out", "o?t/*/*.parquet"),
        ("out", "{{data,out}}/vertices"),
        ("link-to-out", "out/vertices"),
        ("out", "link-to-out/vertices"),
        ("out", "links/*/*"),
    ],
)
def test_an_output_that_holds_the_input_is_refused(out, tmp_path, monkeypatch, output, source):
    monkeypatch.chdir(tmp_path)
    write(out)
    put(tmp_path / "data" / "edges.txt")
    (tmp_path / "link-to-out").symlink_to(out)
    (tmp_path / "links" / "day=1").mkdir(parents=True)
    (tmp_path / "links" / "day=1" / "edges").symlink_to(out / "vertices" / "part-00000.parquet")
    with pytest.raises(InputError, match="holds the input"):
        check_output(None, output, overwrite=True, inputs=["data", source.format(tmp_path)])


def test_the_files_of_a_frame_are_guarded_without_asking_their_store(out, monkeypatch):
    monkeypatch.setattr("activecomm_spark._output.input_guard.file_system", None)
    parts = [f"s3a://bucket/edges/day={day}/part-0.parquet" for day in range(1000)]
    check_output(None, str(out), overwrite=True, inputs=parts)
    with pytest.raises(InputError, match="holds the input"):
        check_output(None, str(out), overwrite=True, inputs=[*parts, f"file://{out}/part-0.parquet"])


def test_an_output_may_lie_beside_the_input_but_not_where_it_would_be_read(out, tmp_path):
    edges = put(tmp_path / "out-edges" / "part-0.txt").parent
    write(out, inputs=[str(edges)])
    write(edges / "_out", inputs=[str(edges)])
    write(edges / "result", inputs=[f"{edges}/*.txt"])
    with pytest.raises(InputError, match="inside the input"):
        write(edges / "new", inputs=[f"{edges}/*"])
    with pytest.raises(InputError, match="inside the input"):
        write(edges / "out", inputs=[str(edges)])


def test_a_newer_format_is_neither_opened_nor_overwritten(out):
    write(out)
    put(out / "run.json", json.dumps(RUN.stats | {"format_version": 2}))
    with pytest.raises(InputError, match=r"format version 2.*upgrade"):
        load_run(None, str(out))
    with pytest.raises(InputError, match="format version 2"):
        write(out, overwrite=True)


@pytest.mark.parametrize("name", ["_SUCCESS", "communities/part-00000.parquet", "matrices/links.parquet"])
def test_a_missing_file_is_named(out, name):
    write(out)
    (out / name).unlink()
    with pytest.raises(InputError, match=name):
        load_run(None, str(out))


def test_a_cut_off_file_is_named_unless_it_is_not_needed(out):
    write(out)
    path = out / "matrices" / "similarity.parquet"
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match=r"similarity\.parquet"):
        load_run(None, str(out))
    assert load_run(None, str(out), matrices=False).communities == RUN.communities


def test_a_missing_folder_is_reported(out):
    with pytest.raises(InputError, match="does not exist"):
        load_run(None, str(out))


def test_a_run_that_is_overwritten_while_being_read_is_not_returned(out, monkeypatch):
    write(out)
    read_run = stored_format.read_run

    def overwrite_first(*arguments, **options):
        write(out, made_up_run([[9]]), overwrite=True)
        return read_run(*arguments, **options)

    monkeypatch.setattr(stored_format, "read_run", overwrite_first)
    with pytest.raises(InputError, match="overwritten while"):
        load_run(None, str(out))
