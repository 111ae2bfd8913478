"""The scan over time, against igraph's answers and the verifier."""

import csv
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from local_engine import ids_of, local_graph
from samples import AWKWARD, ID_KINDS, SHAPES, WEIGHT_KINDS, sample
from verifier import Verifier, verified_rises

from activecomm_spark import InputError, scan_activity
from activecomm_spark._active.scan.kernels import rises as kernel
from activecomm_spark._active.scan.kernels.packing import Packing
from activecomm_spark._active.scan.options import Schedule
from activecomm_spark._active.scan.periods import survey_periods
from activecomm_spark._active.scan.stages import top_rises
from activecomm_spark._active.step1_top.triangles import every_locality
from activecomm_spark._graph.budget import Budget

TINY = Budget(tile_rows=64, wave_bytes=1024)
MONDAY = datetime(2024, 5, 13, tzinfo=timezone.utc)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def dealt(rows, periods, seed):
    """The rows of each period, of which the third has none."""
    chosen = np.random.default_rng(seed).choice(np.delete(np.arange(periods), 2), len(rows))
    return [[row for row, at in zip(rows, chosen, strict=True) if at == period] for period in range(periods)]


def assert_same(found, expected):
    assert [row[:4] for row in found] == [row[:4] for row in expected] != []
    np.testing.assert_allclose([row[4:] for row in found], [row[4:] for row in expected], rtol=1e-12)


def microseconds(moment):
    return round(moment.timestamp() * 10**6)


def collected(rises, start, every):
    rows = rises.selectExpr("unix_micros(period)", "rank", "id", "locality", "usual", "z").collect()
    return [((row[0] - microseconds(start)) / (every / timedelta(microseconds=1)), *row[1:]) for row in rows]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weights", WEIGHT_KINDS)
@pytest.mark.parametrize(("groups", "budget", "directed"), [(1, Budget(), True), (4, TINY, False)])
def test_every_locality_is_the_verifiers(shape, weights, groups, budget, directed):
    rows = sample(groups, shape, ID_KINDS[SHAPES.index(shape) % 3], weights, size=14 if weights == "extremes" else 30)
    options = {"directed": directed, "weighted": weights is not None}
    graph = local_graph(rows, groups, budget, **options)
    found = pa.concat_tables(graph.loop.collect(every_locality(graph)))
    assert dict(zip(ids_of(found), found["locality"].to_pylist(), strict=True)) == dict(
        Verifier(rows, **options).ranking(1)
    )


