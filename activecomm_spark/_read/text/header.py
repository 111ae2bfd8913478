"""Which of the first rows are titles, a header or data, judged by the rows below them."""

import re
from collections.abc import Collection, Sequence

from activecomm_spark._errors import InputError
from activecomm_spark._read.profiles import NULL_MARKER, Profile, profile_rows
from activecomm_spark._read.text.dialect import Dialect, sizes
from activecomm_spark._read.text.fields import SPACES, Row
from activecomm_spark._read.text.values import is_number
from activecomm_spark._read.vocabulary import named_pairs, names_ends, says_id

_FEWEST_FOR_A_STYLE = 5  # rows
_ENOUGH = 200  # rows to profile
_MOST_TITLES = 10  # lines


def find_header(
    texts: Sequence[str], rows: Sequence[Row], dialect: Dialect, chosen: bool | None, expected: Collection[str]
) -> tuple[int, bool | None]:
    """How many titles come first, and whether a header follows: plainly, only by the flag (None), or not."""
    opening = range(min(len(rows), _MOST_TITLES + 1))
    at = next((at for at in opening if not _is_title(texts[at], rows[at], rows[at + 1 :], dialect, expected)), None)
    if at is None:
        return 0, None if chosen and rows else False
    row, below = rows[at], rows[at + 1 :]
    if texts[at].startswith('"') and lacks_row_numbers(row, below):
        return at, True
    verdict = bool(dialect.fits(row) or _announces(row, expected)) and is_header(row, below, expected)
    if chosen:
        return at, verdict or None
    if verdict is None:
        raise InputError(
            f"begins with {texts[at][:80]!r}, which could be a header or an edge; pass --header or --no-header"
        )
    # Above neither a header nor numbers, an odd row is more likely a broken edge than a title.
    numbered = dialect.numeric or any(map(_is_numeric, profile_rows(row[:2], rows[at:][:_ENOUGH])))
    wordy = numbered and not any(re.match(r'[\s"+-]*[0-9]', text) for text in texts[:at])
    return (at if verdict or wordy else 0), verdict


def lacks_row_numbers(header: Row, rows: Sequence[Row]) -> bool:
    """R numbers its rows in a column that the header leaves out."""
    wider = min(len(header), len(rows)) > 1 and all(len(row) == len(header) + 1 for row in rows)
    return wider and profile_rows([""], rows)[0].counts_rows


def is_header(first: Row, below: Sequence[Row], expected: Collection[str] = ()) -> bool | None:
    """None where nothing decides it. `expected` are names, in lower case, that only a header would hold."""
    below = [row for row in below if len(row) == len(first) and row != first]
    columns = profile_rows(first, below[:_ENOUGH])
    if not first[0] and (columns[0].counts_rows or first[1:3] == columns[0].cells[:2]):  # row labels, or a matrix
        return True
    pair = next(iter(named_pairs(first, usual=True)), None)
    ends = [first[at] for at in pair or (0, 1)]
    ids = {row[at] for row in below for at in pair or (0, 1)}
    recurs = any(end in ids for end in ends if end)
    if first == [str(at) for at in range(len(first))] and below:  # as pandas heads columns without names
        if any(not any(map(is_number, column.values)) for column in columns[:2] if column.values):
            return True
        return None if not recurs and min(map(len, ids)) > 2 else False
    if any(map(is_number, ends)) or any(name.casefold() in expected for name in first):
        return not any(map(is_number, ends))
    shapes = set(map(_shape, ids))
    like_the_ids = any(_shape(end) != end and _shape(end) in shapes for end in ends)  # as user1 is like user27
    if pair and not like_the_ids:
        return None if recurs else True

    if any(_is_word(column.name) and _is_numeric(column) for column in columns):
        return None if recurs and "weight" not in map(str.casefold, first) else True
    if recurs or like_the_ids:
        return None if pair and not any(map(is_number, first)) else False
    if all(map(says_id, ends)) and not any(map(says_id, ids)):
        return True
    if len(below) >= _FEWEST_FOR_A_STYLE:
        plain = [_is_word(c.name) and not _style(c.name) and c.values and all(map(_style, c.values)) for c in columns]
        if all(plain[:2]) or any(plain[2:]):
            return True
    numbered = ends[0].replace("1", "2") == ends[1]  # col1, col2
    styles = set(map(_style, ids))
    if not numbered and all(_style(end) and _style(end) in styles for end in ends):
        return False
    return None if any(map(_is_word, ends)) else False


def has_numeric_ends(rows: Sequence[Row]) -> bool:
    """Whether most rows begin with two numbers. The first is excused, for it may be a header."""
    pairs = [row[:2] for row in rows[1:] or rows if len(row) > 1 and all(row[:2])]
    return sum(not any(map(_is_word, pair)) for pair in pairs) > len(pairs) / 2


def _is_title(text: str, row: Row, below: Sequence[Row], dialect: Dialect, expected: Collection[str]) -> bool:
    """A row that does not fit the table is one. So is any row above a plain header, unless it names a vertex."""
    if _announces(row, expected) or (text.startswith('"') and lacks_row_numbers(row, below)):
        return False
    prose = dialect.numeric and dialect.sep == SPACES and not any(map(is_number, row[:1]))
    for at, other in enumerate(below[:_MOST_TITLES]):
        rest = below[at + 1 :]
        if rest and (_announces(other, expected) or (prose and len(other) > 1)) and is_header(other, rest, expected):
            if sizes(text)[-1:] == [len(rest)] or not any(cell in it for cell in row[:1] if cell for it in rest):
                return True
            break
    return not (sizes(text) or (dialect.fits(row) and (sum(map(bool, row)) > 1 or any(map(is_number, row)))))


def _announces(row: Row, expected: Collection[str]) -> bool:
    return len(row) > 1 and (names_ends(row) or any(name.casefold() in expected for name in row))


def _is_numeric(column: Profile) -> bool:
    """A stray word among numeric ids does not hide a header."""
    numbers = [is_number(cell) for cell in column.cells if cell]
    return bool(numbers) and numbers[0] and sum(numbers) >= (0.9 if column.at < 2 else 1) * len(numbers)


def _is_word(cell: str) -> bool:
    return not (re.fullmatch(f"|(?i:inf)|{NULL_MARKER}", cell) or is_number(cell))


def _shape(text: str) -> str:
    return re.sub("[0-9]+", "\0", text)


def _style(text: str) -> frozenset[str]:
    """What sets a hash, date, address or URL apart from a word."""
    return frozenset(re.findall("[\0./@:%]", _shape(text)))
