"""The pages that the commands write, used in a browser and held against the tables and the input."""

import csv
import json
from collections import Counter
from itertools import combinations, pairwise
from pathlib import Path

import pandas as pd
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
    tips,
    title,
    visit,
)

from activecomm_spark._cli.main import main
from activecomm_spark._output.reopen import load_run

# ruff: noqa: F401, F811
pytestmark = pytest.mark.browser

WIKI = "https://en.wikipedia.org/wiki/"
FRAUD = ["=1+1", "Lee, Bo", 'say "hi"', "#7", "007", "x;y", "Zoë Quill", *(f"f{at}" for at in range(5))]
FAMILY, BRIEF, TEAM = ([f"{name}{at}" for at in range(size)] for name, size in (("h", 9), ("b", 7), ("t", 6)))
STORED = sorted(path.parent for path in (Path(__file__).parents[1] / "fixtures").glob("format-*/*/run.json"))


def table(folder, name):
    return pd.read_parquet(folder / name)


def stats(folder):
    return json.loads((folder / "run.json").read_text())


def find_rings(folder, cliques, *flags):
    """They stand out from a chain of 400 others."""
    pairs = [*pairwise(f"solo{at}" for at in range(400)), *(pair for each in cliques for pair in combinations(each, 2))]
    pd.DataFrame(pairs, columns=["src", "dst"]).to_parquet(f"{folder}.parquet")
    assert main(["rings", f"--edges={folder}.parquet", f"--output={folder}", *flags]) == 0
    return folder


@pytest.fixture(scope="module")
def first_day(spark, tmp_path_factory):
    return find_rings(tmp_path_factory.mktemp("days") / "1", [FRAUD, FAMILY, BRIEF, TEAM], "--known=t0,solo1")


def test_rings_and_suspects_are_searched_filtered_and_downloaded(visit, first_day, tmp_path):
    page, rings = visit(first_day), table(first_day, "rings")
    assert search(page, "h") == "No match for “h”"
    page.keyboard.press("Enter")
    assert address_of(page) == "#find?q=h"
    assert search(page, '"Lee, Bo","h1","h99"') == "2 of 3 found"
    assert page.locator(".absent li").all_inner_texts() == ["h99"]

    press(go(page, "#rings"), "Score")
    third = rows(page, "Rings")[2][4]
    page.get_by_label("Score from").fill(third)
    strongest = [f"Case {case}" for case in rings.nlargest(3, "score").case]
    assert [row[0] for row in rows(reloaded(page), "Rings")] == strongest
    follow(page, strongest[1]).go_back()
    assert [row[0] for row in rows(page, "Rings")] == strongest

    assert main(["export", str(first_day), "--suspects", f"--to={tmp_path}/suspects.csv"]) == 0
    assert downloaded(follow(page, "Suspects"))[1] == (tmp_path / "suspects.csv").read_bytes()


