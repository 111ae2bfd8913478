"""S3 on moto's server, on loopback.

Every client has the server's address and dummy keys, and may not look for others, so no request leaves the machine.
"""

import io
import os
import re
from contextlib import contextmanager
from threading import Lock, Thread
from urllib.parse import parse_qs

import pyarrow.parquet as pq
import pytest


class Bucket:
    """A bucket, behind a front that answers 503 where "METHOD KEY" matches the pattern `refused`, while `failing()`.

    With a `prefix`, the front also answers as Amazon does to a role that may use and list only the keys under it.
    """

    def __init__(self, moto):
        self.moto = moto
        self.client = self.url = self.refused = self.prefix = None
        self.denied, self._one_at_a_time = [], Lock()
        self.failing = lambda: True

    def __call__(self, request, respond):
        key = request["PATH_INFO"].removeprefix("/bucket/")
        if self.prefix and not self._is_allowed(key, request):
            self.denied.append(f"{request['REQUEST_METHOD']} {request['PATH_INFO']}?{request['QUERY_STRING']}")
            respond("403 Forbidden", [("Content-Type", "application/xml")])
            return [b"<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>"]
        if not (self.refused and self.failing() and re.match(self.refused, f"{request['REQUEST_METHOD']} {key}")):
            with self._one_at_a_time:  # S3's requests are atomic, and moto's are not
                return list(self.moto(request, respond))
        respond("503 Slow Down", [("Content-Type", "application/xml")])
        return [b"<Error><Code>SlowDown</Code><Message>Please reduce your request rate.</Message></Error>"]

    def _is_allowed(self, key, request):
        query = parse_qs(request["QUERY_STRING"], keep_blank_values=True)
        if "delete" in query:  # of several keys, which the body names
            return True
        return query.get("prefix", [key])[0].startswith(self.prefix)

    def s3a_settings(self, credentials="org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider"):
        settings = {
            "endpoint": self.url,
            "endpoint.region": "us-east-1",
            "path.style.access": "true",
            "aws.credentials.provider": credentials,
            "access.key": "dummy",
            "secret.key": "dummy",
            "attempts.maximum": 0,
            "retry.limit": 1,
            "retry.throttle.limit": 1,
        }
        return {f"spark.hadoop.fs.s3a.{key}": value for key, value in settings.items()}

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


@contextmanager
def serving(monkeypatch):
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
