"""What the footers of Parquet and ORC parts tell: that the parts are whole and agree, and their columns.

Spark takes the schema from one part. It then skips an empty file, reads a column that a part lacks as nulls,
and reads some other types as if they were the same: each would give a result from part of the data.
"""

from __future__ import annotations

import io
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import unquote

import pyarrow as pa
from pyarrow import parquet
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_type
from pyspark.sql.types import BinaryType, DataType, DecimalType, StructField, StructType

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import mentions
from activecomm_spark._read.failures import shown
from activecomm_spark._read.locate import Located
from activecomm_spark._spark.files import Entry, FileSystem

WITH_FOOTERS = {"parquet": "Parquet", "orc": "ORC"}

_THREADS = 16  # to hide an object store's latency
_PLAIN_TYPES = ("bool", "int", "float", "double", "decimal128", "string", "date32", "timestamp[ms", "timestamp[us")


def require_no_empty_part(located: Located) -> None:
    for part in located.parts:
        if not part.size:
            raise InputError(f"{shown(part.path)} is empty, as after a failed write; replace or remove it")


def require_readable(located: Located, format: str) -> None:
    for part in located.parts:
        _schema(located.files, part, format)


def first_has_rows(located: Located) -> bool:
    """Of the Parquet part from which Spark takes the schema."""
    return _schema(located.files, min(located.parts, key=lambda part: part.path), "parquet") is not None


def plain_schema(located: Located, where: str | None) -> StructType | None:
    """For Parquet whose schema Spark cannot infer: that of the first part with rows, if there is one.

    Spark refuses a whole file for one column of a type that it lacks, such as pandas's nanoseconds. Here every
    column but the plain ones is called binary, which keeps its position and is never read.
    """
    schemas = (_schema(located.files, part, "parquet") for part in located.parts)
    fields = []
    for field in next(filter(None, schemas), ()):
        kind = _spark_type(field.type)
        if kind is None and mentions(where, field.name):
            raise InputError(f"--where cannot test the column {field.name!r}, of type {field.type}; convert it first")
        fields.append(StructField(field.name, kind or BinaryType()))
    return StructType(fields) if fields else None


def check_parts(located: Located, format: str, frame: DataFrame, columns: Sequence[str], where: str | None) -> None:
    """Require that every part that `frame` reads has `columns` and those of `where`, in the same types."""
    parts = located.parts
    if len(parts) == 1:
        return
    tested = [column for column in frame.columns if mentions(where, column)]
    if tested and all(f"/{column}=" in parts[0].path for column in tested):
        # Partitions that the filter leaves out are excused. Finding the others reads no column.
        kept = {shown(unquote(row[0])) for row in frame.select("_metadata.file_path").distinct().collect()}
        parts = [part for part in parts if shown(part.path) in kept]
    with ThreadPoolExecutor(_THREADS) as pool:
        schemas = list(pool.map(lambda part: _column_types(_schema(located.files, part, format)), parts))
    for column in (*columns, *tested):
        types = {
            shown(part.path): schema.get(column.casefold())
            for part, schema in zip(parts, schemas, strict=True)
            if schema and f"/{column}=" not in part.path
        }
        model = next((path for path, kind in types.items() if kind), None)
        for path, kind in types.items():
            if kind is None:
                raise InputError(f"{path} has no column {column!r}; write all parts with one schema")
            if model and kind != types[model]:
                raise InputError(
                    f"the column {column!r} is {kind} in {path} but {types[model]} in {model}; "
                    "write all parts with one schema"
                )


class _Part(io.RawIOBase):
    """A file on any file system, for Arrow to seek in."""

    def __init__(self, files: FileSystem, part: Entry) -> None:
        self._files, self._part, self._at = files, part, 0

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._part.size)[whence]
        return self._at

    def read(self, size: int = -1) -> bytes:
        data = self._files.read_bytes(self._part.path, self._at, None if size < 0 else size)
        self._at += len(data)
        return data


def _schema(files: FileSystem, part: Entry, format: str) -> pa.Schema | None:
    """None for a part with nothing to check: one without rows, or with an encrypted footer."""
    try:
        if format == "orc":
            from pyarrow import orc  # which some builds of Arrow lack

            file = orc.ORCFile(_Part(files, part))
            return file.schema if file.nrows else None
        footer = parquet.read_metadata(_Part(files, part))
        return footer.schema.to_arrow_schema() if footer.num_rows else None
    except (OSError, pa.ArrowException) as error:
        if files.read_bytes(part.path, max(part.size - 4, 0)) == b"PARE":
            return None
        cause = str(error).strip().partition("\n")[0].partition(". ")[0]
        raise InputError(
            f"{shown(part.path)} is corrupt, cut off or not {WITH_FOOTERS[format]} ({cause}); replace or remove it"
        ) from error


def _column_types(schema: pa.Schema | None) -> dict[str, str]:
    return {field.name.casefold(): str(_as_stored(field.type)) for field in schema or ()}


def _as_stored(kind: pa.DataType) -> pa.DataType:
    """One of the Arrow types that a file stores alike."""
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    name = str(kind).removeprefix("large_").removesuffix("_view")
    return pa.type_for_alias(name) if name in ("string", "binary") else kind


def _spark_type(kind: pa.DataType) -> DataType | None:
    kind = _as_stored(kind)
    if pa.types.is_unsigned_integer(kind):  # Spark takes the next wider type
        wider = 2 * kind.bit_width
        return from_arrow_type(pa.type_for_alias(f"int{wider}")) if wider <= 64 else DecimalType(20, 0)
    return from_arrow_type(kind, prefer_timestamp_ntz=True) if str(kind).startswith(_PLAIN_TYPES) else None
