"""The run as the page's script reads it, within a budget. script/data.js gives the types."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._report.remarks import evidence, item_words
from activecomm_spark._run.tables import RingRun

# A browser reads a page of all these in a few seconds.
MOST_RINGS = 50_000
MOST_SUSPECTS = 10_000
TABLE_BYTES = 10_000_000  # for each of members, items and edges

_SHOWN = {
    "rings": "ring size items score internal_edges expected_edges leaving_edges density internal_weight "
    "first_time last_time known case status",
    "members": "ring id name ties degree known",
    "items": "ring item column members actors",
    "suspects": "id name rank ring reason",
}
_IDS = ("id", "item")  # always text, as a number in a script is exact only up to 2^53
_EXACT = 2**53


def page_data(run: RingRun) -> dict[str, Any]:
    settings, table = run.stats["settings"], run.stats.get("two_sided")
    rings = _shown(run.rings, "rings")[:MOST_RINGS]
    sentences = [evidence(row, run.stats) for row in rings.to_pylist()]

    members, with_members = _within_budget(_with_suspect_ranks(run), np.ones(rings.num_rows, bool))
    items, opens = None, with_members
    if run.items is not None:
        by_rarity = [("ring", "ascending"), ("members", "descending"), ("actors", "ascending")]
        items, opens = _within_budget(_shown(run.items, "items").sort_by(by_rarity), with_members)
    edges = run.edges
    if (columns := run.item_columns()) is not None:
        edges = edges.set_column(edges.column_names.index("column"), "column", columns)
    edges, with_evidence = _within_budget(_by_position(edges, members, items), opens)

    within = None if table is None else table.get("within_seconds")
    return {
        "rings": _columns(rings) | {"evidence": sentences},
        "members": _by_ring(members, with_members),
        "items": None if items is None else _by_ring(items, opens),
        "edges": _by_ring(edges, with_evidence),
        "suspects": None if run.suspects is None else _columns(_shown(run.suspects, "suspects")[:MOST_SUSPECTS]),
        "suspectCount": 0 if run.suspects is None else run.suspects.num_rows,
        "words": _words(run),
        "identifiers": settings.get("identifiers") or [],
        "asked": [str(outcome["id"]) for outcome in run.stats["rings"]["around"] or []],
        "weight": (settings.get("weight") or "weight") if "weight" in run.edges.column_names else None,
        "directed": run.items is None and settings["directed"],
        "within": None if within is None else 1000 * within,
        "integerIds": pa.types.is_integer(run.members["id"].type),
        "edgesWereCut": any(limit["option"] == "max_edges" for limit in run.stats["rings"]["limits"]),
        "isWhole": rings.num_rows == run.rings.num_rows and bool(opens.all()),
    }


def _words(run: RingRun) -> dict[str, str]:
    """What this kind of input calls its parts."""
    if run.items is None:
        return {"member": "member", "item": "item", "edge": "edge"}
    return {"member": "actor", "item": item_words(run.stats)[0], "edge": "tie"}


def _with_suspect_ranks(run: RingRun) -> pa.Table:
    members = _shown(run.members, "members")
    if run.suspects is None:
        return members
    place = pc.index_in(members["id"], run.suspects["id"].combine_chunks())
    return members.append_column("suspect_rank", run.suspects["rank"].take(place))


def _shown(table: pa.Table, name: str) -> pa.Table:
    return table.select([column for column in _SHOWN[name].split() if column in table.column_names])


def _within_budget(table: pa.Table, wanted: np.ndarray) -> tuple[pa.Table, np.ndarray]:
    """The rows of the wanted rings, each whole and in order while it fits; and which rings those are."""
    table = table.filter(pc.less(table["ring"], len(wanted)))
    ring = table["ring"].to_numpy()
    row_bytes = sum(_width(values) for values in table.drop_columns(["ring"]).columns)
    fits, room = wanted.copy(), TABLE_BYTES
    for at, size in enumerate(np.bincount(ring, row_bytes, len(wanted)).tolist()):
        fits[at] &= size <= room
        room -= size * fits[at]
    kept = np.flatnonzero(fits[ring])
    return table.take(kept[np.argsort(ring[kept], kind="stable")]), fits


def _width(values: pa.ChunkedArray) -> np.ndarray:
    """About the bytes of each in JSON."""
    text = _plain(values).cast(pa.string())
    return pc.binary_length(text).fill_null(4).to_numpy() + (3 if text.type == values.type else 1)


def _by_position(edges: pa.Table, members: pa.Table, items: pa.Table | None) -> pa.Table:
    """The edges with each end as its position among its ring's members, or items."""
    ends = edges.append_column("order", pa.array(np.arange(edges.num_rows)))
    targets = (members, "id") if items is None else (items, "item")
    for end, (vertices, id_column) in {"src": (members, "id"), "dst": targets}.items():
        ring = vertices["ring"].to_numpy()
        keys = {name: vertices[name] for name in ("ring", "column") if name in vertices.column_names}
        keys[end] = vertices[id_column]
        keys = {name: values.cast(edges[name].type) for name, values in keys.items()}
        places = pa.table(keys | {f"{end} at": np.arange(len(ring)) - np.searchsorted(ring, ring)})
        ends = ends.join(places, list(keys), join_type="inner")
    ends = ends.sort_by("order")
    rest = {name: ends[name] for name in ("weight", "time") if name in edges.column_names}
    return pa.table({"ring": ends["ring"], "src": ends["src at"], "dst": ends["dst at"], **rest})


def _by_ring(table: pa.Table, fits: np.ndarray) -> dict[str, Any]:
    return {
        "columns": _columns(table.drop_columns(["ring"])),
        "starts": np.searchsorted(table["ring"].to_numpy(), np.arange(len(fits) + 1)).tolist(),
        "missing": np.flatnonzero(~fits).tolist(),
    }


def _columns(table: pa.Table) -> dict[str, list[Any]]:
    return {
        name: values.cast(pa.string()).to_pylist() if name in _IDS else _as_json(_plain(values))
        for name, values in zip(table.column_names, table.columns, strict=True)
    }


def _plain(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """Times as milliseconds."""
    if not pa.types.is_timestamp(values.type):
        return values
    return values.cast(pa.timestamp("ms", values.type.tz), safe=False).cast(pa.int64())


def _as_json(values: pa.ChunkedArray) -> list[Any]:
    plain = values.to_pylist()
    if pa.types.is_floating(values.type):
        return [value if value is not None and math.isfinite(value) else None for value in plain]
    if pa.types.is_integer(values.type):
        return [str(value) if value is not None and abs(value) >= _EXACT else value for value in plain]
    return plain
