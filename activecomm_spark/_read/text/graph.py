"""What a text file says about its graph: which columns are the ends, and whether edges have a direction."""

from __future__ import annotations

import re
from dataclasses import replace

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import (
    find_column,
    find_ends,
    find_weight,
    header_pair,
    listed,
    mentions,
    usual_end,
)
from activecomm_spark._read.source import Source
from activecomm_spark._read.text.layout import Layout, sizes
from activecomm_spark._read.text.sniff import Sniffed, is_matrix_market

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+[a-z-]*(?:weighted|signed|positive|dynamic)\b")
_UNDIRECTED = re.compile(
    r"(?i)\s*%+\s*MatrixMarket\b.*\b(?:symmetric|hermitian)\b|%\s*sym\s+\w|\s*[#%]+\s*undirected\b(?!\s*[:=]\s*(?:f|n|0))"
)
_ROW_NUMBERS = ("", "unnamed: 0")
_NEVER_AN_END = re.compile(r"(?i):?(?:type|weight|label)")
_SELDOM_AN_END = re.compile(r"(?i)~?id|index|row|no\.?|(?:edge|rel|row)_?id|year|day|.*(?:date|time|timestamp)")


def edge_layout(sniffed: Sniffed, source: Source) -> Layout:
    """The layout with the columns to read."""
    names, layout = sniffed.names, sniffed.layout
    chosen = source.src is not None and source.dst is not None
    if chosen:
        ends = find_ends(names, source.src, source.dst)
    else:
        src, dst = _default_ends(sniffed, source)
        ends = find_ends(
            names,
            src + 1 if source.src is None else source.src,
            dst + 1 if source.dst is None else source.dst,
        )
    weight = find_weight(names, source.weight, ends)
    others = tuple(at for at, name in enumerate(names) if mentions(source.where, name))
    layout = replace(layout, ids=ends, weight=weight, others=others, texts=_gephi_type(sniffed, source, ends))
    needed = max(layout.columns) + 1
    if not layout.header and (chosen or _konect(sniffed)):  # then further fields may come and go
        return replace(layout, fewest=needed, most=None)
    return replace(layout, fewest=max(layout.fewest, needed))


def declared_undirected(sniffed: Sniffed) -> bool:
    """Refuses a file whose two columns number two separate sets of vertices."""
    layout = sniffed.layout
    shape = sizes(layout.top[-1]) if layout.size_line and is_matrix_market(sniffed.comments) else []
    if _konect(sniffed) == "bip" or (len(shape) == 3 and shape[0] != shape[1]):
        raise InputError(
            "declares a bipartite graph, in which 1 on the left is not 1 on the right; renumber one side, "
            "or pass --directed or --undirected to take equal ids for one vertex"
        )
    return any(map(_UNDIRECTED.match, sniffed.comments))


def _default_ends(sniffed: Sniffed, source: Source) -> tuple[int, int]:
    names = sniffed.names
    if pair := header_pair(names):
        return pair
    first = int(len(names) > 2 and names[0].casefold() in _ROW_NUMBERS)
    width = sum(map(bool, names[first:]))
    free = [at for at, choice in ((first, source.src), (first + 1, source.dst)) if choice is None]
    unlikely = any(
        _NEVER_AN_END.fullmatch(names[at]) or (width > 2 and _SELDOM_AN_END.fullmatch(names[at])) for at in free
    )
    crossed = usual_end(names, 0) == first + 1 or usual_end(names, 1) == first
    if unlikely or (crossed and len(free) == 2):
        raise InputError(
            f"it is unclear which of the columns {listed(names)} are the ends; pass --src-col and --dst-col"
        )
    if (
        width > 3
        and sniffed.rows
        and all({"0", "1"}.issuperset(row[1:]) for row in sniffed.rows)
        and len(sniffed.rows) > 3
    ):
        raise InputError(
            "the rows look like an adjacency matrix; write one edge a line, or pass --src-col and --dst-col"
        )
    return first, first + 1


def _gephi_type(sniffed: Sniffed, source: Source, ends: tuple[int, int]) -> tuple[int, ...]:
    """Gephi's column `Type`, which says Directed or Undirected on every row."""
    if source.directed is not None or [name.casefold() for name in sniffed.names].count("type") != 1:
        return ()
    at = find_column(sniffed.names, "type", "")
    kinds = {row[at].casefold() for row in sniffed.rows}
    return (at,) if at not in ends and "undirected" in kinds else ()


def _konect(sniffed: Sniffed) -> str | None:
    banner = _KONECT.match(sniffed.comments[0]) if sniffed.comments else None
    return banner[1] if banner else None
