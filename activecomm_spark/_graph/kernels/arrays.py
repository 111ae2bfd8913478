"""Small array routines that several kernels share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sized
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

Piece = TypeVar("Piece", bound=Sized)

_TABLE_CELLS_PER_ID = 8  # ids as dense as this are numbered through a table, in the memory that sorting takes


def encode(pieces: list[pa.Array], *, ordered: bool = True) -> tuple[pa.Array, np.ndarray]:
    """The distinct ids, in ascending order if asked, and the position there of each id given.

    Sorting makes the positions the same however the rows arrived, so a recomputed partition agrees with
    whatever was derived from the lost one.
    """
    ids = pa.concat_arrays(pieces) if len(pieces) > 1 else pieces[0]
    if pa.types.is_integer(ids.type):
        values = ids.to_numpy()
        if (int(values.max()) - int(values.min())).bit_length() + len(ids).bit_length() < 64:
            distinct, positions = encode_integers(values)
            return pa.array(distinct, ids.type), positions
    encoded = pc.dictionary_encode(ids)
    if not ordered:
        return encoded.dictionary, encoded.indices.to_numpy()
    order = pc.sort_indices(encoded.dictionary).to_numpy()
    position = np.empty(len(order), np.int32)
    position[order] = np.arange(len(order), dtype=np.int32)
    return encoded.dictionary.take(order), position.take(encoded.indices.to_numpy())


def encode_integers(ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `encode`, for ids whose range and count fit one word together."""
    least, row_bits = int(ids.min()), len(ids).bit_length()
    span = int(ids.max()) - least + 1
    words = np.subtract(ids, least, dtype=np.int64)
    if span <= _TABLE_CELLS_PER_ID * len(ids):
        present, table = np.zeros(span, bool), np.empty(span, np.int32)
        present[words] = True
        distinct = np.flatnonzero(present)
        table[distinct] = np.arange(len(distinct), dtype=np.int32)
        return (distinct + least).astype(ids.dtype), table.take(words)
    # Sorting id and row as one word is several times quicker than argsort, or than hashing.
    words <<= row_bits
    words |= np.arange(len(ids))
    words.sort()
    starts = run_starts(words >> row_bits)
    words &= (1 << row_bits) - 1
    positions = np.empty(len(ids), np.int32)
    positions[words] = np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(starts, append=len(ids)))
    return ids[words[starts]], positions


def sort_pairs(left: np.ndarray, right: np.ndarray, shape: tuple[int, int]) -> tuple[np.ndarray, ...]:
    """-> left and right in order of left and then right, and where each pair came from.

    Transposing a sparse matrix is a counting sort, and two of those beat comparing on most processors.
    """
    count = len(left)
    by_right = sparse.csr_matrix((left, right, np.arange(count + 1, dtype=np.int32)), (count, shape[1])).tocsc()
    by_left = sparse.csr_matrix((by_right.indices, by_right.data, by_right.indptr), shape[::-1]).tocsc()
    return np.repeat(np.arange(shape[0], dtype=np.int32), np.diff(by_left.indptr)), by_left.indices, by_left.data


def run_starts(ordered: np.ndarray) -> np.ndarray:
    """Where each run of equal values begins."""
    starts = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=starts[1:])
    return np.flatnonzero(starts)


def runs(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each label in ascending order, and where it stands."""
    order = np.argsort(labels, kind="stable")
    return ((int(labels[at[0]]), at) for at in np.split(order, run_starts(labels[order]))[1:])


def sum_by(index: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Add up the rows of (n, k) values that share an index -> (size, k)."""
    return np.column_stack([np.bincount(index, column, size) for column in values.T])


def spans(costs: np.ndarray, budget: int) -> Iterator[slice]:
    """Cut a sequence into slices that each cost at most `budget`, or hold a single item."""
    total = np.cumsum(costs)
    start = 0
    while start < len(total):
        spent = total[start - 1] if start else 0
        stop = max(start + 1, int(np.searchsorted(total, spent + budget, side="right")))
        yield slice(start, stop)
        start = stop


def batches(pieces: Iterable[Piece], budget: int, cost: Callable[[Piece], int] = len) -> Iterator[list[Piece]]:
    """Gather a stream of pieces into lists whose costs just reach `budget` together."""
    batch: list[Piece] = []
    size = 0
    for piece in pieces:
        batch.append(piece)
        size += cost(piece)
        if size >= budget:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def fold(pieces: Iterable[Piece], merge: Callable[[list[Piece]], Piece], budget: int) -> Piece | None:
    """Merge a stream of any length, holding only the result so far and one batch."""
    merged: list[Piece] = []
    for batch in batches(pieces, budget):
        merged = [merge(merged + batch)]
    return merged[0] if merged else None


def fold_by_key(
    pieces: Iterable[tuple[int, Piece]],
    merge: Callable[[list[Piece]], Piece],
    budget: int,
    size: Callable[[Piece], int] = len,
) -> Iterator[tuple[int, Piece]]:
    """As `fold`, for several streams in one, in order of key. A batch waits until it outgrows the result so far."""
    by_key: dict[int, list[Piece]] = {}
    for key, piece in pieces:
        held = by_key.setdefault(key, [])
        held.append(piece)
        if sum(map(size, held[1:])) > max(size(held[0]), budget):
            held[:] = [merge(held)]
    return ((key, merge(by_key[key])) for key in sorted(by_key))
