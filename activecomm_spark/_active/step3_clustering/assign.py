"""Step (iii): the top vertices' communities, their map coordinates and the per-community table."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy import sparse
from threadpoolctl import threadpool_limits

from activecomm_spark._active.step3_clustering.automatic import LEFTOVER, ModularitySteps, modularity_labels
from activecomm_spark._active.step3_clustering.mds import classical_mds
from activecomm_spark._active.step3_clustering.modularity import members_by_label, modularity, to_own_community
from activecomm_spark._active.step3_clustering.options import Clustering
from activecomm_spark._active.step3_clustering.spectrum import leading_spectrum
from activecomm_spark._errors import InputError
from activecomm_spark._spark.ticking import telling_if_slow

log = logging.getLogger("activecomm_spark")

TOP_MEMBERS = 10
_ONE_THREAD_UP_TO = 5000  # vertices


@dataclass(frozen=True)
class ClusteringStats:
    """run.json's `clustering`. Runs stored without the last four keys open with their defaults."""

    n_clusters: int
    chosen_by: str
    gamma: float | None  # of the spectral method, as are the eigenvalues
    eigenvalues: list[float]
    method: str | None = None
    modularity: float | None = None
    leftover: int | None = None  # the community that holds the vertices that belong to none
    steps: ModularitySteps | None = None  # where that method clustered, or chose the count


class Labelled(NamedTuple):
    labels: np.ndarray
    steps: ModularitySteps | None = None
    gamma: float | None = None
    eigenvalues: tuple[float, ...] = ()


@dataclass(frozen=True)
class Communities:
    vertices: pa.Table  # those given, with `community`, `x` and `y`
    table: pa.Table
    stats: ClusteringStats


def find_communities(
    vertices: pa.Table, similarity: np.ndarray, links: sparse.csr_matrix, directed: bool, options: Clustering
) -> Communities:
    """An earlier clustering in `vertices` is replaced, and its map kept."""
    with telling_if_slow(f"clustering {len(similarity):,} vertices"):
        found, steps, gamma, eigenvalues = cluster(similarity, options)
    labels = _numbered_by_rank(found)
    columns = dict(zip(vertices.column_names, vertices.columns, strict=True))
    columns["community"] = labels
    if "x" not in columns:
        with _threads_for(similarity), telling_if_slow(f"placing {len(similarity):,} vertices on the map"):
            columns["x"], columns["y"] = classical_mds(similarity).T
    vertices = pa.table(columns)

    table = _community_table(vertices, similarity, links, directed)
    if len(table) < (options.n_clusters or 0):
        log.warning(
            f"{options.n_clusters} communities were asked for, but the top vertices have only "
            f"{len(table)} different rows of similarities, and identical ones stay together"
        )
    chosen_by = "user" if options.n_clusters else "modularity" if options.clusterer is None else "clusterer"
    leftover = next(iter(labels[found == LEFTOVER].tolist()), None)
    quality = modularity(similarity, labels)
    stats = ClusteringStats(
        len(table), chosen_by, gamma, list(eigenvalues), options.method_used, quality, leftover, steps
    )
    return Communities(vertices, table, stats)


def cluster(similarity: np.ndarray, options: Clustering) -> Labelled:
    """A label for each vertex, with the figures of the methods that ran."""
    if options.clusterer is not None:
        return Labelled(_own_labels(similarity, options.clusterer))
    seed = int(options.seed)
    if options.method_used == "modularity":
        return Labelled(*modularity_labels(similarity, options.n_clusters, seed))
    # Here, because loading scikit-learn takes longer than the default method does.
    from activecomm_spark._active.step3_clustering.spectral import spectral_labels

    if options.n_clusters:
        count, steps = int(options.n_clusters), None
    else:
        labels, steps = modularity_labels(similarity, None, seed)
        count = len(set(labels))
    with _threads_for(similarity):
        gamma, values, vectors = leading_spectrum(similarity, count, options.gamma, seed)
        return Labelled(spectral_labels(similarity, vectors, count, seed), steps, gamma, tuple(values.tolist()))


def _threads_for(similarity: np.ndarray) -> threadpool_limits:
    """NumPy and SciPy each bring a pool of threads, which spin against each other between small calls."""
    return threadpool_limits(1 if len(similarity) <= _ONE_THREAD_UP_TO else None)


def _own_labels(similarity: np.ndarray, clusterer: Any) -> np.ndarray:
    # In scikit-learn a precomputed metric is a distance, while a precomputed affinity is a similarity.
    if getattr(clusterer, "metric", None) == "precomputed":
        matrix = similarity.max() - similarity
        np.fill_diagonal(matrix, 0)
    else:
        matrix = similarity.copy()
    labels = np.asarray(clusterer.fit_predict(matrix))
    if labels.shape != (len(similarity),) or labels.dtype.kind not in "biu":
        raise InputError(
            f"the clusterer returned {labels.dtype} values of shape {labels.shape}; "
            f"fit_predict must return {len(similarity)} integer labels"
        )
    # A negative label marks noise. Such vertices have nothing in common, so each stands alone.
    return np.where(labels < 0, LEFTOVER - 1 - np.arange(len(labels)), labels)


def _numbered_by_rank(labels: np.ndarray) -> np.ndarray:
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse].astype(np.int32)


def _community_table(vertices: pa.Table, similarity: np.ndarray, links: sparse.csr_matrix, directed: bool) -> pa.Table:
    labels = vertices["community"].to_numpy()
    sizes = np.bincount(labels).astype(np.int64)

    edges = links.tocoo()
    inside = labels[edges.row] == labels[edges.col]
    internal = np.zeros(len(sizes), vertices["locality"].to_numpy().dtype)
    np.add.at(internal, labels[edges.row[inside]], edges.data[inside].astype(internal.dtype))
    possible = sizes * (sizes - 1) // (1 if directed else 2)
    # Over pairs of different members; a lone vertex has only itself to be like.
    alike = np.bincount(
        labels, np.where(sizes[labels] > 1, to_own_community(similarity, labels), similarity.diagonal())
    )

    leaders = [members[:TOP_MEMBERS] for members in members_by_label(labels)]
    offsets = pa.array(np.cumsum([0, *map(len, leaders)]), pa.int32())
    leader_ids = vertices["id"].take(np.concatenate(leaders)).combine_chunks()
    return pa.table(
        {
            "community": np.arange(len(sizes), dtype=np.int32),
            "size": sizes,
            "internal_edges": internal,
            "density": internal / np.maximum(possible, 1),
            "mean_similarity": alike / np.maximum(sizes * (sizes - 1), 1),
            "top_members": pa.ListArray.from_arrays(offsets, leader_ids),
        }
    )
