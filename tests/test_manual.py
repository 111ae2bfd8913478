"""The manual says what the code does: its examples run, and its defaults, flags and links are real."""

import doctest
import re
import shlex
from dataclasses import asdict
from pathlib import Path

import pytest
import reference
from demonstration import FARMS, demonstrate, write_signups

import activecomm_spark
from activecomm_spark._cli.flags import OPTIONS
from activecomm_spark._cli.main import main
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._suspects.options import KnownOptions

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = r"^```{}\n((?:(?!^```).)*)^```\n(?:\n```text\n(.*?)^```)?"


def examples(page, language, folder=None):
    """Each block of code, and the output that is shown under it. The shared JVM keeps the folder that it started in."""
    text = page.read_text().replace("\\\n", "")
    found = re.findall(BLOCK.format(language), text, re.DOTALL | re.MULTILINE)
    return [(code.replace("out/", f"{folder}/out/") if folder else code, shown) for code, shown in found]


def shows(printed, shown):
    """`...` stands for what the page leaves out."""
    return not shown or doctest.OutputChecker().check_output(
        shown, printed, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )


def run_commands(page, folder, capsys):
    count = 0
    for code, shown in examples(page, "sh", folder):
        capsys.readouterr()
        for line in code.splitlines():
            words = shlex.split(re.sub(r"^spark-submit .*jobs/(\w+)\.py", r"activecomm \1", line), comments=True)
            if words[:1] == ["activecomm"]:
                assert main(words[1:]) == 0, line
                count += 1
        printed = capsys.readouterr().out.replace(f"{folder}/", "")
        assert shows(printed, shown), printed
    return count


def run_python(page, names, folder, capsys):
    for code, shown in examples(page, "python", folder):
        capsys.readouterr()
        exec(code, names)
        assert shows(printed := capsys.readouterr().out, shown), printed
    return names


@pytest.mark.usefixtures("spark")
def test_the_demo_finds_what_it_plants_and_the_readme_runs_on_its_graph(tmp_path, capsys):
    assert demonstrate(tmp_path / "out" / "demo") == 0
    shown = capsys.readouterr().out
    farms = re.findall(r"^ farm \d +(\d+) +(\d+) +(\d+) +(\d+)$", shown, re.MULTILINE)
    assert len({ring for _, _, ring, _ in farms}) == len({community for _, community, _, _ in farms}) == FARMS
    assert all(pages == members for pages, _, _, members in farms)
    first, planted = re.search(r"Of the first (\d+) suspects, (\d+) are", shown).groups()
    assert int(planted) >= 0.9 * int(first) > 0

    assert run_commands(PAGES[0], tmp_path, capsys) == 2
    names = run_python(PAGES[0], {}, tmp_path, capsys)
    assert (names["found"].rings.count(), names["result"].vertices.count()) == (FARMS, 500)


@pytest.mark.usefixtures("spark")
def test_the_tutorial_prints_what_it_shows(tmp_path, capsys):
    write_signups(tmp_path / "out" / "demo")
    assert run_commands(ROOT / "docs" / "tutorial.md", tmp_path, capsys) >= 3


@pytest.mark.parametrize("page", [page for page in PAGES[1:] if examples(page, "python")], ids=lambda page: page.name)
def test_the_examples_in_python_print_what_they_show(page, spark, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(run_python(page, {"spark": spark}, tmp_path, capsys)) > 2


def test_the_reference_is_current_and_every_name_has_an_example_that_runs(spark, tmp_path):
    page = reference.PAGE.read_text()
    assert page == reference.reference(), "run scripts/reference.py"
    assert set(reference.ORDER) == set(activecomm_spark.__all__) - {"__version__"}
    assert all(">>> " in section for section in page.split("\n## "))
    anchored = re.sub(r'"(today|\w+\.(?:csv|graphml))"', rf'"{tmp_path}/\1"', page).replace("\n```", "\n\n")
    session = doctest.DocTestParser().get_doctest(anchored, {"spark": spark}, "api.md", None, 0)
    assert doctest.DocTestRunner().run(session).failed == 0


def test_the_help_gives_the_true_limits():
    stated = {it.name.replace("-", "_"): re.search(r"default: (\d+)\)", it.help) for it in OPTIONS}
    defaults = asdict(RingOptions()) | asdict(KnownOptions())
    assert {name: int(stated[name][1]) for name in defaults} == defaults


@pytest.mark.parametrize("within", [None, "60s"])
def test_the_defaults_of_a_two_sided_table_are_those_that_a_run_records(spark, within):
    rows = spark.createDataFrame(
        [(a, i, 1_700_000_000) for a in range(3) for i in range(3)], "src int, dst int, at int"
    )
    options = {"bipartite": True, "within": within, "time": within and "at"}
    runs = {
        activecomm_spark.find_rings: activecomm_spark.find_rings(rows, **options),
        activecomm_spark.shared_edges: activecomm_spark.detect_communities(rows, 3, **options),
    }
    for function, run in runs.items():
        for name in "min_shared", "max_actors":
            plain, timed = re.search(
                rf"{name} : .*By default ([\d,]*\d)(?:, or ([\d,]+) with)?", function.__doc__
            ).groups()
            assert run.stats["settings"][name] == int(((within and timed) or plain).replace(",", ""))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_flags_named_exist(page):
    ours = {it.name for it in OPTIONS} | {"config", "directed", "help", "json", "ring", "community", "to"}
    ours.add("suspects")
    commands = re.findall(
        r"(?:activecomm (?:rings|top|detect|scan|compare|export)|jobs/\w+\.py)([^`\n]*)", page.read_text()
    )
    named = {flag for command in commands for flag in re.findall(r" --(?:no-)?([a-z-]+)", command)}
    assert named <= ours


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in {re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings}, f"{file}#{anchor}"
