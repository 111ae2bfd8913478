"""The summary for a shell, on made-up runs."""

from pathlib import Path

import pytest
from fixtures.runs import as_top, made_up_identifiers, made_up_rings, made_up_run, with_cleared, with_doubts, with_known

from activecomm_spark._output.cases import with_cases
from activecomm_spark._output.reopen import load_run
from activecomm_spark._report.remarks import evidence
from activecomm_spark._report.summary import summary, summary_html

RINGS = made_up_rings([[1, 2, 3], [4, 5]])


def test_the_summary_lists_communities_by_name_or_else_by_id():
    assert summary(made_up_run([[7, 8], [9]], names=["seven", None, "nine"])).splitlines() == [
        "2 communities among the 3 most active of 90,000 vertices",
        "community  kind  in top  similarity  leading members",
        "        0     -       2         0.8  seven, 8",
        "        1     -       1         0.8  nine",
    ]


def test_the_summary_of_top_lists_the_first_vertices():
    lines = summary(as_top(made_up_run([range(100)]))).splitlines()
    assert lines[2].split() == ["1", "1,100", "40", "0"]
    assert lines[-1] == "... and 85 more"


def test_the_summary_cannot_drive_the_terminal_or_flood_it():
    text = summary(made_up_run([["a\x1b[2J\r\n\x9b\u202eb"], ["https://host/" + "x" * 9999 + "/end"]]))
    assert "a\\x1b[2J\\r\\n\\x9b\\u202eb" in text
    assert all(line.isprintable() and len(line) <= 110 for line in text.split("\n"))
    assert "https://host/" in text
    assert text.endswith("/end")


def test_the_summary_names_members_limits_fates_and_columns():
    limit = {"option": "max_seeds", "value": 50_000, "effect": "weaker rings may remain"}
    outcomes = [(8, "ring", 0), (5, "no ring", None), (7, "ring", 0), ("x", "absent", None)]
    around = [dict(zip(("id", "fate", "ring"), outcome, strict=True)) for outcome in outcomes]
    run = made_up_rings([[7, 8, 9]], names=["seven", None, "nine"], limits=[limit], around=around)
    assert summary(run).splitlines() == [
        "1 ring around 4 ids, among 90,000 vertices",
        "ring  size  score  inside  by chance  leaving  leading members",
        "   0     3  1,020       3        3.2        7  seven, 8, nine",
        "Ring 0: 3 members with 3 edges among them, where chance gives 3.",
        "A ring is evidence, not a verdict: a family or a team looks the same.",
        "In ring 0: 8, 7",
        "In no ring: 5",
        "Not in the graph: x",
        "The limit of --max-seeds (max_seeds=), 50,000, was reached, so weaker rings may remain; raise it for more.",
        "Read the columns 'payer' as the source, 'payee' as the target.",
    ]


def test_a_two_sided_table_shows_its_items_rarest_first():
    run = made_up_rings([["ann", "bob", "cy"]], shared=["common", "rare"])
    text = summary(run)
    assert "1 ring among 8,000 actors and 60,000 items" in text
    assert "3 actors share 2 items through 6 ties, where chance gives 3. Its items: rare, common" in text
    assert "Left out 2 items with more than 1,000 actors (--max-actors). The largest: common (4,321), 5" in text
    assert "12 rows had no usable time" in text
    assert "'account' as the actor, 'link' as the item, 'at' as the time (epoch seconds)" in text


@pytest.mark.parametrize(
    ("expected", "leaving", "ending"),
    [(3.4, 1, "gives 3."), (0.31, 1, "gives 0.3."), (1e-5, 0, "gives almost none, and no edge to anyone else.")],
)
def test_the_evidence_is_one_plain_sentence(expected, leaving, ending):
    ring = {"size": 41, "internal_edges": 1512, "expected_edges": expected, "leaving_edges": leaving}
    assert evidence(ring) == f"41 members with 1,512 edges among them, where chance {ending}"


def test_no_ring_is_said_plainly():
    run = made_up_rings([])
    assert summary(run).startswith("No ring among 90,000 vertices\nRead the columns")


def test_it_opens_with_the_failed_check_the_doubts_and_the_news():
    run = with_doubts(with_known(RINGS, [1], informative=False), "'n/a' looks like a placeholder")
    assert summary(with_cases(run, made_up_rings([[8, 9], [1, 2]]))).splitlines()[:11] == [
        "This graph does not explain these cases. "
        "Of 72 hidden known ids, 1 came in the first 1%, where chance gives 0.7.",
        "Doubt: 'n/a' looks like a placeholder",
        "Cases since the previous run: 1 new, 1 gone, 1 grown, 0 shrunk, 0 steady.",
        "New: case 2 (ring 1, 2 members)",
        "Grown: case 1 (ring 0, 3 members)",
        "Gone: case 0",
        "Suspects listed for the first time: 4 of 4.",
        "2 rings among 90,000 vertices",
        "ring  case  status  size  known  score  inside  by chance  leaving  leading members",
        "   0     1   grown     3      1  1,020       3        3.2        7  1, 2, 3",
        "   1     2     new     2      0    520       1        3.2        7  4, 5",
    ]


