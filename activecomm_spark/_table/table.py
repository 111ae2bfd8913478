"""A two-sided table, or one of identifiers, read once and counted, for a search for rings."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import IntegralType

from activecomm_spark._ambiguity import Accepted
from activecomm_spark._errors import InputError
from activecomm_spark._graph import budget
from activecomm_spark._graph.kernels.weights import Scale
from activecomm_spark._graph.opening import check_weights
from activecomm_spark._read.marks import name_read
from activecomm_spark._read.quoting import example
from activecomm_spark._read.times import with_microseconds
from activecomm_spark._run.table_stats import TableStats, shared_columns
from activecomm_spark._screen.distinct import DistinctIds
from activecomm_spark._screen.kinds.comparison import Comparison
from activecomm_spark._screen.screening import screen_table
from activecomm_spark._spark.caches import Caches, Folder
from activecomm_spark._spark.driver_tables import packed
from activecomm_spark._spark.snapshot import snapshot
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._spark.workers import checking_workers
from activecomm_spark._table.items import ItemCensus, by_pair, count_items, with_sides, with_values
from activecomm_spark._table.options import SearchKind, TwoSided
from activecomm_spark._table.sieve import PASSES_ALL, Sieve, by_keys, filled
from activecomm_spark._table.vertices import Naming

MIN_SHARED, MAX_ACTORS = 2, 1000
# Where one value links, a farm is a ring however large. Only one that the driver could not hold is left out.
MAX_ACTORS_OF_A_FARM = 1_000_000


@dataclass(frozen=True)
class Table:
    kind: SearchKind
    ids: DistinctIds
    rows: DataFrame  # actor, item, and perhaps weight and time; see `with_sides` and `with_values`
    columns: tuple[str, ...]  # of the identifiers, if any
    labels: tuple[str, ...]  # for each of those, its name together with the columns that it shares values with
    comparison: Comparison
    census: ItemCensus
    actors: int
    is_single_valued: bool  # see `Screened`
    repeats: Sieve  # for the rows that repeat an actor's item
    close: Sieve  # for those within the window of another on their item
    min_shared: int
    window: int | None
    naming: Naming
    scale: Scale | None  # None without weights
    stats: TableStats
    caches: Caches

    def held(self, few: pa.Table) -> DataFrame:
        """Rows of the driver's, to join with this table's without a shuffle."""
        return self.caches.joining(self.caches.fitted(packed(self.rows.sparkSession, few)))


@contextmanager
def open_table(
    given: DataFrame,
    kind: SearchKind,
    sharing: TwoSided,
    accept: Accepted,
    stopwatch: Stopwatch,
    scratch: Folder | None = None,
) -> Iterator[Table]:
    """`given` has src (the actor), dst or the `values` of identifiers, and perhaps weight and time."""
    columns: tuple[str, ...] = ()
    min_shared, window = int(sharing.min_shared or MIN_SHARED), sharing.window
    if kind is SearchKind.IDENTIFIERS:
        columns, min_shared = tuple(name_read(given.schema["values"])), 1
    max_actors = MAX_ACTORS_OF_A_FARM if min_shared == 1 and window is None else MAX_ACTORS
    with Caches(scratch) as caches:
        with stopwatch("screen"):
            with checking_workers(stopwatch.spark):
                rows, length = snapshot(given, caches)
            screened = screen_table(rows, length, sharing.chosen_kinds, accept, caches)
        caches.is_small = max(length, screened.values) <= budget.DEFAULT.small_table_values
        rows = caches.fitted(screened.rows)
        with stopwatch("items"):
            scale = check_weights(rows, signed=True) if "weight" in given.columns else None
            timed, read_as = with_microseconds(rows, sharing.time_unit, window=window, accept=accept, caches=caches)
            comparison = screened.comparison
            rows = with_values(timed, comparison) if columns else with_sides(timed, comparison)
            if comparison.changes_values:
                rows = caches.hold(rows)
            sieves = by_keys(["item"]) if columns else PASSES_ALL, by_pair(screened), _by_moment(window)
            shared, repeats, close = filled(rows, screened.values, caches, *sieves)
            census = ItemCensus.take(count_items(rows, shared, repeats), int(sharing.max_actors or max_actors), caches)
            _require_items(census, columns, comparison, window, crowds=kind is SearchKind.CROWDS)
            naming, actors = _naming(rows, window), screened.actors
            if census.totals.null_ends and not columns:  # an actor of a two-sided table must have an item
                actors = rows.agg(F.count_distinct("actor")).collect()[0][0]
        stats = census.stats(sharing, min_shared, read_as, screened, actors=actors, pairs=None)
        labels = tuple(shared_columns(comparison.kinds).get(name, name) for name in columns)
        for large in stats["left_out"]["largest"] if columns else ():
            number, _, large["item"] = str(large["item"]).partition(" ")
            large["column"] = labels[int(number)]
        rows = rows.drop("leads")
        described = columns, labels, comparison, census, actors, screened.is_single_valued, repeats, close
        yield Table(kind, screened.ids, rows, *described, min_shared, window, naming, scale, stats, caches)


def _by_moment(window: int | None) -> Sieve:
    """Slots of two windows that overlap by half: two rows that are close have one of them in common."""
    if window is None:
        return PASSES_ALL
    time = F.col("time")
    return by_keys(*([F.col("item"), time - F.pmod(time + shift, F.lit(2 * window + 2))] for shift in (0, window + 1)))


def _require_items(
    census: ItemCensus, columns: tuple[str, ...], comparison: Comparison, window: int | None, *, crowds: bool
) -> None:
    totals = census.totals
    if not totals["items"]:
        item = f"a value of {' or '.join(map(repr, columns))}" if columns else "an item"
        if comparison.masked:
            item += f" that is not masked, as {example(comparison.masked[0]['example'])} is"
        raise InputError(
            f"none of the table's {totals.rows:,} rows has both an actor and {item}; "
            "check the input, its filter and the columns chosen"
        )
    if window is not None and totals.no_time == totals.rows - totals.null_ends:
        raise InputError("no row has a usable time; choose another --time-col, or leave out --within")
    if not crowds and (totals["items"] == totals.left_out or (window is not None and not totals.timed)):
        item = "item with a time" if totals["items"] > totals.left_out else "item"
        raise InputError(
            f"every {item} has more than {census.max_actors:,} "
            "actors, and is left out; raise --max-actors (max_actors=)"
        )


def _naming(rows: DataFrame, window: int | None) -> Naming:
    """The cheapest way to tell actors from items."""
    integers = window is None and all(isinstance(field.dataType, IntegralType) for field in rows.schema.fields[:2])
    too_large = ~(F.col("actor").between(-(2**61), 2**61) & F.col("item").between(-(2**61), 2**61))
    types = {field.name: field.type for field in to_arrow_schema(rows.select("actor", "item").schema)}
    return Naming(types, integers and not rows.where(too_large).count(), window)
