"""From bytes to lines: compression, encoding and line ends. Messages are to follow the file's name."""

import bz2
import codecs
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

import pyarrow as pa

from activecomm_spark._errors import InputError
from activecomm_spark._spark.store_faults import raise_if_store_fault

LONGEST_LINE = 1 << 20  # bytes
HEAD = LONGEST_LINE + (1 << 16)  # bytes: enough to show a line too long
UNKNOWN_TO_SPARK = (".xz", ".zip")
TOO_LONG = f"has a line longer than {LONGEST_LINE >> 20} MiB; write one edge a line"
BINARY = "is binary, but not Parquet or ORC; give a text edge list, or name its Spark source with --format"
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")  # in this order: one mark begins with another
_BZIP2_END = f"{0x177245385090:048b}"
_NO_TABLE = re.compile(r"(?i)(?:^|/)(?:$|\.|__macosx/|readme|licen[cs]e)")


def _only_table(file: IO[bytes]) -> IO[bytes]:
    archive = zipfile.ZipFile(file)
    names = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
    if len(names) != 1:
        raise InputError(f"holds {len(names)} files, not one table; unpack it, and give the file of the edges")
    return archive.open(names[0])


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
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError) as error:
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


class Encoding(NamedTuple):
    name: str | None = None  # None: UTF-8, or Windows-1252 where that fails
    line_end: bytes | None = None  # for the wide encodings, whose line ends Spark must be told

    def decoder(self) -> codecs.IncrementalDecoder:
        """Keeps bad bytes as surrogates, for they matter only in the columns that are read."""
        return codecs.getincrementaldecoder(self.name or "utf-8")("surrogateescape")


def recognise_encoding(data: bytes, chosen: str | None) -> Encoding:
    """By the byte-order mark, by the user's choice, or by the zero bytes of UTF-16."""
    try:
        name = None if chosen is None else codecs.lookup(chosen).name.removesuffix("-sig")
        "\n".encode(name or "utf-8")
    except LookupError:
        raise InputError(f"cannot be read as {chosen!r}; give --encoding a name such as cp1252") from None
    if data.startswith(codecs.BOM_UTF8):
        return Encoding("utf-8")
    marked = next((wide for wide in _WIDE if data.startswith("\ufeff".encode(wide))), None)
    if not marked and name in (None, "utf-16", "utf-32") and b"\x00" in data[:400]:
        texts = {wide: data[:400].decode(wide, "replace") for wide in _WIDE}
        marked = next((wide for wide, it in texts.items() if len(re.findall("[\t-\r -~]", it)) > 0.6 * len(it)), None)
    if (name := marked or name) in _WIDE:
        feed, back = "\n".encode(name), "\r".encode(name)
        return Encoding(name, back if back in data and "\n" not in data.decode(name, "ignore") else feed)
    if name and "\n,".encode(name) != b"\n,":
        raise InputError(f"cannot be read as {name}; check --encoding, or save it as UTF-8")
    return Encoding(name)


def head_lines(data: bytes, whole: bool, encoding: Encoding) -> list[str]:
    """The whole lines of a head, without the blank ones."""
    try:
        text = encoding.decoder().decode(data)
    except UnicodeError:
        raise InputError(f"is not valid {encoding.name}; name its encoding with --encoding") from None
    if "\x00" in text or len(re.findall("[\x04-\x08\x0e-\x19]", text[:1000])) > 10:
        raise InputError(BINARY)
    if max(map(len, re.split(rb"[\r\n]", data))) > LONGEST_LINE:
        raise InputError(TOO_LONG)
    lines = tidy(text).split("\n")
    return [line for line in (lines if whole else lines[:-1]) if line.strip(" \t")]


def tidy(text: str) -> str:
    """One kind of line end, and no byte-order marks, of which joined files have several."""
    return text.replace("\r", "\n").replace("\n\ufeff", "\n").removeprefix("\ufeff")


def looks_western(text: str) -> bool:
    """Whether text that failed as UTF-8 has the few accents of Windows-1252, and not another script."""
    bad = len(re.findall("[\udc80-\udcff]", text))
    partly_utf8 = bad < sum(not char.isascii() for char in text)
    raw = text.encode("utf-8", "surrogateescape")
    unlike = re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", raw)
    return not (partly_utf8 or unlike or bad > max(3, len(text) / 2))
