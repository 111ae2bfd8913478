"""Judging a file's dialect from its first lines. Messages begin with a verb, to follow the file's name."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from activecomm_spark._errors import InputError
from activecomm_spark._read.profiles import SAMPLE, profile_rows
from activecomm_spark._read.source import Source
from activecomm_spark._read.text import fields
from activecomm_spark._read.text.dialect import Dialect, is_marked, is_prose, says_undirected, sizes, uncommented
from activecomm_spark._read.text.fields import SPACES, Row
from activecomm_spark._read.text.header import has_numeric_ends, is_header
from activecomm_spark._read.text.values import is_number
from activecomm_spark._read.vocabulary import named_pairs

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
    dialect: Dialect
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
    dialect = _rough_dialect(lines[start:], None if chosen is None else fields.named_separator(chosen), source)
    comments = list(lines[start : start + dialect.count_comments(lines[start:])])
    start += len(comments)
    body = lines[start : start + 2 * SAMPLE]

    found = list(fields.records(body, dialect.sep))
    declared_size = source.size_line or (source.size_line is None and is_matrix_market(comments))
    at, plain = (
        (0, False) if declared_size and body and sizes(body[0]) else _find_header(found, dialect, source, expected)
    )
    titles = [text for text, _ in found[:at]]
    header = found[at][1] or [] if plain is not False else []
    found = found[at + bool(header) :]
    skip = start + sum(text.count("\n") + 1 for text in titles) + bool(header) + "".join(header).count("\n")
    while found and (dialect.is_comment(found[0][0]) or not any(found[0][1] or "?")):
        skip, found = skip + 1, found[1:]

    rows = [row for text, row in found if row and any(row) and not dialect.is_comment(text)]
    size_line = _size_line(found[0][0] if found else "", rows[1:], source, declared=bool(declared_size))
    if size_line is None and _names_ends(header):  # a row below `source,target` is an edge
        size_line = False
    if _lacks_row_numbers(header, rows):
        header, plain = ["", *header], False
    rows = rows[bool(size_line) :]
    most = len(header) or dialect.most or 0
    filled = [header] if header else [row for row in rows if len(row) == most]
    fewest = max([2, *(at + 1 for row in filled for at, value in enumerate(row) if value)])
    dialect = replace(
        dialect,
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
    names = header or _names_in_comment(comments, dialect)
    numbered = [f"column_{at + 1}" for at in range(most)]
    return Sniffed(dialect, names or numbered, bool(names), rows, comments, titles)


def _names_ends(row: Row) -> bool:
    return bool(named_pairs(row, usual=True))


def is_matrix_market(comments: Sequence[str]) -> bool:
    return bool(comments) and bool(re.match(r"(?i)\s*%+\s*MatrixMarket\b", comments[0]))


def _refuse_other_languages(lines: Sequence[str], source: Source) -> None:
    """Split at spaces, these would pass for edge lists."""
    opening = [*lines[:1], *[line for line in lines[:50] if not re.match(r"[#%]|c\b|//", line)][:1]]
    for language, pattern in _OTHER_LANGUAGES.items():
        if source.sep is None and any(re.match(pattern, line[:200].strip()) for line in opening):
            raise InputError(f"is {language}, not an edge list; export it as CSV with one edge a line")


def _rough_dialect(lines: Sequence[str], sep: str | None, source: Source) -> Dialect:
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
    return Dialect(sep, fewest=width, most=width, numeric=has_numeric_ends(rows), comment=source.comment)


def _find_header(
    found: Sequence[tuple[str, Row | None]], dialect: Dialect, source: Source, expected: Collection[str]
) -> tuple[int, bool | None]:
    """How many titles come first, and whether a header follows: plainly, by the flag (None), or not."""
    rows = [[] if dialect.is_comment(text) else row or [] for text, row in found]
    if source.header is False or not rows:
        return 0, False
    if titles := _titles_above_usual_header(found, rows, expected):
        return titles, True
    for at, row in enumerate(rows[: _MOST_TITLES + 1]):
        below = rows[at + 1 :]
        in_table = dialect.fits(row) and (sum(map(bool, row)) > 1 or any(map(is_number, row)))
        if found[at][0].startswith('"') and _lacks_row_numbers(row, below):
            return at, True
        if in_table or _names_ends(row):
            verdict = is_header(row, below, expected)
            if not _is_title(row, below, dialect):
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
    numbered = dialect.numeric or any(column.kind == "integer" for column in profile_rows(["", ""], rows[at:][:100]))
    wordy = numbered and not any(re.match(r'[\s"+-]*[0-9]', text) for text, _ in found[:at])
    return (at if verdict or wordy else 0), verdict


def _titles_above_usual_header(
    found: Sequence[tuple[str, Row | None]], rows: Sequence[Row], expected: Collection[str]
) -> int:
    """A row like `source,target` outweighs whatever stands above it, unless that names a vertex met below."""
    usual = [_names_ends(row) or any(name.casefold() in expected for name in row) for row in rows[: _MOST_TITLES + 1]]
    at = next((at for at, row in enumerate(rows[: len(usual)]) if usual[at] and len(row) > 1), 0)
    below = rows[at + 1 :]
    if not at or not below or not is_header(rows[at], below, expected):
        return 0
    values = {value for row in below for value in row if value}
    counted = at == 1 and sizes(found[0][0])[-1:] == [len(below)]
    return at if counted or not any(row[0] in values for row in rows[:at] if row) else 0


def _lacks_row_numbers(header: Row, rows: Sequence[Row]) -> bool:
    """R numbers its rows in a column that the header leaves out."""
    numbered = all(rows) and profile_rows([""], rows)[0].counts_rows
    return min(len(header), len(rows)) > 1 and all(len(row) == len(header) + 1 for row in rows) and numbered


def _is_title(row: Row, below: Sequence[Row], dialect: Dialect) -> bool:
    """For a row that is as wide as the table by chance."""
    if _names_ends(row) or is_number(row[0]) or any(row[0] in other[:2] for other in below if row[0]):
        return False
    if not (dialect.numeric or dialect.sep == SPACES or not all(row[:2])):
        return False
    for at, other in enumerate(below[:3]):
        if len(other) > 1 and (_names_ends(other) or (dialect.numeric and dialect.sep == SPACES)):
            return bool(is_header(other, below[at + 1 :]))
    return False


def _size_line(line: str, rows: Sequence[Row], source: Source, *, declared: bool) -> bool | None:
    numbers = sizes(line)
    if declared and len(numbers) < (1 if source.size_line else 3):
        raise InputError(f"begins with {line[:80]!r}: its size line is missing or commented out; pass --no-size-line")
    if declared or source.size_line is False or len(numbers) < 2:
        return declared
    if len(numbers) == 3 and numbers[0] != numbers[1] and fields.usual_width(rows) == 3:
        return False  # a weighted edge
    vertices = len({end for row in rows if len(row) > 1 for end in row[:2]})
    return None if vertices <= sum(set(numbers[:-1])) and len(rows) <= numbers[-1] else False


def _names_in_comment(comments: Sequence[str], dialect: Dialect) -> Row:
    """As in SNAP's `# FromNodeId ToNodeId`."""
    names = uncommented(comments[-1], dialect.sep) if comments else []
    return names if len(names) == dialect.most and _names_ends(names) else []
