"""Upper bounds on Ψ1. docs/method.md proves each one.

All but the first are sums over a vertex's neighbours, so each tile adds its own terms with a `*_terms`
function and the vertex's group finishes the sum. In those, edge i joins own[i] to other[i].
"""

from __future__ import annotations

import numpy as np

from activecomm_spark._graph.kernels.pairs import Facts

# A neighbour's tier is how many octaves fewer neighbours it has than the vertex, within these limits.
_OCTAVES_ABOVE, _OCTAVES_BELOW = 2, 5
TIERS = _OCTAVES_ABOVE + _OCTAVES_BELOW + 1


def clique_bound(facts: Facts, heaviest: float) -> np.ndarray:
    """Ψ1 if every two neighbours were joined as heavily as any pair in the graph can be."""
    return facts.degree + facts.neighbours * (facts.neighbours - 1.0) / 2 * heaviest


def est_lstat1(facts: Facts, heaviest: float) -> np.ndarray:
    if facts.heaviest is not None:
        return clique_bound(facts, heaviest)
    return (facts.degree**2 + facts.degree) * heaviest / 2


def est_lstat2_terms(
    own: np.ndarray, other: np.ndarray, weight: np.ndarray, ours: Facts, theirs: Facts, heaviest: float
) -> np.ndarray:
    if theirs.heaviest is None:
        room = ((ours.neighbours + 1.0) * heaviest).take(own)
    else:
        room = weight + (ours.neighbours - 1.0).take(own) * theirs.heaviest.take(other)
    return np.bincount(own, np.minimum(theirs.degree.take(other), room, out=room), len(ours.degree))


def est_lstat2(facts: Facts, terms: np.ndarray) -> np.ndarray:
    return (facts.degree + terms) / 2


def charged_to_left(left: np.ndarray, right: np.ndarray, of_left: Facts, of_right: Facts) -> np.ndarray:
    """A pair is charged to its end with fewer neighbours, or else to the left."""
    return of_left.neighbours.take(left) <= of_right.neighbours.take(right)


def charge_terms(own: np.ndarray, charged: np.ndarray, weight: np.ndarray, size: int) -> np.ndarray:
    """-> (2, size): the weight and the number of the pairs that are charged to each vertex."""
    return np.vstack([np.bincount(own, terms, size) for terms in (weight * charged, charged)])


def tier_terms(
    own: np.ndarray,
    other: np.ndarray,
    given: np.ndarray,
    ours: Facts,
    theirs: Facts,
    charges: np.ndarray,
    chosen: np.ndarray,
) -> np.ndarray:
    """-> (chosen vertices, TIERS, 3): each tier's members, their charge, and what lets a pair weigh over 1.

    `charges` are the other side's sums of `charge_terms`, and `given` is what each pair itself added to them.
    """
    cells = len(chosen) * TIERS
    first_cell = np.full(len(ours.degree), cells)  # the others' terms fall beyond the end
    first_cell[chosen] = np.arange(len(chosen)) * TIERS
    octaves = (octave(ours) + _OCTAVES_ABOVE).take(own) - octave(theirs).take(other)
    cell = first_cell.take(own) + np.clip(octaves, 0, TIERS - 1)

    weight, pairs = charges
    extra = weight - pairs if theirs.heaviest is None else theirs.heaviest
    sums = [np.bincount(cell, terms, cells)[:cells] for terms in (None, weight.take(other) - given, extra.take(other))]
    return np.column_stack(sums).astype(np.float64).reshape(len(chosen), TIERS, 3)


def tier_bound(facts: Facts, terms: np.ndarray) -> np.ndarray:
    """Order the neighbours by tier. A pair among them is charged to its later end."""
    members, charged, extra = terms.transpose(2, 0, 1)
    so_far = np.cumsum(members, axis=1)
    if facts.heaviest is None:
        pairs = members * (so_far - (members + 1) / 2)
        room = pairs + np.minimum(pairs, extra)
    else:
        room = np.maximum(so_far - 1, 0) * extra
    return facts.degree + np.minimum(charged, room).sum(axis=1)


def octave(facts: Facts) -> np.ndarray:
    return np.frexp(facts.neighbours)[1].astype(np.int8)
