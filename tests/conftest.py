"""One Spark session for the whole suite: classic, or Spark Connect when ACTIVECOMM_TEST_CONNECT is set."""

import os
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
    from pyspark.sql import SparkSession

    builder = SparkSession.builder.remote("local[2]") if CONNECT else SparkSession.builder.master("local[2]")
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.driver.memory": "2g",
        # Short jobs never repay the optimising compiler's work.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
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
