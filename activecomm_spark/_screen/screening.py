"""Screening a graph or a table: which columns it has, and what becomes of their verdicts."""

from functools import partial
from typing import NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StructField

from activecomm_spark._ambiguity import Accepted
from activecomm_spark._graph.graph import Graph
from activecomm_spark._read.marks import IN_ARRAY, Ends, name_read
from activecomm_spark._run.table_stats import NAMED_ITEMS, Placeholder
from activecomm_spark._screen.checks import IdColumn, Role, screen
from activecomm_spark._screen.distinct import ENDS, DistinctIds
from activecomm_spark._screen.two_kinds import may_be_two_kinds, require_one_kind
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.driver_tables import to_table

_SAMPLE = 10_000  # edges


class Screened(NamedTuple):
    rows: DataFrame  # with null for each placeholder
    ids: DistinctIds
    placeholders: list[Placeholder]  # the most used of each column


def screen_graph(graph: Graph, rows: DataFrame, accept: Accepted, ends: Ends) -> None:
    """`rows` are those that the graph was built from."""
    column, ids = _id_column(Role.END, rows.schema["src"], rows.schema["dst"]), DistinctIds.of_graph(graph)
    if graph.spec.directed and may_be_two_kinds(rows, ends):
        require_one_kind(graph.sample, column.names[0], column.names[1], accept, were_named=ends is Ends.NAMED)
    screen(column, ids.surveys()[ENDS], partial(ids.like, columns=[ENDS]), accept)


def screen_edges(rows: DataFrame, accept: Accepted, ends: Ends, *, directed: bool) -> None:
    """For edges whose graph has other ids than they. It takes a pass of its own."""
    column, pairs = _id_column(Role.END, rows.schema["src"], rows.schema["dst"]), rows.select("src", "dst").dropna()
    if directed and may_be_two_kinds(rows, ends):
        sample = to_table(pairs.orderBy(F.xxhash64(F.least("src", "dst"), F.greatest("src", "dst"))).limit(_SAMPLE))
        require_one_kind(sample, column.names[0], column.names[1], accept, were_named=ends is Ends.NAMED)
    with Caches() as caches:
        ids = DistinctIds.of_rows(pairs, 1, caches)
        screen(column, ids.surveys()[ENDS], partial(ids.like, columns=[ENDS]), accept)


def screen_table(rows: DataFrame, accept: Accepted, caches: Caches) -> Screened:
    """`rows` have `src`, and `dst` or the `values` of identifiers."""
    actors, items = rows.schema.fields[:2]
    columns = [_id_column(Role.END, actors)]
    if items.name == "dst":
        columns.append(_id_column(Role.ITEM, items))
    else:
        for name, is_array in zip(name_read(items), items.metadata[IN_ARRAY], strict=True):
            columns.append(IdColumn((name,), Role.IDENTIFIER, (name,) if is_array else ()))

    ids = DistinctIds.of_rows(rows, len(columns), caches)
    surveys, nulls, placeholders = ids.surveys(), [], []
    for at, column in enumerate(columns):
        found = screen(column, surveys[at], partial(ids.like, columns=[at]), accept)
        nulls.append([text for _, (text,) in found])
        placeholders += [Placeholder(column=column.names[0], value=it, rows=n) for n, (it,) in found[:NAMED_ITEMS]]
    if placeholders:
        cleaned = _without(F.col(items.name), nulls[ENDS + 1 :], are_identifiers=items.name != "dst")
        rows = rows.withColumn(items.name, cleaned).withMetadata(items.name, items.metadata)
    return Screened(rows, ids, placeholders)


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
