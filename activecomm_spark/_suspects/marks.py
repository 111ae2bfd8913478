"""Finding the known ids, the cleared ones and the rings' members in the graph, and dealing the folds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._errors import InputError
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.kernels.pairs import Totals
from activecomm_spark._rings.found import FoundRings
from activecomm_spark._rings.steps import widened
from activecomm_spark._suspects.kernels.features import Describer
from activecomm_spark._suspects.kernels.sampling import random_keys
from activecomm_spark._suspects.kernels.spread import FOLDS
from activecomm_spark._suspects.options import Known
from activecomm_spark._suspects.walk import Marks, can_rank
from activecomm_spark._table.items import plain
from activecomm_spark._table.vertices import Naming

NAMED_ABSENT = 5


@dataclass(frozen=True)
class Marked:
    marks: dict[int, Marks]  # for each group that has vertices
    describer: Describer
    present: pa.Array  # of the known ids, in order
    names: pa.Array  # theirs, or nulls
    absent_examples: list[str]
    cleared: int  # that are present


def mark(graph: Graph, naming: Naming | None, found: FoundRings, known: Known) -> Marked:
    given, members = widened(known.ids), widened(found.members["id"].combine_chunks())
    cleared = given[:0] if known.cleared is None else widened(known.cleared)
    sought = pa.concat_arrays([given, members.cast(given.type), cleared.cast(given.type)])
    groups, positions, vertices = _locate(graph, naming, sought)
    is_present = groups[: len(given)] >= 0
    absent = [str(plain(each)) for each in given.filter(~is_present)[:NAMED_ABSENT].to_pylist()]
    absent = (absent + known.unfit)[:NAMED_ABSENT]
    if known.given and not is_present.any():
        raise InputError(
            f"none of the {known.given:,} known ids is {'in the graph' if naming is None else 'an actor of the table'} "
            f"(such as {', '.join(map(repr, absent))}); check that they are of the id column, and spelled as it is"
        )

    known_at = np.flatnonzero(is_present)[pc.sort_indices(given.filter(is_present)).to_numpy()]
    present = given.take(known_at)
    names = pa.nulls(len(present), pa.string()) if known.names is None else known.names.take(known_at)
    folds = _dealt(present, known.options.seed)
    member_folds = np.append(folds, -1)[pc.index_in(members.cast(present.type), present).fill_null(-1).to_numpy()]
    rings, ties = found.members["ring"].to_numpy(), found.members["ties"].to_numpy()
    ring_known = np.zeros((len(found.rings) + 1, FOLDS), np.int32)
    np.add.at(ring_known, (rings[member_folds >= 0], member_folds[member_folds >= 0]), 1)
    size, score = (np.append(found.rings[name].to_numpy(), 0) for name in ("size", "score"))
    describer = Describer(naming is not None, vertices, np.bincount(folds, minlength=FOLDS), ring_known, size, score)

    member_at, cleared_at = np.split(np.arange(len(given), len(sought)), [len(members)])
    marks = {}
    for group in np.flatnonzero(graph.spec.group_sizes).tolist():
        own, inside = groups[known_at] == group, groups[member_at] == group
        marks[group] = Marks(
            known=positions[known_at[own]],
            numbers=np.flatnonzero(own).astype(np.int32),
            folds=folds[own],
            cleared=positions[cleared_at[groups[cleared_at] == group]],
            members=positions[member_at[inside]],
            rings=rings[inside],
            ties=ties[inside],
        )
    return Marked(marks, describer, present, names, absent, int((groups[cleared_at] >= 0).sum()))


def _dealt(ids: pa.Array, seed: int) -> np.ndarray:
    """In turn and at random, so that even five ids fill five folds."""
    keys = pa.table({"random_key": random_keys(ids, seed), "id": ids})
    order = pc.sort_indices(keys, [("random_key", "ascending"), ("id", "ascending")]).to_numpy()
    return np.argsort(order) % FOLDS


def _locate(graph: Graph, naming: Naming | None, ids: pa.Array) -> tuple[np.ndarray, np.ndarray, int]:
    """Each id's group (or -1) and its position there, and how many vertices can be ranked."""

    def look_up(group: int, totals: Totals, wanted: pa.Array) -> tuple[int, np.ndarray, np.ndarray, int]:
        ranked = np.flatnonzero(can_rank(naming, totals.ids))
        own = totals.ids if naming is None else naming.original(totals.ids.take(ranked), "actor")
        at = pc.index_in(wanted, widened(own).cast(wanted.type)).fill_null(-1).to_numpy()
        return group, np.flatnonzero(at >= 0), ranked[at[at >= 0]], len(ranked)

    groups, positions = np.full(len(ids), -1, np.int32), np.zeros(len(ids), np.int32)
    for start, piece in _pieces(ids, graph.spec.budget.wave_bytes):
        answers = graph.loop.ask(look_up, graph.totals, piece)
        for group, asked, found, _ in answers:
            groups[start + asked], positions[start + asked] = group, found
    return groups, positions, sum(answer[-1] for answer in answers)


def _pieces(ids: pa.Array, budget: int) -> Iterator[tuple[int, pa.Array]]:
    """At least one. Each is a copy, since a slice would travel with the whole array."""
    step = max(1, len(ids) * budget // max(ids.nbytes, 1))
    return ((start, pa.concat_arrays([ids[start : start + step]])) for start in range(0, max(len(ids), 1), step))