@pytest.mark.parametrize("seed", range(36))
def test_the_rises_are_the_verifiers_however_the_work_is_cut(seed, monkeypatch):
    monkeypatch.setattr(kernel, "_BLOCK", [7, 1000][seed % 2])
    room = [9, 35, 1000, 1000, 1000][seed % 5]
    monkeypatch.setattr("activecomm_spark._active.scan.kernels.series.MOST_VALUES", room)
    hops, history, q = seed % 3, [1, 2, 5, 7][seed // 9], [1, 4, 1000][seed // 3 % 3]
    options = {"directed": seed % 5 > 1, "weighted": seed % 4 == 1}
    periods = dealt(sample(seed, ["dense", "hubs"][seed // 2 % 2], weights="integers", size=24), 10, seed)
    packed = [(100 * at + a + 5, 100 * at + b + 5, weight) for at, rows in enumerate(periods) for a, b, weight in rows]
    graph = local_graph(packed, 1 + seed % 5, [TINY, Budget()][seed // 4 % 2], seed=seed, **options)
    top = top_rises(graph, Packing(pa.int64(), -5, 100), q, hops, history, len(periods))
    top = top.append_column("rank", [kernel.ranks(top["period"].to_numpy())])
    found = [tuple(row.values()) for row in top.select(["period", "rank", "id", "locality", "usual", "z"]).to_pylist()]
    assert_same(found, verified_rises(periods, q, hops, history, **options))

    localities = [dict(Verifier(rows, **options).ranking(hops)) for rows in periods]
    by_z = sorted(top.to_pylist(), key=lambda rise: -rise["z"])
    with_room = list(dict.fromkeys(rise["id"] for rise in by_z))[: room // len(periods)]
    for rise in by_z:
        if rise["id"] in with_room:
            with_room.remove(rise["id"])
            assert rise["series"] == [each.get(rise["id"], 0) for each in localities]
        else:
            assert rise["series"] is None


def test_a_steady_vertex_never_rises_by_rounding_and_equal_rises_go_by_id():
    steady = [0.1] * 8
    scaled = [[scale * value for value in (3, 1, 4, 1, 5, 9, 2, 11)] for scale in (7, 3, 1000, 11, 1)]
    values = np.ravel([steady, *scaled])
    series = pa.table({"id": np.arange(6).repeat(8), "period": np.tile(np.arange(8), 6), "locality": values})
    found = kernel.rises(series, 7, 10)
    assert (found["id"].to_pylist(), len(set(found["z"].to_pylist()))) == ([1, 2, 3, 4, 5], 1)


@pytest.mark.parametrize(
    ("ids", "kind", "hops", "weights"),
    [
        ("small", "tinyint", 1, "floats"),
        pytest.param("text", "string", 1, None, marks=pytest.mark.core),
        ("huge", "long", 2, None),
        ("huge", "decimal(20, 0)", 0, "integers"),
    ],
)
def test_spark_gives_the_verifiers_rises_for_any_type_of_id(spark, request, with_setting, ids, kind, hops, weights):
    if kind == "tinyint":
        request.getfixturevalue("tiny_budget")
    with_setting("spark.sql.session.timeZone", "Asia/Kathmandu")
    periods, start = dealt(sample(1, "hubs", ids, weights, size=16), 7, 1), MONDAY + 5 * HOUR
    typed = Decimal if kind.startswith("decimal") else lambda value: value
    # On either edge of each period, and one row before the start.
    moments = [timedelta(0), DAY - timedelta(microseconds=1)]
    rows = [
        (typed(a), typed(b), weight, start + at * DAY + moments[number % 2])
        for at, some in enumerate(periods)
        for number, (a, b, weight) in enumerate(some)
    ]
    rows.append((*rows[0][:3], start - HOUR))
    edges = spark.createDataFrame(
        rows, f"a {kind}, b {kind}, w {'double' if weights == 'floats' else 'long'}, at timestamp"
    )
    options = {"src": "a", "dst": "b", "weight": weights and "w", "hops": hops, "history": 3}
    options["accept"] = AWKWARD
    found = scan_activity(edges.repartition(3), 4, time="at", every="1d", start="2024-05-13T07:00+02:00", **options)
    assert found.schema["id"].dataType == edges.schema["a"].dataType
    assert_same(collected(found, start, DAY), verified_rises(periods, 4, hops, 3, weighted=weights is not None))


@pytest.mark.parametrize("hops", [0, 1, 2])
def test_enrons_weeks_are_those_of_igraph(spark, shared, hops):
    with (shared / "expected" / f"enron.scan.hops{hops}.csv").open() as file:
        expected = [row for row in csv.DictReader(file) if float(row["z"]) > 0]
    mail = spark.read.parquet(str(shared / "graphs" / "enron.parquet"))
    first = datetime(1998, 11, 9, tzinfo=timezone.utc)  # a Monday, and so the default
    found = collected(scan_activity(mail, 1, time="time", every="7d", hops=hops), first, 7 * DAY)
    assert [(str(first.date() + week * 7 * DAY), str(vertex)) for week, _, vertex, *_ in found] == [
        (row["period"], row["id"]) for row in expected
    ]
    assert [row[-1] for row in found] == pytest.approx([float(row["z"]) for row in expected])


def surveyed(spark, moments, *schedule):
    rows = ", ".join(f"(1, 2, {microseconds(moment)}L)" for moment in moments)
    return survey_periods(spark.sql(f"SELECT * FROM VALUES {rows} AS rows(src, dst, `time`)"), Schedule(*schedule))


@pytest.mark.parametrize(
    ("every", "last", "start", "count", "is_partial"),
    [
        ("1d", 5 * DAY, MONDAY + 2 * DAY, 4, False),  # dates stand for whole days
        ("1d", 5 * DAY + 23 * HOUR, MONDAY + 2 * DAY, 4, False),
        ("1d", 5 * DAY + 22 * HOUR, MONDAY + 2 * DAY, 4, True),
        ("1d", 6 * DAY - timedelta(seconds=61), MONDAY + 2 * DAY, 4, False),
        ("7d", 13 * DAY, MONDAY, 2, False),
        ("7d", 12 * DAY, MONDAY, 2, True),
        (6 * HOUR, 3 * DAY + HOUR, MONDAY + 2 * DAY, 5, True),
    ],
)
def test_periods_start_at_a_round_moment_and_a_short_last_one_is_known(spark, every, last, start, count, is_partial):
    periods = surveyed(spark, [MONDAY + 2 * DAY, MONDAY + last], every, None, 1)
    assert (periods.start, periods.count, periods.last_is_partial) == (microseconds(start), count, is_partial)


def test_too_few_periods_are_refused_with_what_would_fit(spark):
    moments = [MONDAY + 30 * HOUR, MONDAY + 60 * DAY]
    with pytest.raises(InputError, match=r"needs 21 periods, and the rows span 9; give --history 8 .* or --every 2d"):
        surveyed(spark, moments, "7d")
    assert (surveyed(spark, moments, "7d", None, 8).count, surveyed(spark, moments, "2d").count) == (9, 31)
    with pytest.raises(InputError, match="all rows lie before the start, 2025-01-01T00:00:00Z"):
        surveyed(spark, moments, "7d", date(2025, 1, 1))
    with pytest.raises(InputError, match="make 5,076,000,001 periods"):
        surveyed(spark, moments, "1ms")


def test_a_bad_weight_is_shown_with_its_own_ids(spark):
    edges = spark.createDataFrame(
        [(7, 8, 1, MONDAY), (7, 9, -1, MONDAY + DAY)], "src int, dst int, w int, at timestamp"
    )
    with pytest.raises(InputError, match="7 -> 9 with -1"):
        scan_activity(edges, 1, time="at", every="1d", history=1, weight="w")


def test_more_rises_than_the_driver_should_hold_are_refused_before_the_graph_is_built(spark):
    edges = spark.range(1_100_000).selectExpr("id AS src", "id + 1 AS dst", "timestamp_seconds(id) AS at")
    with pytest.raises(InputError, match=r"at most 2,000,000 rises.*a Q of at most 109,"):
        scan_activity(edges, 1000, time="at", every="1m")


@pytest.mark.parametrize(
    "options",
    [
        *({"every": value} for value in ("7", "0s", "1 month", 7, None, -DAY)),
        *({"start": value} for value in ("13/05/2024", 1715558400)),
        *({"history": value} for value in (0, 1001, 2.5)),
    ],
)
def test_bad_settings_are_refused_by_name_before_the_edges_are_touched(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))} is"):
        scan_activity(None, 1, **{"time": "at", "every": "1d"} | options)
