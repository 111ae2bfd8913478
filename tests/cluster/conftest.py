"""What the tests on real services share. Each service starts when a test first needs it."""

import pytest
from buckets import serving
from recipes import cloned


@pytest.fixture
def clone(tmp_path, py_files):
    return cloned(tmp_path, py_files)


@pytest.fixture
def bucket(monkeypatch):
    with serving(monkeypatch) as bucket:
        yield bucket
