"""From bytes to lines: encoding and line ends. Messages are to follow the file's name."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass

from activecomm_spark._errors import InputError
from activecomm_spark._read.text.packing import LONGEST_LINE

TOO_LONG = f"has a line longer than {LONGEST_LINE >> 20} MiB; write one edge a line"
BINARY = "is binary, but not Parquet or ORC; give a text edge list, or name its Spark source with --format"

_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")  # in this order: one mark begins with another


@dataclass(frozen=True)
class Encoding:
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
        marked = next((wide for wide in _WIDE if _looks_wide(data, wide)), None)
    name = marked or name
    if name in _WIDE:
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


def _looks_wide(data: bytes, name: str) -> bool:
    text = data[:400].decode(name, "replace")
    return sum(char.isascii() and (char.isprintable() or char.isspace()) for char in text) > 0.6 * len(text)
