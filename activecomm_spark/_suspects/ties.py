"""The suspects' column `nearest`: a few known ids for each, and the edge or the value that leads to them."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._graph.kernels.pairs import BACKWARD, BOTH, FORWARD
from activecomm_spark._run.tables import nearest_type
from activecomm_spark._suspects.marks import Marked
from activecomm_spark._table.items import plain, split_items
from activecomm_spark._table.vertices import Naming

_DIRECTIONS = {FORWARD: "out", BACKWARD: "in", BOTH: "both"}


def of_graph(leads: pa.Table, directed: bool) -> dict[str, pa.Array]:
    """Some fields of `nearest`, from what `nearest_known` gives."""
    fields = {"via": leads["via"].combine_chunks()}
    if directed:
        fields["direction"] = pa.array([_DIRECTIONS[way] for way in leads["way"].to_pylist()], pa.string())
    return fields


def of_table(leads: pa.Table, naming: Naming, labels: tuple[str, ...]) -> dict[str, pa.Array]:
    """In a table's graph the way from an actor passes an item first. `labels` name the identifiers' columns."""
    items = naming.original(leads["via"].combine_chunks(), "item")
    fields = {"via": naming.original(leads["onward"].combine_chunks(), "actor")}
    if labels:
        numbers, items = split_items(items)
        fields["column"] = pa.array(labels, pa.string()).take(numbers)
    return fields | {"item": pa.array([str(plain(item)) for item in items.to_pylist()], pa.string())}


def nearest_column(suspects: int, leads: pa.Table, fields: dict[str, pa.Array], marked: Marked) -> pa.Array:
    ids = marked.present.take(leads["known"].combine_chunks())
    via = fields["via"].cast(ids.type)
    fields = fields | {
        "id": ids,
        "name": marked.names.take(leads["known"].combine_chunks()),
        "via": pc.if_else(pc.equal(via, ids), None, via),
    }
    kind = nearest_type(ids.type).value_type
    columns = [fields.get(field.name, pa.nulls(len(ids), field.type)) for field in kind]
    offsets = np.searchsorted(leads["place"].to_numpy(), np.arange(suspects + 1)).astype(np.int32)
    return pa.ListArray.from_arrays(offsets, pa.StructArray.from_arrays(columns, fields=list(kind)))
