"""Databricks' paths, imitated: Spark reads `dbfs:` by a Hadoop view, and Python has the two mounts."""

import pyarrow.parquet as pq
import pytest
from submitting import ranked

from activecomm_spark import read_edges
from activecomm_spark._cli.main import main
from activecomm_spark._spark import dbfs, session_kind
from activecomm_spark._spark.files import file_system

VOLUME = "/Volumes/main/fraud/files"


@pytest.fixture
def root(spark, tmp_path, monkeypatch):
    for folder in tmp_path / VOLUME[1:], tmp_path / "dbfs" / "mnt":
        folder.mkdir(parents=True)
    monkeypatch.setenv("DATABRICKS_RUNTIME_VERSION", "client.3.1")
    monkeypatch.setattr(dbfs, "ROOT", str(tmp_path))
    settings = {
        "fs.dbfs.impl": "org.apache.hadoop.fs.viewfs.ViewFileSystemOverloadScheme",
        "fs.dbfs.impl.disable.cache": "true",
        "fs.viewfs.overload.scheme.target.file.impl": "org.apache.hadoop.fs.LocalFileSystem",
        "fs.viewfs.mounttable.default.link./Volumes": f"file://{tmp_path}/Volumes",
        "fs.viewfs.mounttable.default.link./mnt": f"file://{tmp_path}/dbfs/mnt",
    }
    for key, value in settings.items():
        spark.conf.set(key, value)
    yield tmp_path
    for key in settings:
        spark.conf.unset(key)


@pytest.mark.parametrize(
    ("given", "for_spark", "mounted"),
    [
        (f"{VOLUME}/a/../b", f"dbfs:{VOLUME}/b", f"{VOLUME}/b"),
        (f"dbfs:{VOLUME}/b", f"dbfs:{VOLUME}/b", f"{VOLUME}/b"),
        (f"file:{VOLUME}/b", f"dbfs:{VOLUME}/b", f"{VOLUME}/b"),
        ("dbfs:///mnt/b", "dbfs:/mnt/b", "/dbfs/mnt/b"),
        ("/dbfs/mnt/b", "dbfs:/mnt/b", "/dbfs/mnt/b"),
        ("/mnt/b", "dbfs:/mnt/b", "/dbfs/mnt/b"),
    ],
)
def test_each_spelling_leads_python_and_spark_to_one_file(spark, root, given, for_spark, mounted):
    files = file_system(spark, given)
    files.write_bytes(given, b"text")
    assert (root / mounted[1:]).read_bytes() == b"text"
    assert [files.qualify(given)] == [entry.path for entry in files.glob(f"{for_spark[:-1]}*")] == [for_spark]


def test_other_paths_stay_on_the_disk_and_off_databricks_all_do(spark, root, monkeypatch):
    def qualified(path):
        return file_system(spark, path).qualify(path)

    assert [qualified("/Workspace/a"), qualified("file:/mnt/a")] == ["file:/Workspace/a", "file:/mnt/a"]
    monkeypatch.delenv("DATABRICKS_RUNTIME_VERSION")
    assert qualified(VOLUME) == f"file:{VOLUME}"  # a disk of a Mac


@pytest.mark.core
def test_the_command_reads_a_volume_and_writes_to_dbfs(root, capsys):
    (root / VOLUME[1:] / "edges.csv").write_text("src,dst\n1,2\n1,3\n")
    flags = ["top", f"--edges={VOLUME}/*.csv", "--top-q=1", "--hops=0"]
    assert main([*flags, "--output=dbfs:/mnt/out"]) == 0
    assert ranked(root / "dbfs" / "mnt" / "out") == [(1, 2)]
    assert main([*flags, f"--output=dbfs:{VOLUME}"]) == 2
    assert "holds the input" in capsys.readouterr().err


def test_without_the_dbfs_mount_a_connect_client_reads_by_the_server_and_cannot_write(spark, root, monkeypatch, capsys):
    spark.createDataFrame([(1, 2)], "src long, dst long").write.parquet("dbfs:/mnt/edges")
    assert pq.read_table(root / "dbfs" / "mnt" / "edges").num_rows == 1
    monkeypatch.setattr(dbfs, "ROOT", str(root / "dbfs"))  # which holds neither mount
    monkeypatch.setattr(session_kind, "is_classic", lambda spark: False)
    assert [tuple(row) for row in read_edges(spark, "dbfs:/mnt/edges").collect()] == [(1, 2)]
    assert main(["top", "--edges=dbfs:/mnt/edges", "--top-q=1", "--output=/mnt/out"]) == 2
    assert "use a volume" in capsys.readouterr().err
