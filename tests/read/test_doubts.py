"""Each doubt is raised, its advice gives the right rows, and it is then gone. No ring is searched for here."""

import random
import re
import shlex
import subprocess
from dataclasses import replace
from decimal import Decimal
from unicodedata import normalize

import pyarrow as pa
import pytest
from pyspark.sql import functions as F

from activecomm_spark._cli.flags import parse_flags
from activecomm_spark._cli.job import checked_job
from activecomm_spark._doubts.find import find_doubts, first_rows, flag_twice
from activecomm_spark._doubts.quoting import shell_word, sql_name, sql_text
from activecomm_spark._pipeline.building import select_input
from activecomm_spark._pipeline.settings import GraphOptions
from activecomm_spark._read.edges import load_edges
from activecomm_spark._read.source import Loaded, Source
from activecomm_spark._run.tables import RingRun, Run
from activecomm_spark._spark.driver_tables import to_frame

TIMED = "--bipartite --src-col a --dst-col b --time-col t"
ODD = 'it\'s `a` "$HOME" ${env:HOME}!\\'


@pytest.fixture(autouse=True)
def every_check_finishes(caplog):
    """A check that fails is only logged, and would pass for one that has no doubt."""
    yield
    assert not [record for record in caplog.get_records("call") if "Could not finish" in record.getMessage()]


def as_one_ring(sample, *, no_time=0, **settings):
    """A run whose one ring holds all of the sample."""
    settings = {"src": "a", "dst": "b", "time": "t", "directed": not settings.get("bipartite")} | settings
    ids = {end: sample[end].drop_null().unique() for end in ("src", "dst") if end in sample.column_names}
    members = ids["src"] if settings.get("bipartite") else pa.concat_arrays(ids.values()).unique()
    items = pa.table({"item": ids["dst"], "ring": [0] * len(ids["dst"])}) if "dst" in ids else None
    account = {"no_time": no_time, "time_read_as": "epoch seconds", "left_out": {"largest": []}}
    stats = {"settings": settings, "rows": {"read": len(sample)}, "two_sided": account}
    return RingRun(stats, None, pa.table({"id": members, "ring": [0] * len(members)}), pa.table({}), items)


def kinds(rows, **settings):
    sample = pa.table(dict(zip(("src", "dst", "time"), zip(*rows, strict=True), strict=False)))
    return [doubt["kind"] for doubt in find_doubts(as_one_ring(sample, **settings), sample)]


def read(spark, flags, within):
    source = checked_job(parse_flags(["rings", "--table=doubted", "--output=unused", *flags])).source
    loaded = load_edges(spark, source)
    sample, names = first_rows(loaded.frame), {role: loaded.understood.get(role) for role in ("src", "dst", "time")}
    lacking = sum(not re.match("[0-9]", str(it)) for it in sample["time"].to_pylist()) if names["time"] else 0
    run = as_one_ring(sample, no_time=lacking, bipartite=source.bipartite, within_seconds=within, **names)
    return find_doubts(run, sample, source, loaded), [tuple(row.values()) for row in sample.to_pylist()]


