"""Reading through Spark: the public files, Parquet and its faults, tables and other formats."""

import bz2
import gzip
import logging
import random
import re
from contextlib import contextmanager

import openpyxl
import pyarrow as pa
import pyarrow.orc
import pyarrow.parquet as pq
import pytest

from activecomm_spark._errors import InputError
from activecomm_spark._read.edges import read_edges
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.marks import declares_undirected, readings

core = pytest.mark.core


def rows_of(frame):
    return sorted(map(tuple, frame.collect()))


def write_parquet(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path, version="2.6")  # so that old versions of Arrow keep nanoseconds
    return path


@contextmanager
def settings(spark, **values):
    for key, value in values.items():
        spark.conf.set(f"spark.sql.files.{key}", value)
    try:
        yield
    finally:
        for key in values:
            spark.conf.unset(f"spark.sql.files.{key}")


@pytest.mark.parametrize(
    ("name", "lines_above", "vertices", "edges", "undirected"),
    [
        ("wiki-Vote.txt", 4, 7115, 103_689, False),
        ("email-Eu-core.txt.gz", 0, 986, 24_929, False),
        ("email-Eu-core-crcrlf.txt", 0, 986, 24_929, False),
        ("links.tsv", 12, 4589, 119_769, False),
        ("soc-sign-bitcoinotc.csv.gz", 0, 5881, 35_592, False),
        ("out.opsahl-usairport", 2, 1574, 28_236, False),
        ("out.ucidata-zachary", 2, 34, 78, True),
        pytest.param("karate.mtx", 24, 34, 78, True, marks=core),
        ("Ragusa16.mtx", 2, 24, 71, False),
        ("web-spam.mtx", 2, 4767, 37_375, True),
        ("inf-openflights.edges", 0, 2939, 30_501, False),
        ("person_knows_person_0_0.csv", 1, 184, 825, False),
        ("stock_concept.csv", 1, 2879, 9442, False),
        ("example-directed-e.parquet", 0, 10, 17, False),
        ("example_arcs", 0, 106, 141, False),
    ],
)
def test_public_files_need_no_flags(spark, shared, name, lines_above, vertices, edges, undirected):
    path = shared / "formats" / name
    if name.endswith(".parquet"):
        expected = [(row["source"], row["target"]) for row in pq.read_table(path).to_pylist()]
    else:
        text = (gzip.decompress(path.read_bytes()) if name.endswith(".gz") else path.read_bytes()).decode()
        kind = str if name in ("links.tsv", "stock_concept.csv") else int
        lines = text.strip().split("\n")[lines_above:]
        expected = [tuple(map(kind, re.split(r"[\s,|]+", line)[:2])) for line in lines]
    frame = read_edges(spark, path)
    rows = rows_of(frame)
    assert rows == sorted(expected)
    simple = {frozenset(row) if undirected else row for row in rows if row[0] != row[1]}
    assert (len({end for edge in simple for end in edge}), len(simple)) == (vertices, edges)
    assert declares_undirected(frame) == undirected


def test_konect_weights_equal_the_parquet_form(spark, shared):
    expected = pq.read_table(shared / "graphs/us-airports.parquet").to_pylist()
    frame = read_edges(spark, shared / "formats/out.opsahl-usairport", weight=3)
    assert rows_of(frame) == sorted((row["src"], row["dst"], row["weight"]) for row in expected)


def test_the_public_cut_off_file_is_refused(spark, shared):
    with pytest.raises(InputError, match=r"soc-Epinions1-truncated\.txt\.gz is corrupt.* cut off"):
        read_edges(spark, shared / "formats/soc-Epinions1-truncated.txt.gz", skip_malformed=True)


@core
@pytest.mark.parametrize("cut", [4, 5000])
def test_a_cut_off_part_is_named_even_where_spark_is_set_to_skip_it(spark, tmp_path, cut):
    rng = random.Random(0)
    data = gzip.compress("".join(f"{rng.random()!r}x {at}\n" for at in range(20_000)).encode())
    for name in "abcd":
        (tmp_path / f"{name} 1.gz").write_bytes(data[:-cut] if name == "c" else data)
    with settings(spark, ignoreCorruptFiles="true"), pytest.raises(InputError, match=r"c 1\.gz is corrupt"):
        read_edges(spark, tmp_path)


