"""From times as people store them to microseconds since 1970.

A time that names no zone is taken as UTC, never in the session's zone, and no expression here fails in ANSI mode.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F
from pyspark.sql import types as T

from activecomm_spark._ambiguity import NOTHING, Accepted, Ambiguity
from activecomm_spark._errors import InputError
from activecomm_spark._read.marks import name_read
from activecomm_spark._read.profiles import NULL_MARKER
from activecomm_spark._read.quoting import derive_flag, sql_name
from activecomm_spark._read.time_checks import checked, require_no_digit_dates
from activecomm_spark._read.time_formats import (
    DIGIT_DATES,
    DIGITS,
    DOTTED,
    FIELDS,
    FORMATS,
    ISO,
    MONTHS,
    NUMBER,
    SECOND,
    SHARED_NAMES,
    SLASHED,
    TIME_UNITS,
    ZONES,
)
from activecomm_spark._spark.caches import Caches

# A number's unit is the one that puts it between 1980 and 2100. These spans do not overlap from unit to unit.
_LIKELY = (315_532_800 * SECOND, 4_102_444_800 * SECOND)
_POSSIBLE = (-62_135_596_800 * SECOND, 253_402_300_800 * SECOND - 1)  # the years 1 to 9999
_SERIAL_DAYS = (25_569, 73_051)  # 1970 and 2100, as spreadsheets count
_UNIT_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_EITHER_ORDER = (SLASHED, DOTTED)
_STRAYS = 0.01  # of the dates that show an order, as many may show the other: they are slips, and get no time
_NO_TIME = rf"^\s*(?:{NULL_MARKER}|(?i:unknown|nat|never|-?infinity)|[0\W]*(?:T[0\W]*Z?)?)\s*$"
_FORMAT = len(FIELDS)  # where the name of a value's format stands, after its fields


def with_microseconds(
    rows: DataFrame,
    unit: str | None,
    *,
    window: int | None = None,
    accept: Accepted = NOTHING,
    caches: Caches | None = None,
    name: str | None = None,
) -> tuple[DataFrame, str | None]:
    """The rows with their `time`, if any, as a long, null where there is none, and a phrase that says how it was read.

    `window` is the microseconds that the times must tell apart, if the result rests on them.
    One Spark job sees what numbers and text hold, and another checks the outcome, which `caches` then keeps.
    """
    if "time" not in rows.columns:
        return rows, None
    name = name or name_read(rows.schema["time"])
    kind, formats = rows.schema["time"].dataType, {ISO: False}
    if isinstance(kind, T.TimestampType | T.TimestampNTZType | T.DateType):
        if unit is not None:
            raise InputError(f"--time-unit is for numbers, but the times have the type {kind.simpleString()}; drop it")
        value = F.unix_micros("time") if isinstance(kind, T.TimestampType) else _instant()
        read_as = "dates" if isinstance(kind, T.DateType) else "timestamps"
    elif isinstance(kind, T.IntegralType | T.DoubleType | T.DecimalType | T.StringType | T.CharType | T.VarcharType):
        is_long = isinstance(kind, T.NumericType) and not (caches is not None and caches.is_small)
        found = _survey(_telling_numbers(rows) if is_long else rows)
        value, formats, read_as = _from_numbers_or_text(found, unit, name, accept, isinstance(kind, T.IntegralType))
    else:
        why = ", which rounds today's times to minutes" if isinstance(kind, T.FloatType) else ""
        raise InputError(
            f"the time column has the type {kind.simpleString()}{why}; "
            "give timestamps, dates, text, or epoch times as integers or doubles"
        )
    parsed = _parsed(rows, formats, month_first=[name for name, swapped in formats.items() if swapped])
    usable = F.when(F.col("value").between(*_POSSIBLE), F.col("value")).cast("long")
    text = F.col("time").cast("string")
    is_unread = usable.isNull() & ~text.rlike(_NO_TIME) & F.coalesce(F.col("number") > 0, F.lit(True))
    timed = parsed.withColumn("value", value).withColumns({"time": usable, "unread": F.when(is_unread, text)})
    timed = timed.select(*rows.columns, "unread")
    is_dear = not (isinstance(kind, T.TimestampType) or (isinstance(kind, T.IntegralType) and not formats))
    timed = checked(
        caches.hold(timed) if is_dear and caches is not None else timed, name, window, accept, as_they_stand=bool(unit)
    )
    return timed.drop("unread"), read_as


def without_zone(micros: str) -> Column:
    """From the SQL of microseconds since 1970, a timestamp that shows the time in UTC, whatever the session's zone."""
    return F.expr(f"TIMESTAMP_NTZ '1970-01-01 00:00:00' + INTERVAL '0.000001' SECOND * {micros}")


