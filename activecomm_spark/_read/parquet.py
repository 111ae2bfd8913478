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
from pyspark.sql import functions as F

from activecomm_spark._errors import InputError
from activecomm_spark._read.columns import quoted
from activecomm_spark._read.failures import shown
from activecomm_spark._read.locate import Located
from activecomm_spark._spark.files import Entry, FileSystem

# With more parts, one pass on the executors is quicker than the driver's fetching every footer.
_MOST_FOOTERS = 1000
_THREADS = 8  # to hide an object store's latency


def require_no_empty_part(located: Located) -> None:
    for part in located.parts:
        if not part.size:
            raise InputError(f"{shown(part.path)} is empty, as after a failed write; replace or remove it")


def check_parts(located: Located, frame: DataFrame, columns: Sequence[str], *, filtered: bool) -> None:
    """Require that every part that `frame` reads has `columns`, in the same types."""
    parts = located.parts
    if len(parts) == 1:
        return
    if filtered or len(parts) > _MOST_FOOTERS:  # a filter also excuses the partitions that it leaves out
        parts = _suspects(located, frame, columns)
    with ThreadPoolExecutor(_THREADS) as pool:
        schemas = list(pool.map(lambda part: _column_types(located.files, part), parts))
    for column in columns:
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


def _suspects(located: Located, frame: DataFrame, columns: Sequence[str]) -> list[Entry]:
    """Parts in which a column is all nulls, then others. The pass itself fails on an unreadable part."""
    blank = F.lit(False)
    for column in columns:
        blank |= F.max(quoted(column)).isNull()
    by_file = frame.groupBy(F.col("_metadata.file_path").alias("file")).agg(blank.alias("blank"))
    rows = by_file.orderBy(F.desc("blank"), "file").take(_MOST_FOOTERS)
    paths = {shown(unquote(row.file)) for row in rows}
    return [part for part in located.parts if shown(part.path) in paths]


def _column_types(files: FileSystem, part: Entry) -> dict[str, str]:
    """Empty for a part with nothing to check: one without rows, or with an encrypted footer."""
    try:
        tail = files.read_bytes(part.path, max(part.size - 8, 0))
        if tail[4:] == b"PARE":
            return {}
        start = part.size - 8 - int.from_bytes(tail[:4], "little")
        if tail[4:] != b"PAR1" or start < 4:
            raise OSError("no Parquet footer")
        footer = parquet.read_metadata(io.BytesIO(b"PAR1" + files.read_bytes(part.path, start)))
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
