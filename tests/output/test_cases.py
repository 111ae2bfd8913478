"""Case numbers over a chain of runs."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from fixtures.runs import as_top, made_up_rings, made_up_run

from activecomm_spark import InputError
from activecomm_spark._output.cases import load_previous, with_cases
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._pipeline import saving

FIXTURES = Path(__file__).parents[1] / "fixtures"
A, B, C = [1, 2, 3], [4, 5, 6], [7, 8, 9]


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "_report", lambda run: None)
    return str(tmp_path / "out")


def cases(run):
    return list(zip(run.rings["case"].to_pylist(), run.rings["status"].to_pylist(), strict=True))


def chain(first, *days):
    """The runs from the second day on."""
    run = made_up_rings(first)
    return [run := with_cases(made_up_rings(day), run) for day in days]


def run_in_place(out, rings, rows=700, **how):
    run = made_up_rings(rings, **how)
    run.stats["rows"]["read"] = rows
    saved = saving.save_run(None, with_cases(run, load_previous(None, out)), out, overwrite=True, inputs=[])
    assert cases(saved) == cases(load_run(None, out))
    return saved


def test_a_ring_keeps_the_number_that_it_had_on_the_first_day():
    second, third = chain([A, B, C], [[20, 21], C, [*A, 10], [4, 5], [30, 31]], [[30, 31], A])
    assert cases(second) == [(3, "new"), (2, "steady"), (0, "grown"), (1, "shrunk"), (4, "new")]
    assert cases(third) == [(4, "steady"), (0, "shrunk")]
    assert third.stats["cases"] == {
        "day": 3,
        "next": 5,
        "previous": "rings",
        "counts": {"new": 0, "gone": 3, "grown": 0, "shrunk": 1, "steady": 1},
        "gone": [1, 2, 3],
    }


def test_a_number_is_not_used_again_after_days_without_any_ring():
    *_, last = chain([A, B], [A], [], [], [B, A])
    assert cases(last) == [(2, "new"), (3, "new")]


def test_the_largest_part_carries_the_case_through_a_split_and_a_merger():
    split, merged, again = chain([[*A, *B, 7]], [A, [*B, 7]], [[*A, *B, 7]], [A, [*B, 7]])
    assert cases(split) == [(1, "new"), (0, "shrunk")]
    assert (cases(merged), merged.stats["cases"]["gone"]) == ([(0, "grown")], [1])
    assert cases(again) == [(2, "new"), (0, "shrunk")]


def test_over_many_days_a_case_is_either_carried_on_or_never_seen_before():
    random = np.random.default_rng(0)
    days = [
        [part.tolist() for part in np.split(ids, np.unique(random.integers(1, 30, 6)))]
        for ids in (np.sort(random.choice(40, 30, replace=False)) for _ in range(30))
    ]
    yesterday = dict(enumerate(days[0]))
    seen = set(yesterday)
    for rings, run in zip(days[1:], chain(*days), strict=True):
        for ring, (case, status) in zip(rings, cases(run), strict=True):
            if status == "new":
                assert case not in seen
            else:
                assert 2 * len(set(ring) & set(yesterday[case])) > min(len(ring), len(yesterday[case]))
            seen.add(case)
        yesterday = dict(zip(run.rings["case"].to_pylist(), rings, strict=True))
        assert len(yesterday) == len(rings)


def test_ids_that_became_text_keep_their_case():
    (second,) = chain([A, B], [["4", "5", "6", "x"]])
    assert cases(second) == [(1, "grown")]


@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("format-1/run", [(0, "new"), (1, "new")]),
        ("format-1-rings/graph", [(1, "new"), (0, "steady")]),
        ("format-1-rings/table", [(1, "new"), (0, "grown")]),
    ],
)
def test_a_folder_of_any_release_serves_and_may_be_the_output_too(out, folder, expected):
    shutil.copytree(FIXTURES / folder, out)
    assert cases(run_in_place(out, [[50, 51], list(range(1, 10))])) == expected


@pytest.mark.parametrize("run", [as_top(made_up_run([A])), made_up_run([A])], ids=["top", "detect"])
def test_a_run_without_cases_is_refused_rather_than_start_the_numbers_again(out, run):
    run.stats["versions"] = {"activecomm_spark": "0.2.0"}
    write_run(None, run, out, overwrite=False)
    for attempt in lambda: load_previous(None, out), lambda: with_cases(made_up_rings([A]), run):
        with pytest.raises(InputError, match=f"was of {run.stats['command']} and has no cases"):
            attempt()


def limit(option):
    return {"limits": [{"option": option, "value": 3, "effect": "some is missing"}]}


AROUND = {"around": [{"id": 7, "fate": "ring", "ring": 0}]}


@pytest.mark.parametrize("partial", [AROUND, limit("max_members"), limit("max_seeds")])
def test_a_case_that_a_run_could_not_check_is_not_gone_and_keeps_its_number(out, partial):
    saving.save_run(None, made_up_rings([A, B, C]), out, overwrite=False, inputs=[])
    for day, rings in enumerate([[C], [C], [[*C, 10], [20, 21]], [B]]):
        for _ in range(2):  # each day is retried
            saved = run_in_place(out, rings, rows=800 + day, **partial)
        assert saved.stats["cases"]["gone"] == []
    assert (cases(saved), saved.stats["cases"]["unchecked"]) == ([(1, "steady")], [0, 2, 3])

    whole = run_in_place(out, [[*C, 10], [*A, 11], B, [30, 31]])
    assert cases(whole) == [(2, "steady"), (0, "grown"), (1, "steady"), (4, "new")]
    assert (whole.stats["cases"]["gone"], whole.remembered) == ([3], None)
    assert not (Path(out) / "remembered").exists()


def test_a_limit_on_the_evidence_hides_no_case():
    assert with_cases(made_up_rings([A], **limit("max_edges")), made_up_rings([A, B])).stats["cases"]["gone"] == [1]


def test_a_case_that_merged_is_gone_even_in_a_partial_run():
    stats = with_cases(made_up_rings([[*A, 10, *B]], **AROUND), made_up_rings([[*A, 10], B, C])).stats["cases"]
    assert (stats["gone"], stats["unchecked"]) == ([1], [2])


def test_a_case_whose_item_outgrew_max_actors_is_not_gone():
    def day(rings, shared, left_out):
        run = made_up_rings(rings, shared=shared)
        largest = [{"item": item, "actors": 1001} for item in left_out]
        run.stats["two_sided"]["left_out"] = {"items": len(largest), "largest": largest}
        return run

    first = day([A], ["farm"], [])
    assert with_cases(day([B], ["x"], ["other"]), first).stats["cases"]["gone"] == [0]
    third = with_cases(day([B], ["x"], ["farm"]), with_cases(day([B], ["x"], ["farm"]), first))
    assert (third.stats["cases"]["gone"], third.stats["cases"]["unchecked"]) == ([], [0])
    assert cases(with_cases(day([A], ["farm"], []), third)) == [(0, "steady")]


def test_the_memory_holds_whole_cases_and_drops_those_unseen_for_longest(monkeypatch):
    monkeypatch.setattr("activecomm_spark._output.cases.REMEMBERED_MEMBERS", 7)
    run = made_up_rings([A])
    for rings in [B], [C], [["x", "y"]]:
        run = with_cases(made_up_rings(rings, **AROUND), run)
    assert run.remembered.to_pydict() == {"case": [2, 2, 2, 1, 1, 1], "id": [*C, *B]}
    assert cases(with_cases(made_up_rings([B, A]), run)) == [(1, "steady"), (4, "new")]


def test_a_retry_in_place_keeps_what_was_new_and_the_next_day_does_not(out):
    saving.save_run(None, made_up_rings([A, C]), out, overwrite=False, inputs=[])
    tries = [run_in_place(out, [B, [*A, 10]]) for _ in range(3)]
    assert [cases(each) for each in tries] == [[(2, "new"), (0, "grown")]] * 3
    assert tries[2].stats["cases"] == tries[0].stats["cases"]
    assert cases(run_in_place(out, [B, [*A, 10]], rows=800)) == [(2, "steady"), (0, "steady")]


def test_a_day_that_is_run_again_against_another_previous_takes_its_statuses_from_that(out):
    for previous, status in ([[1, 2]], "grown"), ([A], "steady"):
        saving.save_run(None, *chain(previous, [A]), out, overwrite=True, inputs=[])
        assert cases(load_run(None, out)) == [(0, status)]


@pytest.mark.parametrize("empty_folder", [False, True])
def test_a_missing_previous_run_says_how_to_start(out, empty_folder):
    if empty_folder:
        Path(out).mkdir()
    with pytest.raises(InputError, match=r"no previous run: .*out .*on the first day, leave out --previous"):
        load_previous(None, out)
