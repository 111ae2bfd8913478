"""Step (i) through Spark and the public functions. search/test_search.py has the exhaustive cases."""

import csv
from decimal import Decimal

import pytest
from pyspark.sql import functions as F
from samples import AWKWARD, IGRAPH_CASE, sample, stars_and_cliques
from verifier import Verifier

from activecomm_spark import InputError, locality_statistic, top_active


def frame(spark, rows, ids="long", weight="long"):
    return spark.createDataFrame(rows, f"src {ids}, dst {ids}" + f", weight {weight}" * (len(rows[0]) == 3))


def ranked(top):
    return [(row.id, row.locality) for row in top.collect()]


@pytest.mark.core
def test_igraphs_published_case(spark):
    top = top_active(frame(spark, IGRAPH_CASE, "tinyint"), 10)
    assert top.dtypes == [
        ("id", "tinyint"),
        ("rank", "bigint"),
        ("locality", "bigint"),
        ("degree", "bigint"),
        ("neighbourhood_size", "bigint"),
        ("neighbourhood_density", "double"),
    ]
    assert [tuple(row) for row in top.collect()] == [
        (3, 1, 7, 5, 4, 7 / 12),
        (4, 2, 6, 4, 4, 6 / 12),
        (5, 3, 5, 4, 3, 5 / 6),
        (1, 4, 4, 4, 3, 4 / 6),
        (2, 5, 3, 3, 3, 3 / 6),
    ]


def test_the_twelfth_of_the_stars_and_cliques_is_twelve(spark):
    edges = frame(spark, stars_and_cliques()).toDF("from", "to.it")
    assert ranked(top_active(edges, 12, src="from", dst="to.it"))[-1] == (4000, 12)


@pytest.mark.parametrize(
    "name",
    [
        "email-eu-core.hops1",
        "email-eu-core.hops1.undirected",
        "polblogs.hops3",
        "us-airports.hops1.weighted",
        "us-airports.hops2.weighted",
        "wiki-vote.hops0",
        "wiki-vote.hops1",
        "wiki-vote.hops2",
        "wikispeedia.hops1",
    ],
)
def test_public_graphs_match_igraph(spark, shared, name):
    graph, hops, *options = name.split(".")
    with (shared / "expected" / f"{name}.csv").open() as file:
        expected = [(int(row["rank"]), row["id"], int(row["locality"])) for row in csv.DictReader(file)]
    top = top_active(
        spark.read.parquet(str(shared / "graphs" / f"{graph}.parquet")),
        len(expected),
        hops=int(hops[4:]),
        directed="undirected" not in options,
        weight="weight" if "weighted" in options else None,
    )
    assert [(row["rank"], str(row.id), row.locality) for row in top.collect()] == expected


@pytest.mark.parametrize(
    ("ids", "weights", "hops", "directed", "ansi"),
    [
        pytest.param("huge", None, 1, True, "true", marks=pytest.mark.core),
        pytest.param("text", "floats", 2, False, "false", marks=pytest.mark.core),
        ("small", "giants", 1, False, "true"),
        ("small", "extremes", 0, True, "false"),
    ],
)
@pytest.mark.usefixtures("tiny_budget")
def test_tiny_budgets_and_batches_change_nothing(spark, with_setting, ids, weights, hops, directed, ansi):
    with_setting("spark.sql.execution.arrow.maxRecordsPerBatch", "3")
    with_setting("spark.sql.ansi.enabled", ansi)
    rows = sample(3, "hubs", ids, weights)
    weight_type = "double" if weights in ("floats", "extremes") else "long"
    edges = frame(spark, rows, "string" if ids == "text" else "long", weight_type).repartition(5)
    top = top_active(edges, 9, hops=hops, directed=directed, weight=weights and "weight", accept=AWKWARD)
    assert ranked(top) == Verifier(rows, directed=directed, weighted=bool(weights)).ranking(hops)[:9]


@pytest.mark.parametrize("rows_a_batch", ["0", "-1"])
def test_arrow_batches_may_have_no_limit(spark, with_setting, rows_a_batch):
    with_setting("spark.sql.execution.arrow.maxRecordsPerBatch", rows_a_batch)
    assert ranked(top_active(frame(spark, IGRAPH_CASE), 2)) == [(3, 7), (4, 6)]


