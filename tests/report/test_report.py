import base64
import gzip
import io
import json
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser
from itertools import combinations
from pathlib import Path

import matplotlib
import numpy as np
import pyarrow as pa
import pytest
from fixtures.runs import as_top, made_up_run, with_doubts
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from PIL import Image
from scipy.spatial.distance import pdist

import activecomm_spark
from activecomm_spark._errors import InputError
from activecomm_spark._report import page_data
from activecomm_spark._report.discs import disc_map
from activecomm_spark._report.figures import plot_map, plot_similarity, plot_spectrum
from activecomm_spark._report.page import render_report
from activecomm_spark._report.summary import summary_html

MARKUP = ["<script>alert(1)</script>", '"><img src=x onerror=y>', "{{ 7 * 7 }}", "$\\nosuch{$", "東京 &amp;"]


class Page(HTMLParser):
    """A page as a browser would take it apart."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def stored(html):
    """The data that the page holds for its script."""
    data = json.loads(re.search('type="application/json">(.*?)</script>', html, re.DOTALL)[1])
    return data | json.loads(gzip.decompress(base64.b64decode(data["packed"])))


def id_ranges(count, size):
    return [range(size * i, size * (i + 1)) for i in range(count)]


def python(code, *paths, cwd):
    """Run code in a new interpreter, where nothing has been imported yet."""
    setup = f"import sys; sys.path[:0] = {[*map(str, paths), str(Path(__file__).parents[1])]}\n"
    setup += "from fixtures.runs import made_up_run; run = made_up_run([['a', 'b'], ['c']])\n"
    done = subprocess.run([sys.executable, "-c", setup + code], capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("render", [summary_html, render_report])
def test_ids_names_and_settings_stay_text(render):
    def page(texts):
        ids = [[text] for text in texts] + [[f"named {i}"] for i in range(len(texts))]
        run = made_up_run(ids, names=[None] * len(texts) + [f"{text}!" for text in texts], src=texts[0])
        run.stats["input"] = {texts[1]: texts[1]}
        return Page(render(run))

    marked_up = page(MARKUP)
    assert marked_up.tags == page(list("abcde")).tags
    assert {*MARKUP, *(f"{text}!" for text in MARKUP)} <= set(marked_up.texts)


@pytest.mark.parametrize(("count", "size"), [(1, 1), (2, 30), (45, 3), (500, 2)])
def test_the_report_is_one_file_with_its_pictures_and_every_community(count, size):
    html = render_report(made_up_run([[f"v{i}" for i in ids] for ids in id_ranges(count, size)]))
    page = Page(html)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert not any(outside in html for outside in ("://", "url(", "\n@import"))
    pictures = [base64.b64decode(link.partition(",")[2]) for link in page.links if "image/png" in link]
    assert [len(Image.open(io.BytesIO(png)).getcolors(1 << 24)) > 10 for png in pictures] == [True] * 2
    assert page.tags.count("circle") == 2 * min(count, 150)
    assert sorted(stored(html)["members"]["columns"]["id"]) == sorted(f"v{i}" for i in range(count * size))
    assert {"90,000", "45,678", "23,456", "12,345"} <= set(page.texts)


def test_the_report_opens_with_its_doubts_and_forbids_the_network():
    html = render_report(with_doubts(made_up_run([["a", "b"]]), "Half of the rows end in <null>."))
    assert html.index("<h1") < html.index("Half of the rows end in &lt;null&gt;.") < html.index("The most active")
    assert "content=\"default-src 'none';" in html


def test_the_report_tells_of_outliers_weights_and_a_clusterer_of_the_users():
    run = made_up_run([["a", "b"]], weight="bytes", hops=0, similarity="my_measure")
    run.stats["clustering"] = {"chosen_by": "clusterer", "eigenvalues": []}
    run.stats["search"]["left_after_bound"] = {}
    html = render_report(replace(run, outliers=as_top(made_up_run([["loner"]])).vertices))
    assert (stored(html)["outliers"]["id"], stored(html)["weight"]) == (["loner"], "bytes")
    assert "A clusterer supplied by the user chose this number." in Page(html).texts
    assert Page(html).tags.count("img") == 1


def test_beyond_the_budget_each_community_keeps_the_edges_among_its_leaders(monkeypatch):
    monkeypatch.setattr(page_data, "TABLE_BYTES", 6000)
    data = stored(render_report(made_up_run([range(60), range(60, 110), range(110, 115)])))
    edges, starts = data["edges"]["columns"], data["edges"]["starts"]
    assert (data["cut"], data["members"]["missing"], data["edges"]["missing"]) == ([0, 1], [], [])
    assert 5500 < len(json.dumps(edges, separators=(",", ":"))) < 6100
    for at, leaders in enumerate([25, 25, 5]):
        pairs = set(list(zip(edges["src"], edges["dst"], strict=True))[starts[at] : starts[at + 1]])
        assert pairs >= set(combinations(range(leaders), 2))


@pytest.mark.parametrize(("method", "pictures"), [("modularity", 1), ("spectral", 2)])
def test_stored_eigenvalues_are_drawn_only_if_the_method_used_them(method, pictures):
    run = made_up_run([["a", "b"], ["c"]])
    run.stats["clustering"]["method"] = method
    assert Page(render_report(run)).tags.count("img") == pictures


def test_the_report_leads_with_tight_communities_and_ends_with_the_leftover():
    run = made_up_run([[f"{name}{i}" for i in range(size)] for name, size in zip("abcd", [30, 30, 2, 9], strict=True)])
    table = run.communities.drop_columns("mean_similarity").append_column(
        "mean_similarity", pa.array([0.9, 0.1, 1, 0.7])
    )
    run.stats["clustering"]["leftover"] = 0
    texts = Page(render_report(replace(run, communities=table))).texts
    wanted = ["d1", "c1", "b1", "a1"]
    assert sorted(wanted, key=texts.index) == wanted


@pytest.mark.parametrize("sizes", [[1], [500, 1, 1], [40] * 25, [300] * 3 + [1] * 200])
def test_no_disc_of_the_map_covers_another_or_leaves_the_picture(sizes):
    community = np.repeat(np.arange(len(sizes)), sizes)
    found = disc_map(0.1 + 0.5 * (community == community[:, None]), community, list(range(len(sizes))))
    x, y, radius = np.array([(disc.x, disc.y, disc.radius) for disc in found.discs]).T
    assert (pdist(np.c_[x, y]) > (radius + radius[:, None])[np.triu_indices(len(x), 1)]).all()
    left, top, width, height = found.box
    assert left <= min(x - radius) < max(x + radius) <= left + width
    assert top <= min(y - radius) < max(y + radius) <= top + height


def test_the_map_joins_only_communities_that_resemble_each_other():
    community = np.arange(40) % 4
    likeness = np.eye(4)
    likeness[0, 3] = likeness[3, 0] = 0.3
    ((one, other, value),) = disc_map(likeness[np.ix_(community, community)], community, [2, 3, 1, 0]).lines
    assert ({one.community, other.community}, value) == ({0, 3}, pytest.approx(0.3))
    assert np.hypot(one.x - other.x, one.y - other.y) < 1.2 * (one.radius + other.radius)


def test_long_urls_are_there_in_full():
    urls = [f"https://example.org/{'path/' * 100}{i}" for i in range(4)]
    assert set(urls) <= set(stored(render_report(made_up_run([urls])))["members"]["columns"]["id"])


def test_the_plot_puts_each_vertex_at_its_place_in_its_communitys_colour():
    run = made_up_run(id_ranges(3, 2))
    ax = Figure().subplots()
    assert plot_map(run, ax) is ax
    (dots,) = ax.collections
    colour_at = dict(zip(map(tuple, dots.get_offsets()), map(to_hex, dots.get_facecolors()), strict=True))
    a, b, c, d, e, f = (colour_at[row["x"], row["y"]] for row in run.vertices.to_pylist())
    assert a == b != c == d != e == f != a
    assert sorted(text.get_text() for text in ax.texts) == ["0", "1", "2"]


@pytest.mark.parametrize("q", [4, 1200])
def test_the_heat_map_has_the_communities_in_the_order_given(q):
    run = made_up_run(id_ranges(2, q // 2))
    alternate = np.arange(q).reshape(2, -1).T.ravel()
    mixed = replace(run, vertices=run.vertices.take(alternate))
    mixed = replace(mixed, similarity=run.similarity[np.ix_(alternate, alternate)])
    ax = Figure().subplots()
    plot_similarity(mixed, ax, [1, 0])
    image = ax.images[0].get_array()
    step = q // len(image)
    expected = (
        np.roll(run.similarity, q // 2, axis=(0, 1)).reshape(len(image), step, len(image), step).mean(axis=(1, 3))
    )
    np.testing.assert_allclose(image, expected)


@pytest.mark.parametrize(("values", "scale"), [([1, 0.9, 0.3, -0.1], "linear"), ([1, 0.01, -0.001], "symlog")])
def test_the_spectrum_shows_the_gap_at_the_chosen_count(values, scale):
    run = made_up_run(id_ranges(2, 2))
    run.stats["clustering"]["eigenvalues"] = values
    ax = Figure().subplots()
    plot_spectrum(run, ax)
    low, high = ax.get_ylim()
    assert low < values[2] < values[0] < high
    assert (ax.get_yscale(), ax.lines[-1].get_xdata()[0]) == (scale, 2.5)


def test_the_plot_makes_its_own_pyplot_figure_when_given_no_axes():
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = plot_map(made_up_run(id_ranges(2, 2)))
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


@pytest.mark.parametrize("show", [plot_map, render_report])
def test_a_run_of_top_has_no_figures(show):
    with pytest.raises(InputError, match="detect"):
        show(as_top(made_up_run([[1]])))


def test_the_report_renders_from_a_zip_and_leaves_matplotlib_as_it_was(tmp_path):
    package = Path(activecomm_spark.__file__).parent
    archive = shutil.make_archive(tmp_path / "shipped", "zip", package.parent, package.name)
    code = """
import matplotlib
before = dict(dict.items(matplotlib.rcParams))  # reading them plainly would pick a backend
from activecomm_spark._report import page
assert "2 communities" in page.render_report(run)
assert dict(dict.items(matplotlib.rcParams)) == before and "matplotlib.pyplot" not in sys.modules
from fixtures.runs import made_up_rings
assert "function route(" in page.render_report(made_up_rings([[1, 2]]))
print(page.__file__)
"""
    assert python(code, archive, cwd=tmp_path).startswith(archive)


def test_the_summary_needs_no_extra_and_the_report_says_that_it_does(tmp_path):
    code = """
sys.modules.update(matplotlib=None, jinja2=None)
from activecomm_spark._report.summary import summary, summary_html
assert "a, b" in summary(run) and "a, b" in summary_html(run)
for module in ("figures", "page"):
    try:
        __import__("activecomm_spark._report." + module)
    except ImportError:
        print(module)
"""
    assert python(code, cwd=tmp_path).split() == ["figures", "page"]
