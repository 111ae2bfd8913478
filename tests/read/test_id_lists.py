"""Lists of ids, as people give them."""

import gzip

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from activecomm_spark._errors import InputError
from activecomm_spark._read import id_lists
from activecomm_spark._read.id_lists import given_ids, read_ids

LOWER, MIXED = "0x" + "ab12" * 10, "0x" + "aB12" * 10


@pytest.fixture(scope="module")
def rows(spark):
    return spark.sql(f"select * from values ('7', 'x,y'), ('8', '{LOWER}'), ('/wiki/Oslo', 'ann') as t(src, dst)")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("bad", b"7\r\n\r\n x,y \r\n7\r\n"),
        ("_bad.txt", "# Banned in May\n7\nx,y".encode("utf-16")),
        ("bad.txt.gz", gzip.compress(b"7\nx,y\n")),
        ("bad.csv", b'\xef\xbb\xbfwhy,ID\nspam,7\n,"x,y"\nnone,\n'),
        ("bad.csv", b"id;account;why\n101;7;spam\n102;x,y;\n"),
        ("bad.csv", b'account\n7\n"x,y"\n'),
        ("bad.txt", b"reason\taccount\nspam\t7\nspam\tx,y\n"),
        ("bad.txt", b'id,reports\n7,8\n"x,y",7\n'),
        ("bad.json", b'{"account": "7", "why": "spam"}\n{"account": "x,y"}\n'),
    ],
)
def test_a_file_is_read_as_people_save_it(spark, rows, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    ids = read_ids(spark, str(tmp_path / name))
    assert (ids.among(rows), ids.file) == (["7", "x,y"], str(tmp_path / name))


@pytest.mark.core
def test_parts_and_globs_are_one_list(spark, rows, tmp_path):
    (tmp_path / "_SUCCESS").touch()
    for at, ids in enumerate([[7, None], [9, 8]]):
        pq.write_table(pa.table({"loss": [0.5, 2.5], "wallet": ids}), tmp_path / f"part-{at}")
    for path in tmp_path, tmp_path / "part-{0,1}":
        assert read_ids(spark, str(path)).among(rows) == ["7", "9", "8"]


@pytest.mark.classic
def test_a_path_without_a_scheme_is_on_the_default_file_system(spark, rows, tmp_path):
    (tmp_path / "known_bad").write_text("7\n8\n")
    settings = {"fs.viewfs.mounttable.lists.link./lists": tmp_path.as_uri(), "fs.defaultFS": "viewfs://lists/"}
    try:
        for key, value in settings.items():
            spark.conf.set(key, value)
        ids = read_ids(spark, "/lists/known_bad")
    finally:
        for key in settings:
            spark.conf.unset(key)
    assert ids.among(rows) == ["7", "8"]


@pytest.mark.core
def test_what_looks_like_a_path_is_an_id_only_if_the_graph_has_it(spark, rows):
    assert read_ids(spark, "/wiki/Oslo").among(rows) == ["/wiki/Oslo"]
    for value in "/lists/known_bad", "mistyped.txt", "one.csv,two.csv":
        with pytest.raises(InputError, match=r"nothing exists at.*put a comma after it"):
            read_ids(spark, value).among(rows)


def test_plain_ids_cost_no_job(spark):
    assert read_ids(spark, '7, 8,"x,y",a.txt,').among(None) == ["7", "8", "x,y", "a.txt"]
    for value in "17", "[deleted]", "user:7", "https://shop.example/a.csv":
        assert read_ids(spark, value).among(None) == [value]
    assert given_ids([7, "7", np.int8(-3), 5.0, "007"]).among(None) == ["7", "-3", "5", "007"]


@pytest.mark.core
def test_hex_takes_the_spelling_of_the_graph(spark, rows):
    assert given_ids([MIXED, LOWER, "Ann"]).among(rows) == [LOWER, "Ann"]
    values = spark.sql(f"select 1 as src, array(named_struct('column', 0, 'value', '{MIXED}')) as values")
    assert given_ids([LOWER, 1]).among(values, ("src", "values")) == [MIXED, "1"]


def test_the_column_that_matches_the_graph_holds_the_ids(spark, rows):
    assert given_ids(spark.sql("select 'spam' as why, 8 as account")).among(rows) == ["8"]
    for columns, message in ("7 as a, 8 as b", "more than one holds"), ("1 as a, 2 as b", "none holds"):
        with pytest.raises(InputError, match=message):
            given_ids(spark.sql(f"select {columns}")).among(rows)


def test_what_is_no_list_of_ids_is_refused(spark, monkeypatch):
    for bad in True, 1.5, float("nan"), 2.0**60, None:
        with pytest.raises(InputError, match="give ids"):
            given_ids([bad])
    with pytest.raises(InputError, match="known holds no id"):
        read_ids(spark, ",", "known")
    monkeypatch.setitem(id_lists.MOST_IDS, "known", 2)
    with pytest.raises(InputError, match="more than 2 ids"):
        given_ids(spark.range(9), "known")


def test_a_count_that_is_also_a_vertex_does_not_replace_an_absent_id(spark, rows, tmp_path):
    (tmp_path / "bad.csv").write_text("id,reports\nno\u2028one,8\n", encoding="utf-8")
    assert read_ids(spark, str(tmp_path / "bad.csv")).among(rows) == ["no\u2028one"]
