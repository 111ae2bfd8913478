"""Sessions that refuse what managed platforms refuse, each imitated here. docs/platforms.md names them."""

import atexit
import logging
import re
from itertools import combinations

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import functions as F
from samples import sample
from verifier import Verifier

from activecomm_spark import InputError, detect_communities, find_rings, locality_statistic, prepare, top_active
from activecomm_spark._cli.main import main
from activecomm_spark._spark import session_kind
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.frame_engine import FrameEngine
from activecomm_spark._spark.lineage import cut_plan
from activecomm_spark._spark.messages import Message

ROWS = sample(2, "hubs")
VERIFIER = Verifier(ROWS, directed=True, weighted=False)
RING = list(range(12))
CHAIN = [(at, at + 1) for at in range(100, 3000, 2)]


def refusal(words):
    def refuse(*_, **__):
        raise RuntimeError(words)

    return refuse


@pytest.fixture
def no_rdds(spark, monkeypatch):
    """Lake Formation. Python can make no RDD, createDataFrame's included, nor ask the JVM for one."""
    if not session_kind.is_classic(spark):
        return
    from py4j.java_gateway import JavaMember
    from pyspark import RDD

    refuse, call = refusal("SparkRDDUnsupportedException: RDD execution is not supported"), JavaMember.__call__

    def guarded(member, *arguments):
        return (refuse if re.search("(?i)rdd|javaToPython", member.name) else call)(member, *arguments)

    monkeypatch.setattr(RDD, "__init__", refuse)
    monkeypatch.setattr(JavaMember, "__call__", guarded)
    monkeypatch.setattr(session_kind, "_has_rdds", {})


@pytest.fixture
def serverless(spark, no_rdds, monkeypatch):
    """Databricks serverless. It also chooses its own number of partitions."""
    refuse, get = refusal("[NOT_SUPPORTED_WITH_SERVERLESS] PERSIST TABLE is not supported"), type(spark.conf).get
    for name in "persist", "cache", "unpersist", "checkpoint", "localCheckpoint":
        monkeypatch.setattr(type(spark.range(0)), name, refuse)
    monkeypatch.setattr(
        type(spark.conf),
        "get",
        lambda conf, key, *default: "auto" if key == "spark.sql.shuffle.partitions" else get(conf, key, *default),
    )


@pytest.fixture
def written(spark, tmp_path):
    def write(rows, names=("src", "dst")):
        pq.write_table(pa.table(list(zip(*rows, strict=True))[: len(names)], list(names)), tmp_path / "rows.parquet")
        return spark.read.parquet(str(tmp_path / "rows.parquet"))

    return write


@pytest.fixture
def scratch(tmp_path):
    """Its name would be a pattern to Spark's readers."""
    (folder := tmp_path / "scratch [1]").mkdir()
    (folder / "theirs").touch()
    yield folder
    assert [path.name for path in folder.iterdir()] == ["theirs"]


def ranking(vertices):
    return [(row.id, row.locality) for row in vertices.collect()]


@pytest.mark.core
@pytest.mark.classic
@pytest.mark.usefixtures("no_rdds")
def test_a_classic_session_without_rdds_gets_the_dataframe_engine(written):
    assert ranking(detect_communities(written(ROWS), 8).vertices) == VERIFIER.ranking(1)[:8]


@pytest.mark.core
@pytest.mark.usefixtures("serverless")
def test_a_graph_prepared_in_a_scratch_folder_needs_its_input_no_more(written, scratch, tmp_path, monkeypatch):
    monkeypatch.setattr(atexit, "register", (at_exit := []).append)
    with prepare(written(ROWS), scratch=scratch) as graph:
        (tmp_path / "rows.parquet").unlink()
        held = sorted(scratch.iterdir())
        for _ in range(2):  # the second must not rest on the files of the first
            assert ranking(top_active(graph, 3)) == VERIFIER.ranking(1)[:3]
        assert sorted(scratch.iterdir()) == held
        values = locality_statistic(graph, hops=0)
    assert dict(ranking(values)) == dict(VERIFIER.ranking(0))
    for step in at_exit:
        step()


