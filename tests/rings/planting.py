"""Inputs with known rings, as arrays of pairs, and the searches on them without Spark."""

import numpy as np
import pandas as pd
import pyarrow as pa
from evaluation.measures import rings_of
from local_engine import NoStopwatch, graph_of_table
from local_table import find_blocks
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from activecomm_spark._graph.budget import DEFAULT
from activecomm_spark._rings.networks.graph import find_in_graph
from activecomm_spark._rings.options import RingOptions
from activecomm_spark._rings.source import Search

FAR = 1_000_000  # no id of the noise is as large


def noise(ids, rows, seed=0, skew=1):
    """With a skew above 1, low ids are popular targets."""
    random = np.random.default_rng(seed)
    return np.column_stack([random.integers(0, ids, rows), (ids * random.random(rows) ** skew).astype(np.int64)])


def clique(size, first=FAR):
    return first + np.column_stack(np.triu_indices(size, 1))


def block(actors, items, first=FAR):
    return first + np.argwhere(np.ones((actors, items)))


def copies(pairs, count):
    """That share no id."""
    step = pairs.max() - pairs.min() + 1
    return (pairs + step * np.arange(count)[:, None, None]).reshape(-1, 2)


def graph_of(*parts, groups=1, directed=True):
    src, dst = np.vstack(parts).T.copy()
    return graph_of_table(pa.table({"src": src, "dst": dst}), groups, DEFAULT, directed=directed)


def in_graph(*parts, groups=1, directed=True, around=None, **limits):
    search = Search(RingOptions(**limits), NoStopwatch(), None if around is None else pa.array(around))
    return find_in_graph(graph_of(*parts, groups=groups, directed=directed), search)


def in_table(*parts, **how):
    return find_blocks(pd.DataFrame(np.vstack(parts)), **how)


def members_of(found):
    return rings_of(found.members.to_pandas())


def effects_of(found):
    return {limit["option"]: limit["effect"] for limit in found.stats["limits"]}


def count_pieces(pairs):
    ids, ends = np.unique(pairs.ravel(), return_inverse=True)
    edges = coo_array((np.ones(len(pairs)), (ends[::2], ends[1::2])), shape=(len(ids), len(ids)))
    return connected_components(edges, directed=False)[0]
