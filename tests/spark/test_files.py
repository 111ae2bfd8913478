"""Both file systems behave alike: Hadoop's, which needs a JVM at hand, and Arrow's."""

import pytest

from activecomm_spark._spark.files import _ArrowFiles, escape_glob, file_system


@pytest.fixture(params=[pytest.param("session", marks=pytest.mark.core), "arrow"])
def files(request, tmp_path):
    if request.param == "arrow":
        return _ArrowFiles(str(tmp_path))
    return file_system(request.getfixturevalue("spark"), str(tmp_path))


def test_bytes_come_back_whole_or_in_part_with_no_side_file(files, tmp_path):
    data = bytes(range(256)) * 40_000
    path = f"{tmp_path}/new folder/100% a.gz"
    files.write_bytes(path, data)
    assert [file.name for file in (tmp_path / "new folder").iterdir()] == ["100% a.gz"]
    assert (tmp_path / "new folder/100% a.gz").read_bytes() == data
    assert files.read_bytes(files.qualify(path)) == data
    assert files.read_bytes(path, 3, 2) == b"\x03\x04"
    assert files.read_bytes(path, len(data) - 1, 9) == b"\xff"
    assert files.read_bytes(path, len(data) + 1, 9) == b""
    with files.open(files.status(path)) as file:
        assert (file.seek(-2, 2), file.read(), file.seek(1), file.read(2)) == (len(data) - 2, data[-2:], 1, data[1:3])


def test_paths_are_qualified(files, tmp_path):
    assert files.qualify(f"file://{tmp_path}/a/../b/") == f"file:{tmp_path}/b"


def test_folders_are_made_listed_and_deleted(files, tmp_path):
    files.write_bytes(f"{tmp_path}/a/inner/file", b"")
    files.write_bytes(f"{tmp_path}/a/file", b"123")
    file, inner = files.children(f"{tmp_path}/a")
    assert (file.name, file.is_dir, file.size, inner.name, inner.is_dir) == ("file", False, 3, "inner", True)
    assert files.is_dir(inner.path)
    files.delete(f"{tmp_path}/a")
    files.delete(f"{tmp_path}/a")
    assert not list(tmp_path.iterdir())


def test_failures_are_os_errors(files, tmp_path):
    with pytest.raises(OSError, match="absent"):
        files.read_bytes(f"{tmp_path}/absent")


def test_globs_match_as_in_spark(files, tmp_path):
    for name in ("d1/a.csv", "d1/b.txt", "d2/a.csv", "d3/a[1].csv"):
        files.write_bytes(f"{tmp_path}/{name}", b"")

    def matches(pattern):
        return [entry.path.removeprefix(f"file:{tmp_path}/") for entry in files.glob(f"{tmp_path}/{pattern}")]

    assert matches("d*/?.csv") == ["d1/a.csv", "d2/a.csv"]
    assert matches("d[^2]/*.{txt,tsv}") == ["d1/b.txt"]
    assert matches(escape_glob("d3/a[1].csv")) == ["d3/a[1].csv"]
    assert matches("absent/*") == []
