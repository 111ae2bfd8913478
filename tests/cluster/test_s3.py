"""Input and output on S3, against moto's server on loopback: through Hadoop's s3a, and through Arrow as under Connect.

Every client has the server's address and dummy keys, and may not look for others, so no request leaves the machine.
"""

import io
import os
import re
from threading import Thread

import numpy as np
import pyarrow.parquet as pq
import pytest
from environments import fetching_packages
from fixtures.runs import made_up_run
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


class Bucket:
    """A bucket, behind a front that answers 503 where "METHOD KEY" matches the pattern `refused`, while `failing()`."""

    def __init__(self, moto):
        self.moto = moto
        self.client = self.url = self.refused = None
        self.failing = lambda: True

    def __call__(self, request, respond):
        key = request["PATH_INFO"].removeprefix("/bucket/")
        if not (self.refused and self.failing() and re.match(self.refused, f"{request['REQUEST_METHOD']} {key}")):
            return self.moto(request, respond)
        respond("503 Slow Down", [("Content-Type", "application/xml")])
        return [b"<Error><Code>SlowDown</Code><Message>Please reduce your request rate.</Message></Error>"]

    def put(self, key, data):
        self.client.put_object(Bucket="bucket", Key=key, Body=data)

    def contents(self, folder):
        listed = self.client.list_objects_v2(Bucket="bucket", Prefix=f"{folder}/").get("Contents", [])
        keys = [entry["Key"] for entry in listed if not entry["Key"].endswith("/")]
        read = self.client.get_object
        return {key.removeprefix(f"{folder}/"): read(Bucket="bucket", Key=key)["Body"].read() for key in keys}

    def ranked(self, folder):
        table = pq.read_table(io.BytesIO(self.contents(folder)["vertices/part-00000.parquet"]))
        return [(row["id"], row["locality"]) for row in table.to_pylist()]


@pytest.fixture
def bucket(monkeypatch):
    pytest.importorskip("pyarrow", "15", reason="an older Arrow ignores AWS_ENDPOINT_URL")
    import boto3
    from moto.server import DomainDispatcherApplication, create_backend_app
    from werkzeug.serving import make_server

    bucket = Bucket(DomainDispatcherApplication(create_backend_app))
    server = make_server("127.0.0.1", 0, bucket, threaded=True)
    bucket.url = f"http://127.0.0.1:{server.port}"
    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    for name, value in {
        "ENDPOINT_URL": bucket.url,
        "ACCESS_KEY_ID": "dummy",
        "SECRET_ACCESS_KEY": "dummy",
        "DEFAULT_REGION": "us-east-1",
        "EC2_METADATA_DISABLED": "true",
        "CONFIG_FILE": os.devnull,
        "SHARED_CREDENTIALS_FILE": os.devnull,
        "MAX_ATTEMPTS": "1",
    }.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    Thread(target=server.serve_forever, daemon=True).start()
    bucket.client = boto3.session.Session().client("s3", endpoint_url=bucket.url)
    bucket.client.create_bucket(Bucket="bucket")
    yield bucket
    server.shutdown()


@pytest.fixture
def detect(bucket, py_files, tmp_path):
    """Gives the command for these keys and flags."""
    settings = {
        "endpoint": bucket.url,
        "endpoint.region": "us-east-1",
        "path.style.access": "true",
        "aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
        "access.key": "dummy",
        "secret.key": "dummy",
        "attempts.maximum": 0,
        "retry.limit": 1,
        "retry.throttle.limit": 1,
    }
    options = [f"--conf=spark.hadoop.fs.s3a.{key}={value}" for key, value in settings.items()]
    options += [f"--conf={key}={value}" for key, value in fetching_packages().items()]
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
