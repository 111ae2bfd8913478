"""From the clustered top vertices to whole communities."""

from __future__ import annotations

import logging
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from activecomm_spark._active.step2_similarity.neighbourhoods import Neighbourhoods
from activecomm_spark._active.step3_clustering.assign import Communities
from activecomm_spark._active.whole.complete import complete, links_of_joined
from activecomm_spark._active.whole.tables import Whole, member_links, whole_tables
from activecomm_spark._graph.graph import Graph
from activecomm_spark._pipeline.building import as_given
from activecomm_spark._read.names import with_names
from activecomm_spark._run.record import MemberStats

log = logging.getLogger("activecomm_spark")


@dataclass(frozen=True)
class Compared:
    """The ranked vertices whose neighbourhoods were compared, and which of them were clustered."""

    top: pa.Table
    near: Neighbourhoods  # of one hop
    kept: np.ndarray


def whole_communities(
    graph: Graph, compared: Compared, clustered: Communities, names: DataFrame | None
) -> tuple[Whole, MemberStats]:
    labels = np.full(len(compared.top), -1)
    labels[compared.kept] = clustered.vertices["community"].to_numpy()
    done = complete(graph, compared.top, labels, compared.near, clustered.stats.leftover)

    ids = pa.chunked_array([*done.profile.most_shared["id"].chunks, *done.joined["id"].chunks], done.joined["id"].type)
    named = pa.table({"id": as_given(ids, graph.census.id_type)})
    if names is not None:
        named = with_names(named, names)
    listed, joined = named[: len(done.profile.most_shared)], named[len(done.profile.most_shared) :]
    communities, members = whole_tables(clustered, done, listed, joined)

    links, links_are_cut = links_of_joined(graph, compared.top.take(compared.kept), done.joined)
    whole = Whole(communities, members, member_links(links, clustered.vertices["id"], joined["id"]))
    return whole, MemberStats(joined=len(joined), members_cut=done.is_cut, links_cut=links_are_cut)
