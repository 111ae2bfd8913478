"""What this release of Spark needs of Python, of its libraries and of Java. Where Spark is not pip's, nobody checks."""

from __future__ import annotations

import re
import sys

import pyspark
from pyspark.sql.pandas.utils import require_minimum_pandas_version, require_minimum_pyarrow_version

from activecomm_spark._errors import InputError
from activecomm_spark._spark.store_faults import report_of

# Spark 3.5's Arrow needs a constructor that Java 21 removed, and its Hadoop a method that Java 23 turned off.
_JAVA_TOO_NEW = re.compile(r"DirectByteBuffer\.<init>\(long, int\) not available|getSubject is (?:not )?supported")


def check_driver() -> None:
    spark = pyspark.__version__
    if tuple(map(int, spark.split(".")[:2])) >= (4, 3) and sys.version_info < (3, 11):
        raise InputError(
            f"PySpark {spark} needs Python 3.11 or later, and this is {sys.version.split()[0]} ({sys.executable}); "
            "name a newer one, as in --conf spark.pyspark.python=/usr/bin/python3.11"
        )
    try:
        require_minimum_pyarrow_version()
        require_minimum_pandas_version()
    except ImportError as error:
        needed = str(error).partition("\n")[0].rstrip(".")
        raise InputError(f"PySpark {spark} cannot use a library in {sys.executable} ({needed}); upgrade it") from error


def raise_if_java_too_new(error: BaseException) -> None:
    """Judged by the failure and not by the versions, since some platforms patch their Spark."""
    if _JAVA_TOO_NEW.search(report_of(error)):
        raise InputError(
            f"Spark {pyspark.__version__} does not run on this Java; point JAVA_HOME at Java 17, or use a newer Spark"
        ) from error
