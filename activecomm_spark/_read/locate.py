"""From a file, folder or glob to the files it stands for, and their format."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from pyspark.sql import DataFrameReader, SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import about
from activecomm_spark._read.text.head import first_bytes
from activecomm_spark._spark.files import Entry, FileSystem, escape_glob, file_system

_TABLE_LOGS = {"_delta_log": "delta", ".hoodie": "hudi"}


class Unreachable(InputError):
    """The driver finds nothing at the path."""


@dataclass(frozen=True)
class Located:
    files: FileSystem
    roots: list[str]  # as patterns, for Spark
    parts: list[Entry]  # the data files, empty ones too
    nested: bool  # some lie in folders that are not named key=value, which Spark passes over unless told
    table_format: str | None

    def reader(self, spark: SparkSession) -> DataFrameReader:
        return strict_reader(spark).option("recursiveFileLookup", self.nested)

    def recognise(self) -> str:
        """The format, by content: a name may have no extension or a misleading one."""
        if self.table_format:
            return self.table_format
        part = next(part for part in self.parts if part.size)
        start = self.files.read_bytes(part.path, 0, 64)
        binary = b"\x00" in start or b"\x15" in start
        if (start.startswith((b"PAR1", b"PARE")) and (binary or part.size < 12)) or part.name.endswith(".parquet"):
            return "parquet"
        if start.startswith(b"ORC") and re.search(rb"[\x00-\x08]", start):
            return "orc"
        if start.startswith(b"Obj\x01"):
            return "avro"
        with about(part.path):
            start, _ = first_bytes(self.files, part)
        return "json" if re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', start) else "text"


def strict_reader(spark: SparkSession) -> DataFrameReader:
    """A reader that fails on a bad file even in a session that is set to skip it."""
    return spark.read.options(ignoreCorruptFiles=False, ignoreMissingFiles=False)


def locate(spark: SparkSession, path: str) -> Located:
    if re.match(r"https?://", path, re.IGNORECASE):
        raise InputError(f"Spark cannot read {path} from the web; download it first")
    try:
        files = file_system(spark, path)
        exact = files.status(path)
        roots = [exact] if exact else [entry for entry in files.glob(path) if not _hidden(entry)]
        logs: list[str] = []
        found = [part for root in roots for part in _walk(files, root, logs, nested=False)]
    except OSError as error:
        raise Unreachable(f"cannot reach {path} ({error}); check the path and its permissions") from error
    if not roots:
        raise Unreachable(f"nothing exists at {path}; check the path")
    if exact and not exact.is_dir and _hidden(exact):
        raise InputError(f"Spark passes over files named like {exact.name!r}; rename it")
    if not any(part.size for part, _ in found):
        raise InputError(f"{path} is empty; check the path")
    return Located(
        files,
        roots=[escape_glob(root.path) for root in roots],
        parts=[part for part, _ in found],
        nested=any(nested for _, nested in found),
        table_format=next(iter(logs), None),
    )


def _walk(files: FileSystem, entry: Entry, logs: list[str], *, nested: bool) -> Iterator[tuple[Entry, bool]]:
    """Each data file, and whether it is nested. Adds to `logs` the table formats that left their mark."""
    if not entry.is_dir:
        yield entry, nested
        return
    for child in files.children(entry.path):
        if child.name in _TABLE_LOGS:
            logs.append(_TABLE_LOGS[child.name])
        elif child.name.endswith(".metadata.json"):
            logs.append("iceberg")
        elif child.name.endswith("._COPYING_"):
            raise InputError(f"{child.path} is still being copied; wait for it, or remove it")
        elif not _hidden(child):
            yield from _walk(files, child, logs, nested=nested or (child.is_dir and "=" not in child.name))


def _hidden(entry: Entry) -> bool:
    """Spark's own rule."""
    return entry.name.startswith(".") or (entry.name.startswith("_") and "=" not in entry.name)
