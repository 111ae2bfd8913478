"""Times that stand for no time, that were not read, or that are too coarse for what is asked of them."""

from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from functools import reduce
from operator import or_

from pyspark.sql import DataFrame, Row
from pyspark.sql import functions as F

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._read.quoting import derive_flag, derive_flags, example, sql_name
from activecomm_spark._read.time_formats import DIGIT_DATES, SECOND

_MINUTE, _HOUR, _DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
# What databases, spreadsheets and languages write for no date.
_DEFAULT_DAYS = ((1, 1, 1), (1753, 1, 1), (1899, 12, 30), (1899, 12, 31), (1900, 1, 1), (1970, 1, 1), (9999, 12, 31))
_MODERN = (10 * 365 * _DAY, 130 * 365 * _DAY)  # from about 1980 to 2100
# Times are cut to a day, an hour or a minute, and a spreadsheet rounds epoch times to a power of ten.
_GRAINS = {_DAY: "days", 10**4 * SECOND: "10,000 s", _HOUR: "hours", 1000 * SECOND: "1,000 s", _MINUTE: "minutes"}
_MANY = 0.05  # of the rows
_FEWEST = 5  # rows: fewer may all have round times by chance


def checked(rows: DataFrame, name: str, window: int | None, accept: Accepted, *, as_they_stand: bool) -> DataFrame:
    """`rows` have `time` in microseconds, and as `unread` the text that gave none. Default dates become null."""
    time = F.col("time")
    midnights = [(datetime(*day, tzinfo=timezone.utc) - _EPOCH) // timedelta(microseconds=1) for day in _DEFAULT_DAYS]
    is_default = reduce(or_, (F.abs(time - midnight) <= _DAY for midnight in midnights))  # in any zone
    cleaned, real = F.when(~is_default, time), F.col("real")
    clocks = [F.pmod(real + shift, F.lit(_DAY)) for shift in (0, _DAY // 2)]  # one of them is not cut by midnight
    counts = (
        rows.withColumn("real", cleaned)
        .agg(
            F.count("*").alias("rows"),
            F.count("unread").alias("unread"),
            (F.count(time) - F.count(real)).alias("defaults"),
            F.count_if(time.between(*_MODERN)).alias("modern"),
            F.count(real).alias("real"),
            F.min(real).alias("first"),
            F.max(real).alias("last"),
            *(F.count_if(real % grain == 0).alias(str(grain)) for grain in _GRAINS),
            F.least(*(F.max(clock) - F.min(clock) for clock in clocks)).alias("clock_span"),
        )
        .collect()[0]
    )

    if counts.unread and (window is not None or counts.unread > _MANY * counts.rows):
        unread = rows.agg(F.min(F.substring("unread", 1, 100))).collect()[0][0]
        seen = f"{counts.unread:,} rows have a time in {name!r} that cannot be read, such as {example(unread)}"
        convert = derive_flags([name], "coalesce(string(try_to_timestamp({0}, PATTERN)), {0})".format)
        accept.or_refuse(Ambiguity.NO_TIME, seen, f"with their pattern for PATTERN, pass {convert}")
    if window and (grain := _too_coarse(counts, window)):
        seen = f"times in {name!r} are in whole {grain}, which cannot tell {window / SECOND:g} s apart"
        joined = f"concat({sql_name(name)}, ' ', CLOCK)"
        remedy = f"join the time of day on, as with {derive_flag(name, joined)}"
        accept.or_refuse(Ambiguity.COARSE_TIMES, seen, f"choose a finer --time-col or a longer span, or {remedy}")
    # Times that count from 0, as in a simulation, begin with 1970 in earnest.
    if counts.defaults and counts.modern and not as_they_stand and Ambiguity.PLACEHOLDER not in accept:
        return rows.withColumn("time", cleaned)
    return rows


def require_no_digit_dates(numbers: Sequence[Row], name: str, accept: Accepted) -> None:
    """`numbers` count the positive times, and those of them that match each of DIGIT_DATES."""
    positive = sum(row.positive for row in numbers)
    for key, (_, sql) in DIGIT_DATES.items():
        if positive and sum(row[key] for row in numbers) == positive:
            first = int(min(row.least for row in numbers if row.positive))
            seen = (
                f"times in {name!r} such as {first} would be epoch seconds in the year {1970 + first // 31_556_952}, "
                "but each seems to spell a date and an hour"
            )
            remedy = derive_flag(name, sql.format(f"bigint({sql_name(name)})"))
            accept.or_refuse(Ambiguity.DIGIT_DATES, seen, f"pass {remedy}")


def _too_coarse(counts: Row, window: int) -> str | None:
    """The unit, longer than the window, in which the times are whole."""
    is_varied = counts.real >= _FEWEST and counts.first != counts.last
    # Local midnight is another hour in UTC, and one more in summer.
    at_one_hour = (
        is_varied
        and counts.last - counts.first > _DAY
        and counts[str(_HOUR)] == counts.real
        and counts.clock_span <= _HOUR
    )
    # Rows with a date alone may stand among others. By chance, no more are at midnight than the window is of a day.
    at_midnight = counts[str(_DAY)] > max(_FEWEST - 1, (_MANY + 2 * window / _DAY) * counts.real)
    if window < _DAY and (at_one_hour or at_midnight or 0 < counts[str(_DAY)] == counts.real):
        return _GRAINS[_DAY]
    whole = (unit for grain, unit in _GRAINS.items() if grain > window and counts[str(grain)] == counts.real)
    return next(whole, None) if is_varied else None
