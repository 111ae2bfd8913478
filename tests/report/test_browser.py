"""The report of rings, used as an analyst would. The runs are made up, so no Spark is needed."""

import math
import re
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pyarrow as pa
import pytest
from browsing import (
    PHONE,
    address_of,
    browser,
    cut_off,
    downloaded,
    follow,
    go,
    press,
    printed,
    records,
    reloaded,
    rows,
    search,
    settled,
    tips,
    title,
    visit,
)
from fixtures.runs import made_up_identifiers, made_up_rings, with_cleared, with_doubts, with_known

from activecomm_spark._output import member_csv, suspect_csv
from activecomm_spark._output.cases import with_cases
from activecomm_spark._report import page_data
from activecomm_spark._run.tables import with_columns

# ruff: noqa: F401, F811
pytestmark = pytest.mark.browser

HOSTILE = [
    "</script><script>alert(1)</script>",
    "<!--<script>",
    '"><img src=x onerror=alert(2)>',
    "__proto__",
    "constructor",
    "a\u2028b",
    "\u202egnp.exe",
    "a&id=b#c?d%zz +",
    "=1+1",
    '@SUM(1,"2")',
    "-2+3\nnext",
    "東京🙂",
]
SPELLED = {"a\u2028b": "a\\u2028b", "\u202egnp.exe": "\\u202egnp.exe", "-2+3\nnext": "-2+3\\x0anext"}


def accounts(*sizes):
    return [[f"r{ring}m{at}" for at in range(size)] for ring, size in enumerate(sizes)]


def listed(page):
    return [int(row[0].split()[1]) for row in rows(page, "Rings")]


def test_the_rings_sort_filter_and_turn_pages(visit):
    today = accounts(4, 12, 3, 9, *[5] * 56)
    yesterday = made_up_rings([today[0], today[1][:8], *today[4:]])
    page = visit(with_cases(with_known(made_up_rings(today), ["r3m0", "r3m1", "r40m0"]), yesterday))
    cases = [0, 1, 58, 59, *range(2, 58)]
    assert listed(page) == cases[:25]
    press(page, "Next")
    assert listed(page) == cases[25:50]
    press(page, "Size")
    assert listed(page)[:3] == [1, 59, 2]
    page.get_by_role("button", name="Size").click()
    assert listed(page)[:3] == [58, 0, 2]

    # Ring r scores 20 + 1000 / (1 + r).
    filters = [
        ("Size from", "9", [59, 1]),
        ("to", "4", [58, 0]),
        ("Score from", "400", [0, 1]),
        ("Known from", "1", [38, 59]),
    ]
    for label, value, expected in filters:
        page.get_by_label(label, exact=True).fill(value)
        assert listed(page) == expected
        press(page, "Reset")
    page.get_by_label("Status").select_option("grown")
    assert listed(page) == [1]
    follow(page, "New")
    assert listed(page) == [58, 59]
    assert [record["id"] for record in records(downloaded(page)[1])] == today[2] + today[3]
    assert title(go(page, "#case-2")) == "Case 2 ring 4 of this run steady"


def test_a_filter_takes_a_score_as_it_is_shown(visit):
    run = made_up_rings(accounts(3, 3, 3))
    page = visit(replace(run, rings=with_columns(run.rings, score=[51.84, 51.76, 51.74])), "#rings?score=51.8")
    assert (listed(page), [row[3] for row in rows(page, "Rings")]) == ([0, 1], ["51.8", "51.8"])


def test_reload_back_and_a_bookmark_keep_the_place_in_every_list(visit):
    members = accounts(*[3 + at % 7 for at in range(90)])
    run = with_known(made_up_rings(members), ["r0m0"])
    page, other = visit(run), visit(run, "#about")

    def is_kept(table):
        before, bookmark = rows(page, table), address_of(page)
        assert rows(reloaded(page), table) == before
        page.locator(f"table[aria-label={table}] tbody a").first.click()
        assert address_of(page) != bookmark
        page.go_back()
        return rows(page, table) == before == rows(go(other, bookmark), table)

    page.get_by_label("Size from").fill("5")
    press(page, "Size")
    press(page, "Next")
    by_size = sorted((ring for ring in range(90) if len(members[ring]) >= 5), key=lambda ring: -len(members[ring]))
    assert listed(page) == by_size[25:50]
    assert is_kept("Rings")
    assert page.get_by_label("Size from").input_value() == "5"
    # A ring's own address keeps the list that it is stepped through, and leads back to its page of that.
    reloaded(follow(page, f"Case {by_size[49]}")).keyboard.press("j")
    assert title(page).startswith(f"Case {by_size[50]} ")
    assert listed(follow(page, "All rings")) == by_size[50:]

    follow(page, "Suspects").get_by_label("Show").select_option("in a ring")
    press(page, "Suspect")
    press(page, "Next")
    assert rows(page, "Suspects")[0][0] == [each for ring in members for each in ring][51]
    assert is_kept("Suspects")

    search(page, "m1")
    press(page, "Next")
    assert rows(page, "Others")[0][0] == "r50m1"
    assert is_kept("Others")
    assert page.get_by_role("searchbox").input_value() == "m1"

    press(go(page, "#case-6"), "Next")
    assert rows(reloaded(page), "Evidence") == [list(pair) for pair in combinations(members[6], 2)][15:30]


