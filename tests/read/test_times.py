"""Times as people store them."""

import re
import shlex
from datetime import datetime, timezone

import pytest
from pyspark.sql import functions as F

from activecomm_spark._ambiguity import NOTHING, Accepted
from activecomm_spark._errors import InputError
from activecomm_spark._read.marks import READ_FROM
from activecomm_spark._read.times import with_microseconds

EPOCH = int(datetime(2021, 3, 14, 2, 30, tzinfo=timezone.utc).timestamp())  # a wall time that New York skipped
HOUR, DAY = 3600, 86_400
LENIENT = Accepted.of("no-time, mixed-zones")

SPELLED = {
    "2021-03-14T02:30:00Z": 0,
    "2021-03-14 02:30:01": 1,
    " 2021-03-14t02:31 ": 60,
    "2021-03-14T04:30:00.25+02:00": 0.25,
    "2021-03-13 21:30:00,500000001-0500": 0.5,
    "2021-03-14 03:30:00+01": 0,
    "2021-03-14T02:00:00-00:30": 0,
    "2021-03-14T03:30+01:00[Europe/Paris]": 0,
    "2021/03/14 02:30:00 UTC": 0,
    "20210314T023002Z": 2,
    "2021-03-14": -9000,
    "2021-3-14 2:30:5": 5,
    "2021.03.14 02:30": 0,
    "2021年3月14日 02:30": 0,
    "2021-03-14 04:30:00 CEST": 0,
    "2021-03-13 23:30:00 BRT": 0,
    "2021-03-13 18:30 PST": 0,
    "2021-03-14 03:30:00 BST": 0,
    "2021-03-14 11:30:00 Asia/Tokyo": 0,
    "2021-03-14 03:30:00 +0100 CET": 0,
    "2021-03-14 8:00 GMT+5:30": 0,
    "Sun Mar 14 02:30:07 +0000 2021": 7,
    "Sun Mar 14 04:30:07 CEST 2021": 7,
    "Thu Mar  4 02:30:00 2021": -10 * DAY,
    "Sun, 14 Mar 2021 03:30:00 +0100 (CET)": 0,
    "[13/Mar/2021:19:30:09 -0700]": 9,
    "Sun Mar 14 2021 03:30:00 GMT+0100 (Central European Standard Time)": 0,
    "14-MAR-21 02.30.00.500000 PM": 12 * HOUR + 0.5,
    "March 14th, 2021 at 12:30 a.m.": -2 * HOUR,
    "Mar 14, 2021, 12:30:00\u202fPM": 10 * HOUR,
    "Sunday, March 14, 2021 3pm": 12.5 * HOUR,
    "2:30 AM · Mar 14, 2021": 0,
    "02:30, 14 March 2021 (UTC)": 0,
    "14. März 2021 02:30": 0,
    "14.03.2021 02:30:03": 3,
    "04.03.21 02:30": -10 * DAY,
    "3/14/2021 2:30": 0,
    "03/04/2021 2:30 AM": -10 * DAY,
    str(EPOCH + 5): 5,
    "0": None,
    "10:30": None,
    "2021-02-30": None,
    "2021-03-14 02:30 XYZ": None,
    "14 Moo 2021": None,
    "1e99": None,
    "": None,
}


def times(spark, kind, values):
    """The values are SQL, so that Python's own zone plays no part."""
    return spark.range(1).selectExpr(f"explode(array({', '.join(f'cast({v} AS {kind})' for v in values)})) AS time")


def seconds(rows, unit=None, accept=LENIENT, window=None):
    timed, _ = with_microseconds(rows, unit, accept=accept, window=window and window * 10**6)
    return [None if time is None else time / 10**6 - EPOCH for (time,) in timed.collect()]


@pytest.mark.core
@pytest.mark.parametrize("ansi", ["true", "false"])
def test_text_times_depend_on_no_setting_of_the_session(spark, with_setting, ansi):
    with_setting("spark.sql.session.timeZone", "America/New_York")
    with_setting("spark.sql.ansi.enabled", ansi)
    rows = times(spark, "string", [f"'{text}'" for text in SPELLED])
    assert dict(zip(SPELLED, seconds(rows), strict=True)) == SPELLED


@pytest.mark.parametrize(
    ("kind", "values", "unit", "expected"),
    [
        ("timestamp", ["'2021-03-14 02:30:07Z'", "NULL"], None, [7, None]),
        ("timestamp_ntz", ["'2021-03-14 02:30:00.5'"], None, [0.5]),
        ("date", ["'2021-03-15'"], None, [77_400]),
        ("int", [EPOCH, 0, -1], None, [0, None, None]),
        ("long", [EPOCH * 1000 + 250], None, [0.25]),
        ("long", [(EPOCH + 1) * 10**9], None, [1]),
        ("double", [EPOCH + 0.5, "'NaN'", "'Infinity'"], None, [0.5, None, None]),
        ("long", [0, 20210314, 2**62], "ms", [-EPOCH, 20210.314 - EPOCH, None]),
        ("long", [20210314023009, 20210315, 0], None, [9, 77_400, None]),
        ("string", ["'14/03/2021 02:30'", "'04/03/2021 02:30'"], None, [0, -10 * DAY]),
        ("string", ["'2021-03-14'", "'2021-03-15'", "'03/04/2021'"], None, [-9000, 77_400, None]),
    ],
)
def test_typed_times_numbers_and_orders_are_read(spark, with_setting, kind, values, unit, expected):
    with_setting("spark.sql.session.timeZone", "America/New_York")
    assert seconds(times(spark, kind, values), unit) == expected


