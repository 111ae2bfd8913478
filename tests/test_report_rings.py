"""The summary, the report and the plot of rings, on made-up runs."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from fixtures.runs import made_up_rings
from matplotlib.figure import Figure
from test_report import MARKUP, Page

from activecomm_spark import InputError, RingResult
from activecomm_spark._report.remarks import evidence
from activecomm_spark._report.ring_drawing import draw
from activecomm_spark._report.ring_page import render_rings
from activecomm_spark._report.summary import summary, summary_html


def chain(group, _):
    return pairwise(group)


def words(html):
    return " ".join(" ".join(Page(html).texts).split())


def test_the_summary_names_members_limits_fates_and_columns():
    limit = {"option": "max_seeds", "value": 50_000, "effect": "weaker rings may remain"}
    fates = [(8, "ring", 0), (5, "no ring", None), (7, "ring", 0), ("x", "absent", None)]
    around = [dict(zip(("id", "fate", "ring"), fate, strict=True)) for fate in fates]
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


def test_a_two_sided_table_shows_its_items_how_rare_they_are_and_when():
    run = made_up_rings([["ann", "bob", "cy"]], shared=["common", "rare"])
    text = summary(run)
    assert "1 ring among 8,000 actors and 60,000 items" in text
    assert "3 actors share 2 items through 6 ties, where chance gives 3. Its items: rare, common" in text
    assert "Left out 2 items with more than 1,000 actors (--max-actors). The largest: common (4,321), 5" in text
    assert "12 rows had no usable time" in text
    assert "'account' as the actor, 'link' as the item, 'at' as the time (epoch seconds)" in text
    page = render_rings(run)
    # The six rows are ten seconds apart, and the last two a day later.
    assert "They did so in 2 bursts, over 24 h." in words(page)
    assert "rare 3 52 2021-09-26 18:00:10 2 20 s common 3 53 2021-09-26 18:00:00 2 20 s" in words(page)
    assert (Page(page).tags.count("circle"), Page(page).tags.count("rect")) == (3, 2)


@pytest.mark.parametrize(
    ("expected", "leaving", "ending"),
    [(3.4, 1, "gives 3."), (0.31, 1, "gives 0.3."), (1e-5, 0, "gives almost none, and no edge to anyone else.")],
)
def test_the_evidence_is_one_plain_sentence(expected, leaving, ending):
    ring = {"size": 41, "internal_edges": 1512, "expected_edges": expected, "leaving_edges": leaving}
    assert evidence(ring) == f"41 members with 1,512 edges among them, where chance {ending}"


def test_no_ring_is_said_plainly_and_clears_nobody():
    run = made_up_rings([])
    assert summary(run).startswith("No ring among 90,000 vertices\nRead the columns")
    assert "That clears nobody" in words(render_rings(run))
    with pytest.raises(InputError, match="no ring was found"):
        RingResult(None, run).plot()


def test_a_huge_ring_and_thousands_of_rings_make_a_modest_page():
    run = made_up_rings([range(5000), *(range(start, start + 5) for start in range(5000, 20_000, 5))], shape=chain)
    page = render_rings(run)
    text = words(page)
    assert len(page) < 600_000
    assert re.findall(r'id="ring-(\d+)"', page) == [str(ring) for ring in range(50)]
    for phrase in "evidence, not a verdict", "100 of the 5,000 members", "4,900 more members", "2,951 more rings":
        assert phrase in text


def test_a_ring_whose_edges_were_cut_says_so():
    run = made_up_rings([range(5), range(5, 9)])
    assert "were not kept" not in render_rings(run)
    assert render_rings(replace(run, edges=run.edges[:10])).count("were not kept") == 1


@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize("render", [summary_html, render_rings])
def test_ids_names_and_items_stay_text(render, two_sided):
    def page(texts):
        groups = [[text, f"{at}"] for at, text in enumerate(texts)] * 12  # past the drawn rings, into the list
        names = [name for text in texts for name in (None, f"{text}!")] * 12
        around = [{"id": text, "fate": "ring", "ring": 0} for text in texts]
        return Page(render(made_up_rings(groups, names=names, shared=texts if two_sided else None, around=around)))

    marked_up = page(MARKUP)
    assert marked_up.tags == page(list("abcde")).tags
    assert all(f"{text}!" in " ".join(marked_up.texts) for text in MARKUP)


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
