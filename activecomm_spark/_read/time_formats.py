"""The spellings of times that are read, as patterns that Python and Java both understand.

Each pattern has a group for every one of FIELDS. Spark's own date patterns would need one entry for each mix of
date, clock and zone, and whether they fail or give null depends on the session's settings.
"""

import re
from decimal import Decimal

SECOND = 10**6  # times are held in microseconds
TIME_UNITS = {"s": Decimal(SECOND), "ms": Decimal(1000), "us": Decimal(1), "ns": Decimal("0.001")}

FIELDS = ("year", "month", "day", "hour", "minute", "second", "fraction", "half", "zone")
NUMBER = r"^ *[+-]?\d{1,20}(\.\d*)?([eE][+-]?\d\d?)? *$"

_WORD = "[a-zäçéû]{3,10}"
_WEEKDAY = r"(?:[^\s\d]{2,12} +)?"
_YEAR, _DAY, _NAME = r"(?P<year>\d{4}|\d\d)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?", rf"(?P<month>{_WORD})\.?"
_YEAR_FIRST = (
    rf"(?P<year>\d{{4}})[-/.年]?(?P<month>\d\d|\d(?=\D)|{_WORD})[-/.月]?(?P<day>\d\d|(?<=\D)\d)日?"  # and 20240517
)
_DAY_AND_NAME = rf"{_DAY}(?:[-/. ]*| of | de ){_NAME}(?:[-/, ]*| de ){_YEAR}"
_NAME_AND_DAY = rf"{_NAME}[-/ ]+{_DAY}[-/, ]+{_YEAR}"
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>(?<=:)\d\d?|\d\d)(?:[:.]?(?P<second>(?<=:)\d\d?|\d\d)"
    r"(?:[.,:](?P<fraction>\d{1,6})\d*)?)?)?(?:[ \u00a0\u202f]*(?P<half>[ap])\.? ?m\b\.?)?"
)
_ZONE = (
    r"(?: *(?:(?:GMT|UTC?) ?(?=[+-]))?(?P<zone>[+-]\d\d?(?::?\d\d)?|[a-z][a-z_]*(?:/[\w/+-]+)?))?"
    r"(?:(?<=\d) [a-z]{3,5}| *[\[(][^\])]*[\])])?"  # which only repeats an offset
)
_THEN_CLOCK = rf"(?:(?:[T_:,]|,? +(?:at |- |@ )?){_CLOCK})?{_ZONE}"
_CLOCK_THEN = rf"{_CLOCK}{_ZONE},? (?:[-·] )?"


def _whole(pattern: str) -> str:
    """Apache puts brackets around a time."""
    return rf"(?iu)^[\s\[]*{pattern}[\s\]]*$"


ISO, SLASHED, DOTTED, DIGITS = "ISO 8601 text", "dates with slashes or dashes", "dotted dates", "dates as digits"
# By the name that a run's summary gives each. A value is of the first that it matches.
FORMATS = {
    ISO: _whole(_YEAR_FIRST + _THEN_CLOCK),
    SLASHED: _whole(rf"{_WEEKDAY}(?P<day>\d\d?)[-/](?P<month>\d\d?)[-/]{_YEAR}{_THEN_CLOCK}"),
    DOTTED: _whole(rf"{_WEEKDAY}(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}\.?{_THEN_CLOCK}"),
    "text like Fri May 17 09:30:00 +0000 2024": _whole(rf"{_WEEKDAY}{_NAME} +{_DAY} {_CLOCK}{_ZONE} (?P<year>\d{{4}})"),
    "text like 17 May 2024": _whole(_WEEKDAY + _DAY_AND_NAME + _THEN_CLOCK),
    "text like May 17, 2024": _whole(_WEEKDAY + _NAME_AND_DAY + _THEN_CLOCK),
    "text like 9:30, 17 May 2024": _whole(_CLOCK_THEN + _DAY_AND_NAME + r"(?: \(UTC\))?"),
    "text like 9:30 AM, May 17, 2024": _whole(_CLOCK_THEN + _NAME_AND_DAY),
    # No epoch time from 1980 to 2100 has 8, 12 or 14 digits and begins so. One of 10 digits may.
    DIGITS: r"^(?P<year>(?:19|20)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)"
    r"(?:(?P<hour>[0-2]\d)(?P<minute>[0-5]\d)(?P<second>[0-5]\d)?)?(?:\.0+)?(?P<fraction>)(?P<half>)(?P<zone>)$",
}

_MONTH_TO_HOUR = "(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])(?:[01][0-9]|2[0-3])"
# Ten digits that may also be epoch seconds, from 2030 on. With each, the SQL that spells the digits {0} as ISO 8601.
DIGIT_DATES = {
    "to_the_hour": (f"(?:19[7-9]|20[0-9])[0-9]{_MONTH_TO_HOUR}", "concat(substr({0}, 1, 8), 'T', substr({0}, 9, 2))"),
    "to_the_minute": (
        f"(?:19|[23][0-9]){_MONTH_TO_HOUR}[0-5][0-9]",
        "concat('20', substr({0}, 1, 6), 'T', substr({0}, 7, 4))",
    ),
}

# How the names of the months begin in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "jan ene gen,feb fev fév,mar mär mrz mrt maa,apr avr abr,may mai mag mei,jun juin giu,jul juil lug,"
    "aug aoû ago,sep set,oct okt out ott,nov,dec dez déc dic"
)
MONTHS = {start: str(at + 1) for at, starts in enumerate(_MONTHS.split(",")) for start in starts.split()}

# Java's own short names will not do: they lack CEST, give PST summer time, and take BST for Bangladesh.
_OFFSETS = {
    "-10": "HST", "-09": "AKST", "-08": "PST AKDT", "-07": "MST PDT", "-06": "CST MDT", "-05": "EST CDT COT PET",
    "-04": "EDT AST CLT VET BOT", "-03:30": "NST", "-03": "BRT ART ADT CLST UYT", "-02:30": "NDT", "-02": "BRST",
    "+00": "Z UT UTC GMT WET", "+01": "CET MEZ MET BST WEST WAT", "+02": "CEST MESZ MEST EET SAST CAT",
    "+03": "EEST MSK EAT TRT IDT", "+03:30": "IRST", "+04": "GST MSD", "+05": "PKT", "+05:30": "IST", "+05:45": "NPT",
    "+07": "ICT WIB", "+08": "HKT SGT MYT PHT AWST WITA", "+09": "JST KST WIT", "+09:30": "ACST", "+10": "AEST",
    "+10:30": "ACDT", "+11": "AEDT", "+12": "NZST", "+13": "NZDT",
}  # fmt: skip
ZONES = {name: offset for offset, names in _OFFSETS.items() for name in names.split()}
ZONES |= {"ET": "America/New_York", "CT": "America/Chicago", "MT": "America/Denver", "PT": "America/Los_Angeles"}
SHARED_NAMES = ("AST", "BST", "CST", "GST", "IST")  # each is also the name of another zone


def is_time(text: str) -> bool:
    return any(re.match(pattern, text[:100]) for pattern in FORMATS.values())
