"""A text's layout, judged from its first lines: the separator, the columns, and which lines are no rows."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from activecomm_spark._errors import InputError, NoRows
from activecomm_spark._read.failures import about
from activecomm_spark._read.options import Content, ReadOptions
from activecomm_spark._read.profiles import SAMPLE
from activecomm_spark._read.quoting import example
from activecomm_spark._read.text import declarations
from activecomm_spark._read.text.fields import NO_SEPARATOR, SEPARATORS, SPACES, Row, named_separator, records, split
from activecomm_spark._read.text.header import find_header, is_header, is_number, lacks_row_numbers
from activecomm_spark._read.text.lines import Head
from activecomm_spark._read.vocabulary import says_id, usual_pairs

MARKERS = "#%"
_MOST_COLUMNS = 10_000
_LOOKED_AT = 200  # lines, for the separator
_URL = r"(?:\w+://|www\.|[\w.-]+\.[a-z]+/)"
_NAME_WITH_COMMA = re.compile(r"[^\d,;|\t]+, [^\d,;|\t]+")
_PROSE = re.compile(r"[ \t]*[#%]+(?: |$)")


@dataclass(frozen=True)
class Layout:
    sep: str
    names: list[str]  # of the columns: from the header, from a comment, or column_1 and so on
    rows: list[Row]  # the first ones
    numeric: bool  # whether they begin with numbers
    comments: list[str]  # at the top of the first part
    titles: set[str]  # other lines above the rows of any part
    headers: set[str]  # as each part spells it
    size_line: str | None  # unless the file declares one, it is so only if the number of rows bears it out
    has_long_records: bool  # a quoted field runs over several lines


def judge_layout(heads: Sequence[Head], options: ReadOptions) -> Layout:
    if not heads:
        raise NoRows(f"{options.path} holds no rows; check the path")
    first, *later = heads
    # A first part may hold little more than the header.
    more = [line for head in later[:20] for line in head.lines[1:]] if len(first.lines) < _LOOKED_AT else []
    with about(first.path):
        declarations.require_table(first.lines, options)
        layout = _of_first_part(first.lines, more, options)
    for head in later:
        with about(head.path):
            _add_opening(layout, head.lines, options)
    return layout


def _of_first_part(lines: Sequence[str], more: Sequence[str], options: ReadOptions) -> Layout:
    """`more` are rows of later parts."""
    sep, titles = options.sep, set()
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0]):  # Excel's
        sep, titles, lines = sep or hint[1], {lines[0]}, lines[1:]
    is_list = options.content is Content.IDS  # for which one column is enough
    sample = _likely_rows([*lines, *more], options)
    sep = named_separator(sep) if sep else _separator(sample, is_list)
    sample_rows = [split(record, sep) for record in records(sample, sep)]
    width, numeric = _width(sample_rows, sep, is_list), _begin_with_numbers(sample_rows)
    comments = _comments(lines, sep, width, numeric, options.comment)

    body = [it for it in records(lines[len(comments) :], sep) if not _is_remark(it, options.comment)]
    further = [it for it in records(more, sep) if not _is_remark(it, options.comment)]
    rows = [split(record, sep) for record in body + further]
    start, has_header = 0, False
    if options.header or (options.header is None and not declarations.has_size_line(comments, options)):
        start, has_header = find_header(body, rows, width, options)
    header, headers = (rows[start], {body[start]}) if has_header else ([], set())
    rows = [row for row in rows[start:] if any(row) and row != header][:SAMPLE]

    names = _names(header, comments, rows, sep, width, options)
    size_line = None if has_header else _size_line("".join(body[start : start + 1]), comments, rows[1:], options)
    is_long = any("\n" in record for record in body)
    return Layout(sep, names, rows, numeric, comments, titles | set(body[:start]), headers, size_line, is_long)


def _names(header: Row, comments: list[str], rows: list[Row], sep: str, width: int, options: ReadOptions) -> list[str]:
    if lacks_row_numbers(header, rows):
        return ["", *header]
    remark = split("".join(comments[-1:]).lstrip(MARKERS + " \t"), sep)  # as in SNAP's `# FromNodeId ToNodeId`
    is_named = usual_pairs(remark) or options.chosen_names & set(map(str.casefold, remark))
    names = header or (remark if len(remark) == width and is_named else [])
    # Separators at the end of every line make no columns.
    filled = [at + 1 for row in [names, *rows] for at, field in enumerate(row[: len(names) or width]) if field]
    count = max([min(width, 2), *filled])
    return names[:count] or [f"column_{at + 1}" for at in range(count)]


def _size_line(first: str, comments: list[str], rows: list[Row], options: ReadOptions) -> str | None:
    if options.content is not Content.EDGES or not declarations.may_have_size_line(comments, first, options):
        return None
    numbers, ids = declarations.sizes(first), {end for row in rows if len(row) > 1 for end in row[:2]}
    if not declarations.has_size_line(comments, options):
        return first if len(ids) <= numbers[0] and len(rows) <= numbers[-1] else None
    # Without its size line, a Matrix Market file begins with an edge, whose numbers most later ids exceed.
    beyond = sum(end.isdecimal() and int(end[:30]) > max(numbers[:2], default=0) for end in ids)
    if not numbers or (not options.size_line and 2 * beyond >= len(ids) > 0):
        raise InputError(
            f"begins with {example(first)}: its size line is missing or commented out; pass --no-size-line"
        )
    return first


def _is_marked(line: str, comment: str | None) -> bool:
    """Whether a line begins as a comment does."""
    markers = tuple(MARKERS if comment is None else filter(None, [comment]))
    return line.lstrip(" \t").startswith(markers)


def _is_remark(line: str, comment: str | None) -> bool:
    """Among the rows a marker needs a space after it, since `#tag` is an id."""
    is_rule = re.fullmatch(r"[-=+|,; \t]*", line)
    return bool(is_rule or (_PROSE.match(line) if comment is None else _is_marked(line, comment)))


def _likely_rows(lines: Sequence[str], options: ReadOptions) -> list[str]:
    rows = [line for line in lines if not (_is_marked(line, options.comment) or _is_remark(line, options.comment))]
    if len(rows) < 2:  # ids may all be hashtags
        rows = [line for line in lines if not _is_remark(line, options.comment)]
    if not rows:
        raise NoRows("holds no rows; check the path")
    may_be_sizes = (
        len(rows) > 1
        and len(declarations.sizes(rows[0])) > 1
        and declarations.may_have_size_line(lines, rows[0], options)
    )
    return rows[may_be_sizes:][:_LOOKED_AT]


def _separator(lines: Sequence[str], one_column: bool) -> str:
    # In a list of ids, spaces are part of them, as are the commas of `Lee, Ann`.
    able = [sep for sep in SEPARATORS if not (one_column and sep == SPACES)]
    merits = {sep: _merit(lines, sep) for sep in able}
    best = max(merits, key=merits.__getitem__)
    if one_column:
        cut = [line for line in lines if best in line]
        if not any(says_id(line.partition(best)[0]) for line in cut):  # as a header would
            cut = [line for line in cut if not _NAME_WITH_COMMA.fullmatch(line)]
        return best if 2 * len(cut) > len(lines) else NO_SEPARATOR
    if not merits[best]:
        raise InputError(f"has one column, as in {example(lines[0])}; name its separator with --sep")
    return best


def _merit(lines: Sequence[str], sep: str) -> tuple[float, ...]:
    """Signs that `sep` is the separator, the weightiest first. Empty if it splits nothing."""
    rows = [split(record, sep) for record in records(lines, sep)]
    if not (width := _usual_width(rows)):
        return ()
    fitting = [row for row in rows if len(row) == width]
    share = len(fitting) / len(rows)
    numeric = sum(all(re.fullmatch(r"[-+.\deE]*", end) for end in row[:2]) for row in fitting) / len(rows)
    # Other separators that are left in the fields count against this one. Spaces, which names have, count less.
    if sep == SPACES:
        cut = sum(any(re.search("[,;|]", field) and not is_number(field) for field in row) for row in fitting)
        stray: float = cut + sum("\t" in line for line in lines)
    else:
        ends = [row[0] + row[1] for row in fitting if sep.isprintable()]
        stray = sum(1 if re.search(r"[;|\t]|,(?! )", text) else 0.25 if " " in text else 0 for text in ends)
    named = width < _LOOKED_AT and any(map(usual_pairs, fitting[:3])) and not (sep == SPACES and stray)
    # A URL may hold commas, but a second one that follows a separator is another field.
    glued = any(re.match(_URL, row[0]) and any(re.search(rf"[\s,;|]{_URL}", it) for it in row) for row in rows if row)
    return share >= 0.5 and named, not glued, share > 0.5, numeric if numeric > 0.5 else 0, -stray / len(fitting), share


def _usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of fields among rows that have several, or 0."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths, key=widths.__getitem__, default=0)


def _width(rows: Sequence[Row], sep: str, one_column: bool) -> int:
    if (width := _usual_width(rows)) > _MOST_COLUMNS:
        raise InputError(f"has {width:,} columns, more than {_MOST_COLUMNS:,}; write one edge a line")
    if not (width or one_column):
        raise InputError(f"has one column when split at {sep!r}, as in {example(''.join(rows[0]))}; check --sep")
    return width or 1


def _begin_with_numbers(rows: Sequence[Row]) -> bool:
    """The first row is excused, for it may be a header."""
    starts = [row[:2] for row in rows[1:] or rows if all(row[:2])]
    return 2 * sum(all(map(is_number, start)) for start in starts) > len(starts)


def _comments(lines: Sequence[str], sep: str, width: int, numeric: bool, comment: str | None) -> list[str]:
    """Those at the top of a file, down to the last that cannot be a row. There they need no space after the marker."""
    marked = list(takewhile(lambda line: _is_marked(line, comment), lines))
    if comment is not None:
        return marked
    count = 0
    for at, line in enumerate(marked):
        row = split(line.lstrip(MARKERS), sep)
        if (
            _PROSE.match(line)
            or len(row) != width
            or usual_pairs(row)
            or (numeric and not any(map(is_number, row[:2])))
        ):
            count = at + 1
        elif at > count + 20:  # a long run of rows has begun
            break
    if count < len(marked) and numeric:
        marker = marked[count].lstrip()[0]
        raise InputError(
            f"begins with {example(marked[count])}, which could be a comment or an edge; "
            f"pass --comment '{marker}' for a comment, or --comment '' for an edge"
        )
    return marked[:count]


def _add_opening(layout: Layout, lines: Sequence[str], options: ReadOptions) -> None:
    """Of a later part, which may repeat the first one's header under titles of its own."""
    comments = takewhile(lambda line: _is_marked(line, options.comment), lines)
    if options.directed is None and set(map(declarations.says_undirected, (layout.comments, comments))) == {
        True,
        False,
    }:
        raise InputError("declares another direction than the first part; pass --directed or --undirected")
    names = [name.casefold() for name in layout.names] if layout.headers else None
    lines = [line for line in lines if not (line in layout.comments or _is_remark(line, options.comment))]
    rows = [split(line, layout.sep) for line in lines]
    for at, row in enumerate(rows):
        if names and [name.casefold() for name in row if name] == [name for name in names if name]:
            layout.titles.update(lines[above] for above in range(at) if sum(map(bool, rows[above])) < len(names))
            layout.headers.add(lines[at])
            return
    # Among many parts some begin with an odd row, so this asks for more evidence than the first part's header did.
    first, *below = rows or [[]]
    is_reordered = names and sorted(map(str.casefold, first)) == sorted(names)
    lists_vertices = names and first and below and says_id(first[0]) and not says_id("".join(below[0][:1]))
    is_other = len(first) > 1 and (layout.numeric or usual_pairs(first)) and is_header(first, below)
    if options.header is not False and (is_reordered or lists_vertices or is_other):
        raise InputError(f"has the header {example(lines[0])}, unlike the first part; give all parts one layout")
