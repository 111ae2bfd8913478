"""Being a good guest in the caller's Spark session."""

import gc
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from pyspark import StorageLevel
from samples import IGRAPH_CASE

from activecomm_spark import detect_communities, locality_statistic, prepare, top_active
from activecomm_spark._cli.spark_settings import added_settings, local_settings
from activecomm_spark._cli.worker_daemon import PRELOADED
from activecomm_spark._spark.job_properties import UNMEASURED_BATCHES, batched_by_rows


@pytest.fixture
def edges(spark):
    return spark.createDataFrame(IGRAPH_CASE, "src int, dst int")


@pytest.fixture
def persisted(edges, monkeypatch):
    """Every DataFrame that gets cached during the test."""
    frames, persist = [], type(edges).persist

    def record(frame, *arguments):
        frames.append(frame)
        return persist(frame, *arguments)

    monkeypatch.setattr(type(edges), "persist", record)
    return frames


def is_cached(frame):
    return frame.storageLevel.useMemory or frame.storageLevel.useDisk


@pytest.mark.core
@pytest.mark.parametrize("failure", [None, KeyboardInterrupt])
def test_our_caches_go_and_the_callers_stay(spark, edges, persisted, monkeypatch, failure):
    def fail(*_):
        raise failure

    edges.persist(StorageLevel.DISK_ONLY)
    settings = spark.sql("SET").collect()
    try:
        if failure:
            monkeypatch.setattr("activecomm_spark._active.step1_top.statistic.measure", fail)
            with pytest.raises(failure):
                top_active(edges, 2)
        else:
            top_active(edges, 2)
        assert len(persisted) > 1
        assert [frame for frame in persisted if is_cached(frame)] == [edges]
        assert spark.sql("SET").collect() == settings
    finally:
        edges.unpersist()


def test_a_plain_call_on_the_same_edges_leaves_a_prepared_graph_its_caches(edges, persisted):
    with prepare(edges):
        held = list(filter(is_cached, persisted))
        top_active(edges, 2)
        assert held
        assert all(map(is_cached, held))


@pytest.mark.classic
def test_jobs_are_named_and_broadcasts_destroyed(spark, edges, monkeypatch):
    context, broadcasts, descriptions = spark.sparkContext, [], []
    broadcast = context.broadcast

    def record(value):
        descriptions.append(context.getLocalProperty("spark.job.description"))
        broadcasts.append(broadcast(value))
        return broadcasts[-1]

    monkeypatch.setattr(context, "broadcast", record)
    context.setJobDescription("the caller's")
    top_active(edges, 2)
    assert context.getLocalProperty("spark.job.description") == "the caller's"
    context.setJobDescription(None)
    assert "activecomm: search round 1" in descriptions
    assert not any(each._jbroadcast.isValid() for each in broadcasts)
    assert context._jsc.getPersistentRDDs().isEmpty()


@pytest.mark.core
@pytest.mark.classic
def test_a_call_leaves_the_sessions_settings_and_the_threads_properties(spark, edges):
    def state():
        return spark.sql("SET").collect(), dict(spark.sparkContext._jsc.sc().getLocalProperties())

    before = state()
    top_active(edges, 2)
    assert state() == before


@pytest.mark.classic
@pytest.mark.parametrize(
    ("allowed", "id_type", "rows_a_batch", "limit"),
    [
        ("true", "int", "10000", "2147483647"),
        ("false", "int", "10000", None),
        ("true", "int", "0", None),
        ("true", "int", "50000000", None),
        ("true", "string", "10000", None),
    ],
)
def test_batches_keep_their_limit_in_bytes_unless_the_session_allows_and_their_rows_bound_them(
    spark, with_setting, allowed, id_type, rows_a_batch, limit
):
    with_setting(UNMEASURED_BATCHES, allowed)
    with_setting("spark.sql.execution.arrow.maxRecordsPerBatch", rows_a_batch)
    with batched_by_rows(spark.createDataFrame([], f"src {id_type}, dst {id_type}")):
        assert spark.sparkContext.getLocalProperty("spark.sql.execution.arrow.maxBytesPerBatch") == limit


@pytest.mark.core
@pytest.mark.classic
def test_a_call_leaves_the_collector_of_the_callers_workers_alone(spark, edges):
    if spark.conf.get("spark.python.daemon.module", None):
        pytest.skip("this session has the command's workers")
    top_active(edges, 2)
    workers = spark.sparkContext.parallelize(range(8), 8)
    assert set(workers.map(lambda _: gc.get_freeze_count()).collect()) == {0}


def test_the_modules_that_the_daemon_preloads_exist():
    assert [name for name in PRELOADED if find_spec(name) is None] == []


def test_a_job_adds_only_settings_that_its_submitter_left_open():
    local = added_settings({"spark.master": "local[*]"})
    assert (local["spark.ui.enabled"], local["spark.driver.bindAddress"]) == ("false", "127.0.0.1")
    assert ("spark.python.daemon.module" in local) == (sys.platform == "linux")

    chosen = {"spark.master": "local", "spark.ui.enabled": "true", "spark.executorEnv.PYTHONPATH": "/theirs"}
    assert added_settings(chosen).keys().isdisjoint([*chosen, "spark.python.daemon.module"])

    for master in "yarn", "spark://localhost:7077", "local-cluster[2,1,1024]":
        added = added_settings({"spark.master": master})
        assert added.keys().isdisjoint(["spark.ui.enabled", "spark.driver.host", "spark.python.daemon.module"])


@pytest.mark.classic
def test_results_outlive_their_input(spark, edges, tmp_path):
    edges.coalesce(1).write.parquet(str(tmp_path / "edges"))
    stored = spark.read.parquet(str(tmp_path / "edges"))
    result, values = detect_communities(stored, 2), locality_statistic(stored)
    for part in (tmp_path / "edges").iterdir():
        part.unlink()
    assert [row.locality for row in result.vertices.collect()] == [7, 6]
    assert [row.locality for row in values.orderBy("id").collect()] == [4, 3, 7, 6, 5]


def test_the_command_and_the_settings_file_for_one_machine_agree():
    text = (Path(__file__).parents[2] / "conf" / "one-machine.conf").read_text().replace("\\\n", "")
    listed = {words[0]: words[1:] for words in map(str.split, text.splitlines()) if words and words[0] != "#"}
    own = {key: value.split() for key, value in local_settings(8, 16 << 30).items()}
    flags = "spark.driver.extraJavaOptions"
    own[flags] = [flag for flag in own[flags] if not flag.startswith("-Xmn")]
    # These follow the machine, or only quieten Spark.
    apart = ["spark.master", "spark.driver.memory", "spark.log.level", "spark.ui.showConsoleProgress"]
    if sys.platform != "linux":
        apart.append("spark.python.unix.domain.socket.enabled")
    assert own | dict.fromkeys(apart) == listed | dict.fromkeys(apart)


def test_nothing_is_imported_that_a_connect_client_lacks():
    lacking = re.compile(r"^(from|import) py4j|^from pyspark import .*(RDD|SparkContext|SparkConf)", re.MULTILINE)
    modules = (Path(__file__).parents[2] / "activecomm_spark").rglob("*.py")
    assert [module.name for module in modules if lacking.search(module.read_text())] == []
