"""The features of every vertex: true counts, which do not give the label away."""

import random
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_score

from activecomm_spark import vertex_features
from activecomm_spark._pipeline import features
from activecomm_spark._suspects.vertex_features import feature_tables
from suspects.test_suspects import KNOWN, PAIRS, RINGS, TINY, found_rings, given, graph_of, neighbours


def local_features(graph, known):
    found = found_rings(RINGS, int)
    found = replace(found, rings=found.rings.append_column("density", [[0.6] * len(RINGS)]))
    tables = graph.loop.collect(feature_tables(graph, None, found, given(known)))
    return pa.concat_tables(tables).to_pandas().set_index("id").sort_index()


@pytest.mark.core
def test_every_vertex_has_a_row_of_true_counts(spark, monkeypatch):
    monkeypatch.setattr(features, "CHEAP_NEIGHBOURS", 20)
    pairs = [(f"v{a}", f"v{b}") for a, b in PAIRS]
    known, near, edges = {f"v{each}" for each in KNOWN}, neighbours(pairs), set(pairs)
    rows = vertex_features(spark.createDataFrame(pairs, "src string, dst string"), known=known).collect()
    assert sorted(row.id for row in rows) == sorted(near)
    for row in rows:
        around = near[row.id] | {row.id}
        expected = {
            "known": row.id in known,
            "degree": len(near[row.id]),
            "out_degree": sum((row.id, other) in edges for other in around),
            "known_neighbours": len(near[row.id] & known),
            "locality": sum((a, b) in edges for a in around for b in around) if len(around) <= 21 else None,
        }
        assert {name: row[name] for name in expected} == expected
    assert {row.ring_size for row in rows if row.known} == {20}


def test_a_vertex_alone_in_being_known_looks_as_if_none_were():
    described = local_features(graph_of(3, TINY), [200])
    assert described.loc[200, ["known_neighbours", "ring_known_share", "nearness"]].tolist() == [0, 0, 0]
    assert described.loc[201:219, "ring_known_share"].max() == 1 / 20


def test_a_boosted_model_finds_a_ring_of_known_ids_and_not_random_ones():
    def auc(known):
        described = local_features(graph, known)
        columns, labels = described.drop(columns="known").dropna(axis=1, how="all"), described["known"]
        model, folds = HistGradientBoostingClassifier(max_iter=30), StratifiedKFold(3, shuffle=True, random_state=0)
        return cross_val_score(model, columns, labels, scoring="roc_auc", cv=folds).mean()

    graph, vertices = graph_of(), sorted(neighbours(PAIRS))
    assert np.mean([auc(random.Random(seed).sample(vertices, 150)) for seed in range(4)]) < 0.56
    assert auc(list(RINGS[0][::2])) > 0.9