@pytest.mark.parametrize(
    ("kind", "flags", "columns", "right"),
    [
        pytest.param(
            "placeholder",
            "--src-col 1 --dst-col 2",
            {"it's `$a`": ["[Deleted]", "ann"], "user": ["bob", "N/A"]},
            [(None, "bob"), ("ann", None)],
            marks=pytest.mark.core,
        ),
        ("placeholder", "--bipartite", {"a": [1, 2], "b": [-1, 5]}, [(1, None), (2, 5)]),
        (
            "placeholder",
            "--bipartite --src-col a --dst-col b",
            {"a": [1], "b": [["0.0.0.0", "x"]]},
            [(1, None), (1, "x")],
        ),
        pytest.param(
            "spelling",
            "--src-col a --dst-col b",
            {"a": ["Zoe\u0308", "bob\u00a0"], "b": ["bob", "\u200bzoë"]},
            [("zoë", "bob"), ("bob", "zoë")],
            marks=pytest.mark.core,
        ),
        (
            "several in a cell",
            "--bipartite",
            {"a": [1, 2], "b": ["http://x.org  http://y.org", "http://x.org"]},
            [(1, "http://x.org"), (1, "http://y.org"), (2, "http://x.org")],
        ),
        (
            "several in a cell",
            "--bipartite",
            {"a": [1, 2], "b": ["['x', 'y']", "['x']"]},
            [(1, "x"), (1, "y"), (2, "x")],
        ),
        ("rounded ids", "--bipartite", {"a": [1, 2, 3], "b": ["1.8E+18", "x", "y"]}, [(1, None), (2, "x"), (3, "y")]),
        (
            "placeholder",
            TIMED,
            {"a": [1, 2, 3], "b": [2, 2, 2], "t": ["2024-05-14 3:49", "1970-01-01 00:00", "1970-01-01 00:00"]},
            [(1, 2, "2024-05-14 3:49")],
        ),
        ("digit dates", TIMED, {"a": [1], "b": [2], "t": [2024051403]}, [(1, 2, "20240514T03")]),
        (
            "coarse times",
            TIMED,
            {"a": [1], "b": [2], "t": ["2024-05-14"], "clock": ["3:49:23"]},
            [(1, 2, "2024-05-14 3:49:23")],
        ),
        (
            "no time",
            TIMED + " --where a<3",
            {"a": [1, 2, 3], "b": [2, 2, 2], "t": ["2024-05-14 3:49", ODD, "2024-05-14 3:50"]},
            [(1, 2, "2024-05-14 3:49")],
        ),
        (
            "ends",
            "",
            {"id": [1, 2, 3, 4, 5, 6, 7, 8, 9], "manager_id": [None, 1, 1, 2, 2, 3, 3, 4, 4], "dept_id": [1, 2, 3] * 3},
            [(1, None), (2, 1), (3, 1), (4, 2), (5, 2), (6, 3), (7, 3), (8, 4), (9, 4)],
        ),
    ],
)
def test_the_advised_flags_give_the_right_rows_and_settle_the_doubt(spark, kind, flags, columns, right):
    to_frame(spark, pa.table(columns)).createOrReplaceTempView("doubted")
    within = 60 if kind != "digit dates" and "t" in columns else None
    (doubt,), _ = read(spark, flags.split(), within)
    assert doubt["kind"] == kind
    advised = shlex.split(re.split("pass |change to ", doubt["message"])[-1])
    assert read(spark, flags.split() + advised, within) == ([], right)


def test_in_the_api_the_advice_is_for_a_dataframe(spark):
    frame = spark.createDataFrame([("0xAB12", "x"), ("0xab12", "y")], "a string, b string")
    sample = first_rows(frame.toDF("src", "dst"))
    (doubt,) = find_doubts(as_one_ring(sample, bipartite=True), sample)
    call = re.search(r"use (\.withColumn.*) on the DataFrame", doubt["message"])[1]
    assert eval(f"frame{call}", {"frame": frame, "F": F}).collect() == [("0xab12", "x"), ("0xab12", "y")]


def test_in_the_api_the_advice_suits_a_column_of_arrays(spark):
    frame = spark.sql("select 1 as a, array('Tag', 'tag') as b")
    source = select_input(frame, GraphOptions("a", "b", bipartite=True), "rings")
    sample = first_rows(source.rows)
    (doubt,) = replace(source, sample=sample).doubted(as_one_ring(sample, bipartite=True)).stats["doubts"]
    call = re.search(r"use (\.withColumn.*) on the DataFrame", doubt["message"])[1]
    assert eval(f"frame{call}", {"frame": frame, "F": F}).collect() == [(1, ["tag", "tag"])]


