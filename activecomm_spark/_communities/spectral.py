"""Spectral clustering of the top vertices, one connected group at a time.

Groups with no neighbour in common are known to be apart, so the kernel between them is taken as zero. Its
spectrum is then the union of theirs, and each group can be solved alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from activecomm_spark._communities.count import FIRST_EIGENVALUES, Choice, choose_clusters, choose_width
from activecomm_spark._communities.embedding import Rows
from activecomm_spark._communities.options import Clustering

# Eigenvalues reported beyond the chosen count, to show the gap.
_EIGENVALUES_BEYOND = 30


@dataclass(frozen=True)
class Partition:
    labels: np.ndarray
    gamma: float | None  # of the largest group
    eigenvalues: np.ndarray


def spectral_partition(similarity: np.ndarray, options: Clustering) -> Partition:
    groups = _connected_groups(similarity)
    blocks = (similarity if len(groups) == 1 else similarity[np.ix_(group, group)] for group in groups)
    rows = [Rows(block, options.seed) for block in blocks]
    gamma = options.as_settings()["gamma"]
    if options.n_clusters is None:
        choices = [choose_clusters(group, gamma) for group in rows]
    else:
        choices = _share_out(rows, int(options.n_clusters), gamma)

    labels, total = np.empty(len(similarity), int), 0
    for group, (_, own) in zip(groups, choices, strict=True):
        labels[group] = total + own
        total += own.max() + 1
    if options.n_clusters is not None and total > options.n_clusters:
        # More groups than clusters: the smallest share the last.
        total = int(options.n_clusters)
        labels = np.minimum(labels, total - 1)
    eigenvalues = -np.sort(-np.concatenate([spectrum.values for spectrum, _ in choices]))
    return Partition(labels, choices[0][0].gamma, eigenvalues[: total + _EIGENVALUES_BEYOND])


def _connected_groups(similarity: np.ndarray) -> list[np.ndarray]:
    """Largest first, then by rank. SciPy's search would first copy the matrix into a sparse one."""
    unseen = np.ones(len(similarity), bool)
    groups = []
    while unseen.any():
        group = [int(unseen.argmax())]
        unseen[group] = False
        for vertex in group:
            reached = np.flatnonzero(unseen & (similarity[vertex] > 0))
            unseen[reached] = False
            group.extend(reached.tolist())
        groups.append(np.sort(group))
    return sorted(groups, key=len, reverse=True)


def _share_out(rows: list[Rows], n_clusters: int, gamma: float | None) -> list[Choice]:
    """A cluster for each group, and the rest to the groups with the largest further eigenvalues."""
    spare = max(n_clusters - len(rows), 0)
    wanted = max(FIRST_EIGENVALUES, spare + 10)
    spectra = [group.spectrum(gamma or group.narrow_gamma, wanted) for group in rows]
    further = [spectrum.values[1:] for spectrum in spectra]
    owners = np.repeat(np.arange(len(rows)), [len(values) for values in further])
    winners = owners[np.argsort(-np.concatenate(further), kind="stable")[:spare]]
    counts = 1 + np.bincount(winners, minlength=len(rows))
    return [
        (spectrum, spectrum.labels(count)) if gamma else choose_width(spectrum, count)
        for spectrum, count in zip(spectra, counts, strict=True)
    ]
