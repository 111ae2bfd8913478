"""The distinct ids of an input, on the executors, and the two questions that are put to them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql.types import NumericType, StringType

from activecomm_spark._graph import budget
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.kernels.arrays import encode, fold_by_key, runs
from activecomm_spark._graph.kernels.pairs import Totals
from activecomm_spark._graph.packing import hashes, joined, tables
from activecomm_spark._screen.kernels.keys import as_text, loose_keys
from activecomm_spark._screen.kernels.survey import Survey, survey
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.engine import Engine, Messages, bind
from activecomm_spark._spark.engines import engines
from activecomm_spark._spark.frame_engine import pack
from activecomm_spark._spark.messages import Message

ENDS = 0  # the column of a graph's vertices, or of a table's actors. Items and identifiers follow it.
_DEARER = 8  # a task holds text several times over, so takes this many times fewer ids than a tile has rows


class Ids(NamedTuple):
    """Some distinct ids of one column."""

    column: int
    ids: pa.Array
    rows: np.ndarray  # of each; for a vertex, its neighbours
    key_hashes: np.ndarray | None  # of their loose keys, for text


@dataclass(frozen=True)
class DistinctIds:
    """Each id is in one message, with all others of its column that have its loose key."""

    engine: Engine
    messages: Messages[Ids]
    loose_columns: frozenset[int] = frozenset()  # whose kind takes ids with one loose key for one value

    @classmethod
    def of_graph(cls, graph: Graph) -> DistinctIds:
        groups, loop = graph.spec.grid.groups, graph.loop
        if graph.census.id_type != StringType() or groups == 1:
            return cls(loop, loop.map(_as_ids, graph.totals))
        return cls(
            loop, loop.shuffle(_merged, groups, loop.map(bind(_by_key, groups), loop.map(_as_ids, graph.totals)))
        )

    @classmethod
    def of_rows(cls, rows: DataFrame, length: int, columns: int, caches: Caches) -> DistinctIds:
        """`rows` begin with `src`, and `dst` or the `values` of identifiers. A graph's ends are one column.

        The caller has counted them, and checked the workers meanwhile.
        """
        limits = _budget_for(rows)
        count = max(1, math.ceil(length * max(columns, 2) / limits.tile_rows))
        _, loop = engines(rows.sparkSession, caches)
        packed = pack(rows.select(rows.columns[:2]), partial(_pack, limits, count, are_ends=columns == 1))
        return cls(loop, loop.shuffle(_merged, count, packed))

    def surveys(self) -> dict[int, Survey]:
        """By column."""
        found: dict[int, Survey] = defaultdict(Survey)
        for column, part in self.engine.collect(self.engine.map(_surveyed, self.messages)):
            found[column] += part
        return found

    def like(self, texts: Sequence[str], columns: Collection[int]) -> list[list[str]]:
        """For each text, the ids in those columns that have its loose key."""
        keys = loose_keys(as_text(pa.array([text.encode(errors="surrogatepass") for text in texts], pa.binary())))
        spellings = defaultdict(set)
        for found in self.engine.ask(_with_keys, self.messages, (keys, columns)):
            for key, text in found:
                spellings[key].add(text)
        return [sorted(spellings.get(key, ())) for key in keys.to_pylist()]


def _budget_for(rows: DataFrame) -> budget.Budget:
    if all(isinstance(field.dataType, NumericType) for field in rows.schema.fields[:2]):
        return budget.DEFAULT
    return replace(budget.DEFAULT, tile_rows=budget.DEFAULT.tile_rows // _DEARER)


def _counted(column: int, ids: pa.Array, rows: np.ndarray) -> Ids:
    is_text = not (pa.types.is_integer(ids.type) or pa.types.is_decimal(ids.type))
    return Ids(column, ids, rows, hashes(loose_keys(as_text(ids)).cast(pa.large_binary())) if is_text else None)


def _as_ids(group: int, totals: Totals) -> list[Message[Ids]]:
    return [Message(group, _counted(ENDS, totals.ids, totals.neighbours))]


def _pack(
    limits: budget.Budget, count: int, stream: Iterable[pa.RecordBatch], *, are_ends: bool
) -> Iterator[Message[Ids]]:
    for table in tables(limits, stream):
        for column, cells in [(ENDS, joined(table["src"], table["dst"]))] if are_ends else _columns(table):
            ids, index = encode([cells.drop_null()], ordered=False)
            if len(ids):
                yield from _by_key(count, 0, _counted(column, ids, np.bincount(index)))


def _columns(table: pa.Table) -> Iterator[tuple[int, pa.Array]]:
    yield ENDS, joined(table["src"])
    if "dst" in table.column_names:
        yield ENDS + 1, joined(table["dst"])
    elif len(entries := pc.list_flatten(joined(table["values"]))):
        values = entries.field("value").cast(pa.large_binary())
        yield from ((ENDS + 1 + column, values.take(at)) for column, at in runs(entries.field("column").to_numpy()))


def _by_key(count: int, _: int, some: Ids) -> Iterator[Message[Ids]]:
    column, ids, rows, key_hashes = some
    places = (hashes(ids) if key_hashes is None else key_hashes) % np.uint64(count)
    for place, at in runs(places.astype(np.min_scalar_type(count))):
        yield Message(place, Ids(column, ids.take(at), rows[at], None if key_hashes is None else key_hashes[at]))


def _merged(place: int, parts: Iterable[Ids]) -> Iterator[Message[Ids]]:
    by_column, most = ((part.column, part) for part in parts), budget.DEFAULT.tile_rows // _DEARER
    return (Message(place, added) for _, added in fold_by_key(by_column, _added, most, lambda part: len(part.ids)))


def _added(parts: list[Ids]) -> Ids:
    ids, index = encode([part.ids for part in parts], ordered=False)
    rows = np.bincount(index, np.concatenate([part.rows for part in parts])).astype(np.int64)
    if parts[0].key_hashes is None:
        return Ids(parts[0].column, ids, rows, None)
    key_hashes = np.zeros(len(ids), np.uint64)
    key_hashes[index] = np.concatenate([part.key_hashes for part in parts])
    return Ids(parts[0].column, ids, rows, key_hashes)


def _surveyed(place: int, some: Ids) -> list[Message[tuple[int, Survey]]]:
    return [Message(place, (some.column, survey(some.ids, some.rows, some.key_hashes)))]


def _with_keys(_: int, some: Ids, wanted: tuple[pa.Array, Collection[int]]) -> list[tuple[str, str]]:
    keys, columns = wanted
    texts = as_text(some.ids if some.column in columns else some.ids[:0])
    own = loose_keys(texts)
    met = pc.is_in(own, keys)
    return list(zip(own.filter(met).to_pylist(), texts.filter(met).to_pylist(), strict=True))
