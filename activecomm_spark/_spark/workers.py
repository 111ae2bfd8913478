"""An early check, once for each session, that the executors' Python can run the kernels and answer the driver."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from weakref import WeakSet

import numpy as np
from pyspark.sql import SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._spark.partitions import ask_a_worker
from activecomm_spark._spark.versions import check_driver, raise_if_java_too_new
from activecomm_spark._version import __version__

_NEEDED = ("numpy", "scipy", "pyarrow", "pandas", "activecomm_spark")
_REMEDY = (
    "point PYSPARK_PYTHON at an environment like the driver's, or ship one with --archives "
    "(--py-files will do for activecomm_spark alone)"
)
# A failure is not remembered, since the caller may ship what is missing and try again.
_passed: WeakSet[SparkSession] = WeakSet()


@contextmanager
def checking_workers(spark: SparkSession) -> Iterator[None]:
    """Check while the body runs, for starting a worker takes a second. A failed check outranks the body's error."""
    check_driver()
    with ThreadPoolExecutor(1) as pool:
        check = pool.submit(check_workers, spark)
        try:
            yield
        except Exception as error:
            check.result()
            raise_if_java_too_new(error)
            raise
        check.result()


def check_workers(spark: SparkSession) -> None:
    if spark in _passed:
        return
    try:
        python, versions, too_old = json.loads(ask_a_worker(spark, _question()))
    except Exception as error:  # the type differs by the kind of session
        if problem := _problem_at_start(str(error)):
            raise InputError(
                f"the workers' Python {problem}; they need {sys.version_info[0]}.{sys.version_info[1]}, as the driver "
                "has, so name one with --conf spark.pyspark.python=PATH, or ship one with --archives"
            ) from error
        raise
    if problem := _problem(versions):
        raise InputError(f"the workers' Python ({python}) {problem}; {_REMEDY}")
    if too_old:
        raise InputError(f"PySpark cannot use a library in the workers' Python, {python} ({too_old}); {_REMEDY}")
    _passed.add(spark)


def _question() -> Callable[[], str]:
    # Nested, so that it travels by value: the worker may lack this very module.
    def versions_there() -> str:
        import importlib

        from pyspark.sql.pandas import utils

        versions = {}
        for name in _NEEDED:
            try:
                versions[name] = importlib.import_module(name).__version__
            except Exception:  # a library built for another NumPy raises ValueError or AttributeError
                versions[name] = None
        try:
            utils.require_minimum_pyarrow_version()
            utils.require_minimum_pandas_version()
        except Exception as error:
            return json.dumps([sys.executable, versions, str(error).partition("\n")[0].rstrip(".")])
        return json.dumps([sys.executable, versions, None])

    return versions_there


def _problem_at_start(report: str) -> str | None:
    """From Spark's report of a worker that never reached our question."""
    if found := re.search(r"Python in worker has different version\D+(\d+)\D+(\d+)", report):
        return f"is {found[1]}.{found[2]}"
    if found := re.search(r'Cannot run program "(.*?)".*(No such file or directory|Permission denied)', report):
        return f"({found[1]}) cannot be run: {found[2]}"
    if found := re.search(r"Error from python worker:\n((?:  .*\n)+)", report):
        version = re.search(r"python(\d\.\d+)/runpy", found[1])
        return f"{f'is {version[1]}, and ' if version else ''}cannot load PySpark ({found[1].splitlines()[-1].strip()})"
    return None


def _problem(versions: dict[str, str | None]) -> str | None:
    if missing := [name for name, version in versions.items() if version is None]:
        return f"cannot import {', '.join(missing)}"
    if versions["activecomm_spark"] != __version__:
        return f"has activecomm-spark {versions['activecomm_spark']}, and the driver has {__version__}"
    # Pickled arrays travel both ways, and NumPy 1 cannot open those of NumPy 2.
    if str(versions["numpy"]).partition(".")[0] != np.__version__.partition(".")[0]:
        return f"has NumPy {versions['numpy']}, and the driver has {np.__version__}, so they cannot exchange arrays"
    return None