def _parsed(rows: DataFrame, formats: Iterable[str], month_first: Collection[str] = ()) -> DataFrame:
    """Add the `number` that each time spells, and its `fields` if it has one of these formats."""
    text, is_numeric = F.col("time").cast("string"), isinstance(rows.schema["time"].dataType, T.NumericType)
    number = F.expr(f"try_cast({'`time`' if is_numeric else 'string(`time`)'} AS decimal(26, 6))")
    is_number = F.lit(True) if is_numeric else text.rlike(NUMBER)
    fields = F.when(F.lit(False), "")
    for name in formats:
        order = ["year", "day", "month", *FIELDS[3:]] if name in month_first else FIELDS
        pattern, spread = FORMATS[name].replace("(?P<", "(?<"), "".join(f"${{{field}}}|" for field in order) + name
        matches = (is_number if name == DIGITS else ~is_number) & text.rlike(pattern)
        fields = fields.when(matches, F.regexp_replace(text, pattern, spread))
    return rows.withColumns({"number": F.when(is_number, number), "fields": F.split(fields, r"\|")})


def _instant(*, swapped: bool = False) -> Column:
    """The microseconds of `fields`, by Spark's own parser.

    That would take "10:30" for today, and a missing zone for the session's. So every field is spelled out for it.
    """
    year, month, day, hour, minute, second, fraction, half, zone = (f"f[{at}]" for at in range(len(FIELDS)))
    month, day = (day, month) if swapped else (month, day)
    century = f"CASE WHEN length({year}) = 4 THEN '' WHEN {year} < '69' THEN '20' ELSE '19' END"  # as POSIX has it
    named = ", ".join(_looked_up(MONTHS, f"lower(substr({month}, 1, {letters}))") for letters in (4, 3))
    hours = f"int('0' || {hour})"
    parts = [
        f"{century}, {year}, '-', if(length({month}) < 3, {month}, coalesce({named})), '-', {day}, ' '",
        f"string(if({half} = '' OR {hours} > 12, {hours}, {hours} % 12 + if(lower({half}) = 'p', 12, 0)))",
        f"':', lpad({minute}, 2, '0'), ':', lpad({second}, 2, '0'), '.', rpad({fraction}, 6, '0')",
        f"CASE WHEN {zone} = '' THEN 'Z' WHEN {zone} < 'A' OR contains({zone}, '/') THEN {zone} "
        f"ELSE {_looked_up(ZONES, f'upper({zone})')} END",
    ]
    # The lambda names the fields once. Spark would otherwise match the patterns anew for each use in a filter.
    spelled = f"transform(array(fields), f -> concat({', '.join(parts)}))[0]"
    return F.expr(f"unix_micros(try_cast({spelled} AS timestamp_ltz))")


def _looked_up(table: Mapping[str, str], key: str) -> str:
    return f"try_element_at(map({', '.join(repr(text) for pair in table.items() for text in pair)}), {key})"


def _telling_numbers(rows: DataFrame) -> DataFrame:
    """As good as all for a survey, if one number cannot spell a date: the least and the greatest then tell the unit."""
    time = F.col("time")
    is_no_date = (time % 100 >= 60) | time.between(10**12, 10**13 - 1) | (time >= 10**14)
    positive = rows.where((time > 0) & (time < 1e20))
    telling = positive.agg(F.min(time), F.max(time), F.max(F.when(is_no_date, time))).collect()[0]
    if telling[-1] is None:
        return rows
    times = F.array(*(F.lit(it).cast(rows.schema["time"].dataType) for it in telling))
    return rows.sparkSession.range(0, 1, 1, 1).select(F.explode(times).alias("time"))


