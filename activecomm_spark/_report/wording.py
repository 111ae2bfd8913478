"""Vertices and numbers as short, harmless text, for the terminal and for pages alike."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

LISTED = 10

# Characters that move a terminal's cursor, break a line, reorder the text around them or cannot be encoded.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(value: object, limit: int) -> str:
    """The value with control characters spelled out, in at most `limit` characters.

    The middle is what gets cut, because URLs differ at both ends.
    """
    text = _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(value))
    if len(text) <= limit:
        return text
    head = 2 * limit // 3
    return f"{text[:head]}...{text[head + 3 - limit :]}"


def labels(vertices: pa.Table) -> dict[str, str]:
    """What to call each vertex: its name, or else its id. Keyed by the id as text, whatever its type."""
    ids = [str(vertex) for vertex in vertices["id"].to_pylist()]
    names = vertices["name"].to_pylist() if "name" in vertices.column_names else ids
    return {vertex: name or vertex for vertex, name in zip(ids, names, strict=True)}


def first_few(ids: Sequence[Any], known: dict[str, str], width: int) -> str:
    """As many of the vertices as fit in `width` characters, and at least one."""
    text = ""
    for position, vertex in enumerate(ids):
        label = visible(known[str(vertex)], width)
        if position and len(text) + len(label) + 2 > width:
            return f"{text}, ..."
        text += f", {label}" if position else label
    return text


def number(value: float | None) -> str:
    """Whole numbers in full, others to three digits."""
    if value is None or value != value:
        return "-"
    if not isinstance(value, float):
        return f"{value:,}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def listing(names: Sequence[str], total: int | None = None) -> str:
    """The first few of `total` names, and how many more there are."""
    shown = names[:LISTED]
    more = (len(names) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lines of a table. The last column is free text, so wide characters in it shift nothing."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]).rstrip() for row in rows]
