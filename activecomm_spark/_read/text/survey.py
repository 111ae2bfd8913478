"""The first pass: what a stretch of a file holds, and what all stretches together say of size and types."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import about, report_malformed, shown
from activecomm_spark._read.source import Source
from activecomm_spark._read.text import values
from activecomm_spark._read.text.layout import Layout, sizes
from activecomm_spark._read.text.parse import Columns, Tally, parse_lines, parse_stretch
from activecomm_spark._read.text.sniff import Sniffed, is_matrix_market

log = logging.getLogger("activecomm_spark")


@dataclass(frozen=True)
class Survey:
    total: Tally
    size_lines: dict[str, str]  # by file
    types: dict[int, pa.DataType]  # by column


def tally_stretch(chunks: Iterable[bytes], layout: Layout, *, at_top: bool) -> Tally:
    """On an executor. A first row that may be a size line is left aside, until the rows are counted."""
    tally, maybe_sized = Tally(), layout.size_line is not False
    try:
        for columns in parse_stretch(chunks, layout, tally, at_top=at_top, drop_size_line=maybe_sized):
            _note_kinds(columns, layout, tally)
    except InputError as error:
        tally.note("refusal", str(error))
    return tally


def check_rows(tallies: Mapping[str, Tally], sniffed: Sniffed, layout: Layout, source: Source) -> Survey:
    """On the driver, with a tally for each file: refuse or warn of what is amiss, and settle the types."""
    for file, tally in tallies.items():
        if "refusal" in tally.examples:
            raise InputError(f"{shown(unquote(file))} {tally.examples['refusal']}")
    with about(str(source.path)):
        if layout.skip and source.where is None and not any(t.counts["first file"] for t in tallies.values()):
            raise InputError("was split within its opening lines; raise spark.sql.files.maxPartitionBytes")
        promised = source.size_line is None and is_matrix_market(sniffed.comments)
        size_lines = _size_lines(tallies, layout, verify=promised)
        total = Tally()
        for file, tally in tallies.items():
            if "size line" in tally.examples and file not in size_lines:
                _note_kinds(parse_lines([tally.examples["size line"]], layout, tally)[0], layout, tally)
            total.add(tally)

    if count := total.counts["malformed"]:
        file = next(file for file, tally in tallies.items() if tally.counts["malformed"])
        ragged = total.counts["ragged"] and not layout.header and layout.most
        hint = ", pass --src-col and --dst-col to ignore further fields" if ragged else ""
        report_malformed(count, file, total.examples["malformed"], skip=source.skip_malformed, hint=hint)
    with about(str(source.path)):
        _check_encoding(total, str(source.path))
        return Survey(total, size_lines, _types(total, layout, str(source.path)))


def typed(columns: Columns, layout: Layout, types: Mapping[int, pa.DataType]) -> list[pa.Array]:
    return [(values.to_ids if at in layout.ids else values.to_numbers)(columns[at], types[at]) for at in types]


def _note_kinds(columns: Columns, layout: Layout, tally: Tally) -> None:
    for at, column in columns.items():
        kinds = values.id_kinds(column) if at in layout.ids else values.number_kinds(column)
        tally.add(Tally(kinds={at: kinds}))
        tally.counts["not ASCII"] += values.count(pc.invert(pc.string_is_ascii(column)))


def _check_encoding(total: Tally, path: str) -> None:
    if not total.counts["cp1252"]:
        return
    example = total.examples["cp1252"][:80]
    if total.counts["cp1252"] < total.counts["not ASCII"]:
        raise InputError(f"is only partly UTF-8, see {example!r}; mend it, or name its encoding with --encoding")
    log.warning("%s was read as Windows-1252; if %r looks wrong, pass --encoding", path, example)


def _types(total: Tally, layout: Layout, path: str) -> dict[int, pa.DataType]:
    kinds = {kind: example for at in layout.ids for kind, example in total.kinds.get(at, {}).items()}
    if layout.numeric and "word" in kinds:
        log.warning("The ids of %s are text, for not all are plain integers: %r", path, kinds["word"][:80])
    types = dict.fromkeys(layout.ids, values.id_type(kinds))
    if layout.two_sided:
        types = {at: values.id_type(total.kinds.get(at, {})) for at in layout.ids}
    for at in layout.columns[len(layout.ids) :]:
        kinds = total.kinds.get(at, {})
        as_text = at != layout.weight and (at in layout.texts or values.are_text(kinds))
        types[at] = pa.string() if as_text else values.number_type(kinds, layout.sep)
    return types


def _size_lines(tallies: Mapping[str, Tally], layout: Layout, *, verify: bool) -> dict[str, str]:
    """A size line counts the rows of its own part if every part has one, and otherwise of all."""
    lines = {file: tally.examples["size line"] for file, tally in tallies.items() if "size line" in tally.examples}
    rows = {file: tally.counts["rows"] + tally.counts["malformed"] for file, tally in tallies.items()}
    if all(file in lines and sizes(lines[file])[-1] == rows[file] for file in tallies):
        return lines
    first = next((file for file in lines if tallies[file].counts["first file"]), None)
    if first is None:
        return {}
    promised, found = sizes(lines[first])[-1], sum(rows.values()) + len(lines) - 1
    if promised != found and verify:
        raise InputError(
            f"promises {promised:,} rows in its size line but has {found:,}, so may be cut off; "
            "replace it, or pass --size-line to read it as it is"
        )
    return {first: lines[first]} if promised == found or layout.size_line else {}
