"""What the footers of Parquet and ORC parts tell: that the parts are whole and agree, and their columns.

Spark takes the schema from one part. It then skips an empty file, reads a column that a part lacks as nulls,
and reads some other types as if they were the same: each would give a result from part of the data.
"""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pyarrow as pa
from pyarrow import parquet
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_type

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import shown
from activecomm_spark._read.locate import Located
from activecomm_spark._read.marks import LACKING, UNDIRECTED
from activecomm_spark._read.quoting import backticked
from activecomm_spark._read.times import without_zone
from activecomm_spark._spark.files import Entry
from activecomm_spark._spark.store_faults import raise_if_store_fault

_THREADS = 16  # to hide an object store's latency
_SPARK_SCHEMA = b"org.apache.spark.sql.parquet.row.metadata"
# As Spark reads the types that its own converter does not know.
_UNSIGNED = {"uint8": T.ShortType(), "uint16": T.IntegerType(), "uint32": T.LongType(), "uint64": T.DecimalType(20)}
_SPARK_TYPES = {"fixed_size_binary": T.BinaryType(), "date64": T.DateType(), "duration": T.LongType(), **_UNSIGNED}


def load_parquet(spark: SparkSession, located: Located) -> DataFrame:
    """With the schema of the first part with rows. Spark would run a job for it, and refuse all for one odd column."""
    if (part := first_with_rows(located)) is None:
        return located.load(spark, "parquet")
    footer = parquet.read_metadata(located.files.open(part))
    old_times = {column.path for column in footer.schema if column.physical_type == "INT96"}
    shapes = {column.path for column in footer.schema if column.logical_type.type in ("GEOMETRY", "GEOGRAPHY")}
    by_spark = json.loads((footer.metadata or {}).get(_SPARK_SCHEMA, "{}"))
    written = {field["name"]: field for field in by_spark.get("fields", ())}
    fields, nanos = [], {}
    for field in footer.schema.to_arrow_schema():
        kind, as_written = _spark_type(field.type), written.get(field.name, {})
        if field.name in old_times:
            kind = T.TimestampType()
        elif field.name in shapes or str(as_written.get("type")).startswith(("geometry", "geography")):
            kind = None
        elif str(field.type).startswith("timestamp[ns"):  # as pandas writes times
            kind, nanos[field.name] = T.LongType(), _from_nanoseconds(field)
        elif as_written.get("type") == "variant" and hasattr(T, "VariantType"):
            kind = T.VariantType()
        metadata: dict[str, Any] = {UNDIRECTED: True} if as_written.get("metadata", {}).get(UNDIRECTED) else {}
        metadata |= {} if kind else {LACKING: str(field.type)}  # such a column keeps its position, and is never read
        fields.append(T.StructField(field.name, kind or T.BinaryType(), metadata=metadata))
    frame = located.load(spark, "parquet", T.StructType(fields))
    return frame.withColumns(nanos) if nanos else frame


def check_parts(
    located: Located, format: str, fields: Sequence[T.StructField], accept: Accepted, *, in_catalog: bool = False
) -> None:
    """Require that every part has these columns, and in the same types, unless a catalog says which those are."""
    for field in fields:
        if lacking := field.metadata.get(LACKING):
            raise InputError(f"Spark cannot read the column {field.name!r}, of type {lacking}; convert it first")
    parts = located.parts
    if (len(parts) == 1 and not in_catalog) or not fields or format not in ("parquet", "orc"):
        return
    with ThreadPoolExecutor(_THREADS) as pool:
        schemas = list(pool.map(lambda part: stored_types(located, part, format), parts))
    for column in (field.name for field in fields):
        types = {
            shown(part.path): schema.get(column.casefold())
            for part, schema in zip(parts, schemas, strict=True)
            if schema and f"/{column}=" not in part.path
        }
        model = next((path for path, kind in types.items() if kind), "")
        for path, kind in types.items():
            if kind is None:
                seen = f"{path} has no column {column!r}, so its rows would have null there"
                accept.or_refuse(Ambiguity.MISSING_COLUMNS, seen, "write all parts with one schema")
            elif kind != types[model] and not in_catalog:
                raise InputError(f"{path} has the column {column!r} as {kind}, unlike {model}; give all one schema")


def stored_types(located: Located, part: Entry, format: str) -> dict[str, str]:
    """By column, in lower case. Empty for a part with nothing to check: one without rows, or encrypted."""
    try:
        if format == "orc":
            from pyarrow import orc  # which some builds of Arrow lack

            file = orc.ORCFile(located.files.open(part))
            schema = file.schema if file.nrows else ()
        else:
            footer = parquet.read_metadata(located.files.open(part))
            schema = footer.schema.to_arrow_schema() if footer.num_rows else ()
    except (OSError, pa.ArrowException) as error:
        raise_if_store_fault(error, f"reading {shown(part.path)}")
        if located.files.read_bytes(part.path, max(part.size - 4, 0)) == b"PARE":
            return {}
        cause = str(error).strip().partition("\n")[0].partition(". ")[0]
        raise InputError(f"{shown(part.path)} is corrupt, cut off or not {format} ({cause}); replace it") from error
    return {field.name.casefold(): str(_as_stored(field.type)) for field in schema}


def _from_nanoseconds(field: pa.Field) -> Column:
    """A time without a zone stays without one, so that no session's zone shifts it."""
    micros = f"({backticked(field.name)} div 1000)"
    return F.expr(f"timestamp_micros({micros})") if field.type.tz else without_zone(micros)


def first_with_rows(located: Located) -> Entry | None:
    return next((part for part in located.parts if stored_types(located, part, "parquet")), None)


def _as_stored(kind: pa.DataType) -> pa.DataType:
    """One of the Arrow types that a file stores alike."""
    kind = kind.value_type if pa.types.is_dictionary(kind) else getattr(kind, "storage_type", kind)
    if pa.types.is_decimal(kind) and kind.precision <= 38:
        return pa.decimal128(kind.precision, kind.scale)
    name = str(kind).removeprefix("large_").removesuffix("_view")
    return pa.type_for_alias(name) if name in ("string", "binary") else kind


def _spark_type(kind: pa.DataType) -> T.DataType | None:
    kind = _as_stored(kind)
    if pa.types.is_null(kind):  # as pandas writes a column that is empty; Parquet stores it as integers
        return T.IntegerType()
    if str(kind).startswith(("decimal256", "time32", "time64")):
        return None
    if pa.types.is_struct(kind):
        inner = [(field.name, _spark_type(field.type)) for field in kind]
        return T.StructType([T.StructField(name, it) for name, it in inner if it]) or None
    if pa.types.is_map(kind):
        key, item = _spark_type(kind.key_type), _spark_type(kind.item_type)
        return T.MapType(key, item) if key and item else None
    if pa.types.is_nested(kind):
        return T.ArrayType(element) if (element := _spark_type(kind.value_type)) else None
    try:
        return _SPARK_TYPES.get(str(kind).partition("[")[0]) or from_arrow_type(kind, prefer_timestamp_ntz=True)
    except TypeError:
        return None
