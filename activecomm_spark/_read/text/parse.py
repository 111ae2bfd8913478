"""Parsing a stretch of a file, on an executor. Arrow splits the plain lines; Python takes the few others."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import header_pair
from activecomm_spark._read.text import fields, values
from activecomm_spark._read.text.fields import SPACES, Row
from activecomm_spark._read.text.head import BINARY, HEAD, looks_western, tidy
from activecomm_spark._read.text.header import is_header, says_id
from activecomm_spark._read.text.layout import MARKERS, Layout, says_undirected, sizes

Columns = dict[int, pa.Array]
"""Strings by column, null where a field is empty."""

_BAD_BYTE = re.compile("[\udc80-\udcff]")
_OPENING = 200  # lines of a later part that are enough to spot a header


@dataclass
class Tally:
    """What a stretch of a file held."""

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)  # the first of each thing noted
    kinds: dict[int, values.Kinds] = field(default_factory=dict)  # by column

    def note(self, what: str, example: str, count: int = 1) -> None:
        self.counts[what] += count
        self.examples.setdefault(what, example)

    def add(self, later: Tally) -> None:
        self.counts += later.counts
        self.examples = later.examples | self.examples
        for column, kinds in later.kinds.items():
            self.kinds[column] = kinds | self.kinds.get(column, {})


def parse_stretch(
    chunks: Iterable[bytes], layout: Layout, tally: Tally, *, at_top: bool, drop_size_line: bool
) -> Iterator[Columns]:
    """The rows of consecutive chunks of one file, each of which ends with a line."""
    carried: list[str] = []
    for text, last in _texts(chunks, layout):
        if "\x00" in text:
            raise InputError(BINARY)
        lines: list[str] | None = None
        if at_top or carried or (not text.isascii() and _BAD_BYTE.search(text)):
            lines = carried + [line for line in text.split("\n") if line.strip(" \t")]
        if lines and at_top:
            lines = lines[_count_opening(lines, layout, tally) :]
            if lines and drop_size_line and sizes(lines[0]):
                tally.note("size line", lines.pop(0))
        at_top = False
        columns, carried = parse_lines(text if lines is None else lines, layout, tally, last=last)
        yield columns


def parse_lines(
    lines: str | list[str], layout: Layout, tally: Tally, *, last: bool = True
) -> tuple[Columns, list[str]]:
    """The rows, and the final lines that may belong to a quoted field that has yet to close."""
    try:
        array = pc.split_pattern(pa.array([lines]), "\n").flatten() if isinstance(lines, str) else pa.array(lines)
    except UnicodeError:
        array, odd = pa.array([], pa.string()), list(lines)
    else:
        array = array.cast(pa.string()).filter(pc.not_equal(array.cast(pa.string()), ""))
        plain = values.matches(array, _plain_line(layout))
        odd = array.filter(pc.invert(plain)).to_pylist()
        if any(fields.is_open(line, layout.sep) for line in odd):  # then a plain line may lie within quotes
            array, odd = array[:0], array.to_pylist()
        else:
            array = array.filter(plain)
    rows, carried = _parse_odd(odd, layout, tally, last=last)
    columns = {}
    for column, fast in _split_plain(array, layout).items():
        both = pa.concat_arrays([fast, pa.array([row[column] for row in rows], pa.string())])
        columns[column] = pc.if_else(pc.equal(both, ""), None, both)
    return _usable(columns, layout, tally), carried


def _texts(chunks: Iterable[bytes], layout: Layout) -> Iterator[tuple[str, bool]]:
    """Pieces at least as long as the head that the driver saw, and whether each is the last."""
    decoder, pending = layout.encoding.decoder(), bytearray()
    rest = ""
    for chunk in chain(chunks, [None]):
        pending += chunk or b""
        if chunk is None or len(pending) >= HEAD:
            try:
                text = rest + tidy(decoder.decode(bytes(pending), final=chunk is None))
            except UnicodeError:
                raise InputError(f"is cut off or not valid {layout.encoding.name}; save it as UTF-8") from None
            # In UTF-16, halves of two characters can pass for a line end.
            text, _, rest = (text, "", "") if chunk is None else text.rpartition("\n")
            pending.clear()
            yield text, chunk is None


def _count_opening(lines: Sequence[str], layout: Layout, tally: Tally) -> int:
    """How many lines of a file come before its rows. Parts may or may not repeat the first one's header."""
    if tuple(lines[: len(layout.top)]) == layout.top:
        tally.note("first file", "")
        return layout.skip
    at = layout.count_comments(lines)
    if {layout.undirected, says_undirected(lines[:at])} == {True, False}:
        raise InputError("declares another direction than the first part; pass --directed or --undirected")
    while at < len(lines) and (lines[at] in layout.top[: layout.skip] or _same_header(lines[at], layout)):
        at += 1
    rows = [row or [] for _, row in fields.records(lines[at : at + _OPENING], layout.sep)]
    if layout.check_headers and rows and _other_header(rows[0], rows[1:], layout):
        raise InputError(f"has the header {lines[at][:80]!r}, unlike the first part; give all parts one layout")
    return at


