"""Reading text with Spark in two passes: one checks every row and finds the types, the other converts.

Spark splits and decompresses the files. Its CSV reader is not used, for it knows neither runs of spaces, nor
size lines, nor that an id may begin with `#`, and it takes `007` for 7.
"""

from __future__ import annotations

import pickle
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import dropwhile, groupby, pairwise
from operator import itemgetter

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.errors import PythonException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import BinaryType, StructField, StructType

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import UnnamedBadFile, about, naming_bad_files, shown
from activecomm_spark._read.locate import Located
from activecomm_spark._read.source import Source
from activecomm_spark._read.text import head
from activecomm_spark._read.text.layout import Layout, is_marked
from activecomm_spark._read.text.parse import Tally, parse_stretch
from activecomm_spark._read.text.sniff import Sniffed, sniff
from activecomm_spark._read.text.survey import Survey, tally_stretch, typed
from activecomm_spark._spark.files import Entry, escape_glob
from activecomm_spark._spark.workers import check_workers

Stretch = tuple[str, int]  # a file's URI, and the byte at which Spark's split of it starts

_FEWEST_LINES, _MOST_HEADS = 100, 20  # a first part may be empty, or hold the header alone
_NOT_EDGES = re.compile(r"(?i)^(?:readme|meta)(?:\.|$)|(?:^|[\W_])(?:nodes|vertices|index|labels)(?:[\W_]|$)")
_TALLIES = StructType([StructField("tally", BinaryType())])


def sniff_files(located: Located, source: Source, expected: Sequence[str]) -> Sniffed:
    parts = [part for part in located.parts if part.size]
    strays = [part for part in parts if _NOT_EDGES.search(part.name)]
    if 0 < len(strays) < len(parts):
        raise InputError(
            f"{shown(strays[0].path)} seems by its name to hold something other than the files beside it; "
            "choose the files with a glob, or rename it"
        )
    for part in parts:
        with about(part.path):
            head.require_end_mark(located.files, part)
    heads: list[tuple[Entry, head.Encoding, list[str]]] = []
    for part in parts:
        with about(part.path):
            data, whole = head.first_bytes(located.files, part)
            encoding = head.recognise_encoding(data, source.encoding)
            if lines := head.head_lines(data, whole, encoding):
                heads.append((part, encoding, lines))
        if len(heads) == _MOST_HEADS or sum(len(lines) for *_, lines in heads) >= _FEWEST_LINES:
            break
    first, encoding, own = heads[0] if heads else (parts[0], head.Encoding(), [])
    with about(first.path):
        sniffed = sniff(_as_one_file([lines for *_, lines in heads], source), source, expected)
    top, skip = sniffed.layout.top[: len(own)], min(sniffed.layout.skip, len(own))
    return replace(sniffed, layout=replace(sniffed.layout, encoding=encoding, top=top, skip=skip))


def read_lines(spark: SparkSession, located: Located, layout: Layout) -> DataFrame:
    """The column `value`, and one for each key of folders named key=value."""
    line_end = layout.encoding.line_end
    return located.reader(spark).text(located.roots, lineSep=line_end.decode() if line_end else None)


def tally_files(lines: DataFrame, located: Located, layout: Layout) -> dict[str, Tally]:
    """The first pass. Tallies are by URI, in order."""

    def tally_stretches(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for stretch, chunks in _stretches(batches, layout):
            tally = tally_stretch(chunks, layout, at_top=not stretch[1])
            yield pa.RecordBatch.from_pydict({"tally": [pickle.dumps((stretch, tally))]})

    try:
        with naming_bad_files():
            answers = _with_places(lines).mapInArrow(tally_stretches, _TALLIES).collect()
    except UnnamedBadFile as error:
        culprit = _find_unreadable(lines.sparkSession, located, located.parts)
        raise InputError(f"{shown(culprit.path)} is corrupt or cut off; replace it") from error
    except PythonException:
        check_workers(lines.sparkSession)
        raise
    tallies: dict[str, Tally] = {}
    for (file, _), tally in sorted((pickle.loads(row.tally) for row in answers), key=itemgetter(0)):
        tallies.setdefault(file, Tally()).add(tally)
    return tallies


def convert(lines: DataFrame, layout: Layout, survey: Survey) -> DataFrame:
    """The second pass, which is lazy. The columns are `layout.columns`, named column_1 and so on."""
    types, sized = survey.types, frozenset(survey.size_lines)
    schema = pa.schema((f"column_{at + 1}", kind) for at, kind in types.items())

    def convert_stretches(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for (file, start), chunks in _stretches(batches, layout):
            for columns in parse_stretch(chunks, layout, Tally(), at_top=not start, drop_size_line=file in sized):
                if len(columns[layout.ids[0]]):
                    yield pa.RecordBatch.from_arrays(typed(columns, layout, types), schema=schema)

    return _with_places(lines).mapInArrow(convert_stretches, from_arrow_schema(schema))


def _as_one_file(heads: Sequence[list[str]], source: Source) -> list[str]:
    """Without the headers of later parts, whose names would pass for ids."""

    def words(line: str) -> list[str]:
        return sorted(re.findall(r"\w+", line.casefold()))

    lines = list(heads[0]) if heads else []
    header = next((words(line) for line in lines if not is_marked(line, source.comment)), None)
    for later in heads[1:]:
        rows = list(dropwhile(lambda line: is_marked(line, source.comment), later))
        lines += rows[1:] if rows and words(rows[0]) == header else rows
    return lines


def _with_places(lines: DataFrame) -> DataFrame:
    return lines.select(
        F.col("_metadata.file_path").alias("file"),
        F.col("_metadata.file_block_start").alias("start"),
        F.substring(F.col("value").cast("binary"), 1, head.LONGEST_LINE + 1).alias("line"),
    )


def _stretches(batches: Iterable[pa.RecordBatch], layout: Layout) -> Iterator[tuple[Stretch, Iterator[bytes]]]:
    """A partition holds splits of several files, each in one run. Their lines are joined into bytes again."""
    line_end = layout.encoding.line_end or b"\n"

    def runs() -> Iterator[tuple[Stretch, pa.Array]]:
        for batch in batches:
            file, start, line = batch.columns
            changes = pc.or_(pc.not_equal(file[1:], file[:-1]), pc.not_equal(start[1:], start[:-1]))
            cuts = [0, *(at + 1 for at in pc.indices_nonzero(changes).to_pylist()), len(line)]
            for first, end in pairwise(cuts):
                if first < end:
                    yield (file[first].as_py(), start[first].as_py()), line[first:end]

    def joined(lines: pa.Array) -> bytes:
        if pc.max(pc.binary_length(lines)).as_py() > head.LONGEST_LINE:
            raise InputError(head.TOO_LONG)
        as_one = pa.ListArray.from_arrays([0, len(lines)], lines.cast(pa.binary()))
        return pc.binary_join(as_one, line_end)[0].as_py() + line_end

    for stretch, run in groupby(runs(), itemgetter(0)):
        yield stretch, (joined(lines) for _, lines in run)


def _find_unreadable(spark: SparkSession, located: Located, parts: Sequence[Entry]) -> Entry:
    """By halving, for Spark 3.5, which does not name it."""
    while len(parts) > 1:
        half = len(parts) // 2
        try:
            with naming_bad_files():
                located.reader(spark).text([escape_glob(part.path) for part in parts[:half]]).count()
        except InputError:
            parts = parts[:half]
        else:
            parts = parts[half:]
    return parts[0]
