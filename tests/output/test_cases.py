"""Case numbers over a chain of runs."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from fixtures.runs import as_top, made_up_rings, made_up_run, with_cleared, with_known

from activecomm_spark import InputError
from activecomm_spark._output.cases import load_previous, with_cases
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._pipeline import saving
from output.test_stored_run import rows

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
        "previous_run": None,
        "counts": {"new": 0, "gone": 3, "grown": 0, "shrunk": 1, "steady": 1},
        "gone": [1, 2, 3],
        "remembered": 3,
    }


def test_a_case_returns_after_days_without_any_ring_and_is_gone_only_once():
    days = chain([A, B], [A], [], [], [C, [4, 5, 10, 11], A])
    assert [day.stats["cases"]["gone"] for day in days] == [[1], [0], [], []]
    assert cases(days[-1]) == [(2, "new"), (1, "returned"), (0, "returned")]
    assert days[-1].rings.select(["entered", "left"]).to_pydict() == {"entered": [3, 2, 0], "left": [0, 1, 0]}
    assert days[-1].remembered is None


def test_the_largest_part_carries_the_case_through_a_split_and_a_merger():
    split, merged, again = chain([[*A, *B, 7]], [A, [*B, 7]], [[*A, *B, 7]], [A, [*B, 7]])
    assert cases(split) == [(1, "new"), (0, "shrunk")]
    assert (cases(merged), merged.stats["cases"]["gone"]) == ([(0, "grown")], [1])
    assert cases(again) == [(1, "returned"), (0, "shrunk")]


def test_over_many_days_a_case_is_either_carried_on_or_never_seen_before():
    random = np.random.default_rng(0)
    days = [
        [part.tolist() for part in np.split(ids, np.unique(random.integers(1, 30, 6)))]
        for ids in (np.sort(random.choice(40, 30, replace=False)) for _ in range(30))
    ]
    last_seen, yesterday = dict(enumerate(map(set, days[0]))), set(range(len(days[0])))
    for rings, run in zip(days[1:], chain(*days), strict=True):
        told = rows(run.rings, "case", "status", "entered", "left")
        for ring, (case, status, entered, left) in zip(map(set, rings), told, strict=True):
            before = last_seen.get(case, set())
            assert (status == "new", status == "returned") == (not before, bool(before) and case not in yesterday)
            assert (entered, left) == (len(ring - before), len(before - ring))
            assert not before or 2 * len(ring & before) > min(len(ring), len(before))
            last_seen[case] = ring
        yesterday = {case for case, *_ in told}
        assert len(yesterday) == len(rings)


@pytest.mark.parametrize(
    ("cleared_then", "ring", "known", "cleared", "why"),
    [
        (A, [*A, 10, 11], [], A, "2 newcomers"),
        ([], [*A, 10], [], A, "1 newcomer"),  # cleared after the run that showed it
        (A, [*A, 10], [1], [2, 3], "1 newcomer and 1 known id"),
        (A, A, [], [1], "2 ids no longer cleared"),
        (A, [*A, 10], [], [*A, 10], None),
        ([1, 2], [*A, 10], [], [1, 2], None),
    ],
)
@pytest.mark.parametrize("was_away", [False, True])
def test_a_case_that_was_cleared_says_why_it_is_back(cleared_then, ring, known, cleared, why, was_away):
    before = with_cases(with_cleared(made_up_rings([A]), cleared_then), None)
    if was_away:
        before = with_cases(made_up_rings([]), before)
    today = with_known(made_up_rings([ring]), known) if known else made_up_rings([ring])
    assert with_cases(with_cleared(today, cleared), before).rings["back"].to_pylist() == [why]


def test_a_suspect_keeps_its_first_day_and_the_forecast_its_total_through_a_run_without_known_ids(out):
    saving.save_run(None, with_cases(with_known(made_up_rings([A]), [1]), None), out, overwrite=False, inputs=[])
    for day, (rings, known) in enumerate([([B], [1, 2, 4]), ([B], []), ([A, C], [1, 2]), ([A, B, C], [1, 2, 7, 50])]):
        run = made_up_rings(rings)
        run.stats["rows"]["read"] = day
        for _ in range(2):  # each day is retried
            today = with_cases(with_known(run, known) if known else run, load_previous(None, out))
            saving.save_run(None, today, out, overwrite=True, inputs=[])
    last = load_run(None, out)
    assert dict(rows(last.suspects, "id", "first_listed")) == {3: 1, 4: 5, 5: 2, 6: 2, 8: 4, 9: 4}
    forward = last.stats["known"]["forward"]
    assert (forward["newly_known"], forward["in_first_100"]) == (2, 1)
    assert {"runs": 2, "newly_known": 4, "in_first_100": 2, "in_first_1000": 2}.items() <= forward["total"].items()


def test_the_list_of_an_older_release_is_measured_too():
    before = load_run(None, str(FIXTURES / "format-1-cases" / "payments"))  # knew 31, 32, 33 and 999
    today = with_known(made_up_rings([range(31, 39)]), [31, 32, 33, 34, 60])
    today.stats["known"]["given"] = 6
    run = with_cases(today, before)
    assert {"newly_known": 2, "in_first_100": 1}.items() <= run.stats["known"]["forward"].items()
    assert run.suspects["first_listed"].to_pylist() == [2] * 4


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
    assert whole.stats["cases"]["gone"] == [3]
    assert rows(whole.remembered, "case", "id", "status", "last_seen") == [(3, 20, "gone", 4), (3, 21, "gone", 4)]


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
    monkeypatch.setattr("activecomm_spark._output.case_memory.REMEMBERED_MEMBERS", 7)
    run = made_up_rings([A])
    for rings in [B], [C], [["x", "y"]]:
        run = with_cases(made_up_rings(rings, **AROUND), run)
    assert run.remembered.select(["case", "id"]).to_pydict() == {"case": [2, 2, 2, 1, 1, 1], "id": list("789456")}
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
