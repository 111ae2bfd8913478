"""--derive, on text and on sources with a schema."""

import pytest

from activecomm_spark._errors import InputError
from activecomm_spark._read.edges import load_edges, read_edges
from activecomm_spark._read.marks import declares_undirected
from activecomm_spark._read.source import Source
from read.test_roles import values_of, write_as
from read.test_sources import rows_of, write_parquet

core = pytest.mark.core
POSTS = {"Who": ["Ann", "ANN", "Bob"], "urls": ["a b", "c", "a"], "day": [7, 7, 0], "clock": ["1.10", "9.05", "2.00"]}


@pytest.mark.parametrize("kind", [pytest.param("csv", marks=core), "parquet"])
def test_columns_are_replaced_added_and_built_on_before_the_filter(spark, tmp_path, kind):
    derive = ("who=lower(who)", "`the link` = split(urls, ' ')", "share=14 div day", "at=concat(share, '/', clock)")
    path = str(write_as(kind, tmp_path / "t", **POSTS))
    source = Source(path, src="who", dst="the link", time="at", bipartite=True, derive=derive, where="who != 'bob'")
    loaded = load_edges(spark, source)
    assert rows_of(loaded.frame) == [("ann", "a", "2/1.10"), ("ann", "b", "2/1.10"), ("ann", "c", "2/9.05")]
    assert (loaded.sample()["the link"], loaded.sample()["urls"][0]) == (["a", "c"], "a b")


def test_derived_ends_are_found_by_name_and_typed_alike(spark, tmp_path):
    (tmp_path / "t").write_text('a,b,paid\n1.0,"2,345","1,000.50"\n2.0,"1,100",3\n')
    loaded = load_edges(spark, Source(str(tmp_path), weight="w", derive=("src=a", "dst=split(b, ',')", "w=paid * 2")))
    assert rows_of(loaded.frame) == [("1", "2", 2001), ("1", "345", 2001), ("2", "1", 6), ("2", "100", 6)]
    assert [loaded.understood[key] for key in ("src", "dst", "arrays")] == ["src", "dst", ["dst"]]


def test_an_adjacency_list_is_read_once_its_lists_are_split(spark, tmp_path):
    (tmp_path / "t").write_text("1\t2,3\n2\t3\n")
    edges = read_edges(spark, tmp_path, derive="column_2=split(column_2, ',')")
    assert rows_of(edges) == [("1", "2"), ("1", "3"), ("2", "3")]


def test_an_identifier_of_text_can_be_derived_from_a_folders_key(spark, tmp_path):
    for day, rows in ((1, "1,unknown,NA\n2,d,5\n"), (2, "3,e,6\n")):
        (tmp_path / f"day={day}").mkdir()
        (tmp_path / f"day={day}/t.csv").write_text("who,device,phone\n" + rows)
    derive = ("day=day + 1", "device=concat(nullif(device, 'unknown'), day)")
    source = Source(str(tmp_path), src="who", identifiers=("device", "phone"), derive=derive, where="day = 2")
    assert values_of(load_edges(spark, source).frame) == {1: [], 2: [(0, "d2"), (1, "5")]}


@core
def test_a_table_keeps_its_direction_and_an_unused_column_is_named(spark, tmp_path, caplog):
    read_edges(spark, write_parquet(tmp_path / "e", src=[1], dst=[2]), directed=False).createOrReplaceTempView("marked")
    edges = read_edges(spark, table="marked", derive=["src=src + 5", "spare=dst"])
    assert (rows_of(edges), declares_undirected(edges)) == ([(6, 2)], True)
    assert "Nothing uses the derived column 'spare'" in caplog.text


@pytest.mark.parametrize(
    ("kind", "derive", "message"),
    [
        ("csv", "lower(who)", "give NAME=SQL"),
        ("csv", "x=lower(whom)", "cannot use --derive 'x=lower.whom.'.*columns 'Who', 'urls', 'day', 'clock'$"),
        ("parquet", "x=lower(who", "cannot use --derive .*PARSE_SYNTAX_ERROR"),
        ("parquet", "x=sum(day)", "cannot use --derive"),
        pytest.param("parquet", ["x=1 / day", "y=day"], "^--derive 'x=1 / day' fails on a row .*by zero", marks=core),
        ("csv", "x=cast(who as int)", "fails on a row .*'Ann'"),
        ("parquet", "x=to_timestamp(clock, 'HH:mm')", "fails on a row .*1.10"),
        ("parquet", "x=split(urls, '[')", "fails on a row"),
    ],
)
def test_a_bad_expression_gets_one_line(spark, tmp_path, with_setting, kind, derive, message):
    with_setting("spark.sql.ansi.enabled", "true")
    with pytest.raises(InputError, match=message) as refusal:
        read_edges(spark, write_as(kind, tmp_path / "t", **POSTS), src="who", dst="x", bipartite=True, derive=derive)
    assert "\n" not in str(refusal.value)
