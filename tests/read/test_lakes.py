"""Partitioned folders and tables with a log, also where only a Connect server reaches them."""

import json
import shutil
from datetime import datetime

import pyarrow as pa
import pyarrow.orc
import pytest

from activecomm_spark import read_edges, top_active
from activecomm_spark._errors import InputError
from activecomm_spark._read import locate
from activecomm_spark._read.sql import conjuncts
from activecomm_spark._spark import session_kind
from read.test_sources import rows_of, write_parquet

core = pytest.mark.core
NOON = datetime(2024, 5, 2, 12)


@pytest.fixture
def only_the_server(monkeypatch):
    """The client has no way to the store. Spark itself still lists and reads it."""

    def unreachable(spark, path):
        raise OSError("no credentials")

    monkeypatch.setattr(locate, "file_system", unreachable)
    monkeypatch.setattr(session_kind, "is_classic", lambda spark: False)


@core
@pytest.mark.parametrize(
    "terms",
    [
        ["Day between 1 and 2", "amount > 5", "`day` != 3"],
        ["(day = 1 or day = 2)", "(kind = 'a and day' or day = 3)"],
        ["day = 1 and amount > 5 or kind is null"],
        ["case when amount > 5 and day = 1 and true then false else true end"],
        ["amount between 1 and day"],
    ],
)
def test_a_condition_is_cut_only_at_the_ands_of_its_top(spark, terms):
    assert [term.strip() for term in conjuncts(" AND ".join(terms), spark.sql("select 1 as day"))] == terms


@pytest.mark.parametrize("where", ["day = 2", pytest.param("src > 0 and day >= 2", marks=core)])
def test_the_schema_comes_from_the_partitions_that_are_kept(spark, tmp_path, where):
    for day, unit, ids in ((1, "ns", pa.array([1], pa.int32())), (2, "us", pa.array([2**40]))):
        write_parquet(tmp_path / f"day={day}/e", src=ids, dst=ids, at=pa.array([NOON], pa.timestamp(unit)))
    assert rows_of(read_edges(spark, tmp_path, time="at", where=where)) == [(2**40, 2**40, NOON)]


@pytest.mark.parametrize("kind", ["orc", "json", "csv"])
def test_a_partition_that_is_left_out_has_no_say_in_any_format(spark, tmp_path, kind):
    for day, row in (("1", {"a": "x", "b": "y"}), ("2", {"src": 2**40, "dst": 7}), ("new 100%25", {})):
        (path := tmp_path / f"day={day}/hour=01/e").parent.mkdir(parents=True)
        if kind == "orc" and row:
            pa.orc.write_table(pa.Table.from_pylist([row]), path)
        else:
            text = json.dumps(row) if kind == "json" else ",".join(row) + "\n" + ",".join(map(str, row.values()))
            path.write_text(text if row else "")
    assert rows_of(read_edges(spark, tmp_path, where="day in ('2', 'x') and hour = '01'")) == [(2**40, 7)]


def test_a_filter_that_keeps_no_partition_gives_no_rows(spark, tmp_path):
    write_parquet(tmp_path / "day=1/e", src=[1], dst=[2])
    assert read_edges(spark, tmp_path, where="day = 2").count() == 0


@core
def test_nanosecond_times_without_a_zone_do_not_shift_with_the_session(spark, tmp_path, with_setting):
    with_setting("spark.sql.session.timeZone", "Asia/Tokyo")
    at = pa.array([NOON.replace(microsecond=7), NOON.replace(hour=13)], pa.timestamp("ns"))
    rows = read_edges(
        spark, write_parquet(tmp_path / "e", src=[1, 2], dst=[3, 4], at=at), time="at", where="hour(at) = 12"
    )
    assert rows_of(rows) == [(1, 3, NOON.replace(microsecond=7))]


def test_undirected_edges_stay_so_when_stored_as_parquet(spark, tmp_path):
    pairs = [(a, b) for a in range(5) for b in range(5) if a != b]
    (tmp_path / "k5").write_text("# Undirected\n" + "".join(f"{a} {b}\n" for a, b in pairs))
    read_edges(spark, tmp_path / "k5").write.parquet(str(tmp_path / "stored"))
    assert top_active(read_edges(spark, tmp_path / "stored"), 1).first().locality == 10


