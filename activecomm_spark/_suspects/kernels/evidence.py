"""Who is a suspect: an id that the evidence makes likelier to be bad than one drawn at random."""

from __future__ import annotations

import numpy as np
import pyarrow as pa

from activecomm_spark._suspects.kernels.features import ALL_FOLDS, Describer
from activecomm_spark._suspects.kernels.model import Model

_LEAST_TERM = 0.5  # of the score, for a trait to be named
_CLOSE = 2  # steps from a known id, within which a score counts even if the check has not borne it out
# A fit to the members of rings passes over an id that hangs on one of them. From this lift, such a neighbour counts.
_ATTACHED = 3


def has_evidence(places: pa.Table, scores: np.ndarray, describer: Describer, model: Model, trusted: bool) -> np.ndarray:
    """The fit weighs the known ids and the others alike, so a score above 0 means likelier than a random id.

    Unless the fit is `trusted`, it may have learnt noise, so a score counts only near a known id or in a ring.
    """
    steps, ring, lift = describer.steps(places), places["ring"].to_numpy(), describer.lift(places, ALL_FOLDS)
    if trusted:
        can_be_told = (steps > 0) | (ring >= 0) | (telling_traits(places, describer, model) != "")
        return ((scores > 0) & can_be_told) | ((steps == 1) & (lift > _ATTACHED))
    is_tied = ((steps > 0) & (steps <= _CLOSE)) | (ring >= 0)
    return (lift > 1) | describer.ring_known[ring].any(axis=1) | (is_tied & (scores > 0))


def telling_traits(places: pa.Table, describer: Describer, model: Model) -> np.ndarray:
    """For each place the trait that adds most to its score, or "" if none adds much."""
    traits = describer.traits(places)
    terms = model.standardised(describer.features(places, ALL_FOLDS)) * model.slopes
    terms *= [name in traits and name in model.telling for name in model.names]
    terms = np.column_stack([np.full(len(places), _LEAST_TERM), terms])
    return np.array(["", *model.names], object)[terms.argmax(axis=1)]