@core
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_cut_into_many_splits_loses_nothing(spark, tmp_path, encoding):
    rows = [(f"é€{at}", f"#{at}" + "x" * 3500) for at in range(300)]
    if encoding.startswith("utf-16"):
        rows[0] = ("ਊ一ਊ", "a")  # the bytes of these letters hold those of a line end
    path = tmp_path / "odd [name] 100%.csv"
    path.write_bytes("".join(f"{a},{b}\r\n" for a, b in [("from", "to"), *rows]).encode(encoding))
    with settings(spark, maxPartitionBytes="400001"):
        assert rows_of(read_edges(spark, path, encoding=encoding)) == sorted(rows)


def test_a_code_far_below_the_head_makes_all_ids_text(spark, tmp_path):
    (tmp_path / "e.txt").write_text("".join(f"{at} 7\n" for at in range(200_000)) + "n1 007\n")
    counts = read_edges(spark, tmp_path / "e.txt").groupBy("dst").count()
    assert rows_of(counts) == [("007", 1), ("7", 200_000)]


def test_a_long_line_beyond_the_head_is_refused(spark, tmp_path):
    (tmp_path / "e.txt").write_text("10 20\n" * 200_000 + "1 " + "2" * 2_000_000)
    with pytest.raises(InputError, match=r"e\.txt has a line longer than 1 MiB"):
        read_edges(spark, tmp_path / "e.txt")


@core
def test_one_log_line_and_the_record_say_how_text_was_understood(spark, tmp_path, caplog):
    path = tmp_path / "e.bz2"
    path.write_bytes(bz2.compress(b"% sym weighted\r3 3\r1 2 5\r2 3 6\r7\r"))
    with caplog.at_level(logging.INFO, "activecomm_spark"):
        edges = read_edges(spark, path, weight="3", skip_malformed=True)
    assert (rows_of(edges), readings[edges].malformed) == ([(1, 2, 5), (2, 3, 6)], 1)
    assert (readings[edges].stats["size_line"], readings[edges].stats["directed"]) == ("3 3", False)
    assert caplog.messages[-1] == (
        f"Read {path} as text, utf-8, space-separated, no header, comment lines: 1, the size line '3 3'; "
        "undirected edges between 'column_1' and 'column_2', weighted by 'column_3'; bigint ids"
    )


def test_gephi_declares_direction_on_every_row_and_a_flag_overrides_it(spark, tmp_path):
    path = tmp_path / "e.csv"
    path.write_text("Source,Target,Type,Id\n1,2,Undirected,0\n2,3,Undirected,1\n")
    assert declares_undirected(read_edges(spark, path))
    path.write_text(path.read_text() + "3,1,Directed,2\n")
    with pytest.raises(InputError, match="several types"):
        read_edges(spark, path)
    assert not declares_undirected(read_edges(spark, path, directed=True))


@core
def test_text_is_filtered_by_its_columns_or_its_folders(spark, tmp_path):
    for day, text in ((1, "1,2,0.5\n2,3,-1\n"), (2, "3,4,2\n")):
        (tmp_path / f"day={day}").mkdir()
        (tmp_path / f"day={day}/e.csv").write_text("a,b,the rating\n" + text)
    assert rows_of(read_edges(spark, tmp_path, where="`the rating` > 0 and src < 3")) == [(1, 2)]
    assert rows_of(read_edges(spark, tmp_path, where="day = 2")) == [(3, 4)]


@pytest.mark.parametrize(
    ("values", "where"),
    [
        (("007", "7"), "code = '007'"),
        (("1.10", "1.1"), "code in ('1.10')"),
        (("02139", "21390"), "substr(code, 1, 1) = '0'"),
        (("12345678901234567891", "12345678901234567892"), "right(code, 1) = '1'"),
        (("10.5", "NA"), "code > 10"),
        (("NA", "7"), "'NA' = code"),
    ],
)
def test_a_filter_on_text_keeps_codes_apart_and_compares_numbers(spark, tmp_path, values, where):
    (tmp_path / "e.csv").write_text("src,dst,code\n1,2,{}\n3,4,{}\n".format(*values))
    assert rows_of(read_edges(spark, tmp_path / "e.csv", where=where)) == [(1, 2)]


