"""From any DataFrame to the columns `src`, `dst` and `weight`, in types that the graph stage takes."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from functools import reduce
from operator import or_

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import Choice, find_column, find_ends, find_weight

log = logging.getLogger("activecomm_spark")

_UNDIRECTED = "activecomm.undirected"
_DIGITS: dict[T.DataType, int] = {T.ByteType(): 3, T.ShortType(): 5, T.IntegerType(): 10, T.LongType(): 19}
# From here on, a float stands for several integers.
_EXACT_BELOW: dict[T.DataType, float] = {T.FloatType(): 2.0**24, T.DoubleType(): 2.0**53}
_TEXT = (T.StringType, T.CharType, T.VarcharType)


def quoted(name: str) -> Column:
    """The column of exactly this name, even one with dots, spaces or backticks."""
    return F.col("`" + name.replace("`", "``") + "`")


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


def select_edges(frame: DataFrame, src: Choice = "src", dst: Choice = "dst", weight: Choice = None) -> DataFrame:
    """The columns `src` and `dst`, of one type, and `weight` if one is chosen. Every row is kept.

    Runs a Spark job only for ids that are stored with a fraction, to see that all are whole.
    """
    fields, names = frame.schema.fields, frame.columns
    src, dst = (None if str(src) == "src" else src), (None if str(dst) == "dst" else dst)
    # "src" and "dst" are the defaults, and give way to a usual pair only where no column is so named.
    ends = find_ends(names, _or_default(src, "src", names), _or_default(dst, "dst", names))
    if (src is None or dst is None) and [names[at] for at in ends] != ["src", "dst"]:
        log.info("Edges run from the column %r to the column %r", *(names[at] for at in ends))

    renamed, columns = by_position(frame)
    first, second = as_ids(renamed, [columns[at] for at in ends], [fields[at] for at in ends])
    selected = [first.alias("src", metadata={_UNDIRECTED: declares_undirected(frame)}), second.alias("dst")]
    if (at := find_weight(names, weight, ends)) is not None:
        selected.append(columns[at].cast(_weight_type(fields[at])).alias("weight"))
    return renamed.select(*selected)


def select_sides(
    frame: DataFrame, actor: Choice, item: Choice, time: Choice = None, weight: Choice = None
) -> DataFrame:
    """The columns `src` (actor) and `dst` (item), each in an id type of its own, and `weight` and `time` if chosen."""
    fields, names = frame.schema.fields, frame.columns
    ends = find_ends(names, 1 if actor is None else actor, 2 if item is None else item)
    renamed, columns = by_position(frame)
    sides = zip(("src", "dst"), ends, strict=True)
    selected = [as_ids(renamed, [columns[at]], [fields[at]])[0].alias(role) for role, at in sides]
    if (at := find_weight(names, weight, ends)) is not None:
        selected.append(columns[at].cast(_weight_type(fields[at])).alias("weight"))
    if time is not None:
        selected.append(columns[find_column(names, time, "--time-col")].alias("time"))
    return renamed.select(*selected)


def declares_undirected(frame: DataFrame) -> bool:
    """Whether `read_edges` marked these edges as undirected."""
    return any((field.metadata or {}).get(_UNDIRECTED) for field in frame.schema.fields)


def declare(edges: DataFrame, *, undirected: bool) -> DataFrame:
    """Set or clear the mark that `declares_undirected` reads, on what `select_edges` returned."""
    return edges.withMetadata("src", {_UNDIRECTED: undirected})


def as_ids(frame: DataFrame, columns: Sequence[Column], fields: Sequence[T.StructField]) -> list[Column]:
    """The columns, cast without loss to the one type that holds the ids of all."""
    common = _common_type(fields)
    # pandas spells a missing number NaN.
    columns = [
        F.when(~F.isnan(column), column) if field.dataType in _EXACT_BELOW else column
        for column, field in zip(columns, fields, strict=True)
    ]
    _require_whole(frame, columns, fields)
    return [column.cast(common) for column in columns]


def _or_default(choice: Choice, default: str, names: Sequence[str]) -> Choice:
    return default if choice is None and default in names else choice


def _common_type(fields: Sequence[T.StructField]) -> T.DataType:
    types = [_id_type(field) for field in fields]
    if len(set(types)) == 1:
        return types[0]
    if T.StringType() in types:
        described = " and ".join(f"{field.name!r} is {field.dataType.simpleString()}" for field in fields)
        raise InputError(f"the two ends must both be integers or both be strings, but {described}; cast one")
    digits = max(kind.precision if isinstance(kind, T.DecimalType) else _DIGITS[kind] for kind in types)
    if any(isinstance(kind, T.DecimalType) for kind in types):
        return T.DecimalType(digits, 0)
    return max(types, key=_DIGITS.__getitem__)


def _id_type(field: T.StructField) -> T.DataType:
    kind = field.dataType
    if isinstance(kind, _TEXT):
        return T.StringType()  # without a collation, which could make two ids equal
    if isinstance(kind, T.DecimalType) and kind.scale:
        digits = kind.precision - kind.scale
        return T.LongType() if digits < _DIGITS[T.LongType()] else T.DecimalType(digits, 0)
    if isinstance(kind, T.IntegralType | T.DecimalType):
        return kind
    if kind in _EXACT_BELOW:
        return T.LongType()
    raise InputError(
        f"the column {field.name!r} has the type {kind.simpleString()}, but ids are integers or strings; "
        "cast it, or choose another column"
    )


def _require_whole(frame: DataFrame, columns: Sequence[Column], fields: Sequence[T.StructField]) -> None:
    inexact = {}
    for column, field in zip(columns, fields, strict=True):
        if field.dataType in _EXACT_BELOW:
            test = (column % 1 != 0) | (F.abs(column) >= _EXACT_BELOW[field.dataType])
        elif isinstance(field.dataType, T.DecimalType) and field.dataType.scale:
            test = column != F.floor(column)
        else:
            continue
        inexact[field.name] = F.when(test, column)
    if not inexact:
        return
    any_inexact = reduce(or_, (value.isNotNull() for value in inexact.values()))
    for row in frame.where(any_inexact).select(*inexact.values()).take(1):
        name, value = next(pair for pair in zip(inexact, row, strict=True) if pair[1] is not None)
        raise InputError(
            f"the column {name!r} holds the id {value}, which is not exactly one integer; "
            "store ids as integers or strings"
        )


def _weight_type(field: T.StructField) -> T.DataType:
    kind = field.dataType
    if not isinstance(kind, T.NumericType):
        raise InputError(
            f"the weight column {field.name!r} has the type {kind.simpleString()}; "
            "cast it to a number, or choose another --weight-col"
        )
    fits_long = isinstance(kind, T.DecimalType) and not kind.scale and kind.precision < _DIGITS[T.LongType()]
    return T.LongType() if fits_long or isinstance(kind, T.IntegralType) else T.DoubleType()