@pytest.mark.parametrize("reach", ["client", "server"])
@pytest.mark.parametrize(
    ("files", "path", "message"),
    [
        (["_delta_log/0.json", "e.parquet"], "t", "as delta"),
        (["_delta_log/0.json"], "t", "as delta"),  # a shallow clone
        (["_delta_log/0.json", "metadata/v1.metadata.json", ".hoodie/x", "e.parquet"], "t", "as delta"),  # UniForm
        (["metadata/00001-a.metadata.json", "data/e.parquet"], "t", "as iceberg"),
        (["_delta_log/0.json", "day=1/e.parquet"], "t/day=1", "Delta table .*/t, "),
        ([".hoodie/x", "e.parquet", "../other/e.parquet"], "", "Hudi table "),
    ],
)
def test_a_table_with_a_log_is_never_read_as_bare_files(spark, tmp_path, request, reach, files, path, message):
    for name in files:
        write_parquet(tmp_path / "t" / name, src=[1], dst=[2])
    if reach == "server":
        request.getfixturevalue("only_the_server")
    with pytest.raises(InputError, match=message):  # neither source is installed
        read_edges(spark, tmp_path / path)


@core
def test_a_server_reads_nested_and_partitioned_folders_that_the_client_cannot(spark, tmp_path, only_the_server):
    write_parquet(tmp_path / "a/day=1/e", src=pa.array([1], pa.int32()), dst=[2])
    write_parquet(tmp_path / "a/day=2/e", src=[2**40], dst=[3])
    write_parquet(tmp_path / "b/e", src=[1], dst=[2])
    write_parquet(tmp_path / "b/more/e", src=[2], dst=[3])
    write_parquet(tmp_path / "c/e", src=[1], dst=[2])
    write_parquet(tmp_path / "c/_delta_log/0.json", x=[1])
    assert rows_of(read_edges(spark, tmp_path / "a", where="day = 2")) == [(2**40, 3)]
    assert rows_of(read_edges(spark, tmp_path / "b")) == [(1, 2), (2, 3)]
    with pytest.raises(InputError, match="Delta table"):
        read_edges(spark, tmp_path / "c", format="parquet")


@core
def test_a_streams_folder_is_read_by_its_log(spark, tmp_path):
    write_parquet(tmp_path / "in/e.parquet", src=[1, 2], dst=[3, 4], day=[1, 2])
    rows, sink = (
        spark.readStream.schema("src long, dst long, day long").parquet(str(tmp_path / "in")),
        tmp_path / "sink",
    )
    writer = rows.writeStream.partitionBy("day").option("checkpointLocation", str(tmp_path / "state"))
    writer.trigger(availableNow=True).start(str(sink)).awaitTermination()
    shutil.copy(next((sink / "day=2").glob("*.parquet")), sink / "day=2/of-a-failed-batch.parquet")
    assert rows_of(read_edges(spark, sink, where="day = 2")) == [(2, 4)]
    assert rows_of(read_edges(spark, sink)) == [(1, 3), (2, 4)]
    for inside in "day=2", "day=*", "..":
        with pytest.raises(InputError, match=f"table {sink}, .*--where"):
            read_edges(spark, sink / inside)


def test_a_folder_that_is_still_being_written_is_refused_and_a_folders_marker_is_no_part(spark, tmp_path):
    write_parquet(tmp_path / "t/day=1/e.parquet", src=[1], dst=[2])
    (tmp_path / "t/day=1_$folder$").touch()
    assert rows_of(read_edges(spark, tmp_path / "t")) == [(1, 2)]
    (tmp_path / "t/_temporary/0").mkdir(parents=True)
    with pytest.raises(InputError, match=r"_temporary and no _SUCCESS.*--accept unfinished"):
        read_edges(spark, tmp_path / "t")
    assert rows_of(read_edges(spark, tmp_path / "t", accept="unfinished")) == [(1, 2)]


@core
def test_a_time_in_a_folders_name_does_not_shift_with_the_session(spark, tmp_path, with_setting):
    with_setting("spark.sql.session.timeZone", "Asia/Tokyo")
    for hour in 11, 12:
        write_parquet(tmp_path / f"at=2024-05-02 {hour}%3A00%3A00/e", src=[hour], dst=[2])
    rows = read_edges(spark, tmp_path, time="at", where="at > '2024-05-02 11:30'")
    assert rows_of(rows) == [(12, 2, NOON)]
    assert rows.dtypes[2] == ("time", "timestamp_ntz")