@pytest.mark.parametrize("ansi", ["true", "false"])
def test_a_filter_compares_the_times_of_text_as_numbers_of_any_size(spark, tmp_path, with_setting, ansi):
    with_setting("spark.sql.ansi.enabled", ansi)
    (tmp_path / "e.csv").write_text("src,dst,at\n1,2,1700000000000\n2,3,0\n3,4,0.5\n")
    rows = read_edges(spark, tmp_path, time="at", where="at > 0")
    assert rows_of(rows) == [(1, 2, "1700000000000"), (3, 4, "0.5")]


def test_a_header_like_the_names_of_unnamed_columns_is_taken_as_written(spark, tmp_path):
    (tmp_path / "e.csv").write_text("column_0,column_1,column_2\n1,2,9\n3,4,0\n")
    assert rows_of(read_edges(spark, tmp_path, src=1, dst=2, where="column_2 > 5")) == [(1, 2)]


def test_a_filter_that_cannot_be_evaluated_is_refused(spark, tmp_path):
    edges = read_edges(spark, write_parquet(tmp_path / "e", src=[1], dst=[2], kind=["link"]), where="kind > 5")
    with pytest.raises(InputError, match="takes 'kind' for a number, but it holds 'link'"), naming_bad_files():
        edges.collect()


def test_a_list_of_vertices_beside_the_edges_is_not_read_as_edges(spark, tmp_path):
    (tmp_path / "example_arcs").write_text("0\t1\n1\t0\n")
    (tmp_path / "example_index").write_text("a.com\t0\nb.com\t1\n")
    with pytest.raises(InputError, match="example_index seems by its name"):
        read_edges(spark, tmp_path)


@core
def test_parquet_columns_of_types_that_spark_lacks_are_passed_over(spark, tmp_path):
    odd = {"at": pa.array([1, 2], pa.timestamp("ns")), "clock": pa.array([1, 2], pa.time64("us"))}
    ends = {"a": pa.array([2**64 - 1, 3], pa.uint64()), "b": pa.array([2**32 - 1, 4], pa.uint32())}
    write_parquet(tmp_path / "day=1/e.parquet", **odd, **ends, kind=pa.array(["x", "y"]).dictionary_encode())
    edges = read_edges(spark, tmp_path, src=3, dst=4, where="kind = 'x' and day = 1")
    assert rows_of(edges) == [(2**64 - 1, 2**32 - 1)]
    assert read_edges(spark, tmp_path, src=3, dst=4, where="at < '2024-01-01'").count() == 2
    with pytest.raises(InputError, match="cannot read the column 'clock'"):
        read_edges(spark, tmp_path, src=3, dst=4, where="clock is null")


@core
def test_a_parquet_part_without_rows_has_no_say_in_the_types(spark, tmp_path):
    write_parquet(tmp_path / "a.parquet", src=pa.array([], pa.float64()), dst=pa.array([], pa.float64()))
    write_parquet(tmp_path / "b.parquet", src=["x"], dst=["y"])
    assert rows_of(read_edges(spark, tmp_path)) == [("x", "y")]


@core
def test_parquet_is_read_as_file_folder_or_glob_under_any_name(spark, tmp_path):
    one = write_parquet(tmp_path / "e.parquet.gzip", Source=[1.0], Target=pa.array([2], pa.int8()), other=["x"])
    write_parquet(tmp_path / "deeper/plain", Source=[3.0], Target=pa.array([4], pa.int8()), other=[5])
    (tmp_path / "_SUCCESS").touch()
    assert rows_of(read_edges(spark, one.as_uri())) == [(1, 2)]
    assert rows_of(read_edges(spark, f"{tmp_path}/d*/pl?in")) == [(3, 4)]
    assert rows_of(read_edges(spark, tmp_path)) == [(1, 2), (3, 4)]


