"""From lines to fields: by Python's csv module for the first lines, and by Spark's CSV parser for all."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import LONGEST_LINE

SPACES = " "  # as a separator: any run of spaces and tabs
NO_SEPARATOR = "\x1f"  # for a file of one column
# Equals go to the first. Ctrl-A is Hive's.
SEPARATORS = {"\x01": "ctrl-a", "\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma", SPACES: "space"}
PADDING = " \t\u00a0\u2007\u202f\u200b\ufeff"
MOST_LINES_IN_A_FIELD = 200

Row = list[str]

_UNQUOTED = ("\t", "\x01", NO_SEPARATOR)  # writers of these seldom quote, so a lone quote is an ordinary character
# What may follow an edge between spaces: a remark, or the attributes that NetworkX writes.
_AFTER_AN_EDGE = r"(?<=\S)[ \t]+(\S+)[ \t]+(?:#(?:[ \t].*)?|\{.*\})[ \t]*$"
_LAST = "\uf8ff"  # a field that we add, to see how many came before it


def named_separator(chosen: str) -> str:
    sep = {name: sep for sep, name in SEPARATORS.items()}.get(chosen.lower(), chosen.replace("\\t", "\t"))
    if not sep or re.search('["\r\n]', sep):
        raise InputError(f"cannot be split at {chosen!r}; give --sep a character, 'tab' or 'space'")
    return sep


def split(line: str, sep: str) -> Row:
    """For judging a layout. It forgives broken quotes, which Spark then finds."""
    if sep == SPACES:
        line = re.sub(_AFTER_AN_EDGE, r" \1", line).replace("\t", " ").strip(PADDING)
    if '"' in line and len(sep) == 1 and len(line) < csv.field_size_limit():
        row = next(csv.reader([line.replace('\\"', "'").replace("\n", " ")], delimiter=sep, skipinitialspace=True))
    else:
        row = line.split(sep)
    return [field.strip(PADDING) for field in row if field or sep != SPACES]


def records(lines: Iterable[str], sep: str) -> Iterator[str]:
    """Lines, joined where a quoted field runs over several. A quote that nothing closes is left for Spark to refuse."""
    quoted, between = r'"(?:[^"]|"")*', re.escape(sep)
    is_open = re.compile(rf'(?: *{quoted}" *{between}|(?! *")(?:(?!{between}).)*{between})* *{quoted}').fullmatch
    is_closed = re.compile(rf'(?:[^"]|"")*" *(?:{between}|$)').match
    lines = iter(lines)
    for line in lines:
        ahead: list[str] = []
        while '"' in line and is_open(line):
            for following in islice(lines, MOST_LINES_IN_A_FIELD):
                ahead.append(following)
                if '"' in following.replace('""', ""):
                    break
            if not (ahead and is_closed(ahead[-1])):
                yield line
                yield from records(chain(ahead, lines), sep)
                return
            line, ahead = "\n".join([line, *ahead]), []
        yield line


def with_fields(lines: DataFrame, sep: str, most: int) -> DataFrame:
    """Add `=fields`, an array. It is null for a record with quotes that are broken, or with over `most` fields."""
    line = F.col("=line")
    if sep == SPACES:
        tidy = F.when(line.contains("#") | line.contains("{"), F.regexp_replace(line, _AFTER_AN_EDGE, " $1"))
        lines = computed_once(lines, {"=tidy": F.replace(tidy.otherwise(line), F.lit("\t"), F.lit(" "))})
        line = F.col("=tidy")
    has_quotes = line.contains('"')
    if sep in _UNQUOTED:
        has_quotes &= line.rlike(rf'^(?: *+(?:"(?:[^"]++|"")*+" *+|(?!")[^{sep}]*+)(?:{sep}|\z))++\z')
    # A quote within quotes is doubled, as RFC 4180 has it, or follows a backslash, as Spark writes it.
    has_backslash = line.rlike(rf'\\"(?!"|{_literally(sep)}|$)')
    parsed = F.when(has_backslash, _parsed(line, sep, most, "\\")).otherwise(_parsed(line, sep, most, '"'))
    is_short = F.octet_length(line) <= LONGEST_LINE
    lines = computed_once(lines, {"=quoted": has_quotes, "=parsed": F.when(has_quotes & is_short, parsed)})

    # Where the field that we added stands tells how many came before it. It is missing if a quote has swallowed it.
    padded = ", ".join(f"coalesce(`=parsed`.c{at}, '')" for at in range(most + 1))
    place = f"int(array_position(cells, '{_LAST}'))"
    unquoted = F.expr(
        f"transform(array(array({padded})), cells -> if({place} > 0, slice(cells, 1, {place} - 1), NULL))[0]"
    )
    fields = F.when(F.col("=quoted"), unquoted).otherwise(F.split(line, _literally(sep)))  # many times quicker
    return computed_once(lines, {"=fields": F.array_remove(fields, "") if sep == SPACES else fields})


def computed_once(frame: DataFrame, columns: dict[str, Column]) -> DataFrame:
    """Add columns. Spark would copy the expression of a plain one into each use, and compute it as often."""
    return frame.select("*", F.inline(F.array(F.struct(*(value.alias(name) for name, value in columns.items())))))


def _parsed(line: Column, sep: str, most: int, escape: str) -> Column:
    options = {
        "sep": sep.replace("\\", "\\\\"),
        "escape": escape,
        "ignoreLeadingWhiteSpace": str(sep != SPACES).lower(),
        "unescapedQuoteHandling": "STOP_AT_CLOSING_QUOTE",
        "maxColumns": str(1 << 15),
    }
    schema = ", ".join(f"c{at} string" for at in range(most + 1))
    return F.from_csv(F.concat(line, F.lit(sep + _LAST)), F.lit(schema), options)


def _literally(sep: str) -> str:
    """A pattern. Java splits at a single plain or escaped character without compiling one."""
    return re.sub(r"[\\.|$^*+?()\[{]", r"\\\g<0>", sep)
