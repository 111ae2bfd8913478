"""What a text file says about its graph: which columns to read, and whether its rows are edges at all."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from activecomm_spark._errors import InputError
from activecomm_spark._read.choose import Roles, choose_columns
from activecomm_spark._read.conditions import mentions, tests_as_text
from activecomm_spark._read.failures import about
from activecomm_spark._read.profiles import SAMPLE, profile_rows
from activecomm_spark._read.source import Source
from activecomm_spark._read.text.dialect import says_undirected, sizes
from activecomm_spark._read.text.fields import Row
from activecomm_spark._read.text.sniff import Sniffed, is_matrix_market
from activecomm_spark._read.text.values import is_number
from activecomm_spark._read.vocabulary import named_pairs

_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+[a-z-]*(?:weighted|signed|positive|dynamic)\b")


def plan_edges(sniffed: Sniffed, source: Source) -> tuple[Sniffed, Roles]:
    """With the columns to read set in the dialect. The role `type` is Gephi's Directed or Undirected on every row."""
    names, dialect = sniffed.names, sniffed.dialect
    if _konect(sniffed) or is_matrix_market(sniffed.comments):  # whose ends come first
        source = replace(source, src=source.src or 1, dst=source.dst or 2)
    chosen = source.src is not None and source.dst is not None
    if not chosen:
        with about(str(source.path)):
            _require_edge_list(sniffed, source)
    roles = choose_columns(names, source, lambda: profile_rows(names, sniffed.rows[:SAMPLE]))
    for at in (at for at, name in enumerate(names) if name.casefold() == "type" and at not in roles.values()):
        said = {cell.casefold() for row in sniffed.rows for cell in row[at : at + 1]}
        if source.directed is None and not source.bipartite and said & {"directed", "undirected"}:
            roles["type"] = at
    others = tuple(at for at, name in enumerate(names) if mentions(source.where, name))
    texts = [at for at in others if tests_as_text(source.where, names[at]) and at != roles.get("weight")]
    texts += [roles[role] for role in ("time", "type") if role in roles]
    ids = roles["src"], roles["dst"]
    dialect = replace(dialect, ids=ids, weight=roles.get("weight"), others=others, texts=tuple(texts))
    needed = max(dialect.columns) + 1
    if chosen and not dialect.header and not is_matrix_market(sniffed.comments):  # further fields may come and go
        return replace(sniffed, dialect=replace(dialect, fewest=needed, most=None)), roles
    return replace(sniffed, dialect=replace(dialect, fewest=max(dialect.fewest, needed))), roles


def declared_undirected(sniffed: Sniffed) -> bool:
    """Refuses a file whose two columns number two separate sets of vertices."""
    dialect = sniffed.dialect
    shape = sizes(dialect.top[-1]) if dialect.size_line and is_matrix_market(sniffed.comments) else []
    id_spaces = set(re.findall(r"(?i):(?:START|END)_ID\((.+?)\)", " ".join(sniffed.names)))
    if (
        _konect(sniffed) == "bip"
        or (len(shape) == 3 and shape[0] != shape[1])
        or (dialect.numeric and len(id_spaces) > 1)
    ):
        raise InputError(
            "declares a bipartite graph, in which 1 on the left is not 1 on the right; pass --bipartite, "
            "or --directed or --undirected to take equal ids for one vertex"
        )
    return bool(says_undirected(sniffed.comments))


def _require_edge_list(sniffed: Sniffed, source: Source) -> None:
    rows, named = sniffed.rows, named_pairs(sniffed.names)
    remedy = "write one edge a line, or pass --src-col and --dst-col if it has that"
    if not named and (_is_matrix(rows) or _is_matrix([row[1:] for row in rows], labelled=True)):
        raise InputError(f"looks like a dense adjacency matrix; {remedy}")
    if _is_adjacency_list(rows, further=not named and source.weight is None and source.time is None):
        raise InputError(f"looks like an adjacency list, with a vertex's neighbours on one line; {remedy}")


def _is_matrix(rows: Sequence[Row], *, labelled: bool = False) -> bool:
    """Numbers in no more rows than columns, with the diagonal or the zeros of a graph's matrix."""
    rows = [row[:-1] if row[-1:] == [""] else row for row in rows[:100]]
    width = len(rows[0]) if rows else 0
    if min(width, len(rows)) < 3 or not all(len(row) == width and all(map(is_number, row)) for row in rows):
        return False
    cells = [[float(cell.replace(",", ".")) for cell in row] for row in rows]
    if len(rows) > width:
        return not labelled and all(cell in (0, 1) for row in cells for cell in row) and width > 3
    diagonal, zeros = {row[at] for at, row in enumerate(cells)}, sum(row.count(0) for row in cells)
    symmetric = all(row[:at] == [other[at] for other in cells[:at]] for at, row in enumerate(cells))
    return diagonal == {0} or 2 * zeros > width * len(rows) or (symmetric and width > 3) or width > 100


def _is_adjacency_list(rows: Sequence[Row], *, further: bool) -> bool:
    """A row for each vertex, whose second field, or whose `further` fields, list other vertices."""
    vertices = {row[0].rstrip(":") for row in rows}
    if len(vertices) < max(len(rows), 2):
        return False
    numbered = all(map(str.isdecimal, vertices))
    inner = [re.findall(r"[^][{}(),;|'\s]+", row[1]) for row in rows if len(row) > 1 and row[1] not in vertices]
    listing = [ids for ids in inner if len(ids) > 1 and not (ids[1:] == ["0"] and len(inner) == len(rows))]
    if any(all(map(str.isdecimal, ids)) if numbered else vertices.issuperset(ids) for ids in listing):
        return True
    lists = [[cell for cell in row[1:] if cell] for row in rows]
    known, extra = vertices | {ids[0] for ids in lists if ids}, [cell for ids in lists for cell in ids[1:]]
    lengths = {len(ids) for ids in lists if ids}
    if not (further and extra) or any(len(set(ids)) < len(ids) for ids in lists):
        return all(row[0].endswith(":") for row in rows)
    among_ids = 2 * sum(cell in known for cell in extra) > len(extra)
    return (among_ids and lengths != {2}) or (len(lengths) > 2 and all(map(str.isdecimal, extra)))


def _konect(sniffed: Sniffed) -> str | None:
    banner = _KONECT.match(sniffed.comments[0]) if sniffed.comments else None
    return banner[1] if banner else None