def test_a_cases_address_and_the_verdicts_carry_over_to_the_next_day(visit, first_day, tmp_path):
    page, links = visit(first_day), {}
    for member in "f0", "h0", "b0", "t1":
        search(page, member)
        page.keyboard.press("Enter")
        links[member] = address_of(page).partition("?")[0]
    assert address_of(go(page, "#ring-0")) == "#case-0" == links["t1"]

    press(go(page, links["f0"]), "Confirm")
    press(go(page, links["h0"]), "Clear")
    follow(follow(page, "Suspects"), "t1")
    assert [row[0] for row in rows(page, "Nearest known ids")] == ["t0"]
    press(page, "Clear")
    follow(reloaded(page), "Verdicts")
    assert len(rows(page, "Marks")) == 3
    for name in "known.csv", "cleared.csv":
        (tmp_path / name).write_bytes(downloaded(page, name)[1])

    lists = [f"--known={tmp_path}/known.csv", f"--cleared={tmp_path}/cleared.csv", f"--previous={first_day}"]
    second = find_rings(tmp_path / "2", [[*FRAUD, "late1", "late2"], FAMILY, TEAM], *lists)
    verdicts = table(second, "verdicts")
    assert set(verdicts.id[verdicts.known]) == {*FRAUD, "t0", "solo1"}
    assert set(verdicts.id[verdicts.cleared]) == {*FAMILY, "t1"}

    page = visit(second)
    dates = [stats(folder)["run"][:16].replace("T", " ") for folder in (second, first_day)]
    assert page.inner_text(
        "#dates"
    ) == "Run of {} UTC. It is day 2 of its chain, and follows the run of {} UTC.".format(*dates)
    members = table(second, "members").set_index("id")
    assert members.ring["t1"] != 0
    for member, ids in {"t1": TEAM, "h0": FAMILY}.items():
        assert {record["id"] for record in records(downloaded(go(page, links[member]))[1])} == set(ids)
        assert address_of(page) == links[member]
    assert title(go(page, links["f0"])).endswith("grown")
    assert sorted(page.locator(".changes li").all_inner_texts()) == ["late1", "late2"]
    assert title(go(page, links["b0"])).endswith("is gone")
    assert sorted(rows(page, "Members")) == [[member, "no ring"] for member in BRIEF]
    assert title(go(page, "#case-4")) == "This run has no case 4"
    assert search(page, '["solo1", "b3", "Zoë Quill", "solo200"]') == "3 of 4 found"
    assert [row[0] for row in rows(page, "Matches")] == ["solo1 known", "b3", "Zoë Quill known"]
    assert rows(go(page, "#verdicts"), "Marks") == []


@pytest.fixture(scope="module")
def wikispeedia(spark, shared, tmp_path_factory):
    """With URLs as ids."""
    folder = tmp_path_factory.mktemp("wikispeedia")
    links = WIKI + pd.read_parquet(shared / "graphs" / "wikispeedia.parquet")
    links.to_parquet(folder / "links.parquet")
    assert main(["detect", f"--edges={folder}/links.parquet", "--top-q=1000", f"--output={folder}/out"]) == 0
    return folder / "out", links


def test_every_vertex_is_found_and_every_community_downloads_whole(visit, wikispeedia, tmp_path):
    folder, _ = wikispeedia
    page, members = visit(folder), table(folder, "members")
    assert main(["export", str(folder), f"--to={tmp_path}/all.csv"]) == 0
    ours, exported = records(downloaded(page)[1]), records((tmp_path / "all.csv").read_bytes())
    for record in ours + exported:
        record["likeness"] = float(record["likeness"] or 0)
    assert sorted(ours, key=str) == sorted(exported, key=str)
    assert search(page, "\t".join(members.id)) == f"{len(members):,} of {len(members):,} found"
    last = table(folder, "vertices").iloc[-1]
    search(page, last.id)
    page.keyboard.press("Enter")
    assert title(page).startswith(f"Community {last.community}")
    assert page.locator(".selected td").all_inner_texts()[1:3] == ["1,000", f"{last.locality:,}"]


def test_the_map_names_and_leads_to_a_community_with_its_edges_and_shared_neighbours(visit, wikispeedia):
    folder, links = wikispeedia
    page, members, communities = visit(folder), table(folder, "members"), table(folder, "communities")
    for row in communities[communities.kind != "leftover"].itertuples():
        name = page.locator(f"#map a[href='#community-{row.community}'] .leader").text_content().strip("…")
        assert len(name) >= 4
        assert name in row.top_members[0].removeprefix(WIKI)

    community = communities.iloc[(communities.whole_size - communities["size"]).argmax()]
    ids = set(members.id[members.community == community.community])
    page.locator(f"#map a[href='#community-{community.community}']").click()
    assert title(page) == f"Community {community.community} close-knit"
    assert [row[0] for row in rows(page, "Shared neighbours")] == list(community.top_shared_neighbours)
    press(page, "Drawing")
    assert {text.split()[0] for text in tips(page, step=6) if " – " not in text} == ids

    inside = links[links.src.isin(ids) & links.dst.isin(ids) & (links.src != links.dst)].drop_duplicates()
    pairs = Counter(frozenset(pair) for pair in inside.itertuples(index=False))
    assert {row[0] for row in rows(printed(page), "Members")} == ids
    assert {frozenset(row[:2]): int(row[2]) for row in rows(page, "Evidence")} == pairs


