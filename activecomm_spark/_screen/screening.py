"""Screening a graph or a table: which columns it has, and what becomes of their verdicts."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._graph.graph import Graph
from activecomm_spark._read.marks import IN_ARRAY, Ends, name_read
from activecomm_spark._run.table_stats import NAMED_ITEMS, Placeholder
from activecomm_spark._screen.checks import IdColumn, Role, screen
from activecomm_spark._screen.distinct import ENDS, DistinctIds
from activecomm_spark._screen.kernels.placeholders import ANY, UNMISTAKABLE
from activecomm_spark._screen.kernels.survey import Sight, Survey
from activecomm_spark._screen.kinds.comparison import Comparison, choose_kinds, compare_columns
from activecomm_spark._screen.kinds.kernels.rules import Kind
from activecomm_spark._screen.kinds.respelling import with_padded_ends
from activecomm_spark._screen.two_kinds import may_be_two_kinds, require_one_kind
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.driver_tables import to_table
from activecomm_spark._spark.workers import checking_workers

_SAMPLE = 10_000  # edges


class Screened(NamedTuple):
    rows: DataFrame  # with null for each placeholder
    ids: DistinctIds
    placeholders: list[Placeholder]  # the most used of each column
    comparison: Comparison
    actors: int  # with or without an item
    values: int  # in all rows and columns
    is_single_valued: bool  # no actor has two values in columns that share them, as in a table with a row for each


def screen_graph(graph: Graph, rows: DataFrame, accept: Accepted, ends: Ends) -> DataFrame | None:
    """`rows` are those that the graph was built from. -> rows to build it from again, if ids had to be respelled."""
    sample = graph.sample if graph.spec.directed and may_be_two_kinds(rows, ends) else None
    return _screen_ends(rows, DistinctIds.of_graph(graph), sample, accept, ends)


def screen_edges(rows: DataFrame, accept: Accepted, ends: Ends, *, directed: bool) -> DataFrame:
    """For edges whose graph has other ids than they. It takes a pass of its own. -> the rows, perhaps respelled."""
    pairs, sample = rows.select("src", "dst").dropna(), None
    if directed and may_be_two_kinds(rows, ends):
        sample = to_table(pairs.orderBy(F.xxhash64(F.least("src", "dst"), F.greatest("src", "dst"))).limit(_SAMPLE))
    with checking_workers(rows.sparkSession):
        length = pairs.count()
    with Caches() as caches:
        respelled = _screen_ends(rows, DistinctIds.of_rows(pairs, length, 1, caches), sample, accept, ends)
    return rows if respelled is None else screen_edges(respelled, accept, ends, directed=directed)


def screen_table(rows: DataFrame, length: int, kinds: Mapping[str, Kind], accept: Accepted, caches: Caches) -> Screened:
    """So many `rows` have `src`, and `dst` or the `values` of identifiers. `kinds` are those that the user chose."""
    actors, items = rows.schema.fields[:2]
    columns = _value_columns(items)
    ids = DistinctIds.of_rows(rows, length, 1 + len(columns), caches)
    surveys = ids.surveys()
    if _has_hex_twins(surveys[ENDS], accept):
        padded = with_padded_ends(rows, ["src"], surveys[ENDS].hex_digits)
        return screen_table(padded, length, kinds, accept, caches)
    screen(_id_column(Role.END, actors), surveys[ENDS], partial(ids.like, columns=[ENDS]), accept)

    names, numbers = [column.names[0] for column in columns], range(ENDS + 1, ENDS + 1 + len(columns))
    chosen = choose_kinds(names, [surveys[at] for at in numbers], kinds)
    if items.name == "dst" and items.dataType != StringType():  # a number has one spelling
        chosen = [None]
    nulls, placeholders = [], []
    for at, column, kind in zip(numbers, columns, chosen, strict=True):
        column = replace(column, has_spelling_rule=kind not in (None, Kind.HEX))
        found = screen(column, surveys[at], partial(ids.like, columns=[at]), accept)
        nulls.append([text for _, (text,) in found])
        placeholders += [Placeholder(column=column.names[0], value=it, rows=n) for n, (it,) in found[:NAMED_ITEMS]]
    if placeholders:
        cleaned = _without(F.col(items.name), nulls, are_identifiers=items.name != "dst")
        rows = rows.withColumn(items.name, cleaned).withMetadata(items.name, items.metadata)

    void = None if Ambiguity.PLACEHOLDER in accept else UNMISTAKABLE if items.name == "dst" else ANY
    loose = frozenset(at for at, kind in zip(numbers, chosen, strict=True) if kind in (Kind.EMAIL, Kind.IP))
    comparison = compare_columns(names, chosen, surveys, ids, void)
    has_repeats = surveys[ENDS].rows > surveys[ENDS].ids or any(column.arrays for column in columns)
    is_single_valued = not has_repeats and len(set(comparison.pools)) == len(columns)
    ids = replace(ids, loose_columns=loose)
    values = sum(surveys[at].rows for at in numbers)
    return Screened(rows, ids, placeholders, comparison, surveys[ENDS].ids, values, is_single_valued)


def _screen_ends(
    rows: DataFrame, ids: DistinctIds, sample: pa.Table | None, accept: Accepted, ends: Ends
) -> DataFrame | None:
    """There is a `sample` of the edges if the ends may be two kinds of thing."""
    column, found = _id_column(Role.END, rows.schema["src"], rows.schema["dst"]), ids.surveys()[ENDS]
    if _has_hex_twins(found, accept):
        return with_padded_ends(rows, ["src", "dst"], found.hex_digits)
    if sample is not None:
        require_one_kind(sample, column.names[0], column.names[1], accept, were_named=ends is Ends.NAMED)
    screen(column, found, partial(ids.like, columns=[ENDS]), accept)
    return None


def _has_hex_twins(found: Survey, accept: Accepted) -> bool:
    """Without twins, ends stay as they are, so that a result joins with the user's own tables."""
    return found.counts[Sight.HEX_TWINS] > 0 and Ambiguity.SPELLING not in accept


def _value_columns(items: StructField) -> list[IdColumn]:
    if items.name == "dst":
        return [_id_column(Role.ITEM, items)]
    named = zip(name_read(items), items.metadata[IN_ARRAY], strict=True)
    return [IdColumn((name,), Role.IDENTIFIER, (name,) if is_array else ()) for name, is_array in named]


def _id_column(role: Role, *fields: StructField) -> IdColumn:
    arrays = tuple(name_read(field) for field in fields if field.metadata.get(IN_ARRAY))
    return IdColumn(tuple(map(name_read, fields)), role, arrays)


def _without(items: Column, nulls: list[list[str]], *, are_identifiers: bool) -> Column:
    if not are_identifiers:
        return F.when(~items.cast("string").isin(nulls[0]), items)

    def is_value(entry: Column) -> Column:
        is_null = F.lit(False)
        for at, texts in enumerate(nulls):
            if texts:
                is_null |= (entry["column"] == at) & entry["value"].isin(texts)
        return ~is_null

    return F.filter(items, is_value)
