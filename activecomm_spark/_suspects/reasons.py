"""The table of suspects: each one's counts from the input, and a sentence that is made of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from activecomm_spark._suspects.kernels.evidence import telling_traits
from activecomm_spark._suspects.kernels.features import Describer
from activecomm_spark._suspects.kernels.model import Model
from activecomm_spark._suspects.sharing import Sharing
from activecomm_spark._table.items import plain

_ROWS_AT_ONCE = 20_000
_EDGES = {"out": "outgoing edge", "in": "incoming edge", "both": "edges both ways", None: "an edge"}


class Listed(NamedTuple):
    """The best suspects, and what they were scored by."""

    places: pa.Table  # by rank, with the score as `value`
    describer: Describer
    model: Model
    ring_numbers: np.ndarray  # the new, by the old


def suspect_table(listed: Listed, nearest: pa.Array, sharing: Sharing | None) -> pa.Table:
    """docs/suspects.md gives the columns. A table has `sharing`, and a graph has none."""
    best, describer, model, numbers = listed
    ring, steps = best["ring"].to_numpy(), describer.steps(best)
    columns = {
        "id": best["id"],
        "rank": np.arange(1, len(best) + 1),
        "score": best["value"],
        "ring": pa.array(np.append(numbers, 0).astype(np.int32)[ring], mask=ring < 0),
        "ring_size": pa.array(describer.ring_size[ring], pa.int64(), mask=ring < 0),
        "ring_known": pa.array(describer.ring_known.sum(axis=1)[ring], pa.int64(), mask=ring < 0),
        "known_neighbours": best["known_neighbours"],
        "steps": pa.array(steps, mask=steps == 0),
    }
    unstored = {"trait": pa.array(telling_traits(best, describer, model), pa.string()), "nearest": nearest}
    if sharing is not None:
        columns["shared_items"] = sharing.items.sum(axis=1)
        columns["known_neighbours"] = sharing.known
        if sharing.columns:
            columns["shared_by_column"] = pa.array(sharing.items.tolist(), pa.list_(pa.int64()))
        columns["rarest_shared"], unstored["most_known"] = sharing.rarest, sharing.most_known
    columns |= describer.traits(best)

    wording = _Wording(describer.two_sided, () if sharing is None else sharing.columns)
    facts = pa.table(columns | unstored).drop_columns(["id", "rank", "score"])
    reasons = [
        pa.array(["; ".join(wording.clauses(row)) for row in batch.to_pylist()], pa.string())
        for batch in facts.to_batches(_ROWS_AT_ONCE)
    ]
    return pa.table(columns | {"reason": pa.chunked_array(reasons, pa.string()), "nearest": nearest})


def _way_to(known: dict[str, Any]) -> str:
    """An entry of `nearest` in a few words."""
    who = known["name"] or plain(known["id"])
    via = None if known["via"] is None else plain(known["via"])
    if known["item"] is None:
        return f"{who} ({_EDGES[known['direction']]})" if via is None else f"{who} (through {via})"
    item = known["item"] if known["column"] is None else f"{known['column']}={known['item']}"
    return f"{who} (by {item})" if via is None else f"{who} (by {item}, then {via})"


class _Wording:
    def __init__(self, two_sided: bool, identifiers: tuple[str, ...]) -> None:
        self.identifiers = identifiers
        self.noun = "value" if identifiers else "item" if two_sided else "neighbour"

    def clauses(self, row: dict[str, Any]) -> Iterator[str]:
        trait = f"having {self._trait(row['trait'], row[row['trait']])}" if row["trait"] else None
        if row["steps"] is not None:
            yield self._nearness(row)
        elif trait or not row["ring_known"]:
            yield f"resembles the known ids in {trait or 'the kind of ring that it is in'}"
        if row["ring"] is not None:
            known, size = row["ring_known"], row["ring_size"]
            yield f"in ring {row['ring']}, where {known:,} of {size:,} {'is' if known == 1 else 'are'} known"
        if row["steps"] is not None:
            if trait:
                yield f"ranks higher for {trait}"
            yield f"nearest known: {', '.join(map(_way_to, row['nearest']))}"

    def _nearness(self, row: dict[str, Any]) -> str:
        known, degree = row["known_neighbours"], row["degree"]
        if row["steps"] > 1:
            return f"{row['steps']} steps from a known id"
        if "shared_items" not in row:
            if degree == 1:
                return "its only neighbour is known"
            return f"{known:,} of its {degree:,} neighbours {'is' if known == 1 else 'are'} known"

        shared = _count(row["shared_items"], self.noun)
        if self.identifiers:
            counts = zip(row["shared_by_column"], self.identifiers, strict=True)
            shared = " and ".join(_count(count, f"{name} value") for count, name in counts if count)
        others = _count(known, "known id") if known else f"at least {_count(row['most_known'], 'known id')}"
        which = "it" if row["shared_items"] == 1 else "the rarest"
        return f"shares {shared} with {others} ({row['rarest_shared']:,} ids have {which})"

    def _trait(self, name: str, value: Any) -> str:
        if name == "mean_neighbour_degree":
            each = "neighbours" if self.noun == "neighbour" else "ids"
            return f"{self.noun}s with {value:,.1f} {each} on average"
        kind = {
            "degree": "",
            "common_items": " in common with others",
            "out_degree": " that it links to",
            "in_degree": " linking to it",
            "two_way": " linked both ways",
        }
        return _count(value, self.noun) + kind[name]


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
