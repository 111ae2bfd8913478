"""The user's SQL, --derive and --where. Spark parses it. Patterns here only tell what type a column of text needs."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import SPARK_ERRORS, analysed, failure_in_rows, refusal, refusing
from activecomm_spark._read.options import QUOTED_SQL, ReadOptions
from activecomm_spark._read.profiles import LONGEST_CELL, NULL_MARKER
from activecomm_spark._read.quoting import backticked, listed
from activecomm_spark._read.spelling import NUMBER, TEXT
from activecomm_spark._read.time_formats import is_time
from activecomm_spark._read.times import with_microseconds, without_zone

_LITERAL = re.compile(rf"{QUOTED_SQL.pattern}|\b[0-9]{{6,}}", re.DOTALL)
_HASHES = re.compile(r"(?i)\b(?:sha\d?|md5|\w*hash\w*|crc32|\w*crypt|hmac\w*)\s*\(")
_SORTS_AS_TEXT = re.compile(r"\d{4}(?:-\d\d-\d\d|\d+)?")
_LOOKED_AT = 100  # rows


def mentions(sql: str, name: str) -> bool:
    return bool(name) and bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", sql, re.IGNORECASE))


def is_used_as_number(sql: str, name: str) -> bool:
    """Whether the column stands in arithmetic, or is compared with a number that a double holds exactly."""
    in_arithmetic = _stands(QUOTED_SQL.sub("''", sql), name, "[-+*/%]", "")
    return in_arithmetic or _stands(sql, name, r"[<=>!]+|between\b|in\s*\(", r"-?(?<!\w)\.?[0-9]{1,15}(?![0-9])")


def is_matched_as_text(sql: str, name: str) -> bool:
    return _stands(sql, name, r"<=>|(?<![<>])==?|!=|<>|[ir]?like|regexp|in\s*\(", "['\"]")


def without_secrets(sql: str, *, always: bool = False) -> str:
    """For run.json and the log. A literal in a --derive, or in a condition that hashes, may be a key."""
    return _LITERAL.sub("***", sql) if always or _HASHES.search(sql) else sql


def with_derived(frame: DataFrame, options: ReadOptions) -> DataFrame:
    for name, sql in options.derived:
        remedy = f"give a SQL expression on the columns {listed(frame.columns)}"
        with _keeping_secret(options), refusing(f"cannot use the --derive of {name!r}", remedy):
            frame = analysed(frame.withColumn(name, F.expr(sql)))
    return frame


def require_used(options: ReadOptions, used: Collection[str]) -> None:
    """A derived column that nothing uses most likely has a mistyped name."""
    for at, (name, _) in enumerate(options.derived):
        later = " ".join([*options.where, *(each.sql for each in options.derived[at + 1 :])])
        if not (mentions(later, name) or name.casefold() in map(str.casefold, used)):
            seen = f"nothing uses the derived column {name!r}, as the columns read are {listed(list(used))}"
            options.accept.or_refuse(Ambiguity.UNUSED_DERIVE, seen, "mend its name, or choose it with a flag")


def require_evaluable(frame: DataFrame, options: ReadOptions) -> None:
    """One pass over the rows, since in a later job nothing would tell the user's expression from ours."""

    def failure(*names: str) -> str | None:
        return failure_in_rows(frame.agg(*(F.max(F.octet_length(_column(it).cast("string"))) for it in names)))

    names = list(dict.fromkeys(each.name for each in options.derived))
    with _keeping_secret(options):
        if names and (cause := failure(*names)):
            name = next((name for name in names[:-1] if failure(name)), names[-1])
            raise InputError(
                f"the --derive of {name!r}{', or --where,' if options.where else ''} fails on a row ({cause}); "
                "mend it, or use a function such as try_cast, which gives null there"
            )


def filter_rows(frame: DataFrame, options: ReadOptions, flag: str = "--where") -> DataFrame:
    """The rows that meet --where. It compares numbers and dates as such, also where they are stored as text."""
    if not (where := options.condition):
        return frame
    stored, remedy = frame.columns, f"give a SQL condition on the columns {listed(frame.columns)}"
    kept_as = {}  # where a column's text stands meanwhile
    with _keeping_secret(options), refusing(f"cannot use {flag} {without_secrets(where)!r}", remedy):
        for field in frame.schema.fields:
            if not isinstance(field.dataType, TEXT) or stored.count(field.name) > 1:
                continue
            if is_used_as_number(where, field.name):
                typed = frame.withColumn("=typed", _as_number(field.name))
            elif _is_compared_as_time(where, field.name) and _holds_times(frame, field.name, where):
                typed = _with_timestamp(frame, field.name, options.accept)
            else:
                continue
            kept_as[field.name] = f"={field.name}"
            frame = typed.withColumns({f"={field.name}": _column(field.name), field.name: _column("=typed")})
            frame = frame.drop("=typed")
        frame = analysed(frame.where(where))
    if not kept_as:
        return frame
    restored = frame.withColumns({name: _column(other) for name, other in kept_as.items()})
    return restored.drop(*kept_as.values())


