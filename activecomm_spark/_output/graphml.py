"""Rings or communities as GraphML that Gephi and Neo4j take whole.

Gephi merges the edges of one pair, so a pair has a single edge, which lists its rows. Neo4j's APOC takes an edge's
first datum for its type, and a node's labels from the key `labels`. NetworkX cannot name keys so.
"""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime, timezone
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

import pyarrow as pa

from activecomm_spark._report.remarks import completion_notes, item_label, limit_notes
from activecomm_spark._run.tables import RingRun, Run

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # not even as references
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string"}
_KEYS_OF_APOC = {("node", "labels"), ("edge", "label")}

_Row = dict[str, Any]


class _Element(NamedTuple):
    tag: str  # node or edge
    attributes: dict[str, str]
    data: _Row


class _NodeIds:
    """A member's node is its id, wherever XML can hold that. Any other node gets a name that is still free."""

    def __init__(self, members: pa.Table) -> None:
        texts = {member: str(member) for member in members["id"].to_pylist()}
        self._taken = set(texts.values())
        self.of_member = {key: self.unused(text) if _NOT_XML.search(text) else text for key, text in texts.items()}

    def unused(self, name: str) -> str:
        name = _plain(name)
        while name in self._taken:
            name += "~"
        self._taken.add(name)
        return name


def encode(run: RingRun | Run) -> bytes:
    if isinstance(run, Run):
        return _document(_of_communities(run), directed=False)
    # Of a two-sided table, the edges run from actor to item.
    directed = run.items is not None or run.stats["settings"]["directed"]
    return _document(_of_rings(run, directed), directed)


def cautions(run: RingRun | Run) -> list[str]:
    """A drawing does not show that a limit cut its edges."""
    if isinstance(run, RingRun):
        return limit_notes(run)
    notes = completion_notes(run)
    if "members" in run.stats and run.stats["members"]["links_cut"]:
        notes.append("The run reached its limit on links, so the least alike members beyond the top Q have none here.")
    return notes


def _of_communities(run: Run) -> Iterator[_Element]:
    """A run keeps both directions of a pair together, so an edge has none."""
    assert run.communities is not None
    assert run.links is not None
    members = run.whole_members
    ids = _NodeIds(members)
    kinds = {row["community"]: row.get("kind") for row in _rows(run.communities)}
    for row in _rows(members):
        row["community_kind"] = kinds[row["community"]]
        yield _member(ids, row, _data(row, "community", "community_kind", "rank", "likeness"))

    links, top = run.links.tocoo(), run.vertices["id"]
    tables = [pa.table({"member": top.take(links.row), "joined": top.take(links.col), "edges": links.data})]
    if run.member_links is not None:
        tables.append(run.member_links)
    for number, row in enumerate(chain.from_iterable(map(_rows, tables))):
        if row["member"] in ids.of_member and row["joined"] in ids.of_member:
            ends = {"source": ids.of_member[row["member"]], "target": ids.of_member[row["joined"]]}
            yield _Element("edge", {"id": f"e{number}", **ends}, {"label": "LINKS", "weight": row["edges"]})


def _of_rings(run: RingRun, directed: bool) -> Iterator[_Element]:
    ids = _NodeIds(run.members)
    of_ring = {row["ring"]: _data(row, "case", "status") for row in _rows(run.rings)}
    for row in _rows(run.members):
        yield _member(ids, row, _data(row, "ring", "ties", "degree", "known") | of_ring[row["ring"]])

    items = {}
    for row in () if run.items is None else _rows(run.items):
        if (key := (row.get("column"), row["item"])) not in items:  # one that two rings share joins them
            items[key] = ids.unused(f"item:{item_label(row)}")
            row |= {"labels": ":Item", "kind": "item", "label": item_label(row), "value": str(row["item"])}
            data = _data(row, "labels", "kind", "label", "value", "column", "ring", "actors")
            yield _Element("node", {"id": items[key]}, data)

    rows_of_pair = defaultdict(list)
    columns = run.item_columns()
    for row in _rows(run.edges if columns is None else run.edges.append_column("item_column", columns)):
        target = ids.of_member[row["dst"]] if run.items is None else items[row.get("item_column"), row["dst"]]
        pair = ids.of_member[row["src"]], target
        rows_of_pair[pair if directed else tuple(sorted(pair))].append(row)
    for number, ((source, target), rows) in enumerate(rows_of_pair.items()):
        data = {"label": "LINKS" if run.items is None else "HAS"} | _data(rows[0], "ring") | _together(rows)
        yield _Element("edge", {"id": f"e{number}", "source": source, "target": target}, data)


