"""The page of rings as it is written, and their plot, on made-up runs. report/test_browser.py uses the page."""

import base64
import hashlib
import json
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pytest
from fixtures.runs import made_up_identifiers, made_up_rings, with_doubts, with_known
from matplotlib.figure import Figure

from activecomm_spark import InputError, RingResult
from activecomm_spark._report import page_data
from activecomm_spark._report.page import render_report
from activecomm_spark._report.ring_drawing import draw
from report.test_report import MARKUP, Page, stored


def chain(members, _):
    return pairwise(members)


@pytest.mark.parametrize("two_sided", [False, True])
def test_ids_names_items_and_messages_stay_text(two_sided):
    def html(texts):
        rings = [[text, f"{at}"] for at, text in enumerate(texts)]
        names = [name for text in texts for name in (None, f"{text}!")]
        around = [{"id": text, "fate": "ring", "ring": 0} for text in texts]
        run = made_up_rings(rings, names=names, shared=texts if two_sided else None, around=around)
        return render_report(with_doubts(with_known(run, texts[:1]), *texts))

    texts = [*MARKUP, "<!--<script>", "a\u2028\u202eb"]
    marked_up = html(texts)
    assert Page(marked_up).tags == Page(html(list("abcdefg"))).tags
    assert {f"{text}!" for text in MARKUP} <= set(Page(marked_up).texts)
    assert stored(marked_up)["members"]["columns"]["id"][::2] == texts
    assert not any(unsafe in marked_up for unsafe in ("<!--", "\u2028", "\u202e"))


def test_the_page_names_no_address_and_allows_only_its_own_script():
    html = render_report(made_up_rings([[1, 2, 3]]))
    assert all(link.startswith(("#", "data:")) for link in Page(html).links)
    assert not any(outside in html for outside in ("://", "url(", "\nimport "))
    script = re.search('<script type="module">(.*?)</script>', html, re.DOTALL)[1]
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    assert re.search(f"default-src 'none';.* script-src 'sha256-{re.escape(digest)}';", html)


def test_the_stored_edges_name_the_right_ends_whatever_the_order_of_the_rows():
    run = made_up_identifiers([list("abcd"), list("efg")])
    data = stored(render_report(replace(run, edges=run.edges[::-1], items=run.items[::-1])))

    def column(table, name, ring):
        return data[table]["columns"][name][slice(*data[table]["starts"][ring : ring + 2])]

    found = [
        (
            ring,
            column("members", "id", ring)[src],
            column("items", "item", ring)[dst],
            column("items", "column", ring)[dst],
        )
        for ring in (0, 1)
        for src, dst in zip(column("edges", "src", ring), column("edges", "dst", ring), strict=True)
    ]
    assert sorted(found) == sorted(tuple(row.values()) for row in run.edges.to_pylist())


def test_numbers_that_a_script_would_round_are_stored_as_text():
    run = made_up_rings([[2**53 + 1, 7, -(2**63)]])
    run = replace(run, edges=run.edges.append_column("weight", pa.array([2**53 + 1, 5, None])))
    data = stored(render_report(replace(run, rings=run.rings.append_column("internal_weight", [[float("inf")]]))))
    assert data["members"]["columns"]["id"] == ["9007199254740993", "7", "-9223372036854775808"]
    assert data["edges"]["columns"]["weight"] == ["9007199254740993", 5, None]
    assert data["sets"]["internal_weight"] == [None]


def test_the_budget_bounds_the_page_and_leaves_out_whole_rings(monkeypatch):
    monkeypatch.setattr(page_data, "TABLE_BYTES", 20_000)
    sizes = [5, 1000, *[5] * 99]
    run = made_up_rings(
        [[f"{ring}-{at}".ljust(100) for at in range(size)] for ring, size in enumerate(sizes)], shape=chain
    )
    members = stored(render_report(run))["members"]
    assert 18_000 < len(json.dumps(members["columns"], separators=(",", ":"))) < 20_100
    assert members["missing"][:2] == [1, 38]
    assert np.diff(members["starts"]).tolist() == [
        size * (ring not in members["missing"]) for ring, size in enumerate(sizes)
    ]


def test_a_setting_is_told_once_and_as_it_was_used():
    run = made_up_rings([[1, 2]], shared=["x"])
    texts = Page(render_report(replace(run, stats=run.stats | {"input": {"directed": True, "format": "csv"}}))).texts
    assert [texts[at + 1] for at, text in enumerate(texts) if text in ("directed", "format")] == ["False", "csv"]


def test_the_held_out_check_is_drawn_to_scale():
    run = with_known(made_up_rings([[1, 2, 3]]), [1])
    curve = [{"share": 0.01, "found": 18, "expected": 0.72}, {"share": 0.1, "found": 72, "expected": 7.2}]
    run.stats["known"]["check"]["curve"] = curve
    heights = np.array(re.findall(r'<rect [^>]*height="(.*?)"', render_report(run)), float)
    assert heights / heights.max() == pytest.approx([0.25, 0.01, 1, 0.1])


def test_each_member_of_a_chain_is_drawn_beside_the_next():
    order = np.random.default_rng(1).permutation(30)
    drawing = draw(made_up_rings([range(30)], shape=lambda *_: pairwise(order.tolist())).only(0))
    points = drawing.points[order]
    apart = np.linalg.norm(points[:, None] - points, axis=2) + np.eye(30)
    assert (abs(apart.argmin(axis=1) - np.arange(30)) == 1).all()
    assert apart.min() > 0.03


def test_two_hubs_with_the_same_neighbours_are_drawn_apart():
    run = made_up_rings([range(90)], shape=lambda *_: [(hub, leaf) for hub in (0, 1) for leaf in range(hub + 1, 90)])
    first, second = draw(run.only(0)).points[:2]
    assert np.linalg.norm(first - second) > 0.05


def test_the_drawn_part_of_a_large_ring_hangs_together():
    # The first members, which are the strongest, have no edge among them.
    order = [member for at in range(500) for member in (at, 500 + at)]
    drawing = draw(made_up_rings([range(1000)], shape=lambda *_: pairwise(order)).only(0))
    assert (len(drawing.members), len(drawing.lines)) == (100, 99)


@pytest.mark.parametrize("shared", [None, ["$\\nosuch{$"]])
def test_a_plot_labels_the_ring_asked_for_with_plain_text(shared):
    found = RingResult(None, made_up_rings([["a", "b"], MARKUP[2:4]], shared=shared))
    ax = found.plot(1, Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.texts] == MARKUP[2:4] + (shared or [])
    with pytest.raises(InputError, match="ring is 2; give a whole number from 0 to 1"):
        found.plot(2)


def test_a_plot_keeps_equal_values_of_two_columns_apart():
    ax = RingResult(None, made_up_identifiers([list("abc")])).plot(0, Figure().add_subplot())
    label_at = {tuple(text.xy): text.get_text() for text in ax.texts}
    lines = {tuple(label_at[tuple(end)] for end in line) for line in ax.collections[0].get_segments()}
    assert lines == {("a", "device=v0-0"), ("b", "device=v0-0"), ("b", "ip=v0-0"), ("c", "ip=v0-0")}


def test_there_is_nothing_to_plot_without_a_ring():
    with pytest.raises(InputError, match="no ring was found"):
        RingResult(None, made_up_rings([])).plot()
