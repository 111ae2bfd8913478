"""The report of rings, used as an analyst would. The runs are made up, so no Spark is needed."""

import csv
import io
import math
import re
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pyarrow as pa
import pytest
from browsing import browser, downloaded, press, rows, settled, tips, title, visit  # noqa: F401
from fixtures.runs import made_up_identifiers, made_up_rings, with_doubts, with_known

from activecomm_spark._output import member_csv
from activecomm_spark._output.cases import with_cases
from activecomm_spark._report import ring_data

# ruff: noqa: F811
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
PHONE = {"width": 360, "height": 740}


def accounts(*sizes):
    return [[f"r{ring}m{at}" for at in range(size)] for ring, size in enumerate(sizes)]


def listed(page):
    return [int(row[0].removeprefix("Ring ")) for row in rows(page, "Rings")]


def records(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_the_rings_sort_filter_and_turn_pages(visit):
    today = accounts(4, 12, 3, 9, *[5] * 56)
    yesterday = made_up_rings([today[0], today[1][:8], *today[4:]])
    page = visit(with_cases(with_known(made_up_rings(today), ["r3m0", "r3m1", "r40m0"]), yesterday))
    assert listed(page) == list(range(25))
    press(page, "Next")
    assert listed(page) == list(range(25, 50))
    press(page, "Size")
    assert listed(page)[:3] == [1, 3, 4]
    page.get_by_role("button", name="Size").click()
    assert listed(page)[:3] == [2, 0, 4]

    # Ring r scores 20 + 1000 / (1 + r).
    filters = [
        ("Size from", "9", [3, 1]),
        ("to", "4", [2, 0]),
        ("Score from", "400", [0, 1]),
        ("Known from", "1", [40, 3]),
    ]
    for label, value, expected in filters:
        page.get_by_label(label, exact=True).fill(value)
        assert listed(page) == expected
        press(page, "Clear")
    page.get_by_label("Status").select_option("grown")
    assert listed(page) == [1]
    page.get_by_role("link", name="New", exact=True).click()
    assert listed(page) == [2, 3]
    assert [record["id"] for record in records(downloaded(page)[1])] == today[2] + today[3]

    page.goto(page.url.partition("#")[0] + "#case-2")
    assert title(page) == "Ring 4 case 2 steady"


def test_a_search_by_id_name_item_or_number_leads_to_the_ring(visit):
    members = accounts(*[30] * 40)
    names = ["Zoë Quill" if member == "r37m29" else None for ring in members for member in ring]
    page = visit(made_up_identifiers(members, names=names))
    for query, ring, selected in [
        ("r39m2", 39, ["r39m2"]),  # before r39m20
        (" zoë q", 37, ["Zoë Quill r37m29"]),
        ("V38-14", 38, ["v38-14"]),
        ("ring 7", 7, []),
    ]:
        page.get_by_role("searchbox").fill(query)
        page.keyboard.press("Enter")
        assert title(page) == f"Ring {ring}"
        assert [text.strip() for text in page.locator(".selected .words").all_inner_texts()] == selected
    page.go_back()
    assert title(page) == "1 match for “ring 7”"
    page.get_by_role("searchbox").fill("r1m11, r2m12 nobody")
    assert [row[:2] for row in rows(page, "Matches")] == [["r1m11", "Ring 1"], ["r2m12", "Ring 2"]]
    page.get_by_role("searchbox").fill("nobody")
    assert title(page) == "0 matches for “nobody”"


def test_hovering_tells_direction_amounts_times_and_who_is_known(visit):
    payments = [("ann", "bob"), ("ann", "bob"), ("bob", "ann"), ("cy", "bob")]
    run = made_up_rings([["ann", "bob", "cy"]], shape=lambda *_: payments, weighted=True, timed=True)
    page = visit(with_known(run, ["cy"]), "#ring-0")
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
    page = visit(made_up_rings([["payer", "payee"]]), "#ring-0")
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
    page = visit(made_up_rings([range(12)], shape=lambda *_: pairwise(order)), "#ring-0")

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

    page = visit(made_up_rings([range(30)], shape=two_cliques), "#ring-0")
    assert page.get_by_role("button", name="Matrix").get_attribute("aria-pressed") == "true"
    names = {int(text.split()[0]): place for text, place in tips(page, step=12).items() if "ties" in text}
    downwards = [member % 2 for member in sorted(names, key=lambda member: names[member][1])]
    assert downwards in ([0] * 15 + [1] * 15, [1] * 15 + [0] * 15)


def test_a_value_shows_its_column_and_equal_values_stay_apart(visit):
    page = visit(made_up_identifiers([["ann", "bob", "cy"]]), "#ring-0?item=v0-0&column=ip")
    assert rows(page, "Items") == [["device", "v0-0", "2", "2"], ["ip", "v0-0", "2", "2"]]
    assert rows(page, "Evidence") == [["bob", "ip", "v0-0"], ["cy", "ip", "v0-0"]]
    assert {"ann – device: v0-0", "cy – ip: v0-0"} <= set(tips(page))


def test_a_two_sided_ring_shows_its_bursts_and_how_rare_its_items_are(visit):
    page = visit(made_up_rings([["ann", "bob", "cy"]], shared=["common", "rare"]), "#ring-0")
    # The six rows are ten seconds apart, and the last two a day later.
    assert rows(page, "Items") == [["rare", "3", "52", "2", "20 s"], ["common", "3", "53", "2", "20 s"]]
    assert "2 bursts over 24 h, from 2021-09-26 18:00:00 to 2021-09-27 18:00:50 UTC" in page.inner_text(".times")


def test_suspects_have_their_reasons_and_are_found_outside_rings_too(visit):
    run = with_known(made_up_rings(accounts(3, 3)), ["r1m0"])
    loner = {"id": "loner", "rank": 6, "reason": "pays 2 known accounts"}
    suspects = pa.Table.from_pylist([*run.suspects.to_pylist(), loner], run.suspects.schema)
    page = visit(replace(run, suspects=suspects), "#suspects")
    assert rows(page, "Suspects")[4:] == [
        ["5", "r1m2", "Ring 1", "in ring 1, where 1 of 3 are known"],
        ["6", "loner", "none", "pays 2 known accounts"],
    ]
    page.get_by_role("link", name="Ring 1").last.click()
    assert [(row[0], row[3]) for row in rows(page, "Members")] == [("r1m0 known", "–"), ("r1m1", "4"), ("r1m2", "5")]
    page.get_by_role("searchbox").fill("loner")
    assert rows(page, "Matches") == [["loner", "none", "Suspect no. 6: pays 2 known accounts"]]


def test_hostile_ids_stay_text_in_tables_searches_links_and_files(visit):
    run = made_up_rings([HOSTILE], names=[None] * len(HOSTILE), shared=HOSTILE[:4], weighted=True)
    run.stats["settings"]["weight"] = HOSTILE[0]
    page = visit(with_doubts(with_known(run, []), HOSTILE[0]))
    for hostile in HOSTILE:
        page.get_by_role("searchbox").fill(hostile.partition("\n")[0])
        page.keyboard.press("Enter")
        assert settled(page).locator(".selected bdi").all_text_contents() == [SPELLED.get(hostile, hostile)]
    assert page.locator("script").count() == 2
    assert page.locator("img").count() == 0

    name, data = downloaded(page)
    assert name == "ring-0.csv"
    assert data.startswith(b"\xef\xbb\xbfring,id,")
    assert [record["id"] for record in records(data)] == [f"'{each}" if each[0] in "=@-" else each for each in HOSTILE]


@pytest.mark.parametrize(
    "ids", [[2**53 + 1, 2**63 - 1, -5], ["007", " =x", "'+y"], ["MAR1", "a,b", 'b\t"@c'], ["0xe1", "x;=1+1;", "＝1"]]
)
def test_the_download_is_what_export_writes_and_large_integers_are_exact(visit, ids):
    run = with_cases(with_known(made_up_rings([ids], names=["=a", None, "b"]), ids[:1]), made_up_rings([]))
    run = replace(run, edges=run.edges.append_column("weight", pa.array([2**53 + 1, 2**60 + 1, 1])))
    page = visit(run, "#ring-0")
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
    tab_to("Ring 1")
    assert title(page) == "Ring 1"
    tab_to("r1m3")
    assert len(rows(page, "Evidence")) == 4
    assert page.evaluate("document.activeElement.textContent") == "r1m3"
    keys.press("j")
    assert title(page) == "Ring 2"  # the next by size
    keys.press("Escape")
    assert settled(page).evaluate("document.activeElement.textContent") == "Ring 2"
    keys.type("/r0m1\n")
    assert title(page) == "Ring 0"


@pytest.fixture(scope="module")
def busy_run():
    members = [[f"0x{ring:02x}{at:038x}" for at in range(40)] for ring in range(22)]
    items = [f"https://example.org/{'a-long-path/' * 4}{at}" for at in range(12)]
    run = made_up_rings(members, shared=items, weighted=True, timed=True)
    run = with_doubts(with_known(run, members[0][:3], informative=False), "Half of the rows have one item.")
    return with_cases(run, made_up_rings(members[1:]))


def test_it_fits_a_phone_and_a_ring_fits_a_sheet(visit, busy_run):
    page = visit(busy_run, viewport=PHONE)
    for address in "#rings", "#suspects", "#about", "#find?q=0x", "#ring-0":
        page.goto(page.url.partition("#")[0] + address)
        assert settled(page).evaluate("document.documentElement.scrollWidth") == PHONE["width"], address
    for paper in "A4", "Letter":
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_without_scripts_the_overview_and_the_first_rings_read(visit, busy_run):
    page = visit(busy_run, java_script_enabled=False, viewport=PHONE)
    text = page.inner_text("body")
    wanted = [
        "22 rings among",
        "This graph does not explain these cases",
        "Half of the rows have one item",
        "1 new",
        "The held-out check",
        "Ring 19",
        f"0x13{9:038x}",
        "in ring 0, where 3 of 40 are known",
    ]
    assert sorted(wanted, key=text.index) == wanted
    assert page.locator("input:visible, button:visible").count() == 0


def test_beyond_the_budget_the_page_says_what_is_missing(visit, monkeypatch):
    monkeypatch.setattr(ring_data, "TABLE_BYTES", 1000)
    monkeypatch.setattr(ring_data, "MOST_RINGS", 4)
    members = accounts(200, 30, 3, 3, 3)  # too many members, too many edges, two that fit, and one beyond the list
    page = visit(made_up_rings(members))
    assert re.search(
        "the last 1 ring.* 1 ring that it cannot open.* evidence of 1 ring", page.inner_text("#rings .caution")
    )
    assert page.locator("#download").is_hidden()
    for ring, shown, is_whole in (0, 0, False), (1, 15, False), (3, 3, True):
        page.goto(page.url.partition("#")[0] + f"#ring-{ring}")
        assert len(rows(page, "Members")) == shown
        assert (f"activecomm export FOLDER --ring {ring}" in page.inner_text("#view")) != is_whole
    assert rows(page, "Evidence") == [list(pair) for pair in combinations(members[3], 2)]


def test_a_run_without_rings_or_with_cut_evidence_says_so(visit):
    page = visit(made_up_rings([]))
    assert "That clears nobody" in page.inner_text("main")
    page.get_by_role("searchbox").fill("7")
    assert title(page) == "0 matches for “7”"

    limit = {"option": "max_edges", "value": 12, "effect": "some evidence is missing"}
    run = made_up_rings([range(5), range(5, 9), range(9, 12)], limits=[limit])
    page = visit(replace(run, edges=run.edges[:12]), "#ring-0")
    for is_cut in False, True, True:
        assert ("were not kept" in settled(page).inner_text("#view")) == is_cut
        page.keyboard.press("j")
