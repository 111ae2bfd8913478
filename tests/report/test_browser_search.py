"""The page's search, on made-up runs."""

from dataclasses import replace

import pyarrow as pa
import pytest
from browsing import address_of, browser, rows, search, title, visit
from fixtures.runs import made_up_identifiers, made_up_rings, with_known

# ruff: noqa: F401, F811
pytestmark = pytest.mark.browser

WALLET = "0x" + "ab12" * 10
IDS = ["u3524", "u3123", "Ann", "a1", "a2", "a3", "[deleted]", 'say "hi"', WALLET, "007"]
NAMES = {"a1": "Zoë Quill", "a2": "Lee, Bo", "a3": "Mary Jo O'Neil"}


def found(page):
    return [row[0] for row in rows(page, "Matches")]


def test_an_id_that_only_starts_another_is_no_match_and_enter_opens_nothing(visit):
    page = visit(made_up_rings([[135530, 135531, 2], [213553, 7, 8]]))
    assert search(page, "13553") == "No match for “13553”"
    assert page.inner_text(".absent").startswith("Not in any ring of this run")
    assert (found(page), [row[0] for row in rows(page, "Others")]) == ([], ["135530", "135531", "213553"])
    page.keyboard.press("Enter")
    assert address_of(page) == "#find?q=13553"

    # A bare number is an id, and the case of that number is only offered.
    assert search(page, "1") == "No match for “1”"
    assert "Case 1" in [row[0] for row in rows(page, "Others")]
    for query, address in ("135530", "#case-0?id=135530"), (" 7 ", "#case-1?id=7"), ("ring 1", "#case-1"):
        search(page, query)
        page.keyboard.press("Enter")
        assert address_of(page) == address


def test_a_pasted_list_in_any_form_tells_who_was_found_and_who_was_not(visit):
    page = visit(made_up_rings([IDS], names=[NAMES.get(each) for each in IDS]))
    both, zoe, lee, mary = ["u3524", "u3123"], "Zoë Quill a1", "Lee, Bo a2", "Mary Jo O'Neil a3"
    for query, present, absent in [
        ('"u3524","u3123"', both, []),
        ('"u3524" "u3123"', both, []),
        ("['u3524', 'u3123', 'u9']", both, ["u9"]),
        ('[\n  "u3524",\n  "u3123"\n]', both, []),
        ("(u3524; u3123; u352)", both, ["u352"]),
        ("u3524 u3123 u3524 u9", both, ["u9"]),
        ("u3524\tu3123\r\nu8\r\n", both, ["u8"]),
        ("zoë quill, Mary Jo O'Neil, Ann Other", [zoe, mary], ["Ann Other"]),
        ("Lee, Bo\nZoë Quill\nNo One", [lee, zoe], ["No One"]),
        ("Zoë Quill Mary Jo O'Neil", [zoe, mary], []),
        ('"Lee, Bo","say ""hi""","No, One"', [lee, 'say "hi"'], ["No, One"]),
        ("[deleted], '007, 7", ["[deleted]", "007"], ["7"]),
        (f"U3524, {WALLET.upper()}", [WALLET], ["U3524"]),
        ("x, y", [], ["x", "y"]),
    ]:
        assert search(page, query) == f"{len(present)} of {len(present) + len(absent)} found", query
        assert (found(page), page.locator(".absent li").all_inner_texts()) == (present, absent), query
    for query, match in ("[deleted]", "[deleted]"), ('"Zoë Quill"', zoe), ("Lee, Bo", lee), ('["Ann"]', "Ann"):
        assert search(page, query).startswith("1 match for")
        assert found(page) == [match]


def test_a_name_that_two_ids_have_opens_neither(visit):
    page = visit(made_up_rings([["a", "b"], ["c", "d"]], names=["Jo Lee", None, "jo lee", None]))
    search(page, "Jo Lee")
    page.keyboard.press("Enter")
    assert (title(page), found(page)) == ("2 matches for “Jo Lee”", ["Jo Lee a", "jo lee c"])


def test_a_known_id_outside_any_ring_is_found(visit):
    page = visit(with_known(made_up_rings([["a", "b"]]), ["a", "far"]))
    search(page, "far")
    assert rows(page, "Matches") == [["far known", "In no ring."]]
    page.keyboard.press("Enter")
    assert title(page) == "far known"


def test_a_value_is_found_by_any_members_spelling(visit):
    run = made_up_identifiers([["ann", "bob"]], columns=["phone"])
    page = visit(replace(run, edges=run.edges.append_column("written", pa.array(["v0-0", "(415) 555 0100"]))))
    assert search(page, "415-555-0100") == "No match for “415-555-0100”"
    assert rows(page, "Others") == [["v0-0", "phone of 2 members of Case 0."]]
    search(page, "(415) 555 0100")
    page.keyboard.press("Enter")
    assert rows(page, "Evidence") == [["ann", "phone", "v0-0", "v0-0"], ["bob", "phone", "v0-0", "(415) 555 0100"]]
    assert page.inner_text(".selected .words") == "v0-0"