FAULTS = {
    "other type": lambda path: write_parquet(path, src=["1"], dst=["2"]),
    "unsigned": lambda path: write_parquet(path, src=pa.array([2**64 - 1], pa.uint64()), dst=[2]),
    "missing column": lambda path: write_parquet(path, source=[1], dst=[2]),
    "cut off": lambda path: path.write_bytes(write_parquet(path, src=[1], dst=[2]).read_bytes()[:-20]),
    "empty": lambda path: path.touch(),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_parquet_part_is_named(spark, tmp_path, fault):
    write_parquet(tmp_path / "a.parquet", src=[1], dst=[2])
    write_parquet(tmp_path / "c.parquet", src=[1], dst=[2])
    FAULTS[fault](tmp_path / "b.parquet")
    with settings(spark, ignoreCorruptFiles="true"), pytest.raises(InputError, match=r"b\.parquet"):
        read_edges(spark, tmp_path)


@core
def test_a_lone_cut_off_parquet_file_is_named(spark, tmp_path):
    FAULTS["cut off"](tmp_path / "b 1")
    with pytest.raises(InputError, match=f"^{tmp_path}/b 1 is corrupt"):
        read_edges(spark, tmp_path / "b 1")


@core
def test_damage_within_a_parquet_file_is_named_by_the_job_that_meets_it(spark, tmp_path):
    path = write_parquet(tmp_path / "e.parquet", src=list(range(1000)), dst=list(range(1000)))
    path.write_bytes(b"PAR1" + b"\x15" + b"\xff" * 199 + path.read_bytes()[204:])
    with settings(spark, ignoreCorruptFiles="true"):
        edges = read_edges(spark, path)
        with pytest.raises(InputError, match=r"e\.parquet is corrupt"), naming_bad_files():
            edges.collect()


@core
def test_other_failures_pass_unchanged(spark):
    with pytest.raises(Exception, match="on purpose") as failure, naming_bad_files():
        spark.sql("select raise_error('on purpose')").collect()
    assert not isinstance(failure.value, InputError)


def test_a_part_that_lacks_the_column_of_the_filter_is_named(spark, tmp_path):
    wide = {f"column {at}": [at] for at in range(200)}  # for a long footer
    write_parquet(tmp_path / "a.parquet", src=[1], dst=[2], kind=["link"], **wide)
    write_parquet(tmp_path / "b.parquet", src=[3], dst=[4])
    with pytest.raises(InputError, match=r"b\.parquet has no column 'kind'"):
        read_edges(spark, tmp_path, where="kind = 'link'")


def test_a_filter_excuses_the_partitions_that_it_leaves_out(spark, tmp_path):
    write_parquet(tmp_path / "day=1/a.parquet", src=[1], dst=[2])
    FAULTS["cut off"](tmp_path / "day=2/a.parquet")
    assert rows_of(read_edges(spark, tmp_path, where="day = 1")) == [(1, 2)]


@core
def test_catalog_tables_are_read_and_filtered(spark, tmp_path):
    write_parquet(tmp_path / "a.parquet", **{"From": [1, 2], "To": [3, 4], "day": [1, 2]})
    spark.sql(f"create table links using parquet location '{tmp_path}'")
    try:
        assert rows_of(read_edges(spark, table="spark_catalog.default.links", where="day = 2")) == [(2, 4)]
        FAULTS["cut off"](tmp_path / "b.parquet")
        spark.catalog.refreshTable("links")
        with settings(spark, ignoreCorruptFiles="true"), pytest.raises(InputError), naming_bad_files():
            read_edges(spark, table="links").collect()
    finally:
        spark.sql("drop table links")


def test_a_word_in_one_json_column_makes_both_ends_text(spark, tmp_path):
    (tmp_path / "e").write_text('{"src": 1, "dst": 2}\n{"src": 2, "dst": "x"}\n')
    assert rows_of(read_edges(spark, tmp_path / "e")) == [("1", "2"), ("2", "x")]


def test_orc_is_recognised(spark, tmp_path):
    spark.sql("select 1 src, 2 dst").write.orc(str(tmp_path / "e"))
    assert rows_of(read_edges(spark, tmp_path / "e")) == [(1, 2)]


@pytest.mark.parametrize("part", ["a", "c"])
@pytest.mark.parametrize("fault", ["other columns", "cut off", "empty"])
def test_a_faulty_orc_part_is_refused(spark, tmp_path, fault, part):
    pa.orc.write_table(pa.table({"src": [1], "dst": [2]}), tmp_path / "b.orc")
    whole, path = (tmp_path / "b.orc").read_bytes(), tmp_path / f"{part}.orc"
    if fault == "other columns":
        pa.orc.write_table(pa.table({"source": [1], "target": [2]}), path)
    else:
        path.write_bytes(whole[:-30] if fault == "cut off" else b"")
    with pytest.raises(
        InputError, match="has no column|unclear which" if fault == "other columns" else rf"{part}\.orc is"
    ):
        read_edges(spark, tmp_path)


def test_json_keys_cannot_be_chosen_by_position(spark, tmp_path):
    (tmp_path / "e").write_text('{"who": 1, "whom": 2, "amount": 500}\n')
    with pytest.raises(InputError, match="no positions"):
        read_edges(spark, tmp_path / "e", src=1, dst=2)


@core
def test_a_broken_json_line_is_refused_or_skipped(spark, tmp_path):
    path = tmp_path / "e.jsonl"
    path.write_text('{"source": 1, "target": 2}\n{"source": 2, "tar\n')
    with pytest.raises(InputError, match=r"1 malformed row, the first in .*e\.jsonl: '{\"source\": 2"):
        read_edges(spark, path)
    edges = read_edges(spark, path, format="json", skip_malformed=True)
    assert (rows_of(edges), readings[edges].malformed) == ([(1, 2)], 1)


@core
@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        ("absent", {}, "nothing exists at .*absent"),
        ("*.csv", {}, "nothing exists at"),
        ("empty", {}, "is empty"),
        ("_hidden.parquet", {}, "rename it"),
        ("e.parquet", {"src": "who"}, "no column 'who'; the columns are 'src', 'dst'"),
        ("e.parquet", {"where": "day = 1"}, "cannot use --where .*'src', 'dst'"),
        ("e.parquet", {"where": "src >"}, "cannot use --where"),
        ("e.parquet", {"sep": ","}, "--sep is for delimited text"),
        ("e.parquet", {"format": "nonsense"}, "as nonsense.*installed"),
        ("e.parquet", {"format": "jdbc"}, "as jdbc.*url"),
        ("e.parquet", {"header": "false"}, "header is 'false'; give True or False"),
        ("e.parquet", {"sep": 9}, "sep has the type int"),
        ("e.parquet", {"src": 1.0}, "a name or a position"),
        ("lake", {}, "as delta.*installed"),
        ("e.parquet", {"table": "links"}, "either"),
        (None, {"table": "absent"}, "cannot read the table absent"),
    ],
)
def test_what_cannot_be_read_is_refused_in_one_line(spark, tmp_path, path, options, message):
    for name in ("e.parquet", "_hidden.parquet", "lake/e.parquet"):
        write_parquet(tmp_path / name, src=[1], dst=[2])
    (tmp_path / "lake/_delta_log").mkdir()
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match=message) as refusal:
        read_edges(spark, path and tmp_path / path, **options)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("late", ["pending", "1.23457E+11", "2.5"])
