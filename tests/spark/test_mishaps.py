"""The command as a process, when it is terminated, loses a worker or its JVM, or fills its disk."""

import os
import re
import signal
import stat
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest
from fixtures.runs import made_up_rings
from submitting import ROOT, SUBMIT, environment, write_edges

from activecomm_spark._output.folder import write_run
from activecomm_spark._spark.machine_faults import MachineError, raise_if_machine_fault

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="sends signals, and mounts a small disk")

COMMAND = [sys.executable, "-m", "activecomm_spark"]
WITH_SMALL_DISK = ["unshare", "-Urm", "sh", "-c", 'mount -t tmpfs -o size=1m none "$0" && exec "$@"']
# As Databricks serverless does.
WITHOUT_CACHES = """
from pyspark.sql.connect.dataframe import DataFrame
from activecomm_spark._cli.main import run
DataFrame.persist = DataFrame.localCheckpoint = None
run()
"""


@pytest.fixture(scope="module")
def edges(tmp_path_factory):
    path = tmp_path_factory.mktemp("input") / "edges.parquet"
    write_edges(np.random.default_rng(0).integers(100_000, size=(500_000, 2)).tolist(), path)
    return path


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    return tmp_path / "disk"


@contextmanager
def running(program, edges, disk, *flags, **changes):
    command = [*program, "top", f"--edges={edges}", f"--output={disk.parent / 'out'}", "--top-q=3", *flags]
    options = {"env": environment(PYTHONPATH=ROOT, SPARK_LOCAL_DIRS=disk, **changes), "start_new_session": True}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_a_file(process, folder, pattern):
    while True:
        assert process.poll() is None, process.stderr.read()
        with suppress(FileNotFoundError):
            if found := next(folder.glob(pattern), None):
                return found
        time.sleep(0.02)


def last_words(process):
    """The one line that is not of the log, after checking the exit status."""
    told = process.communicate(timeout=600)[1]
    lines = [line for line in told.splitlines() if not re.match(r"\d\d:\d\d:\d\d ", line)]
    assert (process.returncode, len(lines)) == (1, 1), told
    return lines[0]


@pytest.mark.parametrize("kill", [os.kill, pytest.param(os.killpg, marks=pytest.mark.cluster)])
def test_shuffle_files_are_private_and_go_on_sigterm(edges, disk, kill):
    with running(COMMAND, edges, disk) as process:
        wait_for_a_file(process, disk, "**/shuffle_*")
        assert {stat.S_IMODE(folder.stat().st_mode) for folder in disk.iterdir()} == {0o700}
        kill(process.pid, signal.SIGTERM)
        assert last_words(process).startswith("activecomm: ")
    assert list(disk.iterdir()) == []
    assert not (disk.parent / "out").exists()


@pytest.mark.cluster
@pytest.mark.parametrize("variable", [False, True])
def test_a_submitted_job_opens_no_ui_and_keeps_its_files_private(edges, disk, variable):
    program = [SUBMIT[0], f"--conf=spark.local.dir={disk}", "--conf=spark.log.level=WARN", ROOT / "jobs" / "top.py"]
    flags = [f"--edges={edges}", f"--output={disk.parent / 'out'}", "--top-q=3"]
    changes = environment(PYTHONPATH=ROOT, **({"SPARK_LOCAL_DIRS": disk} if variable else {}))
    with subprocess.Popen([*program, *flags], env=changes, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as job:
        try:
            wait_for_a_file(job, disk, "**/shuffle_*")
            assert {stat.S_IMODE(folder.stat().st_mode) for folder in disk.iterdir()} == {0o700}
            ports = [each.laddr.port for each in psutil.Process(job.pid).net_connections() if each.status == "LISTEN"]
            assert ports
            assert not set(ports) & set(range(4040, 4057))
        finally:
            job.terminate()
            job.stdout.read()  # which ends once Python has too
    assert list(disk.iterdir()) == []


@pytest.mark.cluster
def test_scratch_files_go_on_sigterm(edges, disk, tmp_path, connect_server):
    scratch, program = tmp_path / "scratch", [sys.executable, "-c", WITHOUT_CACHES]
    for moment in "_temporary", "_SUCCESS":  # while Spark writes, and once it has
        with running(program, edges, disk, f"--scratch={scratch}", SPARK_REMOTE=connect_server) as process:
            wait_for_a_file(process, scratch, f"*/rows/{moment}")
            process.terminate()
            assert last_words(process) == "activecomm: interrupted"
        time.sleep(5)  # for a task that was to write on
        assert list(scratch.rglob("*")) == []


@pytest.mark.cluster
def test_a_killed_worker_is_one_line(edges, disk):
    with running(COMMAND, edges, disk) as process:
        assert any("Counted" in line for line in process.stderr)
        (jvm,) = psutil.Process(process.pid).children()
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for worker in (worker for daemon in jvm.children() for worker in daemon.children()):
                    if worker.status() == psutil.STATUS_RUNNING:
                        worker.kill()
            time.sleep(0.3)
        assert last_words(process).startswith("activecomm: error: a Python worker was killed")


@pytest.mark.cluster
def test_a_killed_jvm_is_one_line_and_leaves_no_shuffle_file(edges, disk):
    with running(COMMAND, edges, disk) as process:
        wait_for_a_file(process, disk, "**/shuffle_*")
        (jvm,) = psutil.Process(process.pid).children()
        jvm.kill()
        assert last_words(process).startswith("activecomm: error: Spark's JVM has ended")
    assert list(disk.iterdir()) == []


def test_a_full_disk_is_one_line(edges, disk):
    if subprocess.run([*WITH_SMALL_DISK, disk, "true"]).returncode:
        pytest.skip("this user cannot mount a disk of its own")
    with running([*WITH_SMALL_DISK, disk, *COMMAND], edges, disk) as process:
        assert last_words(process).startswith("activecomm: error: a disk for Spark's temporary files is full")


@pytest.mark.core
def test_sparks_report_of_a_killed_worker_is_known_and_that_of_a_bug_is_not(spark):
    def failure_of(act):
        with pytest.raises(Exception, match=r"(?i)python") as failure:
            spark.range(0, 1, 1, 1).mapInArrow(lambda batches: act(list(batches)), "id long").collect()
        return failure.value

    with pytest.raises(MachineError, match="worker was killed"):
        raise_if_machine_fault(failure_of(lambda _: os.kill(os.getpid(), signal.SIGKILL)))
    raise_if_machine_fault(failure_of(lambda _: 1 / 0))


def test_a_reader_that_has_left_gets_no_trace(tmp_path):
    write_run(None, made_up_rings([[1, 2, 3]]), str(tmp_path), overwrite=False)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "compare", tmp_path, tmp_path], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
