"""The components of the links, as candidates for the search."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from activecomm_spark._rings.source import Candidates, Search, Tally, Verdict, by_ring
from activecomm_spark._rings.sources.identifiers.components import connected_components
from activecomm_spark._rings.sources.identifiers.links import Links, find_links
from activecomm_spark._rings.sources.identifiers.notes import notes_on, why_none
from activecomm_spark._spark.driver_tables import held, to_table
from activecomm_spark._table.table import Table

# Times the room for members, this bounds the ties of all rings together, and so their items on the driver.
TIES_PER_MEMBER = 8
_FARM_BY_CHANCE = 0.01  # at most, for so many chains to stay among the actors of one value
_MERIT_UNIT = 1e-6  # merits are added as whole numbers of it, for a sum of floats would depend on the partitioning


class Identifiers:
    least_ties = 1
    connected = True
    _links: Links

    def __init__(self, table: Table, search: Search) -> None:
        self._table, self._search = table, search

    def candidates(self, seeds: int, won: pa.Table | None = None) -> Candidates:
        table, stopwatch = self._table, self._search.stopwatch
        with stopwatch("links"):
            self._links = find_links(table)
        with stopwatch("components"):
            chaining = self._links.rows.where("chains").select(F.col("actor").alias("vertex"), "link")
            labels, rounds = connected_components(chaining, table.caches)
            members = self._best(self._sets(labels))
        first = _first_of_each(members)
        size = first["size"].to_numpy()
        sets = np.repeat(np.arange(len(size), dtype=np.int32), size)
        listed = pa.table({"set": sets, "id": members["id"]})
        return Candidates(
            size,
            first["merit"].to_numpy() * _MERIT_UNIT,
            lambda numbers: listed.filter(np.isin(sets, numbers)),
            why_none=why_none(self._links, table),
            notes=notes_on(self._links, table),
            rounds=rounds,
        )

    def items(self, members: pa.Table) -> pa.Table:
        rows = self._links.rows.withColumnRenamed("actor", "id")
        own = rows.join(self._table.held(members.select(["ring", "id"])), "id", how="inner")
        items = own.groupBy("ring", "item").agg(F.count("*").alias("rows"), F.max("worth").alias("worth"))
        return to_table(items.where("rows > 1").drop("rows"))

    def judge(self, tally: Tally) -> Verdict:
        assert tally.items is not None
        items = tally.items.sort_by([("ring", "ascending"), ("item", "ascending")])  # the order of a sum of floats
        ring, members, worth = (items[name].to_numpy() for name in ("ring", "members", "worth"))
        share = by_ring(tally.members, "degree") / self._table.stats["distinct_rows"]
        return Verdict(np.bincount(ring, (members - 1) * worth), share * by_ring(items, "actors"))

    def _sets(self, labels: DataFrame) -> DataFrame:
        """id, and of its set the `least` id, the size, the ties and the merit."""
        own = self._links.rows.groupBy(F.col("actor").alias("id")).agg(
            F.count("*").alias("ties"),
            F.sum(F.ceil(F.expr("worth * (actors - 1) / actors") / _MERIT_UNIT)).alias("merit"),
        )
        own = own.join(labels.withColumnRenamed("vertex", "id"), "id", how="left")
        keys = ["component"]
        if self._links.has_common:
            own, keys = self._with_common_values(own), [*keys, "common"]
        in_set = Window.partitionBy(*keys)
        if self._search.near is not None:
            near = held(own, pa.table({"id": self._search.near})).withColumn("near", F.lit(True))
            own = own.join(near, "id", how="left").withColumn("near", F.max("near").over(in_set)).where("near")
        totals = {"least": F.min("id"), "size": F.count("*"), "ties": F.sum("ties"), "merit": F.sum("merit")}
        return own.select("id", *(total.over(in_set).alias(name) for name, total in totals.items())).where("size > 1")

    def _with_common_values(self, own: DataFrame) -> DataFrame:
        """Each actor has either a `component`, or the `common` value that it goes with.

        One whom no chain reaches goes with its rarest common value. So does a whole component, if that value is a farm:
        its actors' chains mostly stay inside it. Those of a gateway's or a filler's actors lead out.
        """
        common = self._links.rows.where("NOT chains").groupBy(F.col("actor").alias("id"))
        own = own.join(common.agg(F.min(F.struct("actors", "link")).alias("common")), "id", how="left")
        own = self._table.caches.hold(own)

        chained = own.dropna(subset="component")
        parts = chained.groupBy("component", "common").agg(F.count("*").alias("size"))
        parts = parts.withColumn("is_inside", F.count("*").over(Window.partitionBy("component")) == 1)

        def inside(count: Column) -> Column:
            return F.sum(F.when(F.col("is_inside"), count)).over(Window.partitionBy("common"))

        size, share = F.col("size"), F.col("common.actors") / self._table.actors
        is_farm = (2 * inside(size) > F.sum(size).over(Window.partitionBy("common"))) & (
            F.pow(share, inside(size - 1)) < _FARM_BY_CHANCE
        )
        taken = parts.dropna(subset="common").select("component", (F.col("is_inside") & is_farm).alias("is_taken"))
        own = own.join(taken.where("is_taken"), "component", how="left")
        own = own.withColumn("component", F.when(F.col("is_taken").isNull(), F.col("component")))
        return own.withColumn("common", F.when(F.col("component").isNull(), F.col("common.link")))

    def _best(self, sets: DataFrame) -> pa.Table:
        """The members of the best sets, in order, as many whole sets as the driver may hold."""
        most, room = (min(int(it), 2**31 - 1) for it in (self._search.limits.max_members, self._search.room))
        fits = (F.col("size") <= most) & (F.col("ties") <= TIES_PER_MEMBER * most)
        sets = self._table.caches.hold(sets)
        everyone, fitting = sets.agg(F.count("*"), F.count_if(fits)).collect()[0]
        sets = sets.where(fits)
        if fitting > room:
            sets = sets.orderBy(F.desc("merit"), "least", "id").limit(room)
        members = to_table(sets).sort_by([("merit", "descending"), ("least", "ascending"), ("id", "ascending")])

        size, ties = (np.cumsum(_first_of_each(members)[name].to_numpy()) for name in ("size", "ties"))
        members = members[: size[(size <= room) & (ties <= TIES_PER_MEMBER * room)].max(initial=0)]
        if len(members) < everyone:
            self._search.reached.add("max_members")
        return members


def _first_of_each(members: pa.Table) -> pa.Table:
    return members.filter(pc.equal(members["id"], members["least"]))