def test_one_odd_id_far_below_the_head_is_refused(spark, tmp_path, late):
    (tmp_path / "e.txt").write_text("".join(f"{at} 7\n" for at in range(20_000)) + f"5 {late}\n")
    with pytest.raises(InputError, match=f"holds the id '{re.escape(late)}'.*--accept"):
        read_edges(spark, tmp_path / "e.txt")


def test_a_bad_byte_far_below_the_head_is_refused_but_a_replacement_character_is_text(spark, tmp_path):
    good = "".join(f"a{at},b\n" for at in range(20_000)).encode() + "x\ufffd,b\n".encode()
    (tmp_path / "e.csv").write_bytes(b"src,dst\n" + good)
    assert read_edges(spark, tmp_path).where("src = 'x\ufffd'").count() == 1
    (tmp_path / "e.csv").write_bytes(b"src,dst\n" + good + b"Zo\xeb,b\n")
    with pytest.raises(InputError, match=r"e\.csv is not all utf-8.*--encoding"):
        read_edges(spark, tmp_path)


def test_a_workbook_reads_as_its_csv_would(spark, tmp_path):
    book = openpyxl.Workbook()
    for row in ["Payments, May"], [], ["From", "To", "Amount"], [1, 2, 1234.5], [], [2, 3, -20], ["Total", None, 9]:
        book.active.append(row)
    book.create_sheet("Sheet2")
    book.save(path := tmp_path / "pay.xlsx")
    assert rows_of(read_edges(spark, path, weight="amount").dropna()) == [(1, 2, 1234.5), (2, 3, -20)]
    book.active.append([4111111111111110000, 1, 1])
    book.save(path)
    with pytest.raises(InputError, match="rounded"):
        read_edges(spark, path)
    book["Sheet2"].append(["src", "dst"])
    book.save(path)
    with pytest.raises(InputError, match="sheets 'Sheet', 'Sheet2'"):
        read_edges(spark, path)


