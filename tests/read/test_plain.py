"""Long texts, which are read the short way unless a line far down forbids it."""

import random
import re

import pytest
from pyspark.sql import functions as F

from activecomm_spark import InputError, read_edges
from activecomm_spark._read.text import values

PAIRS = [(at, at * 7 % 3001 + 1) for at in range(1, 3001)]
NAMED = [(f"user{src}", f"user{dst}") for src, dst in PAIRS]
AS_TEXT = [(str(src), str(dst)) for src, dst in PAIRS]


@pytest.fixture
def read(spark, tmp_path):
    def run(rows, last, sep=",", header=("src", "dst"), **options):
        lines = [sep.join(map(str, row)) for row in (header, *rows)]
        (tmp_path / "edges").write_text("\n".join([*lines, last]) + "\n")
        return read_edges(spark, tmp_path / "edges", **options)

    return run


def rows_of(edges):
    return sorted(map(tuple, edges.collect()), key=str)


@pytest.mark.parametrize(
    ("rows", "sep", "last", "expected"),
    [
        pytest.param(PAIRS, ",", "-5,6", [*PAIRS, (-5, 6)], marks=pytest.mark.core),
        (PAIRS, " ", "5 6", [*PAIRS, (5, 6)]),
        (PAIRS, "\t", "src\tdst", PAIRS),
        (PAIRS, "|", '"5"|6', [*PAIRS, (5, 6)]),
        (PAIRS, ",", "5 ,\u00a06", [*PAIRS, (5, 6)]),
        (PAIRS, ",", "# 5,6", PAIRS),
        (PAIRS, " ", "3000 rows", PAIRS),
        (PAIRS, ",", "5,NA", [*PAIRS, (5, None)]),
        (PAIRS, ",", "5,\\N", [*PAIRS, (None, None)]),
        (PAIRS, ",", "5,007", [*AS_TEXT, ("5", "007")]),
        (NAMED, ";", "Ann Lee;user5", [*NAMED, ("Ann Lee", "user5")]),
        (NAMED, ",", 'user5,"Lee, Ann"', [*NAMED, ("user5", "Lee, Ann")]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_last_line_is_read_as_it_would_be_in_a_short_text(read, rows, sep, last, expected):
    assert rows_of(read(rows, last, sep)) == sorted(expected, key=str)


@pytest.mark.parametrize(
    ("last", "cause"), [("5", "too few fields"), ("5,6,7", "too many fields"), ("5,six", "among 6,001 integers")]
)
def test_a_bad_last_line_is_refused(read, last, cause):
    with pytest.raises(InputError, match=cause):
        read(PAIRS, last)


@pytest.mark.parametrize(("last", "amount"), [("5,6,7", 7), ("5,6,7.25", 7.25)])
def test_one_fraction_makes_all_weights_fractional(read, last, amount):
    edges = read([(*pair, 2) for pair in PAIRS], last, header=("src", "dst", "amount"), weight="amount")
    total = edges.agg(F.sum("weight")).collect()[0][0]
    assert (total, type(total)) == (6000 + amount, type(amount))


def test_a_text_that_changes_between_the_passes_is_refused(read, tmp_path):
    edges = read(PAIRS, "10,20")
    (tmp_path / "edges").write_text((tmp_path / "edges").read_text().replace("\n10,20\n", "\n10,x0\n"))
    with pytest.raises(Exception, match="has changed while it was being read"):
        edges.collect()


def test_each_sure_pattern_has_values_of_one_kind(spark):
    chance = random.Random(0)
    pieces = [*"0019eE.-:/@_x", "nan", "null", "none", "inf", "infinity", "n/a", "000", "USD", "e5"]
    texts = {"".join(chance.choices(pieces, k=chance.randint(1, 5))) for _ in range(30_000)}
    sure = [(it, False) for it in values.SURE_IDS] + [(it, True) for it in values.SURE_NUMBERS]
    rows = [(at, text, it[1]) for at, it in enumerate(sure) for text in texts if re.fullmatch(it[0], text)]
    kinds = values.with_kinds(
        spark.createDataFrame(rows, "at int, text string, is_number boolean"), is_kind=F.lit(False)
    )
    found = sorted(map(tuple, kinds.select("at", "kind").distinct().collect()))
    assert found == list(enumerate(["integer", "code", "word", "integer", ".:"]))
