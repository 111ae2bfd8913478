"""Files through classic Spark's own Hadoop client, with its settings and credentials."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from activecomm_spark._spark.files import Entry, FileSystem, escape_glob, file_system
from activecomm_spark._spark.session_kind import JavaError

_BYTES_PER_CALL = 8 << 20  # Py4J sends bytes as one line of Base64


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except JavaError as error:
        cause = str(error.java_exception.toString()).partition("\n")[0]
        kind = FileNotFoundError if cause.startswith("java.io.FileNotFoundException") else OSError
        raise kind(cause) from error
    except PySparkException as error:
        raise OSError(str(error).partition("\n")[0]) from error


class HadoopFiles(FileSystem):
    @_as_os_error()
    def __init__(self, spark: SparkSession, uri: str) -> None:
        session: Any = spark
        self._path = session._jvm.org.apache.hadoop.fs.Path
        self._read_exactly = session._jvm.org.apache.commons.io.IOUtils.toByteArray
        self._fs = self._path(uri).getFileSystem(session._jsparkSession.sessionState().newHadoopConf())
        # The driver's own disk is quicker without Py4J, and then gets no .crc beside each file.
        self._local = file_system(None, "file:/") if self._fs.getUri().getScheme() == "file" else None

    @staticmethod
    def _entries(statuses: Any) -> list[Entry]:
        entries = (Entry(s.getPath().toString(), s.isDirectory(), s.getLen()) for s in statuses or ())
        return sorted(entries, key=lambda entry: entry.path)

    @_as_os_error()
    def qualify(self, path: str) -> str:
        return self._fs.makeQualified(self._path(path)).toString()

    def status(self, path: str) -> Entry | None:
        with suppress(FileNotFoundError), _as_os_error():  # it may go between the two calls
            if self._fs.exists(at := self._path(path)):
                return self._entries([self._fs.getFileStatus(at)])[0]
        return None

    @_as_os_error()
    def children(self, folder: str) -> list[Entry]:
        return self._entries(self._fs.listStatus(self._path(folder)))

    @_as_os_error()
    def glob(self, pattern: str) -> list[Entry]:
        if escape_glob(pattern) == pattern:  # Hadoop's own search fails on a folder with a colon in its name
            return [entry] if (entry := self.status(pattern)) else []
        return self._entries(self._fs.globStatus(self._path(pattern)))

    @_as_os_error()
    def read_bytes(self, path: str, start: int = 0, length: int | None = None) -> bytes:
        if self._local:
            return self._local.read_bytes(self.qualify(path), start, length)
        size = self._fs.getFileStatus(self._path(path)).getLen()
        end = size if length is None else min(size, start + length)
        with closing(self._fs.open(self._path(path))) as stream:
            if 0 < start < end:
                stream.seek(start)
            steps = range(start, end, _BYTES_PER_CALL)
            return b"".join(self._read_exactly(stream, min(_BYTES_PER_CALL, end - at)) for at in steps)

    @_as_os_error()
    def write_bytes(self, path: str, data: bytes) -> None:
        if self._local:
            return self._local.write_bytes(self.qualify(path), data)
        with closing(self._fs.create(self._path(path), True)) as stream:
            for at in range(0, len(data), _BYTES_PER_CALL):
                stream.write(bytearray(data[at : at + _BYTES_PER_CALL]))

    @_as_os_error()
    def delete(self, path: str) -> None:
        if not self._fs.delete(self._path(path), True) and self.exists(path):
            raise OSError(f"cannot delete {path}")

    def delete_if_empty(self, folder: str) -> None:
        if self._local:
            return self._local.delete_if_empty(self.qualify(folder))
        with suppress(OSError), _as_os_error():
            self._fs.delete(self._path(folder), False)
