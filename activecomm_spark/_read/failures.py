"""Spark's errors about input, as InputError. Spark reads lazily, so they can come from any later job."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import unquote

from pyspark.errors import AnalysisException, ParseException, PySparkException
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from activecomm_spark._errors import InputError
from activecomm_spark._spark.session_kind import JavaError
from activecomm_spark._spark.store_faults import raise_if_store_fault, report_of
from activecomm_spark._spark.versions import raise_if_java_too_new

log = logging.getLogger("activecomm_spark")

_FILE = r"(?:\w[\w+.-]*:|(?<= ))/.+?"  # Iceberg leaves out the scheme if its table does
_NAMES_A_FILE = re.compile(
    rf"(?:read footer for file: (?:\w+\{{path=)?|while reading file |(?:converted|value at .*) in file )({_FILE})"
    rf"(?:; isDirectory|\. |\.?$)|({_FILE}) is not a Parquet file|Checksum error: ({_FILE}) at \d"
    rf"|FileNotFoundException: (?:File )?({_FILE}) does not exist"
    rf"|iceberg\.exceptions\.\w+: (?:Location does not exist|Failed to [\w ]+ file): ({_FILE})$",
    re.MULTILINE,
)
_OTHER_TYPE = re.compile("SchemaColumnConvertNotSupported|COLUMN_DATA_TYPE_MISMATCH|cannot be converted in file")
_GONE = re.compile(r"(?:File|iceberg\.exceptions\.)NotFoundException|FILE_NOT_EXIST")
_IN_A_SCAN = re.compile(r"FileScanRDD|iceberg\.spark\.source\.BaseReader")
_BAD_BYTES = re.compile(r"^\s+at \S*(?:hadoop\.io\.compress|apache\.parquet|datasources\.parquet)\.", re.MULTILINE)
_NO_CODEC = re.compile(r"(\w+)Codec was not found|native (\w+) library not available")
_ABOUT_THE_SOURCE = re.compile("DATA_SOURCE_NOT_FOUND|CONFLICTING_|Conflicting |No FileSystem|FileNotFound|is required")
# Spark's own class of error, or one that Java's libraries raise for a value. A lost executor has neither.
_ABOUT_A_VALUE = re.compile(
    r"\[[A-Z_.]+\] .+|(?:Argument|Arithmetic|Bounds|DateTime\w*|NumberFormat|PatternSyntax|Runtime)Exception: .+"
)

REFUSAL = "activecomm refuses: "  # what a job's own check puts before its message
LONGEST_LINE = 1 << 20  # bytes
TOO_LONG = f"has a line longer than {LONGEST_LINE >> 20} MiB; write one row a line"
SPARK_ERRORS = (JavaError, PySparkException)


class UnnamedBadFile(InputError):
    """Spark 3.5 does not say which file failed when it fails in mid-file."""


def refusal(*parts: str | Column) -> Column:
    """For a job's own check of a row. Where it is evaluated, `naming_bad_files` raises an InputError of these words."""
    return F.raise_error(F.concat(*(F.lit(part) if isinstance(part, str) else part for part in (REFUSAL, *parts))))


def analysed(frame: DataFrame) -> DataFrame:
    """Spark Connect would otherwise keep its objections for later."""
    _ = frame.select("*").schema
    return frame


def failure_in_rows(frame: DataFrame) -> str | None:
    """Collect a small frame. If an expression fails on some value, give Spark's reason."""
    try:
        with quietly(), naming_bad_files():
            frame.collect()
    except SPARK_ERRORS as error:
        report = report_of(error)
        if re.search("OutOfMemory|OUT_OF_MEMORY", report) or not (cause := _ABOUT_A_VALUE.search(report)):
            raise
        return re.split(r"\. (?:Use|Correct|If nec)| SQLSTATE", cause[0])[0].rstrip(". ")[:300]
    return None


@contextmanager
def quietly() -> Iterator[None]:
    """PySpark 4 logs the stack trace of a bad query, which we tell in one line."""
    with ExitStack() as stack:
        with suppress(ImportError):
            from pyspark.logger import PySparkLogger

            for logger in map(PySparkLogger.getLogger, ("SQLQueryContextLogger", "DataFrameQueryContextLogger")):
                stack.callback(setattr, logger, "disabled", logger.disabled)
                logger.disabled = True
        yield


