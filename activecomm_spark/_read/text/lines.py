"""Where the lines of a text come from: files that Spark reads, or a small text that the driver holds."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby, islice
from tempfile import TemporaryFile
from typing import Any, NamedTuple, Protocol
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField, StructType

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import (
    LONGEST_LINE,
    REFUSAL,
    TOO_LONG,
    UnnamedBadFile,
    about,
    naming_bad_files,
    shown,
)
from activecomm_spark._read.listing import strict_reader
from activecomm_spark._read.locate import Located
from activecomm_spark._read.quoting import backticked
from activecomm_spark._read.text import decoding
from activecomm_spark._read.text.fields import records
from activecomm_spark._spark.driver_tables import to_frame
from activecomm_spark._spark.files import Entry, escape_glob
from activecomm_spark._spark.workers import check_workers

LARGEST_HELD = 256 << 20  # bytes of a text on the driver: ample for a million ids, or a full worksheet

_HEAD, _LATER_HEADS = (2500, 1 << 20), (100, 1 << 16)  # at most so many lines, and about so many characters
_THREADS = 16  # to hide an object store's latency
_PROBE_EVERY = 64 << 20  # bytes: a line that no probe meets is too short to exhaust a heap
_SPARK_UNPACKS = tuple(set(decoding.PACKINGS) - set(decoding.UNKNOWN_TO_SPARK))
_BATCH = 1000  # records


class Head(NamedTuple):
    """The first lines of a file."""

    path: str
    encoding: str
    lines: list[str]


class Lines(Protocol):
    format: str
    heads: list[Head]  # one for each part that has a line
    keys: list[str]  # of the partitions

    def frame(self, sep: str, *, joined: bool) -> DataFrame:
        """`=line`, `=file` and the keys. Only if `joined` is a record of several lines sure to be one row."""


class FileLines:
    """See `Lines`."""

    format = "text"

    def __init__(self, spark: SparkSession, located: Located, encoding: str | None) -> None:
        self._spark, self._located, self._encoding = spark, located, encoding
        first, *later = [part for part in located.parts if part.size] or located.parts
        with ThreadPoolExecutor(_THREADS) as pool:
            heads = [self._head(first, _HEAD), *pool.map(partial(self._head, most=_LATER_HEADS), later)]
        self.heads = [head for head in heads if head.lines]
        self.keys = [key.name for key in located.keys]
        require_short_lines(spark, located)

    def frame(self, sep: str, *, joined: bool) -> DataFrame:
        is_plain = all(it.encoding == "utf-8" and not it.path.endswith(decoding.UNKNOWN_TO_SPARK) for it in self.heads)
        file, keys = F.col("_metadata.file_path").alias("=file"), map(backticked, self.keys)
        if is_plain and not joined:
            return self._located.load(self._spark, "text").select(F.col("value").alias("=line"), file, *keys)

        # One task takes each file whole and in order, whatever its splits. The shuffle spills, so any size will do.
        check_workers(self._spark)
        pieces = self._located.load(self._spark, "text", lineSep="\n").select(
            F.col("value").cast("binary").alias("=line"),
            file,
            *keys,
            F.col("_metadata.file_size").alias("=size"),
            F.struct("_metadata.file_block_start", F.monotonically_increasing_id()).alias("=place"),
        )
        pieces = pieces.repartition("=file").sortWithinPartitions("=file", "=place").drop("=place")
        schema = StructType([StructField("=line", StringType()), *pieces.schema.fields[1:]])
        return pieces.mapInArrow(partial(_decoded, self._encoding, sep), schema).drop("=size")

    def _head(self, part: Entry, most: tuple[int, int]) -> Head:
        with about(part.path):
            file = self._located.files.open(part)
            if part.name.endswith(".bz2"):
                decoding.require_end_mark(file)
            with decoding.unpacked(part.name, file) as content:
                encoding, lines, size = decoding.encoding_of(content, self._encoding), [], 0
                for line in islice(decoding.lines_of(content, encoding), most[0]):
                    lines.append(line)
                    if (size := size + len(line)) > most[1] and len(lines) > 1:
                        break
        return Head(part.path, encoding, lines)


class HeldLines:
    """See `Lines`. A file that came by --files may be on no executor, and Spark cannot open a workbook."""

    def __init__(self, spark: SparkSession, head: Head, format: str = "text") -> None:
        self._spark, self._whole, self.format = spark, head, format
        self.heads = [head._replace(lines=head.lines[: _HEAD[0]])] if head.lines else []
        self.keys: list[str] = []

    def frame(self, sep: str, *, joined: bool) -> DataFrame:
        lines = pa.table({"=line": pa.array(records(self._whole.lines, sep), pa.string())})
        return to_frame(self._spark, lines).withColumn("=file", F.lit(self._whole.path))


def held_lines(spark: SparkSession, path: str, file: decoding.Bytes, encoding: str | None) -> HeldLines:
    with about(path), decoding.unpacked(path, file) as packed:
        if len(whole := packed.read(LARGEST_HELD + 1)) > LARGEST_HELD:
            raise InputError(f"holds more than {LARGEST_HELD >> 20} MiB; check the path")
        content = io.BufferedReader(io.BytesIO(whole))
        encoding = decoding.encoding_of(content, encoding)
        return HeldLines(spark, Head(path, encoding, list(decoding.lines_of(content, encoding))))


def workbook_lines(spark: SparkSession, path: str, file: decoding.Bytes) -> HeldLines:
    """The one sheet that has rows, as CSV."""
    import pandas as pd

    try:
        if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > LARGEST_HELD:
            raise ValueError(f"it unpacks to more than {LARGEST_HELD >> 20} MiB")
        book = pd.read_excel(file, sheet_name=None, header=None, dtype=object, na_filter=False, engine="openpyxl")
    except ImportError:
        raise InputError(f"{shown(path)} is a workbook; install openpyxl to read it, or save it as CSV") from None
    except (ValueError, KeyError, SyntaxError, zipfile.BadZipFile) as error:
        remedy = "save it as CSV, or name a zip archive .zip"
        raise InputError(f"cannot read {shown(path)} as a workbook ({error}); {remedy}") from None
    sheets = {name: sheet for name, sheet in book.items() if len(sheet)}
    if len(sheets) > 1:
        raise InputError(f"{shown(path)} has rows in the sheets {', '.join(map(repr, sheets))}; save one as CSV")
    text = "".join(sheet.map(_cell).to_csv(header=False, index=False) for sheet in sheets.values())
    return HeldLines(spark, Head(path, "utf-8", ["sep=,", *filter(None, text.splitlines())]), "workbook")


def require_short_lines(spark: SparkSession, located: Located) -> None:
    """Spark's reader of lines holds a line whole, however long it is, so look for one first with bounded memory."""
    for part in located.parts:
        offsets = () if part.name.endswith(tuple(decoding.PACKINGS)) else range(_PROBE_EVERY, part.size, _PROBE_EVERY)
        for offset in offsets:
            file = located.files.open(part)
            file.seek(offset)
            if len(line := file.readline(LONGEST_LINE + 1)) > LONGEST_LINE and b"\r" not in line:
                raise InputError(f"{shown(part.path)} {TOO_LONG}")

    # What Spark unpacks cannot be probed, but its CSV parser streams, and stops at a limit.
    packed = [part for part in located.parts if part.size and part.name.endswith(_SPARK_UNPACKS)]
    options: dict[str, Any] = {
        "multiLine": True,
        "maxCharsPerColumn": LONGEST_LINE,
        "mode": "FAILFAST",
        "columnPruning": False,
    }
    reader = strict_reader(spark).options(sep="\uf8ff", quote="\uf8fe", encoding="ISO-8859-1", **options)

    def scan(parts: list[Entry]) -> None:
        with naming_bad_files():
            reader.schema("line string").csv([escape_glob(part.path) for part in parts]).agg(F.count("line")).collect()

    try:
        if packed:
            scan(packed)
    except UnnamedBadFile:  # Spark 3.5 does not say which
        for part in packed:
            try:
                scan([part])
            except UnnamedBadFile as error:
                raise InputError(f"{shown(part.path)} is corrupt or cut off; replace it") from error
        raise


