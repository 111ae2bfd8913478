"""What `detect` is timed beside: peers.py NAME EDGES. Each finds a top 2,000 of its own and prints its best."""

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

    edges = _spark().read.parquet(path).where("src != dst").distinct()
    degrees = edges.select(F.explode(F.array("src", "dst")).alias("id")).groupBy("id").count()
    return degrees.orderBy(F.desc("count"), "id").take(Q)[0]


def untrimmed(path: str) -> object:
    """Step (i) of this product with no bounds: every Ψ1."""
    from pyspark.sql import functions as F

    from activecomm_spark import locality_statistic

    return locality_statistic(_spark().read.parquet(path)).orderBy(F.desc("locality"), "id").take(Q)[0]


def networkit(path: str) -> object:
    """Triangles at every vertex in C++, loaded through its bulk interface."""
    import networkit as nk
    import numpy as np
    import pyarrow.parquet as pq

    table = pq.read_table(path)
    src, dst = (table[end].to_numpy().astype(np.uint64) for end in ("src", "dst"))
    # Dropping loops and repeats by one sort is much quicker than NetworKit's own removeMultiEdges.
    keys = (np.minimum(src, dst) << np.uint64(32) | np.maximum(src, dst))[src != dst]
    keys.sort()
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    graph = nk.Graph(int(max(src.max(), dst.max())) + 1)
    graph.addEdges((keys >> np.uint64(32), keys & np.uint64(2**32 - 1)))
    coefficients = np.array(nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run().scores())
    degrees = np.array(nk.centrality.DegreeCentrality(graph).run().scores())
    locality = degrees + coefficients * degrees * (degrees - 1) / 2
    top = np.argsort(-locality)[:Q]
    return top[0], locality[top[0]]


if __name__ == "__main__":
    print({"floor": floor, "untrimmed": untrimmed, "networkit": networkit}[sys.argv[1]](sys.argv[2]))
