"""Plant link farms in a generated graph, run `activecomm detect` on it, and set its findings beside the truth."""

from __future__ import annotations

import sys
from collections import Counter
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
from experiments.models import BACKGROUND, link_farms
from sklearn.metrics import adjusted_rand_score

from activecomm_spark._cli.main import main as activecomm

FARMS, Q = 5, 500


def demonstrate(folder: Path) -> int:
    graph = link_farms(seed=1, farms=FARMS, sizes=(40, 90))
    folder.mkdir(parents=True, exist_ok=True)
    edges, output = folder / "edges.parquet", folder / "result"
    pq.write_table(pa.table({"src": graph.src, "dst": graph.dst}), edges)
    print(f"Planted {FARMS} link farms among {len(graph.labels):,} pages and {len(graph.src):,} links.", flush=True)
    if status := activecomm(["detect", f"--edges={edges}", f"--output={output}", f"--top-q={Q}", "--overwrite"]):
        return status

    top = pq.read_table(output / "vertices")
    planted, found = graph.labels[top["id"].to_numpy()], top["community"].to_numpy()
    print("\nplanted  pages  found in community  of them  others there")
    for farm in range(FARMS):
        community, members = Counter(found[planted == farm]).most_common(1)[0]
        pages, others = (graph.labels == farm).sum(), (found == community).sum() - members
        print(f" farm {farm}  {pages:5}  {community:18}  {members:7}  {others:12}")
    in_farm = planted != BACKGROUND
    print(f"\nThe other {(~in_farm).sum()} of the top {Q} are popular pages of the background.")
    print(f"Adjusted Rand index on the farms' pages: {adjusted_rand_score(planted[in_farm], found[in_farm]):.2f}")
    print(f"Open {output / 'report.html'} for the report.")
    return 0


if __name__ == "__main__":
    sys.exit(demonstrate(Path(sys.argv[1])))