def _member(ids: _NodeIds, row: _Row, about: _Row) -> _Element:
    text = str(row["id"])
    row |= {"labels": ":Member", "kind": "member", "label": row.get("name") or text, "value": text}
    data = _data(row, "labels", "kind", "label", "value", "name") | about
    return _Element("node", {"id": ids.of_member[row["id"]]}, data)


def _together(rows: list[_Row]) -> _Row:
    """What the rows of one pair add up to. With times, each row's time and weight are listed too, in one order."""
    weights = [row["weight"] for row in rows if row.get("weight") is not None]
    times = [row["time"] for row in rows if row.get("time") is not None]
    together = {
        "column": _distinct(rows, "column"),
        "written": _distinct(rows, "written"),
        "weight": sum(weights) if weights else None,
        "time": min(times, default=None),
        "last_time": max(times, default=None),
    }
    if times:
        together |= {"rows": len(rows), "times": _listed(_plain(row["time"]) for row in rows)}
        if weights:
            together["weights"] = _listed(row["weight"] for row in rows)
    return _data(together, *together)


def _distinct(rows: list[_Row], name: str) -> str | None:
    return " | ".join(sorted({row[name] for row in rows if row.get(name) is not None})) or None


def _listed(values: Iterable[object]) -> str:
    return " ".join("null" if value is None else str(value) for value in values)


def _document(elements: Iterable[_Element], directed: bool) -> bytes:
    from lxml import etree  # type: ignore[import-untyped]  # here, as no other command needs it

    # The keys stand first in the file, but are known only once every element has been seen.
    body, keys = io.BytesIO(), {}
    for tag, attributes, data in elements:
        element = etree.Element(tag, attributes)
        for name, value in data.items():
            key = name if (tag, name) in _KEYS_OF_APOC else f"{tag}_{name}"
            keys[key] = {"id": key, "for": tag, "attr.name": name, "attr.type": _TYPES[type(value)]}
            text = str(value).lower() if isinstance(value, bool) else str(value)
            etree.SubElement(element, "data", key=key).text = text
        body.write(b"\n" + etree.tostring(element, encoding="utf-8"))

    file = io.BytesIO()
    with etree.xmlfile(file, encoding="utf-8") as xml:
        xml.write_declaration()
        with xml.element("graphml", xmlns=_NAMESPACE):
            for declared in keys.values():
                xml.write("\n", etree.Element("key", declared))
            with xml.element("graph", id="activecomm-spark", edgedefault="directed" if directed else "undirected"):
                xml.flush()
                file.write(body.getbuffer())
    return file.getvalue()


def _rows(table: pa.Table) -> Iterator[_Row]:
    for batch in table.to_batches(10_000):
        yield from batch.to_pylist()


def _data(row: Mapping[str, Any], *names: str) -> _Row:
    return {name: _plain(row[name]) for name in names if row.get(name) is not None}


def _plain(value: Any) -> Any:
    """As one of GraphML's types, which have no time and no decimal."""
    if isinstance(value, datetime):
        in_utc = value if value.tzinfo is None else value.astimezone(timezone.utc)
        return in_utc.replace(tzinfo=None).isoformat() + "Z"
    if isinstance(value, str):
        return _NOT_XML.sub(lambda match: match[0].encode("unicode_escape").decode(), value)
    return float(value) if isinstance(value, Decimal) else value
