"""The search for blocks without Spark: its real stages on the local engine, and a recount in pandas."""

import numpy as np
import pandas as pd
import pyarrow as pa
from local_engine import NoStopwatch, graph_of_table
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from activecomm_spark._graph.budget import DEFAULT
from activecomm_spark._rings.find import search_rings
from activecomm_spark._rings.found import Around
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._rings.source import Evidence, Search, Tally, in_pieces, renumbered
from activecomm_spark._rings.sources.blocks import Blocks
from activecomm_spark._table.meetings import Meetings
from activecomm_spark._table.vertices import Naming


class LocalTable:
    def __init__(self, rows):
        self.rows = rows

    def empty_tally(self):
        names = ["id", "ties", "degree"], ["item", "members", "actors"]
        schemas = (pa.schema([("ring", pa.int32()), *((name, pa.int64()) for name in each)]) for each in names)
        return Tally(*(schema.empty_table() for schema in schemas))

    def recount(self, members, source):
        members, items = members.to_pandas(), source.items(members).to_pandas()
        inside, before = self.rows.merge(members[["ring", "id"]]).merge(items[["ring", "item"]]), None
        while len(inside) != before:
            before = len(inside)
            inside = inside[inside.duplicated(["ring", "item"], keep=False)]
            inside = inside[inside.groupby("id").item.transform("size") >= source.least_ties]

        def counted(offered, key, within, overall):
            rows = offered.merge(inside.groupby(["ring", key]).size().rename(within).reset_index())
            rows[overall] = rows[key].map(self.rows[key].value_counts())
            return renumbered(pa.Table.from_pandas(rows, preserve_index=False))

        if inside.empty:
            return self.empty_tally()
        actors, links = (inside.groupby(key).ngroup().to_numpy() for key in ("id", ["ring", "item"]))
        ties = coo_array((np.ones(len(inside)), (actors, len(inside) + links)), shape=(2 * len(inside),) * 2)
        members = members.merge(
            inside.assign(piece=connected_components(ties)[1][actors]).groupby("id").piece.min(), on="id"
        )
        items = items.merge(inside.groupby(["ring", "item"]).id.min().rename("holder").reset_index())
        return in_pieces(Tally(counted(members, "id", "ties", "degree"), counted(items, "item", "members", "actors")))

    def evidence(self, tally, max_edges, order):
        return Evidence(None, {}, True)


def find_blocks(table, *, groups=1, budget=DEFAULT, around=None, bursts=False, **limits):
    """`table` has two columns of integers."""
    rows = pd.DataFrame(table.to_numpy(), columns=["id", "item"]).drop_duplicates()
    edges = pa.table({"src": 2 * rows["id"], "dst": 2 * rows["item"] + 1})
    graph = graph_of_table(edges, groups, budget, directed=False, seed=groups)
    search = Search(RingOptions(**limits), NoStopwatch(), None if around is None else pa.array(around))
    naming = Naming({"actor": pa.int64(), "item": pa.int64()}, True, 1 if bursts else None)
    around = around and Around([(actor, actor) for actor in around])
    return search_rings(LocalTable(rows), [Blocks(Meetings.of(graph), naming, 2, search)], search, around)
