"""The stages run in this process on lists, so that thousands of cases cost seconds.

Messages are pickled and arrive in random order, as they may on a cluster.
"""

import pickle
import random
from collections import defaultdict
from contextlib import contextmanager

import pyarrow as pa
from pyspark.sql.pandas.types import from_arrow_schema

from activecomm_spark._graph.build import build_graph
from activecomm_spark._graph.census import Census, Seen
from activecomm_spark._graph.graph import GraphSpec
from activecomm_spark._graph.grid import Grid
from activecomm_spark._graph.kernels.weights import Scale
from activecomm_spark._graph.packing import pack_rows
from activecomm_spark._spark.caches import Caches


class Rows(list):
    """Messages as (partition, bytes, class). Like `Messages`, they are told apart by identity."""

    rows = None
    __hash__ = object.__hash__
    __eq__ = object.__eq__


class LocalEngine:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.largest_message = 0

    def parallelize(self, messages):
        rows = [(int(each.partition), pickle.dumps(each.value), type(each.value)) for each in messages]
        self.largest_message = max([self.largest_message, *(len(packed) for _, packed, _ in rows)])
        self.random.shuffle(rows)
        return Rows(rows)

    def shuffle(self, handler, count, *inputs):
        arrived = defaultdict(lambda: [[] for _ in inputs])
        for number, rows in enumerate(inputs):
            for row in rows:
                assert 0 <= row[0] < count
                arrived[row[0]][number].append(row)
        return self.parallelize(sent for at in sorted(arrived) for sent in handler(at, *map(self.stream, arrived[at])))

    def map(self, handler, messages):
        return self.parallelize(sent for at, packed, _ in messages for sent in handler(at, pickle.loads(packed)))

    def only(self, kind, messages):
        return [row for row in messages if row[2] is kind]

    def union(self, inputs):
        return [row for rows in inputs for row in rows]

    def cache(self, messages):
        return messages

    hand_over = cache

    def partition(self, messages, count):
        return messages

    def ask(self, question, messages, shared):
        return [question(at, pickle.loads(packed), shared) for at, packed, _ in messages]

    def stream(self, messages):
        return (pickle.loads(packed) for _, packed, _ in messages)

    def collect(self, messages):
        return list(self.stream(messages))


class NoStopwatch:
    def __init__(self):
        self.seconds = defaultdict(float)

    @contextmanager
    def __call__(self, *_):
        yield


def local_graph(rows, groups, budget, *, directed=True, weighted=False, seed=0):
    src, dst, weights = zip(*rows, strict=True)
    table = pa.table({"src": src, "dst": dst} | ({"weight": weights} if weighted else {}))
    return graph_of_table(table, groups, budget, directed=directed, seed=seed)


def graph_of_table(table, groups, budget, *, directed=True, seed=0):
    engine, weighted = LocalEngine(seed), "weight" in table.column_names
    packed = local_pack(engine, table, budget)
    census = Census.of(engine.collect(engine.only(Seen, packed)), from_arrow_schema(table.schema))
    spec = GraphSpec(Grid(groups), budget, directed, weighted, census.scale or Scale())
    return build_graph(engine, engine, Caches(), spec, census, packed)


def local_pack(engine, table, budget):
    """In two partitions."""
    batches = table.to_batches(max(17, len(table) // 20))
    return engine.parallelize([*pack_rows(budget, batches[::2]), *pack_rows(budget, batches[1::2])])


def ids_of(table):
    return [vertex.decode() if isinstance(vertex, bytes) else vertex for vertex in table["id"].to_pylist()]
