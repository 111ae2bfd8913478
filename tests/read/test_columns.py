"""Choosing the columns of a DataFrame, and the types they get."""

from decimal import Decimal

import pytest

from activecomm_spark._errors import InputError
from activecomm_spark._read.columns import select_rows
from activecomm_spark._read.marks import columns_read, declare, declares_undirected
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._read.profiles import profile_rows
from activecomm_spark._read.roles import choose_columns


def find_ends(names, src, dst):
    roles = choose_columns(names, ReadOptions(src=src, dst=dst), lambda: profile_rows(names, []), ordered=False)
    return roles["src"], roles["dst"]


@pytest.mark.parametrize(
    ("names", "src", "dst", "ends"),
    [
        (["Target", "Weight", "SOURCE"], None, None, (2, 0)),
        (["from", "to", "src", "dst"], None, None, (2, 3)),
        (["id", "a:START_ID(Stock)", ":END_ID"], None, None, (1, 2)),
        (["a", "A", "b"], "A", "B", (1, 2)),
        (["a", "a", "b"], "2", 1, (1, 0)),
        (["2", "1", "b"], "1", 3, (1, 2)),
        (["user", "to"], "user", None, (0, 1)),
    ],
)
def test_ends_are_found_by_name_position_or_custom(names, src, dst, ends):
    assert find_ends(names, src, dst) == ends


@pytest.mark.parametrize(
    ("names", "src", "dst", "message"),
    [
        (["a", "b"], None, None, "unclear which of 'a', 'b'.*--src-col"),
        (["src", "b"], None, "c", "no column 'c'; the columns are 'src', 'b'.*--dst-col"),
        (["a", "b"], 0, 1, "position from 1 to 2"),
        (["a", "a"], "a", 2, "position, 1 or 2"),
        (["src", "dst"], "dst", None, "both src and dst"),
    ],
)
def test_an_unclear_choice_is_refused(names, src, dst, message):
    with pytest.raises(InputError, match=message):
        find_ends(names, src, dst)


@pytest.mark.core
def test_odd_names_work_and_selecting_twice_changes_nothing(spark):
    frame = spark.sql("select 1Y as `a.b`, 2L as `c ``d`, 3 as W, 'x' as other")
    edges = declare(select_rows(frame, ReadOptions(src="a.b", dst="c `d", weight="w")), undirected=True)
    again = select_rows(edges, ReadOptions(src="src", dst="dst", weight="weight"))
    assert again.dtypes == [("src", "bigint"), ("dst", "bigint"), ("weight", "bigint")]
    assert again.collect() == [(1, 2, 3)]
    assert declares_undirected(again)
    assert not declares_undirected(select_rows(frame, ReadOptions(src=1, dst=2)))
    assert columns_read(again) == {"src": "a.b", "dst": "c `d", "weight": "W"}


@pytest.mark.parametrize(
    ("values", "kind", "row"),
    [
        ("1S, 2", "int", (1, 2)),
        ("-1L, 18446744073709551615BD", "decimal(20,0)", (Decimal(-1), Decimal(2**64 - 1))),
        ("9007199254740991D, double('nan')", "bigint", (2**53 - 1, None)),
        ("12.00BD, float(3)", "bigint", (12, 3)),
    ],
)
def test_ends_get_one_exact_type(spark, values, kind, row):
    frame = spark.sql(f"select * from values ({values}) as t(Source, Target)")
    edges = select_rows(frame, ReadOptions(src="src", dst="dst"))
    assert edges.dtypes == [("src", kind), ("dst", kind)]
    assert edges.collect() == [row]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("1D, 2.5D, 1", "'dst' holds the id 2.5"),
        ("9007199254740992D, 1, 1", "'src' holds the id 9.007199254740992E15"),
        ("float(16777216), 1, 1", "holds the id 1.6777216E7"),
        ("double('inf'), 1, 1", "holds the id Infinity"),
        ("1.50BD, 1, 1", "holds the id 1.50"),
        ("map(1, 1), 1, 1", "'src' has the type map<int,int>"),
        ("1, '1', 1", "'src' is int and 'dst' is string"),
        ("1, 2, true", "weight column 'w' has the type boolean"),
    ],
)
def test_unusable_types_are_refused(spark, values, message):
    with pytest.raises(InputError, match=message):
        select_rows(spark.sql(f"select * from values ({values}) as t(src, dst, w)"), ReadOptions(weight="w"))
