"""A local master's shuffles and spilled caches. They hold the input, and Spark would let every user read them."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from activecomm_spark._errors import InputError
from activecomm_spark._spark.store_faults import raise_if_store_fault

if TYPE_CHECKING:
    from pyspark import SparkConf, SparkContext


@contextmanager
def private_context(conf: SparkConf) -> Iterator[SparkContext]:
    """Start a context in the running JVM, with a private folder on each of its disks. These are removed on exit."""
    from pyspark import SparkContext  # which a Connect-only install lacks

    jvm: Any = SparkContext._jvm
    if disks := jvm.System.getenv("SPARK_LOCAL_DIRS"):
        # This outranks every setting, and a running JVM's cannot be changed. So close the folders that Spark makes.
        earlier = _block_folders(disks)
        context = SparkContext.getOrCreate(conf)
        for folder in _block_folders(disks) - earlier:
            with suppress(OSError):  # another user's
                folder.chmod(stat.S_IRWXU)
        yield context
        return
    disks = conf.get("spark.local.dir") or jvm.System.getProperty("java.io.tmpdir")
    with ExitStack() as stack:
        folders = [stack.enter_context(_private_folder(disk)) for disk in disks.split(",")]
        yield SparkContext.getOrCreate(conf.set("spark.local.dir", ",".join(folders)))


def _private_folder(disk: str) -> TemporaryDirectory[str]:
    try:
        os.makedirs(disk, exist_ok=True)
        return TemporaryDirectory(prefix="activecomm-", dir=disk, ignore_cleanup_errors=True)
    except OSError as error:
        raise_if_store_fault(error, f"making a folder in {disk}")
        raise InputError(
            f"cannot keep Spark's temporary files in {disk} ({error.strerror}); "
            "name another folder in SPARK_LOCAL_DIRS (spark.local.dir)"
        ) from error


def _block_folders(disks: str) -> set[Path]:
    return {folder for disk in disks.split(",") for folder in Path(disk).glob("blockmgr-*")}