def _cell(value: object) -> str:
    """A spreadsheet keeps 15 digits of a number, so a longer one is shown as the rounded number that it is."""
    return f"{value:.14E}" if isinstance(value, int | float) and abs(value) >= 10**15 else str(value)


def _decoded(encoding: str | None, sep: str, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """On an executor. Spark has cut each file's bytes at every \\n, so they are put together again, on disk."""

    def by_file() -> Iterator[tuple[str, pa.RecordBatch]]:
        for batch in batches:
            for uri in pc.unique(batch["=file"]).to_pylist():
                yield uri, batch.filter(pc.equal(batch["=file"], uri))

    for uri, pieces in groupby(by_file(), lambda each: each[0]):
        with TemporaryFile() as file:
            for _, piece in pieces:
                file.writelines(line + b"\n" for line in piece["=line"].to_pylist())
            try:
                lines = _records_in(file, unquote(uri), piece["=size"][0].as_py(), encoding, sep)
                while some := list(islice(lines, _BATCH)):
                    others = piece.take([0] * len(some)).columns[1:]
                    yield pa.RecordBatch.from_arrays([pa.array(some), *others], piece.schema.names)
            except InputError as error:
                raise InputError(f"{REFUSAL}{shown(unquote(uri))} {error}") from None


def _records_in(file: Any, path: str, size: int, chosen: str | None, sep: str) -> Iterator[str]:
    written, name = file.tell(), os.path.splitext(path)[0] if path.endswith(_SPARK_UNPACKS) else path
    file.seek(0)
    # The last \n may be ours. It does no harm, but for half a wide character or an archive's end.
    if name == path:
        file.truncate(min(written, size))
    elif decoding.encoding_of(file, chosen).startswith(("utf-16", "utf-32")):
        file.truncate(written - written % 2)
    with decoding.unpacked(name, file) as content:
        yield from records(decoding.lines_of(content, decoding.encoding_of(content, chosen)), sep)
