"""Names for the top vertices."""

from decimal import Decimal

import pyarrow as pa
import pytest

from activecomm_spark._errors import InputError
from activecomm_spark._read.names import ids_named, read_names, select_names, with_names
from activecomm_spark._read.options import ReadOptions

HEX = "0x" + "aB12" * 10


def load_names(spark, location, **options):
    return read_names(spark, location, ReadOptions(**options))


def test_the_public_index_file_needs_no_flags(spark, shared):
    path = shared / "formats/example_index"
    expected = {int(line.split("\t")[1]): line.split("\t")[0] for line in path.read_text().splitlines()}
    assert dict(load_names(spark, str(path)).collect()) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        pytest.param("0\t007\n1\tAnn Lee\n", {}, {0: "007", 1: "Ann Lee"}, marks=pytest.mark.core),
        ("a.com\t0.0\t\nb.com\t1.0\t\n", {}, {0: "a.com", 1: "b.com"}),
        ('Label,Size,Id\n"Lee, A",3,x\n', {}, {"x": "Lee, A"}),
        ("Our customers, May 2024\n\nid,name\n1,Ann\n2,Bob\n", {}, {1: "Ann", 2: "Bob"}),
        ("Customers,\nid,name\na,Ann\nb,Bob\n", {}, {"a": "Ann", "b": "Bob"}),
        ("Customer list\n1\tAnn\n2\tBob\n", {}, {1: "Ann", 2: "Bob"}),
        ("id,name\n1,Пётр\n".encode("cp1251"), {"encoding": "cp1251"}, {1: "Пётр"}),
        ("id,name\n1,Пётр\n", {"encoding": "cp1251"}, {1: "Пётр"}),
        ("code;city;land\nAMS;Amsterdam;NL\n", {"src": "code", "dst": 3}, {"AMS": "NL"}),
    ],
)
def test_columns_of_text_are_recognised_or_chosen(spark, tmp_path, text, options, expected):
    (tmp_path / "v").write_bytes(text if isinstance(text, bytes) else text.encode())
    assert dict(load_names(spark, str(tmp_path / "v"), **options).collect()) == expected


@pytest.mark.core
def test_a_name_that_is_no_path_is_a_table(spark):
    spark.sql("select 'a.org' as URL, 7 as node_id, 0 as other").createOrReplaceTempView("pages")
    assert load_names(spark, "pages").collect() == [(7, "a.org")]
    with pytest.raises(InputError, match=r"nothing exists at pages\.csv"):
        load_names(spark, "pages.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\t2\n3\t4\n", "--vertex-id-col"),
        ("a,b,c\n1,2,3\n", "'a', 'b', 'c'"),
        ("a\t1\nb\nc\t3\n", "'b' has too few fields"),
        ("id,account_id,name\n1,9,Ann\n2,8,Bob\n", "'id', 'account_id'.*--vertex-id-col account_id"),
    ],
)
def test_unusable_names_are_refused_at_once(spark, tmp_path, text, message):
    (tmp_path / "v").write_text(text)
    with pytest.raises(InputError, match=message):
        load_names(spark, str(tmp_path / "v"))


@pytest.mark.core
@pytest.mark.parametrize(
    ("ids", "names", "expected"),
    [
        ([3, 1, 2], "(1, 'b'), (1, 'a'), (1, null), (3, 'c'), (4, 'd')", ["c", "a", None]),
        ([7, 8], "('007', 'a'), ('8', 'b'), ('x', 'c')", [None, "b"]),
        (["007", "8"], "(7, 'a'), (8, 'b')", [None, "b"]),
        ([HEX.lower(), HEX, "ann"], f"('{HEX}', 'b'), ('{HEX.upper()}', 'a'), ('Ann', 'c')", ["a", "b", None]),
        ([Decimal(2**64 - 1), Decimal(2**53)], f"(-1L, 'a'), ({2**53 + 1}L, 'b')", [None, None]),
    ],
)
def test_each_vertex_gets_its_own_name_or_none(spark, ids, names, expected):
    names = select_names(spark.sql(f"select * from values {names} as t(id, name)"))
    named = with_names(pa.table({"id": ids, "rank": range(len(ids))}), names)
    assert named.to_pydict() == {"id": ids, "name": expected, "rank": list(range(len(ids)))}
    assert named.column_names == ["id", "name", "rank"]


def test_ids_are_found_by_name_and_a_host_also_backwards(spark):
    names = spark.sql(
        "select * from values (1, 'org.shop'), (2, 'Ann'), (3, 'Ann'), (4, 'a.b'), (5, 'b.a') t(id, name)"
    )
    assert ids_named(names, ["shop.org", "Ann", "a.b", "Bob"]) == {"shop.org": ["1"], "Ann": ["2", "3"], "a.b": ["4"]}
