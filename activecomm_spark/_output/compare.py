"""What changed between two runs: clusters (communities, or rings) matched by their members, never by their numbers.

Two clusters can match when they share more than half of the smaller one. Such pairs are taken in order
of most members shared, each cluster once. So the largest part of a split or a merger carries the cluster on,
and the other parts are new or gone, with a pointer to where most of their members were or went.
A ring is never gone for want of looking: where the newer run could not see it, it is unchecked.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._output.coverage import out_of_view
from activecomm_spark._report.remarks import limit_notes
from activecomm_spark._report.wording import aligned, first_few, labels, visible
from activecomm_spark._run.tables import AnyRun, RingRun

STATUSES = ("new", "returned", "gone", "grown", "shrunk", "steady", "unchecked")
_ROWS_A_STATUS = 20
_MEMBERS_WIDTH = 50
# These say where the edges came from, not how clusters were found.
_COLUMN_SETTINGS = ("src", "dst", "time")

_Members = dict[int, list[Any]]  # each cluster's ids, leading member first


class _Findings(NamedTuple):
    members: pa.Table  # `id`, perhaps `name`, and the cluster's number
    one: str  # what a cluster is called, which is also that column's name
    many: str


def compare_runs(old: AnyRun, new: AnyRun) -> pa.Table:
    """One row a cluster, in the order of `STATUSES`; docs/output.md has the columns."""
    earlier, later = _findings(old, new)
    id_type = common_type(earlier.members["id"].type, later.members["id"].type)
    before, after = _members(earlier, id_type), _members(later, id_type)
    was_in = {vertex: cluster for cluster, ids in before.items() for vertex in ids}
    shared = Counter((was_in[v], cluster) for cluster, ids in after.items() for v in ids if v in was_in)
    successor = match(shared, _sizes(before), _sizes(after))
    # A majority is unique, so each cluster has at most one of these.
    came_from = {b: a for (a, b), count in shared.items() if 2 * count > len(after[b])}
    went_to = {a: b for (a, b), count in shared.items() if 2 * count > len(before[a])}

    rows = [_change(a, before[a], b, after[b]) for a, b in sorted(successor.items(), key=lambda ab: ab[1])]
    for b in sorted(after.keys() - successor.values()):
        rows.append(_change(None, [], b, after[b]) | {"split_from": came_from.get(b)})
    unseen = out_of_view(old, new) if isinstance(old, RingRun) and isinstance(new, RingRun) else set()
    for a in sorted(before.keys() - successor.keys()):
        change = _change(a, before[a], None, []) | {"merged_into": went_to.get(a)}
        if a in unseen and a not in went_to:
            change |= {"status": "unchecked", "left": []}
        rows.append(change)
    schema = _schema(id_type)
    if isinstance(old, RingRun) and isinstance(new, RingRun):
        _add_cases(rows, old.numbered(), new.numbered())
        schema = pa.schema([*schema, ("old_case", pa.int64()), ("new_case", pa.int64())])
    rows.sort(key=lambda row: STATUSES.index(row["status"]))
    table = pa.Table.from_pylist(rows, schema)
    return table.rename_columns([name.replace("cluster", later.one) for name in table.column_names])


def count_statuses(statuses: Iterable[str]) -> dict[str, int]:
    """Most runs need no word of the returned or the unchecked."""
    counts = Counter(statuses)
    return {status: counts[status] for status in STATUSES if counts[status] or status not in ("returned", "unchecked")}


def comparison_text(old: AnyRun, new: AnyRun) -> str:
    """The comparison for a terminal: a count of each status, then the clusters whose members changed."""
    changes = compare_runs(old, new).to_pylist()
    earlier, later = _findings(old, new)
    known = _labels_of_both(earlier.members, later.members)
    counts = ", ".join(f"{count:,} {status}" for status, count in count_statuses(c["status"] for c in changes).items())
    lines = [f"{later.many.capitalize()}: {counts}"]
    header = ["status", "old", "new", "size", "change"]
    if later.one == "ring":
        header.insert(1, "case")
    rows, notes = [header], []
    for status in STATUSES:
        moved = [c for c in changes if c["status"] == status and (c["entered"] or c["left"] or status == "unchecked")]
        rows += [_text_row(change, later.one, known) for change in moved[:_ROWS_A_STATUS]]
        if len(moved) > _ROWS_A_STATUS:
            notes.append(f"... and {len(moved) - _ROWS_A_STATUS:,} more {status}")
    lines += aligned(rows) if len(rows) > 1 else [f"Every {later.one} has the same members as before."]
    return "\n".join([*lines, *notes, *_cautions(old, new, later.many)])


def _findings(old: AnyRun, new: AnyRun) -> tuple[_Findings, _Findings]:
    # Beside a run that holds only its top vertices, every whole community would seem to have grown.
    both_whole = old.members is not None and new.members is not None

    def found_by(age: str, run: AnyRun) -> _Findings:
        if isinstance(run, RingRun):
            return _Findings(run.members, "ring", "rings")
        if run.communities is None:
            command = run.stats["command"]
            raise InputError(f"the {age} run has nothing to compare; make it with rings or detect, not {command}")
        members = run.whole_members if both_whole else run.vertices
        if (leftover := run.stats.get("clustering", {}).get("leftover")) is not None:
            members = members.filter(pc.not_equal(members["community"], leftover))
        return _Findings(members, "community", "communities")

    earlier, later = found_by("old", old), found_by("new", new)
    if earlier.one != later.one:
        raise InputError(
            f"the old run holds {earlier.many} and the new one {later.many}, which are found in different ways; "
            "compare two runs of rings, or two of detect"
        )
    return earlier, later


def common_type(*types: pa.DataType) -> pa.DataType:
    """A type that holds the ids of several runs, so that 7 in one is 7 or "7" in another, but not "007"."""
    if len(set(types)) == 1:
        return types[0]
    if all(map(pa.types.is_signed_integer, types)):
        return pa.int64()
    if all(pa.types.is_integer(kind) or pa.types.is_decimal(kind) for kind in types):
        return pa.decimal128(38, 0)
    return pa.string()


def _members(found: _Findings, id_type: pa.DataType) -> _Members:
    members: _Members = {}
    ids = found.members["id"].cast(id_type).to_pylist()
    for vertex, cluster in zip(ids, found.members[found.one].to_pylist(), strict=True):
        members.setdefault(cluster, []).append(vertex)
    return members


def _sizes(members: _Members) -> dict[int, int]:
    return {cluster: len(ids) for cluster, ids in members.items()}


def match(shared: Counter[tuple[int, int]], before: Mapping[int, int], after: Mapping[int, int]) -> dict[int, int]:
    """The new cluster that carries each old one on, given their sizes. Equals go to the closer fit, then by number."""
    pairs = [
        (-count, before[a] + after[b], a, b) for (a, b), count in shared.items() if 2 * count > min(before[a], after[b])
    ]
    successor: dict[int, int] = {}
    taken = set()
    for _, _, a, b in sorted(pairs):
        if a not in successor and b not in taken:
            successor[a] = b
            taken.add(b)
    return successor


def _change(a: int | None, before: list[Any], b: int | None, after: list[Any]) -> dict[str, Any]:
    stayed = set(before) & set(after)
    unmatched = "new" if after else "gone"
    return {
        "status": status_by_size(len(before), len(after)) if stayed else unmatched,
        "old_cluster": a,
        "new_cluster": b,
        "old_size": len(before),
        "new_size": len(after),
        "overlap": len(stayed) / (len(before) + len(after) - len(stayed)),
        "entered": [vertex for vertex in after if vertex not in stayed],
        "left": [vertex for vertex in before if vertex not in stayed],
    }


def status_by_size(before: int, after: int) -> str:
    if after == before:
        return "steady"
    return "grown" if after > before else "shrunk"


def _add_cases(changes: list[dict[str, Any]], old: RingRun, new: RingRun) -> None:
    old_cases, new_cases = (dict(enumerate(run.rings["case"].to_pylist())) for run in (old, new))
    # Along a chain, a number that the older run had used already is that of a case which has been away.
    used = old.stats["cases"]["next"] if "cases" in old.stats else len(old_cases)
    for change in changes:
        change["old_case"] = old_cases.get(change["old_cluster"])
        change["new_case"] = new_cases.get(change["new_cluster"])
        if change["status"] == "new" and new.day > old.day and change["new_case"] < used:
            change["status"] = "returned"


def _schema(id_type: pa.DataType) -> pa.Schema:
    return pa.schema(
        {
            "status": pa.string(),
            "old_cluster": pa.int32(),
            "new_cluster": pa.int32(),
            "old_size": pa.int64(),
            "new_size": pa.int64(),
            "overlap": pa.float64(),
            "entered": pa.list_(id_type),
            "left": pa.list_(id_type),
            "split_from": pa.int32(),
            "merged_into": pa.int32(),
        }
    )


def _labels_of_both(old: pa.Table, new: pa.Table) -> dict[str, str]:
    """The newer name of each vertex, or the older where only that run has one."""
    known = labels(old)
    for vertex, label in labels(new).items():
        if label != vertex or vertex not in known:
            known[vertex] = label
    return known


def _text_row(change: dict[str, Any], cluster: str, known: dict[str, str]) -> list[str]:
    parts = []
    if change["split_from"] is not None:
        parts.append(f"split from old {change['split_from']}")
    if change["merged_into"] is not None:
        parts.append(f"merged into new {change['merged_into']}")
    for way in ("entered", "left"):
        if change[way]:
            parts.append(f"{len(change[way]):,} {way}: {first_few(change[way], known, _MEMBERS_WIDTH)}")
    numbers = ["-" if change[key] is None else str(change[key]) for key in (f"old_{cluster}", f"new_{cluster}")]
    if cluster == "ring":
        cases = dict.fromkeys(str(change[key]) for key in ("old_case", "new_case") if change[key] is not None)
        numbers.insert(0, " -> ".join(cases))
    new_size = "?" if change["status"] == "unchecked" else f"{change['new_size']:,}"
    return [change["status"], *numbers, f"{change['old_size']:,} -> {new_size}", "; ".join(parts)]


def _cautions(old: AnyRun, new: AnyRun, clusters: str) -> list[str]:
    """What, apart from the data, may have caused a change."""
    before, after = old.stats["settings"], new.stats["settings"]
    differences = [
        visible(f"{key} {before[key]} -> {after[key]}", 80)
        for key in before
        if key in after and key not in _COLUMN_SETTINGS and before[key] != after[key]
    ]
    cautions = []
    if differences:
        cautions.append(f"The settings differ, which can itself change {clusters}: {', '.join(differences)}")
    for age, run in ("old", old), ("new", new):
        if isinstance(run, RingRun):
            cautions += [f"In the {age} run: {note}" for note in limit_notes(run)]
    return cautions
