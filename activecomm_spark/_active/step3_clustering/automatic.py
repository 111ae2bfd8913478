"""The default clustering: modularity at a fitted resolution, with what chance explains set aside as a leftover.

docs/communities.md gives the method and its measurements.
"""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from activecomm_spark._active.step3_clustering.given_count import merge_down, split_up
from activecomm_spark._active.step3_clustering.modularity import (
    louvain,
    members_by_label,
    shares_inside,
    strengths,
    to_own_community,
)

LEFTOVER = -1
# Communities that hold this share of the similarity are plainly apart, and a finer resolution only cuts real ones.
_WELL_APART = 0.75
# The resolution is fitted again until it moves by less than this share. On noise it creeps up without end.
_SETTLED, _MOST_FITS = 0.05, 4
# A Q x Q matrix of noise with deviation s has no eigenvalue above 2 s sqrt(Q), so no set in it stands out by more.
_NOISE_EDGE = 2
# In standard errors. It is high because each vertex chose the best of the communities, and similarities are skewed.
_MEMBER_EVIDENCE = 5
# Fewer vertices than this often agree on a circle by chance.
_SMALLEST_CIRCLE = 5
# Close friends are often ten times as similar to each other as to the rest of their community, but not this many.
_FAR_APART = 30


@dataclass(frozen=True)
class ModularitySteps:
    """How the method came to its own count. No count includes the leftover."""

    resolution: float
    louvain: int  # communities
    above_noise: int
    set_aside: int  # vertices
    with_circles: int
    inside: float  # the share of all similarity
    by_chance: float


def modularity_labels(similarity: np.ndarray, n_clusters: int | None, seed: int) -> tuple[np.ndarray, ModularitySteps]:
    """A label for each vertex. Those in no community get LEFTOVER, unless `n_clusters` changes the count."""
    random, twin = np.random.default_rng(seed), first_twins(similarity)
    fitted, resolution = _fit(similarity, random)
    above_noise = _set_aside_noise(similarity, fitted)
    labels = _split_into_circles(similarity, above_noise)[twin]
    inside, by_chance = shares_inside(similarity, labels - LEFTOVER)
    steps = ModularitySteps(
        resolution=resolution,
        louvain=_count(fitted),
        above_noise=_count(above_noise),
        set_aside=int(np.count_nonzero(labels == LEFTOVER)),
        with_circles=_count(labels),
        inside=inside,
        by_chance=by_chance,
    )
    if n_clusters is None or n_clusters == len(set(labels)):
        return labels, steps
    if n_clusters < len(set(labels)):
        return merge_down(similarity, labels, n_clusters), steps
    return split_up(similarity, labels, n_clusters, twin, random), steps


def _count(labels: np.ndarray) -> int:
    return len(set(labels) - {LEFTOVER})


def first_twins(similarity: np.ndarray) -> np.ndarray:
    """For each vertex, the first that has an identical row. Nothing could tell such vertices apart."""
    twin, seen = np.arange(len(similarity)), dict[bytes, int]()
    for vertex, row in enumerate(similarity):
        # A twin is as like a vertex as that is like itself, so most rows need no digest.
        if np.count_nonzero(row == row[vertex]) > 1:
            twin[vertex] = seen.setdefault(hashlib.sha256(row.tobytes()).digest(), vertex)
    return twin


def _fit(similarity: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, float]:
    """Communities and the resolution that they imply, each found from the other in turn.

    Modularity is the likelihood of a planted partition model when the resolution is the logarithmic mean of the
    model's rates inside and across communities (Newman, Physical Review E 94, 052315).
    """
    resolution = 1.0
    for _ in range(_MOST_FITS):
        labels, used = louvain(similarity, resolution, random), resolution
        found, chance = shares_inside(similarity, labels)
        if not chance < found < _WELL_APART:
            break
        inside, across = found / chance, (1 - found) / (1 - chance)
        resolution = (inside - across) / math.log(inside / across)
        if math.isclose(resolution, used, rel_tol=_SETTLED):
            break
    return labels, used


def _set_aside_noise(similarity: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Modularity finds communities in pure noise too. Keep those, and the members, that stand out from it."""
    strength, sizes = strengths(similarity), np.bincount(labels)
    chance = strength * (np.bincount(labels, strength)[labels] - strength) / (strength.sum() or 1)
    excess, noise = to_own_community(similarity, labels) - chance, _noise(similarity, labels, strength)
    real = np.bincount(labels, excess) > _NOISE_EDGE * math.sqrt(len(labels)) * np.bincount(labels, noise)
    kept = real[labels] & (excess > _MEMBER_EVIDENCE * np.sqrt(sizes[labels]) * noise)
    labels = np.where(kept, labels, LEFTOVER)
    # A set that holds nearly all the similarity sets the level of chance itself, so cannot stand out from it.
    rest = strength[~kept]
    if rest.sum() > strength.sum() / 2 and rest.mean() >= strength.mean():
        labels[~kept & (strength > rest.mean() / 2)] = len(sizes)
    return labels


def _noise(similarity: np.ndarray, labels: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """How far each vertex's similarities outside its community deviate from a multiple of the strengths there."""
    variance = np.zeros(len(labels))
    for community, members in enumerate(members_by_label(labels)):
        outside = labels != community
        trend = strength * outside
        trend /= np.linalg.norm(trend) or 1
        for vertex in members:
            row = similarity[vertex] * outside
            variance[vertex] = (row @ row - (row @ trend) ** 2) / max(len(labels) - len(members), 1)
    return np.sqrt(np.maximum(variance, 0))


def _split_into_circles(similarity: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Modularity lumps farms that link to the same pages, and a small farm with a loose crowd. Their edges are sharp.

    A member's circle is the part of its community above the widest gap in its similarities. A circle that most of its
    own members name becomes a community if it is far from the rest of the old one, or if circles make up most of that.
    """
    labels = labels.copy()
    for members in members_by_label(labels - LEFTOVER)[1:]:
        if len(members) < 2 * _SMALLEST_CIRCLE:
            continue
        votes = Counter(_circle(similarity[member, members], at) for at, member in enumerate(members))
        circles = ((members[np.frombuffer(mask, bool)], count) for mask, count in votes.items())
        agreed = [circle for circle, count in circles if _SMALLEST_CIRCLE <= len(circle) < min(2 * count, len(members))]
        held = [member for circle in agreed for member in circle]
        tiled = len(agreed) > 1 and len(held) == len(set(held)) > len(members) / 2
        for circle in agreed:
            within, across = (similarity[np.ix_(circle, to)].mean() for to in (circle, np.setdiff1d(members, circle)))
            if tiled or within > _FAR_APART * across:
                labels[circle] = labels.max() + 1
    return labels


def _circle(row: np.ndarray, own: int) -> bytes:
    levels = np.sort(np.delete(row, own))
    close = row > levels[np.diff(levels).argmax()]
    close[own] = True
    return close.tobytes()
