"""The default clustering: modularity at a fitted resolution, with what chance explains set aside as a leftover.

docs/communities.md gives the method and its measurements.
"""

from __future__ import annotations

import hashlib
import math

import numpy as np

from activecomm_spark._communities.modularity import (
    groups,
    louvain,
    merge_down,
    renumbered,
    shares_inside,
    strengths,
    to_own_community,
)

LEFTOVER = -1
# The resolution is fitted again until it moves by less than this share. On noise it creeps up without end.
_SETTLED, _MOST_FITS = 0.05, 4
# A Q x Q matrix of noise with deviation s has no eigenvalue above 2 s sqrt(Q), so no group in it stands out by more.
_NOISE_EDGE = 2
# In standard errors. It is high because each vertex chose the best of the communities, and similarities are skewed.
_MEMBER_EVIDENCE = 5
# Pairs are closer to each other than to anything else by mere chance.
_SMALLEST_PART = 3


def modularity_labels(similarity: np.ndarray, n_clusters: int | None, seed: int) -> np.ndarray:
    """A label for each vertex. Those in no community have the label LEFTOVER, which counts towards `n_clusters`."""
    random, twin = np.random.default_rng(seed), first_twins(similarity)
    fitted, resolution = _fit(similarity, random)
    labels = _split_clear_parts(similarity, _set_aside_noise(similarity, fitted), random)[twin]
    if n_clusters is None or n_clusters == len(set(labels)):
        return labels
    if n_clusters >= len(set(twin)):
        return twin
    while len(set(labels)) < n_clusters:
        labels = louvain(similarity, resolution, random)[twin]
        resolution *= 1.25
    return merge_down(similarity, renumbered(labels), n_clusters, resolution)


def first_twins(similarity: np.ndarray) -> np.ndarray:
    """For each vertex, the first that has an identical row. Nothing could tell such vertices apart."""
    seen: dict[bytes | int, int] = {}
    # A twin is as like a vertex as that is like itself, and few rows hold such a value twice.
    return np.array(
        [
            seen.setdefault(hashlib.sha256(row.tobytes()).digest() if np.count_nonzero(row == row[at]) > 1 else at, at)
            for at, row in enumerate(similarity)
        ]
    )


def _fit(similarity: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, float]:
    """Communities and the resolution that they imply, each found from the other in turn.

    Modularity is the likelihood of a planted partition model when the resolution is the logarithmic mean of the
    model's rates inside and across communities (Newman, Physical Review E 94, 052315).
    """
    resolution = 1.0
    for _ in range(_MOST_FITS):
        labels = louvain(similarity, resolution, random)
        found, chance = shares_inside(similarity, labels)
        if not chance < found < 1:
            break
        inside, across = found / chance, (1 - found) / (1 - chance)
        used, resolution = resolution, (inside - across) / math.log(inside / across)
        if math.isclose(resolution, used, rel_tol=_SETTLED):
            break
    return labels, resolution


def _set_aside_noise(similarity: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Modularity finds communities in pure noise too. Keep those, and the members, that stand out from it."""
    strength, sizes = strengths(similarity), np.bincount(labels)
    chance = strength * (np.bincount(labels, strength)[labels] - strength) / (strength.sum() or 1)
    excess, noise = to_own_community(similarity, labels) - chance, _noise(similarity, labels, strength)
    real = np.bincount(labels, excess) > _NOISE_EDGE * math.sqrt(len(labels)) * np.bincount(labels, noise)
    kept = real[labels] & (excess > _MEMBER_EVIDENCE * np.sqrt(sizes[labels]) * noise)
    labels = np.where(kept, labels, LEFTOVER)
    # A group that holds nearly all the similarity sets the level of chance itself, so cannot stand out from it.
    if not kept.all() and (typical := strength[~kept].mean()) >= strength.mean():
        labels[~kept & (strength > typical / 2)] = len(sizes)
    return labels


def _noise(similarity: np.ndarray, labels: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """How far each vertex's similarities outside its community deviate from a multiple of the strengths there."""
    variance = np.zeros(len(labels))
    for community, members in enumerate(groups(labels)):
        outside = labels != community
        trend = strength * outside
        trend /= np.linalg.norm(trend) or 1
        for vertex in members:
            row = similarity[vertex] * outside
            variance[vertex] = (row @ row - (row @ trend) ** 2) / max(len(labels) - len(members), 1)
    return np.sqrt(np.maximum(variance, 0))


def _split_clear_parts(similarity: np.ndarray, labels: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Split a community where every pair within its parts is more similar than any pair across them.

    Farms that link to the same pages are too alike for modularity, yet there is no doubt about where each ends.
    """
    labels = labels.copy()
    for members in groups(labels - LEFTOVER)[1:]:
        if len(members) < 2 * _SMALLEST_PART:
            continue
        block = similarity[np.ix_(members, members)]
        part = louvain(block, 1, random)
        together = part == part[:, None]
        clear = block.min(where=together, initial=np.inf) > block.max(where=~together, initial=0)
        if clear and np.bincount(part).min() >= _SMALLEST_PART:
            labels[members] = labels.max() + 1 + part
    return labels
