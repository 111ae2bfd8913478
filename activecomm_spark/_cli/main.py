"""The entry point: parses, logs, and turns the outcome into an exit status."""

from __future__ import annotations

import logging
import os
import signal
import sys
import threading
import traceback
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from activecomm_spark._cli.flags import parse_flags
from activecomm_spark._errors import InputError, check_python
from activecomm_spark._secrets import redacted
from activecomm_spark._spark import yarn
from activecomm_spark._spark.machine_faults import MachineError
from activecomm_spark._spark.store_faults import StoreError


def run(arguments: Sequence[str] | None = None) -> None:
    """The command and the jobs. Databricks calls this in a process of its own, where even sys.exit(0) is a failure."""
    if status := main(arguments):
        sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    """0 when done, 2 for bad input or settings, 1 for anything else."""
    try:
        check_python()
        flags = parse_flags(arguments)
        with _logging_to_stderr(), _interrupted_by_sigterm():
            _print(_run(flags))
    except (InputError, StoreError, MachineError) as error:
        cause = " ".join(str(error).splitlines())
        _tell(f"activecomm: error: {cause}")
        return _failed(2 if isinstance(error, InputError) else 1, cause)
    except KeyboardInterrupt:
        _tell("activecomm: interrupted")
        return 1
    except Exception as error:
        _tell(traceback.format_exc().rstrip())
        return _failed(1, " ".join(f"{type(error).__name__}: {error}".splitlines()[:2]))
    return 0


def _failed(status: int, cause: str) -> int:
    if yarn.in_container():
        try:
            yarn.fail_application(
                f"activecomm exited with status {status}: {redacted(cause)[:2000]}", retry=status == 1
            )
        except Exception as error:  # the run's own failure is the one to report
            _tell(f"activecomm: could not tell YARN the cause: {error}")
    return status


def _run(flags: Namespace) -> str:
    """The imports are here, so that neither --help nor a stored run waits for PySpark."""
    if flags.command in ("compare", "export"):
        from activecomm_spark._cli import stored

        return stored.compare(flags) if flags.command == "compare" else stored.export(flags)
    from activecomm_spark._cli.commands import run_command

    return run_command(flags)


def _tell(text: str) -> None:
    print(redacted(text), file=sys.stderr)


class _RedactingFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return redacted(super().format(record))


@contextmanager
def _logging_to_stderr() -> Iterator[None]:
    log, handler = logging.getLogger("activecomm_spark"), logging.StreamHandler()
    handler.setFormatter(_RedactingFormatter("%(asctime)s %(message)s", "%H:%M:%S"))
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    # Py4J logs a trace for each call that is cut off, and would give a root logger without a handler one that prints.
    logging.root.addHandler(silence := logging.NullHandler())
    try:
        yield
    finally:
        logging.root.removeHandler(silence)
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def _interrupted_by_sigterm() -> Iterator[None]:
    """Schedulers end a job by SIGTERM, of which Python would die with its temporary files in place."""
    with ExitStack() as stack:
        # A platform may call us from a thread, where no handler can be set, or have a handler of its own.
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, signal.SIG_DFL)
        yield


def _print(text: str) -> None:
    """Neither a scheduler's ASCII locale nor a reader that has left, as `head` does, fails a job that is done."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more as it exits
