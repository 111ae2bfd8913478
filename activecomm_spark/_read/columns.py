"""From any DataFrame to the columns `src`, `dst` and `weight`, in types that the graph stage takes."""

from collections.abc import Mapping, Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import Roles, choose_columns
from activecomm_spark._read.failures import REFUSAL, naming_bad_files
from activecomm_spark._read.profiles import SAMPLE, Profile
from activecomm_spark._read.source import Choice, Source

# Keys of the columns' metadata, which stays with a frame when its user filters it.
_UNDIRECTED, _TWO_SIDED, _READ_FROM = "activecomm.undirected", "activecomm.two_sided", "activecomm.column"
_DIGITS: dict[T.DataType, int] = {T.ByteType(): 3, T.ShortType(): 5, T.IntegerType(): 10, T.LongType(): 19}
# From here on, a float stands for several integers.
_EXACT_BELOW: dict[T.DataType, float] = {T.FloatType(): 2.0**24, T.DoubleType(): 2.0**53}
_TEXT = (T.StringType, T.CharType, T.VarcharType)
_NUMBER = r"^\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*$"
_IDS = (*_TEXT, T.BinaryType, T.NumericType)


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
    """The columns `src` and `dst`, of one type, and `weight` if one is chosen. Every row is kept."""
    return _select(frame, src, dst, weight, None, two_sided=False)


def select_sides(rows: DataFrame, actor: Choice, item: Choice, time: Choice = None, weight: Choice = None) -> DataFrame:
    """The columns `src` (actor) and `dst` (item), each in an id type of its own, and `weight` and `time` if chosen."""
    return _select(rows, actor, item, weight, time, two_sided=True)


def select_roles(frame: DataFrame, roles: Roles, *, two_sided: bool) -> DataFrame:
    """Runs a Spark job only for ids stored with a fraction, to see that all are whole, or as bytes."""
    fields, (renamed, columns) = frame.schema.fields, by_position(frame)
    selected = {role: columns[at] for role, at in roles.items()}
    for ends in [["src"], ["dst"]] if two_sided else [["src", "dst"]]:
        ids = as_ids(renamed, [selected[end] for end in ends], [fields[roles[end]] for end in ends])
        selected.update(zip(ends, ids, strict=True))
    if "weight" in roles:
        selected["weight"] = _as_weights(selected["weight"], fields[roles["weight"]])
    marks = {role: {_READ_FROM: fields[at].metadata.get(_READ_FROM, fields[at].name)} for role, at in roles.items()}
    marks["src"] |= {_UNDIRECTED: declares_undirected(frame), _TWO_SIDED: two_sided}
    return renamed.select(*(column.alias(role, metadata=marks[role]) for role, column in selected.items()))


def columns_read(edges: DataFrame) -> dict[str, str]:
    """For each column that was selected here, its name in the input."""
    return {field.name: field.metadata.get(_READ_FROM, field.name) for field in edges.schema.fields}


def declares_undirected(frame: DataFrame) -> bool:
    return any(field.metadata.get(_UNDIRECTED) for field in frame.schema.fields)


def declares_two_sided(frame: DataFrame) -> bool:
    return any(field.metadata.get(_TWO_SIDED) for field in frame.schema.fields)


def declare(edges: DataFrame, *, undirected: bool) -> DataFrame:
    """Set or clear the mark that `declares_undirected` reads, on the column `src`."""
    return edges.withMetadata("src", edges.schema["src"].metadata | {_UNDIRECTED: undirected})


def profile_frame(frame: DataFrame, sample: Mapping[str, Sequence[object]] | None = None) -> list[Profile]:
    """From a sample of values by column name, or else from the first rows, which takes a small job."""
    fields = frame.schema.fields
    wanted = [at for at, field in enumerate(fields) if isinstance(field.dataType, _IDS)]
    if not sample:
        renamed, columns = by_position(frame)
        with naming_bad_files():
            rows = renamed.select(*(columns[at] for at in wanted)).take(SAMPLE)
        sample = {fields[at].name: [row[place] for row in rows] for place, at in enumerate(wanted)}
    cells = {name: ["" if it is None else str(it).removesuffix(".0") for it in sample[name]] for name in sample}
    return [Profile(at, f.name, cells.get(f.name, ()), "" if at in wanted else "other") for at, f in enumerate(fields)]


