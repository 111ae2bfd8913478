"""Shared edges against a plain self-join, and the settings of a two-sided table."""

import random
from datetime import timedelta

import pandas as pd
import pytest
from evaluation.oracle import self_join

from activecomm_spark._ambiguity import NOTHING
from activecomm_spark._errors import InputError
from activecomm_spark._read.marks import declares_undirected
from activecomm_spark._table.options import TwoSided
from activecomm_spark._table.shared import share_items

EPOCH = 1_700_000_000


def random_rows(seed, actor=int, item=int):
    draw = random.Random(seed)

    def or_null(value):
        return None if draw.random() < 0.03 else value

    return [
        (
            or_null(actor(draw.randrange(25))),
            or_null(item(int(draw.expovariate(0.15)))),
            or_null(EPOCH + draw.randrange(20)),
        )
        for _ in range(500)
    ]


@pytest.mark.parametrize(
    ("within", "actor", "item"),
    [
        (None, int, str),
        pytest.param(3, str, int, marks=pytest.mark.core),
        (0, int, int),
    ],
)
def test_shared_edges_equal_a_self_join(spark, monkeypatch, within, actor, item):
    for name, value in {"shared.SLICE_VISITS": 3, "items.HELD_ITEMS": 2, "shared.TASK_PAIRS": 400}.items():
        monkeypatch.setattr(f"activecomm_spark._table.{name}", value)
    rows = random_rows(within or 1, actor, item)
    types = {int: "long", str: "string"}
    frame = spark.createDataFrame(rows, f"src {types[actor]}, dst {types[item]}, time long")
    min_shared = 1 if within == 0 else 2

    options = TwoSided(min_shared, 18, None if within is None else f"{within}s")
    edges, stats = share_items(frame.drop("time") if within is None else frame, options, NOTHING)

    table = pd.DataFrame(rows, columns=["actor", "item", "time"], dtype=object)
    expected = self_join(table, min_shared, 18, within)
    assert len(expected) > 20
    assert sorted(map(tuple, edges.collect())) == expected
    assert declares_undirected(edges)
    whole = table.dropna(subset=["actor", "item"])
    sizes = whole.groupby("item").actor.nunique()
    assert stats["left_out"]["items"] == (sizes > 18).sum() > 2
    assert stats["left_out"]["largest"][0] == {"item": sizes.idxmax(), "actors": sizes.max()}
    assert (stats["rows"], stats["null_ends"], stats["items"]) == (500, 500 - len(whole), len(sizes))
    assert stats["no_time"] == (0 if within is None else whole.time.isna().sum())


def test_too_many_pairs_are_refused_by_name_and_a_window_makes_them_few(spark):
    crowd = spark.range(60_000).selectExpr("id AS src", "'viral' AS dst", f"{EPOCH} + 100 * (id DIV 2) AS time")
    with pytest.raises(InputError, match=r"1,799,970,000 pairs .* 'viral' \(60,000 actors.*--max-actors.* to 32,768"):
        share_items(crowd.drop("time"), TwoSided(max_actors=10**6), NOTHING)

    # One more actor has very many rows, all at the first two actors' time.
    busy = spark.range(100_000).selectExpr("60000L AS src", "'viral' AS dst", f"{EPOCH} + id % 10 AS time")
    edges, stats = share_items(crowd.union(busy), TwoSided(1, 10**6, "10s"), NOTHING)
    assert edges.count() == 30_002
    assert stats["pairs"] < 30_010


def test_durations_need_their_unit():
    given = ["60s", "10m", "1.5h", "1d", "250ms", timedelta(minutes=2)]
    assert [TwoSided(within=within).window / 10**6 for within in given] == [60, 600, 5400, 86_400, 0.25, 120]
    for within in 60, "60", "-1s", "1M", "1 week", timedelta(seconds=-1):
        with pytest.raises(InputError, match="such as 60s"):
            TwoSided(within=within)


def test_settings_that_make_no_sense_together_are_refused():
    with pytest.raises(InputError, match=r"--within needs .* --time-col"):
        TwoSided(within="60s").check_time(has_time=False, shows_times=True)
    with pytest.raises(InputError, match="changes nothing without --within"):
        TwoSided().check_time(has_time=True, shows_times=False)