def _other_header(first: Row, below: Sequence[Row], layout: Layout) -> bool:
    """Asks for more evidence than for the first part, since among many parts some begin with an odd row."""
    if layout.header_is_plain and sorted(first) == sorted(layout.header):
        return True
    if layout.header and first and says_id(first[0]) and not any(says_id(row[0]) for row in below if row):
        return bool(below)  # a list of vertices
    return len(first) > 1 and bool((layout.numeric or header_pair(first)) and is_header(first, below))


def _same_header(line: str, layout: Layout) -> bool:
    return [name.casefold() for name in fields.split(line, layout.sep) or ["?"]] == [
        name.casefold() for name in layout.header
    ]


def _plain_line(layout: Layout) -> str:
    """A pattern for rows that splitting at every separator and trimming would parse rightly."""
    sep = _literal(layout.sep)
    markers = _literal(MARKERS if layout.comment is None else layout.comment[:1])
    more = f"{{{layout.fewest - 1},{layout.most - 1 if layout.most else ''}}}"
    if layout.fewest > 100 or (layout.most or 0) > 100 or len(layout.sep) > 1:  # beyond what the pattern can say
        return r"\x00"
    if layout.sep == SPACES:
        return rf'[ \t]*[^\s\v"{markers}][^\s\v"]*(?:[ \t]+[^\s\v"#{{][^\s\v"]*){more}[ \t]*'
    inner = rf'[^"{sep}]'
    first = rf'(?:[^" \t{sep}{markers}]{inner}*|"[^" \t{sep}](?:{inner}*[^" \t{sep}])?" *)'
    later = rf'(?:{inner}*| *"(?:[^" \t{sep}](?:{inner}*[^" \t{sep}])?)?" *)'
    return rf" *{first}(?:{sep}{later}){more}"


def _literal(text: str) -> str:
    return "".join(f"\\x{{{ord(char):x}}}" for char in text)


def _split_plain(lines: pa.Array, layout: Layout) -> Columns:
    if layout.sep == SPACES:
        rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, layout.sep)
    return {at: pc.ascii_trim(pc.list_element(rows, at), ' \t"') for at in layout.columns}


def _parse_odd(lines: list[str], layout: Layout, tally: Tally, *, last: bool) -> tuple[list[Row], list[str]]:
    rows: list[Row] = []
    left, wanted = len(lines), layout.columns
    for text, row in fields.records(lines, layout.sep):
        if row is None and not last and left < fields.MOST_LINES_IN_A_FIELD and fields.is_open(text, layout.sep):
            return rows, lines[-left:]
        left -= text.count("\n") + 1
        comment = layout.is_comment(text)
        if comment:
            tally.note("comment", text)
        elif row is not None and not any(row):
            continue
        elif row is None:
            tally.note("malformed", f"{text[:80]!r} has broken quotes")
        elif comment is None:
            tally.note("malformed", f"{text[:80]!r} could be a comment or an edge, which --comment settles")
        elif not layout.fits(row):
            has = f"{len(row)} field{'s' * (len(row) > 1)}"
            tally.note("malformed", f"{text[:80]!r} has {has}, not {layout.fewest}")
            tally.counts["ragged"] += len(row) > max(wanted)
        elif any("\n" in row[at] for at in layout.ids):
            tally.note("malformed", f"{text[:80]!r} has a line break in an id")
        else:
            rows.append(row if text.isascii() else _decoded(row, wanted, layout, tally))
    return rows, []


def _decoded(row: Row, wanted: Collection[int], layout: Layout, tally: Tally) -> Row:
    for at in wanted:
        if _BAD_BYTE.search(row[at]):
            raw = row[at].encode("utf-8", "surrogateescape")
            if layout.encoding.name or not looks_western(row[at]):
                tried = layout.encoding.name or "UTF-8 or Windows-1252"
                raise InputError(f"holds {raw[:40]!r}, which is not {tried}; name its encoding with --encoding")
            row[at] = raw.decode("cp1252")
            tally.note("cp1252", row[at])
    return row


def _usable(columns: Columns, layout: Layout, tally: Tally) -> Columns:
    """Without repeats of the header and rows whose weight is no number."""

    def drop(bad: pa.Array, what: str, example: str) -> Columns:
        tally.note(what, example, values.count(bad))
        return {at: column.filter(pc.invert(bad).fill_null(True)) for at, column in columns.items()}

    if layout.header_is_plain:
        repeat = pc.and_(*(pc.equal(columns[at], layout.header[at]) for at in layout.columns[:2]))
        if values.count(repeat):
            columns = drop(repeat, "repeated header", "")
    if layout.weight is not None:
        bad = pc.invert(values.matches(columns[layout.weight], values.ANY_NUMBER))
        if values.count(bad):
            first = pc.index(bad, True).as_py()
            src, dst, weight = ((columns[at][first].as_py() or "")[:80] for at in layout.columns[:3])
            columns = drop(bad, "malformed", f"{src!r} to {dst!r} has the weight {weight!r}, which is no number")
    if len(layout.ids) == 2 and any(columns[at].null_count for at in layout.ids):
        # Half an edge, such as a row of totals, is no edge, so has no say in the type of the ids.
        whole = pc.and_(*(columns[at].is_valid() for at in layout.ids))
        columns |= {at: pc.if_else(whole, columns[at], None) for at in layout.ids}
    tally.counts["rows"] += len(columns[layout.ids[0]])
    return columns
