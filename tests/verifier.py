"""The definitions written out with sets and exact fractions: slow, and plainly right."""

from collections import defaultdict
from fractions import Fraction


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


def _id_order(vertex):
    return vertex.encode() if isinstance(vertex, str) else vertex
