"""Writing a run so that no failure or kill loses the earlier result, or leaves _SUCCESS by a partial one.

Nothing is renamed, because object stores cannot do that atomically. An earlier result is copied to _previous/
before it is touched, and in both places _SUCCESS is the first file deleted and the last written. So at every
moment one of the two is whole and says so. Results are small, which makes the copy cheap.

Every look at the folder and every change to it is made under its lease, so two writers take turns.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from activecomm_spark._errors import InputError
from activecomm_spark._output import ownership, stored_format
from activecomm_spark._output.input_guard import check_apart
from activecomm_spark._output.lease import leased
from activecomm_spark._output.stored_format import PREVIOUS, REPORT, STATS, SUCCESS, WRITING
from activecomm_spark._run.tables import AnyRun
from activecomm_spark._spark.files import FileSystem, file_system
from activecomm_spark._spark.store_faults import raise_if_store_fault

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

log = logging.getLogger("activecomm_spark")

_Files = Iterable[tuple[str, bytes]]  # each path within the folder, and its bytes


def check_output(
    spark: SparkSession, output: str, *, overwrite: bool, inputs: Sequence[str] = (), planned: Sequence[str] = ()
) -> None:
    """Raise InputError now for whatever would stop `write_run` after the long work. See `planned_files`."""
    with _claimed(spark, output, overwrite, inputs, planned):
        pass  # taking the lease has shown that the folder can be written


def write_run(
    spark: SparkSession,
    run: AnyRun,
    output: str,
    *,
    overwrite: bool,
    inputs: Sequence[str] = (),
    report: bytes | None = None,
) -> None:
    """Store the run in the folder `output`. The folder is checked again, as hours may have passed."""
    started = time.perf_counter()
    planned = [path for path in stored_format.files_of(run.stats) if path != REPORT or report is not None]

    def contents() -> _Files:
        yield from stored_format.encode_tables(run)
        if report is not None:
            yield REPORT, report
        seconds = {**run.stats.get("seconds", {}), "write": round(time.perf_counter() - started, 3)}
        yield STATS, stored_format.encode_stats({**run.stats, "seconds": seconds})

    with _claimed(spark, output, overwrite, inputs, planned) as (files, folder):
        try:
            _replace(files, folder, planned, contents())
        except Exception as failure:
            raise_if_store_fault(failure, f"writing to {output}")
            raise


def _replace(files: FileSystem, folder: str, planned: Sequence[str], contents: _Files) -> None:
    touched = False
    try:
        _settle(files, folder)
        earlier = ownership.result_files(files, folder)
        ownership.mark(files, folder, [*earlier, *planned])
        if files.exists(f"{folder}/{SUCCESS}"):
            _copy_result(files, folder, f"{folder}/{PREVIOUS}")
        touched = True
        ownership.remove(files, folder, earlier)
        _publish(files, folder, contents)
    except BaseException:
        try:
            if touched:
                files.delete(f"{folder}/{SUCCESS}")
            _settle(files, folder)
        except Exception as error:  # the first failure is the one to report
            log.warning("Could not undo the write to %s (%s); an earlier result is kept", folder, error)
        raise
    try:
        _settle(files, folder)
    except OSError as error:
        log.warning("The result is complete, but %s or %s is left beside it (%s)", PREVIOUS, WRITING, error)


@contextmanager
def _claimed(
    spark: SparkSession, output: str, overwrite: bool, inputs: Sequence[str], planned: Sequence[str]
) -> Iterator[tuple[FileSystem, str]]:
    """The folder, leased and found fit for the planned files. One that was made for this goes if it stays empty."""
    if not output.strip():
        raise InputError("the output path is empty; name a folder")
    with ExitStack() as stack:
        try:
            files = file_system(spark, output)
            folder = files.qualify(output)
            check_apart(spark, files, output, inputs)
            if (entry := files.status(folder)) is None:
                stack.callback(files.delete_if_empty, folder)
            elif not entry.is_dir:
                raise InputError(f"the output {folder} is a file; name a folder")
            files = stack.enter_context(leased(files, folder))
            _check_replaceable(files, folder, overwrite)
            if (other := next(ownership.in_the_way(files, folder, planned), None)) is not None:
                raise InputError(
                    f"the output {folder} holds {other!r}, which is no part of its result and is in the new one's "
                    "way; move it, or choose another folder"
                )
        except OSError as error:
            raise_if_store_fault(error, f"checking the output {output}")
            raise InputError(
                f"cannot write to the output {output} ({error}); check the path and its permissions"
            ) from error
        yield files, folder


def _check_replaceable(files: FileSystem, folder: str, overwrite: bool) -> None:
    names = [entry.name for entry in files.children(folder) if not entry.name.startswith(".")]
    earlier = stored_format.whole_result(files, folder)
    if not names or (WRITING in names and earlier is None):
        return  # empty, or the remains of a killed run
    if stored_format.read_stats(files, earlier or folder) is None:
        raise InputError(
            f"the output {folder} holds {names[0]!r} and is not an output of activecomm, so it is never "
            "overwritten; choose a new or empty folder"
        )
    if not overwrite:
        raise InputError(
            f"the output already holds a result, in {earlier or folder}; "
            "add --overwrite to replace it, or choose another folder"
        )


def _settle(files: FileSystem, folder: str) -> None:
    """End the write whose marker is there: undo it unless it got as far as _SUCCESS, and clear its litter."""
    previous = f"{folder}/{PREVIOUS}"
    if not files.exists(f"{folder}/{WRITING}"):
        return
    if not files.exists(f"{folder}/{SUCCESS}"):
        ownership.remove(files, folder, ownership.own_files(files, folder))
        if files.exists(f"{previous}/{SUCCESS}"):
            _copy_result(files, previous, folder)
    for name in (f"{PREVIOUS}/{SUCCESS}", PREVIOUS, WRITING):
        files.delete(f"{folder}/{name}")


def _copy_result(files: FileSystem, source: str, target: str) -> None:
    paths = ownership.result_files(files, source)
    _publish(files, target, ((path, files.read_bytes(f"{source}/{path}")) for path in paths))


def _publish(files: FileSystem, folder: str, contents: _Files) -> None:
    for path, data in contents:
        files.write_bytes(f"{folder}/{path}", data)
    files.write_bytes(f"{folder}/{SUCCESS}", b"")
