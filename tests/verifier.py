"""The definitions written out with sets and exact fractions: slow, and plainly right."""

from collections import defaultdict
from fractions import Fraction
from statistics import mean, variance


class Verifier:
    def __init__(self, rows, *, directed=True, weighted=False):
        self.edges = defaultdict(Fraction)
        self.neighbours = defaultdict(set)
        self.floats = weighted and any(isinstance(row[2], float) for row in rows)
        for src, dst, *weight in rows:
            if src is None or dst is None or src == dst:
                continue
            edge = (src, dst) if directed else frozenset((src, dst))
            self.edges[edge] = self.edges[edge] + Fraction(weight[0]) if weighted else 1
            self.neighbours[src].add(dst)
            self.neighbours[dst].add(src)

    @property
    def vertices(self):
        return sorted(self.neighbours, key=_id_order)

    def within(self, vertex, hops):
        reached = {vertex}
        for _ in range(hops):
            reached = reached.union(*(self.neighbours[member] for member in reached))
        return reached

    def weight_among(self, members):
        return self._value(weight for edge, weight in self.edges.items() if members.issuperset(edge))

    def locality(self, vertex, hops):
        if hops == 0:
            return self._value(weight for edge, weight in self.edges.items() if vertex in edge)
        return self.weight_among(self.within(vertex, hops))

    def ranking(self, hops):
        """Every (id, locality), best first."""
        return sorted(((v, self.locality(v, hops)) for v in self.vertices), key=lambda pair: -pair[1])

    def shared(self, vertices, hops=1):
        sets = [self.within(vertex, hops) for vertex in vertices]
        return [[len(one & other) for other in sets] for one in sets]

    def jaccard(self, vertices, hops=1):
        sets = [self.within(vertex, hops) for vertex in vertices]
        return [[len(one & other) / len(one | other) for other in sets] for one in sets]

    def _value(self, weights):
        return (float if self.floats else int)(sum(weights))


def verified_rises(periods, q, hops, history, **options):
    """(period, rank, id, locality, usual, z) for a list that has the rows of each period."""
    series = [dict(Verifier(rows, **options).ranking(hops)) for rows in periods]
    found = []
    for period in range(history, len(series)):
        rises = []
        for vertex, locality in series[period].items():
            past = [Fraction(earlier.get(vertex, 0)) for earlier in series[period - history : period]]
            if (excess := Fraction(locality) - mean(past)) > 0:
                rises.append((excess**2 / max(variance(past) if history > 1 else 0, 1), vertex, locality, mean(past)))
        rises.sort(key=lambda rise: (-rise[0], _id_order(rise[1])))
        for rank, (z_squared, vertex, locality, usual) in enumerate(rises[:q], 1):
            found.append((period, rank, vertex, locality, float(usual), float(z_squared) ** 0.5))
    return found


def _id_order(vertex):
    return vertex.encode() if isinstance(vertex, str) else vertex
