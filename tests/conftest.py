"""One Spark session for the whole suite: classic, or Spark Connect when ACTIVECOMM_TEST_CONNECT is set."""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CONNECT = bool(os.environ.get("ACTIVECOMM_TEST_CONNECT"))

os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
os.environ["PYSPARK_PYTHON"] = sys.executable
os.environ["PYTHONPATH"] = os.pathsep.join([str(ROOT), str(ROOT / "tests")])


def pytest_runtest_setup(item):
    if CONNECT and item.get_closest_marker("classic"):
        pytest.skip("needs a SparkContext")


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    import pyspark
    from pyspark.sql import SparkSession

    builder = SparkSession.builder.remote("local[2]") if CONNECT else SparkSession.builder.master("local[2]")
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.driver.memory": "2g",
        # Short jobs never repay the optimising compiler's work, nor a concurrent collector's.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m "
        "-XX:+UseSerialGC -Xmn400m -XX:MetaspaceSize=256m",
        "spark.sql.codegen.cache.maxEntries": "5000",  # tests repeat each other's queries
        # As in conf/one-machine.conf. Spark 3.5 ignores the first, so its tests cover TCP.
        "spark.python.unix.domain.socket.enabled": "true",
        "spark.python.sql.dataFrameDebugging.enabled": "false",
        "spark.sql.execution.pyspark.udf.simplifiedTraceback.enabled": "false",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    if not CONNECT and not pyspark.__version__.startswith("3.") and sys.platform == "linux":
        # The command's own workers save a fifth of the time. The other two lanes test the stock ones.
        settings["spark.python.daemon.module"] = "activecomm_spark._cli.worker_daemon"
    for key, value in settings.items():
        builder = builder.config(key, value)
    session = builder.getOrCreate()
    yield session
    session.stop()


@pytest.fixture(scope="session")
def shared():
    """The folder of public graphs: ACTIVECOMM_DATA, or `shared` beside the checkout."""
    folder = Path(os.environ.get("ACTIVECOMM_DATA", ROOT.parent / "shared"))
    if not (folder / "graphs").is_dir():
        pytest.skip("the public graphs are absent; set ACTIVECOMM_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def py_files(tmp_path_factory):
    """The package as a zip, for spark-submit."""
    target = tmp_path_factory.mktemp("dist") / "code.zip"
    subprocess.run([sys.executable, ROOT / "scripts" / "package", target], check=True)
    return target


@pytest.fixture
def tiny_budget(monkeypatch):
    """Limits so low that a graph of some hundred edges needs several groups, waves, slices and stripes."""
    from activecomm_spark._graph import budget as _budget

    tiny = _budget.Budget(tile_rows=150, group_vertices=40, wave_bytes=1024, tier_neighbours=2)
    monkeypatch.setattr(_budget, "DEFAULT", tiny)


@pytest.fixture
def with_setting(spark):
    """Change a Spark SQL setting for one test."""
    earlier = {}

    def change(key, value):
        earlier.setdefault(key, spark.conf.get(key, None))
        spark.conf.set(key, value)

    yield change
    for key, value in earlier.items():
        if value is None:
            spark.conf.unset(key)
        else:
            spark.conf.set(key, value)


@pytest.fixture(scope="session")
def python_3_9():
    """The default of Amazon EMR 7."""
    for python in [shutil.which("python3.9"), *Path.home().glob(".pyenv/versions/3.9.*/bin/python")]:
        if python and subprocess.run([python, "-V"], capture_output=True).returncode == 0:  # pyenv's shim may not run
            return str(python)
    pytest.skip("no Python 3.9 is installed")


@pytest.fixture
def connect_server(tmp_path):
    """The address of a Spark Connect server in a process of its own, which outlives its clients."""
    import pyspark
    from submitting import SUBMIT

    if pyspark.__version__.startswith("3."):
        pytest.skip("this server would listen on every interface")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    binding = [f"--conf=spark.connect.grpc.binding.{setting}" for setting in ("address=127.0.0.1", f"port={port}")]
    command = [*SUBMIT, *binding, "--class=org.apache.spark.sql.connect.service.SparkConnectServer", "spark-internal"]
    with subprocess.Popen(command, cwd=tmp_path) as server:
        yield f"sc://127.0.0.1:{port}"  # a client waits for it to start
        server.terminate()
