"""A run.json that is huge, deeply nested or short of a key is refused in one line, with little memory and time."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from fixtures.runs import made_up_rings

from activecomm_spark import InputError
from activecomm_spark._output import run_json
from activecomm_spark._output.compare import comparison_text
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._report.summary import summary

FIXTURES = Path(__file__).parents[1] / "fixtures"
STORED = sorted(str(path.parent.relative_to(FIXTURES)) for path in FIXTURES.glob("*/*/run.json"))
# The libraries are loaded first, so that the caps are on the reading alone.
CAPPED = """
import resource, sys
from activecomm_spark._cli import main, stored
resource.setrlimit(resource.RLIMIT_DATA, (int(open("/proc/self/statm").read().split()[5]) * 4096 + (400 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(sum(resource.getrusage(resource.RUSAGE_SELF)[:2])) + 10,) * 2)
sys.exit(main.main(["compare", sys.argv[1], sys.argv[1]]))
"""


def with_extra(text):
    return lambda path: path.write_text(path.read_text().replace("{", f'{{"extra": {text()},', 1))


def make_huge(path):
    with path.open("ab") as file:
        file.truncate(8 << 30)  # a hole, which takes no disk


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (make_huge, "is larger than 128 MiB"),
        (with_extra(lambda: "[" + "{}," * 20_000_000 + "0]"), "holds more than 4,000,000 values"),
        (with_extra(lambda: "[" * 100_000 + "]" * 100_000), "is nested more than 32 deep"),
        (with_extra(lambda: "[" * 32 + "]" * 32), "is nested more than 32 deep"),
        (lambda path: path.write_text(path.read_text().replace('"settings"', '"other"')), "lacks settings"),
    ],
)
def test_it_is_refused_in_one_line_under_caps_on_memory_and_time(tmp_path, damage, cause):
    folder = shutil.copytree(FIXTURES / "format-1-rings" / "graph", tmp_path / "run")
    damage(folder / "run.json")
    done = subprocess.run([sys.executable, "-c", CAPPED, folder], capture_output=True, text=True)
    (folder / "run.json").unlink()
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert f"run.json {cause}" in done.stderr


def damaged(value):
    """Copies of a JSON value, each with one key missing or null."""
    if isinstance(value, list) and value:
        yield from ([inner, *value[1:]] for inner in damaged(value[0]))
    for key in value if isinstance(value, dict) else ():
        yield {other: each for other, each in value.items() if other != key}
        yield from (value | {key: inner} for inner in [None, *damaged(value[key])])


@pytest.mark.parametrize("name", STORED)
def test_without_any_one_key_a_run_is_refused_or_still_serves(tmp_path, name):
    folder = shutil.copytree(FIXTURES / name, tmp_path / "run")
    refused = served = 0
    for stats in damaged(json.loads((folder / "run.json").read_text())):
        (folder / "run.json").write_text(json.dumps(stats))
        try:
            run = load_run(None, str(folder))
        except InputError:
            refused += 1
        else:
            served += bool(summary(run) and comparison_text(run, run))
    assert min(refused, served) > 20


def test_what_could_not_be_opened_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(run_json, "MOST_BYTES", 100)
    with pytest.raises(InputError, match="too large to open again"):
        write_run(None, made_up_rings([[1, 2]]), str(tmp_path), overwrite=False)
    assert not (tmp_path / "_SUCCESS").exists()
