"""Delta, Hudi and Iceberg tables. Files that a table's log has deleted stay in its folders, so are never read bare."""

import re
from collections.abc import Callable, Iterable
from typing import NoReturn

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import shown
from activecomm_spark._spark.store_faults import raise_if_store_fault

Exists = Callable[[str], object]  # whether anything matches a pattern

# Delta comes first, as UniForm writes the other two beside its own log.
LOG_FOLDERS = {"_delta_log": "delta", ".hoodie": "hudi", "metadata": "iceberg"}
SINK, SINK_LOG = "streaming", "_spark_metadata"  # a batch that failed leaves files that the log does not list
_ICEBERG_LOG = "[v0-9][0-9]*.metadata.json*"  # since any folder may be called metadata


def table_format(folder: str, exists: Exists) -> str | None:
    """The format of the table whose root matches this pattern, if any does."""
    for name, format in LOG_FOLDERS.items():
        if exists(log := f"{folder.rstrip('/')}/{name}") and (format != "iceberg" or exists(f"{log}/{_ICEBERG_LOG}")):
            return format
    return None


def require_current_root(root: str, format: str, exists: Exists) -> None:
    """Read by its root, an Iceberg table is at its last vN.metadata.json. A catalog names its commits otherwise."""
    if format == "iceberg" and exists(f"{root.rstrip('/')}/metadata/[0-9]*.metadata.json*"):
        raise InputError(
            f"cannot read {shown(root)} as iceberg by its path, since only its catalog knows the current version; "
            "give its name with --table"
        )


def require_no_table_above(patterns: Iterable[str], exists: Exists) -> None:
    for folder in sorted({it[: slash.start()] for it in patterns for slash in re.finditer(r"(?<![:/])/", it)}):
        try:
            if format := table_format(folder, exists):
                refuse_bare_files(folder, format)
            if exists(f"{folder}/{SINK_LOG}"):
                refuse_bare_files(folder, SINK)
        except OSError as error:  # a reader may be barred from the folders above its own
            raise_if_store_fault(error, f"listing {shown(folder)}")


def refuse_bare_files(root: str, format: str) -> NoReturn:
    raise InputError(
        f"these files belong to the {format.title()} table {shown(root)}, and may hold deleted rows; "
        "give that root as the path, without --format, and choose partitions with --where"
    )