def test_hovering_tells_direction_amounts_times_and_who_is_known(visit):
    payments = [("ann", "bob"), ("ann", "bob"), ("bob", "ann"), ("cy", "bob")]
    run = made_up_rings([["ann", "bob", "cy"]], shape=lambda *_: payments, weighted=True, timed=True)
    page = visit(with_known(run, ["cy"]), "#case-0")
    day = "2021-09-26 18:00"
    there = f"ann → bob | amount: 37.50 | {day}:00 UTC · 12.50 | {day}:10 UTC · 25"
    back, other = f"bob → ann | amount: 37.50 | {day}:20 UTC", f"cy → bob | amount: 50 | {day}:30 UTC"
    assert {f"{there} | {back}", other, "cy known | 2 ties in the ring, of 9 in all"} <= set(tips(page))
    assert {back, other} <= set(tips(page, ".times"))
    press(page, "Matrix")
    assert {there, back, other} <= set(tips(page, step=15))
    assert [row[3:5] for row in rows(page, "Members")] == [["37.50", "37.50"], ["37.50", "87.50"], ["50", "0"]]
    press(page, "cy")
    assert rows(page, "Evidence") == [[f"{day}:30", "cy", "bob", "50"]]


def test_an_arrow_stands_at_the_payee(visit):
    page = visit(made_up_rings([["payer", "payee"]]), "#case-0")
    # The picture's height in ink, for each column of pixels: the dots, and between them the line and the arrow.
    script = """canvas => Array.from({ length: canvas.width }, (_, x) =>
        canvas.getContext("2d").getImageData(x, canvas.height / 2 - 10, 1, 20).data
            .filter((v, at) => at % 4 == 3 && v).length)"""
    ink = np.array(settled(page).locator(".picture canvas").evaluate(script))
    left, right = (half.sum() for half in np.split(ink[: len(ink) // 2 * 2], 2))
    places = {text.split()[0]: x for text, (x, _) in tips(page).items() if "→" not in text}
    assert (right - left) * np.sign(places["payee"] - places["payer"]) > 40


def test_a_chain_is_drawn_as_a_chain_and_pans_and_zooms(visit):
    order = np.random.default_rng(1).permutation(12).tolist()
    page = visit(made_up_rings([range(12)], shape=lambda *_: pairwise(order)), "#case-0")

    def places():
        return {int(text.split()[0]): np.array(place) for text, place in tips(page).items() if "ties" in text}

    before = places()
    for at, member in enumerate(order):
        nearest = min(set(order) - {member}, key=lambda other: math.dist(before[member], before[other]))
        assert abs(order.index(nearest) - at) == 1

    one, other = order[4], order[7]
    page.mouse.move(*before[one].tolist())
    page.mouse.down()
    page.mouse.move(*(before[one] + (60, -40)).tolist())
    page.mouse.up()
    assert places()[other] - before[other] == pytest.approx([60, -40], abs=8)
    page.mouse.wheel(0, -120)
    zoomed = places()
    assert math.dist(zoomed[one], zoomed[other]) > 1.4 * math.dist(before[one], before[other])
    page.keyboard.press("0")
    assert places()[other] == pytest.approx(before[other])


def test_a_dense_ring_opens_as_a_matrix_with_its_blocks_together(visit):
    def two_cliques(members, _):
        return [(0, 1), *combinations(members[::2], 2), *combinations(members[1::2], 2)]

    page = visit(made_up_rings([range(30)], shape=two_cliques), "#case-0")
    assert page.get_by_role("button", name="Matrix").get_attribute("aria-pressed") == "true"
    names = {int(text.split()[0]): place for text, place in tips(page, step=12).items() if "ties" in text}
    downwards = [member % 2 for member in sorted(names, key=lambda member: names[member][1])]
    assert downwards in ([0] * 15 + [1] * 15, [1] * 15 + [0] * 15)


def test_a_value_shows_its_column_and_equal_values_stay_apart(visit):
    page = visit(made_up_identifiers([["ann", "bob", "cy"]]), "#case-0?item=v0-0&column=ip")
    assert rows(page, "Items") == [["v0-0", "device", "2", "2"], ["v0-0", "ip", "2", "2"]]
    assert rows(page, "Evidence") == [["bob", "ip", "v0-0"], ["cy", "ip", "v0-0"]]
    assert {"ann – device: v0-0", "cy – ip: v0-0"} <= set(tips(page))


def test_a_two_sided_ring_shows_its_bursts_and_how_rare_its_items_are(visit):
    page = visit(made_up_rings([["ann", "bob", "cy"]], shared=["common", "rare"]), "#case-0")
    # The six rows are ten seconds apart, and the last two a day later.
    times = ["2021-09-26 18:00:00", "2021-09-27 18:00:50", "2", "20 s"]
    assert rows(page, "Items") == [["rare", "3", "52", *times], ["common", "3", "53", *times]]
    assert "2 bursts over 24 h, from 2021-09-26 18:00:00 to 2021-09-27 18:00:50 UTC" in page.inner_text(".times")


def test_suspects_are_stepped_through_with_their_reasons_and_lead_to_known_ids(visit):
    run = with_known(made_up_rings(accounts(3, 3)), ["r1m0"])
    nearest = [{"id": "r1m0", "via": "r1m2", "direction": "in"}]
    loner = {"id": "loner", "rank": 6, "reason": "2 steps from r1m0", "steps": 2, "nearest": nearest}
    suspects = pa.Table.from_pylist([*run.suspects.to_pylist(), loner], run.suspects.schema)
    run = with_cases(replace(run, suspects=suspects), None)
    page = visit(run, "#suspects")
    assert [row[:4] for row in rows(page, "Suspects")[4:]] == [
        ["r1m2", "5", "Case 1", "in ring 1, where 1 of 3 are known"],
        ["loner", "6", "no ring", "2 steps from r1m0"],
    ]
    assert downloaded(page) == ("suspects.csv", suspect_csv.encode(run))

    assert follow(page, "r1m2").inner_text(".lead") == "Suspect no. 5: in ring 1, where 1 of 3 are known"
    assert rows(page, "Nearest known ids") == [["r1m0", "Case 1", "An edge to it"]]
    page.keyboard.press("j")
    assert (title(page), page.inner_text(".lead")) == ("loner", "Suspect no. 6: 2 steps from r1m0")
    assert rows(page, "Nearest known ids") == [["r1m0", "Case 1", "An edge from r1m2, who leads to it"]]
    assert title(follow(page, "r1m0")) == "r1m0 known"
    assert page.inner_text(".selected .words") == "r1m0 known"
    assert [row[0] for row in rows(page, "Suspects near it")] == ["r1m1", "r1m2", "loner"]
    follow(page, "Case 1")
    assert [(row[0], row[3]) for row in rows(page, "Members")] == [("r1m0 known", "–"), ("r1m1", "4"), ("r1m2", "5")]
    press(page, "r1m1")
    assert "Suspect no. 4: in ring 1" in page.inner_text(".chosen")


def test_a_rings_verdict_never_overrules_that_of_a_member(visit):
    page = visit(with_cleared(with_known(made_up_rings(accounts(4, 3)), ["r1m0", "far"]), ["r0m0"]), "#id?is=r0m1")

    def lists():
        files = (downloaded(go(page, "#verdicts"), f"Download {name}.csv")[1] for name in ("known", "cleared"))
        return [sorted(record["id"] for record in records(data)) for data in files]

    page.keyboard.press("x")
    go(page, "#case-0").keyboard.press("c")
    assert [row[0] for row in rows(page, "Members")] == [
        "r0m0 cleared",
        "r0m1 cleared",
        "r0m2 confirmed",
        "r0m3 confirmed",
    ]
    press(go(page, "#case-1"), "Clear")
    assert lists() == [["far", "r0m2", "r0m3", "r1m0"], ["r0m0", "r0m1", "r1m1", "r1m2"]]
    press(go(page, "#case-1"), "Clear")  # takes it back
    press(go(page, "#case-0"), "Confirm 2 of them too")
    assert [row[0] for row in rows(page, "Members")] == [f"r0m{at} confirmed" for at in range(4)]
    assert go(page, "#verdicts").get_by_role("button", name="cleared.csv (0 ids)").is_disabled()


def test_where_the_browser_keeps_no_marks_the_page_says_so(visit):
    page = visit(made_up_rings(accounts(3)), "#case-0")
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new DOMException('', 'QuotaExceededError') } }")
    press(page, "Confirm")
    assert "does not keep your marks" in page.inner_text("#view")
    assert len(records(downloaded(go(page, "#verdicts"), "known.csv")[1])) == 3


def test_a_large_ring_shows_a_sign_of_work_before_it_is_drawn(visit):
    page = visit(made_up_rings([range(13_000)], shape=lambda members, _: [(0, other) for other in members[1:]]))
    first_frame = """() => new Promise(done => {
        const state = () => [busy.hidden, view.querySelector("h1").innerText, !!view.querySelector("canvas")];
        addEventListener("hashchange", () => requestAnimationFrame(() => done(state())));
        location.hash = "case-0";
    })"""
    assert page.evaluate(first_frame) == [False, "Case 0 ring 0 of this run", False]
    assert (len(rows(page, "Members")), page.locator(".picture canvas").count()) == (15, 1)


def test_hostile_ids_stay_text_in_tables_searches_links_and_files(visit):
    run = made_up_rings([HOSTILE], names=[None] * len(HOSTILE), shared=HOSTILE[:4], weighted=True)
    run.stats["settings"]["weight"] = HOSTILE[0]
    page = visit(with_doubts(with_known(run, []), HOSTILE[0]))
    for hostile in HOSTILE:
        search(page, hostile)
        page.keyboard.press("Enter")
        if hostile in HOSTILE[:4]:  # an item has the same text
            page.locator("table[aria-label=Matches] a").first.click()
        assert settled(page).locator(".selected bdi").all_text_contents() == [SPELLED.get(hostile, hostile)]
    assert page.locator("script").count() == 2
    assert page.locator("img").count() == 0

    name, data = downloaded(page)
    assert name == "case-0.csv"
    assert data.startswith(b"\xef\xbb\xbfring,id,")
    assert [record["id"] for record in records(data)] == [f"'{each}" if each[0] in "=@-" else each for each in HOSTILE]


@pytest.mark.parametrize(
    "ids", [[2**53 + 1, 2**63 - 1, -5], ["007", " =x", "'+y"], ["MAR1", "a,b", 'b\t"@c'], ["0xe1", "x;=1+1;", "＝1"]]
)
def test_the_download_is_what_export_writes_and_large_integers_are_exact(visit, ids):
    run = with_cases(with_known(made_up_rings([ids], names=["=a", None, "b"]), ids[:1]), made_up_rings([]))
    run = replace(run, edges=run.edges.append_column("weight", pa.array([2**53 + 1, 2**60 + 1, 1])))
    page = visit(run, "#case-0")
    assert rows(page, "Members")[0][3] == f"{2**53 + 2**60 + 2:,}"
    ours, exported = records(downloaded(page)[1]), records(member_csv.encode(run))
    for record in ours + exported:
        record["ring_score"] = float(record["ring_score"])
    assert [list(record.items()) for record in ours] == [list(record.items()) for record in exported]
    assert rows(page, "Members")[1][0] == str(ids[1]).strip()


def test_the_policy_forbids_requests_and_markup(visit):
    page = visit(made_up_rings([[1, 2]]))
    assert page.evaluate("fetch('data:,x').then(() => 'fetched', () => 'refused')") == "refused"
    assert page.evaluate("() => { try { document.body.innerHTML = '<b>' } catch (error) { return error.name } }")
    assert "Content Security Policy" in " ".join(settled(page).faults)
    page.faults.clear()


def test_the_keyboard_alone_will_do(visit):
    page = visit(made_up_rings(accounts(3, 5, 4)))
    keys = page.keyboard

    def tab_to(text):
        for _ in range(30):
            keys.press("Tab")
            if page.evaluate("document.activeElement.textContent") == text:
                return keys.press("Enter")
        pytest.fail(f"{text} is out of the keyboard's reach")

    tab_to("Size")
    tab_to("Case 1")
    assert title(page) == "Case 1 ring 1 of this run"
    tab_to("r1m3")
    assert len(rows(page, "Evidence")) == 4
    assert page.evaluate("document.activeElement.textContent") == "r1m3"
    keys.press("j")
    assert title(page) == "Case 2 ring 2 of this run"  # the next by size
    keys.press("Escape")
    assert settled(page).evaluate("document.activeElement.textContent") == "Case 2"
    keys.type("/r0m1\n")
    assert title(page) == "Case 0 ring 0 of this run"


@pytest.fixture(scope="module")
def busy_run():
    members = [[f"0x{ring:02x}{at:038x}" for at in range(40)] for ring in range(22)]
    items = [f"https://example.org/{'a-long-path/' * 4}{at}" for at in range(12)]
    run = made_up_rings(members, shared=items, weighted=True, timed=True)
    run = with_doubts(with_known(run, members[0][:3], informative=False), "Half of the rows have one item.")
    return with_cases(run, made_up_rings(members[1:]))


def test_it_fits_a_phone_with_names_beside_their_figures(visit, busy_run):
    page = visit(busy_run, viewport=PHONE)
    for address in "#rings", "#suspects", "#about", "#find?q=0x", f"#id?is=0x{5:040x}", "#verdicts", "#case-0":
        assert cut_off(go(page, address)) == [], address
    assert go(page, "#rings").locator("#set-list tbody tr:first-child .names li").first.is_visible()


def test_it_prints_whole_and_on_white(visit, busy_run):
    page = visit(busy_run, color_scheme="dark")
    colours = (
        "[getComputedStyle(document.body).backgroundColor, getComputedStyle(document.querySelector('canvas')).filter]"
    )
    assert page.evaluate(colours) == ["rgb(20, 20, 20)", "invert(0.92) hue-rotate(180deg)"]
    assert printed(page).evaluate(colours) == ["rgb(255, 255, 255)", "none"]
    for address in "#rings", "#about", "#case-0":
        assert cut_off(printed(go(page, address))) == [], address
    assert [len(rows(page, table)) for table in ("Members", "Items", "Evidence")] == [40, 12, 480]
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert len(rows(page, "Evidence")) == 15


def test_without_scripts_the_overview_and_the_first_rings_read(visit, busy_run):
    page = visit(busy_run, java_script_enabled=False, viewport=PHONE)
    text = page.inner_text("body")
    wanted = [
        "22 rings among",
        "This graph does not explain these cases",
        "Half of the rows have one item",
        "1 new",
        "The held-out check",
        "Case 18",
        f"0x13{9:038x}",
        "in ring 0, where 3 of 40 are known",
    ]
    assert sorted(wanted, key=text.index) == wanted
    assert page.locator("input:visible, textarea:visible, button:visible").count() == 0


def test_beyond_the_budget_the_page_says_what_is_missing(visit, monkeypatch):
    monkeypatch.setattr(page_data, "TABLE_BYTES", 1000)
    monkeypatch.setattr(page_data, "MOST_SETS", 4)
    members = accounts(200, 30, 3, 3, 3)  # too many members, too many edges, two that fit, and one beyond the list
    page = visit(made_up_rings(members))
    assert re.search("the last 1 ring.* 1 ring that it cannot open", page.inner_text("#rings .caution"))
    search(page, "r0m7")
    assert page.inner_text(".absent") == "Not in this page, which lacks some of the rings."
    assert title(go(page, "#case-4")) == "Case 4 is not in this page"
    go(page, "#rings")
    assert page.locator("#download").is_hidden()
    for ring, shown, is_whole in (0, 0, False), (1, 15, False), (3, 3, True):
        go(page, f"#case-{ring}")
        assert len(rows(page, "Members")) == shown
        assert (f"activecomm export FOLDER --ring {ring}" in page.inner_text("#view")) != is_whole
    assert rows(page, "Evidence") == [list(pair) for pair in combinations(members[3], 2)]


def test_a_run_without_rings_or_with_cut_evidence_says_so(visit):
    page = visit(made_up_rings([]))
    assert "That clears nobody" in page.inner_text("main")
    assert search(page, "7") == "No match for “7”"

    limit = {"option": "max_edges", "value": 12, "effect": "some evidence is missing"}
    run = made_up_rings([range(5), range(5, 9), range(9, 12)], limits=[limit])
    page = visit(replace(run, edges=run.edges[:12]), "#case-0")
    for is_cut in False, True, True:
        assert ("were not kept" in settled(page).inner_text("#view")) == is_cut
        page.keyboard.press("j")
