"""Tables as other systems export them: their types, partitions, packings and logs, and Spark's splits and faults."""

import csv
import json
import lzma
import random
import uuid
import zipfile
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.errors import PySparkException

from activecomm_spark import InputError, top_active
from activecomm_spark._read import locate
from activecomm_spark._read.columns import select_rows
from activecomm_spark._read.edges import read_edges
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.marks import declares_two_sided, readings
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._spark.files import _ArrowFiles
from activecomm_spark._spark.store_faults import StoreError
from read.test_sources import rows_of, settings, write_parquet

core = pytest.mark.core
TRIANGLE = [(1, 2), (2, 3), (3, 1)]


@pytest.mark.parametrize(
    "columns",
    [
        {"target_id": [2, 3, 1], "source_id": [1, 2, 3]},
        {"buyer": [1, 2, 3], "paid": [True] * 3, "seller": [2, 3, 1]},
        {"from_account": [1, 2, 3], "to_account": [2, 3, 1], "source": ["web", "app", "web"], "target": [0, 1, 0]},
        {"u": [1, 2, 3], "v": [2, 3, 1], "from": ["2020-01-01"] * 3, "to": ["2021-01-01"] * 3},
        {"src": [1, 2, 3], "dst": [2, 3, 1], "wei": pa.array([Decimal(5)] * 3, pa.decimal256(76, 0))},
    ],
)
def test_parquet_and_tables_follow_the_rule_of_text(spark, tmp_path, columns):
    path = write_parquet(tmp_path / "e.parquet", **columns)
    assert rows_of(read_edges(spark, path)) == TRIANGLE
    if "wei" not in columns:
        spark.read.parquet(str(path)).createOrReplaceTempView("exported")
        assert rows_of(read_edges(spark, table="exported")) == TRIANGLE


@pytest.mark.classic
def test_opening_parquet_runs_no_job(spark, tmp_path):
    for part in "ab":
        write_parquet(tmp_path / part, src=[1], dst=[1])
    tracker = spark.sparkContext.statusTracker()
    before = set(tracker.getJobIdsForGroup())
    edges = read_edges(spark, tmp_path)
    assert set(tracker.getJobIdsForGroup()) <= before
    assert edges.count() == 2
    assert not set(tracker.getJobIdsForGroup()) <= before


@core
def test_a_two_sided_table_keeps_a_type_for_each_side(spark, tmp_path):
    at = pa.array([1_700_000_000 * 10**9] * 2, pa.timestamp("ns", "UTC"))
    path = write_parquet(tmp_path / "e", seen=at, user_id=[1, 2], item_id=pa.array([1, 1], pa.int8()))
    rows = read_edges(spark, path, bipartite=True, time="seen")
    assert rows.dtypes == [("src", "bigint"), ("dst", "tinyint"), ("time", "timestamp")]
    assert rows_of(rows.selectExpr("src", "unix_seconds(time)")) == [(1, 1_700_000_000), (2, 1_700_000_000)]
    assert [readings[rows].stats[role] for role in ("src", "dst", "time")] == ["user_id", "item_id", "seen"]
    assert declares_two_sided(rows)
    sides = ReadOptions(src="who", dst="tag", bipartite=True)
    assert select_rows(spark.sql("select 'x' tag, 7 who"), sides).collect() == [(7, "x")]


@pytest.mark.parametrize(("name", "sides"), [("weibo", ["user", "hashtag"]), ("german-election", ["account", "item"])])
def test_public_two_sided_tables_need_no_column_flags(spark, shared, name, sides):
    path = str(shared / f"graphs/{name}.parquet")
    understood = readings[rows := read_edges(spark, path, bipartite=True)].stats
    assert ([understood["src"], understood["dst"]], rows.columns) == (sides, ["src", "dst"])
    with pytest.raises(InputError, match="--bipartite"):
        top_active(read_edges(spark, path), 1)


ID = uuid.UUID("e1fab9d7-8c7e-134f-5dfb-d3d12c4a3698")