@pytest.mark.core
def test_text_stays_text_in_sql_and_in_the_shell(spark):
    texts = [ODD, "a\u00a0b\n", "x'); DROP TABLE t; --", r"'\u0041", "\U000e0001"]
    assert list(spark.range(1).selectExpr(*map(sql_text, texts)).first()) == texts
    names = ["a.b", "it's `x`", "current_date", "user"]
    assert spark.createDataFrame([(1, 2, 3, 4)], names).selectExpr(*map(sql_name, names)).first() == (1, 2, 3, 4)
    words = texts + [sql_text(text) for text in texts]
    echoed = subprocess.run(["sh", "-c", r"printf '%s\0' " + " ".join(map(shell_word, words))], capture_output=True)
    assert echoed.stdout.decode().split("\0")[:-1] == words


@pytest.mark.parametrize(
    "value",
    [
        *["NULL", "(not set)", "unknown_device", "Deleted User", "N/A", "", "--", "none@none.org", "0", "999-999-9999"],
        *["00000000-0000-0000-0000-000000000000", "02:00:00:00:00:00", "0x" + "0" * 36 + "dead", "1900-01-01"],
        "d41d8cd98f00b204e9800998ecf8427e",
    ],
)
def test_placeholders_are_known_by_their_shape(value):
    assert kinds([("ann", value), ("bob", "dev-7")], bipartite=True) == ["placeholder"]


@pytest.mark.parametrize(
    ("items", "expected"),
    [
        ([0, 1, 2, 999, 1000], []),
        ([0, *range(50_000, 50_100)], ["placeholder"]),
        (["NAN", "AKL", "SYD"], []),
        (["Nancy", "nullable", "Paris, Texas", "New York", "York", "auth0|17", "#anonymous", "日本na"], []),
        (["a;b", "b;c", "c;a", "a", "b"], ["several in a cell"]),
        ([1791234567890120000 + 10**4 * at for at in range(5)], ["rounded ids"]),
        ([1791234567890120000 + 7 * at for at in range(2000)], []),
        (["".join(random.Random(at).choices("ghijkGHIJK", k=4)) for at in range(300)], []),
    ],
)
def test_ids_are_judged_beside_the_others(items, expected):
    assert kinds([("ann", item) for item in items], bipartite=True) == expected


@pytest.mark.parametrize(
    ("step", "within", "expected"),
    [(86_400, 60, ["coarse times"]), (86_400, 86_400, []), (86_400, 0, []), (60, 10, ["coarse times"]), (61, 10, [])],
)
def test_times_must_be_as_fine_as_the_window(step, within, expected):
    rows = [("ann", "x", (1_715_644_800 + step * at) * 1000) for at in range(9)]
    assert kinds(rows, bipartite=True, within_seconds=within) == expected


def test_first_rows_of_one_moment_say_nothing_against_finer_evidence():
    sample = pa.table({"src": ["ann"], "dst": ["x"], "time": ["2024-05-14 00:00:00"]})
    run = as_one_ring(sample, bipartite=True, within_seconds=60)
    evidence = [pa.table({"time": pa.array([at], pa.timestamp("s", "UTC"))}) for at in (0, 7)]
    assert [len(find_doubts(replace(run, edges=edges), sample)) for edges in evidence] == [1, 0]


def test_two_numberings_are_told_from_one():
    draw = random.Random(0).randrange
    bids, loans = ([(draw(300), draw(most)) for _ in range(2000)] for most in (120, 300))
    for names in ("bidder", "tender"), ("column_1", "column_2"):
        assert kinds(bids, src=names[0], dst=names[1]) == ["two kinds"]
        assert kinds(loans, src=names[0], dst=names[1]) == []
        assert kinds(bids + [(b, a) for a, b in bids if a < 120], src=names[0], dst=names[1]) == []
        assert kinds([(a, b + 1000) for a, b in bids], src=names[0], dst=names[1]) == []
    assert kinds(bids, src="from", dst="to") == []