def test_the_forecast_comes_first_even_before_a_failed_check():
    first = with_cases(with_known(RINGS, [1]), None)
    second = with_cases(with_known(RINGS, [1, 2, 77]), first)
    third = with_cases(with_known(RINGS, [1, 2, 77, 4], informative=False), second)
    assert summary(third).splitlines()[0] == (
        "Forecast: of 1 id that has become known since the previous run, its list had 1 in the first 100 (chance gives "
        "3.3e-05) and 1 in the first 1,000 (3.3e-05). Over 2 runs: of 3, 2 in the first 100 (chance gives 0.00012) "
        "and 2 in the first 1,000 (0.00012)."
    )


def test_a_cleared_ring_is_no_news_until_it_is_back():
    before = made_up_rings([[1, 2, 3], [4, 5], [6, 7], [8, 9, 10]])
    today = with_cleared(made_up_rings([[4, 5, 20], [8, 9, 11], [1, 2, 3, 21], [22, 23]]), [*range(1, 8), 21, 22, 23])
    lines = summary(with_cases(today, before)).splitlines()
    assert lines[:4] == [
        "Cases since the previous run: 0 new, 1 gone, 1 grown, 0 shrunk, 1 steady, 2 cleared.",
        "Cleared, but back: case 1 (ring 0, 3 members, with 1 newcomer)",
        "Swapped members: case 3 (ring 1, 3 members, 1 swapped)",
        "4 rings among 90,000 vertices",
    ]
    assert "Cleared ids: 10 given, 8 in a ring. 2 rings are cleared whole, and come last." in lines


def test_a_doubt_opens_the_summary_of_communities_too():
    assert summary(with_doubts(made_up_run([[1, 2]]), "so")).startswith("Doubt: so\n1 community")


def test_many_new_cases_are_counted_and_a_run_without_rings_is_named():
    run = made_up_rings([[2 * at, 2 * at + 1] for at in range(30)])
    assert "case 9 (ring 9, 2 members) and 20 more\n" in summary(with_cases(run, made_up_rings([])))
    assert summary(with_cases(run, made_up_run([[0, 1]]))).startswith("The previous run was of detect and has no rings")


def test_the_first_suspects_come_with_their_reasons_and_the_check():
    run = made_up_rings([list(range(14))], names=["ash", "birch", "cedar", *[None] * 11])
    lines = summary(with_known(run, [0, 1])).splitlines()
    at = lines.index("12 suspects, by likeness to the known ids")
    assert lines[at + 2 : at + 4] == [
        "   1  cedar: in ring 0, where 2 of 14 are known",
        "   2  3: in ring 0, where 2 of 14 are known",
    ]
    assert lines[at + 12 : -1] == [
        "... and 2 more",
        "Known ids: 4 given, 2 in the graph, 2 in a ring.",
        "Known, but not in the graph: nobody, no one",
        "Of 72 hidden known ids, 41 came in the first 1%, where chance gives 0.7.",
        "The table of names has only 3 of the 14 ids in the result, and lacks '3'. "
        "Check that its ids are spelled as the edges' are.",
    ]


def test_identifiers_are_named_with_their_columns():
    text = summary(made_up_identifiers([[1, 2, 3]]))
    assert (
        "3 actors share 2 values through 4 ties, where chance gives almost none. Its values: device=v0-0, ip=v0-0"
        in text
    )
    assert "Left out 1 value with more than 100 actors (--max-actors). The largest: device=unknown (4,321)" in text
    assert text.endswith("Read the columns 'account' as the actor, 'device', 'ip' as identifiers.")


def test_no_ring_says_why():
    run = made_up_rings([])
    run.stats["rings"]["why_none"] = "Every actor has one item; try --identifiers."
    assert summary(run).splitlines()[:2] == ["No ring among 90,000 vertices", run.stats["rings"]["why_none"]]


def test_text_from_the_input_stays_text():
    odd = "<b>\x1b[2J\n"
    run = with_doubts(with_known(made_up_identifiers([[odd, "b", "c"]], columns=[odd]), ["b"]), odd)
    run.stats["known"] |= {"absent_examples": [odd], "message": odd}
    assert "\x1b" not in summary(run)
    assert "<b>" not in summary_html(run)
    assert "Doubt: &lt;b&gt;\\x1b[2J\\n" in summary_html(run)


@pytest.mark.parametrize(
    ("folder", "headline"),
    [
        ("format-1/run", "2 communities among the 7 most active of 16 vertices"),
        ("format-1-rings/table", "1 ring among 209 actors and 206 items"),
    ],
)
def test_a_released_folder_opens_with_its_headline(folder, headline):
    assert summary(load_run(None, str(Path(__file__).parents[1] / "fixtures" / folder))).splitlines()[0] == headline


def test_a_graphs_times_and_the_notes_of_the_search_are_told():
    run = made_up_rings([[1, 2]], timed=True)
    run.stats["rings"]["notes"] = ["Set aside\nsomething."]
    assert summary(run).splitlines()[-3:] == [
        "Set aside\\nsomething.",
        "3 rows had no usable time.",
        "Read the columns 'payer' as the source, 'payee' as the target, 'at' as the time (epoch seconds).",
    ]


def test_a_large_item_is_not_called_left_out_of_crowds():
    run = made_up_rings([[1, 2]], shared=["a"])
    assert "crowds" not in summary(run)
    run.stats["two_sided"]["min_shared"] = 1
    assert "(--max-actors), except from the search for crowds." in summary(run)


def test_a_case_that_was_not_asked_about_is_not_simply_called_gone():
    run = made_up_rings([[1, 2, 3]], around=[{"id": 1, "fate": "ring", "ring": 0}])
    assert "0 gone, 0 grown, 0 shrunk, 1 steady, 1 unchecked." in summary(with_cases(run, RINGS))
