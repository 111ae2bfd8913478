"""--derive, on text and on sources with a schema."""

import hashlib
import logging

import pytest

from activecomm_spark._errors import InputError
from activecomm_spark._read.edges import read_edges
from activecomm_spark._read.marks import declares_undirected, readings
from read.test_roles import write_as
from read.test_sources import rows_of, write_parquet

core = pytest.mark.core
POSTS = {"Who": ["Ann", "ANN", "Bob"], "urls": ["a b", "c", "a"], "day": [7, 7, 0], "clock": ["1.10", "9.05", "2.00"]}


@pytest.mark.parametrize("kind", [pytest.param("csv", marks=core), "parquet"])
def test_columns_are_replaced_added_and_built_on_before_the_filter(spark, tmp_path, kind):
    derive = ("who=lower(who)", "`the link` = split(urls, ' ')", "share=14 div day", "at=concat(share, '/', clock)")
    path = str(write_as(kind, tmp_path / "t", **POSTS))
    columns = {"src": "who", "dst": "the link", "time": "at"}
    rows = read_edges(spark, path, **columns, bipartite=True, derive=derive, where="who != 'bob'")
    assert rows_of(rows) == [("ann", "a", "2/1.10"), ("ann", "b", "2/1.10"), ("ann", "c", "2/9.05")]


def test_derived_ends_are_found_by_name_and_typed_alike(spark, tmp_path):
    (tmp_path / "t").write_text('a,b,paid\n1.0,"2,345","1,000.50"\n2.0,"1,100",3\n')
    rows = read_edges(spark, tmp_path, weight="w", derive=("src=a", "dst=split(b, ',')", "w=paid * 2"))
    assert rows_of(rows) == [("1", "2", 2001), ("1", "345", 2001), ("2", "1", 6), ("2", "100", 6)]
    assert [readings[rows].stats[key] for key in ("src", "dst", "arrays")] == ["src", "dst", ["dst"]]


def test_an_adjacency_list_is_read_once_its_lists_are_split(spark, tmp_path):
    (tmp_path / "t").write_text("1\t2,3\n2\t3\n")
    edges = read_edges(spark, tmp_path, derive="column_2=split(column_2, ',')")
    assert rows_of(edges) == [("1", "2"), ("1", "3"), ("2", "3")]


def test_an_identifier_of_text_can_be_derived_from_a_folders_key(spark, tmp_path):
    for day, rows in ((1, "1,unknown,NA\n2,d,5\n"), (2, "3,e,6\n")):
        (tmp_path / f"day={day}").mkdir()
        (tmp_path / f"day={day}/t.csv").write_text("who,device,phone\n" + rows)
    derive = ("day=day + 1", "device=concat(nullif(device, 'unknown'), day)")
    rows = read_edges(spark, tmp_path, src="who", identifiers=("device", "phone"), derive=derive, where="day = 2")
    assert rows_of(rows) == [(1, None, None), (2, "d2", "5")]


@core
def test_a_table_keeps_its_direction_and_an_unused_column_is_refused(spark, tmp_path):
    read_edges(spark, write_parquet(tmp_path / "e", src=[1], dst=[2]), directed=False).createOrReplaceTempView("marked")
    edges = read_edges(spark, table="marked", derive="src=src + 5")
    assert (rows_of(edges), declares_undirected(edges)) == ([(6, 2)], True)
    with pytest.raises(InputError, match="nothing uses the derived column 'scr'"):
        read_edges(spark, table="marked", derive="scr=src + 5")


@pytest.mark.parametrize(
    ("kind", "derive", "message"),
    [
        ("csv", "lower(who)", "give NAME=SQL"),
        ("csv", "x=lower(whom)", "cannot use the --derive of 'x'.*columns 'Who', 'urls', 'day', 'clock'$"),
        ("parquet", "x=lower(who", "cannot use the --derive .*PARSE_SYNTAX_ERROR"),
        ("parquet", "x=sum(day)", "cannot use the --derive"),
        pytest.param(
            "parquet", ["y=1 / day", "x=day + y"], "^the --derive of 'y' fails on a row .*by zero", marks=core
        ),
        ("csv", "x=cast(who as int)", "'Ann'.* cannot be cast"),
        ("parquet", "x=to_timestamp(clock, 'HH:mm')", "fails on a row .*1.10"),
        ("parquet", "x=split(urls, '[')", "fails on a row"),
        ("parquet", "x=" + "abs(" * 51 + "day" + ")" * 51, "more than 50 brackets"),
    ],
)
def test_a_bad_expression_gets_one_line(spark, tmp_path, with_setting, kind, derive, message):
    with_setting("spark.sql.ansi.enabled", "true")
    with pytest.raises(InputError, match=message) as refusal:
        read_edges(spark, write_as(kind, tmp_path / "t", **POSTS), src="who", dst="x", bipartite=True, derive=derive)
    assert "\n" not in str(refusal.value)


def test_a_key_in_the_sql_reaches_neither_the_record_nor_the_log_nor_an_error(spark, tmp_path, caplog):
    path = write_as("csv", tmp_path / "t", **POSTS)
    keyed = {"derive": "who=sha2(concat('pepper-77', who), 256)", "where": "xxhash64(918273645, urls) != 0"}
    with caplog.at_level(logging.INFO, "activecomm_spark"):
        rows = read_edges(spark, path, src="who", dst="urls", bipartite=True, **keyed)
    assert rows.first().src == hashlib.sha256(b"pepper-77Ann").hexdigest()
    told = [str(readings[rows].stats), caplog.text]
    for bad in (
        "who=sha2(concat('pepper-77', who)",
        "who=concat('pepper-77', who) + array(1)",
        "who=int('pepper-77' || who) / 0",
    ):
        with pytest.raises(InputError) as refusal:
            read_edges(spark, path, src="who", dst="urls", bipartite=True, derive=bad)
        told.append(str(refusal.value))
    assert "sha2(concat(***, who), 256)" in told[0]
    assert not [text for text in told if "pepper" in text or "918273645" in text]