def test_float_weights_rank_alike_for_any_partitioning_and_row_order(spark):
    rows = sample(5, "ties", weights="floats")
    expected = Verifier(rows, weighted=True).ranking(1)[:20]
    for edges in (
        frame(spark, rows, weight="double").coalesce(1),
        frame(spark, rows[::-1], weight="double").repartition(7),
    ):
        assert ranked(top_active(edges, 20, weight="weight")) == expected


def test_unsigned_64_bit_ids_keep_their_type_and_order(spark):
    ids = [Decimal(2**64 - 1), Decimal(2**63), Decimal(5), Decimal(2**64 - 2)]
    top = top_active(frame(spark, [(ids[0], ids[1]), (ids[2], ids[3])], "decimal(20,0)"), 3)
    assert top.dtypes[0] == ("id", "decimal(20,0)")
    assert ranked(top) == [(5, 1), (2**63, 1), (2**64 - 2, 1)]


def test_a_hub_whose_squared_degree_passes_32_bits_and_a_q_of_100_000(spark):
    leaves = spark.range(1, 120_001).select(F.lit(0).alias("src"), F.col("id").cast("int").alias("dst"))
    top = top_active(leaves.union(frame(spark, [(7, 8)], "int")), 100_000)
    others = [(leaf, 1) for leaf in range(1, 100_000) if leaf not in (7, 8)]
    assert ranked(top) == [(0, 120_001), (7, 3), (8, 3), *others]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": 0}, "Q is 0"),
        ({"q": 2.5}, "Q is 2.5"),
        ({"hops": -1}, "hops is -1"),
        ({"directed": "no"}, "directed is 'no'"),
        ({"src": "origin"}, "origin.*src.*dst"),
        ({"edges": [(1, 2)]}, "edges is a list"),
        ({"names": "pages.csv"}, "names is a str"),
    ],
)
def test_bad_arguments_are_refused(spark, options, message):
    with pytest.raises(InputError, match=message):
        top_active(**{"edges": frame(spark, IGRAPH_CASE), "q": 3} | options)


def test_a_graph_without_edges_is_refused(spark):
    with pytest.raises(InputError, match="no edges: of 3 rows, 2 have a null end and 1 are self-loops"):
        top_active(frame(spark, [(1, 1), (None, 2), (3, None)]), 1)


@pytest.mark.parametrize("bad", [-0.5, None, float("nan"), float("inf")])
def test_unusable_weights_are_refused_with_their_count_and_an_example(spark, bad):
    edges = frame(spark, [(1, 2, 1.0), (8, 9, bad), (8, 9, bad)], weight="double")
    with pytest.raises(InputError, match=f"2 of 3 rows.*8 -> 9 with {'null' if bad is None else bad}"):
        top_active(edges, 1, weight="weight")


@pytest.mark.parametrize(("weight", "kind"), [(2**62, "long"), (1e308, "double")])
def test_weights_that_would_overflow_are_refused(spark, weight, kind):
    with pytest.raises(InputError, match="add up to"):
        top_active(frame(spark, [(1, 2, weight), (2, 3, weight)], weight=kind), 1, weight="weight")


@pytest.mark.core
def test_the_statistic_of_all_vertices(spark):
    rows = sample(1, "hubs", "text", "floats")
    values = locality_statistic(frame(spark, rows, "string", "double"), weight="weight", accept=AWKWARD)
    assert values.columns == ["id", "locality", "degree"]
    assert sorted(ranked(values)) == sorted(Verifier(rows, weighted=True).ranking(1))


@pytest.mark.usefixtures("tiny_budget")
@pytest.mark.parametrize(("ids", "hops"), [("small", 2), ("huge", 1), ("small", 0)])
def test_the_statistic_of_given_vertices_is_zero_for_those_on_no_edge(spark, ids, hops):
    rows = sample(2, "hubs", ids)
    verifier = Verifier(rows)
    present, absent = verifier.vertices[::7], [999, 2**40]
    asked = [*present, *absent, present[0]]
    vertices = spark.createDataFrame([(vertex,) for vertex in asked], "page long") if hops == 1 else asked
    values = locality_statistic(
        frame(spark, rows, "int" if ids == "small" else "long"), vertices, hops=hops, accept=AWKWARD
    )
    expected = [(vertex, verifier.locality(vertex, hops)) for vertex in present] + [(v, 0) for v in absent]
    assert sorted(ranked(values)) == sorted(expected)


def test_vertices_of_the_wrong_kind_are_refused(spark):
    with pytest.raises(InputError, match="holds '3'; give bigint ids"):
        locality_statistic(frame(spark, IGRAPH_CASE), ["3"])
