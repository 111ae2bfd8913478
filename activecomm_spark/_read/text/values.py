"""From text to ids and numbers. One pass counts the kinds of value in each column, and these decide its type."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import refusal
from activecomm_spark._read.profiles import NULL_MARKER
from activecomm_spark._read.text.fields import computed_once

Conversion = Callable[[Column], Column]

_INTEGER = "0|-?[1-9][0-9]{0,17}"  # surely fits 64 bits
# Any other value is of the first kind that it matches. `007`, `+7` and `1e5` are somebody's codes.
_ID_KINDS = {
    "null marker": NULL_MARKER,
    "word": r"[^0-9]*|\p{L}{2,}:? .*",  # or a remark, as `about 1000` is
    "20 digits": "-?[1-9][0-9]{18,19}",
    "38 digits": "-?[1-9][0-9]{20,37}",
    "zeros or thousands": r"-?[1-9][0-9]{0,2}\.000",
    "thousands": r"-?[1-9][0-9]{0,2}(?:[,.'\u2019\u00a0\u202f][0-9]{3})+",
    # A spreadsheet shows a long id as 1.23457E+11, and saves that. R's 1e+05 has lost nothing.
    "rounded": r"[0-9](?:[.,][0-9]{1,9})?[eE]\+(?:1[1-9]|[2-9][0-9])|[0-9][.,][0-9]{3,5}[eE]\+(?:0?[6-9]|10)",
    "numeral": r"-?(?:0|[1-9][0-9]*)(?:,00?|[.,][0-9]+[eE][+-]?[0-9]{1,3}|\.[0-9]+|[eE][+-][0-9]{1,3})",
    "digits": "[+-]?[0-9]+",
}
_GROUPED = "[+-]?[1-9][0-9]{{0,2}}(?:{0}[0-9]{{2,3}})*{0}[0-9]{{3}}(?:{1}[0-9]*)?"
_DECIMAL = "[+-]?(?:[0-9]+{0}[0-9]*|{0}[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER_KINDS = {
    "integer": rf"\+?(?:{_INTEGER})",
    "leading zero": "[+-]?[0-9]{1,18}",
    "long integer": "[+-]?[0-9]+",
    ", or thousands": "[+-]?[1-9][0-9]{0,2},[0-9]{3}",
    ". or thousands": r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}",
    ",": _DECIMAL.format(",") + "|" + _GROUPED.format(r"\.", ","),
    ".": _DECIMAL.format(r"\.") + "|" + _GROUPED.format(",", r"\."),
    "float": "[+-]?(?:[0-9]+[eE][+-]?[0-9]+|(?i:nan|inf|infinity))",
    "null marker": NULL_MARKER,
}
# All values that match one of these are of one kind: integers, codes and words; integers and decimals.
SURE_IDS = _INTEGER, r"(?=[\w:./@-]*?[0-9])(?=[\w:./@-]*?[A-DF-Za-df-z])[\w:./@-]+", "[A-Za-z_:./@-]{5,}"
SURE_NUMBERS = _INTEGER, r"-?[0-9]+\.[0-9]{1,2}"
_CURRENCY = r"[A-Z]{0,2}\p{Sc}|^[A-Z]{3}(?=\p{Z}[-(0-9])|(?<=[0-9)]\p{Z})[A-Z]{3}$"
_PLAIN_AMOUNT = r"^-?[0-9]+(?:\.[0-9]+)?\z"
_INTEGERS = {"integer", "64 bits", "20 digits", "38 digits", "whole", "zeros or thousands"}
_STRAY = 0.25  # of the ids: a larger share of words is no accident


class Kinds(NamedTuple):
    """What a column holds."""

    counts: Counter[str]  # of the values of each kind
    place: str  # for a message
    example: Callable[[str], str]  # finds a value of a kind, which takes a job


def with_kinds(cells: DataFrame, *, is_kind: Column) -> DataFrame:
    """Add the `kind` of each `text`: as a number where `is_number`, with any currency after a colon, else as an id."""
    text, is_number, kind = F.col("text"), F.col("is_number"), F.col("kind")
    cells = computed_once(cells, {"bare": F.when(is_number, _bare(text))})
    currency = F.regexp_extract(text, _CURRENCY, 0)
    first = F.when(is_kind, text).when(text.rlike(_whole(_INTEGER)), "integer")
    first = first.when(is_number, F.concat(_first_match(F.col("bare"), _NUMBER_KINDS, "word"), F.lit(":"), currency))
    first = first.otherwise(_first_match(text, _ID_KINDS, "code"))

    number = F.replace(text, F.lit(","), F.lit(".")).cast("double")
    of_numeral = F.when(number % 1 != 0, "fraction").when(F.abs(number) >= 2.0**53, "rounded").otherwise("whole")
    fits = text.cast("decimal(20,0)").between(-(2**63), 2**63 - 1)
    refined = F.when(kind == "numeral", of_numeral).when((kind == "20 digits") & fits, "64 bits").otherwise(kind)
    return computed_once(cells, {"kind": first}).withColumn("kind", refined)


def is_amount(text: Column, *, or_missing: bool) -> Column:
    patterns = (pattern for kind, pattern in _NUMBER_KINDS.items() if or_missing or kind != "null marker")
    return _bare(text).rlike(_whole("|".join(patterns)))


def id_conversion(found: Kinds, accept: Accepted, *, are_ends: bool) -> Conversion:
    """Integers if every id is plainly one, and else text. Ids that all have a fraction are codes."""
    counts, place, example = found
    kinds, integers = set(counts) - {"null marker"}, sum(counts[kind] for kind in _INTEGERS)
    if "rounded" in kinds:
        seen = f"{place} holds the id {example('rounded')}, which is rounded, so that different ids may have become one"
        accept.or_refuse(Ambiguity.ROUNDED_IDS, seen, "export the ids again as text")
    odd = kinds & {"fraction", "thousands"} if not kinds & {"word", "code", "digits"} else set()
    if "integer" in kinds and "zeros or thousands" in kinds and "whole" not in kinds:
        odd.add("zeros or thousands")
    if are_ends and 0 < counts["word"] < _STRAY * integers and "code" not in kinds:
        odd.add("word")
    if odd and integers:
        seen = f"{place} holds the id {example(min(odd))} among {integers:,} integers"
        accept.or_refuse(Ambiguity.MIXED_IDS, seen, "mend the file")
    elif are_ends and kinds == {"thousands"} and "." not in (grouped := example("thousands")):  # with dots, an address
        seen = f"{place} holds ids such as {grouped}, which may be numbers with a thousands separator"
        accept.or_refuse(Ambiguity.MIXED_IDS, seen, "export them without it")

    if odd or not integers or kinds - _INTEGERS:
        markers_are_null = bool(kinds) and not kinds & {"word", "code"}  # among words, NA may be Namibia
        return _unless_marker if markers_are_null and "null marker" in counts else as_written
    type_name = "decimal(38,0)" if "38 digits" in kinds else "decimal(20,0)" if "20 digits" in kinds else "bigint"

    def as_integer(text: Column) -> Column:
        changed = refusal(f"{place} has changed while it was being read; run again once the input is at rest")
        typed = F.when(text.rlike(r"^-?[0-9]+\z"), text.cast(type_name))
        if "null marker" in counts:
            typed = typed.when(text.rlike(_whole(NULL_MARKER)), None)
        if kinds & {"whole", "zeros or thousands"}:
            return typed.otherwise(F.replace(text, F.lit(","), F.lit(".")).cast("double").cast(type_name))
        return typed.when(text.isNotNull(), changed)

    return as_integer


def are_numbers(counts: Counter[str]) -> bool:
    """For a column that is only tested. Words are not, nor codes that a number would not keep apart."""
    kinds = {kind.partition(":")[0] for kind in counts} - {"null marker"}
    return kinds == {"integer"} or not ("word" in kinds or kinds <= {"integer", "leading zero", "long integer"})


def number_conversion(found: Kinds, sep: str, decimal: str | None) -> Conversion:
    """One value that can be read only one way settles the decimal mark for its column."""
    counts, place, example = found
    kinds = {kind.partition(":")[0]: kind for kind in counts}
    currencies = sorted({kind.partition(":")[2] for kind in counts} - {""})
    if len(currencies) > 1:
        raise InputError(f"{place} has amounts in both {currencies[0]} and {currencies[1]}; convert them to one")
    marks = {mark for mark in ".," if mark in kinds or mark == decimal}
    if len(marks) > 1:
        odd = example(kinds["." if decimal == "," else ","])
        raise InputError(f"{place} has the number {odd}, against the decimal mark of the others; export all with one")
    # Without such a value: semicolons are the sign of decimal commas, and what writes 980 seldom writes 1.250.
    usual = "," if sep == ";" else "."
    for mark in () if marks else ".,":
        if (kind := kinds.get(f"{mark} or thousands")) and (mark != usual or "integer" in kinds or currencies):
            raise InputError(
                f"{place} has {example(kind)}, whose mark may be for decimals or thousands; pass --decimal '.' or ','"
            )
    grouping = "." if next(iter(marks), usual) == "," else ","
    type_name = "bigint" if set(kinds) <= {"integer", "leading zero", "null marker"} else "double"

    def as_number(text: Column) -> Column:
        digits = F.replace(F.replace(_bare(text), F.lit(grouping)), F.lit(","), F.lit("."))
        return F.when(~text.rlike(_whole(NULL_MARKER)), digits).cast(type_name)

    return as_number


def _bare(given: Column) -> Column:
    """Without a currency's mark or what groups digits, and with a minus for an accountant's (12.50) or 12.50-."""
    text = F.regexp_replace(given, rf"{_CURRENCY}|[\p{{Z}}'\u2019](?=[0-9]{{3}})", "")
    text = F.regexp_replace(F.regexp_replace(text, r"^\p{Z}+|\p{Z}+$|(?<=[-(])\p{Z}+|\p{Z}+(?=\))", ""), "^\u2212", "-")
    return F.when(given.rlike(_PLAIN_AMOUNT), given).otherwise(
        F.regexp_replace(text, r"^\(([0-9.,]+)\)$|^([0-9.,]+)-$", "-$1$2")
    )


def _first_match(text: Column, patterns: Mapping[str, str], otherwise: str) -> Column:
    kind = F.when(text.isNull(), None)
    for name, pattern in patterns.items():
        kind = kind.when(text.rlike(_whole(pattern)), name)
    return kind.otherwise(otherwise)


def _whole(pattern: str) -> str:
    return rf"^(?:{pattern})\z"


def as_written(text: Column) -> Column:
    return text


def _unless_marker(text: Column) -> Column:
    return F.when(~text.rlike(_whole(NULL_MARKER)), text)
