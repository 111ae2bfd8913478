"""Rings in a table of actors and items. Ties and evidence come from its rows."""

from __future__ import annotations

from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from activecomm_spark._rings.find import search_rings
from activecomm_spark._rings.found import Around, FoundRings
from activecomm_spark._rings.networks.listing import UTC, list_edges, time_span, with_timestamps
from activecomm_spark._rings.source import Evidence, Search, TableSource, Tally, in_pieces, renumbered
from activecomm_spark._rings.sources.blocks import Blocks
from activecomm_spark._rings.sources.crowds import Crowds
from activecomm_spark._rings.sources.identifiers.components import components_in_one_task, connected_components
from activecomm_spark._rings.sources.identifiers.source import Identifiers
from activecomm_spark._screen.kernels.keys import as_text
from activecomm_spark._spark.driver_tables import held, to_table
from activecomm_spark._table.items import plain, split_items
from activecomm_spark._table.meetings import open_meetings
from activecomm_spark._table.options import SearchKind
from activecomm_spark._table.table import Table


def find_in_table(table: Table, search: Search, items: pa.Array | None) -> FoundRings:
    """`search.near` and `items` are the ids asked about, as those of actors and as those of items."""
    around = None
    if search.near is not None and items is not None:
        around, near = _locate(table, search.near, items, search.limits.max_members)
        search = replace(search, near=near)

    with ExitStack() as stack:
        sources: list[TableSource] = []
        if table.kind in (SearchKind.IDENTIFIERS, SearchKind.SHARED_ITEM):
            sources.append(Identifiers(table, search))
        elif table.window is None or table.census.totals.timed:
            meetings = stack.enter_context(open_meetings(table, search.stopwatch))
            sources.append(Blocks(meetings, table.naming, table.min_shared, search))
        if table.kind is SearchKind.CROWDS:
            sources.append(Crowds(table, search))
        found = search_rings(TableNetwork(table), sources, search, around)
    described = partial(_described_edges, table)
    edges_for = found.edges_for
    return replace(
        found,
        items=_described_items(table, found.items),
        edges=described(found.edges),
        edges_for=None if edges_for is None else lambda order: described(edges_for(order)),
    )


class TableNetwork:
    """See `Network`. A member's ties are the ring's items that it has in the company of another member."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._counted = table.rows.limit(0)  # the cached rows inside all sets that were recounted

    def empty_tally(self) -> Tally:
        types, ring, count = self._table.naming.types, ("ring", pa.int32()), pa.int64()
        times = [("first_time", UTC), ("last_time", UTC)] if "time" in self._table.rows.columns else []
        members = pa.schema([ring, ("id", types["actor"]), ("ties", count), ("degree", count)])
        items = pa.schema([ring, ("item", types["item"]), ("members", count), ("actors", count), *times])
        return Tally(members.empty_table(), items.empty_table())

    def recount(self, members: pa.Table, source: TableSource) -> Tally:
        table, items, left = self._table, source.items(members), members
        own = _with_degrees(table.rows.join(self._held(members), "actor", how="inner"))
        rows = own.join(held(own, items.select(["ring", "item"])), ["ring", "item"], how="left_semi")
        while True:  # those who are dropped may have been others' only company
            inside = table.caches.hold(_in_company(rows, table.window))
            ties = inside.groupBy("ring", "actor", "degree").agg(F.count_distinct("item").alias("ties"))
            ties = ties.where(F.col("ties") >= source.least_ties)
            before, left = len(left), to_table(ties.select("ring", F.col("actor").alias("id"), "ties", "degree"))
            if len(left) == before:
                break
            rows = inside.join(self._held(left), ["ring", "actor"], how="left_semi")
        self._counted = self._counted.unionByName(inside.drop("ring", "degree"))

        shared = inside.groupBy("ring", "item").agg(
            F.count_distinct("actor").alias("members"), F.min("actor").alias("holder"), *time_span(inside)
        )
        shared = table.census.items.select("item", "actors").join(table.caches.joining(shared), "item", how="inner")
        described = with_timestamps(to_table(shared.select("ring", *shared.drop("ring").columns)))
        members, items = _beside(left, members, "id"), _beside(described, items, "item")
        if source.connected or not len(members):
            return Tally(members, items)
        return in_pieces(Tally(members.append_column("piece", self._pieces(inside, members["id"])), items))

    def evidence(self, tally: Tally, max_edges: int, order: np.ndarray) -> Evidence:
        inside = self._counted.join(self._held(tally.members), "actor", how="inner")
        edges = inside.withColumnRenamed("actor", "src").withColumnRenamed("item", "dst")
        return list_edges(edges, self._table.scale, max_edges, order, self._table.caches)

    def _pieces(self, inside: DataFrame, actors: pa.ChunkedArray) -> pa.ChunkedArray:
        """For each of the actors, one that names all those whom its ring's items lead to."""
        link = F.concat_ws(" ", "ring", F.col("item").cast("string")).cast("binary")
        links = inside.select(F.col("actor").alias("vertex"), link.alias("link"))
        caches = self._table.caches
        pieces = to_table(components_in_one_task(links) if caches.is_small else connected_components(links, caches)[0])
        return pieces["component"].take(pc.index_in(actors, pieces["vertex"].combine_chunks()))

    def _held(self, members: pa.Table) -> DataFrame:
        return self._table.held(pa.table({"ring": members["ring"], "actor": members["id"]}))