@pytest.mark.parametrize(
    ("ids", "spelled"),
    [
        (pa.array([ID.bytes], pa.uuid() if hasattr(pa, "uuid") else pa.binary(16)), str(ID)),
        (pa.array([bytes(range(236, 256))]), "0xecedeeeff0f1f2f3f4f5f6f7f8f9fafbfcfdfeff"),
        (pa.array(["Zoë".encode()]), "Zoë"),
    ],
)
def test_binary_ids_get_their_usual_spelling(spark, tmp_path, ids, spelled):
    assert rows_of(read_edges(spark, write_parquet(tmp_path / "e", src=ids, dst=ids))) == [(spelled, spelled)]


@core
def test_weights_stored_as_strings_are_doubles_and_a_word_among_them_is_refused(spark, tmp_path):
    path = write_parquet(tmp_path / "e", src=[1, 2, 3], dst=[2, 3, 1], value=["7" + "0" * 40, "", "1,5"])
    assert rows_of(read_edges(spark, path, weight="value", where="src < 3")) == [(1, 2, 7e40), (2, 3, None)]
    with pytest.raises(InputError, match=r"^the weight column 'value' holds '1,5'.*-col$"), naming_bad_files():
        read_edges(spark, path, weight="value").collect()


def test_a_missing_codec_is_not_called_corruption(spark, tmp_path):
    pq.write_table(pa.table({"src": [1], "dst": [2]}), tmp_path / "e.parquet", compression="brotli")
    with pytest.raises(InputError, match=r"lacks the Brotli codec.*e\.parquet.*snappy"), naming_bad_files():
        read_edges(spark, tmp_path).collect()


@pytest.mark.parametrize("kind", [pytest.param("parquet", marks=core), "csv", "json"])
def test_partition_values_that_are_codes_stay_apart(spark, tmp_path, kind):
    for bank, (src, dst) in zip(("007", "07", "8"), TRIANGLE, strict=True):
        path = write_parquet(tmp_path / f"bank={bank}/e", src=[src], dst=[dst])
        if kind != "parquet":
            path.write_text(f"src,dst\n{src},{dst}\n" if kind == "csv" else json.dumps({"src": src, "dst": dst}))
    assert rows_of(read_edges(spark, tmp_path, where="bank = '007'")) == [(1, 2)]
    if kind == "parquet":
        assert rows_of(read_edges(spark, tmp_path, where="bank in (7)")) == [(1, 2), (2, 3)]


