from dataclasses import replace
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from fixtures.runs import as_top, made_up_rings, made_up_run

from activecomm_spark._errors import InputError
from activecomm_spark._output.cases import with_cases
from activecomm_spark._output.compare import compare_runs, comparison_text
from activecomm_spark._spark.driver_tables import to_frame


def changes(old, new, *columns):
    table = compare_runs(made_up_run(old), made_up_run(new))
    return [tuple(row.values()) for row in table.select(columns).to_pylist()]


def test_each_status_is_reported_with_who_entered_and_left():
    old = [[1, 2, 3], [4, 5, 6, 7], [8, 9, 10], [11, 12]]
    new = [[8, 9, 30], [20, 21], [5, 4], [23, 1, 2, 3, 22]]
    table = compare_runs(made_up_run(old), made_up_run(new)).drop_columns(["split_from", "merged_into"])
    assert [tuple(row.values()) for row in table.to_pylist()] == [
        ("new", None, 1, 0, 2, 0.0, [20, 21], []),
        ("gone", 3, None, 2, 0, 0.0, [], [11, 12]),
        ("grown", 0, 3, 3, 5, 3 / 5, [23, 22], []),
        ("shrunk", 1, 2, 4, 2, 2 / 4, [], [6, 7]),
        ("steady", 2, 0, 3, 3, 2 / 4, [30], [10]),
    ]


def test_renumbering_alone_changes_nothing():
    old, new = [[1, 2], [3, 4, 5]], [[5, 4, 3], [2, 1]]
    assert changes(old, new, "status", "old_community", "overlap") == [("steady", 1, 1), ("steady", 0, 1)]
    assert "same members" in comparison_text(made_up_run(old), made_up_run(new))


def test_the_largest_part_of_a_split_or_merger_carries_the_community_on():
    whole, parts = [[1, 2, 3, 4, 5, 6, 7]], [[1, 2], [3, 4, 5], [6, 7]]
    assert changes(whole, parts, "status", "new_community", "split_from") == [
        ("new", 0, 0),
        ("new", 2, 0),
        ("shrunk", 1, None),
    ]
    assert changes(parts, whole, "status", "old_community", "merged_into") == [
        ("gone", 0, 0),
        ("gone", 2, 0),
        ("grown", 1, None),
    ]


def test_sharing_only_half_of_the_smaller_community_is_no_match():
    assert changes([[1, 2, 3, 4]], [[3, 4, 5, 6, 7]], "status", "split_from") == [
        ("new", None),
        ("gone", None),
    ]
    assert changes([[1, 2, 3, 4]], [[2, 3, 4, *range(10, 99)]], "status") == [("grown",)]


@pytest.mark.parametrize("seed", range(10))
def test_every_community_appears_once_and_its_changes_add_up(seed):
    random = np.random.default_rng(seed)
    old, new = (
        [part.tolist() for part in np.split(ids, np.unique(random.integers(1, 40, 8)))]
        for ids in (np.sort(random.choice(50, 40, replace=False)) for _ in range(2))
    )
    rows = changes(old, new, "old_community", "new_community", "entered", "left")
    assert sorted(row[0] for row in rows if row[0] is not None) == list(range(len(old)))
    assert sorted(row[1] for row in rows if row[1] is not None) == list(range(len(new)))
    for a, b, entered, left in rows:
        before, after = set([] if a is None else old[a]), set([] if b is None else new[b])
        assert (before - set(left)) | set(entered) == after


@pytest.mark.parametrize(
    ("ids", "id_type", "entered", "left"),
    [
        ([1, 2, 2**40], pa.int64(), 2**40, 7),
        (["1", "2", "007"], pa.string(), "007", "7"),
        ([Decimal(1), Decimal(2), Decimal(2**70)], pa.decimal128(30, 0), Decimal(2**70), Decimal(7)),
    ],
)
def test_ids_are_matched_across_types(ids, id_type, entered, left):
    old, new = made_up_run([[1, 2, 7]], id_type=pa.int16()), made_up_run([ids], id_type=id_type)
    (row,) = compare_runs(old, new).to_pylist()
    assert (row["status"], row["entered"], row["left"]) == ("steady", [entered], [left])
    assert f"1 entered: {entered}; 1 left: 7" in comparison_text(old, new)


def test_a_run_of_top_is_refused():
    run = made_up_run([[1, 2]])
    with pytest.raises(InputError, match=r"the new run .* detect"):
        compare_runs(run, as_top(run))


