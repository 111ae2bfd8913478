"""A week of the nightly job, against a script of what happens that was written without running it."""

import json
import re
from datetime import date, timedelta
from itertools import combinations
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from activecomm_spark._cli.main import main

MANUAL = Path(__file__).parents[2] / "docs" / "scheduling.md"
CHAIN = [(at, at + 1) for at in range(1000, 1600)]  # what the rings stand out from


def ids(start, count):
    return set(range(start, start + count))


A, B, C, D = ids(0, 12), ids(100, 10), ids(200, 8), ids(300, 9)
SWAPPED = B - {109} | {110}
# Each day's known and cleared ids, and its rings by case: the members, the status, and why a cleared one is back.
WEEK = [
    (set(), set(), {0: (A, "new", None), 1: (B, "new", None), 2: (C, "new", None)}),
    ({0, 1}, set(), {0: (A | {12}, "grown", None), 1: (SWAPPED, "steady", None), 2: (C, "steady", None)}),
    ({0, 1}, C | {5}, {0: (A, "shrunk", None), 2: (C, "steady", None), 3: (D, "new", None)}),
    ({0, 1, 2, 1300}, C | {5}, {0: (A, "steady", None), 2: (C | {208}, "grown", "1 newcomer")}),
    ({0, 1, 2, 1300}, C | {5, 208}, {}),
    ({0, 1, 2, 1300}, C | {5, 208}, {0: (A, "returned", None), 1: (B, "returned", None), 2: (C, "returned", None)}),
    ({0, 1, 2, 3, 200, 1300}, C | {5, 208}, {0: (A, "steady", None), 2: (C, "steady", "1 known id")}),
]
GONE = [None, [], [1], [3], [0, 2], [], [1]]
FORWARD = [None, None, (0, 0), (2, 1), (0, 0), (0, 0), (2, 1)]  # newly known, and of those on yesterday's list


@pytest.fixture(scope="module")
def week(spark, tmp_path_factory):
    folder, previous = tmp_path_factory.mktemp("week"), []
    for day, (known, cleared, rings) in enumerate(WEEK, 1):
        pairs = CHAIN + [pair for members, *_ in rings.values() for pair in combinations(members, 2)]
        pd.DataFrame(pairs, columns=["src", "dst"]).to_parquet(folder / "edges.parquet")
        (folder / "cleared.csv").write_text("".join(f"{each}\n" for each in ["id", *cleared]))
        lists = [*(f"--known={each}," for each in known), f"--cleared={folder}/cleared.csv"]
        assert main(["rings", f"--edges={folder}/edges.parquet", f"--output={folder}/{day}", *lists, *previous]) == 0
        previous = [f"--previous={folder}/{day}"]
    return [folder / str(day) for day in range(1, 8)]


def table(folder, name):
    return pq.read_table(folder / name).to_pylist()


def test_each_days_cases_are_as_in_the_script(week):
    last_seen = {}
    for folder, (known, cleared, rings), gone in zip(week, WEEK, GONE, strict=True):
        cleared, members, told = cleared - known, table(folder, "members"), table(folder, "rings")
        assert {row["case"] for row in told} == rings.keys()
        for row in told:
            (ring, status, back), before = rings[row["case"]], last_seen.get(row["case"], set())
            counts = {"known": ring & known, "cleared": ring & cleared, "entered": ring - before, "left": before - ring}
            assert {name: row[name] or 0 for name in counts} == {name: len(each) for name, each in counts.items()}
            assert (row["status"], row["back"]) == (status, back)
            own = [it for it in members if (it["ring"], it["case"]) == (row["ring"], row["case"])]
            assert {(it["id"], bool(it["known"]), it["cleared"], it["newcomer"]) for it in own} == {
                (each, each in known, each in cleared, each not in before) for each in ring
            }
            last_seen[row["case"]] = ring
        is_cleared = [row["cleared"] == row["size"] for row in told]
        assert is_cleared == sorted(is_cleared)
        stats = json.loads((folder / "run.json").read_text())
        assert stats.get("cases", {}).get("gone") == gone
        if away := last_seen.keys() - rings.keys():
            remembered = {(row["case"], row["id"]) for row in table(folder, "remembered")}
            assert remembered == {(case, each) for case in away for each in last_seen[case]}
    assert stats["cleared"] == {"given": 10, "also_known": 1}


def test_each_days_suspects_and_forecast_are_as_in_the_script(week):
    first_listed = {}
    for day, (folder, (known, cleared, rings), forward) in [*enumerate(zip(week, WEEK, FORWARD, strict=True), 1)][1:]:
        suspects = {row["id"]: row for row in table(folder, "suspects")}
        case_of = {each: case for case, (ring, *_) in rings.items() if ring & known for each in ring - known - cleared}
        beside_1300 = ids(1294, 13) - known if 1300 in known else set()
        assert case_of.keys() <= suspects.keys() <= case_of.keys() | beside_1300
        for each, row in suspects.items():
            assert (row["case"], row["first_listed"]) == (case_of.get(each), first_listed.setdefault(each, day))
            nearest = sorted(rings[case_of[each]][0] & known)[:3] if each in case_of else [1300]
            assert [it["id"] for it in row["nearest"]] == nearest
        told = json.loads((folder / "run.json").read_text())["known"]["forward"]
        assert (told and (told["newly_known"], told["in_first_100"])) == forward
    assert {"runs": 5, "newly_known": 4, "in_first_1000": 2}.items() <= told["total"].items()


def test_the_manuals_recipe_appends_the_week_and_is_safe_to_retry(spark, week):
    for name in "rings", "members", "edges", "suspects":
        files = week[0].parent.glob(f"*/{name}/*.parquet")
        assert len({pq.read_schema(file).remove_metadata() for file in files}) == 1
    (code,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    exec(code, recipe := {})
    nights = [date(2026, 3, 1) + timedelta(days) for days in range(7)]
    # The fifth night is first given the wrong folder, and the last is tried twice.
    for night, folder in [(nights[4], week[0]), *zip(nights, week, strict=True), (nights[6], week[6])]:
        recipe["append"](spark, str(folder), night, ["rings"])
    rows = spark.table("nightly_rings").collect()
    spark.sql("DROP TABLE nightly_rings")
    assert sorted((row.night, row.day, row.case, row.status) for row in rows) == [
        (nights[at], at + 1, case, status) for at, day in enumerate(WEEK) for case, (_, status, _) in day[2].items()
    ]
    assert len({row.run for row in rows}) == 6
