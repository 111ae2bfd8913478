"""From text to numbers. The executors note the kinds of value they meet, and these decide the type."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError

Kinds = dict[str, str]
"""An example of each kind of value met."""

NUMBER = r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
ANY_NUMBER = rf"{NUMBER}|[+-]?(?i:nan|inf|infinity)"

_SMALL = "0|-?[1-9][0-9]{0,17}"  # surely fits 64 bits
_SMALL_WITH_POINT = r"(?:0|-?[1-9][0-9]{0,14})\.0+"  # surely exact as a double
# As programs print numbers. `007`, `+7` and `1e5` are somebody's codes.
_NUMERAL = r"-?(?:0|[1-9][0-9]*)(?:,00?|\.[0-9]+(?:[eE][+-]?[0-9]{1,3})?|[eE][+-][0-9]{1,3})?"
_DECIMAL = "[+-]?(?:[0-9]+{0}[0-9]*|{0}[0-9]+)(?:[eE][+-]?[0-9]+)?"
_THOUSANDS = "[+-]?[1-9][0-9]{0,2}"
_MISSING = r"(?i:na|n/a|null|none|-|\?|\\n)"


def is_number(text: str, *, comma: bool = True) -> bool:
    return bool(re.fullmatch(NUMBER, text)) and (comma or "," not in text)


def matches(values: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(values, f"^(?:{pattern})$")


def count(mask: pa.Array) -> int:
    """Not `mask.true_count`, which crashes Arrow 12."""
    return pc.sum(mask, min_count=0).as_py()


def id_kinds(values: pa.Array) -> Kinds:
    kinds: Kinds = {}
    rest = _note(kinds, "integer", values.drop_null(), _SMALL)
    rest = _note(kinds, "zeros or thousands", rest, r"-?[1-9][0-9]{0,2}\.000")
    rest = _note(kinds, "zeros", rest, _SMALL_WITH_POINT)
    words = rest.filter(pc.invert(matches(rest, _NUMERAL)))
    if len(words):
        return kinds | {"word": words[0].as_py()}
    return {_numeral_kind(numeral): numeral for numeral in reversed(pc.unique(rest).to_pylist())} | kinds


def id_type(kinds: Mapping[str, str]) -> pa.DataType:
    """Integers if every id is plainly one, else text. Ids that all have a fraction are codes."""
    if "word" in kinds or set(kinds) == {"fraction"}:
        return pa.string()
    grouped = kinds.get("zeros or thousands") if "integer" in kinds and "zeros" not in kinds else None
    if doubtful := kinds.get("fraction") or kinds.get("rounded") or grouped:
        raise InputError(
            f"has the id {doubtful} among whole numbers, and it is not exactly one integer; "
            "export the ids as integers, or as a string column in Parquet"
        )
    digits = 38 if "38 digits" in kinds else 20 if "20 digits" in kinds else None
    return pa.decimal128(digits, 0) if digits else pa.int64()


def to_ids(values: pa.Array, kind: pa.DataType) -> pa.Array:
    if kind == pa.string():
        return values
    if not pc.all(matches(values, "-?[0-9]+"), min_count=0).as_py():
        values = pc.replace_substring_regex(values, "[.,]0+$", "")
    if pc.any(pc.match_substring_regex(values, "[eE]")).as_py():
        distinct = pc.unique(values.drop_null())
        spelled_out = pa.array([str(int(Decimal(numeral))) for numeral in distinct.to_pylist()])
        values = spelled_out.take(pc.index_in(values, distinct))
    return values.cast(kind)


def number_kinds(values: pa.Array) -> Kinds:
    kinds: Kinds = {}
    rest = values.drop_null()
    for kind, pattern in (
        ("integer", "[+-]?(?:0|[1-9][0-9]{0,17})"),
        ("leading zero", "[+-]?[0-9]{1,18}"),
        ("long integer", "[+-]?[0-9]+"),
        ("padded comma", _THOUSANDS + ",[0-9]{2}0"),
        ("padded point", _THOUSANDS + r"\.[0-9]{2}0"),
        ("comma or thousands", _THOUSANDS + ",[0-9]{3}"),
        ("point or thousands", _THOUSANDS + r"\.[0-9]{3}"),
        ("comma", _DECIMAL.format(",")),
        ("point", _DECIMAL.format(r"\.")),
        ("float", ANY_NUMBER),
        ("missing", _MISSING),
        ("word", "(?s:.*)"),
    ):
        rest = _note(kinds, kind, rest, pattern)
    return kinds


def number_type(kinds: Mapping[str, str], sep: str) -> pa.DataType:
    """Semicolons between fields are the sign of a language that writes decimal commas."""
    comma, point = (next((kinds[kind] for kind in kinds if mark in kind), None) for mark in ("comma", "point"))
    doubtful = comma if point or not ("comma" in kinds or sep == ";") else None
    if "integer" in kinds and not {"comma", "point"} & set(kinds):
        # Whatever writes 980 writes 1.25, not 1.250, unless that is a thousand and more.
        doubtful = doubtful or kinds.get("padded comma") or (point if sep == ";" else kinds.get("padded point"))
    if doubtful:
        raise InputError(
            f"has the number {doubtful}, whose mark could stand for decimals or thousands; "
            "export numbers with a decimal point and no grouping"
        )
    return pa.int64() if set(kinds) <= {"integer", "leading zero", "missing"} else pa.float64()


def are_text(kinds: Mapping[str, str]) -> bool:
    """For a column that is only tested: words, and codes that a number would not keep apart."""
    found = set(kinds) - {"missing"}
    return "word" in found or (found != {"integer"} and found <= {"integer", "leading zero", "long integer"})


def to_numbers(values: pa.Array, kind: pa.DataType) -> pa.Array:
    if kind == pa.string():
        return values
    values = pc.if_else(matches(values, _MISSING), None, values)
    return pc.replace_substring(pc.utf8_ltrim(values, "+"), ",", ".").cast(kind)


def _note(kinds: Kinds, kind: str, values: pa.Array, pattern: str) -> pa.Array:
    """Note the first value that matches, and return those that do not."""
    found = matches(values, pattern)
    if count(found):
        kinds[kind] = values[pc.index(found, True).as_py()].as_py()
    return values.filter(pc.invert(found))


def _numeral_kind(numeral: str) -> str:
    value = Decimal(numeral.replace(",", "."))
    if value.is_zero() and value.is_signed():
        return "word"
    if numeral.lstrip("-").isdigit():
        digits = len(numeral.lstrip("-"))
        if digits > 38:
            return "word"
        return "38 digits" if digits > 20 else "integer" if -(2**63) <= value < 2**63 else "20 digits"
    if value != value.to_integral_value():
        return "fraction"
    # A spreadsheet shows a long id as 1.23457E+11, and saves that. R's 1e+05 has lost nothing.
    _, spelled, exponent = value.as_tuple()
    cut_short = "+" in numeral and int(exponent) > 0 and (len(spelled) > 3 or abs(value) >= 10**11)
    return "rounded" if cut_short or abs(value) >= 2**53 else "integer"
