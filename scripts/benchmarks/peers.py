"""What the jobs are timed beside: peers.py NAME PATH [COLUMN...]. Each finds a top 2,000 and prints its best."""

from __future__ import annotations

import sys
from typing import Any

Q = 2000


def _spark() -> Any:
    from pyspark.sql import SparkSession

    return SparkSession.builder.getOrCreate()


def floor(path: str) -> object:
    """The least that a DataFrame job on the simple graph must do."""
    from pyspark.sql import functions as F

    read = _spark().read
    rows = read.csv(path, "src long, dst long", header=True) if path.endswith(".csv") else read.parquet(path)
    edges = rows.select("src", "dst").where("src != dst").distinct()
    degrees = edges.select(F.explode(F.array("src", "dst")).alias("id")).groupBy("id").count()
    return degrees.orderBy(F.desc("count"), "id").take(Q)[0]


def table_floor(path: str, actor: str, *columns: str) -> object:
    """The same for a table: the distinct actors of each value."""
    from pyspark.sql import functions as F

    rows = _spark().read.parquet(path).select(actor, F.posexplode(F.array(*columns)).alias("column", "value"))
    return rows.distinct().groupBy("column", "value").count().orderBy(F.desc("count"), "value").take(Q)[0]


def untrimmed(path: str) -> object:
    """Step (i) of this product with no bounds: every Ψ1."""
    from pyspark.sql import functions as F

    from activecomm_spark import locality_statistic

    return locality_statistic(_spark().read.parquet(path)).orderBy(F.desc("locality"), "id").take(Q)[0]


def networkit(path: str) -> object:
    """Triangles at every vertex in C++, loaded through its bulk interface."""
    import networkit as nk
    import numpy as np

    low, high, vertices = _simple_pairs(path)
    graph = nk.Graph(vertices)
    graph.addEdges((low, high))
    coefficients = np.array(nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run().scores())
    degrees = np.array(nk.centrality.DegreeCentrality(graph).run().scores())
    return _best(degrees + coefficients * degrees * (degrees - 1) / 2)


def graphblas(path: str) -> object:
    """Triangles at every vertex by masked products, with each edge pointing to its end of higher degree."""
    import graphblas as gb
    import numpy as np

    low, high, vertices = _simple_pairs(path)
    degrees = np.bincount(np.append(low, high).view(np.int64), minlength=vertices)
    rank = np.argsort(np.argsort(degrees))
    ends = rank[low], rank[high]
    up = gb.Matrix.from_coo(np.minimum(*ends), np.maximum(*ends), True, nrows=vertices, ncols=vertices)
    pairs = gb.semiring.plus_pair[gb.dtypes.INT64]
    # Of a triangle a < b < c, the first product counts it at (a, b), and the second at (a, c).
    lower, outer = (pairs(up @ other).new(mask=up.S) for other in (up.T, up))
    sums = lower.reduce_rowwise(), lower.reduce_columnwise(), outer.reduce_columnwise()
    return _best(degrees + sum(each.new().to_dense(0) for each in sums)[rank])


def duckdb(path: str) -> object:
    """The floor's query on one machine."""
    import duckdb

    query = """
        WITH edges AS (SELECT DISTINCT src, dst FROM read_parquet($files) WHERE src != dst)
        SELECT id, count(*) AS degree FROM (SELECT unnest([src, dst]) AS id FROM edges)
        GROUP BY id ORDER BY degree DESC, id LIMIT $q"""
    return duckdb.execute(query, {"files": f"{path}/*.parquet", "q": Q}).fetchall()[0]


def _simple_pairs(path: str) -> tuple[Any, Any, int]:
    """Dropping loops and repeats by one sort is much quicker than the libraries' own ways."""
    import numpy as np
    import pyarrow.parquet as pq

    table = pq.read_table(path)
    src, dst = (table[end].to_numpy().astype(np.uint64) for end in ("src", "dst"))
    keys = (np.minimum(src, dst) << np.uint64(32) | np.maximum(src, dst))[src != dst]
    keys.sort()
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    return keys >> np.uint64(32), keys & np.uint64(2**32 - 1), int(max(src.max(), dst.max())) + 1


def _best(locality: Any) -> object:
    top = (-locality).argsort()[:Q]
    return top[0], locality[top[0]]


def graphframes(path: str) -> object:
    """Degree plus triangles, which is the undirected Ψ1. The top is left in ./graphframes, to be compared."""
    from graphframes import GraphFrame
    from pyspark import StorageLevel
    from pyspark.sql import functions as F

    rows = _spark().read.parquet(path).where("src != dst")
    edges = rows.selectExpr("least(src, dst) AS src", "greatest(src, dst) AS dst").distinct().cache()
    degrees = edges.select(F.explode(F.array("src", "dst")).alias("id")).groupBy("id").agg(F.count("*").alias("degree"))
    counted = GraphFrame(degrees, edges).triangleCount(StorageLevel.MEMORY_AND_DISK)
    top = counted.selectExpr("id", "degree + count AS locality").orderBy(F.desc("locality"), "id").limit(Q)
    top.write.parquet("graphframes", mode="overwrite")
    return _spark().read.parquet("graphframes").first()


if __name__ == "__main__":
    peers = {peer.__name__: peer for peer in (floor, table_floor, untrimmed, networkit, graphblas, duckdb, graphframes)}
    print(peers[sys.argv[1]](*sys.argv[2:]))
