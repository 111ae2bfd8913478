"""From a file, folder or glob to the files it stands for, and their format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from os.path import commonpath
from typing import Any

from pyspark.sql import DataFrame, DataFrameReader, SparkSession
from pyspark.sql.types import StringType, StructField, StructType

from activecomm_spark._errors import InputError
from activecomm_spark._read.conditions import analysed, compares
from activecomm_spark._read.failures import about, shown
from activecomm_spark._read.text.decoding import UNKNOWN_TO_SPARK, first_bytes
from activecomm_spark._spark.files import Entry, FileSystem, escape_glob, file_system
from activecomm_spark._spark.store_faults import raise_if_store_fault

_TABLE_LOGS = {"_delta_log": "delta", ".hoodie": "hudi"}
# A folder key=value whose value Spark would take for a number, and spell otherwise.
_CODED_KEY = re.compile(r"([^/=]+)=(?:(?:0|\+|%2B)[0-9]+|[0-9]*\.[0-9]*0|[0-9]+(?:[eE][0-9]+|[dDfF]))/")
_NOT_EDGES = re.compile(r"(?i)/(?:readme|meta)(?:\.|$)|[\W_](?:nodes|vertices|index|labels)(?:[\W_]|$)")


class Unreachable(InputError):
    """The driver finds nothing at the path."""


@dataclass(frozen=True)
class Located:
    files: FileSystem
    roots: list[Entry]
    parts: list[Entry]  # the data files, empty ones too
    nested: bool  # some lie in folders that are not named key=value, which Spark passes over unless told
    logs: dict[str, str]  # the format of each Delta, Hudi or Iceberg table found, by its root

    def load(
        self, spark: SparkSession, format: str, where: str | None, schema: StructType | None = None, **options: Any
    ) -> DataFrame:
        """All rows. Partition values such as `007` stay text, unless `where` compares them with a number."""
        reader = strict_reader(spark).format(format).options(recursiveFileLookup=self.nested, **options)
        patterns = [escape_glob(root.path) for root in self.roots]
        frame = analysed((reader.schema(schema) if schema else reader).load(patterns))
        keys = {key for part in self.parts for key in _CODED_KEY.findall(part.path)}
        if coded := {key for key in keys if key in frame.columns and not compares(where, key, to_text=False)}:
            fields = [StructField(f.name, StringType()) if f.name in coded else f for f in frame.schema.fields]
            return reader.schema(StructType(fields)).load(patterns)
        return frame

    def recognise(self) -> str:
        """The format, by content: a name may have no extension or a misleading one."""
        if len(self.roots) == 1 and self.roots[0].path in self.logs:
            return self.logs[self.roots[0].path]
        part = next(part for part in self.parts if part.size)
        start = self.files.read_bytes(part.path, 0, 64)
        binary = b"\x00" in start or b"\x15" in start
        if (start.startswith((b"PAR1", b"PARE")) and (binary or part.size < 12)) or part.name.endswith(".parquet"):
            return "parquet"
        if start.startswith(b"ORC") and re.search(rb"[\x00\x02-\x08]", start):
            return "orc"
        if start.startswith(b"Obj\x01"):
            return "avro"
        with about(part.path):
            start, _ = first_bytes(part.name, self.files.open(part))
        is_json = re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', start) and not part.name.endswith(UNKNOWN_TO_SPARK)
        return "json" if is_json else "text"

    def require_one_table(self) -> None:
        """For formats without a schema, in which a list of vertices could pass for more edges."""
        paths = [shown(part.path) for part in self.parts if part.size]
        shared = len(commonpath(paths))
        strays = [path for path in paths if _NOT_EDGES.search(path[shared:])]
        if 0 < len(strays) < len(paths):
            raise InputError(
                f"{strays[0]} seems by its name to hold something other than the files beside it; "
                "give the folder or a glob of the edges alone, or rename it"
            )

    def require_no_log(self) -> None:
        """Files that a table's log has deleted stay in its folders."""
        for root, format in (self.logs or dict(self._logs_above())).items():
            raise InputError(
                f"these files belong to the {format.title()} table {shown(root)}, and may hold deleted rows; "
                "give that root as the path, without --format, and choose partitions with --where"
            )

    def _logs_above(self) -> Iterator[tuple[str, str]]:
        folders = {root.path[: slash.start()] for root in self.roots for slash in re.finditer(r"(?<![:/])/", root.path)}
        for folder in sorted(folders):
            try:
                yield from ((folder, kind) for log, kind in _TABLE_LOGS.items() if self.files.exists(f"{folder}/{log}"))
                in_data = any(f"{root.path}/".startswith(f"{folder}/data/") for root in self.roots)
                if in_data and self.files.glob(f"{escape_glob(folder)}/metadata/*.metadata.json"):
                    yield folder, "iceberg"
            except OSError as error:  # a reader may be barred from the folders above its own
                raise_if_store_fault(error, f"listing {shown(folder)}")


def strict_reader(spark: SparkSession) -> DataFrameReader:
    """A reader that fails on a bad file even in a session that is set to skip it."""
    return spark.read.options(ignoreCorruptFiles=False, ignoreMissingFiles=False)


def locate(spark: SparkSession, path: str) -> Located:
    if re.match(r"https?://", path, re.IGNORECASE):
        raise InputError(f"Spark cannot read {path} from the web; download it first")
    logs: dict[str, str] = {}
    try:
        files = file_system(spark, path)
        exact = files.status(path)
        roots = [exact] if exact else [entry for entry in files.glob(path) if not _hidden(entry)]
        found = [part for root in roots for part in _walk(files, root, logs, nested=False)]
    except OSError as error:
        raise_if_store_fault(error, f"listing {path}")
        raise Unreachable(f"cannot reach {path} ({error}); check the path and its permissions") from error
    if not roots:
        raise Unreachable(f"nothing exists at {path}; check the path")
    if exact and not exact.is_dir and _hidden(exact):
        raise InputError(f"Spark passes over files named like {exact.name!r}; rename it")
    if not any(part.size for part, _ in found):
        raise InputError(f"{path} is empty; check the path")
    return Located(files, roots, [part for part, _ in found], any(nested for _, nested in found), logs)


def _walk(files: FileSystem, entry: Entry, logs: dict[str, str], *, nested: bool) -> Iterator[tuple[Entry, bool]]:
    """Each data file, and whether it is nested. Adds to `logs` the tables that it meets."""
    if not entry.is_dir:
        yield entry, nested
        return
    for child in files.children(entry.path):
        if child.name in _TABLE_LOGS:
            logs[entry.path] = _TABLE_LOGS[child.name]
        elif child.name.endswith(".metadata.json"):
            logs[entry.path.removesuffix("/metadata")] = "iceberg"
        elif child.name.endswith("._COPYING_"):
            raise InputError(f"{child.path} is still being copied; wait for it, or remove it")
        elif not _hidden(child):
            yield from _walk(files, child, logs, nested=nested or (child.is_dir and "=" not in child.name))


def _hidden(entry: Entry) -> bool:
    """Spark's own rule."""
    return entry.name.startswith(".") or (entry.name.startswith("_") and "=" not in entry.name)