@pytest.mark.parametrize(("other", "message"), [("vertices", "by its name"), ("people", "holds the id '(ann|bob)'")])
def test_a_folder_of_vertices_beside_the_edges_is_refused(spark, tmp_path, other, message):
    for folder, text in (("edges", "1,2\n2,3\n3,1\n"), (other, "1,ann\n")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "part-0.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_edges(spark, tmp_path)


def test_a_second_json_object_on_a_line_is_malformed(spark, tmp_path):
    (tmp_path / "e").write_text('{"src": 1, "dst": 2, "w": NaN}\n\n{"src": 2, "dst": 3}{"src": 3, "dst": 1}\n')
    with pytest.raises(InputError, match="1 malformed row"):
        read_edges(spark, tmp_path)
    assert rows_of(read_edges(spark, tmp_path, skip_malformed=True)) == [(1, 2)]


def pack(path, data):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("README.txt", "Some edges")
            archive.writestr("data/e.csv", data)
    else:
        path.write_bytes(
            lzma.compress(data, preset=0) if path.suffix == ".xz" else pa.compress(data, "zstd", asbytes=True)
        )


@pytest.mark.parametrize("suffix", [pytest.param("zip", marks=core), "xz", "zst"])
def test_packed_text_is_read_whole_under_any_splits_and_refused_if_cut_off(spark, tmp_path, suffix):
    rng = random.Random(0)
    rows = [(rng.randrange(10**15), at) for at in range(70_000)]
    path = tmp_path / f"e.csv.{suffix}"
    pack(path, "".join(f"{a},{b}\n" for a, b in [("src", "dst"), *rows]).encode())
    with settings(spark, maxPartitionBytes="200000"):
        sums = read_edges(spark, path).selectExpr("count(*)", "sum(src % 1000003 * dst)").first()
    assert sums == (len(rows), sum(a % 1000003 * b for a, b in rows))
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(InputError, match=rf"e\.csv\.{suffix} is corrupt"):
        read_edges(spark, path)


@pytest.mark.parametrize(("plain_rows", "first_splits"), [pytest.param(0, "100000000", marks=core), (12_000, "300000")])
def test_line_breaks_in_quotes_lose_no_row_when_the_splits_change(spark, tmp_path, plain_rows, first_splits):
    with open(tmp_path / "e.csv", "w", newline="") as file:
        notes = ("x" * 100 if at < plain_rows else "a" * 60 + "\n7,8,9\nb" for at in range(20_000))
        csv.writer(file).writerows([("src", "dst", "note"), *((at, 0, note) for at, note in enumerate(notes))])
    with settings(spark, maxPartitionBytes=first_splits):
        edges = read_edges(spark, tmp_path)
    with settings(spark, maxPartitionBytes="210001"):
        assert rows_of(edges) == [(at, 0) for at in range(20_000)]


def test_a_row_that_breaks_after_the_check_is_not_dropped_silently(spark, tmp_path):
    (tmp_path / "e.csv").write_text("1,2\n2,3\n3,1\n")
    edges = read_edges(spark, tmp_path)
    (tmp_path / "e.csv").write_text("1,2\n223\n3,1\n")
    with pytest.raises(InputError, match=r"^/.*e\.csv has changed"), naming_bad_files():
        edges.collect()


@pytest.mark.parametrize(
    ("inside", "options"), [("day=1", {}), ("day=*/*.parquet", {}), ("", {"format": "parquet"}), ("..", {})]
)
def test_the_bare_files_of_a_delta_table_are_never_read(spark, tmp_path, inside, options):
    deltalake = pytest.importorskip("deltalake")
    root = tmp_path / "lake/links"
    deltalake.write_deltalake(root, pa.table({"src": [1, 2], "dst": [2, 3], "day": [1, 1]}), partition_by="day")
    deltalake.DeltaTable(root).delete("src = 2")
    assert pq.read_table(root / "day=1").num_rows == 3  # the deleted row is still there
    with pytest.raises(InputError, match=f"Delta table {root}, .*--where"):
        read_edges(spark, root / inside, **options)


@pytest.mark.parametrize(("log", "name"), [(".hoodie/x", "Hudi"), ("metadata/v1.metadata.json", "Iceberg")])
def test_the_bare_files_of_other_tables_are_never_read(spark, tmp_path, log, name):
    write_parquet(tmp_path / "data/day=1/e.parquet", src=[1], dst=[2])
    write_parquet(tmp_path / log, x=[1])
    with pytest.raises(InputError, match=f"{name} table {tmp_path}, "):
        read_edges(spark, tmp_path / "data/day=1")


@pytest.mark.parametrize("name", ["e.parquet", "e.csv"])
def test_a_timeout_on_the_driver_is_no_fault_of_the_file(spark, tmp_path, monkeypatch, name):
    class Failing(_ArrowFiles):
        def read_bytes(self, path, start=0, length=None):
            raise OSError("java.net.SocketTimeoutException: Read timed out")

    write_parquet(tmp_path / "e.parquet", src=[1], dst=[2])
    (tmp_path / "e.csv").write_text("1,2\n")
    monkeypatch.setattr(locate, "file_system", lambda spark, path: Failing(path))
    with pytest.raises(StoreError, match="Read timed out"):
        read_edges(spark, tmp_path / name)


def test_a_timeout_in_a_job_is_no_fault_of_the_file():
    report = (
        "Encountered error while reading file s3a://b/e.parquet. \nCaused by: java.net.SocketTimeoutException: Read"
    )
    with pytest.raises(StoreError, match="SocketTimeoutException"), naming_bad_files():
        raise PySparkException(report)
