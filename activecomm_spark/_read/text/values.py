"""From text to numbers. The executors note the kinds of value they meet, and these decide the type."""

import re
from decimal import Decimal
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._read.profiles import NULL_MARKER

Kinds = dict[str, str]  # an example of each kind of value met

PADDING = " \t\u00a0\u2007\u202f\u200b\udca0"  # the last is a no-break space in Windows-1252

_NUMBER = r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
_GROUPED = "[+-]?[1-9][0-9]{{0,2}}(?:{0}[0-9]{{2,3}})*{0}[0-9]{{3}}(?:{1}[0-9]*)?"
_DECIMAL = "[+-]?(?:[0-9]+{0}[0-9]*|{0}[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER_KINDS = {  # a value is of the first that it matches
    "integer": "[+-]?(?:0|[1-9][0-9]{0,17})",
    "leading zero": "[+-]?[0-9]{1,18}",
    "long integer": "[+-]?[0-9]+",
    ", or thousands": "[+-]?[1-9][0-9]{0,2},[0-9]{3}",
    ". or thousands": r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}",
    ",": _DECIMAL.format(",") + "|" + _GROUPED.format(r"\.", ","),
    ".": _DECIMAL.format(r"\.") + "|" + _GROUPED.format(",", r"\."),
    "float": rf"{_NUMBER}|[+-]?(?i:nan|inf|infinity)",
}
_CURRENCY = r"[A-Z]{0,2}\p{Sc}|^[A-Z]{3}\pZ|\pZ[A-Z]{3}$"
# As programs print numbers. `007`, `+7` and `1e5` are somebody's codes.
_NUMERAL = r"-?(?:0|[1-9][0-9]*)(?:,00?|\.[0-9]+(?:[eE][+-]?[0-9]{1,3})?|[eE][+-][0-9]{1,3})?"


class Conversion(NamedTuple):
    """How the text of one column becomes values."""

    type: pa.DataType
    nulls: bool = False  # whether NA, NULL and their like mean that there is no value
    decimal: str = "."


def is_number(text: str, *, comma: bool = True) -> bool:
    return bool(re.fullmatch(_NUMBER, text)) and (comma or "," not in text)


