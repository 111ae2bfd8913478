"""What a text file says about its graph: which columns are the ends, and whether edges have a direction."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from statistics import mode

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import (
    find_column,
    find_ends,
    find_weight,
    header_pair,
    listed,
    matched_as_text,
    mentions,
    usual_end,
)
from activecomm_spark._read.source import Source
from activecomm_spark._read.text.layout import Layout, says_undirected, sizes
from activecomm_spark._read.text.sniff import Sniffed, is_matrix_market
from activecomm_spark._read.text.values import is_number

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+[a-z-]*(?:weighted|signed|positive|dynamic)\b")
_ROW_NUMBERS = ("", "unnamed: 0")
_NEVER_AN_END = re.compile(r"(?i):?(?:type|weight|label)")
_SELDOM_AN_END = re.compile(r"(?i)~?id|index|row|no\.?|(?:edge|rel|row)_?id|year|day|.*(?:date|time|timestamp)")
_OF_AN_EDGE = re.compile(
    r"(?i)w|t|ts|n|wt|sign|cost|year|month|day|.*(?:weight|count|amount|value|rating|score|strength|length|distance"
    r"|capacity|frequency|duration|date|time|times|timestamp|_at|type|label|relation)"
)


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
    texts = [at for at in others if matched_as_text(source.where, names[at])]
    if (types := gephi_type(sniffed, source, ends)) is not None:
        texts.append(types)
    if source.time is not None:
        texts.append(find_column(names, source.time, "--time-col"))
    layout = replace(layout, two_sided=source.bipartite, ids=ends, weight=weight, others=others, texts=tuple(texts))
    needed = max(layout.columns) + 1
    if not layout.header and (chosen or _konect(sniffed)):  # then further fields may come and go
        return replace(layout, fewest=needed, most=None)
    return replace(layout, fewest=max(layout.fewest, needed))


def declared_undirected(sniffed: Sniffed) -> bool:
    """Refuses a file whose two columns number two separate sets of vertices."""
    layout = sniffed.layout
    shape = sizes(layout.top[-1]) if layout.size_line and is_matrix_market(sniffed.comments) else []
    id_spaces = set(re.findall(r"(?i):(?:START|END)_ID\((.+?)\)", " ".join(sniffed.names)))
    if (
        _konect(sniffed) == "bip"
        or (len(shape) == 3 and shape[0] != shape[1])
        or (layout.numeric and len(id_spaces) > 1)
    ):
        raise InputError(
            "declares a bipartite graph, in which 1 on the left is not 1 on the right; renumber one side, "
            "or pass --directed or --undirected to take equal ids for one vertex"
        )
    return bool(says_undirected(sniffed.comments))


def gephi_type(sniffed: Sniffed, source: Source, ends: Sequence[int]) -> int | None:
    """Gephi's column `Type`, which says Directed or Undirected on every row."""
    if source.directed is not None or [name.casefold() for name in sniffed.names].count("type") != 1:
        return None
    at = find_column(sniffed.names, "type", "")
    kinds = {row[at].casefold() for row in sniffed.rows if at < len(row)}
    return at if at not in ends and kinds & {"directed", "undirected"} else None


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
    if unlikely or (len(free) == 2 and (crossed or (width > 2 and _third_could_be_an_end(sniffed, first)))):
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


def _third_could_be_an_end(sniffed: Sniffed, first: int) -> bool:
    """As in `order,buyer,seller`, or `a likes b`."""
    rows = [row[first : first + 3] for row in sniffed.rows if len(row) > first + 2]
    if not rows:
        return False
    one, two, three = zip(*rows, strict=True)
    if not sniffed.named:
        joins = set(one) & set(three) or not any(re.search(r"\w", value) for value in two)
        return bool(joins) and not set(one) & set(two) and _sort_of(two) == "word"
    names = [name.casefold() for name in sniffed.names[first : first + 3]]
    if _OF_AN_EDGE.fullmatch(names[0]) or _OF_AN_EDGE.fullmatch(names[1]):
        return True
    if _OF_AN_EDGE.fullmatch(names[2]) or (names[0][:-1] == names[1][:-1] != names[2][:-1]) or names[:2] == ["0", "1"]:
        return False
    return not _sort_of(one) == _sort_of(two) != _sort_of(three)


def _sort_of(column: Sequence[str]) -> str:
    def sort(value: str) -> str:
        if is_number(value):
            return "whole" if re.fullmatch(r"[+-]?[0-9]+(?:\.0+)?", value) else "fraction"
        return "date" if re.fullmatch(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}(?:[ T].*)?", value) else "word"

    return mode(sort(value) if value else "" for value in column)


def _konect(sniffed: Sniffed) -> str | None:
    banner = _KONECT.match(sniffed.comments[0]) if sniffed.comments else None
    return banner[1] if banner else None
