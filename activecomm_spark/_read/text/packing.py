"""Compressed files. Messages are to follow the file's name."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

import pyarrow as pa

from activecomm_spark._errors import InputError
from activecomm_spark._spark.store_faults import raise_if_store_fault

LONGEST_LINE = 1 << 20  # bytes
HEAD = LONGEST_LINE + (1 << 16)  # bytes: enough to show a line too long
UNKNOWN_TO_SPARK = (".xz", ".zip")

_BZIP2_END = f"{0x177245385090:048b}"
_NO_TABLE = re.compile(r"(?i)(?:^|/)(?:$|\.|__macosx/|readme|licen[cs]e)")


def _only_table(file: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(file)
    names = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
    if len(names) != 1:
        raise InputError(f"holds {len(names)} files, not one table; unpack it, and give the file of the edges")
    try:
        return archive.open(names[0])
    except RuntimeError as error:
        raise InputError(f"cannot be opened ({error}); unpack it first") from error


PACKINGS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    ".gz": (rb"\x1f\x8b", gzip.open),
    ".bz2": (rb"BZh[1-9](?:1AY&SY|\x17rE8P)", bz2.open),
    ".zst": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", lambda file: pa.CompressedInputStream(file, "zstd")),
    ".xz": (rb"\xfd7zXZ", lzma.open),
    ".zip": (rb"PK\x03\x04", _only_table),
}


def unpacked(name: str, file: IO[bytes]) -> Iterator[bytes]:
    """The content, in pieces of HEAD bytes."""
    start = file.read(16)
    file.seek(0)
    for suffix, (magic, _) in PACKINGS.items():
        if (packed := bool(re.match(magic, start))) != name.endswith(suffix):
            if packed and suffix == ".zip":
                raise InputError("is a zip archive or a workbook; name an archive .zip, and save a workbook as CSV")
            change = f"compressed as {suffix}, and the name must agree; rename it"
            raise InputError(f"is {change} to end in {suffix}" if packed else f"is not {change} without {suffix}")
    try:
        stream = next((opener(file) for suffix, (_, opener) in PACKINGS.items() if name.endswith(suffix)), file)
        while piece := stream.read(HEAD):
            yield piece
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise_if_store_fault(error, f"reading {name}")
        raise InputError(f"is corrupt or cut off ({error}); replace it") from error


def first_bytes(name: str, file: IO[bytes]) -> tuple[bytes, bool]:
    """The head of the content, and whether that is all of it."""
    data = next(unpacked(name, file), b"")
    if re.match(rb"(?s:.{257})ustar[\x00 ]|\x1f\x8b|PK\x03\x04", data):
        raise InputError("is a tar archive, or compressed twice; unpack it, and give the file of the edges")
    return data, len(data) < HEAD


def require_end_mark(file: IO[bytes]) -> None:
    """Hadoop reads bzip2 block by block, and may take the last whole block of a cut-off file for the end."""
    file.seek(-11, 2)
    if _BZIP2_END not in "".join(f"{byte:08b}" for byte in file.read(7)):  # a checksum follows
        raise InputError("is cut off; replace it")
