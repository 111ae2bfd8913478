"""What the stages rely on in the engines, and in the routing of rows."""

import gc

import numpy as np
import pyarrow as pa
import pytest
from local_engine import LocalEngine, local_graph, local_pack
from pyspark.sql import functions as F
from pyspark.sql.types import LongType, StructType

from activecomm_spark._graph.budget import Budget
from activecomm_spark._graph.census import Census, Seen
from activecomm_spark._graph.grid import Grid
from activecomm_spark._graph.packing import Chunk, pack_edges, pack_rows
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.frame_engine import FrameEngine
from activecomm_spark._spark.fusing_engine import FusingEngine
from activecomm_spark._spark.messages import Message, serialize, values_of
from activecomm_spark._spark.session_kind import is_classic

EDGES = StructType().add("src", LongType())


@pytest.mark.parametrize(
    "array",
    [
        np.arange(5000),
        np.arange(-1, 5000),
        np.arange(5000) * 2**21,
        *(np.arange(top - 5000, top + 1, dtype=np.int32) for top in (2**16 - 1, 2**16, 2**24 - 1, 2**24)),
        np.arange(5000.0).reshape(50, 100).T * 3001,
        np.arange(5000.0) * 300.5,
        np.arange(5000.0).reshape(50, 100).T,
        np.arange(5000.0) / 2,
        np.append(np.arange(5000.0), np.nan),
    ],
)
def test_arrays_arrive_as_they_were_sent(array):
    (arrived,) = values_of(serialize([Message(0, array)]))
    assert arrived.dtype == array.dtype
    assert np.array_equal(arrived, array, equal_nan=True)


def test_small_counts_travel_in_few_bytes():
    ((_, chunk, _),) = serialize([Message(0, np.arange(50_000.0) % 200)])
    assert len(chunk) < 51_000
    ((_, chunk, _),) = serialize([Message(0, np.arange(50_000) * 300)])
    assert len(chunk) < 151_000


def test_long_ids_are_held_within_the_budget_and_travel_once_for_many_rows():
    budget, before = Budget(tile_rows=20_000), pa.total_allocated_bytes()
    urls = pa.array([b"https://example.org/" + b"%0180d" % number for number in range(51)])

    def stream():
        for turn in range(400):
            assert pa.total_allocated_bytes() - before <= 5 * budget.chunk_bytes  # of 25 times as much input
            ends = np.roll(np.arange(51), turn)
            yield pa.record_batch({"src": urls.take(ends[1:]), "dst": urls.take(ends[:-1])})

    chunks = [message.value for message in pack_rows(budget, stream()) if isinstance(message.value, Chunk)]
    assert [len(chunk.ids) for chunk in chunks] == [51, 51]
    number = {url: at for at, url in enumerate(urls.to_pylist())}
    ends = [[number[url] for chunk in chunks for url in chunk.ids.take(chunk[at]).to_pylist()] for at in (1, 2)]
    assert ends[0] == [(at - turn) % 51 for turn in range(400) for at in range(1, 51)]
    assert ends[1] == [(at - 1) % 51 for at in ends[0]]