def matches(values: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(values, f"^(?:{pattern})$")


def count(mask: pa.Array) -> int:
    """Not `mask.true_count`, which crashes Arrow 12."""
    return pc.sum(mask, min_count=0).as_py()


def id_kinds(values: pa.Array) -> Kinds:
    kinds: Kinds = {}
    rest = _note(kinds, "integer", values.drop_null(), "0|-?[1-9][0-9]{0,17}")  # surely fits 64 bits
    rest = _note(kinds, "zeros or thousands", rest, r"-?[1-9][0-9]{0,2}\.000")
    rest = _note(kinds, "zeros", rest, r"(?:0|-?[1-9][0-9]{0,14})\.0+")  # surely exact as a double
    rest = _note(kinds, "null marker", rest, NULL_MARKER)
    rest = _note(kinds, "code", rest, "[+0][0-9]+")
    words = rest.filter(pc.invert(matches(rest, _NUMERAL)))
    if len(words):
        return kinds | {"word": words[0].as_py()}
    return {_numeral_kind(numeral): numeral for numeral in reversed(pc.unique(rest).to_pylist())} | kinds


def id_conversion(kinds: Kinds) -> Conversion:
    """Integers if every id is plainly one, else text. Ids that all have a fraction are codes."""
    found = set(kinds) - {"null marker"}
    if found & {"word", "code"} or found == {"fraction"} or (kinds and not found):
        return Conversion(pa.string(), nulls=bool(found) and "word" not in found)
    grouped = kinds.get("zeros or thousands") if "integer" in kinds and "zeros" not in kinds else None
    if doubtful := kinds.get("fraction") or kinds.get("rounded") or grouped:
        raise InputError(f"has the id {doubtful}, which is not exactly one integer as the others are; export integers")
    digits = 38 if "38 digits" in kinds else 20 if "20 digits" in kinds else None
    return Conversion(pa.decimal128(digits, 0) if digits else pa.int64(), nulls="null marker" in kinds)


def are_numbers(values: pa.Array) -> pa.Array:
    return matches(_bare(values), "|".join(_NUMBER_KINDS.values()))


def number_kinds(values: pa.Array) -> Kinds:
    marks = pc.unique(pc.extract_regex(values, f"(?P<mark>{_CURRENCY})").drop_null().field(0)).to_pylist()
    kinds = {f"currency {mark.strip()}": mark.strip() for mark in marks[:2]}
    rest = _bare(values.drop_null())
    for kind, pattern in (*_NUMBER_KINDS.items(), ("null marker", NULL_MARKER), ("word", "(?s:.*)")):
        rest = _note(kinds, kind, rest, pattern)
    return kinds


def number_conversion(kinds: Kinds, sep: str, decimal: str | None) -> Conversion:
    """One value that can be read only one way settles the decimal mark for its column."""
    currencies = [mark for kind, mark in kinds.items() if kind.startswith("currency")]
    if len(currencies) > 1:
        raise InputError(f"has amounts in both {currencies[0]} and {currencies[1]}; convert them to one currency")
    marks = {mark for mark in ".," if mark in kinds or mark == decimal}
    if len(marks) > 1:
        odd = kinds["," if decimal != "," else "."]
        raise InputError(f"has the number {odd}, against the decimal mark of the others; export all with one")
    # Without such a value: semicolons are the sign of decimal commas, and what writes 980 seldom writes 1.250.
    usual = "," if sep == ";" else "."
    for mark in () if marks else ".,":
        if (example := kinds.get(f"{mark} or thousands")) and (mark != usual or "integer" in kinds or currencies):
            raise InputError(f"has {example}, whose mark may be for decimals or thousands; pass --decimal '.' or ','")
    whole = set(kinds) <= {"integer", "leading zero", "null marker"}
    return Conversion(pa.int64() if whole else pa.float64(), "null marker" in kinds, next(iter(marks), usual))


def are_text(kinds: Kinds) -> bool:
    """For a column that is only tested: words, and codes that a number would not keep apart."""
    found = set(kinds) - {"null marker"}
    return "word" in found or (found != {"integer"} and found <= {"integer", "leading zero", "long integer"})


def converted(values: pa.Array, to: Conversion, *, ids: bool) -> pa.Array:
    values = pc.if_else(matches(values, NULL_MARKER), None, values) if to.nulls else values
    if to.type == pa.string() or pc.all(matches(values, "-?[0-9]+"), min_count=0).as_py():
        return values.cast(to.type)
    if not ids:
        ungrouped = pc.replace_substring(_bare(values), "." if to.decimal == "," else ",", "")
        return pc.replace_substring(pc.utf8_ltrim(ungrouped, "+"), ",", ".").cast(to.type)
    values = pc.replace_substring_regex(values, "[.,]0+$", "")
    if pc.any(pc.match_substring_regex(values, "[eE]")).as_py():
        values = pa.array([numeral and str(int(Decimal(numeral))) for numeral in values.to_pylist()])
    return values.cast(to.type)


def _bare(values: pa.Array) -> pa.Array:
    """Without currency marks, and the spaces or apostrophes that group digits."""
    if pc.all(matches(values, "[0-9.,-]*"), min_count=0).as_py():
        return values
    values = pc.utf8_trim_whitespace(pc.replace_substring_regex(values, _CURRENCY, ""))
    return pc.replace_substring_regex(values, r"[\pZ'\x{2019}]([0-9]{3})", r"\1")


def _note(kinds: Kinds, kind: str, values: pa.Array, pattern: str) -> pa.Array:
    """Note the first value that matches, and return those that do not."""
    found = matches(values, pattern)
    if count(found):
        kinds[kind] = values[pc.index(found, True).as_py()].as_py()
    return values.filter(pc.invert(found))


def _numeral_kind(numeral: str) -> str:
    value = Decimal(numeral.replace(",", "."))
    digits = len(numeral.lstrip("-")) if numeral.lstrip("-").isdigit() else 0
    if digits > 38 or (value.is_zero() and value.is_signed()):
        return "code"
    if digits:
        return "38 digits" if digits > 20 else "integer" if -(2**63) <= value < 2**63 else "20 digits"
    if value != value.to_integral_value():
        return "fraction"
    # A spreadsheet shows a long id as 1.23457E+11, and saves that. R's 1e+05 has lost nothing.
    _, spelled, exponent = value.as_tuple()
    cut_short = "+" in numeral and int(exponent) > 0 and (len(spelled) > 3 or abs(value) >= 10**11)
    return "rounded" if cut_short or abs(value) >= 2**53 else "integer"