def test_the_phrase_tells_what_was_assumed(spark):
    phrase = with_microseconds(times(spark, "string", ["'3/14/2021 2:30 IST'"]), None)[1]
    assert phrase == "dates with slashes or dashes (month first), IST as UTC+05:30"


def test_an_order_that_no_date_settles_is_refused_with_a_flag_for_each(spark):
    rows = times(spark, "string", ["'04/03/2021 2:30'"])
    with pytest.raises(InputError, match="'04/03/2021 2:30' can be read in more than one order") as refusal:
        with_microseconds(rows.withMetadata("time", {READ_FROM: "sent at"}), None)
    flags = [shlex.split(flag)[0] for flag in re.findall("--derive ('.*?')", str(refusal.value))]
    derived = [rows.toDF("sent at").select(F.expr(flag.partition("=")[2]).alias("time")) for flag in flags]
    assert [seconds(each) for each in derived] == [[-10 * DAY], [20 * DAY]]


@pytest.mark.parametrize(
    ("kind", "values", "unit", "message"),
    [
        ("long", [5, 20210314], None, "from 5 to 20210314, which leaves their unit in doubt.*--time-unit"),
        ("long", [EPOCH, EPOCH * 1000], None, "mix seconds and milliseconds"),
        ("string", ["'Sun Mar 14'"], None, "no row has a usable time .*'Sun Mar 14'"),
        ("string", ["'14/03/2021'", "'03/14/2021'"], None, "some only the other"),
        ("string", ["'21/03/14'", "'21/03/15'"], None, "if the year is first"),
        ("double", [45413.5], None, r"spreadsheet's days, pass --derive 'time=round\(\(time - 25569\) \* 86400\)'"),
        ("float", [EPOCH], None, "type float, which rounds"),
        ("date", ["'2021-03-14'"], "s", "--time-unit is for numbers"),
    ],
)
def test_times_in_doubt_are_refused(spark, kind, values, unit, message):
    with pytest.raises(InputError, match=message):
        seconds(times(spark, kind, values), unit)


def texts(spark, values):
    return spark.createDataFrame([(value,) for value in values], "time string")


FINE = [f"2021-03-14T02:30:{second:02}Z" for second in range(1, 41)]


def test_what_stands_for_no_time_is_null_beside_real_times(spark):
    defaults = ["1970-01-01T00:00:00Z", "1970-01-01 01:00", "1899-12-30", "9999-12-31", "0000-00-00 00:00:00", "NULL"]
    assert seconds(texts(spark, defaults + FINE[:2]), accept=NOTHING, window=60) == [None] * 6 + [1, 2]
    assert seconds(texts(spark, ["1970-01-01 00:00:07"]), accept=NOTHING, window=60) == [7 - EPOCH]


@pytest.mark.parametrize(
    ("values", "window", "kind"),
    [
        ([*FINE, "03/04/2021 02:30:00Z"], 60, "no-time"),
        ([*FINE, "pending"], 60, "no-time"),
        ([*FINE, "2021-03-14 04:30:00"], None, "mixed-zones"),
        (["2021-03-14", "2021-03-15"], 60, "coarse-times"),
        ([*FINE, *(f"2021-03-0{day}T00:00:00Z" for day in range(1, 9))], 60, "coarse-times"),
        ([f"2021-0{month}-01T00:00:00 Europe/Paris" for month in range(1, 9)], 2 * HOUR, "coarse-times"),
        ([f"1.7157{digit}E+12" for digit in range(1, 9)], 60, "coarse-times"),
        ([f"2021-03-14 02:3{minute}" for minute in range(9)], 10, "coarse-times"),
        (["2024051003", "2024051123"], None, "digit-dates"),
    ],
)
def test_times_with_two_readings_are_refused_until_accepted(spark, values, window, kind):
    with pytest.raises(InputError, match=f"--accept {kind}$"):
        seconds(texts(spark, values), accept=NOTHING, window=window)
    assert any(it is not None for it in seconds(texts(spark, values), accept=Accepted.of(kind), window=window))


def test_times_as_fine_as_the_window_pass(spark):
    assert len(seconds(texts(spark, [f"2021-03-14 02:3{it}" for it in range(9)]), accept=NOTHING, window=60)) == 9
    assert len(seconds(texts(spark, ["2021-03-14", "2021-03-15"]), accept=NOTHING, window=DAY)) == 2


def test_the_advice_for_digits_gives_their_dates(spark):
    with pytest.raises(InputError) as refusal:
        seconds(texts(spark, ["2021031402"]), accept=NOTHING)
    sql = shlex.split(str(refusal.value).partition("--derive ")[2].partition(", or if")[0])[0].partition("=")[2]
    assert seconds(texts(spark, ["2021031402"]).select(F.expr(sql).alias("time"))) == [-1800]