@contextmanager
def naming_bad_files(source: str = "the input") -> Iterator[None]:
    """Where a job fails on a file, raise InputError, or StoreError if the store is at fault. Other errors pass."""
    try:
        yield
    except SPARK_ERRORS as error:
        raise_if_java_too_new(error)
        report = report_of(error)
        blame = _explain(report, source)
        if blame or _IN_A_SCAN.search(report):
            raise_if_store_fault(error, f"reading {source}")
        if blame is None:
            raise
        raise blame from error


@contextmanager
def reading(source: str) -> Iterator[None]:
    """As `naming_bad_files`, for code that also opens files on the driver."""
    try:
        with naming_bad_files(source):
            yield
    except ConnectionError:  # to Spark
        raise
    except OSError as error:
        raise_if_store_fault(error, f"reading {source}")
        raise InputError(f"cannot read {source} ({error}); check the file and its permissions") from error


@contextmanager
def refusing(what: str, remedy: str) -> Iterator[None]:
    """For Spark's objections to a source or a condition."""
    try:
        with quietly(), naming_bad_files():
            yield
    except SPARK_ERRORS as error:
        raise_if_store_fault(error, "opening the input")
        text = str(error.java_exception.toString() if isinstance(error, JavaError) else error)
        cause = text.strip().partition("\n")[0].partition(" SQLSTATE")[0].rstrip(";. ")[:400]
        if isinstance(error, AnalysisException | ParseException) or _ABOUT_THE_SOURCE.search(cause):
            raise InputError(f"{what} ({cause}); {remedy}") from error
        raise


@contextmanager
def about(path: str) -> Iterator[None]:
    """Put the file's name before a message from code that sees only its content."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{shown(path)} {error}") from None


def _explain(report: str, source: str) -> InputError | None:
    """The refusal for Spark's message and stack trace, if these blame the input."""
    if "OutOfMemory" in report:
        return None
    if own := re.search(rf"(?:\] |Error: |Exception: ){REFUSAL}(.+?)(?: SQLSTATE.*)?$", report, re.MULTILINE):
        return InputError(shown(own[1]))
    if miscast := re.search(r"\[CAST_INVALID_INPUT\] (The value .{1,200}? cannot be cast to \S+)", report):
        return InputError(f"a filter or cast fails on {source} ({miscast[1]}); compare like types, or use try_cast")
    causes = re.findall(r"^Caused by: (?:[\w$]+\.)*(.{1,200})", report, re.MULTILINE)
    damaged = f"is corrupt, cut off or unreadable{f' ({causes[-1].strip()})' if causes else ''}"
    named = _NAMES_A_FILE.search(report)
    file = shown(unquote(next(filter(None, named.groups())))) if named else f"a file of {source}"
    if "Length of parsed input" in report:  # see `require_short_lines`
        return InputError(f"{file} {TOO_LONG}")
    if codec := _NO_CODEC.search(report):
        remedy = "rewrite Parquet with PyArrow's compression='snappy', or text with gzip"
        return InputError(f"this Spark lacks the {codec[1] or codec[2]} codec, which {file} needs; {remedy}")
    if not named:
        in_a_file = _BAD_BYTES.search(report) and _IN_A_SCAN.search(report)
        return UnnamedBadFile(f"{file} {damaged}; replace it") if in_a_file else None
    if "Relative path in absolute URI" in report:
        return InputError(f"Hadoop cannot open {file}, whose name has a colon; rename it")
    if _OTHER_TYPE.search(report):
        return InputError(f"{file} has other column types than the parts beside it; write all with one schema")
    if _GONE.search(report) and "Permission denied" not in report:
        if os.path.exists(file):
            remedy = "put it on a file system that every node reaches, such as hdfs:// or s3a://"
            return InputError(f"{file} is on the driver's disk, but an executor cannot see it; {remedy}")
        return InputError(f"{file} vanished while it was being read; run again once the input is at rest")
    return InputError(f"{file} {damaged}; replace it")


def report_malformed(count: int, uri: str, fault: str, *, skip: bool, otherwise: str = "") -> None:
    """Refuse malformed rows, or warn of them where they are to be skipped."""
    found = f"{count:,} malformed {'rows' if count > 1 else 'row'}, the first in {shown(unquote(uri))}: {fault}"
    if not skip:
        raise InputError(f"found {found}; mend the file, {otherwise}or pass --skip-malformed to drop such rows")
    log.warning("Skipped %s", found)


def shown(uri: str) -> str:
    """A path as its user would write it."""
    return re.sub("^file:/+", "/", uri)