def _survey(rows: DataFrame) -> dict[str | None, Row]:
    """Counts by format, where None has the other numbers and all that is no time."""
    number, written, swapped, fields = F.col("number"), F.col("written"), F.col("swapped"), F.col("fields")
    year, day, zone = (fields[FIELDS.index(name)] for name in ("year", "day", "zone"))
    is_text = not isinstance(rows.schema["time"].dataType, T.NumericType)
    other_way = F.when(fields[_FORMAT].isin(*_EITHER_ORDER), _instant(swapped=True))
    parsed = _parsed(rows, FORMATS if is_text else [DIGITS]).withColumns({"written": _instant(), "swapped": other_way})
    short = F.length(year) == 2
    # A default date, such as 1970-01-01, is no time, whether it names a zone or not.
    is_dated = F.coalesce(written, swapped).between(*_LIKELY)
    examples = {"with_zone": is_dated & (zone != ""), "without_zone": is_dated & (zone == "")}
    counts = parsed.groupBy(fields[_FORMAT].alias("format")).agg(
        *(F.count_if((number * F.lit(size)).between(*_LIKELY)).alias(name) for name, size in TIME_UNITS.items()),
        *(F.count_if(number.cast("string").rlike(rf"^{it}\.0*$")).alias(key) for key, (it, _) in DIGIT_DATES.items()),
        F.count(number).alias("numbers"),
        F.count_if(number > 0).alias("positive"),
        F.min(F.when(number > 0, number)).alias("least"),
        F.max(number).alias("greatest"),
        F.max(F.when(number.isNull(), F.substring(F.col("time").cast("string"), 1, 60))).alias("example"),
        F.count(F.coalesce(written, swapped)).alias("instants"),
        F.count_if(written.isNotNull() & swapped.isNull()).alias("day_first"),
        F.count_if(written.isNull() & swapped.isNotNull()).alias("month_first"),
        F.count_if(written != swapped).alias("either"),
        *(F.size(F.collect_set(F.when(short, it))).alias(name) for name, it in (("years", year), ("days", day))),
        *(F.max(F.when(test, F.col("time").cast("string"))).alias(name) for name, test in examples.items()),
        F.collect_set(F.when(F.upper(zone).isin(*SHARED_NAMES), F.upper(zone))).alias("shared_names"),
    )
    return {row["format"]: row for row in counts.collect()}


def _from_numbers_or_text(
    found: Mapping[str | None, Row], unit: str | None, column: str, accept: Accepted, are_whole: bool
) -> tuple[Column, dict[str, bool], str]:
    """The microseconds, the formats that they need with whether each has the month first, and the phrase."""
    numbers = [found[name] for name in (None, DIGITS) if name in found]
    number = F.col("time").cast("long") if are_whole else F.col("number")
    texts = {name: found[name] for name in FORMATS if name in found and found[name].instants}
    if unit is not None or (None in found and found[None].positive):
        texts.pop(DIGITS, None)
    if unit is None and DIGITS not in texts:
        # Beside epoch times or text, 0 and -1 are how programs spell "unknown".
        unit, number = _evident_unit(numbers, column), F.when(number > 0, number)
        require_no_digit_dates(numbers, column, accept)
    instants, formats = sum(row.instants for row in texts.values()), {}
    for name, row in texts.items():
        month_first = _month_is_first(row) if name in _EITHER_ORDER else False
        if month_first is not None:
            formats[name] = month_first
        elif 2 * row.instants > instants + sum(each.positive for each in numbers):
            raise _order_in_doubt(row, column)

    values = [_instant()] if formats else []
    orders = {name: f" ({'month' if formats.get(name) else 'day'} first)" for name in _EITHER_ORDER}
    phrases = [name + orders.get(name, "") for name in formats]
    if unit and any(row.numbers for row in numbers):
        size = TIME_UNITS[unit]
        is_quick = are_whole and size >= 1  # arithmetic on decimals is slow
        values.append(F.try_multiply(number, F.lit(int(size))) if is_quick else F.floor(number * F.lit(size)))
        phrases.append(f"epoch {_UNIT_NAMES[unit]}")
    if not found:  # there is no row, which is told where the rows are counted
        return F.lit(None).cast("long"), formats, "nothing"
    if not values:
        example = max(row.example or str(row.greatest or "") for row in found.values())
        raise InputError(
            f"no row has a usable time ({f'one is {example!r}' if example else 'all are null'}); choose another "
            f"--time-col, or convert it, as by {derive_flag(column, f'to_timestamp_ntz({sql_name(column)}, PATTERN)')}"
        )
    zoned, bare = (max((found[it][name] or "" for it in formats), default="") for name in ("with_zone", "without_zone"))
    if zoned and bare:
        seen = f"some times in {column!r} name a zone, as {zoned!r} does, and some do not, as {bare!r}, taken as UTC"
        add_zone = "if({0} RLIKE ':.*[Z+-]', {0}, {0} || ' +02:00')".format(sql_name(column))
        accept.or_refuse(Ambiguity.MIXED_ZONES, seen, f"add theirs, in the form {derive_flag(column, add_zone)}")
    shared = sorted({name for row in texts.values() for name in row.shared_names})
    return F.coalesce(*values), formats, " and ".join(phrases) + "".join(f", {it} as UTC{ZONES[it]}" for it in shared)


