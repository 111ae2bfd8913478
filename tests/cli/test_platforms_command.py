"""The command under the habits of managed platforms, each imitated here. docs/platforms.md names them."""

import runpy
import subprocess
import sys
from importlib.metadata import entry_points
from types import ModuleType

import pytest
from submitting import ROOT, ranked, write_edges

from activecomm_spark import InputError
from activecomm_spark._cli.flags import parse_flags

GLUES = [
    *("--job-bookmark-option", "job-bookmark-disable", "--JOB_ID", "j_7e08", "true", "--JOB_RUN_ID", "jr_ff24"),
    *("--enable-metrics", "--JOB_NAME", "nightly rings", "--TempDir", "s3://bucket/tmp/", "--conf", "a=b"),
    *("--extra-py-files", "s3://bucket/code.zip", "--encryption-type", "sse-s3", "--scriptLocation", "s3://bucket/j"),
]


@pytest.mark.usefixtures("spark")
def test_a_job_run_inside_the_platforms_process_exits_only_when_it_fails(tmp_path, monkeypatch):
    write_edges([(1, 2), (1, 3)], tmp_path / "edges")
    flags = [f"--edges={tmp_path}/edges", f"--output={tmp_path}/out", "--top-q=1", "--hops=0"]
    monkeypatch.setattr(sys, "argv", ["top.py", *flags])
    runpy.run_path(str(ROOT / "jobs" / "top.py"), run_name="__main__")
    assert ranked(tmp_path / "out") == [(1, 2)]
    for job in "top", "detect", "rings":  # the output exists now
        with pytest.raises(SystemExit, match="2"):
            runpy.run_path(str(ROOT / "jobs" / f"{job}.py"), run_name="__main__")


def test_the_wheels_entry_point_fails_for_a_caller_that_ignores_what_it_returns(monkeypatch):
    (entry,) = entry_points(group="console_scripts", name="activecomm")
    monkeypatch.setattr(sys, "argv", ["activecomm", "top", "--no-such-flag"])
    with pytest.raises(SystemExit, match="2"):
        entry.load()()


@pytest.fixture
def on_glue(monkeypatch):
    monkeypatch.setitem(sys.modules, "awsglue", ModuleType("awsglue"))


@pytest.mark.usefixtures("on_glue")
def test_glues_own_flags_are_passed_over_there_and_named(capsys):
    flags = parse_flags(["top", "--edges", "e", *GLUES, "--overwrite", "true", "--top-q", "5", "--undirected", ""])
    assert (flags.edges, flags.top_q, flags.overwrite, flags.undirected) == ("e", 5, True, True)
    assert "--JOB_ID --JOB_RUN_ID --enable-metrics" in capsys.readouterr().err


@pytest.mark.usefixtures("on_glue")
@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("--weigth-col w", "did you mean --weight-col"),
        ("--TOP_Q=5", "did you mean --top-q"),
        ("--hop 2", "did you mean --hops"),
        ("--known 7", "another command's"),
        ("--undirected false", "--undirected is 'false'"),
    ],
)
def test_a_mistyped_flag_is_an_error_on_glue_too(words, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_flags(["top", *words.split(), *GLUES])


def test_glues_flags_are_errors_anywhere_else(request):
    with pytest.raises(InputError, match=r"unrecognized arguments: .*--JOB_ID"):
        parse_flags(["top", *GLUES])
    request.getfixturevalue("on_glue")  # as on a laptop that has Glue's library
    with pytest.raises(InputError, match="unrecognized arguments: --TempDir"):
        parse_flags(["top", "--TempDir", "x"])


def test_python_3_9_on_the_driver_is_told_in_one_line(python_3_9, py_files):
    def run(*words):
        return subprocess.run([python_3_9, *words], env={"PYTHONPATH": str(py_files)}, capture_output=True, text=True)

    job = run(ROOT / "jobs" / "rings.py", "--edges=e", "--output=o")
    assert (job.returncode, len(job.stderr.splitlines())) == (2, 1)
    for done in job, run("-c", "from activecomm_spark import find_rings"):
        assert "this is Python 3.9." in done.stderr.splitlines()[-1]
        assert "needs 3.10 or later" in done.stderr.splitlines()[-1]
