"""Step (iii): add communities, map coordinates and the per-community table to a run."""

from __future__ import annotations

import copy
import logging
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse
from threadpoolctl import threadpool_limits

from activecomm_spark._communities.mds import classical_mds
from activecomm_spark._communities.options import Clustering
from activecomm_spark._communities.spectral import Partition, spectral_partition
from activecomm_spark._errors import InputError
from activecomm_spark._run import Run

log = logging.getLogger("activecomm_spark")

TOP_MEMBERS = 10
_ONE_THREAD_UP_TO = 5000  # vertices


def assign_communities(run: Run, options: Clustering) -> Run:
    """A copy of the run, clustered. An earlier clustering is replaced, and its map kept."""
    if run.similarity is None or run.links is None:
        raise InputError("this run has no similarity matrix to cluster; make one with detect, not top")
    if options.clusterer is None:
        with _threads_for(run.similarity):
            partition = spectral_partition(run.similarity, options)
        chosen_by = "spectrum" if options.n_clusters is None else "user"
    else:
        partition = Partition(_own_labels(run.similarity, options.clusterer), None, np.empty(0))
        chosen_by = "clusterer"
    labels = _numbered_by_rank(partition.labels)

    columns = dict(zip(run.vertices.column_names, run.vertices.columns, strict=True))
    columns["community"] = labels
    if "x" not in columns:
        with _threads_for(run.similarity):
            columns["x"], columns["y"] = classical_mds(run.similarity).T
    vertices = pa.table(columns)

    settings = {**run.stats["settings"], **options.as_settings()}
    communities = _community_table(vertices, run.similarity, run.links, settings["directed"])
    if len(communities) < (options.n_clusters or 0):
        log.warning(
            f"{options.n_clusters} communities were asked for, but the top vertices have only "
            f"{len(communities)} different rows of similarities, and identical ones stay together"
        )
    clustering = {
        "n_clusters": len(communities),
        "chosen_by": chosen_by,
        "gamma": partition.gamma,
        "eigenvalues": partition.eigenvalues.tolist(),
    }
    stats = {**copy.deepcopy(run.stats), "settings": settings, "clustering": clustering}
    return replace(run, vertices=vertices, communities=communities, stats=stats)


def _threads_for(similarity: np.ndarray) -> threadpool_limits:
    """NumPy and SciPy each bring a pool of BLAS threads, which spin against each other between small calls."""
    return threadpool_limits(1 if len(similarity) <= _ONE_THREAD_UP_TO else None, "blas")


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
    return np.where(labels < 0, -1 - np.arange(len(labels)), labels)


def _numbered_by_rank(labels: np.ndarray) -> np.ndarray:
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse].astype(np.int32)


def _community_table(vertices: pa.Table, similarity: np.ndarray, links: sparse.csr_matrix, directed: bool) -> pa.Table:
    labels = vertices["community"].to_numpy()
    sizes = np.bincount(labels).astype(np.int64)
    members = np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes)[:-1])

    edges = links.tocoo()
    inside = labels[edges.row] == labels[edges.col]
    internal = np.zeros(len(sizes), vertices["locality"].to_numpy().dtype)
    np.add.at(internal, labels[edges.row[inside]], edges.data[inside].astype(internal.dtype))
    possible = sizes * (sizes - 1) // (1 if directed else 2)

    leaders = [group[:TOP_MEMBERS] for group in members]
    offsets = pa.array(np.cumsum([0, *map(len, leaders)]), pa.int32())
    leader_ids = vertices["id"].take(np.concatenate(leaders)).combine_chunks()
    return pa.table(
        {
            "community": np.arange(len(sizes), dtype=np.int32),
            "size": sizes,
            "internal_edges": internal,
            "density": internal / np.maximum(possible, 1),
            "mean_similarity": [_mean_similarity(similarity, group) for group in members],
            "top_members": pa.ListArray.from_arrays(offsets, leader_ids),
        }
    )


def _mean_similarity(similarity: np.ndarray, group: np.ndarray) -> float:
    """Over pairs of different members; a lone vertex has only itself to be like."""
    own = similarity[group, group].sum()
    if len(group) == 1:
        return float(own)
    total = sum(similarity[member, group].sum() for member in group)
    return float((total - own) / (len(group) * (len(group) - 1)))
