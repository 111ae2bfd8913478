"""The check that Parquet parts are whole and agree.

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

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import mentions
from activecomm_spark._read.failures import shown
from activecomm_spark._read.locate import Located
from activecomm_spark._spark.files import Entry, FileSystem

_THREADS = 16  # to hide an object store's latency
_USUAL_FOOTER = 1 << 14  # bytes


def require_no_empty_part(located: Located) -> None:
    for part in located.parts:
        if not part.size:
            raise InputError(f"{shown(part.path)} is empty, as after a failed write; replace or remove it")


def check_parts(located: Located, frame: DataFrame, columns: Sequence[str], where: str | None) -> None:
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
        schemas = list(pool.map(lambda part: _column_types(located.files, part), parts))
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


def _column_types(files: FileSystem, part: Entry) -> dict[str, str]:
    """Empty for a part with nothing to check: one without rows, or with an encrypted footer."""
    try:
        tail = files.read_bytes(part.path, max(part.size - _USUAL_FOOTER, 0))
        if tail.endswith(b"PARE"):
            return {}
        length = 8 + int.from_bytes(tail[-8:-4], "little")
        if not tail.endswith(b"PAR1") or length + 4 > part.size:
            raise OSError("no Parquet footer")
        if length > len(tail):
            tail = files.read_bytes(part.path, part.size - length)
        footer = parquet.read_metadata(io.BytesIO(b"PAR1" + tail[-length:]))
        schema = footer.schema.to_arrow_schema() if footer.num_rows else []
    except (OSError, pa.ArrowException) as error:
        cause = str(error).strip().partition("\n")[0]
        raise InputError(
            f"{shown(part.path)} is corrupt, cut off or not Parquet ({cause}); replace or remove it"
        ) from error
    return {field.name.casefold(): _type_name(field.type) for field in schema}


def _type_name(kind: pa.DataType) -> str:
    """One name for the Arrow types that Parquet stores alike."""
    stored = kind.value_type if pa.types.is_dictionary(kind) else kind
    return str(stored).removeprefix("large_").removesuffix("_view")
