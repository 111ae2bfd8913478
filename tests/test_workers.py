"""The early check of the workers' Python. tests/test_recipes.py runs it on environments that really differ."""

from weakref import WeakSet

import numpy as np
import pytest
from samples import IGRAPH_CASE

from activecomm_spark import InputError, __version__, top_active
from activecomm_spark._spark import workers


@pytest.fixture(autouse=True)
def unchecked(monkeypatch):
    monkeypatch.setattr(workers, "_passed", WeakSet())


@pytest.mark.core
def test_a_package_that_the_workers_lack_is_named(spark, monkeypatch):
    monkeypatch.setattr(workers, "_NEEDED", ("numpy", "no_such_package"))
    with pytest.raises(InputError, match=r"workers' Python .* cannot import no_such_package; "):
        top_active(spark.createDataFrame(IGRAPH_CASE, "src int, dst int"), 2)


def test_another_major_version_of_numpy_is_named_on_both_sides(spark, monkeypatch):
    real = np.__version__
    monkeypatch.setattr(np, "__version__", "0.9.8")
    with pytest.raises(InputError, match=f"has NumPy {real}, and the driver has 0.9.8"):
        workers.check_workers(spark)


def test_another_release_of_this_package_is_named_on_both_sides(spark, monkeypatch):
    monkeypatch.setattr(workers, "__version__", "0.0.1")
    with pytest.raises(InputError, match=f"has activecomm-spark {__version__}, and the driver has 0.0.1"):
        workers.check_workers(spark)


@pytest.mark.core
def test_a_session_is_checked_until_it_passes_and_then_no_more(spark, monkeypatch):
    jobs, ask = [], workers.ask_a_worker
    monkeypatch.setattr(workers, "ask_a_worker", lambda *arguments: jobs.append(1) or ask(*arguments))
    with monkeypatch.context() as lacking:
        lacking.setattr(workers, "_NEEDED", ("no_such_package",))
        with pytest.raises(InputError):
            workers.check_workers(spark)
    for _ in range(3):
        workers.check_workers(spark.range(1).sparkSession)
    assert len(jobs) == 2