@pytest.mark.parametrize("kind", [pytest.param("csv", marks=core), "parquet"])
@pytest.mark.parametrize("zone", ["UTC", "Asia/Tokyo"])
def test_a_filter_compares_dates_in_text_as_dates(spark, tmp_path, with_setting, kind, zone):
    with_setting("spark.sql.session.timeZone", zone)
    days = ["25/01/2023 10:00", "30/04/2024 23:30", "01/05/2024 00:30", "17/05/2024 9:00"]
    path = write_parquet(tmp_path / "e", src=[1, 2, 3, 4], dst=[5] * 4, at=days)
    if kind == "csv":
        path.write_text("src,dst,at\n" + "".join(f"{at + 1},5,{day}\n" for at, day in enumerate(days)))
    assert rows_of(read_edges(spark, path, time="at", where="at >= '2024-05-01'")) == [(3, 5, days[2]), (4, 5, days[3])]
    assert rows_of(read_edges(spark, path, where=["at < date'2024-05-01'", "src > 1"])) == [(2, 5)]


@core
@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_filter_keeps_numbers_in_text_that_are_too_large_for_an_integer(spark, tmp_path, kind):
    values = ["999", "5" + "0" * 12, "7" + "0" * 45]
    path = write_parquet(tmp_path / "e", src=[1, 2, 3], dst=[4, 4, 4], value=values)
    if kind == "csv":
        path.write_text("src,dst,value\n" + "".join(f"{at + 1},4,{it}\n" for at, it in enumerate(values)))
    assert rows_of(read_edges(spark, path, where="value > 1000")) == [(2, 4), (3, 4)]


@core
def test_a_catalog_table_loses_no_rows_to_padding_or_to_a_part_without_a_column(spark, tmp_path):
    spark.sql(f"create table pay (src char(8), dst varchar(8)) using parquet location '{tmp_path}'")
    try:
        spark.sql("insert into pay values ('ann', 'bob'), ('bob', 'ann')")
        assert rows_of(read_edges(spark, table="pay")) == [("ann", "bob"), ("bob", "ann")]
        write_parquet(tmp_path / "older.parquet", src=["cy"])
        spark.catalog.refreshTable("pay")
        with pytest.raises(InputError, match=r"older\.parquet has no column 'dst'.*--accept missing-columns"):
            read_edges(spark, table="pay")
        assert read_edges(spark, table="pay", accept="missing-columns").count() == 3
    finally:
        spark.sql("drop table pay")


def test_columns_of_newer_types_stop_nothing(spark, tmp_path):
    columns = "1 src, 2 dst, '2.5' collate utf8_lcase as w, parse_json('{\"to\": 7}') as more"
    spark.sql(f"select {columns}").write.parquet(str(tmp_path / "variant"))
    edges = read_edges(spark, tmp_path / "variant", weight="w", derive="dst=variant_get(more, '$.to', 'int')")
    assert rows_of(edges) == [(1, 7, 2.5)]
    spark.sql(f"select {columns}").createOrReplaceTempView("collated")
    assert rows_of(read_edges(spark, table="collated", weight="w")) == [(1, 2, 2.5)]

    point = "X'0101000000000000000000F03F0000000000000040'"
    spark.sql(f"select 1 who, 2 whom, st_geomfromwkb({point}) as place").write.parquet(str(tmp_path / "geometry"))
    assert rows_of(read_edges(spark, tmp_path / "geometry")) == [(1, 2)]

    unsigned = pa.array([{"ids": [2**32 - 1]}], pa.struct([("ids", pa.list_(pa.uint32()))]))
    path = write_parquet(tmp_path / "nested", src=[1], to=unsigned)
    assert rows_of(read_edges(spark, path, derive="dst=`to`.ids")) == [(1, 2**32 - 1)]
    with pytest.raises(InputError, match=r"nested field; pass --derive ids=to\.ids --identifiers ids"):
        read_edges(spark, path, identifiers="to.ids")
