"""The product as whole processes: submitted, and installed away from the checkout."""

import csv
import json
import sys

import pytest
from samples import IGRAPH_CASE
from submitting import ROOT, SUBMIT, ranked, run, write_edges


@pytest.mark.cluster
def test_the_web_crawl_matches_igraph_through_spark_submit(shared, tmp_path, py_files):
    (tmp_path / "shipped").mkdir()
    (tmp_path / "shipped" / "job.toml").write_text("top-q = 2000")
    shipped = ["--py-files", py_files, "--files", tmp_path / "shipped" / "job.toml"]
    flags = ["--config", "job.toml", "--edges", shared / "graphs" / "cnr-2000.parquet", "--output", "out"]
    run([*SUBMIT, *shipped, ROOT / "jobs" / "detect.py", *flags], tmp_path)

    with (shared / "expected" / "cnr-2000.hops1.csv").open() as file:
        assert ranked(tmp_path / "out") == [(int(row["id"]), int(row["locality"])) for row in csv.DictReader(file)]
    stats = json.loads((tmp_path / "out" / "run.json").read_text())
    assert stats["graph"]["vertices"] == 325_557
    assert stats["search"]["left_after_bound"]["est_lstat2"] == 3374
    assert stats["search"]["computed_exactly"] <= 4000
    assert (tmp_path / "out" / "report.html").exists()


MIDNIGHT = """
from activecomm_spark._cli.session import spark_session
with spark_session(verbose=False) as spark:
    print("at", spark.sql("SELECT unix_seconds(TIMESTAMP '1970-01-02 00:00:00')").first()[0])
"""


@pytest.mark.parametrize(
    ("start", "seconds"),
    [
        ([sys.executable], 86_400),
        pytest.param(SUBMIT, 86_400, marks=pytest.mark.cluster),
        pytest.param([*SUBMIT, "--conf=spark.sql.session.timeZone=+01:00"], 82_800, marks=pytest.mark.cluster),
    ],
)
def test_times_are_in_utc_on_any_machine_unless_the_submitter_chooses(tmp_path, start, seconds):
    (tmp_path / "midnight.py").write_text(MIDNIGHT)
    assert f"at {seconds}\n" in run([*start, "midnight.py"], tmp_path, TZ="Asia/Tokyo", PYTHONPATH=ROOT).stdout


@pytest.mark.cluster
def test_times_are_in_utc_on_a_connect_server_in_any_zone(tmp_path, monkeypatch, request):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    server = request.getfixturevalue("connect_server")
    assert "at 86400\n" in run([sys.executable, "-c", MIDNIGHT], tmp_path, SPARK_REMOTE=server, PYTHONPATH=ROOT).stdout


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.cluster)])
def test_an_install_runs_the_main_job_quietly_away_from_the_checkout(tmp_path, source):
    if source == "wheel":
        run([sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT], tmp_path)
        requirement = next(tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git repository")
    site = tmp_path / "site"
    run([sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, requirement], tmp_path)
    where = run(
        [sys.executable, "-c", "import activecomm_spark as a; print(a.__file__)"],
        tmp_path,
        PYTHONPATH=str(site),
    )
    assert where.stdout.startswith(str(site))

    write_edges(IGRAPH_CASE, tmp_path / "edges")
    flags = ["detect", "--edges", "edges", "--output", "out", "--top-q", 3]
    done = run([site / "bin" / "activecomm", *flags], tmp_path, PYTHONPATH=str(site))
    assert ranked(tmp_path / "out") == [(3, 7), (4, 6), (5, 5)]
    assert (tmp_path / "out" / "report.html").exists()
    assert "WARN" not in done.stderr
    assert len(done.stderr.splitlines()) < 12
