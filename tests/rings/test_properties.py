"""Seeded plantings of many sizes and densities, beside noise and beside each other.

In each, every planted ring is found, the noise gains none, and every ring is connected.
"""

from itertools import pairwise

import numpy as np
import pytest
from evaluation.measures import best_f1

from rings.planting import FAR, block, clique, count_pieces, in_graph, in_table, members_of, noise

SEEDS = range(60)


def between(random, least, most):
    """Each order of magnitude is as likely as another."""
    return round(np.exp(random.uniform(np.log(least), np.log(most))))


def some_noise(random):
    ids = between(random, 1000, 8000)
    return ids, noise(ids, ids * between(random, 1, 5), random, skew=random.choice([1, 2]))


def dealt(random, ids, sizes):
    """Disjoint sets of ids. A small one may be of the noise's own, and so have its edges too."""
    own, new = list(random.permutation(np.arange(ids // 2, ids))), list(FAR + random.permutation(sum(sizes)))
    pools = [own if size <= 50 and random.random() < 0.5 else new for size in sizes]
    return [np.array([pool.pop() for _ in range(size)]) for size, pool in zip(sizes, pools, strict=True)]


def thinned(random, pairs, size):
    """Large sets may be thinner, for a member still has ten ties or more on average."""
    return pairs[random.random(len(pairs)) < random.uniform(min(1, max(0.4, 12 / size)), 1)]


def planted_graph(seed):
    random = np.random.default_rng(seed)
    ids, rows = some_noise(random)
    sizes = [between(random, 8, 400) for _ in range(random.integers(1, 7))]
    rings = dealt(random, ids, sizes)
    parts = [rows]
    for ring in rings:
        size = len(ring)
        two_layers = size >= 40 and random.random() < 0.3
        pairs = block(size // 2, size - size // 2, 0) + np.array([0, size // 2]) if two_layers else clique(size, 0)
        parts.append(ring[thinned(random, pairs, size // 2 if two_layers else size)])
    # One edge leads from each ring to the next.
    parts += [[(one[0], other[-1])] for one, other in pairwise(rings)]
    return np.vstack(parts), [set(ring.tolist()) for ring in rings]


def planted_table(seed):
    random = np.random.default_rng(seed)
    ids, rows = some_noise(random)
    shapes = [(between(random, 6, 300), between(random, 6, 300)) for _ in range(random.integers(1, 7))]
    actors, items = (dealt(random, ids, sizes) for sizes in zip(*shapes, strict=True))
    parts = [rows]
    for members, theirs in zip(actors, items, strict=True):
        cells = thinned(random, block(len(members), len(theirs), 0), min(len(members), len(theirs)))
        parts.append(np.column_stack([members[cells[:, 0]], theirs[cells[:, 1]]]))
    return np.vstack(parts), [set(members.tolist()) for members in actors]


def check(found, planted, search, pairs):
    """About one graph of noise in sixty has a weak ring even alone. No planting may add to that."""
    rings = members_of(found)
    assert best_f1(planted, rings).min() >= 0.9
    if len(rings) > len(planted):
        alone = search(pairs[~np.isin(pairs[:, 0], list(set().union(*planted)))])
        assert len(rings) <= len(planted) + len(alone.rings)
    assert found.stats["limits"] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_graphs_rings_are_the_planted_ones(seed):
    pairs, planted = planted_graph(seed)
    found = in_graph(pairs, groups=1 + seed % 2)
    check(found, planted, in_graph, pairs)
    for ring in members_of(found):
        inside = pairs[np.isin(pairs, list(ring)).all(axis=1)]
        assert (set(inside.ravel()), count_pieces(inside)) == (ring, 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tables_rings_are_the_planted_ones(seed):
    pairs, planted = planted_table(seed)
    check(in_table(pairs, groups=1 + seed % 2), planted, in_table, pairs)