def test_the_list_parts_the_close_knit_from_the_hubs_and_the_method_has_its_own_figures(visit, wikispeedia):
    folder, _ = wikispeedia
    page, communities = visit(folder), table(folder, "communities")
    shown = {int(row[0].split()[1]): (row[2], float(row[6])) for row in rows(page, "Communities")}
    for row in communities.itertuples():
        assert shown[row.community] == (row.kind, pytest.approx(row.median_neighbourhood_density, rel=0.005))
    assert {row[2] for row in rows(follow(page, "Close-knit"), "Communities")} == {"close-knit"}

    why, count = follow(page, "Method").inner_text("#why"), sum(communities.kind != "leftover")
    assert f"gave {count} communities" in why
    assert f"holds the {communities['size'][communities.kind == 'leftover'].sum()} vertices" in why
    assert page.locator("#why img").count() == 0


@pytest.fixture(scope="module")
def enron(spark, shared, tmp_path_factory):
    folder = tmp_path_factory.mktemp("enron") / "out"
    given = [f"--edges={shared}/graphs/enron.parquet", "--time-col=time", "--every=7d", "--top-q=10", "--hops=0"]
    assert main(["scan", *given, f"--output={folder}"]) == 0
    return folder


def test_a_scan_charts_each_periods_largest_rise_and_a_vertexs_own_series(visit, enron, shared):
    with (shared / "expected" / "enron.scan.hops0.csv").open() as file:
        expected = {row["period"]: row for row in csv.DictReader(file) if float(row["z"]) > 0}
    page = visit(enron)
    page.locator("#rises canvas").scroll_into_view_if_needed()
    bars = {tuple(text.split(" | ")): place for text, place in tips(page, "#rises", step=4, down=200).items()}
    assert {week[:10]: (float(rise.split()[1]), vertex) for week, rise, vertex in bars} == {
        week: (pytest.approx(float(row["z"]), rel=0.005), row["id"]) for week, row in expected.items()
    }

    week, _, vertex = highest = max(bars, key=lambda bar: float(bar[1].split()[1]))
    page.mouse.click(bars[highest][0] + 1, bars[highest][1] + 50)
    assert (title(page), rows(page, "Members")[0][0]) == (week, vertex)
    mail = pd.read_parquet(shared / "graphs" / "enron.parquet").query("src != dst")
    mail["week"] = pd.to_datetime(mail.time, utc=True).dt.tz_localize(None).dt.to_period("W").dt.start_time.astype(str)
    own = mail[(mail.src == int(vertex)) | (mail.dst == int(vertex))].drop_duplicates(["src", "dst", "week"])
    series = {
        text[:10]: int(text.split(" | ")[1].split()[1])
        for text in tips(follow(page, vertex), ".series", step=4, down=200)
    }
    assert (len(series), {week: degree for week, degree in series.items() if degree}) == (189, dict(Counter(own.week)))


def test_every_kind_of_page_fits_a_phone_and_a_sheet(visit, first_day, wikispeedia, enron):
    views = {
        first_day: ["#", "#suspects", "#id?is=t1"],
        wikispeedia[0]: ["#", "#method", "#community-0", f"#id?is={WIKI}Europe"],
        enron: ["#", "#period-2001-08-20", "#id?is=94"],
    }
    for folder, addresses in views.items():
        page = visit(folder, viewport=PHONE)
        for address in addresses:
            assert cut_off(go(page, address)) == [], address
        for address in addresses:
            assert cut_off(printed(go(page, address))) == [], address


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: f"{folder.parent.name}/{folder.name}")
def test_a_folder_of_any_release_gives_a_page_that_opens_its_sets(visit, folder):
    run = load_run(None, str(folder))
    members = run.members if stats(folder)["command"] == "rings" else run.vertices
    page, member = visit(run), str(members["id"][-1])
    for tab in page.locator("#tabs a").all():
        tab.click()
        assert title(page)
    search(page, member)
    page.locator("table[aria-label=Matches] a").first.click()
    assert member in page.inner_text(".selected .words")
    assert member in [record["id"].lstrip("'") for record in records(downloaded(page)[1])]
