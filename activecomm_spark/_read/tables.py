"""Sources that have a schema: catalog tables, Parquet, and any other format that Spark has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from pyspark.errors import AnalysisException, ParseException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import listed
from activecomm_spark._read.failures import SPARK_ERRORS, first_line, naming_bad_files, report_malformed
from activecomm_spark._read.locate import Located, Unreachable, locate, strict_reader
from activecomm_spark._read.parquet import check_parts, require_no_empty_part
from activecomm_spark._read.source import Source
from activecomm_spark._spark.tables import is_classic

_TEXT_FORMATS = ("text", "txt", "csv", "tsv", "mtx")
_FILE_FORMATS = ("parquet", "orc", "avro", "json")
_UNPARSED = "_activecomm_unparsed"


@dataclass(frozen=True)
class Table:
    frame: DataFrame
    format: str
    located: Located | None = None
    where: str | None = None
    malformed: int = 0

    def require_whole(self, columns: Sequence[int]) -> None:
        if self.located and self.format == "parquet":
            names = [self.frame.columns[at] for at in columns]
            check_parts(self.located, self.frame, names, self.where)


def open_source(spark: SparkSession, source: Source) -> Table | Located:
    """The filtered table, or for delimited text, which has no schema yet, the files."""
    if source.table:
        with _refusing(f"cannot read the table {source.table}", "check its name and the catalog"):
            frame = _analysed(strict_reader(spark).table(source.table))
        return Table(filter_rows(frame, source.where), "table")

    path, format = str(source.path), (source.format or "").lower()
    if format and format not in _TEXT_FORMATS + _FILE_FORMATS:  # such a source knows its own files
        return _load(spark, source, format, None)
    try:
        located = locate(spark, path)
    except Unreachable as unreachable:
        if is_classic(spark) or format in _TEXT_FORMATS:
            raise
        try:  # a Connect server may reach what its client cannot
            return _load(spark, source, format or "parquet", None)
        except InputError as error:
            raise (unreachable if "PATH_NOT_FOUND" in str(error) else error) from None
    format = format or located.recognise()
    if format in _TEXT_FORMATS:
        return located
    return _load(spark, source, format, located if format in _FILE_FORMATS else None)


def filter_rows(frame: DataFrame, where: str | None, columns: Sequence[str] = ()) -> DataFrame:
    if where is None:
        return frame
    remedy = f"give a SQL condition on the columns {listed(columns or frame.columns)}"
    with _refusing(f"cannot use --where {where!r}", remedy):
        return _analysed(frame.where(where))


def _load(spark: SparkSession, source: Source, format: str, located: Located | None) -> Table:
    if located and format == "parquet":
        require_no_empty_part(located)
    reader = located.reader(spark) if located else strict_reader(spark)
    if format == "json":
        reader = reader.options(mode="PERMISSIVE", columnNameOfCorruptRecord=_UNPARSED)
    remedy = "check the path, and that --format names a source that is installed"
    with _refusing(f"cannot read {source.path} as {format}", remedy):
        frame = _analysed(reader.format(format).load(located.roots if located else source.path))
    malformed = 0
    if _UNPARSED in frame.columns:
        frame, malformed = _without_unparsed(frame, source)
    return Table(filter_rows(frame, source.where), format, located, source.where, malformed)


def _without_unparsed(frame: DataFrame, source: Source) -> tuple[DataFrame, int]:
    others = [name for name in frame.columns if name != _UNPARSED]
    if not others:
        raise InputError(f"no line of {source.path} is a JSON object; write one object a line")
    # Spark refuses a query on the unparsed lines alone, so the whole row comes along.
    by_file = (
        frame.where(F.col(_UNPARSED).isNotNull())
        .groupBy(F.input_file_name().alias("file"))
        .agg(F.count("*").alias("rows"), F.first(F.struct("*")).alias("example"))
        .orderBy("file")
        .collect()
    )
    count = sum(row.rows for row in by_file)
    if count:
        report_malformed(count, by_file[0].file, repr(by_file[0].example[_UNPARSED][:80]), skip=source.skip_malformed)
    return frame.where(F.col(_UNPARSED).isNull()).drop(_UNPARSED), count


def _analysed(frame: DataFrame) -> DataFrame:
    """Spark Connect would otherwise keep its objections for later."""
    _ = frame.select("*").schema
    return frame


@contextmanager
def _refusing(what: str, remedy: str) -> Iterator[None]:
    try:
        with naming_bad_files():
            yield
    except SPARK_ERRORS as error:
        cause = first_line(error)
        about_input = (
            "DATA_SOURCE_NOT_FOUND",
            "CONFLICTING_",
            "Conflicting ",
            "No FileSystem",
            "FileNotFound",
        )
        if isinstance(error, AnalysisException | ParseException) or any(sign in cause for sign in about_input):
            raise InputError(f"{what} ({cause}); {remedy}") from error
        raise
