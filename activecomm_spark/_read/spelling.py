"""How values are spelled as text, so that one thing is one id."""

import re

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T

NUMBER = r"^\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*$"
TEXT = (T.StringType, T.CharType, T.VarcharType)
_DECLARED_TYPE = "__CHAR_VARCHAR_TYPE_STRING"  # where Spark notes that a string is a CHAR(n)
# From here on, a float stands for several integers.
EXACT_BELOW: dict[T.DataType, float] = {T.FloatType(): 2.0**24, T.DoubleType(): 2.0**53}
_HEX = "0[xX][0-9a-fA-F]{16,}"  # long enough that no handle such as 0xDead is one


def is_hex(text: str) -> bool:
    return bool(re.fullmatch(_HEX, text))


def hex_key(text: Column) -> Column:
    """The same for all spellings of a hex address, and null for any other text."""
    return F.when(text.rlike(rf"^{_HEX}\z"), F.regexp_replace(F.lower(text), "^0x0*", ""))


def fold_hex(text: str) -> str:
    """A wallet's address is the same in any case, and with any number of leading zeros."""
    return "0x" + text[2:].lower().lstrip("0") if is_hex(text) else text


def usual_spelling(text: Column) -> Column:
    """A hex address in lower case, since its capitals are only a checksum, and null for a blank, as in CSV."""
    # The pattern costs more than reading the id, and the first two tests spare most ids from it.
    has_capitals = F.lower(text).cast("binary") != text.cast("binary")
    is_folded = text.startswith("0") & has_capitals & text.rlike(rf"^{_HEX}\z")
    return F.when(is_folded, F.lower(text)).otherwise(unless_blank(text))


def unpadded(column: Column, field: T.StructField) -> Column:
    """CHAR(8) fills a value up with spaces, which are no part of it."""
    is_char = isinstance(field.dataType, T.CharType) or str(field.metadata.get(_DECLARED_TYPE)).startswith("char")
    return F.rtrim(column) if is_char else column


def unless_blank(text: Column) -> Column:
    return F.when(F.ltrim(text) != "", text)


def spelled_bytes(column: Column) -> Column:
    """Sixteen bytes as a UUID, and any others as addresses and hashes are written."""
    digits = F.lower(F.hex(column))
    uuid = F.regexp_replace(digits, "(.{8})(.{4})(.{4})(.{4})(.{12})", "$1-$2-$3-$4-$5")
    return F.when(F.length(column) == 16, uuid).when(F.length(column) > 0, F.concat(F.lit("0x"), digits))


def as_text(value: Column, kind: T.DataType) -> Column:
    """A value of any type but an array, spelled the same in every session. Null if it is blank or NaN."""
    if isinstance(kind, T.BinaryType):  # which may be text, as Impala stores it
        printable = F.hex(value).rlike("^(?:[2-6].|7[^F])*+$")
        return unless_blank(F.when(printable, value.cast("string")).otherwise(spelled_bytes(value)))
    if isinstance(kind, T.StructType | T.MapType):
        return F.nullif(F.to_json(value, {"timeZone": "UTC"}), F.lit("{}"))
    if isinstance(kind, T.TimestampType):
        return F.get_json_object(F.to_json(F.struct(value.alias("at")), {"timeZone": "UTC"}), "$.at")
    if kind in EXACT_BELOW:  # as pandas stores a column of integers with a gap
        whole = (F.abs(value) < EXACT_BELOW[kind]) & (value % 1 == 0)  # larger ones are then seen to be rounded
        return F.when(whole, value.cast("long").cast("string")).when(~F.isnan(value), value.cast("string"))
    return unless_blank(value.cast("string"))


def as_texts(column: Column, kind: T.DataType) -> Column:
    """The distinct values in a cell, as an array that holds no null and is never null."""
    if not isinstance(kind, T.ArrayType):
        return F.array_compact(F.array(as_text(column, kind)))
    texts = F.flatten(F.transform(column, lambda element: as_texts(element, kind.elementType)))
    return F.coalesce(F.array_distinct(texts), F.array().cast("array<string>"))
