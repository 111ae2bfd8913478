"""A random number for each id that depends only on the id and the seed, so on no partitioning."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.kernels.arrays import spans
from activecomm_spark._rings.kernels.ties import scrambled

_BYTES_AT_ONCE = 1 << 20


def random_keys(ids: pa.Array, seed: int) -> np.ndarray:
    """-> uint64, evenly spread."""
    words = ids.to_numpy() if pa.types.is_integer(ids.type) else _digests(ids)
    return scrambled(scrambled(words) ^ scrambled(np.array([seed]))).view(np.uint64)


def sampled(keys: np.ndarray, share: float | np.ndarray) -> np.ndarray:
    """About this share of the keys."""
    return (keys >> np.uint64(11)) < share * 2.0**53


def _digests(ids: pa.Array) -> np.ndarray:
    text = (ids.cast(pa.string()) if pa.types.is_decimal(ids.type) else ids).cast(pa.large_binary())
    _, offset_buffer, byte_buffer = text.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[text.offset :][: len(text) + 1]
    content, lengths = np.frombuffer(byte_buffer or b"", np.uint8), np.diff(offsets)
    digests = np.zeros(len(text), np.uint64)
    for span in spans(lengths, _BYTES_AT_ONCE):
        bounds = offsets[span.start : span.stop + 1]
        place = np.arange(bounds[0], bounds[-1]) - np.repeat(bounds[:-1], lengths[span])
        terms = scrambled(place << 8 | content[bounds[0] : bounds[-1]]).view(np.uint64)
        digests[span] = np.diff(np.append(np.uint64(0), np.cumsum(terms))[bounds - bounds[0]])
    return digests
