"""The README's examples, and the demo that they start from."""

import re
import shlex
from pathlib import Path

import pytest
from demonstration import FARMS, demonstrate

from activecomm_spark._cli.main import main

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", README, re.DOTALL | re.MULTILINE)


@pytest.mark.usefixtures("spark")
def test_the_demo_finds_its_farms_and_the_examples_run_on_its_graph(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert demonstrate(tmp_path / "out" / "demo") == 0
    shown = capsys.readouterr().out
    farms = re.findall(r"^ farm \d +(\d+) +(\d+) +(\d+) +(\d+)$", shown, re.MULTILINE)
    assert len({ring for _, ring, _, _ in farms}) == FARMS
    assert all(pages == members for pages, _, members, _ in farms)

    def anchored(code):  # the shared JVM keeps the folder that it started in
        return code.replace("out/", f"{tmp_path}/out/")

    lines = [line for block in blocks("sh") for line in block.splitlines()]
    commands = [re.sub(r"^spark-submit .*jobs/(\w+)\.py", r"activecomm \1", line) for line in lines]
    commands = [shlex.split(anchored(line), comments=True)[1:] for line in commands if line.startswith("activecomm")]
    assert [main(command) for command in commands] == [0, 0, 0, 0]

    names = {}
    for block in blocks("python"):
        exec(anchored(block), names)
    assert (names["found"].rings.count(), names["top"].count(), names["result"].vertices.count()) == (FARMS, 10, 500)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda p: p.name)
def test_links_between_pages_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]*)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