def _month_is_first(dates: Row) -> bool | None:
    """None where the dates do not settle it."""
    if dates.month_first * _STRAYS > dates.day_first:
        return True
    if dates.years > dates.days:  # so the year may be first, as in 24/05/17
        return None
    is_plain = not dates.month_first and (dates["format"] == DOTTED or not dates.either)
    return False if is_plain or dates.day_first * _STRAYS > dates.month_first else None


def _order_in_doubt(dates: Row, column: str) -> InputError:
    century, three = "20" if dates.years else "", "[-/.] ?".join(["([0-9]+)"] * 3)
    orders = {"the day": "$3-$2-$1", "the month": "$3-$1-$2"} | ({"the year": "$1-$2-$3"} if dates.years else {})
    flags = {
        first: derive_flag(column, f'regexp_replace({sql_name(column)}, "^[^0-9]*{three}", "{century}{order}")')
        for first, order in orders.items()
    }
    why = "some fit only one order, and some only the other" if dates.day_first and dates.month_first else "none tells"
    return InputError(
        f"dates such as {dates.example!r} can be read in more than one order, and {why}; "
        + ", or ".join(f"if {first} is first, pass {flag}" for first, flag in flags.items())
    )


def _evident_unit(numbers: list[Row], column: str) -> str | None:
    """None where there is no number to read."""
    if not (numbers := [row for row in numbers if row.positive]):
        return None
    fitting = {unit: sum(row[unit] for row in numbers) for unit in TIME_UNITS}
    for unit in (unit for unit in TIME_UNITS if fitting[unit] == sum(row.positive for row in numbers)):
        return unit
    least, greatest = min(row.least for row in numbers), max(row.greatest for row in numbers)
    span = f"the times run from {least.normalize():f} to {greatest.normalize():f}"
    if len(units := [_UNIT_NAMES[unit] for unit in TIME_UNITS if fitting[unit]]) > 1:
        raise InputError(
            f"{span}, and seem to mix {' and '.join(units)}; bring them to one unit, or state it with --time-unit"
        )
    otherwise = "if they spell dates, write them as 2024-05-17"
    if _SERIAL_DAYS[0] <= least and greatest <= _SERIAL_DAYS[1]:
        seconds = f"round(({sql_name(column)} - {_SERIAL_DAYS[0]}) * 86400)"
        otherwise = f"if they are a spreadsheet's days, pass {derive_flag(column, seconds)}"
    raise InputError(
        f"{span}, which leaves their unit in doubt; state it with --time-unit (time_unit=) s, ms, us or ns, "
        f"or, {otherwise}"
    )