def test_rings_are_compared_with_rings_and_never_with_communities():
    limit = {"option": "max_edges", "value": 6, "effect": "weaker rings were left out"}
    old, new = made_up_rings([[1, 2, 3], [7, 8]]), made_up_rings([[20, 21], [1, 2, 3, 4]], limits=[limit])
    table = compare_runs(old, new).select(["status", "old_ring", "new_ring", "entered"])
    assert [tuple(row.values()) for row in table.to_pylist()] == [
        ("new", None, 0, [20, 21]),
        ("gone", 1, None, []),
        ("grown", 0, 1, [4]),
    ]
    assert "In the new run: The limit of --max-edges" in comparison_text(old, new)
    assert comparison_text(made_up_rings([]), old).startswith("Rings: 2 new, 0 gone")
    with pytest.raises(InputError, match="the old run holds rings and the new one communities"):
        compare_runs(old, made_up_run([[1, 2, 3]]))


def test_the_text_gives_names_and_warns_of_other_settings():
    old = made_up_run([[1, 2, 3], [4, 5]], names=["a", "b", "c\x1b[2J", "d", "e"], q=5)
    new = made_up_run([[1, 2], [4, 5], [6]], q=5, hops=2)
    assert comparison_text(old, new).splitlines() == [
        "Communities: 1 new, 0 gone, 0 grown, 1 shrunk, 1 steady",
        "status  old  new    size  change",
        "   new    -    2  0 -> 1  1 entered: 6",
        "shrunk    0    0  3 -> 2  1 left: c\\x1b[2J",
        "The settings differ, which can itself change communities: hops 1 -> 2",
    ]


def test_the_text_stays_short_when_everything_changed():
    old, new = (made_up_run([[start + i] for i in range(200)]) for start in (0, 1000))
    lines = comparison_text(old, new).splitlines()
    assert len(lines) < 50
    assert lines[-2:] == ["... and 180 more new", "... and 180 more gone"]


@pytest.mark.core
def test_the_comparison_becomes_a_data_frame(spark):
    table = compare_runs(made_up_run([["a", "b"]]), made_up_run([["c"]]))
    assert [row.asDict() for row in to_frame(spark, table).collect()] == table.to_pylist()


def test_a_ring_that_a_limit_may_have_cut_is_unchecked_and_nobody_has_left_it():
    limit = {"option": "max_members", "value": 3, "effect": "1 weaker ring was left out"}
    old, new = made_up_rings([[1, 2, 3], [7, 8]]), made_up_rings([[1, 2, 3]], limits=[limit])
    assert compare_runs(old, new).select(["status", "left"]).to_pydict() == {
        "status": ["steady", "unchecked"],
        "left": [[], []],
    }
    assert comparison_text(old, new).splitlines()[2].split() == ["unchecked", "1", "1", "-", "2", "->", "?"]


def test_rings_are_compared_with_their_case_numbers():
    second = with_cases(made_up_rings([[7, 8]]), made_up_rings([[1, 2, 3], [7, 8]]))
    third = with_cases(made_up_rings([[20, 21], [1, 2, 3], [7, 8, 9]]), second)
    assert compare_runs(second, third).select(["status", "old_case", "new_case"]).to_pydict() == {
        "status": ["new", "returned", "grown"],
        "old_case": [None, None, 1],
        "new_case": [2, 0, 1],
    }
    assert [line.split()[:4] for line in comparison_text(second, third).splitlines()[1:]] == [
        ["status", "case", "old", "new"],
        ["new", "2", "-", "0"],
        ["returned", "0", "-", "1"],
        ["grown", "1", "0", "2"],
    ]


def test_communities_are_compared_whole_if_both_runs_have_them_and_without_the_leftover():
    def completed(beyond):
        run = made_up_run([[1, 2, 3], [7, 8]])
        run.stats.setdefault("clustering", {})["leftover"] = 1
        ids = [1, 2, 3, *beyond]
        return replace(run, members=pa.table({"community": [0] * len(ids) + [1, 1], "id": [*ids, 7, 8]}))

    def changes(old, new):
        return compare_runs(old, new).select(["status", "entered"]).to_pylist()

    assert changes(completed([4]), completed([4, 5])) == [{"status": "grown", "entered": [5]}]
    assert changes(replace(completed([]), members=None), completed([4, 5])) == [{"status": "steady", "entered": []}]
