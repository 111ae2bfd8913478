"""An input that changes while it is in use gives the old answer or a clear error."""

import logging
from contextlib import contextmanager
from itertools import combinations
from uuid import uuid4

import numpy as np
import pyarrow as pa
import pytest
from local_engine import LocalEngine, local_graph, local_pack

from activecomm_spark import InputError, find_rings, locality_statistic, prepare, top_active
from activecomm_spark._graph.budget import Budget
from activecomm_spark._graph.build import build_graph
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.session_kind import is_classic
from activecomm_spark._spark.snapshot import snapshot

RING = list(range(100, 112))
PAIRS = [*combinations(RING, 2), *((at, at + 1) for at in range(1000, 1400, 2))]
TOP = [(vertex, 66) for vertex in RING]
UNRELATED = [(0, 1), (2, 3), (2**32 + 1000, 5)]


def write(spark, pairs, path):
    spark.createDataFrame(pairs, "src long, dst long").coalesce(1).write.parquet(path, mode="append")


def top(edges):
    return [(row.id, row.locality) for row in top_active(edges, 12).collect()]


@contextmanager
def or_a_clear_error(kind=InputError):
    try:
        yield
    except kind as error:
        if "the input changed while it was in use" not in str(error):
            raise


@pytest.fixture
def path(spark, tmp_path):
    write(spark, PAIRS, str(tmp_path / "edges"))
    return str(tmp_path / "edges")


@pytest.mark.core
def test_a_snapshot_notices_a_write_and_leaves_the_callers_cache_alone(spark, tmp_path):
    path = str(tmp_path / "rows")
    spark.range(0, 5, 1, 1).write.parquet(path)
    own = spark.read.parquet(path).cache()
    with Caches() as caches:
        assert snapshot(own, caches).length == 5
    assert own.storageLevel.useMemory
    own.unpersist()

    rows = snapshot(own, caches).rows
    spark.range(1, 6, 1, 1).write.parquet(path, mode="overwrite")
    with pytest.raises(InputError, match="the input changed"):
        caches.release()
    assert not rows.storageLevel.useMemory


@pytest.mark.parametrize(
    ("changed", "is_same"),
    [
        ([(3, 4, 5), (2, 3, 1), (1, 2, 1), (7, 7, 1)], True),
        ([(2, 1, 1), (2, 3, 1), (3, 4, 5)], False),
        ([(1, 2, 1), (2, 3, 5), (3, 4, 1)], False),
        ([(1, 3, 1), (2, 2, 1), (3, 4, 5)], False),
        ([(1, 2, 1), (2, 3, 1), (3, 2**32 + 4, 5)], False),
        ([(1, 2, 1), (2, 3, 1), (3, 4, 5)] * 2, False),
        ([], False),
    ],
)
def test_tiles_are_made_again_only_from_the_same_rows(changed, is_same):
    graph, engine = local_graph([(1, 2, 1), (2, 3, 1), (3, 4, 5)], 3, Budget(), weighted=True), LocalEngine(1)
    packed = engine.parallelize([])  # an empty folder has no partition at all
    if changed:
        packed = local_pack(engine, pa.table(list(zip(*changed, strict=True)), ["src", "dst", "weight"]), Budget())
    if is_same:
        assert build_graph(engine, engine, Caches(), graph.spec, graph.census, packed).edges == 3
    else:
        with pytest.raises(InputError, match="the input changed"):
            build_graph(engine, engine, Caches(), graph.spec, graph.census, packed)


@pytest.mark.core
def test_a_write_after_prepare_changes_no_answer(spark, path):
    with prepare(spark.read.parquet(path)) as graph:
        values = locality_statistic(graph)
        write(spark, UNRELATED, path)
        with or_a_clear_error(() if is_classic(spark) else InputError):
            assert sorted(row.id for row in find_rings(graph).members.collect()) == RING
    with or_a_clear_error(() if is_classic(spark) else Exception):  # Spark reports a lazy result's errors itself
        assert sorted(row.id for row in values.collect()) == sorted({end for pair in PAIRS for end in pair})


@pytest.mark.parametrize("moment", ["Counted", "Built a graph"])
def test_an_insert_during_a_call_changes_no_answer(spark, path, caplog, monkeypatch, moment):
    def insert(record):
        if record.getMessage().startswith(moment):
            spark.sql("INSERT INTO changing VALUES (0, 1), (2, 3)")
        return True

    spark.sql(f"CREATE TABLE changing USING parquet LOCATION '{path}'")
    monkeypatch.setattr(logging.getLogger("activecomm_spark"), "filters", [insert])
    with caplog.at_level(logging.INFO, "activecomm_spark"), or_a_clear_error():
        assert top(spark.table("changing")) == TOP
    assert spark.table("changing").count() == len(PAIRS) + 2
    spark.sql("DROP TABLE changing")


@pytest.mark.classic
def test_a_graph_whose_blocks_are_lost_is_made_again_unless_its_source_has_changed(spark, tmp_path):
    def read(batches):
        list(batches)
        src, dst = np.random.default_rng().permutation(np.load(tmp_path / "pairs.npy")).T
        yield pa.record_batch([pa.array(src), pa.array(dst)], ["src", "dst"])

    def lose(cached):
        context.sc().dagScheduler().workerRemoved("worker", "127.0.0.1", "lost")  # Spark forgets its shuffles
        for number in cached:
            context.sc().unpersistRDD(number, True)

    context = spark.sparkContext._jsc
    np.save(tmp_path / "pairs.npy", PAIRS)
    with prepare(spark.range(0, 1, 1, 1).mapInArrow(read, "src long, dst long")) as graph:
        cached = list(context.getPersistentRDDs())
        lose(cached)
        assert top(graph) == TOP
        np.save(tmp_path / "pairs.npy", [*PAIRS[:-1], (0, 1)])
        lose(cached)
        with pytest.raises(InputError, match="the input changed"):
            top(graph)


@pytest.mark.core
def test_a_call_reads_each_row_once(spark, path, tmp_path):
    def counted(batches):
        for batch in batches:
            (tmp_path / f"{uuid4()}.count").write_text(str(len(batch)))
            yield batch

    assert top(spark.read.parquet(path).mapInArrow(counted, "src long, dst long")) == TOP
    assert sum(int(file.read_text()) for file in tmp_path.glob("*.count")) == len(PAIRS)
