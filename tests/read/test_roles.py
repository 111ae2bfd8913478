"""Identifiers, times and arrays, and the marks that say what a frame is."""

import json

import pyarrow as pa
import pytest
from pyspark.sql import functions as F

from activecomm_spark import find_rings
from activecomm_spark._errors import InputError
from activecomm_spark._read.columns import select_rows
from activecomm_spark._read.edges import read_edges
from activecomm_spark._read.marks import columns_read, declares_two_sided
from activecomm_spark._read.options import ReadOptions
from read.test_sources import rows_of, write_parquet

core = pytest.mark.core
WALLET = "0x" + "aB3" * 13 + "F"


def values_of(rows):
    return {row.src: [tuple(entry) for entry in row["values"]] for row in rows.collect()}


@core
def test_identifiers_of_any_type_become_text(spark, with_setting):
    with_setting("spark.sql.session.timeZone", "Asia/Tokyo")
    frame = spark.sql(
        f"""select * from values
        (1, '{WALLET}', 5551234567D, array('x', 'x', null, '', 'y'), timestamp_seconds(36000), X'00ff',
         struct(7 a)),
        (2, ' ', double('nan'), null, null, X'', struct(int(null) a)),
        (3, null, 1.5D, array(), null, X'6162', null) as t(who, `a.b`, Phone, ips, at, raw, home)"""
    )
    rows = select_rows(frame, ReadOptions(src="src", identifiers=("a.b", "phone", "ips", 5, "raw", "home")))
    first = [WALLET, "5551234567", "x", "y", "1970-01-01T10:00:00.000Z", "0x00ff", '{"a":7}']
    assert values_of(rows) == {
        1: list(zip([0, 1, 2, 2, 3, 4, 5], first, strict=True)),
        2: [],
        3: [(1, "1.5"), (4, "ab")],
    }
    assert columns_read(rows) == {"src": "who", "identifiers": ["a.b", "Phone", "ips", "at", "raw", "home"]}
    assert rows.dtypes[1] == ("values", "array<struct<column:int,value:string>>")


@pytest.mark.parametrize(
    ("actor", "identifiers", "message"),
    [
        ("who", ["card"], "no column 'card'.*--identifiers"),
        ("who", ["ip", "IP"], "'ip' would be both"),
        ("ip", ["ip"], "--src-col and --identifiers"),
        ("src", ["ip"], "holds the actors; pass --src-col"),
    ],
)
def test_a_bad_choice_of_identifiers_is_refused(spark, actor, identifiers, message):
    with pytest.raises(InputError, match=message):
        select_rows(spark.sql("select 1 login_id, 2 who, 3 ip"), ReadOptions(src=actor, identifiers=tuple(identifiers)))


def test_an_empty_list_of_identifiers_is_refused(spark):
    with pytest.raises(InputError, match="at least one"):
        find_rings(spark.sql("select 1 src, 2 dst"), identifiers=[])


def write_as(kind, path, **columns):
    rows = pa.table(columns).to_pylist()
    if kind == "parquet":
        return write_parquet(path, **columns)
    cells = [columns, *(["" if cell is None else str(cell) for cell in row.values()] for row in rows)]
    path.write_text("\n".join(map(json.dumps, rows) if kind == "json" else map(",".join, cells)))
    return path


@pytest.mark.parametrize("kind", ["csv", "json", "parquet"])
def test_identifiers_are_read_from_every_source(spark, tmp_path, kind):
    path = write_as(kind, tmp_path / "t", who=[1, 2, 3], card=["007", "", None], pay=[None, WALLET, ""], at=["a"] * 3)
    rows = read_edges(spark, path, identifiers=("card", "pay"), time="at")
    assert rows_of(rows) == [(1, "007", None, "a"), (2, None, WALLET, "a"), (3, None, None, "a")]
    assert rows.columns == ["src", "card", "pay", "time"]


@core
def test_a_column_that_pandas_wrote_without_a_type_is_empty(spark, tmp_path):
    path = write_parquet(tmp_path / "t", who=[1], card=[7], phone=[None])
    assert rows_of(read_edges(spark, path, identifiers=["card", "phone"])) == [(1, "7", None)]


def test_read_edges_returns_identifiers_under_their_own_names(spark, tmp_path):
    path = write_parquet(tmp_path / "t", who=[1], card=[7], pay=[[WALLET, WALLET]])
    rows = read_edges(spark, path, identifiers=["pay", "card"])
    assert rows.columns == ["src", "pay", "card"]
    gathered = select_rows(rows, ReadOptions(src="src", identifiers=("card", "pay")))
    assert values_of(gathered) == {1: [(0, "7"), (1, WALLET)]}


@pytest.mark.parametrize("kind", ["csv", "json", "parquet"])
def test_what_we_read_has_no_empty_id_and_one_case_of_hex(spark, tmp_path, kind):
    path = write_as(kind, tmp_path / "t", src=[WALLET, WALLET.upper(), "a"], dst=["0xDead", "b", ""], at=["t"] * 3)
    rows = read_edges(spark, path, time="at")
    assert rows_of(rows.dropna()) == [(WALLET.lower(), "0xDead", "t"), (WALLET.lower(), "b", "t")]


def test_a_callers_own_ids_stay_byte_for_byte(spark):
    rows = select_rows(spark.sql(f"select '{WALLET}' src, '' dst, 5 at"), ReadOptions(time="at"))
    assert rows.collect() == [(WALLET, "", 5)]


@pytest.mark.parametrize("kind", ["json", pytest.param("parquet", marks=core)])
def test_an_array_gives_a_row_for_each_element(spark, tmp_path, kind):
    path = write_as(kind, tmp_path / "t", **{"from": ["a", "b", "c"], "to": [["b", "c"], [], ["a", ""]]})
    rows = read_edges(spark, path)
    assert (rows_of(rows.dropna()), rows.count()) == ([("a", "b"), ("a", "c"), ("c", "a")], 5)


@core
def test_rows_are_two_sided_until_they_are_reshaped(spark, tmp_path, caplog):
    rows = read_edges(spark, write_parquet(tmp_path / "t", user=[1, 2], tag=["x", "x"]), bipartite=True)
    pairs = rows.join(rows.withColumnRenamed("src", "other"), "dst")
    assert declares_two_sided(rows.where("src > 1"))
    assert declares_two_sided(rows.toDF("user", "tag"), "user", "tag")
    assert not declares_two_sided(pairs, "src", "other")
    assert not declares_two_sided(pairs.select("src", F.col("other").alias("dst")))
    assert "bipartite=False" not in caplog.text
    assert declares_two_sided(rows.withColumn("dst", F.upper("dst")))
    assert "bipartite=False" in caplog.text


def test_columns_of_any_type_may_stand_beside_the_only_two_that_could_be_ends(spark, tmp_path):
    odd = {"seen": pa.array([86_400 * 10**9, None], pa.timestamp("ns")), "home": [{"zip": 1}, None], "p": [0.5, 1.5]}
    path = write_parquet(tmp_path / "10:30/t", who=[1, 2], **odd, whom=[3, 4])
    assert rows_of(read_edges(spark, path.parent)) == [(1, 3), (2, 4)]
