"""Input and output on S3: through Hadoop's s3a, and through Arrow as under Connect."""

import multiprocessing
import re

import numpy as np
import pytest
from environments import fetching_packages
from fixtures.runs import made_up_run
from racing import race, stored_writer
from samples import IGRAPH_CASE
from services import HADOOP_VERSION, started
from submitting import ROOT, SUBMIT, error_line, run, write_edges

from activecomm_spark import InputError
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._spark.store_faults import StoreError

pytestmark = pytest.mark.cluster

IGRAPH_TOP = [(3, 7), (4, 6), (5, 5)]
OLD, NEW = made_up_run([[1, 2], [3]]), made_up_run([[4], [5, 6, 7]])


@pytest.fixture
def detect(bucket, py_files, tmp_path):
    """Gives the command for these keys and flags."""
    options = [f"--conf={key}={value}" for key, value in (bucket.s3a_settings() | fetching_packages()).items()]
    (package,) = re.findall(r"`--packages (\S+:hadoop-aws):VERSION`", (ROOT / "docs" / "deployment.md").read_text())
    options += ["--packages", f"{package}:{HADOOP_VERSION}", "--py-files", py_files]
    submit = [*SUBMIT, *options, ROOT / "jobs" / "detect.py"]

    def detect(edges, output, *flags):
        paths = ["--edges", f"s3a://bucket/{edges}", "--output", f"s3a://bucket/{output}"]
        return [*submit, *paths, *flags]

    write_edges(IGRAPH_CASE, tmp_path / "edges.parquet")
    bucket.put("parquet/day=1/part-0.parquet", (tmp_path / "edges.parquet").read_bytes())
    bucket.put("edges.csv", "".join(f"{src},{dst}\n" for src, dst in [("src", "dst"), *IGRAPH_CASE]))
    return detect


def test_a_submitted_job_reads_writes_and_overwrites_and_loses_nothing_in_an_outage(bucket, detect, tmp_path):
    run(detect("parquet", "nightly", "--top-q", 2), tmp_path)
    assert bucket.ranked("nightly") == IGRAPH_TOP[:2]
    earlier = bucket.contents("nightly")

    bucket.refused = "PUT nightly/run.json"
    failed = run(detect("edges.csv", "nightly", "--top-q", 3, "--overwrite"), tmp_path, status=1)
    assert "the network or the store failed while writing to s3a://bucket/nightly" in error_line(failed)
    assert "_SUCCESS" not in bucket.contents("nightly")
    assert bucket.contents("nightly/_previous") == earlier

    bucket.refused = None
    run(detect("edges.csv", "nightly", "--top-q", 3, "--overwrite"), tmp_path)
    assert bucket.ranked("nightly") == IGRAPH_TOP
    assert bucket.contents("nightly").keys() == earlier.keys()


def test_a_store_that_fails_under_a_task_exits_with_1_and_the_file_is_not_blamed(bucket, detect, tmp_path):
    # s3a keeps a small file whole once the driver has read its footer, and a task would not ask the store at all.
    write_edges(np.random.default_rng(0).integers(2**62, size=(1_000_000, 2)).tolist(), tmp_path / "large.parquet")
    bucket.put("large/part-0.parquet", (tmp_path / "large.parquet").read_bytes())
    bucket.refused, log = r"GET .*\.parquet", tmp_path / "log"
    bucket.failing = lambda: "Read s3a://bucket/large as parquet" in log.read_text()  # after the driver's own reads
    with started(detect("large", "unread", "--top-q", 3), log) as job:
        assert job.wait(1800) == 1, log.read_text()[-4000:]
    (line,) = re.findall("activecomm: error: .*", log.read_text())
    assert "the network or the store failed while reading" in line
    assert "503" in line


def test_a_connect_client_overwrites_and_is_undone_by_a_passing_fault(bucket):
    folder = "s3a://bucket/by arrow/out"
    write_run(None, OLD, folder, overwrite=False)
    earlier = bucket.contents("by arrow/out")
    with pytest.raises(InputError, match="--overwrite"):
        write_run(None, NEW, folder, overwrite=False)
    with pytest.raises(InputError, match="holds the input"):
        write_run(None, NEW, folder, overwrite=True, inputs=["s3://bucket/by arrow/*/vertices"])

    bucket.refused = "(PUT|POST) by arrow/out/report.html"
    with pytest.raises(StoreError, match=f"failed while writing to {folder}"):
        write_run(None, NEW, folder, overwrite=True, report=b"written after the tables")
    assert bucket.contents("by arrow/out") == earlier

    write_run(None, NEW, folder, overwrite=True)
    assert load_run(None, folder).vertices == NEW.vertices
    assert bucket.contents("by arrow/out").keys() == earlier.keys()

    bucket.refused = ".*"
    with pytest.raises(StoreError, match="checking the output"):
        write_run(None, NEW, folder, overwrite=True)
    with pytest.raises(StoreError, match="reading the run"):
        load_run(None, folder)


def test_a_connect_client_needs_no_right_outside_its_prefix(bucket):
    bucket.prefix, folder = "team/", "s3a://bucket/team/rings/today"
    write_run(None, OLD, folder, overwrite=False)
    write_run(None, NEW, folder, overwrite=True)
    assert load_run(None, folder).vertices == NEW.vertices
    assert bucket.denied == []
    with pytest.raises(InputError, match="check the path and its permissions"):
        write_run(None, NEW, "s3a://bucket/others/today", overwrite=False)


@pytest.mark.parametrize("client", ["arrow", "s3a"])
def test_of_two_writers_to_a_new_folder_one_wins_whole(bucket, client):
    folders = [f"s3a://bucket/races/{client}/{number}" for number in range(20)]
    settings = None
    if client == "s3a":
        settings = bucket.s3a_settings() | fetching_packages()
        settings["spark.jars.packages"] = f"org.apache.hadoop:hadoop-aws:{HADOOP_VERSION}"
    outcomes = race(multiprocessing.get_context("spawn"), folders, 2, spark_settings=settings)
    for folder, statuses in zip(folders, outcomes, strict=True):
        assert sorted(statuses) == [0, 2]
        assert stored_writer(folder) == statuses.index(0)
