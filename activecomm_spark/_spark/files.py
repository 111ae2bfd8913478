"""Files at any URI, as the driver sees them: through Hadoop on classic Spark, through Arrow under Connect
or without Spark.

Paths are strings as Spark takes them, with no percent-escapes. Every failure is an OSError.
"""

from __future__ import annotations

import io
import os
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from typing import TYPE_CHECKING

from pyarrow import ArrowException
from pyarrow import fs as arrow

from activecomm_spark._spark import dbfs
from activecomm_spark._spark.seekable import Seekable

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_URI = re.compile(r"(?:(?P<scheme>[A-Za-z][\w+.-]+):(?://(?P<host>[^/]*)|(?=/)))?(?P<path>.*)", re.DOTALL)
_GLOB = re.compile(r"[\\*?\[\]{}]")


@dataclass(frozen=True)
class Entry:
    """A file or folder, under its qualified path."""

    path: str
    is_dir: bool
    size: int

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


def file_system(spark: SparkSession | None, uri: str) -> FileSystem:
    """The file system that holds `uri`. Without a session, PySpark is not even imported."""
    if spark is None:
        return _ArrowFiles(uri)
    from activecomm_spark._spark import hadoop_files, session_kind

    on_dbfs = _dbfs_path(uri)
    if on_dbfs and (mount := dbfs.mount_of(on_dbfs)) is not None:
        return _MountedFiles(mount)
    if session_kind.is_classic(spark):
        return hadoop_files.HadoopFiles(spark, uri)
    if on_dbfs:
        raise OSError(f"Python cannot open dbfs:{on_dbfs} on this compute; use a volume, as in /Volumes/…")
    return _ArrowFiles(uri)


def escape_glob(path: str) -> str:
    """The pattern that matches this path alone. Spark's readers take every path for a pattern."""
    return _GLOB.sub(r"\\\g<0>", path)


class FileSystem(ABC):
    """What reading and writing need of a file system."""

    @abstractmethod
    def qualify(self, path: str) -> str:
        """The absolute URI without `.`, `..` or a final slash, such as `file:/data/edges`."""

    @abstractmethod
    def status(self, path: str) -> Entry | None:
        """None where nothing exists."""

    @abstractmethod
    def children(self, folder: str) -> list[Entry]:
        """What a folder holds, sorted by name. FileNotFoundError if there is no such folder."""

    @abstractmethod
    def glob(self, pattern: str) -> list[Entry]:
        """What matches a pattern with `*`, `?`, `[a-z]` or `{a,b}`, sorted by path."""

    @abstractmethod
    def read_bytes(self, path: str, start: int = 0, length: int | None = None) -> bytes:
        """The file from `start`, to its end or for at most `length` bytes."""

    @abstractmethod
    def write_bytes(self, path: str, data: bytes) -> None:
        """Create or replace a file, and create the folders above it."""

    @abstractmethod
    def delete(self, path: str) -> None:
        """Remove a file, or a folder with all in it, if it exists."""

    @abstractmethod
    def delete_if_empty(self, folder: str) -> None:
        """Remove an empty folder, where the store can do so with no risk to a file that arrives meanwhile."""

    def open(self, file: Entry) -> io.BufferedReader:
        """For readers that seek, such as Arrow's and the decompressors."""
        return io.BufferedReader(Seekable(partial(self.read_bytes, file.path), file.size), 1 << 16)

    def exists(self, path: str) -> bool:
        return self.status(path) is not None

    def is_dir(self, path: str) -> bool:
        entry = self.status(path)
        return entry is not None and entry.is_dir


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except ArrowException as error:
        raise OSError(str(error).partition("\n")[0]) from error


