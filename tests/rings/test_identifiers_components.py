"""Connected components, against SciPy's on the whole graph."""

import math

import numpy as np
import pyarrow as pa
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components as scipy_components

from activecomm_spark._graph import budget
from activecomm_spark._rings.sources.identifiers.components import connected_components
from activecomm_spark._spark.caches import Caches
from activecomm_spark._spark.driver_tables import to_frame

CHAIN = 3000


def links_of_every_shape():
    """A chain in the order of its ids, a star, a link of hundreds, repeats, and a random graph near percolation."""
    links = [[at, at + 1] for at in range(CHAIN - 1)]
    links += [[4000, leaf] for leaf in range(4001, 4200)]
    links += [list(range(5000, 5300)), [5400, 5401], [5400, 5401, 5401]]
    random = np.random.default_rng(0)
    return links + [(6000 + random.choice(2000, 2, replace=False)).tolist() for _ in range(1000)]


def as_sets(labelled):
    sets = {}
    for vertex, label in labelled:
        sets.setdefault(label, set()).add(vertex)
    return sorted(map(sorted, sets.values()))


@pytest.mark.core
def test_contracted_components_are_scipys_and_take_few_rounds(spark, monkeypatch):
    monkeypatch.setattr(budget, "DEFAULT", budget.Budget(tile_rows=2000))
    links = links_of_every_shape()
    ends = np.array([(link[0], vertex) for link in links for vertex in link])
    labels = scipy_components(coo_array((np.ones(len(ends)), ends.T), shape=(8000, 8000)), directed=False)[1]
    rows = pa.table({"vertex": ends[:, 1], "link": [b"%d" % at for at, link in enumerate(links) for _ in link]})

    with Caches() as caches:
        found, rounds = connected_components(to_frame(spark, rows).repartition(3), caches)
        found = [tuple(row) for row in found.collect()]

    assert as_sets(found) == as_sets((vertex, labels[vertex]) for vertex in np.unique(ends))
    assert len(found) == len(np.unique(ends))
    assert 2 <= rounds <= math.log2(len(rows) / 1000) + 2
