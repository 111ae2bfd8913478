"""The usual spelling of phone numbers.

How a number becomes international depends on its *head*: its first digits and its length. The driver works that out
once for each head (dialling.py), so the workers need no library of the world's numbering plans.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._screen.kernels.keys import visible

HEAD_DIGITS = 4  # enough for the longest country code, and a trunk prefix written after it
NATIONAL = "~"  # stands in place of the plus, before a number that has none

_NUMBER = (
    r"^(?:(?i:tel):|')?(?P<number>\(?\+?[0-9 ()./\p{Pd}\x{2212}]+?)(?:\.0)?"
    r"(?:[,; ]*(?i:extension|ext\.?|x|#)[ =:]*(?P<extension>[0-9]{1,6}))?$"
)


class NumberHead(NamedTuple):
    """The numbers that begin alike and are of one length. However many the numbers, there are at most 180,000."""

    name: str
    numbers: int
    example: str


def dialled(texts: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Each number's digits after a plus or NATIONAL, and its extension. Null for a text that is no number."""
    number, extension = pc.extract_regex(visible(texts).cast(pa.string()), _NUMBER).flatten()
    digits = pc.replace_substring_regex(number, "[^0-9]+", "")
    is_dialled_abroad = pc.match_substring_regex(digits, "^00[1-9]")
    is_international = pc.or_(pc.match_substring(number, "+"), is_dialled_abroad)
    digits = pc.if_else(is_dialled_abroad, pc.utf8_slice_codeunits(digits, 2, 100), digits)
    marked = pc.binary_join_element_wise(pc.if_else(is_international, "+", NATIONAL), digits, "")
    return pc.if_else(pc.match_substring_regex(digits, "^[0-9]{7,15}$"), marked, None), extension


def count_heads(texts: pa.Array) -> pa.Table:
    numbers = dialled(texts)[0].drop_null()
    return _by_head(pa.table({"name": _heads(numbers), "numbers": pa.repeat(1, len(numbers)), "example": numbers}))


def added_heads(parts: Iterable[pa.Table]) -> list[NumberHead]:
    return sorted(NumberHead(**row) for row in _by_head(pa.concat_tables(parts)).to_pylist())


def phone_numbers(texts: pa.Array, starts: Mapping[str, str]) -> pa.Array:
    """`starts` has, for some heads, what takes the place of their first digits."""
    numbers, extension = dialled(texts)
    at = pc.index_in(_heads(numbers), pa.array(list(starts), pa.string()))
    start = pa.array(list(starts.values()), pa.string()).take(at)
    rewritten = pc.binary_join_element_wise(start, pc.utf8_slice_codeunits(numbers, 1 + HEAD_DIGITS, 100), "")
    numbers = pc.coalesce(rewritten, pc.utf8_ltrim(numbers, NATIONAL))
    return pc.binary_join_element_wise(numbers, extension, pc.if_else(pc.equal(extension, ""), "", " x"))


def _heads(numbers: pa.Array) -> pa.Array:
    first = pc.utf8_slice_codeunits(numbers, 0, 1 + HEAD_DIGITS)
    return pc.binary_join_element_wise(first, pc.utf8_length(numbers).cast(pa.string()), " ")


def _by_head(table: pa.Table) -> pa.Table:
    added = table.group_by("name").aggregate([("numbers", "sum"), ("example", "max")])
    return added.select(["name", "numbers_sum", "example_max"]).rename_columns(table.column_names)
