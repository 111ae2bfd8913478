"""A row of features for every vertex, made on the executors, for a model of the user's own.

Each vertex is described as if the known ids of its own fold were unknown. Hiding its own label alone would not do:
in a ring, the known members would then be those whose count is one less than the others'.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.graph import Graph
from activecomm_spark._rings.found import FoundRings
from activecomm_spark._spark.engine import Messages
from activecomm_spark._spark.messages import Message
from activecomm_spark._suspects.kernels.features import Describer, without_own_fold
from activecomm_spark._suspects.kernels.spread import FOLDS, UNIT
from activecomm_spark._suspects.marks import mark
from activecomm_spark._suspects.options import Known
from activecomm_spark._suspects.walk import describe
from activecomm_spark._table.vertices import Naming

_COUNT, _REAL = pa.int64(), pa.float64()
# But for `id`. A column that does not apply to the input is null.
COLUMNS = pa.schema(
    {
        "known": pa.bool_(),
        **dict.fromkeys(["degree", "out_degree", "in_degree", "two_way", "common_items"], _COUNT),
        **dict.fromkeys(["mean_neighbour_degree", "neighbour_quietness", "traffic"], _REAL),
        "ring": pa.int32(),
        **dict.fromkeys(["ring_size", "ring_ties"], _COUNT),
        **dict.fromkeys(["ring_score", "ring_density", "ring_known_share"], _REAL),
        "known_neighbours": _COUNT,
        **dict.fromkeys(["nearness", "nearness_lift"], _REAL),
    }
)


def feature_tables(graph: Graph, naming: Naming | None, found: FoundRings, known: Known) -> Messages[pa.Table]:
    marked = mark(graph, naming, found, known)
    describer, density = marked.describer, np.append(found.rings["density"].to_numpy(), 0)

    def described(group: int, places: pa.Table) -> Iterator[Message[pa.Table]]:
        yield Message(group, _features(places, describer, density))

    return graph.loop.map(described, describe(graph, naming, marked.marks, known.options.seed))


def _features(places: pa.Table, describer: Describer, density: np.ndarray) -> pa.Table:
    ring, degree, view = places["ring"].to_numpy(), places["degree"].to_numpy(), without_own_fold(places)
    of_the_ring = {
        "ring": ring,
        "ring_size": describer.ring_size[ring],
        "ring_ties": places["ties"].to_numpy(),
        "ring_score": describer.ring_score[ring],
        "ring_density": density[ring],
    }
    columns = describer.traits(places) | {
        "known": places["known_fold"].to_numpy() >= 0,
        "neighbour_quietness": places["neighbour_quietness"].to_numpy() / degree / UNIT,
        "traffic": places[f"arrived_{FOLDS}"].to_numpy(),
    }
    if describer.known.any():
        of_the_ring["ring_known_share"] = describer.ring_share(places, view)
        columns["nearness_lift"] = describer.lift(places, view)
        columns["nearness"] = columns["nearness_lift"] * columns["traffic"]
        if not describer.two_sided:
            columns["known_neighbours"] = places["known_neighbours"].to_numpy()
    arrays = {name: pa.array(values) for name, values in columns.items()}
    arrays |= {name: pa.array(values, mask=ring < 0) for name, values in of_the_ring.items()}
    filled = {it.name: arrays.get(it.name, pa.nulls(len(places))).cast(it.type) for it in COLUMNS}
    return pa.table({"id": places["id"], **filled})
