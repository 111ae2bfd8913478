"""Opening a stored run."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING

from activecomm_spark._errors import InputError
from activecomm_spark._output import stored_format
from activecomm_spark._run.tables import AnyRun, RingRun
from activecomm_spark._spark.files import FileSystem, file_system
from activecomm_spark._spark.store_faults import raise_if_store_fault

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

log = logging.getLogger("activecomm_spark")


class NoRun(InputError):
    """No run was ever written there."""

    def __str__(self) -> str:
        return f"{self.args[0]}; give the output folder of rings, detect, top or scan"


def load_run(spark: SparkSession | None, folder: str, *, matrices: bool = True) -> AnyRun:
    """The last complete run written to the folder. The matrices are its bulk, and can be left unread."""
    if not folder.strip():
        raise NoRun("the path of the stored run is empty")
    try:
        files = file_system(spark, folder)
        return _load(files, files.qualify(folder), matrices)
    except OSError as error:
        raise_if_store_fault(error, f"reading the run in {folder}")
        cause = str(error).partition("\n")[0]
        raise InputError(
            f"cannot read the run in {folder} ({cause}); check the path, or write it again with --overwrite"
        ) from error


def _load(files: FileSystem, folder: str, matrices: bool) -> AnyRun:
    if not files.is_dir(folder):
        fault = "is a file" if files.exists(folder) else "does not exist"
        raise NoRun(f"{folder} {fault}")
    place = stored_format.whole_result(files, folder)
    if place is None and (files.exists(f"{folder}/{stored_format.WRITING}") or stored_format.read_stats(files, folder)):
        raise InputError(f"{folder} has no _SUCCESS, so its run did not finish; wait for it or run it again")
    stats = None if place is None else stored_format.read_stats(files, place)
    if place is None or stats is None:
        raise NoRun(f"{folder} has no run.json of activecomm")
    if place != folder:
        log.warning("The last write to %s did not finish; opening the earlier result in %s", folder, place)
    run = stored_format.read_run(files, place, stats, matrices=matrices)
    # Else the tables could be from two runs. Timings make each run.json differ from the last.
    if stored_format.whole_result(files, folder) != place or stored_format.read_stats(files, place) != stats:
        raise InputError(f"{folder} was overwritten while it was being read; open it again")
    return run.numbered() if isinstance(run, RingRun) else run
