"""The graph in which a table's actors meet on items, as the search for blocks takes it.

With `within`, nearly every row is close to no other. Such a *lone* row would be a leaf, which counts only towards its
actor's degree and the size of the table. So lone rows are counted, and left out of the graph.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from activecomm_spark._graph.graph import Graph, Routed
from activecomm_spark._graph.kernels.pairs import Facts, Totals
from activecomm_spark._graph.opening import open_graph
from activecomm_spark._spark.messages import Message
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._table.items import count_distinct
from activecomm_spark._table.table import Table
from activecomm_spark._table.vertices import is_item


class Meetings(NamedTuple):
    graph: Graph  # in which an actor's `neighbours` include its lone rows
    # With the lone rows:
    actors: int
    items: int
    rows: int

    @classmethod
    def of(cls, graph: Graph) -> Meetings:
        """Of a graph that lacks no row."""
        items = sum(graph.loop.ask(lambda _, own, __: int(is_item(own.ids).sum()), graph.totals, None))
        return cls(graph, graph.vertices - items, items, graph.edges)


@contextmanager
def open_meetings(table: Table, stopwatch: Stopwatch) -> Iterator[Meetings]:
    rows, naming, caches = table.census.kept(table.rows), table.naming, table.caches
    if table.close.repeated is None:
        with open_graph(naming.edges(rows), False, stopwatch, caches.scratch) as graph:
            yield Meetings.of(graph)
        return

    with stopwatch("meetings"):
        rows = rows.select("actor", "item", "time").dropna()
        met = caches.hold(naming.edges(table.close.mark(rows, "close").where("close")))
        degrees = table.repeats.mark(rows, "repeats").groupBy("actor").agg(count_distinct("item").alias("degree"))
        degrees = caches.hold(degrees)
        (actors, everything), edges = degrees.agg(F.count("*"), F.sum("degree")).collect()[0], met.count()
        if not edges:  # a graph needs one
            met, edges = naming.edges(rows.orderBy(*rows.columns).limit(1)), 1
    with open_graph(_with_lone_rows(table, met, degrees), False, stopwatch, caches.scratch) as graph:
        totals, facts = graph.loop.map(_totals_by_weight, graph.totals), graph.loop.map(_facts_by_weight, graph.facts)
        items = Meetings.of(graph).items + everything - edges
        yield Meetings(replace(graph, totals=totals, facts=facts), actors, items, everything)


def _with_lone_rows(table: Table, met: DataFrame, degrees: DataFrame) -> DataFrame:
    """An actor who has met somebody gets one more edge, to a vertex of its own, which weighs as all its lone rows."""
    named = degrees.select(*table.naming.to_own_vertex(), "degree")
    lone = named.join(met.groupBy("src").count(), "src", how="inner")
    lone = lone.select("src", "dst", (F.col("degree") - F.col("count")).alias("weight")).where("weight > 0")
    return met.withColumn("weight", F.lit(1)).unionByName(lone)


def _totals_by_weight(group: int, totals: Totals) -> list[Message[Totals]]:
    return [Message(group, replace(totals, neighbours=totals.degree[:, 0].astype(totals.neighbours.dtype)))]


def _facts_by_weight(tile: int, side: Routed[Facts]) -> list[Message[Routed[Facts]]]:
    facts = side.attributes
    return [Message(tile, Routed(side.route, replace(facts, neighbours=facts.degree.astype(np.int32))))]
