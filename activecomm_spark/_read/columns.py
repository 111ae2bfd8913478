"""From any DataFrame to the columns of its roles, in types that the later stages take."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import naming_bad_files, refusal
from activecomm_spark._read.marks import (
    ACTORS,
    IN_ARRAY,
    ITEMS,
    LACKING,
    READ_FROM,
    UNDIRECTED,
    declares_undirected,
    name_read,
)
from activecomm_spark._read.options import IDENTIFIER, ReadOptions
from activecomm_spark._read.profiles import LONGEST_CELL, SAMPLE, Profile
from activecomm_spark._read.roles import Roles, choose_columns
from activecomm_spark._read.spelling import (
    EXACT_BELOW,
    NUMBER,
    TEXT,
    as_text,
    as_texts,
    spelled_bytes,
    unless_blank,
    unpadded,
    usual_spelling,
)

LONGEST_ID = 16 << 10  # bytes: twice the longest URL that web servers take
_DIGITS: dict[T.DataType, int] = {T.ByteType(): 3, T.ShortType(): 5, T.IntegerType(): 10, T.LongType(): 19}
_IDS = (*TEXT, T.BinaryType, T.NumericType)


def by_position(frame: DataFrame) -> tuple[DataFrame, list[Column]]:
    """The frame with a handle on each column, which works where names repeat or differ only in case."""
    names = [f"column_{at + 1}" for at in range(len(frame.columns))]
    return frame.toDF(*names), [F.col(name) for name in names]


def require_frame(name: str, frame: object) -> None:
    # By behaviour, since Spark 3.5's classic and Connect frames share no class.
    if not hasattr(type(frame), "mapInArrow"):
        kind = f"{type(frame).__module__.partition('.')[0]} {type(frame).__name__}".removeprefix("builtins ")
        raise InputError(f"{name} is a {kind}; give a Spark DataFrame")
    if getattr(frame, "isStreaming", False):
        raise InputError(f"{name} is a stream; give a finite DataFrame, for instance inside foreachBatch")


def select_rows(frame: DataFrame, options: ReadOptions) -> DataFrame:
    """Of a caller's frame: `src`, `dst` or the identifiers' `values`, and `weight` and `time` if chosen.

    Every row is kept. The ends of a graph get one type, and each side of a table its own.
    The API's defaults "src" and "dst" give way to the rule where no column is so named.
    """
    ends = {"src": options.src, "dst": options.dst}
    src, dst = (None if str(it) == end and end not in frame.columns else it for end, it in ends.items())
    options = replace(options, src=src, dst=dst)
    roles = choose_columns(frame.columns, options, cache(partial(profile_frame, frame)), ordered=options.bipartite)
    rows = select_roles(frame, roles, options.two_sided)
    texts = [field for field in rows.schema.fields if field.name in ends and field.dataType == T.StringType()]
    bounded = {it.name: _bounded(F.col(it.name), it).alias(it.name, metadata=it.metadata) for it in texts}
    return _gather_identifiers(rows.select(*(bounded.get(name, name) for name in rows.columns)))


def select_roles(frame: DataFrame, roles: Roles, two_sided: bool) -> DataFrame:
    """A column for each role, and a row for each element where an end is an array.

    Runs a Spark job only for ids stored with a fraction, to see that all are whole, or as bytes.
    """
    fields, (renamed, columns) = {role: frame.schema.fields[at] for role, at in roles.items()}, by_position(frame)
    marks = {
        role: {
            READ_FROM: name_read(it),
            IN_ARRAY: isinstance(it.dataType, T.ArrayType) or it.metadata.get(IN_ARRAY, False),
        }
        for role, it in fields.items()
    }
    selected = {role: unpadded(columns[at], fields[role]) for role, at in roles.items()}
    ends = [end for end in ("src", "dst") if end in roles]
    for end in ends:
        while isinstance(kind := fields[end].dataType, T.ArrayType):
            renamed = renamed.withColumn(f"column_{roles[end] + 1}", F.explode_outer(selected[end]))
            fields[end] = T.StructField(fields[end].name, kind.elementType)
    for alike in [[end] for end in ends] if two_sided else [ends]:
        ids = as_ids(renamed, [selected[end] for end in alike], [fields[end] for end in alike])
        selected.update(zip(alike, ids, strict=True))
    if "weight" in roles:
        selected["weight"] = _as_weights(selected["weight"], fields["weight"])
    if "dst" in roles:
        marks["src"] |= {UNDIRECTED: declares_undirected(frame), ACTORS: two_sided}
        marks["dst"] |= {ITEMS: two_sided}
    return renamed.select(*(column.alias(role, metadata=marks[role]) for role, column in selected.items()))


def with_usual_spelling(rows: DataFrame) -> DataFrame:
    """The rows of `select_roles`, with identifiers as text, blanks as null, and hex ends in lower case.

    Items and identifiers stay as they are written, for their kind to settle.
    """

    def respelled(field: T.StructField) -> Column:
        column, kind = F.col(field.name), field.dataType
        if not field.name.startswith(IDENTIFIER):
            if field.name not in ("src", "dst") or kind != T.StringType():
                return column
            return unless_blank(column) if field.metadata.get(ITEMS) else usual_spelling(column)
        return as_texts(column, kind) if isinstance(kind, T.ArrayType) else as_text(column, kind)

    return rows.select(*(respelled(it).alias(it.name, metadata=it.metadata) for it in rows.schema.fields))


def with_ends_as_text(frame: DataFrame, roles: Roles) -> DataFrame:
    """For text and JSON, which type each column alone, so that a word in one end would leave the other integers."""
    fields, (renamed, columns) = frame.schema.fields, by_position(frame)
    ends = roles["src"], roles["dst"]
    if not any(_element(fields[at]) == T.StringType() for at in ends):
        return frame
    numbered = [at for at in ends if isinstance(fields[at].dataType, T.IntegralType | T.DecimalType)]
    return renamed.select(*(it.cast("string") if at in numbered else it for at, it in enumerate(columns))).toDF(
        *frame.columns
    )


def profile_frame(frame: DataFrame) -> list[Profile]:
    """Of the first rows, which takes a small job. Of an array, the first element stands for all."""
    fields, (renamed, columns) = frame.schema.fields, by_position(frame)
    able = [isinstance(_element(field), (*_IDS, T.BooleanType)) and LACKING not in field.metadata for field in fields]
    firsts = (
        F.get(as_texts(column, field.dataType), 0) if may_be_id else F.lit("")
        for column, field, may_be_id in zip(columns, fields, able, strict=True)
    )
    with naming_bad_files():
        rows = renamed.select(F.array(*(F.substring(first, 1, LONGEST_CELL) for first in firsts))).take(SAMPLE)
    return [
        Profile(field.name, [row[0][at] or "" for row in rows], "" if able[at] else "other")
        for at, field in enumerate(fields)
    ]


def _gather_identifiers(rows: DataFrame) -> DataFrame:
    """The identifiers of `select_roles`, if any, as one array `values`: each `value` as text, with its `column`."""
    fields = [field for field in rows.schema.fields if field.name.startswith(IDENTIFIER)]
    if not fields:
        return rows

    def entries(at: int, field: T.StructField) -> Column:
        def entry(text: Column) -> Column:
            return F.struct(F.lit(at).alias("column"), _bounded(text, field).alias("value"))

        if isinstance(field.dataType, T.ArrayType):
            return F.transform(as_texts(F.col(field.name), field.dataType), entry)
        text = as_text(F.col(field.name), field.dataType)  # without `transform`, which Spark does not compile
        return F.when(text.isNotNull(), F.array(entry(text))).otherwise(F.array())

    values = F.concat(*(entries(at, field) for at, field in enumerate(fields)))
    marks = {READ_FROM: list(map(name_read, fields)), IN_ARRAY: [field.metadata[IN_ARRAY] for field in fields]}
    return rows.select("src", values.alias("values", metadata=marks), *{"time"}.intersection(rows.columns))


def _bounded(text: Column, field: T.StructField) -> Column:
    seen = f"{name_read(field)!r} holds an id of more than {LONGEST_ID >> 10} KiB, which begins '"
    start = F.regexp_replace(F.substring(text, 1, 40), r"\s", " ")
    too_long = refusal(seen, start, "'; choose another column, or shorten it with --derive and sha2")
    return F.when(F.octet_length(text) > LONGEST_ID, too_long).otherwise(text)


def as_ids(frame: DataFrame, columns: Sequence[Column], fields: Sequence[T.StructField]) -> list[Column]:
    """The columns, cast without loss to the one type that holds the ids of all."""
    common = _common_type(fields)
    typed = list(zip(columns, (field.dataType for field in fields), strict=True))
    binary = [column for column, kind in typed if kind == T.BinaryType()]
    # Impala and old versions of Hive store strings as plain bytes.
    sample = (it for row in frame.select(*binary).take(SAMPLE) for it in row if it) if binary else ()
    if not all(it.decode("utf-8", "surrogateescape").isprintable() for it in sample):
        return [spelled_bytes(column) if kind == T.BinaryType() else column.cast(common) for column, kind in typed]
    # pandas spells a missing number NaN.
    columns = [F.when(~F.isnan(column), column) if kind in EXACT_BELOW else column for column, kind in typed]
    _require_whole(frame, columns, fields)
    return [column.cast(common) for column in columns]


def _element(field: T.StructField) -> T.DataType:
    kind = field.dataType
    while isinstance(kind, T.ArrayType):
        kind = kind.elementType
    return kind


def _common_type(fields: Sequence[T.StructField]) -> T.DataType:
    types = {_id_type(field) for field in fields}
    if len(types) == 1:
        return types.pop()
    if T.StringType() in types:
        described = " and ".join(f"{field.name!r} is {field.dataType.simpleString()}" for field in fields)
        raise InputError(f"the two ends must both be integers or both be strings, but {described}; cast one")
    digits = {kind: kind.precision if isinstance(kind, T.DecimalType) else _DIGITS[kind] for kind in types}
    return max(types, key=digits.__getitem__) if types <= _DIGITS.keys() else T.DecimalType(max(digits.values()), 0)


def _id_type(field: T.StructField) -> T.DataType:
    kind = field.dataType
    if not isinstance(kind, _IDS):
        raise InputError(f"the column {field.name!r} has the type {kind.simpleString()}, which no id has; cast it")
    if isinstance(kind, T.DecimalType) and kind.scale:
        digits = kind.precision - kind.scale
        return T.LongType() if digits < _DIGITS[T.LongType()] else T.DecimalType(digits, 0)
    # A string loses its collation, which could make two ids equal.
    return T.LongType() if kind in EXACT_BELOW else kind if isinstance(kind, T.NumericType) else T.StringType()


def _require_whole(frame: DataFrame, columns: Sequence[Column], fields: Sequence[T.StructField]) -> None:
    inexact = []
    for column, field in zip(columns, fields, strict=True):
        if (limit := EXACT_BELOW.get(field.dataType)) or getattr(field.dataType, "scale", 0):
            test = (column % 1 != 0) | (F.abs(column) >= limit) if limit else column != F.floor(column)
            inexact.append(F.when(test, F.concat(F.lit(f"{field.name!r} holds the id "), column.cast("string"))))
    for (example,) in frame.select(F.coalesce(*inexact).alias("example")).dropna().take(1) if inexact else ():
        raise InputError(f"the column {example}, which is not exactly one integer; store ids as integers or strings")


def _as_weights(column: Column, field: T.StructField) -> Column:
    kind, remedy = field.dataType, "cast it to a number, or choose another --weight-col"
    if isinstance(kind, TEXT):  # as amounts too wide for a decimal are stored; checked by the job that reads them
        text = column.cast("string")  # without a collation
        word = refusal(f"the weight column {field.name!r} holds '", F.substring(text, 1, 80), f"'; {remedy}")
        return F.when(text.rlike(NUMBER), text.cast("double")).when(text != "", word)
    if not isinstance(kind, T.NumericType):
        raise InputError(f"the weight column {field.name!r} has the type {kind.simpleString()}; {remedy}")
    fits_long = isinstance(kind, T.DecimalType) and not kind.scale and kind.precision < _DIGITS[T.LongType()]
    return column.cast("long" if fits_long or isinstance(kind, T.IntegralType) else "double")