@pytest.mark.usefixtures("serverless")
@pytest.mark.parametrize("flags", ["--time-col=at", "--identifiers=dst"])
def test_the_command_finds_a_ring_by_way_of_a_scratch_folder(written, scratch, tmp_path, flags):
    pairs = combinations(RING, 2) if "time" in flags else ((member, 7) for member in RING)
    written([(*pair, 1_700_000_000) for pair in [*pairs, *CHAIN]], ["src", "dst", "at"])
    paths = [f"--edges={tmp_path}/rows.parquet", f"--output={tmp_path}/out", f"--scratch={scratch}"]
    assert main(["rings", *paths, "--src-col=src", flags]) == 0
    assert sorted(pq.read_table(tmp_path / "out" / "members")["id"].to_pylist()) == RING


@pytest.mark.usefixtures("serverless")
def test_without_a_scratch_folder_only_a_plain_graph_is_answered(written, caplog):
    edges = written(ROWS)
    with caplog.at_level(logging.WARNING):
        assert ranking(top_active(edges, 2, hops=0)) == VERIFIER.ranking(0)[:2]
    assert caplog.text.count("without a cache") == 1
    for ask in lambda: prepare(edges), lambda: find_rings(edges, bipartite=True), lambda: cut_plan(edges, Caches()):
        with pytest.raises(InputError, match=r"needs a cache.*PERSIST TABLE.*--scratch \(scratch=\)"):
            ask()


@pytest.mark.usefixtures("serverless")
def test_an_input_that_changes_without_a_cache_gives_no_answer(spark):
    drawn = F.udf(lambda: int(np.random.default_rng().integers(1 << 40)), "long").asNondeterministic()
    with pytest.raises(InputError, match="the input changed"):
        top_active(spark.range(0, 50, 1, 1).select(F.col("id").alias("src"), drawn().alias("dst")), 1)


@pytest.mark.usefixtures("serverless")
def test_a_failure_leaves_nothing_in_the_scratch_folder_and_a_bad_folder_is_named(spark, written, scratch):
    with pytest.raises(InputError, match="negative"):
        top_active(written([(1, 2, -1)], ["src", "dst", "w"]), 1, weight="w", scratch=scratch)
    with pytest.raises(Exception, match="midway"), Caches(scratch) as caches:
        caches.hold(spark.range(1).selectExpr("CAST(raise_error('midway') AS INT)"))
    with pytest.raises(InputError, match=r"cannot use the scratch folder .*theirs"):
        Caches(scratch / "theirs").hold(spark.range(1))
    with pytest.raises(InputError, match="scratch is ''"):
        top_active(spark.range(1), 1, scratch="")


@pytest.mark.core
@pytest.mark.usefixtures("serverless")
def test_long_messages_and_many_waves_come_whole_out_of_a_scratch_folder(spark, scratch, with_setting, monkeypatch):
    with_setting("spark.sql.files.maxRecordsPerFile", "1")  # each chunk in a file of its own
    monkeypatch.setattr("activecomm_spark._spark.frame_engine._UNION_WIDTH", 2)
    with Caches(scratch) as caches:
        engine = FrameEngine(spark, caches)
        waves = [engine.parallelize([Message(0, bytes([size]) * size * 300_000)]) for size in (1, 2, 3)]
        for held, sizes in (engine.cache(waves[2]), [3]), (engine.union(waves), [1, 2, 3]):
            lengths = engine.map(lambda at, value: [Message(at, len(value) // 300_000)], held)
            assert sorted(engine.collect(lengths)) == sizes


def test_a_subclass_of_the_connect_session_is_not_taken_for_classic():
    """As Dataproc's, in a module of its own."""
    connect = pytest.importorskip("pyspark.sql.connect.session")
    subclass = type("DataprocSparkSession", (connect.SparkSession,), {"__del__": lambda _: None})
    session = object.__new__(subclass)
    assert (session_kind.is_classic(session), session_kind.has_rdds(session)) == (False, False)
