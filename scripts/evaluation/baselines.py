"""Simple ways to list a table's actors, most suspect first, on one machine."""

from __future__ import annotations

import random

import igraph
import numpy as np
import pandas as pd

from evaluation.data import Labelled

BASELINES = ["degree", "components", "Leiden", "peeling"]


def baseline_lists(table: pd.DataFrame, labelled: Labelled) -> dict[str, np.ndarray]:
    """Components come largest first, and Leiden's clusters by edges per vertex; both list no lone actor.

    Peeling lists the deepest core first. Equals go by degree, and then at random.
    """
    graph, actors = _graph(table, labelled)
    random.seed(0)  # igraph draws from it
    degree, coreness = (np.array(each)[: len(actors)] for each in (graph.degree(), graph.coreness()))
    component = np.array(graph.connected_components().membership)[: len(actors)]
    clusters = graph.community_leiden("modularity")
    cluster = np.array(clusters.membership)
    inside = np.array(graph.get_edgelist())[~np.array(clusters.crossing()), 0]
    density = np.bincount(cluster[inside], minlength=len(clusters)) / np.bincount(cluster)
    cluster = cluster[: len(actors)]
    tiebreak = np.random.default_rng(0).random(len(actors))

    def listed(merit: np.ndarray, sets: np.ndarray | None = None) -> np.ndarray:
        if sets is None:
            return actors[np.lexsort((tiebreak, -degree, -merit))]
        order = np.lexsort((tiebreak, -degree, sets, -merit[sets]))
        return actors[order[np.bincount(sets)[sets[order]] > 1]]

    lists = listed(degree), listed(np.bincount(component), component), listed(density, cluster), listed(coreness)
    return dict(zip(BASELINES, lists, strict=True))


def _graph(table: pd.DataFrame, labelled: Labelled) -> tuple[igraph.Graph, np.ndarray]:
    """The simple undirected graph, whose first vertices are the actors; and their ids."""
    actor, others = labelled.arguments["src"], labelled.arguments.get("identifiers") or [labelled.arguments["dst"]]
    rows = table[[actor, *others]].melt(actor).dropna().drop_duplicates()
    if labelled.kind == "identifiers":  # else a baseline would count the values that link nobody
        rows = rows[rows.duplicated(["variable", "value"], keep=False)]
    if labelled.kind == "graph":
        actors, ends = np.unique(rows[[actor, "value"]].to_numpy(np.int64), return_inverse=True)
    else:
        actors, numbers = np.unique(rows[actor], return_inverse=True)
        ends = np.column_stack([numbers, len(actors) + rows.groupby(["variable", "value"]).ngroup()])
    return igraph.Graph(ends.reshape(-1, 2).tolist()).simplify(), actors
