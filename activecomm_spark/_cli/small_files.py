"""The files that the driver reads whole: a config file, and a list of ids."""

from __future__ import annotations

import codecs
import os
from collections.abc import Callable
from pathlib import Path

from pyspark import SparkFiles
from pyspark.sql import SparkSession

from activecomm_spark._cli.session import was_submitted
from activecomm_spark._errors import InputError
from activecomm_spark._spark.files import file_system
from activecomm_spark._spark.store_faults import raise_if_store_fault


def local_path(name: str, spark: Callable[[], SparkSession]) -> str | None:
    """Where the file is on this machine, if it is. `spark` starts the session, which is done only if needed."""
    if not os.path.exists(name) and "://" not in name and was_submitted():
        # YARN and Kubernetes put --files in the working directory; elsewhere they come with the session.
        spark()
        name = SparkFiles.get(name)
    return name if os.path.exists(name) else None


def read_small(name: str, what: str, spark: Callable[[], SparkSession], hint: str = "") -> bytes:
    try:
        if "://" in name:
            return file_system(spark(), name).read_bytes(name)
        return Path(local_path(name, spark) or name).read_bytes()
    except OSError as error:
        raise_if_store_fault(error, f"reading {what} {name}")
        raise InputError(
            f"cannot read {what} {name}: {error.strerror or error}; check the path, or ship it with --files{hint}"
        ) from None


def as_text(content: bytes, what: str) -> str:
    """UTF-8, or UTF-16 with a byte-order mark, as Windows saves it."""
    try:
        return content.decode(
            "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        )
    except UnicodeDecodeError:
        raise InputError(f"{what} is not UTF-8 text; save it as UTF-8") from None
