"""Sources that have a schema: catalog tables, Parquet, and any other format that Spark has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from pyspark.errors import AnalysisException, ParseException
from pyspark.sql import DataFrame, DataFrameReader, SparkSession
from pyspark.sql import functions as F

from activecomm_spark._errors import InputError
from activecomm_spark._read import footers
from activecomm_spark._read.choose import Choice, listed
from activecomm_spark._read.failures import SPARK_ERRORS, first_line, naming_bad_files, report_malformed
from activecomm_spark._read.locate import Located, Unreachable, locate, strict_reader
from activecomm_spark._read.source import Source
from activecomm_spark._spark.driver_tables import is_classic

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
        if self.located and self.format in footers.WITH_FOOTERS:
            names = [self.frame.columns[at] for at in columns]
            footers.check_parts(self.located, self.format, self.frame, names, self.where)

    def require_meaningful(self, *choices: Choice) -> None:
        """Spark sorts JSON's keys, so a position would not be the one seen in the file."""
        for choice in choices:
            if self.format == "json" and str(choice).isdigit() and choice not in self.frame.columns:
                raise InputError(f"the keys of JSON have no positions; name one of {listed(self.frame.columns)}")


def open_source(spark: SparkSession, source: Source) -> Table | Located:
    """The filtered table, or for delimited text, which has no schema yet, the files."""
    if source.table:
        remedy = "check its name and the catalog (a Hive metastore needs spark.sql.catalogImplementation=hive)"
        with _refusing(f"cannot read the table {source.table}", remedy):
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
    if located and format != "json":
        footers.require_no_empty_part(located)
    reader = located.reader(spark) if located else strict_reader(spark)
    if format == "json":
        reader = reader.options(mode="PERMISSIVE", columnNameOfCorruptRecord=_UNPARSED)
    remedy = "check the path, and that --format names a source that is installed"
    with _refusing(f"cannot read {source.path} as {format}", remedy):
        if located and format in footers.WITH_FOOTERS:
            frame = _load_with_footers(reader.format(format), format, located, source.where)
        else:
            frame = _analysed(reader.format(format).load(located.roots if located else source.path))
    malformed = 0
    if _UNPARSED in frame.columns:
        frame, malformed = _without_unparsed(frame, source)
    return Table(filter_rows(frame, source.where), format, located, source.where, malformed)


def _load_with_footers(reader: DataFrameReader, format: str, located: Located, where: str | None) -> DataFrame:
    """With the schema that Spark infers, unless it cannot, or would take that of a part without rows."""
    try:
        if format == "orc" or footers.first_has_rows(located):
            return _analysed(reader.load(located.roots))
    except SPARK_ERRORS as error:
        if format == "orc":  # whose errors seldom name the part
            footers.require_readable(located, format)
        if "Parquet type" not in str(error):  # illegal, unsupported or unrecognised
            raise
    schema = footers.plain_schema(located, where)
    return _analysed((reader.schema(schema) if schema else reader).load(located.roots))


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
            "is required",  # an option of the source, such as JDBC's URL
        )
        if isinstance(error, AnalysisException | ParseException) or any(sign in cause for sign in about_input):
            raise InputError(f"{what} ({cause}); {remedy}") from error
        raise