def _locate(table: Table, actors: pa.Array, items: pa.Array, most: int) -> tuple[Around, pa.Array]:
    """What the table has of the ids, and the actors to search near. An actor's id is not tried as an item's."""

    def rows_of(side: str, ids: pa.Array) -> DataFrame:
        asked = held(table.rows, pa.table({side: ids.cast(table.naming.types[side])}))
        return table.rows.join(asked, side, how="left_semi")

    near = to_table(rows_of("actor", actors).select("actor").distinct())["actor"].combine_chunks()
    members = [(plain(actor), actor) for actor in near.to_pylist()]
    taken, items = {str(asked) for asked, _ in members}, items.cast(table.naming.types["item"])
    asked = {item: plain(item) for item in items.to_pylist() if str(plain(item)) not in taken}
    named = _named_items(table, pa.array(list(asked), items.type), list(asked.values()))
    if not named:
        return Around(members), near

    rows = rows_of("item", pa.array(list(named), items.type))
    present = to_table(rows.groupBy("item").agg(F.min("actor").alias("one"), F.max("actor").alias("other"))).to_pylist()
    # An item of a single actor, such as its address, is a name for that actor.
    members += [(text, row["one"]) for row in present if row["one"] == row["other"] for text in named[row["item"]]]
    theirs = to_table(rows.select("actor").distinct().orderBy("actor").limit(min(int(most), 1_000_000)))["actor"]
    near = pa.concat_arrays([near, *theirs.chunks]).unique()
    return Around(members, [(text, row["item"]) for row in present for text in named[row["item"]]]), near


def _named_items(table: Table, values: pa.Array, texts: list[int | str]) -> dict[Any, set[int | str]]:
    """The items that the values would be in any column, each with the texts that name it."""
    named = defaultdict(set)
    for rule, pool in zip(table.comparison.rules, table.comparison.pools, strict=True):
        for value, text in zip(rule.apply(values).to_pylist(), texts, strict=True):
            if value is not None:
                named[b"%d %s" % (pool, value) if table.columns else value].add(text)
    return named


def _described_items(table: Table, items: pa.Table) -> pa.Table:
    if not table.columns:
        return items
    pools, values = split_items(items["item"].combine_chunks())
    at = items.column_names.index("item")
    return items.set_column(at, "item", values).add_column(at + 1, "column", pa.array(table.labels).take(pools))


def _described_edges(table: Table, edges: pa.Table) -> pa.Table:
    """With the name of each value's column, and each value as it was written."""
    if table.columns:
        at, names = edges.column_names.index("dst"), pa.array(table.columns).take(edges["column"])
        edges = edges.drop(["column"]).set_column(at, "dst", split_items(edges["dst"].combine_chunks())[1])
        edges = edges.add_column(at + 1, "column", names)
    if "written" in edges.column_names:
        written = pc.coalesce(edges["written"], edges["dst"])
        edges = edges.drop(["written"])
    elif table.columns:
        written = edges["dst"]
    else:
        return edges
    return edges.append_column("written", as_text(written.combine_chunks()).cast(pa.string()))


def _beside(counted: pa.Table, offered: pa.Table, key: str) -> pa.Table:
    """With the source's own columns, and without gaps among the rings."""
    own = [name for name in offered.column_names if name not in counted.column_names]
    keys = pa.schema([counted.schema.field("ring"), counted.schema.field(key)])
    offered = offered.select([*keys.names, *own]).cast(pa.schema([*keys, *map(offered.schema.field, own)]))
    return renumbered(counted.join(offered, keys.names).sort_by([(name, "ascending") for name in keys.names]))


def _with_degrees(rows: DataFrame) -> DataFrame:
    """Add the number of each row's actor's distinct items."""
    of_actor = Window.partitionBy("actor")
    rows = rows.where("item IS NOT NULL").withColumn("degree", F.dense_rank().over(of_actor.orderBy("item")))
    return rows.withColumn("degree", F.max("degree").over(of_actor).cast("long"))


def _in_company(rows: DataFrame, window: int | None) -> DataFrame:
    """The rows whose item another member of the ring has too, and with a window at most that far off in time."""
    on_item, actor = Window.partitionBy("ring", "item"), F.col("actor")
    if window is None:
        company = F.min(actor).over(on_item) != F.max(actor).over(on_item)
        return rows.withColumn("company", company).where("company").drop("company")

    # A frame of ±window would be read again for each row, which is quadratic in a busy actor's rows.
    rows, time = rows.dropna(subset="time"), F.col("time")
    for name, order in ("before", (time, actor)), ("after", (time.desc(), actor.desc())):
        in_order = on_item.orderBy(*order)
        rows = rows.withColumn(name, F.when(F.lag(actor).over(in_order) != actor, F.lag(time).over(in_order)))
        so_far = in_order.rowsBetween(Window.unboundedPreceding, 0)
        rows = rows.withColumn(name, F.abs(time - F.last(name, ignorenulls=True).over(so_far)))
    return rows.where(F.least("before", "after") <= window).drop("before", "after")
