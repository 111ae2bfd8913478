"""The recipe of docs/deployment.md on a standalone cluster on loopback, and workers unlike their driver."""

import sys
from contextlib import ExitStack

import numpy as np
import pytest
from recipes import recipe, scale_down, submit
from samples import IGRAPH_CASE, sample
from services import free_ports, service
from submitting import (
    QUICK_JVM,
    ROOT,
    SPARK_HOME,
    SUBMIT,
    WORKER_ENVIRONMENT,
    error_line,
    ranked,
    run,
    write_edges,
)
from verifier import Verifier

ROWS = [(f"v{src}", f"v{dst}", weight) for src, dst, weight in sample(11, "hubs", size=500)]
SCALED_DOWN = {
    "spark.executor.instances": 2,
    "spark.executor.cores": 1,
    "spark.cores.max": 2,
    "spark.executor.memory": "768m",
    "spark.driver.memory": "1g",
}


def daemon(kind, arguments, log, ready):
    command = [SPARK_HOME / "bin" / "spark-class", f"org.apache.spark.deploy.{kind.lower()}.{kind}", *arguments]
    settings = WORKER_ENVIRONMENT | {"SPARK_DAEMON_JAVA_OPTS": f"{QUICK_JVM} -Dspark.master.rest.enabled=false"}
    return service([*command, "--host", "127.0.0.1", "--webui-port", "0"], log, ready, **settings)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The master's URL, and the folders of its two workers. Each has two cores, and room for two executors."""
    home = tmp_path_factory.mktemp("cluster")
    (port,) = free_ports(1)
    url, workers = f"spark://127.0.0.1:{port}", [home / "first", home / "second"]
    with ExitStack() as stack:
        stack.enter_context(daemon("Master", ["--port", port], home / "master.log", "elected leader"))
        for folder in workers:
            arguments = [url, "--cores", "2", "--memory", "2g", "--work-dir", folder]
            stack.enter_context(daemon("Worker", arguments, folder.with_suffix(".log"), "Successfully registered"))
        yield url, workers


@pytest.mark.cluster
def test_the_standalone_recipe_takes_the_executors_that_the_settings_ask_for(cluster, clone):
    url, workers = cluster
    scale_down(clone, SCALED_DOWN)
    write_edges(ROWS, clone / "edges")
    earlier = [set(folder.glob("app-*/*")) for folder in workers]

    submit(recipe("Standalone", {"spark://HOST:7077": url, "hdfs:///graph": f"file://{clone}", "2000": 40}), clone)

    assert ranked(clone / "communities") == Verifier(ROWS).ranking(1)[:40]
    assert [len(set(folder.glob("app-*/*")) - old) for folder, old in zip(workers, earlier, strict=True)] == [1, 1]


@pytest.mark.cluster
@pytest.mark.skipif(sys.version_info >= (3, 13) or np.__version__ < "2", reason="needs both NumPy 1.26 and 2")
def test_numpy_1_on_either_side_of_numpy_2_is_named_before_the_work(tmp_path, py_files):
    run([sys.executable, "-m", "pip", "install", "--no-deps", "-t", "old", "numpy==1.26.4", "pyarrow==20.*"], tmp_path)
    # Each side has a Python of its own, or a local job would hand the driver's path to its workers.
    old_python, new_python = tmp_path / "old-python", tmp_path / "new-python"
    for python, path in (old_python, f"{tmp_path}/old:$PYTHONPATH"), (new_python, "$PYTHONPATH"):
        python.write_text(f'#!/bin/sh\nPYTHONPATH={path} exec {sys.executable} "$@"\n')
        python.chmod(0o755)
    write_edges(IGRAPH_CASE, tmp_path / "edges")
    job = [*SUBMIT, "--py-files", py_files, ROOT / "jobs" / "top.py", "--edges=edges", "--output=out", "--top-q=2"]

    old_workers = error_line(run(job, tmp_path, status=2, PYSPARK_PYTHON=old_python))
    assert f"has NumPy 1.26.4, and the driver has {np.__version__}" in old_workers
    old_driver = error_line(run(job, tmp_path, status=2, PYSPARK_DRIVER_PYTHON=old_python, PYSPARK_PYTHON=new_python))
    assert f"has NumPy {np.__version__}, and the driver has 1.26.4" in old_driver
