"""Whether a first row names the columns or is data, judged by the rows below it."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence

from activecomm_spark._read.choose import header_pair
from activecomm_spark._read.text.fields import Row
from activecomm_spark._read.text.values import is_number

_MISSING = ("", "na", "n/a", "nan", "null", "none", "inf", "-", "?", "\\n")
_MOST = 0.9  # of the ids: a stray word among numbers does not hide a header
_FEWEST_FOR_A_STYLE = 5  # rows


def is_header(first: Row, below: Sequence[Row], expected: Collection[str] = ()) -> bool | None:
    """None where nothing decides it. `expected` are names, in lower case, that only a header would hold."""
    below = [row for row in below if len(row) == len(first) and row != first]
    if not first[0] and counts_rows(below):
        return True
    pair = header_pair(first)
    ends = [first[at] for at in pair or (0, 1)]
    ids = {row[at] for row in below for at in pair or (0, 1)}
    if any(map(is_number, ends)):
        return False
    if any(name.casefold() in expected for name in first):
        return True
    recurs = any(end in ids for end in ends if end)
    shapes = set(map(_shape, ids))
    like_the_ids = any(_shape(end) != end and _shape(end) in shapes for end in ends)  # as user1 is like user27
    if pair and not like_the_ids:
        return None if recurs else True

    columns = list(zip(*below, strict=True))
    shares = (_MOST if at < 2 else 1 for at in range(len(first)))
    if any(_stands_out(*each, is_number) for each in zip(first, columns, shares, strict=False)):
        return None if recurs and "weight" not in map(str.casefold, first) else True
    if recurs or like_the_ids:
        return False
    if all(map(says_id, ends)) and not any(map(says_id, ids)):
        return True
    if len(below) >= _FEWEST_FOR_A_STYLE:
        plain = [_stands_out(name, column, 1, _style) for name, column in zip(first, columns, strict=True)]
        if all(plain[:2]) or any(plain[2:]):
            return True
    numbered = ends[0].replace("1", "2") == ends[1]  # col1, col2
    styles = set(map(_style, ids))
    if not numbered and all(_style(end) and _style(end) in styles for end in ends):
        return False
    return False if all(end.casefold() in _MISSING for end in ends) else None


def has_numeric_ends(rows: Sequence[Row]) -> bool:
    """Whether most rows begin with two numbers. The first is excused, for it may be a header."""
    pairs = [row[:2] for row in rows[1:] or rows if len(row) > 1 and all(row[:2])]
    return sum(all(map(is_number, pair)) for pair in pairs) > len(pairs) / 2


def counts_rows(rows: Sequence[Row]) -> bool:
    """Whether the first column numbers the rows, as pandas and R do."""
    firsts = [row[0] for row in rows]
    return bool(rows) and any(firsts == [str(at + start) for at in range(len(rows))] for start in (0, 1))


def says_id(name: str) -> bool:
    return bool(re.search(r"(?i:(?:^|[\W_])id(?:$|[\W_]))|[a-z0-9]I[Dd]$", name))


def _stands_out(name: str, column: Sequence[str], share: float, quality: Callable[[str], object]) -> bool:
    """Whether the name lacks a quality that this share of the values below it have."""
    values = [value for value in column if value.casefold() not in _MISSING]
    if not values or name.casefold() in _MISSING or quality(name) or not quality(values[0]):
        return False
    return sum(bool(quality(value)) for value in values) >= share * len(values)


def _shape(text: str) -> str:
    return re.sub("[0-9]+", "\0", text)


def _style(text: str) -> frozenset[str]:
    """What sets a hash, date, address or URL apart from a word."""
    return frozenset(re.findall("[\0./@:%]", _shape(text)))
