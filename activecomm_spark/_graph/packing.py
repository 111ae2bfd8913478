"""The one pass over the caller's rows. It packs them into chunks, which fit any grid, and counts what it has seen."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame

from activecomm_spark._graph.budget import Budget
from activecomm_spark._graph.census import Seen, WeightsSeen, least_hashes
from activecomm_spark._graph.kernels.arrays import batches, encode
from activecomm_spark._spark.engine import Messages
from activecomm_spark._spark.frame_engine import pack
from activecomm_spark._spark.messages import Message

_TEXT = pa.string(), pa.large_string(), pa.binary()


class Chunk(NamedTuple):
    """Rows with two different ends, which are positions in `ids`. So an id travels once a chunk."""

    ids: pa.Array
    src: np.ndarray
    dst: np.ndarray
    weights: np.ndarray | None


def pack_edges(edges: DataFrame, budget: Budget, *, signed: bool = False) -> Messages[Chunk | Seen]:
    return pack(_columns(edges), partial(pack_rows, budget, signed=signed))


def survey_weights(rows: DataFrame, *, signed: bool) -> Messages[Seen]:
    def survey(stream: Iterable[pa.RecordBatch]) -> list[Message[Seen]]:
        return [Message(0, sum((_with_ends(table, signed=signed)[1] for table in tables(Budget(), stream)), Seen()))]

    return pack(_columns(rows), survey)


def hashes(values: pa.Array | np.ndarray) -> np.ndarray:
    """uint64, the same in every process."""
    return pd.util.hash_array(np.asarray(values), categorize=False)


def pack_rows(
    budget: Budget, stream: Iterable[pa.RecordBatch], *, signed: bool = False
) -> Iterator[Message[Chunk | Seen]]:
    seen = Seen()

    def pieces() -> Iterator[Chunk]:
        nonlocal seen
        for table in tables(budget, stream):
            rows, counted = _with_ends(table, signed=signed)
            seen += counted
            if len(rows) and not seen.weights.unusable:
                piece = _chunk(rows)
                seen += Seen(self_loops=len(rows) - len(piece.src))
                yield piece

    # Long ids fill a table with few rows. Once they are positions, many more rows fit a chunk, and share its ids.
    for chunk in map(_merged, batches(pieces(), budget.chunk_bytes, lambda it: 16 * len(it.src) + it.ids.nbytes)):
        seen += _seen_in(chunk)
        yield Message(0, chunk)
    yield Message(0, seen)


def tables(budget: Budget, stream: Iterable[pa.RecordBatch]) -> Iterator[pa.Table]:
    """The batches, gathered or cut to the size of a chunk."""
    limit = budget.chunk_bytes

    def pieces() -> Iterator[pa.RecordBatch]:
        for batch in filter(len, stream):
            step = max(1, len(batch) * limit // max(1, batch.nbytes))  # Spark's batches may have no limit of their own
            yield from (batch.slice(start, step) for start in range(0, len(batch), step))

    for some in batches(pieces(), limit, lambda piece: piece.nbytes):
        table = pa.Table.from_batches(some)
        # Text is taken as its bytes here, where that copies nothing. A group's can pass 2 GB, hence the large type.
        yield table.cast(
            pa.schema((it.name, pa.large_binary() if it.type in _TEXT else it.type) for it in table.schema)
        )


def joined(*columns: pa.ChunkedArray) -> pa.Array:
    return pa.concat_arrays([piece for column in columns for piece in column.chunks])


def _columns(edges: DataFrame) -> DataFrame:
    return edges.select("src", "dst", *{"weight"}.intersection(edges.columns))


def _with_ends(table: pa.Table, *, signed: bool) -> tuple[pa.Table, Seen]:
    src, dst = table["src"], table["dst"]
    rows = table.filter(pc.and_(src.is_valid(), dst.is_valid())) if src.null_count or dst.null_count else table
    weights = WeightsSeen.of(rows, signed) if len(rows) and "weight" in rows.column_names else WeightsSeen()
    return rows, Seen(read=len(table), null_ends=len(table) - len(rows), weights=weights)


def _chunk(rows: pa.Table) -> Chunk:
    ids, positions = encode([joined(rows["src"], rows["dst"])], ordered=False)
    src, dst = np.split(positions, 2)
    kept = slice(None) if (differ := src != dst).all() else differ
    return Chunk(ids, src[kept], dst[kept], rows["weight"].to_numpy()[kept] if "weight" in rows.column_names else None)


def _merged(pieces: list[Chunk]) -> Chunk:
    if len(pieces) == 1:
        return pieces[0]
    ids, positions = encode([piece.ids for piece in pieces], ordered=False)
    moves = list(zip(pieces, np.split(positions, np.cumsum([len(piece.ids) for piece in pieces])), strict=False))
    src = np.concatenate([moved.take(piece.src) for piece, moved in moves])
    dst = np.concatenate([moved.take(piece.dst) for piece, moved in moves])
    return Chunk(ids, src, dst, None if pieces[0].weights is None else np.concatenate([it.weights for it in pieces]))


def _seen_in(chunk: Chunk) -> Seen:
    of_id = hashes(chunk.ids)
    # A row's hash is a product of odd factors, so none can hide a change in another. The swap tells a→b from b→a.
    odd = np.uint64(1)
    of_row = (of_id | odd).take(chunk.src) * (of_id.byteswap() | odd).take(chunk.dst)
    if chunk.weights is not None:
        of_row *= hashes(chunk.weights) | odd
    return Seen(
        id_bytes=len(of_row) * max(8, chunk.ids.nbytes / len(chunk.ids)),
        fingerprint=int(of_row.sum()),
        sketch=least_hashes(of_id),
    )
