"""The stored tables have the same columns, whatever the run."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fixtures.runs import made_up_rings, made_up_run, with_cleared, with_known

from activecomm_spark._output.cases import with_cases
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._run.tables import with_columns

RINGS = [[1, 2, 3], [4, 5]]


def stored(tmp_path, *runs):
    for at, run in enumerate(runs):
        write_run(None, run, str(tmp_path / str(at)), overwrite=False)
    return [tmp_path / str(at) for at in range(len(runs))]


def with_whole_weights(weight):
    run = made_up_rings(RINGS, weighted=True)
    rings = with_columns(run.rings, internal_weight=pa.array([3 * weight, weight]))
    return replace(run, rings=rings, edges=with_columns(run.edges, weight=pa.array([weight] * 4)))


def test_rings_have_one_schema_and_come_back_with_only_their_own_columns(tmp_path):
    first = with_cases(made_up_rings(RINGS), None)
    full = with_cleared(with_known(made_up_rings(RINGS, names=list("abcde"), timed=True, weighted=True), [1]), [4])
    runs = [first, with_cases(full, first), with_cases(with_whole_weights(7), None)]
    folders = stored(tmp_path, *runs)
    for table in "rings", "members", "edges":
        schemas = [pq.read_schema(folder / table / "part-00000.parquet") for folder in folders]
        assert schemas == schemas[:1] * 3
        assert [pq.read_table(folder / table)["day"][0].as_py() for folder in folders] == [1, 2, 1]
        assert [getattr(load_run(None, str(folder)), table) for folder in folders] == [
            getattr(it, table) for it in runs
        ]


def test_a_whole_weight_that_no_double_holds_is_not_rounded(tmp_path):
    (folder,) = stored(tmp_path, with_whole_weights(2**53 + 1))
    assert pq.read_table(folder / "edges")["weight"].to_pylist() == [2**53 + 1] * 4


@pytest.mark.parametrize("names", [None, list("abcde")])
def test_the_vertices_of_detect_always_have_a_name_and_their_run(tmp_path, names):
    run = made_up_run(RINGS, names=names)
    run.stats["run"] = "2026-03-01T02:00:00.000001+00:00"
    vertices = pq.read_table(stored(tmp_path, run)[0] / "vertices")
    assert vertices.column_names[:3] == ["id", "name", "rank"]
    assert vertices["name"].to_pylist() == (names or [None] * 5)
    assert vertices["run"][0].as_py().isoformat() == run.stats["run"]