def as_ids(frame: DataFrame, columns: Sequence[Column], fields: Sequence[T.StructField]) -> list[Column]:
    """The columns, cast without loss to the one type that holds the ids of all."""
    common = _common_type(fields)
    typed = list(zip(columns, (field.dataType for field in fields), strict=True))
    binary = [column for column, kind in typed if kind == T.BinaryType()]
    # Impala and old versions of Hive store strings as plain bytes.
    sample = (it for row in frame.select(*binary).take(SAMPLE) for it in row if it) if binary else ()
    if not all(it.decode("utf-8", "surrogateescape").isprintable() for it in sample):
        return [_spelled(column) if kind == T.BinaryType() else column.cast(common) for column, kind in typed]
    # pandas spells a missing number NaN.
    columns = [F.when(~F.isnan(column), column) if kind in _EXACT_BELOW else column for column, kind in typed]
    _require_whole(frame, columns, fields)
    return [column.cast(common) for column in columns]


def _select(frame: DataFrame, src: Choice, dst: Choice, weight: Choice, time: Choice, *, two_sided: bool) -> DataFrame:
    """The API's defaults "src" and "dst" give way to the rule where no column is so named."""
    src, dst = (None if str(it) == end and end not in frame.columns else it for it, end in ((src, "src"), (dst, "dst")))
    source = Source(src=src, dst=dst, weight=weight, time=time, bipartite=two_sided)
    roles = choose_columns(frame.columns, source, lambda: profile_frame(frame), ordered=two_sided)
    return select_roles(frame, roles, two_sided=two_sided)


def _spelled(column: Column) -> Column:
    """Sixteen bytes as a UUID, and any others as addresses and hashes are written."""
    digits = F.lower(F.hex(column))
    uuid = F.regexp_replace(digits, "(.{8})(.{4})(.{4})(.{4})(.{12})", "$1-$2-$3-$4-$5")
    return F.when(F.length(column) == 16, uuid).otherwise(F.concat(F.lit("0x"), digits))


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
    return T.LongType() if kind in _EXACT_BELOW else kind if isinstance(kind, T.NumericType) else T.StringType()


def _require_whole(frame: DataFrame, columns: Sequence[Column], fields: Sequence[T.StructField]) -> None:
    inexact = []
    for column, field in zip(columns, fields, strict=True):
        if (limit := _EXACT_BELOW.get(field.dataType)) or getattr(field.dataType, "scale", 0):
            test = (column % 1 != 0) | (F.abs(column) >= limit) if limit else column != F.floor(column)
            inexact.append(F.when(test, F.concat(F.lit(f"{field.name!r} holds the id "), column.cast("string"))))
    for (example,) in frame.select(F.coalesce(*inexact).alias("example")).dropna().take(1) if inexact else ():
        raise InputError(f"the column {example}, which is not exactly one integer; store ids as integers or strings")


def _as_weights(column: Column, field: T.StructField) -> Column:
    kind, remedy = field.dataType, "cast it to a number, or choose another --weight-col"
    if isinstance(kind, _TEXT):  # as amounts too wide for a decimal are stored; checked by the job that reads them
        refusal = F.concat(F.lit(f"{REFUSAL}the weight column {field.name!r} holds '"), column, F.lit(f"'; {remedy}"))
        return F.when(column.rlike(_NUMBER), column.cast("double")).when(column != "", F.raise_error(refusal))
    if not isinstance(kind, T.NumericType):
        raise InputError(f"the weight column {field.name!r} has the type {kind.simpleString()}; {remedy}")
    fits_long = isinstance(kind, T.DecimalType) and not kind.scale and kind.precision < _DIGITS[T.LongType()]
    return column.cast("long" if fits_long or isinstance(kind, T.IntegralType) else "double")
