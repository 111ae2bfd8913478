"""From bytes to lines, on the driver and the executors alike. Messages are to follow the file's name."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeAlias

import pyarrow as pa

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import LONGEST_LINE, TOO_LONG
from activecomm_spark._spark.store_faults import raise_if_store_fault

Bytes: TypeAlias = "io.BufferedReader[Any]"  # a stream that lets us look ahead

UNKNOWN_TO_SPARK = (".xz", ".zip")
NOT_DECODED = "name its encoding with --encoding, such as cp1252 for a CSV file from Excel on Windows"
_BY_MARK = {  # in this order, as one mark begins with another
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BZIP2_END = f"{0x177245385090:048b}"
_NO_TABLE = re.compile(r"(?i)(?:^|/)(?:$|\.|__macosx/|readme|licen[cs]e)")


def _only_table(file: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(file)
    names = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
    if len(names) != 1:
        raise InputError(f"holds {len(names)} files, not one table; unpack it, and give the file of the edges")
    return archive.open(names[0])


# By suffix, which is what Spark goes by: how the content begins, and what opens it.
PACKINGS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    ".gz": (rb"\x1f\x8b", gzip.open),
    ".bz2": (rb"BZh[1-9](?:1AY&SY|\x17rE8P)", bz2.open),
    ".zst": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", lambda file: pa.CompressedInputStream(file, "zstd")),
    ".xz": (rb"\xfd7zXZ", lzma.open),
    ".zip": (rb"PK\x03\x04", _only_table),
}


@contextmanager
def unpacked(name: str, file: Bytes) -> Iterator[Bytes]:
    """The content. A failure to read it, within the block, is blamed on the file."""
    start = file.peek(16)
    for suffix, (magic, _) in PACKINGS.items():
        if re.match(magic, start) and not name.endswith(suffix):
            raise InputError(f"is compressed as {suffix}, and the name must agree; rename it to end in {suffix}")
        if name.endswith(suffix) and not re.match(magic, start):
            raise InputError(f"is not compressed as {suffix}, and the name must agree; rename it without {suffix}")
    opener = next((opener for suffix, (_, opener) in PACKINGS.items() if name.endswith(suffix)), None)
    try:
        yield io.BufferedReader(opener(file)) if opener else file
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
        raise_if_store_fault(error, f"reading {name}")
        raise InputError(f"is corrupt or cut off ({error}); replace it") from error


def require_end_mark(file: IO[bytes]) -> None:
    """Hadoop reads bzip2 block by block, and may take the last whole block of a cut-off file for the end."""
    file.seek(-11, 2)
    if _BZIP2_END not in "".join(f"{byte:08b}" for byte in file.read(7)):  # a checksum follows
        raise InputError("is cut off; replace it")
    file.seek(0)


def encoding_of(content: Bytes, chosen: str | None) -> str:
    """By the byte-order mark, or as chosen, or else UTF-8."""
    try:
        name = codecs.lookup(chosen or "utf-8").name.removesuffix("-sig")
        "".encode(name)
    except LookupError:
        raise InputError(f"cannot be read as {chosen!r}; give --encoding a name such as cp1252") from None
    return next((marked for mark, marked in _BY_MARK.items() if content.peek(4).startswith(mark)), name)


def lines_of(content: Bytes, encoding: str) -> Iterator[str]:
    """Without their ends, and without the blank ones."""
    if content.peek(262)[257:262] == b"ustar":
        raise InputError("is a tar archive; unpack it, and give the file of the edges")
    text = io.TextIOWrapper(content, encoding)
    try:
        while line := text.readline(LONGEST_LINE + 2):
            if len(line := line.removesuffix("\n").removeprefix("\ufeff")) > LONGEST_LINE:
                raise InputError(TOO_LONG)
            if "\x00" in line:
                raise InputError(
                    "is binary, or text in a wide encoding; name its Spark source with --format, "
                    "or its encoding with --encoding, such as utf-16-le"
                )
            if line.strip(" \t"):
                yield line
    except UnicodeError as error:
        seen = (
            f", as in {error.object[max(error.start - 10, 0) :][:30]!r}"
            if isinstance(error, UnicodeDecodeError)
            else ""
        )
        raise InputError(f"is binary, cut off or not {encoding}{seen}; {NOT_DECODED}") from None
