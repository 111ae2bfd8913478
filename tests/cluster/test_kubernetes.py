"""The Kubernetes recipe, against a mock API server whose pods are local processes, with S3 on moto's server."""

import io
import re
import shlex
import sys
from itertools import combinations, product

import pyarrow.parquet as pq
import pytest
from mock_kubernetes import ADMIN, running
from recipes import cloned, recipe, scale_down
from services import HADOOP_VERSION, MAVEN_CACHE
from submitting import QUICK_JVM, SPARK_HOME, run, write_edges

pytestmark = pytest.mark.cluster

RING = list(range(12))
SMALL = {"spark.executor.instances": 1, "spark.executor.cores": 2}
SMALL |= {"spark.executor.memory": "1g", "spark.driver.memory": "1g"}


@pytest.fixture(scope="module")
def image(tmp_path_factory, py_files):
    """The /opt of an image, made by the recipe from a copy of Spark."""
    clone, opt = cloned(tmp_path_factory.mktemp("clone"), py_files), tmp_path_factory.mktemp("opt")
    (opt / "spark").mkdir()
    run(["cp", "-rs", *(SPARK_HOME / name for name in ("bin", "jars", "python")), opt / "spark"], opt)
    here = {"/opt/": f"{opt}/", "python3.11": sys.executable, "VERSION": HADOOP_VERSION}
    here["-retrieve"] = f"-cache {MAVEN_CACHE / 'ivy'} -retrieve"
    run(["bash", "-ec", recipe("Kubernetes", here)], clone)
    return opt


@pytest.fixture
def cluster(tmp_path, image):
    """With the service account, the role and the secret that the recipe's kubectl makes."""
    commands = recipe("Kubernetes", block=1)
    (account,) = re.findall(r"create serviceaccount (\S+)", commands)
    ((role, verbs, resources),) = re.findall(r"create role (\S+)\s+--verb=(\S+)\s+--resource=(\S+)", commands)
    assert f"--role={role} --serviceaccount=default:{account}" in commands
    allowed = {account: set(product(verbs.split(","), resources.split(",")))}
    (secret,) = re.findall(r"create secret generic (\S+)", commands)
    secrets = {secret: dict.fromkeys(re.findall(r"--from-literal=(\w+)=", commands), "dummy")}
    (tmp_path / "pods").mkdir()
    with running(tmp_path / "pods", image, allowed, secrets) as cluster:
        yield cluster


@pytest.fixture
def submit(cluster, bucket, clone, monkeypatch):
    """Runs the recipe from a Spark without the S3 jars, and gives the driver's exit code and log."""
    write_edges([*combinations(RING, 2), *((at, at + 1) for at in range(100, 3000, 2))], clone / "edges")
    bucket.put("edges/part-0.parquet", (clone / "edges").read_bytes())
    scale_down(clone, SMALL)
    for name in "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY":  # so the pods have only the secret's
        monkeypatch.delenv(name)
    settings = bucket.s3a_settings("software.amazon.awssdk.auth.credentials.EnvironmentVariableCredentialsProvider")
    settings |= {"spark.kubernetes.driver.master": cluster.url, "spark.ui.enabled": "false"}
    settings |= {"spark.driver.extraJavaOptions": QUICK_JVM, "spark.sql.shuffle.partitions": 2}

    def submit(changes=()):
        line = recipe("Kubernetes", {"https://HOST:6443": cluster.url, "IMAGE": "image", **dict(changes)}, block=2)
        options = [f"--conf={key}={value}" for key, value in settings.items()]
        environment = cluster.environment(ADMIN) | {"SPARK_HOME": SPARK_HOME}
        run([SPARK_HOME / "bin" / "spark-submit", *options, *shlex.split(line)[1:]], clone, **environment)
        (driver,) = cluster.pods("driver")
        (container,) = driver["status"]["containerStatuses"]
        return container["state"]["terminated"]["exitCode"], cluster.log(driver).read_text()

    return submit


def test_the_recipe_finds_the_ring_within_its_role(cluster, bucket, submit):
    status, log = submit()
    assert status == 0, log[-4000:]
    members = pq.read_table(io.BytesIO(bucket.contents("rings/today")["members/part-00000.parquet"]))
    assert sorted(members["id"].to_pylist()) == RING
    assert len(cluster.pods("executor")) == 1
    assert cluster.refused == []


def test_an_output_on_the_pods_own_disk_is_refused(submit, tmp_path):
    status, log = submit({"s3a://bucket/rings/today": "rings"})
    assert status == 2, log[-4000:]
    assert "is on the driver's own disk" in log
    assert not list(tmp_path.glob("pods/*/rings"))
