"""Rows cut into periods, as one graph whose vertices are the pairs of an id and a period."""

from __future__ import annotations

from dataclasses import dataclass

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import IntegralType

from activecomm_spark._active.scan.kernels.packing import PERIOD_DIGITS, Packing
from activecomm_spark._active.scan.options import DAY, Schedule, as_text
from activecomm_spark._errors import InputError
from activecomm_spark._read.time_formats import SECOND

_UNITS = {"d": DAY, "h": 3600 * SECOND, "m": 60 * SECOND, "s": SECOND, "ms": 1000}
_YEAR_1 = -62_135_596_800 * SECOND
# No row falls on a period's very last moment, so one that is short of no more than this share counts as full.
_SLACK = 0.01


@dataclass(frozen=True)
class Periods:
    start: int  # microseconds since 1970, as is the last row's time
    length: int
    count: int
    last_time: int
    last_is_partial: bool
    packing: Packing
    # Rows:
    inside: int
    no_time: int
    before_start: int


def survey_periods(rows: DataFrame, schedule: Schedule) -> Periods:
    """One pass over rows whose `time` is in microseconds. Too few periods for the history are refused."""
    seen, length = _survey(rows, schedule), schedule.length
    if not seen.inside:
        if seen.timed:
            raise InputError(
                f"all rows lie before the start, {as_text(schedule.origin)}; give an earlier --start (start=)"
            )
        raise InputError(f"none of the {seen.read:,} rows has a usable time; check the input and its time column")
    start = schedule.origin if schedule.start is not None else seen.first - (seen.first - schedule.origin) % length
    count = (seen.last - start) // length + 1
    if count <= schedule.history:
        raise _too_few(count, seen.last - max(start, seen.first), schedule)
    if count >= 10**PERIOD_DIGITS or start < _YEAR_1:
        raise InputError(
            f"the times from {as_text(seen.first)} to {as_text(seen.last)} make {count:,} periods; "
            "filter out any stray times, or give a longer --every (every=)"
        )
    # A time that is given to the day stands for that whole day.
    precision = next((size for unit, size in _UNITS.items() if not seen[f"off_{unit}"]), 1)
    is_partial = start + count * length - seen.last > max(precision, _SLACK * length)
    id_type = to_arrow_type(rows.schema["src"].dataType)
    packing = Packing.fit(id_type, count, seen.least_id, seen.greatest_id)
    skipped = seen.read - seen.timed, seen.timed - seen.inside
    return Periods(start, length, count, seen.last, is_partial, packing, seen.inside, *skipped)


def period_edges(rows: DataFrame, periods: Periods) -> DataFrame:
    """The rows within the periods, with each end's period packed into its id. No edge joins two periods."""
    period, packing = F.expr(f"(`time` - {periods.start}L) div {periods.length}L"), periods.packing

    def packed(end: str) -> Column:
        if packing.least_id is None:
            digits = F.lpad(period.cast("string"), PERIOD_DIGITS, "0")
            return F.concat(digits.cast("binary"), F.col(end).cast("string").cast("binary")).alias(end)
        return ((F.col(end).cast("long") - packing.least_id) + period * packing.id_range).alias(end)

    weight = ["weight"] if "weight" in rows.columns else []
    return rows.where(F.col("time") >= periods.start).select(packed("src"), packed("dst"), *weight)


def _survey(rows: DataFrame, schedule: Schedule) -> Row:
    time = F.col("time")
    inside = time if schedule.start is None else F.when(time >= schedule.origin, time)
    is_integer = isinstance(rows.schema["src"].dataType, IntegralType)
    return rows.agg(
        F.count("*").alias("read"),
        F.count(time).alias("timed"),
        F.count(inside).alias("inside"),
        F.min(inside).alias("first"),
        F.max(inside).alias("last"),
        *(F.max(time % size != 0).alias(f"off_{unit}") for unit, size in _UNITS.items()),
        (F.min(F.least("src", "dst")) if is_integer else F.lit(None)).alias("least_id"),
        (F.max(F.greatest("src", "dst")) if is_integer else F.lit(None)).alias("greatest_id"),
    ).collect()[0]


def _too_few(count: int, span: int, schedule: Schedule) -> InputError:
    remedies = [f"--history {count - 1} (history=) or less"] if count > 1 else []
    longest = span // schedule.history
    if unit := next((unit for unit, size in _UNITS.items() if size <= longest), None):
        remedies.append(f"--every {longest // _UNITS[unit]}{unit} (every=) or shorter")
    return InputError(
        f"a history of {schedule.history:,} needs {schedule.history + 1:,} periods, and the rows span {count:,}; "
        f"give {', or '.join(remedies) or 'rows from a longer time'}"
    )
