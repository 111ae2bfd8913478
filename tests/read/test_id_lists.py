"""Lists of ids, as people give them."""

import gzip

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from activecomm_spark._errors import InputError
from activecomm_spark._read import id_lists
from activecomm_spark._read.id_lists import given_ids, read_ids
from activecomm_spark._read.options import ReadOptions


def known(spark, *values, **options):
    return read_ids(spark, [str(value) for value in values], "known", ReadOptions(**options))


@pytest.fixture
def saved(spark, tmp_path):
    def read(content, name="bad.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return known(spark, tmp_path / name, **options).ids

    return read


@pytest.mark.parametrize(
    ("name", "content"),
    [
        pytest.param("bad", b"7\r\n\r\n x,y \r\n7\r\n", marks=pytest.mark.core),
        ("_bad.txt", "# Banned in May\n7\nx,y".encode("utf-16")),
        ("bad.txt.gz", gzip.compress(b"7\nx,y\n")),
        ("bad.csv", b'\xef\xbb\xbfwhy,ID\nspam,7\n,"x,y"\nnone,\n'),
        ("bad.csv", b"Banned in May;\n;\naccount;why\n7;spam\nx,y;\n"),
        ("bad.csv", b'account\n7\n"x,y"\n'),
        ("bad.csv", b'user id, why\n7, spam\n"x,y", mule\n'),
        ("bad.txt", b"reason\taccount\nspam\t7\nspam\tx,y\n"),
        ("bad.txt", b'id,reports,is_fraud,confirmed\n7,8,1,2024-05-01\n"x,y",0,1,2024-05-02\n'),
        ("bad.json", b'{"account": "7", "why": "spam"}\n{"account": "x,y"}\n'),
    ],
)
def test_a_file_is_read_as_people_save_it(saved, name, content):
    assert saved(content, name) == ["7", "x,y"]


@pytest.mark.parametrize("ids", [["Lee, Ann", "Roe, Bob"], ["Ann Lee", "Bob Roe"], ["#tag", "#other"], ["007", "12"]])
def test_one_id_a_line_is_kept_whole(saved, ids):
    assert saved("\n".join(ids), "bad.txt") == ids


@pytest.mark.parametrize("text", ["a7, spam\nb8, mule\n", "id, why\na7, spam\nb8, mule\n", "a7; 0.5\nb8; 0.7\n"])
def test_a_space_after_the_separator_does_not_make_a_row_one_id(saved, text):
    assert saved(text, src=1) == ["a7", "b8"]


def test_a_workbook_and_an_export_serve(spark, saved, tmp_path):
    book = openpyxl.Workbook()
    for row in ["Confirmed cases"], [], ["Account ID", "Note"], [501, "chargeback"], [502, None]:
        book.active.append(row)
    book.save(tmp_path / "bad.xlsx")
    assert known(spark, tmp_path / "bad.xlsx").ids == ["501", "502"]
    export = "\ufeffring,id,known,ties\r\n0,'@ann,True,3\r\n1,'+4915112345,False,4\r\n1,x;'=1+1;,False,4\r\n"
    assert saved(export) == ["@ann", "+4915112345", "x;=1+1;"]


@pytest.mark.parametrize(
    ("text", "advice", "options"),
    [
        ("id,is_fraud\n7,1\n8,0\n9,1\n", "--known-where 'is_fraud = 1'", {"where": ("is_fraud = 1",)}),
        ("id;kind\n7;fraud\n8;legit\n9;fraud\n", "--known-where \"kind = 'fraud'\"", {"where": ("kind = 'fraud'",)}),
        ("user,checked\n7,TRUE\n8,FALSE\n9,TRUE\n", "checked = 'TRUE'", {"where": ("checked = 'TRUE'",)}),
        ("id,account_id\n1,7\n2,9\n", "--known-col account_id", {"src": "account_id"}),
        ("id,holder\n1,7\n2,9\n", "--known-col holder", {"src": "holder"}),
        ("1,7\n2,9\n", "--known-col 1", {"src": "2"}),
    ],
)
def test_a_second_likely_column_or_one_of_labels_is_asked_about(saved, text, advice, options):
    with pytest.raises(InputError) as refusal:
        saved(text)
    assert advice in str(refusal.value)
    assert saved(text, **options) == ["7", "9"]


@pytest.mark.core
def test_parts_globs_and_repeated_flags_are_one_list(spark, tmp_path):
    (tmp_path / "_SUCCESS").touch()
    for at, ids in enumerate([[7, None], [9, 8]]):
        pq.write_table(pa.table({"loss": [0.5, 2.5], "wallet": ids}), tmp_path / f"part-{at}")
    for values in [tmp_path], [tmp_path / "part-{0,1}"], [tmp_path / "part-0", "8,9"]:
        assert sorted(known(spark, *values).ids) == ["7", "8", "9"]


@pytest.mark.classic
def test_a_path_without_a_scheme_is_on_the_default_file_system(spark, tmp_path):
    (tmp_path / "known_bad").write_text("7\n8\n")
    settings = {"fs.viewfs.mounttable.lists.link./lists": tmp_path.as_uri(), "fs.defaultFS": "viewfs://lists/"}
    try:
        for key, value in settings.items():
            spark.conf.set(key, value)
        assert known(spark, "/lists/known_bad").ids == ["7", "8"]
    finally:
        for key in settings:
            spark.conf.unset(key)


def test_plain_ids_are_no_paths(spark):
    assert known(spark, '7, 8,"x,y",a.txt,').ids == ["7", "8", "x,y", "a.txt"]
    for value in "17", "[deleted]", "user:7", "https://shop.example/a.csv":
        assert known(spark, value).ids == [value]
    assert given_ids([7, "7", np.int8(-3), 5.0, "007"], "known").ids == ["7", "-3", "5", "007"]
    with pytest.raises(InputError, match=r"nothing exists at.*put a comma after it"):
        known(spark, "mistyped.txt")


def test_a_frame_follows_the_rule_of_a_file(spark):
    assert given_ids(spark.sql("select 'spam' as why, 8 as account"), "known").ids == ["8"]
    for columns, message in ("7 as a, 8 as b", "--known-col"), ("7 as id, false as bad", "--known-where"):
        with pytest.raises(InputError, match=message):
            given_ids(spark.sql(f"select {columns}"), "known")


def test_what_is_no_list_of_ids_is_refused(spark, monkeypatch):
    for bad in True, 1.5, float("nan"), 2.0**60, None:
        with pytest.raises(InputError, match="give ids"):
            given_ids([bad], "known")
    with pytest.raises(InputError, match="known holds no id"):
        known(spark, ",")
    with pytest.raises(InputError, match="are for a file"):
        known(spark, "7,8", src="account")
    monkeypatch.setitem(id_lists.MOST_IDS, "known", 2)
    with pytest.raises(InputError, match="more than 2 ids"):
        given_ids(spark.range(9), "known")
