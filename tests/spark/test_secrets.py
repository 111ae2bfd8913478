"""Credentials in URIs stay out of what the command prints."""

import logging

import pytest

from activecomm_spark._cli import main as entry
from activecomm_spark._errors import InputError
from activecomm_spark._secrets import redacted


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("cannot read ftp://ann:hunter2@host/a.csv (gone)", "cannot read ftp://ann:***@host/a.csv (gone)"),
        ("s3a://AKIA:12/ab+c@bucket/edges", "s3a://AKIA:***@bucket/edges"),
        ("'sftp://ann@corp.example:p@ss/w:rd@host:22/a'", "'sftp://ann@corp.example:***@host:22/a'"),
        ("redis://:1234@host and http://a:b@c", "redis://:***@host and http://a:***@c"),
        ("wasbs://box@shop/a?sv=2024&sig=a%2Fb&sp=r", "wasbs://box@shop/a?sv=2024&sig=***&sp=r"),
        ("wasbs://box@shop/a%3Fsig=abc", "wasbs://box@shop/a%3Fsig=***"),
        ("https://h/a?X-Amz-Credential=A/b&X-Amz-Signature=f0", "https://h/a?X-Amz-Credential=***&X-Amz-Signature=***"),
        ("(jdbc:sqlserver://host;user=ann;password=abc)", "(jdbc:sqlserver://host;user=ann;password=***)"),
    ],
)
def test_a_secret_is_hidden_and_the_rest_stays(text, shown):
    assert redacted(text) == shown
    assert redacted(shown) == shown


@pytest.mark.parametrize(
    "text",
    [
        "abfss://container@account.dfs.core.windows.net/edges",
        "abfss://container@account.dfs.core.windows.net:443/day=12:00/ann@example.com",
        "hdfs://namenode:8020/user/ann@example.com/key=7/token=1",
        "hdfs://[::1]:8020/user/ann@example.com",
        "file:///data/12:00/ann@example.com",
        "s3a://bucket/at=12:00/ann@example.com",
        "spark://host:7077 as ann@example.com",
        "https://host/page?design=3&keyword=ring",
    ],
)
def test_a_text_without_a_secret_is_unchanged(text):
    assert redacted(text) == text


@pytest.mark.parametrize(("error", "status"), [(InputError, 2), (RuntimeError, 1)])
def test_the_command_hides_secrets_in_its_log_its_error_and_its_traceback(monkeypatch, capsys, error, status):
    uri = "ftp://ann:hunter2@host/edges"

    def fail(flags):
        logging.getLogger("activecomm_spark").warning("Reading %s", uri, exc_info=OSError(uri))
        raise error(f"cannot read {uri}") from OSError(uri)

    monkeypatch.setattr(entry, "_run", fail)
    assert entry.main(["compare", "a", "b"]) == status
    told = capsys.readouterr().err
    assert "hunter2" not in told
    assert "Reading ftp://ann:***@host/edges" in told
    assert "cannot read ftp://ann:***@host/edges" in told
