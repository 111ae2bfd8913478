"""Judging a file's layout from its first lines. Messages begin with a verb, to follow the file's name."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import header_pair
from activecomm_spark._read.source import Source
from activecomm_spark._read.text import fields
from activecomm_spark._read.text.fields import SPACES, Row
from activecomm_spark._read.text.header import counts_rows, has_numeric_ends, is_header
from activecomm_spark._read.text.layout import Layout, is_marked, is_prose, says_undirected, sizes, uncommented
from activecomm_spark._read.text.values import is_number

SAMPLE = 5000  # lines

_SEPARATOR_SAMPLE = 200  # lines
_MOST_TITLES = 10  # lines
_MOST_COLUMNS = 10_000
_OTHER_LANGUAGES = {
    "a Pajek network": r"\*(?i:vertices|network)\b",
    "XML or a web page": r"<(?i:\?xml|!doctype|html|graphml|gexf)\b",
    "GML or DOT": r'Creator "|graph\s*(?:\[|$)|(?:strict )?(?:di)?graph\b.*\{',
    "a DIMACS graph": r"p [a-z]+ [0-9]+ [0-9]+$",
    "a list of tuples": r"\([^(),]+, ?[^(),]+(?:,.*)?\),?$|\[[^][,]+, ?[^][,]+(?:,.*)?\],?$|\[\(",
    "a JSON document": r'[\[{]\s*$|\[\s*[\[{]|\{\s*"',
    "a Git LFS pointer": r"version https://git-lfs",
    "a dense matrix": r"(?i)%+MatrixMarket matrix array",
}


@dataclass(frozen=True)
class Sniffed:
    layout: Layout
    names: list[str]  # of the columns: from the header, from a comment, or column_1 and so on
    named: bool
    rows: list[Row]  # a sample
    comments: list[str]
    titles: list[str]


def sniff(lines: Sequence[str], source: Source, expected: Collection[str] = ()) -> Sniffed:
    """`lines` hold no blank one. `expected` are names, in lower case, that mark a header."""
    _refuse_other_languages(lines, source)
    hint = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0]) if lines else None  # Excel's
    start = 1 if hint else 0
    chosen = source.sep if source.sep is not None else hint and hint[1]
    layout = _rough_layout(lines[start:], None if chosen is None else fields.named_separator(chosen), source)
    comments = list(lines[start : start + layout.count_comments(lines[start:])])
    start += len(comments)
    body = lines[start : start + SAMPLE]

    found = list(fields.records(body, layout.sep))
    declared_size = source.size_line or (source.size_line is None and is_matrix_market(comments))
    at, plain = (
        (0, False) if declared_size and body and sizes(body[0]) else _find_header(found, layout, source, expected)
    )
    titles = [text for text, _ in found[:at]]
    header = found[at][1] or [] if plain is not False else []
    found = found[at + bool(header) :]
    skip = start + sum(text.count("\n") + 1 for text in titles) + bool(header) + "".join(header).count("\n")
    while found and (layout.is_comment(found[0][0]) or not any(found[0][1] or "?")):
        skip, found = skip + 1, found[1:]

    rows = [row for text, row in found if row and any(row) and not layout.is_comment(text)]
    size_line = _size_line(found[0][0] if found else "", rows[1:], source, declared=bool(declared_size))
    if size_line is None and header_pair(header):  # a row below `source,target` is an edge
        size_line = False
    if _lacks_row_numbers(header, rows):
        header, plain = ["", *header], False
    rows = rows[bool(size_line) :]
    most = len(header) or layout.most or 0
    filled = [header] if header else [row for row in rows if len(row) == most]
    fewest = max([2, *(at + 1 for row in filled for at, value in enumerate(row) if value)])
    layout = replace(
        layout,
        fewest=fewest,
        most=most,
        top=tuple(lines[: skip + 1]),
        skip=skip,
        header=tuple(header),
        header_is_plain=bool(plain),
        check_headers=source.header is not False,
        undirected=bool(says_undirected(comments)) if source.directed is None else None,
        size_line=size_line,
    )
    names = header or _names_in_comment(comments, layout)
    numbered = [f"column_{at + 1}" for at in range(most)]
    return Sniffed(layout, names or numbered, bool(names), [row for row in rows if layout.fits(row)], comments, titles)


def is_matrix_market(comments: Sequence[str]) -> bool:
    return bool(comments) and bool(re.match(r"(?i)\s*%+\s*MatrixMarket\b", comments[0]))


def _refuse_other_languages(lines: Sequence[str], source: Source) -> None:
    """Split at spaces, these would pass for edge lists."""
    opening = [*lines[:1], *[line for line in lines[:50] if not re.match(r"[#%]|c\b|//", line)][:1]]
    for language, pattern in _OTHER_LANGUAGES.items():
        if source.sep is None and any(re.match(pattern, line[:200].strip()) for line in opening):
            raise InputError(f"is {language}, not an edge list; export it as CSV with one edge a line")


def _rough_layout(lines: Sequence[str], sep: str | None, source: Source) -> Layout:
    """The separator and the usual width, from the lines that are most likely rows."""
    sample = [line for line in lines if not is_marked(line, source.comment)][:_SEPARATOR_SAMPLE]
    if source.comment is None and not any(map(sizes, sample)) and len(sample) < 2:  # ids may all be hashtags
        sample = [line for line in lines if not is_prose(line)][:_SEPARATOR_SAMPLE]
    if not sample:
        raise InputError("holds no rows in its first MiB; check the path")
    first = sizes(sample[0])
    if len(sample) > 1 and first and (source.size_line or is_matrix_market(lines) or first[:1] == first[1:-1]):
        sample = sample[1:]
    sep = sep or fields.recognise_separator(sample)
    rows = [row for _, row in fields.records(sample, sep) if row]
    width = fields.usual_width(rows)
    if not width:
        raise InputError(f"has one column when split at {sep!r}, as in {sample[0][:80]!r}; check --sep")
    if width > _MOST_COLUMNS:
        raise InputError(f"has {width:,} columns, more than {_MOST_COLUMNS:,}; write one edge a line")
    return Layout(sep, fewest=width, most=width, numeric=has_numeric_ends(rows), comment=source.comment)


def _find_header(
    found: Sequence[tuple[str, Row | None]], layout: Layout, source: Source, expected: Collection[str]
) -> tuple[int, bool | None]:
    """How many titles come first, and whether a header follows: plainly, by the flag (None), or not."""
    rows = [[] if layout.is_comment(text) else row or [] for text, row in found]
    if source.header is False or not rows:
        return 0, False
    if titles := _titles_above_usual_header(found, rows):
        return titles, True
    for at, row in enumerate(rows[: _MOST_TITLES + 1]):
        below = rows[at + 1 :]
        in_table = layout.fits(row) and (sum(map(bool, row)) > 1 or any(map(is_number, row)))
        if found[at][0].startswith('"') and _lacks_row_numbers(row, below):
            return at, True
        if in_table or header_pair(row):
            verdict = is_header(row, below, expected)
            if not _is_title(row, below, layout):
                break
        elif sizes(found[at][0]):
            verdict = False
            break
    else:
        at, verdict = 0, False
    if source.header:
        return at, verdict or None
    if verdict is None:
        raise InputError(
            f"begins with {found[at][0][:80]!r}, which could be a header or an edge; pass --header or --no-header"
        )
    # Above neither a header nor numbers, an odd row is more likely a broken edge than a title.
    wordy = layout.numeric and not any(re.match(r'[\s"+-]*[0-9]', text) for text, _ in found[:at])
    return (at if verdict or wordy else 0), verdict


def _titles_above_usual_header(found: Sequence[tuple[str, Row | None]], rows: Sequence[Row]) -> int:
    """A row like `source,target` outweighs whatever stands above it, unless that names a vertex met below."""
    at = next((at for at, row in enumerate(rows[: _MOST_TITLES + 1]) if header_pair(row)), 0)
    below = rows[at + 1 :]
    if not at or not below or not is_header(rows[at], below):
        return 0
    values = {value for row in below for value in row if value}
    counted = at == 1 and sizes(found[0][0])[-1:] == [len(below)]
    return at if counted or not any(row[0] in values for row in rows[:at] if row) else 0


def _lacks_row_numbers(header: Row, rows: Sequence[Row]) -> bool:
    """R numbers its rows in a column that the header leaves out."""
    return min(len(header), len(rows)) > 1 and all(len(row) == len(header) + 1 for row in rows) and counts_rows(rows)


def _is_title(row: Row, below: Sequence[Row], layout: Layout) -> bool:
    """For a row that is as wide as the table by chance."""
    if header_pair(row) or is_number(row[0]) or any(row[0] in other[:2] for other in below if row[0]):
        return False
    if not (layout.numeric or layout.sep == SPACES or not all(row[:2])):
        return False
    for at, other in enumerate(below[:3]):
        if len(other) > 1 and (header_pair(other) or (layout.numeric and layout.sep == SPACES)):
            return bool(is_header(other, below[at + 1 :]))
    return False


def _size_line(line: str, rows: Sequence[Row], source: Source, *, declared: bool) -> bool | None:
    numbers = sizes(line)
    if declared and not numbers:
        raise InputError(f"has {line[:80]!r} where a size line should be; pass --no-size-line if it has none")
    if declared or source.size_line is False or len(numbers) < 2:
        return declared
    if len(numbers) == 3 and numbers[0] != numbers[1] and fields.usual_width(rows) == 3:
        return False  # a weighted edge
    vertices = len({end for row in rows if len(row) > 1 for end in row[:2]})
    return None if vertices <= sum(set(numbers[:-1])) and len(rows) <= numbers[-1] else False


def _names_in_comment(comments: Sequence[str], layout: Layout) -> Row:
    """As in SNAP's `# FromNodeId ToNodeId`."""
    names = uncommented(comments[-1], layout.sep) if comments else []
    return names if len(names) == layout.most and header_pair(names) else []