class _ArrowFiles(FileSystem):
    """Uses the client's own disk and credentials, so client and server must both reach the path."""

    @_as_os_error()
    def __init__(self, uri: str) -> None:
        scheme, host, _ = _split(uri)
        self._local = scheme in (None, "file")
        if self._local:
            self._fs, self._root, self._prefix = arrow.LocalFileSystem(), "", "file:"
        else:
            known_as = "s3" if scheme in ("s3a", "s3n") else scheme
            self._fs, root = arrow.FileSystem.from_uri(f"{known_as}://{host or ''}/")
            self._root, self._prefix = root.rstrip("/"), f"{scheme}://{host or ''}"

    def _inner(self, path: str) -> str:
        tidy = os.path.abspath if self._local else os.path.normpath
        return self._root + tidy(_split(path)[2] or "/")

    def _entry(self, info: arrow.FileInfo) -> Entry:
        path = self._prefix + info.path.removeprefix(self._root)
        return Entry(path, info.type == arrow.FileType.Directory, info.size or 0)

    def qualify(self, path: str) -> str:
        return self._prefix + self._inner(path).removeprefix(self._root)

    @_as_os_error()
    def status(self, path: str) -> Entry | None:
        info = self._fs.get_file_info(self._inner(path))
        return None if info.type == arrow.FileType.NotFound else self._entry(info)

    @_as_os_error()
    def children(self, folder: str) -> list[Entry]:
        infos = self._fs.get_file_info(arrow.FileSelector(self._inner(folder)))
        return sorted(map(self._entry, infos), key=lambda entry: entry.path)

    def glob(self, pattern: str) -> list[Entry]:
        found = {entry for plain in _expand_braces(self.qualify(pattern)) for entry in self._match(plain)}
        return sorted(found, key=lambda entry: entry.path)

    def _match(self, pattern: str) -> list[Entry]:
        if not _GLOB.search(pattern):
            return [entry] if (entry := self.status(pattern)) else []
        parent, _, name = pattern.rpartition("/")
        name = re.sub(r"\\(.)", r"[\1]", name.replace("[^", "[!"))  # Hadoop's spelling to Python's
        folders = (entry.path for entry in self._match(parent + "/" * parent.endswith(":")) if entry.is_dir)
        return [child for folder in folders for child in self.children(folder) if fnmatchcase(child.name, name)]

    @_as_os_error()
    def read_bytes(self, path: str, start: int = 0, length: int | None = None) -> bytes:
        with self._fs.open_input_file(self._inner(path)) as file:
            left = file.size() - start
            return file.read_at(left if length is None else min(left, length), start) if left > 0 else b""

    @_as_os_error()
    def write_bytes(self, path: str, data: bytes) -> None:
        # Other stores need no folder made. On S3 that asks about the bucket, which a role for one prefix may not.
        if isinstance(self._fs, arrow.LocalFileSystem):
            folder, _, name = self.qualify(path).rpartition("/")
            self._fs.create_dir(self._inner(f"{folder}/"))
            self.delete(f"{folder}/.{name}.crc")  # Hadoop would hold the new bytes to the old checksum
        with self._fs.open_output_stream(self._inner(path), compression=None) as file:
            file.write(data)

    @_as_os_error()
    def delete(self, path: str) -> None:
        if entry := self.status(path):
            with suppress(FileNotFoundError):  # another process was quicker
                (self._fs.delete_dir if entry.is_dir else self._fs.delete_file)(self._inner(path))

    def delete_if_empty(self, folder: str) -> None:
        if isinstance(self._fs, arrow.LocalFileSystem):  # Arrow itself deletes a folder only with all in it
            with suppress(OSError):
                os.rmdir(self._inner(folder))


class _MountedFiles(_ArrowFiles):
    """Databricks' files: opened at their mount, and named as Spark names them."""

    def __init__(self, mount: str) -> None:
        self._fs, self._root, self._prefix = arrow.LocalFileSystem(), mount, "dbfs:"

    def _inner(self, path: str) -> str:
        if (inner := _dbfs_path(path)) is None:
            raise OSError(f"{path} is not under dbfs:")
        return self._root + inner


def _dbfs_path(uri: str) -> str | None:
    scheme, _, path = _split(uri)
    return dbfs.dbfs_path(scheme, path)


def _split(uri: str) -> tuple[str | None, str | None, str]:
    parts = _URI.fullmatch(uri)
    assert parts
    return parts["scheme"], parts["host"], parts["path"]


def _expand_braces(pattern: str) -> list[str]:
    group = re.search(r"(?<!\\)\{([^{}]*)\}", pattern)
    if not group:
        return [pattern]
    before, after = pattern[: group.start()], pattern[group.end() :]
    return [plain for choice in group[1].split(",") for plain in _expand_braces(before + choice + after)]
