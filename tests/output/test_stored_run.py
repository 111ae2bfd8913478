"""Every release must open the run in fixtures/format-1. Never regenerate it: a new format gets a new folder.

Release 0.1.0 wrote it from the two files beside it, and its report.html was left out:

    activecomm detect --edges edges.csv --vertices names.csv --top-q 7 --n-clusters 2 --drop-outliers

The graph is complete on 1-4 and on 5-7, with the bridge 4 -> 5 and a separate star of eight edges round 20.
"""

from pathlib import Path

import numpy as np
import pytest

from activecomm_spark import compare_results, load_result
from activecomm_spark._output.reopen import load_run

FOLDER = Path(__file__).parents[1] / "fixtures" / "format-1"
RANKED = [4, 1, 2, 3, 5, 6, 7]


@pytest.fixture
def run():
    return load_run(None, str(FOLDER / "run"))


def rows(table, *columns):
    return [tuple(row.values()) for row in table.select(columns).to_pylist()]


def test_the_tables_hold_what_the_graph_implies(run):
    assert rows(run.vertices, "id", "name", "rank", "locality", "degree", "neighbourhood_size") == [
        (4, "érable", 1, 13, 7, 5),
        (1, "ash", 2, 12, 6, 4),
        (2, "birch", 3, 12, 6, 4),
        (3, "cedar", 4, 12, 6, 4),
        (5, "fern", 6, 7, 5, 4),
        (6, "moss", 7, 6, 4, 3),
        (7, None, 8, 6, 4, 3),
    ]
    assert rows(run.outliers, "id", "rank", "locality", "neighbourhood_density") == [(20, 5, 8, 8 / 72)]
    assert rows(run.communities, "community", "size", "internal_edges", "density", "top_members") == [
        (0, 4, 12, 1, [4, 1, 2, 3]),
        (1, 3, 6, 1, [5, 6, 7]),
    ]
    assert (run.stats["graph"]["vertices"], run.stats["graph"]["edges"]) == (16, 27)
    assert run.stats["rows"]["dropped"] == {"null_end": 0, "self_loop": 1, "repeat": 1, "malformed": 0}


def test_the_matrices_hold_what_the_graph_implies(run):
    edges = {tuple(map(int, line.split(","))) for line in (FOLDER / "edges.csv").read_text().split()[1:]}
    near = [{end for edge in edges if vertex in edge for end in edge} for vertex in RANKED]
    np.testing.assert_allclose(run.similarity, [[len(a & b) / len(a | b) for a in near] for b in near])
    links = [[((a, b) in edges) + ((b, a) in edges) for a in RANKED] for b in RANKED]
    np.testing.assert_array_equal(run.links.toarray(), np.triu(links, 1))


def test_it_can_still_be_reported_on(run):
    from activecomm_spark._report.page import render_report  # here, as the core tests need no extra

    assert "érable" in render_report(run)


@pytest.mark.core
def test_it_can_be_opened_clustered_again_and_compared(spark):
    result = load_result(spark, FOLDER / "run")
    assert [row.community for row in result.vertices.collect()] == [0, 0, 0, 0, 1, 1, 1]
    changes = compare_results(result, result.recluster(1)).select("status", "entered", "merged_into")
    assert [tuple(row) for row in changes.collect()] == [("gone", [], 0), ("grown", [5, 6, 7], None)]
