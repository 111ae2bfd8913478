"""Which of the first rows are titles, a header or data, judged by the rows below them."""

import re
from collections.abc import Sequence

from activecomm_spark._errors import InputError
from activecomm_spark._read.options import Content, ReadOptions
from activecomm_spark._read.profiles import NULL_MARKER, Profile, profile_rows, shape
from activecomm_spark._read.quoting import example
from activecomm_spark._read.text.declarations import sizes
from activecomm_spark._read.text.fields import Row
from activecomm_spark._read.vocabulary import names_a_vertex, says_id, usual_pairs

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_MOST_TITLES = 200  # lines
_ENOUGH = 200  # rows to profile
_FEWEST_FOR_A_STYLE = 5  # rows


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def find_header(lines: Sequence[str], rows: Sequence[Row], width: int, options: ReadOptions) -> tuple[int, bool]:
    """-> how many titles come first, and whether a header follows."""
    given, chosen, opening = options.header, options.chosen_names, range(min(len(lines), _MOST_TITLES))
    full = [at for at in opening if len(rows[at]) >= width and sum(map(bool, rows[at])) >= min(width, 2)]
    # Names that were chosen, or that are usual, say where the header is, unless there are rows above it.
    for at in opening:
        row, below = rows[at], rows[at + 1 :]
        if chosen:
            is_named = chosen <= set(map(str.casefold, row))
        elif options.content is Content.EDGES:
            is_named = len(row) < _ENOUGH and bool(usual_pairs(row))
        else:
            is_named = at in full and any(_heads_ids(name, below) for name in row)
        if is_named and not any(_is_data(rows[above], below) for above in full if above < at):
            if chosen or given or options.content is not Content.EDGES or is_header(row, below):
                return at, True
            break
    if not full:
        return 0, bool(given and lines)

    if lacks_row_numbers(rows[0], rows[1:_ENOUGH]) and lines[0].startswith('"'):
        return 0, True
    for at in full:
        below = rows[at + 1 :]
        verdict = is_header(rows[at], below)
        # A title may be as wide as the table, but has a header below it.
        if not _is_data(rows[at], below) and below[1:] and at + 1 in full and is_header(below[0], below[1:]):
            continue
        if verdict or given:
            return at, True
        if verdict is None and options.content is Content.EDGES:  # an id or a name too many does no harm
            raise InputError(
                f"begins with {example(lines[at])}, which could be a header or an edge; pass --header or --no-header"
            )
        # Above neither a header nor numbers, an odd line is more likely a broken row than a title.
        are_titles = all(map(is_number, rows[at][:1])) and not any(re.match(r'[\s"+-]*[0-9]', it) for it in lines[:at])
        return at if are_titles else 0, False
    return 0, False


def lacks_row_numbers(header: Row, rows: Sequence[Row]) -> bool:
    """R numbers its rows in a column that the header leaves out."""
    wider = min(len(header), len(rows)) > 1 and all(len(row) == len(header) + 1 for row in rows)
    return wider and profile_rows([""], rows)[0].counts_rows


def is_header(first: Row, below: Sequence[Row]) -> bool | None:
    """None where nothing decides it."""
    below = [row for row in below if len(row) == len(first) and row != first]
    columns = profile_rows(first, below[:_ENOUGH])
    if not first[0] and (columns[0].counts_rows or first[1:3] == columns[0].cells[:2]):  # row labels, or a matrix
        return True
    pair = next(iter(usual_pairs(first)), None)
    places = pair or range(min(len(first), 2))
    ends, ids = [first[at] for at in places], {row[at] for row in below for at in places}
    recurs = any(end in ids for end in ends if end)
    if first == [str(at) for at in range(len(first))] and below:  # as pandas heads columns without names
        if any(column.kind == "word" for column in columns[:2]):
            return True
        return None if not recurs and min(map(len, ids)) > 2 else False
    if any(map(is_number, ends)):
        return False
    shapes = set(map(shape, ids))
    like_the_ids = any(shape(end) != end and shape(end) in shapes for end in ends)  # as user1 is like user27
    if (pair or all(map(names_a_vertex, ends))) and not like_the_ids:
        return None if recurs else True
    if any(_is_word(column.name) and _is_numeric(column) for column in columns):
        return None if recurs and "weight" not in map(str.casefold, first) else True
    if recurs or like_the_ids:
        return None if pair else False
    if any(map(says_id, ends)) and not any(map(says_id, ids)):
        return True
    if len(below) >= _FEWEST_FOR_A_STYLE:  # as words stand over dates, hashes or URLs
        plain = [_is_word(c.name) and not _style(c.name) and c.values and all(map(_style, c.values)) for c in columns]
        if all(plain[:2]) or any(plain[2:]):
            return True
    are_numbered = ends[0].replace("1", "2") == ends[-1]  # col1, col2
    if not are_numbered and all(_style(end) and _style(end) in set(map(_style, ids)) for end in ends):
        return False
    return None if any(map(_is_word, ends)) else False


def _heads_ids(name: str, below: Sequence[Row]) -> bool:
    return names_a_vertex(name) and shape(name) == name and not any(name in row for row in below)


def _is_data(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row is like those below: it names one of their vertices, or has numbers and words as they do."""
    below = [other for other in below[:_ENOUGH] if len(other) == len(row)]
    if len(row) == 1:  # in a list of ids, a title has several words
        return " " not in row[0] or any(" " in other[0] for other in below)
    if sizes(" ".join(row))[-1:] == [len(below)]:
        return False
    numbers = list(map(is_number, row))
    is_alike = any(numbers) and any(numbers == list(map(is_number, other)) for other in below[:2])
    return is_alike or any(row[0] in other[:2] for other in below if row[0] and other != row)


def _is_numeric(column: Profile) -> bool:
    """A stray word among numeric ids does not hide a header."""
    numbers = [is_number(cell) for cell in column.cells if cell]
    return bool(numbers) and numbers[0] and sum(numbers) >= 0.75 * len(numbers)


def _is_word(cell: str) -> bool:
    return not (re.fullmatch(f"|(?i:inf)|{NULL_MARKER}", cell) or is_number(cell))


def _style(text: str) -> frozenset[str]:
    """What sets a hash, date, address or URL apart from a word."""
    return frozenset(re.findall("[\0./@:%]", shape(text)))
