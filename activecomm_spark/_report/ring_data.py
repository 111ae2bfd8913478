"""A run of rings as the page's script reads it."""

from __future__ import annotations

import hashlib
import json
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._report import page_data
from activecomm_spark._report.page_data import by_set, columns, first_rows, packed, shown, whole_sets
from activecomm_spark._report.remarks import evidence, item_words
from activecomm_spark._run.tables import RingRun, with_columns

MOST_SUSPECTS = 10_000

_OF_RINGS = (
    "ring case size items score internal_edges expected_edges leaving_edges density internal_weight "
    "first_time last_time known cleared status"
)
_OF_MEMBERS = "set id name ties degree known cleared"
_OF_ITEMS = "set item column members actors first_time last_time"
_OF_SUSPECTS = "id name rank ring case first_listed steps known_neighbours reason nearest"
_BY_RARITY = [("set", "ascending"), ("members", "descending"), ("actors", "ascending")]


def ring_data(run: RingRun) -> dict[str, Any]:
    """`run` has its case numbers."""
    settings, table = run.stats["settings"], run.stats.get("two_sided")
    # On a first day all have entered, which is no news.
    of_rings = _OF_RINGS if run.day == 1 else f"{_OF_RINGS} entered left back"
    of_members = _OF_MEMBERS if run.day == 1 else f"{_OF_MEMBERS} newcomer"
    rings = shown(run.rings, of_rings)[: page_data.MOST_SETS]
    cases = rings["case"].to_pylist()

    members, with_members = whole_sets(shown(_with_suspect_ranks(run), f"{of_members} suspect_rank"), _all(rings))
    items, opens = None, with_members
    if run.items is not None:
        items, opens = whole_sets(shown(_as_sets(run.items), _OF_ITEMS).sort_by(_BY_RARITY), with_members)
    edges, with_evidence = whole_sets(_by_position(run, members, items), opens)

    within = None if table is None else table.get("within_seconds")
    return {
        "kind": "ring",
        "words": _words(run),
        "sets": columns(rings)
        | {
            "key": [f"case-{case}" for case in cases],
            "title": [f"Case {case}" for case in cases],
            "evidence": [evidence(row, run.stats) for row in rings.to_pylist()],
        },
        "setCount": run.rings.num_rows,
        "members": by_set(members, with_members),
        "items": None if items is None else by_set(items, opens),
        "packed": packed(edges=by_set(edges, with_evidence), **_suspects(run), **_given(run), **_gone(run)),
        "cut": _cut(run, rings),
        "integerIds": pa.types.is_integer(run.members["id"].type),
        "weight": (settings.get("weight") or "weight") if "weight" in run.edges.column_names else None,
        "directed": run.items is None and settings["directed"],
        "within": None if within is None else 1000 * within,
        "asked": [str(outcome["id"]) for outcome in run.stats["rings"]["around"] or []],
        "day": run.day,
        "nextCase": run.stats["cases"]["next"] if "cases" in run.stats else run.rings.num_rows,
        "digest": hashlib.sha256(json.dumps(run.stats, sort_keys=True, default=str).encode()).hexdigest()[:16],
    }


def _all(sets: pa.Table) -> np.ndarray:
    return np.ones(sets.num_rows, bool)


def _as_sets(table: pa.Table) -> pa.Table:
    return table.append_column("set", table["ring"])


def _words(run: RingRun) -> dict[str, str]:
    """What this kind of input calls its parts."""
    words = {"set": "ring", "sets": "rings", "ids": "suspects"}
    if run.items is None:
        return words | {"member": "member", "item": "item", "edge": "edge"}
    return words | {"member": "actor", "item": item_words(run.stats)[0], "edge": "tie"}


def _with_suspect_ranks(run: RingRun) -> pa.Table:
    members = _as_sets(run.members)
    if run.suspects is None:
        return members
    place = pc.index_in(members["id"], run.suspects["id"].combine_chunks())
    return members.append_column("suspect_rank", run.suspects["rank"].take(place))


def _by_position(run: RingRun, members: pa.Table, items: pa.Table | None) -> pa.Table:
    """The edges with each end as its position among its ring's members, or items."""
    edges, item_columns = _as_sets(run.edges), run.item_columns()
    ends = with_columns(edges.select(["set", "src", "dst"]), row=np.arange(edges.num_rows))
    if item_columns is not None:
        ends = ends.append_column("column", item_columns)
    targets = (members, "id") if items is None else (items, "item")
    for end, (vertices, id_column) in {"src": (members, "id"), "dst": targets}.items():
        place = vertices["set"].to_numpy()
        keys = {name: vertices[name] for name in ("set", "column") if name in vertices.column_names}
        keys[end] = vertices[id_column]
        keys = {name: values.cast(ends[name].type) for name, values in keys.items()}
        positions = pa.table(keys | {f"{end} at": np.arange(len(place)) - np.searchsorted(place, place)})
        ends = ends.join(positions, list(keys), join_type="inner")
    ends = ends.sort_by("row")

    rest = shown(edges, "set weight time")
    # These two mostly repeat what the item says.
    for name, usual in {"column": item_columns, "written": edges["dst"]}.items():
        if name in edges.column_names and pc.any(differs := pc.not_equal(edges[name], usual.cast(pa.string()))).as_py():
            rest = rest.append_column(name, pc.if_else(differs, edges[name], None))
    return with_columns(rest.take(ends["row"]), src=ends["src at"], dst=ends["dst at"])


def _cut(run: RingRun, rings: pa.Table) -> list[int]:
    """The rings of which `max_edges` left out some evidence."""
    if all(limit["option"] != "max_edges" for limit in run.stats["rings"]["limits"]):
        return []
    ends = [run.edges["src"], run.edges["dst"]]
    if run.items is None:
        ends = [pc.min_element_wise(*ends), pc.max_element_wise(*ends)]
    elif (item_columns := run.item_columns()) is not None:
        ends.append(item_columns)
    pairs = pa.table({"ring": run.edges["ring"]} | {str(at): end for at, end in enumerate(ends)})
    kept = np.bincount(pairs.group_by(pairs.column_names).aggregate([])["ring"].to_numpy(), minlength=len(rings))
    return np.flatnonzero(kept[: len(rings)] < rings["internal_edges"].to_numpy()).tolist()


def _suspects(run: RingRun) -> dict[str, Any]:
    if run.suspects is None:
        return {}
    suspects = shown(run.suspects, _OF_SUSPECTS)[:MOST_SUSPECTS]
    return {"suspects": columns(suspects), "suspectCount": run.suspects.num_rows}


def _given(run: RingRun) -> dict[str, Any]:
    """The known and cleared ids. Older folders have only the known ones that are in a ring."""
    if run.verdicts is None:
        return {"givenAreWhole": "known" not in run.stats}
    given = first_rows(shown(run.verdicts, "id name known cleared"))
    return {"given": columns(given), "givenAreWhole": len(given) == len(run.verdicts)}


def _gone(run: RingRun) -> dict[str, Any]:
    """The cases that have no ring in this run, with their members as last seen."""
    if run.remembered is None:
        return {}
    place = pc.dictionary_encode(run.remembered["case"].combine_chunks()).indices.to_numpy()
    _, first, sizes = np.unique(place, return_index=True, return_counts=True)
    cases = with_columns(shown(run.remembered, "case status last_seen").take(first), size=sizes)[: page_data.MOST_SETS]
    members = shown(with_columns(run.remembered, set=place), "set id name")
    return {"gone": columns(cases), "goneMembers": by_set(*whole_sets(members, _all(cases)))}
