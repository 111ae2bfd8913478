"""From a file, folder or glob to the files it stands for, and their format."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from os.path import commonpath
from urllib.parse import unquote

from pyspark.sql import SparkSession

from activecomm_spark._ambiguity import NOTHING, Accepted, Ambiguity
from activecomm_spark._errors import InputError, NoRows
from activecomm_spark._read.failures import about, shown
from activecomm_spark._read.listing import Listing
from activecomm_spark._read.table_logs import (
    LOG_FOLDERS,
    SINK,
    SINK_LOG,
    refuse_bare_files,
    require_current_root,
    require_no_table_above,
    table_format,
)
from activecomm_spark._read.text.decoding import UNKNOWN_TO_SPARK, Bytes, unpacked
from activecomm_spark._spark.files import Entry, FileSystem, escape_glob, file_system
from activecomm_spark._spark.server_files import server_files
from activecomm_spark._spark.store_faults import raise_if_store_fault

_NOT_EDGES = re.compile(r"(?i)/(?:readme|meta)(?:\.|$)|[\W_](?:nodes|vertices|index|labels)(?:[\W_]|$)")


class Unreachable(InputError):
    """Nothing is found at the path."""


@dataclass(frozen=True)
class Located(Listing):
    """Files that the driver can read."""

    files: FileSystem

    def recognise(self) -> str:
        part = next((part for part in self.parts if part.size), self.parts[0])
        return recognise(part.path, self.files.open(part))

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
        require_no_table_above(self.patterns, self.files.glob)


def recognise(path: str, file: Bytes) -> str:
    """The format, by content: a name may have no extension or a misleading one."""
    start = file.peek(64)[:64]
    is_binary = b"\x00" in start or b"\x15" in start or len(start) < 12
    if (start.startswith((b"PAR1", b"PARE")) and is_binary) or path.endswith(".parquet"):
        return "parquet"
    if start.startswith(b"ORC") and re.search(rb"[\x00\x02-\x08]", start):
        return "orc"
    if start.startswith(b"Obj\x01"):
        return "avro"
    if path.endswith(UNKNOWN_TO_SPARK):
        return "text"
    if start.startswith(b"PK\x03\x04"):
        return "workbook"
    with about(path), unpacked(path, file) as content:
        return "json" if re.match(rb'(\xef\xbb\xbf)?\s*\{\s*"', content.read(64)) else "text"


def locate(spark: SparkSession, path: str, accept: Accepted = NOTHING) -> Located:
    if re.match(r"https?://", path, re.IGNORECASE):
        raise InputError(f"Spark cannot read {path} from the web; download it first")
    with _reaching(path):
        files = file_system(spark, path)
        exact = files.status(path)
        roots = [exact] if exact else [entry for entry in files.glob(path) if not _hidden(entry)]
        patterns = [escape_glob(root.path) for root in roots]
        if len(roots) == 1 and roots[0].is_dir and (log := table_format(patterns[0], files.glob)):
            require_current_root(patterns[0], log, files.glob)
            return Located([roots[0].path], [], False, files, log=log)  # a connector takes no glob
        found = [part for root in roots for part in _walk(files, root, accept, nested=False, alone=len(roots) == 1)]
        if len(roots) == 1 and roots[0].is_dir and files.exists(f"{roots[0].path}/{SINK_LOG}"):
            committed = {shown(unquote(file)) for file in spark.read.text(patterns).inputFiles()}
            found = [(part, nested) for part, nested in found if shown(part.path) in committed]
    if not roots and os.path.exists(path) and not (meant := files.qualify(path)).startswith("file:"):
        raise Unreachable(f"{path} is on the driver's disk, but a path with no scheme means {meant}; copy it there")
    if not roots:
        raise Unreachable(f"nothing exists at {path}; check the path")
    if exact and not exact.is_dir and _hidden(exact):
        raise InputError(f"Spark passes over files named like {exact.name!r}; rename it")
    if not any(part.size for part, _ in found):
        raise NoRows(f"{path} is empty; check the path")
    return Located(patterns, [part for part, _ in found], any(nested for _, nested in found), files)


def locate_on_server(spark: SparkSession, path: str) -> Listing | None:
    """For a path that the driver does not reach, since a Connect server may. The sizes of its parts are not known."""

    def exists(pattern: str) -> bool:
        return server_files(spark, pattern) is not None

    with _reaching(path):
        if log := table_format(path, exists):
            require_current_root(path, log, exists)
            return Listing([path], [], nested=False, log=log)
        if (paths := server_files(spark, path)) is None:
            return None
        if not (folders := [escape_glob(it).split("/")[:-1] for it in paths]):
            raise NoRows(f"{path} is empty; check the path")
        # One pattern for each depth, however many folders there are.
        names = [set(level) - {None} for level in zip_longest(*folders)]
        require_no_table_above(["/".join(it.pop() if len(it) == 1 else "*" for it in names) + "/"], exists)
    partitioned = all("=" in folder[-1] for folder in folders)
    return Listing([path], [Entry(it, is_dir=False, size=0) for it in paths], nested=not partitioned)


def absolute(spark: SparkSession, path: str) -> str:
    """For a connector, which may take a relative path for a table's name. What names no folder stays as it is."""
    if re.match(r"/|[\w+.-]+:", path):
        return path
    with _reaching(path):
        found = file_system(spark, path).status(path)
    return found.path if found else path


@contextmanager
def _reaching(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise_if_store_fault(error, f"listing {path}")
        raise Unreachable(f"cannot reach {path} ({error}); check the path and its permissions") from error


def _walk(
    files: FileSystem, entry: Entry, accept: Accepted, *, nested: bool, alone: bool = False
) -> Iterator[tuple[Entry, bool]]:
    """Each data file, and whether it is nested. Spark heeds a stream's log only in a folder that is given `alone`."""
    if not entry.is_dir:
        yield entry, nested
        return
    children = files.children(entry.path)
    names = {child.name for child in children}
    if names.intersection(LOG_FOLDERS) and (format := table_format(escape_glob(entry.path), files.glob)):
        refuse_bare_files(entry.path, format)
    if SINK_LOG in names and not alone:
        refuse_bare_files(entry.path, SINK)
    if "_temporary" in names and "_SUCCESS" not in names:
        seen = f"{shown(entry.path)} has _temporary and no _SUCCESS, so its writer is still at work or has failed"
        accept.or_refuse(Ambiguity.UNFINISHED, seen, "wait for it, or write it again")
    for child in children:
        if child.name.endswith("._COPYING_"):
            raise InputError(f"{child.path} is still being copied; wait for it, or remove it")
        if not _hidden(child):
            yield from _walk(files, child, accept, nested=nested or (child.is_dir and "=" not in child.name))


def _hidden(entry: Entry) -> bool:
    """By Spark's own rule, or as the empty marker that Hadoop's older S3 clients leave for a folder."""
    name = entry.name
    return name.startswith(".") or (name.startswith("_") and "=" not in name) or name.endswith("_$folder$")
