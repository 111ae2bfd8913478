"""The early check of the workers' Python. tests/cluster/ runs it on environments that really differ."""

import sys
from types import SimpleNamespace
from weakref import WeakSet

import numpy as np
import pytest
from samples import IGRAPH_CASE

from activecomm_spark import InputError, __version__, top_active
from activecomm_spark._spark import versions, workers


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


@pytest.mark.core
@pytest.mark.classic
def test_python_3_9_on_the_workers_is_named(spark, python_3_9, monkeypatch):
    """It cannot load PySpark 4.1 or later. An earlier PySpark loads, and refuses the driver's version."""
    monkeypatch.setattr(spark.sparkContext, "pythonExec", python_3_9)
    with pytest.raises(InputError, match=rf"workers' Python is 3\.9\b.*; they need 3\.{sys.version_info[1]}, "):
        top_active(spark.createDataFrame(IGRAPH_CASE, "src int, dst int"), 2)


@pytest.mark.classic
def test_a_python_that_the_workers_lack_or_that_differs_is_named(spark, tmp_path, monkeypatch):
    with monkeypatch.context() as differing:
        differing.setattr(spark.sparkContext, "pythonVer", "3.99")
        with pytest.raises(InputError, match=rf"workers' Python is 3\.{sys.version_info[1]}; "):
            workers.check_workers(spark)
    monkeypatch.setattr(spark.sparkContext, "pythonExec", f"{tmp_path}/python")
    with pytest.raises(InputError, match=r"workers' Python \(.*/python\) cannot be run: No such file"):
        workers.check_workers(spark)


@pytest.mark.core
@pytest.mark.parametrize("library", ["pyarrow", "pandas"])
def test_a_library_that_is_too_old_for_this_pyspark_is_named(spark, monkeypatch, library):
    edges = spark.createDataFrame(IGRAPH_CASE, "src int, dst int")
    monkeypatch.setattr(f"{library}.__version__", "0.9.0")
    with pytest.raises(InputError, match=rf"(?i)^PySpark .*{library} >= \d.*0\.9\.0.*; upgrade it$"):
        top_active(edges, 2)


def test_pyspark_4_3_needs_python_3_11(monkeypatch):
    monkeypatch.setattr(versions, "sys", SimpleNamespace(version_info=(3, 10), version="3.10.13", executable="python"))
    monkeypatch.setattr("pyspark.__version__", "4.0.1")
    versions.check_driver()
    monkeypatch.setattr("pyspark.__version__", "4.3.0")
    with pytest.raises(InputError, match=r"needs Python 3\.11 or later, and this is 3\.10\.13"):
        versions.check_driver()


@pytest.mark.parametrize(
    "cause",  # of Spark 3.5, on Java 21 and on Java 25
    ["sun.misc.Unsafe or java.nio.DirectByteBuffer.<init>(long, int) not available", "getSubject is not supported"],
)
def test_a_java_that_is_too_new_for_this_spark_is_named(spark, cause):
    with pytest.raises(InputError, match="point JAVA_HOME at Java 17"), workers.checking_workers(spark):
        raise RuntimeError(f"An error occurred\n: java.lang.UnsupportedOperationException: {cause}")
