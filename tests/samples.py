"""Small seeded graphs that are awkward in different ways, as lists of (src, dst, weight)."""

from itertools import permutations

import numpy as np

SHAPES = ["sparse", "dense", "hubs", "ties"]
ID_KINDS = ["small", "huge", "text"]
WEIGHT_KINDS = [None, "integers", "giants", "floats", "extremes"]

IGRAPH_CASE = [(1, 2), (2, 1), (1, 3), (3, 1), (2, 4), (3, 4), (3, 5), (5, 3), (4, 5), (5, 4)]


def stars_and_cliques():
    """Six out-stars of 11 leaves, and complete digraphs on 6, 5 and 4 vertices."""
    stars = [(100 * star, 100 * star + leaf) for star in range(1, 7) for leaf in range(1, 12)]
    return stars + [edge for size in (6, 5, 4) for edge in permutations(range(1000 * size, 1001 * size), 2)]


# The ids below are awkward on purpose, and meant as they stand.
AWKWARD = ["placeholder", "spelling", "mixed-ids", "several-in-a-cell"]


def sample(seed, shape, ids="small", weights=None, size=40):
    random = np.random.default_rng(seed)
    pairs = _pairs(random, shape, size)
    pairs += [pairs[i] for i in random.integers(len(pairs), size=10)] + [(3, 3), (size + 1, size + 1)]
    names = _ids(random, ids, size + 2)
    rows = [(names[a], names[b], _weight(random, weights)) for a, b in pairs]
    return [rows[i] for i in random.permutation(len(rows))]


def _pairs(random, shape, size):
    if shape == "ties":
        half = size // 2
        ring = [(i, (i + 1) % half) for i in range(half)]
        return ring + [(half + i - i % 4, half + i) for i in range(half)]
    chances = 1 / np.arange(1, size + 1) ** (1.2 if shape == "hubs" else 0)
    count = {"sparse": size, "dense": size * size // 3, "hubs": 5 * size}[shape]
    return [tuple(pair) for pair in random.choice(size, (count, 2), p=chances / chances.sum()).tolist()]


def _ids(random, kind, count):
    if kind == "small":
        ids = list(range(-5, count - 5))
    elif kind == "huge":
        # Neighbouring values that a double would merge, and both ends of int64.
        ids = [[2**53 + i, 2**63 - 1 - i // 3, -(2**63) + i // 3][i % 3] for i in range(count)]
    else:
        # UTF-8 puts U+FF5E before U+1F600; UTF-16 has it the other way round.
        stems = ["", "a", "A", "a ", "é", "e\u0301", "\uff5e", "\U0001f600", "007", "7", "null", "\0"]
        ids = [stems[i % len(stems)] + "z" * (i // len(stems)) for i in range(count)]
    return [ids[i] for i in random.permutation(count)]


def _weight(random, kind):
    if kind == "integers":
        return int(random.integers(0, 9))
    if kind == "giants":
        return 2**50 + int(random.integers(0, 3))
    if kind == "floats":
        return float(random.choice([0.1, 0.2, 0.3, 0.7, random.random()]))
    if kind == "extremes":
        return float(random.choice([0.0, 5e-324, 1e-30, 1.0, 1e30]))
    return 1