def conjuncts(where: str, keys: DataFrame) -> list[str]:
    """The terms that AND joins at the top of a condition. Spark says at which of the ANDs it can be cut."""
    words = {word.strip("`").casefold() for word in re.findall(r"`[^`]+`|\w+", QUOTED_SQL.sub("", where))}
    columns = keys.select("*", *(F.lit(None).alias(word) for word in words - set(map(str.casefold, keys.columns))))
    for found in re.finditer(r"(?i)\band\b", where):
        left, right = where[: found.start()], where[found.end() :]
        with suppress(InputError), refusing("", ""):
            if columns.where(f"({left}) AND ({right})").sameSemantics(columns.where(where)):
                return [left, *conjuncts(right, keys)]
    return [where]


def _stands(sql: str, name: str, operator: str, operand: str) -> bool:
    """Whether the column stands on one side of such an operator, with such an operand on the other."""
    column = rf"(?<!\w)`?{re.escape(name)}`?(?!\w)"
    pattern = rf"{column}\s*(?:not\s+)?(?:{operator})\s*(?:{operand})|(?:{operand})\s*(?:{operator})\s*{column}"
    return bool(name) and bool(re.search(pattern, sql, re.IGNORECASE))


def _is_compared_as_time(where: str, name: str) -> bool:
    in_order = _stands(where, name, r"[<>]=?|between\b", "(?![<=>])")
    return in_order or _stands(where, name, r"!?=+|<>|in\s*\(", r"(?:date\s*|timestamp\s*)?['\"][0-9]{4}-|current_")


def _holds_times(frame: DataFrame, name: str, where: str) -> bool:
    """Whether the text is times that do not sort as text. The filter comes first, to spare other partitions."""
    cells: Sequence[tuple[str]] = []
    with suppress(*SPARK_ERRORS):  # as where text such as 17/05/2024 is cast to a date
        cells = frame.where(where).select(F.substring(_column(name), 1, LONGEST_CELL)).dropna().take(_LOOKED_AT)
    cells = cells or frame.select(F.substring(_column(name), 1, LONGEST_CELL)).dropna().take(_LOOKED_AT)
    times = [text for (text,) in cells if is_time(text)]
    return 2 * len(times) > len(cells) and not all(map(_SORTS_AS_TEXT.fullmatch, times))


def _with_timestamp(frame: DataFrame, name: str, accept: Accepted) -> DataFrame:
    """Add the column `=typed`. Its clock shows UTC in any session, as times without a zone are taken to."""
    hidden = [f"={at}" for at in range(len(frame.columns))]
    rows = frame.select("*", _column(name)).toDF(*hidden, "time")
    micros = with_microseconds(rows, None, window=0, accept=accept, name=name)[0]
    in_utc = frame.sparkSession.conf.get("spark.sql.session.timeZone") in ("UTC", "Etc/UTC", "GMT")
    typed = F.timestamp_micros("time") if in_utc else without_zone("`time`")
    return micros.select(*hidden, typed).toDF(*frame.columns, "=typed")


def _as_number(name: str) -> Column:
    """Left to itself, Spark casts the text to the type of the literal, and 3.5 drops what is too large for that."""
    text = _column(name)
    is_word = (F.trim(text) != "") & ~text.rlike(f"^{NULL_MARKER}$")
    word = refusal(f"--where takes {name!r} for a number, but it holds '", F.substring(text, 1, 80), "'; use try_cast")
    return F.when(text.rlike(NUMBER), text.cast(T.DoubleType())).when(is_word, word)


@contextmanager
def _keeping_secret(options: ReadOptions) -> Iterator[None]:
    """Spark's messages quote the SQL."""
    try:
        yield
    except InputError as error:
        hidden = " ".join([*(it.sql for it in options.derived), *filter(_HASHES.search, options.where)])
        message = str(error)
        for literal in sorted((it.strip("'\"") for it in _LITERAL.findall(hidden)), key=len, reverse=True):
            message = message.replace(literal, "***") if len(literal) > 3 else message
        raise InputError(message) from None


def _column(name: str) -> Column:
    return F.col(backticked(name))
