"""The kernel width and the number of clusters for one connected group, as docs/communities.md sets out.

No gap in the spectrum is trusted for its size alone: the gaps propose counts, and the similarities judge
the clusters that each gives.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, partial

import numpy as np
from scipy import sparse
from scipy.special import rel_entr

from activecomm_spark._communities.embedding import Rows, Spectrum

FIRST_EIGENVALUES = 40
_MOST_EIGENVALUES = 640
_NEARLY_FULL = 0.75
_GAPS_TRIED = 10
_CLIMBS = 10  # a ring or a lattice rewards every further cut, and would be climbed to the end
# Two clusters are distinct when their mean similarity across is at most this share of that within.
_DISTINCT = 0.6
# Eigenvalues this near 1, before a gap this wide, belong to islands: clusters with next to no affinity between them.
_ISLAND, _ISLAND_GAP = 0.9, 0.2
# A sparse random graph's Jaccard matrix has eigenvalues up to about this, so weaker patterns may be chance.
_NOISE = 3.0
# A cliff is a gap this many times the mean of that many after it.
_CLIFF, _CROWD = 10.0, 10
# Blended clusters must beat the distinct ones' concentration by this factor, and reach this much.
_CLEAR_GAIN, _LEAST_CONCENTRATION = 1.15, 0.002
# From this concentration on, the distinct clusters are plainly the structure and no others are sought.
_AMPLE_CONCENTRATION = 0.25

Choice = tuple[Spectrum, np.ndarray]
Trial = tuple[float, np.ndarray]  # a score and the labels that earned it


def choose_clusters(rows: Rows, gamma: float | None) -> Choice:
    """Distinct clusters from a narrow kernel, unless a wide one shows more that fit clearly better."""
    narrow, labels = _distinct_clusters(rows, gamma or rows.narrow_gamma)
    if rows.size == 1 or _concentration(rows, labels) >= _AMPLE_CONCENTRATION:
        return narrow, labels
    wide = rows.spectrum(gamma or rows.wide_gamma, FIRST_EIGENVALUES)
    most = max(_above_noise(wide), _before_last_cliff(wide.values))
    finer = [wide.labels(count) for count in range(labels.max() + 2, most + 1)]
    return _better(rows, (narrow, labels), wide, finer)


def choose_width(narrow: Spectrum, count: int) -> Choice:
    """The same choice between the two kernels, where the count is given."""
    rows, labels = narrow.rows, narrow.labels(count)
    if _likeness(_block_sums(rows, labels)).max() <= _DISTINCT:
        return narrow, labels
    wide = rows.spectrum(rows.wide_gamma, len(narrow.values))
    return _better(rows, (narrow, labels), wide, [wide.labels(count)])


def _distinct_clusters(rows: Rows, gamma: float) -> Choice:
    """The most distinct clusters that any count yields. The spectrum grows while they nearly fill it."""
    wanted = FIRST_EIGENVALUES
    while True:
        spectrum = rows.spectrum(gamma, wanted)
        trial = cache(partial(_trial, spectrum))
        full = _NEARLY_FULL * wanted if wanted < rows.size else np.inf
        count = len(spectrum.values)
        if trial(count)[0] <= full:
            count = _best_count(spectrum.values, trial)
        if count <= full or wanted == _MOST_EIGENVALUES:
            labels, islands = trial(count)[1], _count_islands(spectrum.values)
            return spectrum, spectrum.labels(islands) if islands > labels.max() + 1 else labels
        wanted *= 2


def _count_islands(values: np.ndarray) -> int:
    """Farms that link to the same pages are too alike to be distinct, yet each is an island."""
    before_gaps = np.flatnonzero((values[:-1] >= _ISLAND) & (-np.diff(values) >= _ISLAND_GAP))
    return int(before_gaps.max(initial=0)) + 1


def _trial(spectrum: Spectrum, count: int) -> Trial:
    labels = _merge_alike(spectrum.rows, spectrum.labels(count))
    clusters = labels.max() + 1
    # Cut noise finely enough and some pieces pass for distinct. So each merge costs a cluster, and more
    # where the last eigenvalue is weak.
    return clusters - (count - clusters) / np.sqrt(max(spectrum.values[count - 1], 1e-12)), labels


def _best_count(values: np.ndarray, trial: Callable[[int], Trial]) -> int:
    """Start from the best count before a wide gap, and climb while a count nearby is better."""

    def best_of(counts: Iterable[int]) -> int:
        return max(sorted(counts), key=lambda count: trial(count)[0])

    before_gaps = np.argsort(np.diff(values), kind="stable")[:_GAPS_TRIED] + 1
    best = best_of({1, *before_gaps.tolist(), len(values)})
    for _ in range(_CLIMBS):
        best = best_of(range(max(best - 1, 1), min(best + 2, len(values)) + 1))
    return best


def _block_sums(rows: Rows, labels: np.ndarray) -> np.ndarray:
    """Total similarity between each two clusters, leaving out that of a vertex with itself."""
    members = sparse.csr_matrix((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    sums = members @ (members @ rows.similarity).T
    return np.maximum(sums - np.diag(members @ rows.similarity.diagonal()), 0)


def _likeness(sums: np.ndarray) -> np.ndarray:
    """Mean similarity across two clusters over the geometric mean of that within each. Sizes cancel."""
    # A lone vertex has none within, so it is very like whichever cluster it touches.
    within = np.sqrt(sums.diagonal() + 1e-12 * sums.sum() + 1e-100)
    likeness = sums / within / within[:, None]
    np.fill_diagonal(likeness, 0)
    return likeness


def _merge_alike(rows: Rows, labels: np.ndarray) -> np.ndarray:
    sums, merged_into = _block_sums(rows, labels), np.arange(labels.max() + 1)
    while (likeness := _likeness(sums)).max() > _DISTINCT:
        kept, gone = divmod(likeness.argmax(), len(sums))
        sums[kept] += sums[gone]
        sums[:, kept] += sums[:, gone]
        sums[gone] = sums[:, gone] = 0
        merged_into[merged_into == gone] = kept
    return np.unique(merged_into, return_inverse=True)[1][labels]


def _above_noise(spectrum: Spectrum) -> int:
    """How many eigenvectors the similarity matrix stretches more than it would by chance."""
    rows = spectrum.rows
    vectors = (spectrum.vectors / np.sqrt(rows.weights)[:, None])[rows.point_of]
    return int(np.sum((rows.similarity @ vectors * vectors).sum(axis=0) > _NOISE * rows.unit))


def _before_last_cliff(values: np.ndarray) -> int:
    """Even weak eigenvalues are real if they stand well clear of the crowd that noise makes."""
    gaps = -np.diff(values)
    counts = range(1, len(gaps) - _CROWD + 1)
    return max((k for k in counts if gaps[k - 1] > _CLIFF * gaps[k : k + _CROWD].mean() + 1e-6), default=1)


def _better(rows: Rows, narrow: Choice, wide: Spectrum, candidates: list[np.ndarray]) -> Choice:
    scores = [_concentration(rows, labels) for labels in candidates]
    if scores and max(scores) > max(_CLEAR_GAIN * _concentration(rows, narrow[1]), _LEAST_CONCENTRATION):
        return wide, candidates[np.argmax(scores)]
    return narrow


def _concentration(rows: Rows, labels: np.ndarray) -> float:
    """The Kullback-Leibler divergence of the share of similarity inside clusters from that by chance."""
    sums = _block_sums(rows, labels)
    shares = sums / sums.sum()
    inside, chance = min(shares.trace(), 1.0), (shares.sum(axis=0) ** 2).sum()
    if inside <= chance or len(sums) == 1:
        return 0.0
    return float(rel_entr(inside, chance) + rel_entr(1 - inside, 1 - chance))