def test_top_doubts_a_shared_placeholder_in_the_column_that_has_it():
    values = [[{"column": 0, "value": f"d{at}"}, {"column": 1, "value": "0.0.0.0"}] for at in range(3)]
    sample = pa.table({"src": [1, 2, 3], "values": values})
    stats = as_one_ring(sample, bipartite=True, identifiers=["device", "ip"]).stats
    (doubt,) = find_doubts(Run(pa.table({"id": [1, 2]}), stats), sample)
    assert doubt["message"].startswith("Actors are linked by '0.0.0.0' in 'ip'")
    stats["two_sided"]["left_out"]["largest"] = [{"item": "0.0.0.0"}]
    assert find_doubts(Run(pa.table({"id": [1, 2]}), stats), sample) == []


def test_names_and_lists_that_match_little():
    sample = pa.table({"src": ["Ann"], "dst": ["Bob"]})
    stats = as_one_ring(sample).stats | {"rings": {"around": [{"id": "ann", "fate": "absent"}]}}
    ids, names = find_doubts(Run(pa.table({"id": ["Ann", "Bob"], "name": [None, None]}), stats), sample)
    assert "It has 'Ann' for 'ann'" in ids["message"]
    assert "F.expr('lower(a)')" in ids["message"]
    assert "only 0 of the 2 ids" in names["message"]
    stats["rings"]["around"].append({"id": "Bob", "fate": "ring"})
    assert find_doubts(Run(pa.table({"id": ["Ann", "Bob"], "name": [None, "Robert"]}), stats), sample) == []


def test_a_flag_given_twice_names_the_flag_that_takes_both():
    assert flag_twice("--dst-col", ["device", "ip address"])["message"].endswith("--identifiers 'device,ip address'")


@pytest.mark.parametrize("word", ["한글", "ガイド", "Việt"])
def test_unicode_forms_are_shown_apart_and_undone_in_any_script(word):
    apart = normalize("NFD", word)
    sample = pa.table({"src": [1, 2], "dst": [word, apart]})
    (doubt,) = find_doubts(as_one_ring(sample, bipartite=True), sample, Source())
    assert f"only by Unicode form, as {apart!a} and {word!a} do" in doubt["message"]
    for old, new in re.findall(r", ('[^']*'), ('[^']*')\)", doubt["message"]):
        apart = apart.replace(eval(old), eval(new))
    assert apart == word


def test_zero_is_doubted_as_a_parent_only_if_it_has_far_more_rows_than_any_other():
    tree = [(child, child // 2) for child in range(1, 60)]
    orphans = [(child, 0) for child in range(60, 90)]
    assert kinds(tree, src="id", dst="parent_id") == kinds(tree + orphans, src="src", dst="dst") == []
    assert kinds(tree + orphans, src="id", dst="parent_id") == ["placeholder"]
    assert kinds([*tree, (60, -1)], src="id", dst="parent_id") == ["placeholder"]


def test_a_check_that_fails_costs_neither_the_run_nor_the_other_doubts(caplog):
    def gone():
        raise OSError("the input is gone")

    sample = pa.table({"src": ["ann"], "dst": ["unknown"], "time": ["2024-05-14"]})
    run = as_one_ring(sample, bipartite=True, within_seconds=60)
    assert [it["kind"] for it in find_doubts(run, sample, Source(), Loaded(None, {}, 0, gone))] == ["placeholder"]
    assert "coarse_times: 'the input is gone'" in caplog.text
    caplog.clear()


@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize(
    "ids",
    [
        pa.array([b"\xff", b"b", None]).view(pa.string()),
        pa.array([Decimal(10**37 + 1), Decimal(3), None], pa.decimal128(38, 0)),
        pa.array([None, None, None], pa.int64()),
        pa.array([], pa.string()),
    ],
)
def test_odd_ids_and_an_empty_result_fail_no_check(ids, bipartite):
    sample = pa.table({"src": ids, "dst": ids[::-1], "time": pa.nulls(len(ids), pa.string())})
    run = as_one_ring(sample.slice(0, 0), bipartite=bipartite, within_seconds=60)
    assert find_doubts(run, sample, Source()) == []