@pytest.mark.parametrize("as_id", [int, "account-{}".format])
def test_the_grid_fits_sorted_rows_whose_hubs_come_last(as_id):
    budget = Budget(tile_rows=4000, group_vertices=2500)
    rows = [(at // 5, at // 5 + at % 5 + 1) for at in range(10_000)] + [(at % 2, at) for at in range(2, 30_000)]
    table = pa.table([[as_id(row[end]) for row in rows] for end in (0, 1)], ["src", "dst"])
    engine = LocalEngine(0)
    census = Census.of(engine.collect(engine.only(Seen, local_pack(engine, table, budget))), EDGES)
    assert census.vertices == pytest.approx(30_000, rel=0.2)

    groups = Grid.fit(census, budget, cores=2).groups
    graph = local_graph([(as_id(src), as_id(dst), 1) for src, dst in rows], groups, budget)
    assert graph.vertices == 30_000
    assert max(graph.spec.group_sizes) <= 1.2 * budget.group_vertices
    assert max(len(block.columns) for block in graph.engine.collect(graph.blocks)) <= budget.tile_rows


@pytest.mark.core
def test_rows_that_a_dataframe_will_shuffle_are_packed_alike_in_any_order(spark):
    if is_classic(spark):
        pytest.skip("classic Spark shuffles them as an RDD")
    rows = spark.range(0, 300, 1, 3).select((F.col("id") % 17).alias("src"), F.col("id").alias("dst"))
    orders = (rows.repartition(2, "dst").sortWithinPartitions(F.rand(seed)) for seed in (1, 2))
    one, other = (sorted(pack_edges(edges, Budget()).rows.frame.collect()) for edges in orders)
    assert one
    assert one == other


@pytest.mark.core
def test_spark_connect_takes_a_union_of_six_hundred_waves_and_lets_it_go(spark):
    if is_classic(spark):
        pytest.skip("classic Spark unites RDDs, which need no plan")
    from pyspark.sql.connect.plan import CachedRemoteRelation

    def checkpoints():
        gc.collect()
        return sum(isinstance(each, CachedRemoteRelation) for each in gc.get_objects())

    engine, before = FrameEngine(spark, Caches()), checkpoints()
    waves = engine.union([engine.parallelize([Message(0, number)]) for number in range(3)] * 200)
    assert sorted(engine.collect(waves)) == [0] * 200 + [1] * 200 + [2] * 200
    assert checkpoints() > before
    del waves
    assert checkpoints() == before  # the client has the server drop each one as it goes


@pytest.mark.core
def test_a_stage_reads_kinds_of_one_frame_apart_and_a_task_has_one_partition(spark):
    engine = FrameEngine(spark, Caches())
    mixed = engine.parallelize(Message(at, value) for at in range(7) for value in (at, str(at), 0.5))
    texts, numbers = engine.only(str, mixed), engine.only(int, mixed)
    sent = engine.shuffle(
        lambda at, *streams: [Message(at, [list(each) for each in streams])], 7, texts, numbers, texts
    )
    placed = sent.rows.frame.withColumn("task", F.spark_partition_id()).collect()
    assert sorted((row.task, *values_of([row[:3]])) for row in placed) == [
        (at, [[str(at)], [at], [str(at)]]) for at in range(7)
    ]


def test_stages_of_one_partition_run_as_one_and_wider_ones_do_not():
    class Counting(LocalEngine):
        stopwatch = 0

        def shuffle(self, *arguments):
            self.stopwatch += 1
            return super().shuffle(*arguments)

    def add(at, *streams):
        total = sum(map(sum, streams))
        return [Message(0, total)]

    inner = Counting(0)
    engine = FusingEngine(inner)
    start = engine.parallelize([Message(0, 1), Message(0, 2)])
    three = engine.shuffle(add, 1, start)
    both = engine.union([three, engine.map(lambda at, value: [Message(at, 10 * value)], three)])
    total = engine.shuffle(add, 1, both, start)
    assert (engine.collect(total), inner.stopwatch) == ([36], 1)
    dealt = engine.map(lambda _, value: [Message(0, value), Message(1, 1)], total)
    assert (sorted(engine.collect(engine.shuffle(add, 2, dealt))), inner.stopwatch) == ([1, 36], 3)


@pytest.mark.parametrize("groups", [1, 3])
def test_a_graph_keeps_a_bounded_sample_of_its_edges_as_they_point(groups):
    def sampled(edges):
        sample = local_graph([(*edge, 1) for edge in edges], groups, Budget()).sample
        return list(zip(*sample.to_pydict().values(), strict=True))

    few, many = [(1, 2), (2, 1), (5, 2), (3, 9), (9, 4)], {(at, at * 7 % 30_011) for at in range(1, 30_000)}
    assert sorted(sampled(few * 2)) == sorted(few)
    assert 9_900 < len(set(sampled(many))) < 10_100
    assert set(sampled(many)) < many


def test_fused_stages_pass_each_message_on_before_they_make_the_next():
    events = []

    def make(at, counts):
        for number in range(next(iter(counts))):
            events.append(f"made {number}")
            yield Message(0, number)

    def take(at, numbers):
        events.extend(f"took {number}" for number in numbers)
        return []

    engine = FusingEngine(LocalEngine(0))
    engine.collect(engine.shuffle(take, 1, engine.shuffle(make, 1, engine.parallelize([Message(0, 2)]))))
    assert events == ["made 0", "took 0", "made 1", "took 1"]
