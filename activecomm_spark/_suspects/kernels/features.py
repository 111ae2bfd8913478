"""From a table of places (see walk.py) to the numbers by which vertices are compared.

A *view* says which folds of the known vertices may be seen. Nothing of the other folds enters a description.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from activecomm_spark._suspects.kernels.spread import FOLDS, UNIT

NEARNESS = ["near", "ring_near"]  # the features that depend on the known vertices
ALL_FOLDS = np.ones(FOLDS, bool)

_FLOOR = 0.1  # under a logarithm of lifts: a tenth of the usual is as good as nothing
# Personalised PageRank favours busy vertices, and its share of all that arrives favours quiet ones. This is between.
_DISCOUNT = 0.5


@dataclass(frozen=True)
class Describer:
    """Arrays by ring end in an entry of zeros, which serves the vertices that have ring -1."""

    two_sided: bool
    vertices: int  # that can be ranked
    known: np.ndarray  # (folds,)
    ring_known: np.ndarray  # (rings + 1, folds)
    ring_size: np.ndarray
    ring_score: np.ndarray

    def features(self, places: pa.Table, view: np.ndarray) -> dict[str, np.ndarray]:
        """`view` is (folds,), or (places, folds) for a view each."""
        ring, degree = places["ring"].to_numpy(), places["degree"].to_numpy()
        (arrived, from_all), usual = _arrived(places, view), self._usual(view)
        return {
            "near": np.log(_FLOOR + arrived / from_all**_DISCOUNT / usual),
            "ring_near": np.log1p(self.ring_share(places, view) / usual),
            "traffic": np.log(from_all),
            "neighbour_quietness": places["neighbour_quietness"].to_numpy() / degree / UNIT,
            "ring_size": np.log1p(self.ring_size[ring]),
            "ring_score": np.log1p(np.maximum(self.ring_score[ring], 0)),
            "ring_ties": places["ties"].to_numpy() / degree,
            **{name: np.log1p(values) for name, values in self.traits(places).items()},
        }

    def lift(self, places: pa.Table, view: np.ndarray) -> np.ndarray:
        """The known vertices' share of all that reaches a vertex, over their share of all vertices."""
        arrived, from_all = _arrived(places, view)
        return arrived / from_all / self._usual(view)

    def ring_share(self, places: pa.Table, view: np.ndarray) -> np.ndarray:
        """Of the members of its ring, those that are known."""
        ring = places["ring"].to_numpy()
        return (self.ring_known[ring] * view).sum(axis=1) / np.maximum(self.ring_size[ring], 1)

    def steps(self, places: pa.Table) -> np.ndarray:
        """To the nearest known vertex, in a table from actor to actor; or 0 if none is within reach."""
        return places["steps"].to_numpy().astype(np.int32) // (2 if self.two_sided else 1)

    def traits(self, places: pa.Table) -> dict[str, np.ndarray]:
        """The features that a person can count in the input, under their names in the table of suspects."""
        degree = places["degree"].to_numpy()
        traits = {"degree": degree, "mean_neighbour_degree": places["neighbour_degrees"].to_numpy() / degree}
        if self.two_sided:
            traits["common_items"] = places["busy_neighbours"].to_numpy()
        if "only_out" in places.column_names:
            only_out, only_in = places["only_out"].to_numpy(), places["only_in"].to_numpy()
            traits |= {"out_degree": degree - only_in, "in_degree": degree - only_out}
            traits["two_way"] = degree - only_out - only_in
        return traits

    def _usual(self, view: np.ndarray) -> np.ndarray:
        return np.maximum((self.known * view).sum(axis=-1), 1) / self.vertices


def _arrived(places: pa.Table, view: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From the known vertices in view, and from all vertices."""
    *from_folds, from_all = (places[f"arrived_{at}"].to_numpy().astype(float) for at in range(FOLDS + 1))
    return (np.column_stack(from_folds) * view).sum(axis=1), from_all


def without_own_fold(places: pa.Table) -> np.ndarray:
    """A view for each place, in which it does not see itself, whether it is known or not."""
    return folds_of(places)[:, None] != np.arange(FOLDS)


def folds_of(places: pa.Table) -> np.ndarray:
    """The known vertices were dealt evenly. The others go at random."""
    dealt = places["known_fold"].to_numpy()
    return np.where(dealt >= 0, dealt, (places["random_key"].to_numpy() % np.uint64(FOLDS)).astype(np.int32))
