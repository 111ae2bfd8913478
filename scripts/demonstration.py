"""Plant link farms in a generated graph, run `activecomm rings` on it, and set its findings beside the truth."""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from experiments.models import link_farms

from activecomm_spark._cli.main import main as activecomm

FARMS = 5


def demonstrate(folder: Path) -> int:
    graph = link_farms(seed=1, farms=FARMS, sizes=(40, 90))
    folder.mkdir(parents=True, exist_ok=True)
    edges, output = folder / "edges.parquet", folder / "result"
    pq.write_table(pa.table({"src": graph.src, "dst": graph.dst}), edges)
    print(f"Planted {FARMS} link farms among {len(graph.labels):,} pages and {len(graph.src):,} links.", flush=True)
    if status := activecomm(["rings", f"--edges={edges}", f"--output={output}", "--overwrite"]):
        return status

    members = pq.read_table(output / "members")
    planted, found = graph.labels[members["id"].to_numpy()], members["ring"].to_numpy()
    print("\nplanted  pages  found as ring  of them  others there")
    for farm in range(FARMS):
        ring, count = max(Counter(found[planted == farm]).items(), key=lambda each: each[1], default=(-1, 0))
        pages, others = (graph.labels == farm).sum(), (found == ring).sum() - count
        print(f" farm {farm}  {pages:5}  {ring if count else 'none':>13}  {count:7}  {others:12}")
    print(f"\nOpen {output / 'report.html'} for the report.")
    return 0


if __name__ == "__main__":
    sys.exit(demonstrate(Path(sys.argv[1])))
