"""The one exception type that callers need to catch, and the checks that several options share."""

from __future__ import annotations

import sys
from numbers import Integral

from activecomm_spark._secrets import redacted


class InputError(ValueError):
    """The input, the settings or the environment cannot be used.

    The message is one line that names the cause and the remedy. The command prints it and exits with 2.

    Examples
    --------
    >>> top_active(edges, 0)
    Traceback (most recent call last):
    activecomm_spark._errors.InputError: Q is 0; give a whole number from 1
    """

    def __init__(self, message: str) -> None:
        super().__init__(redacted(message))


class NoRows(InputError):
    """A file has nothing in it, which is no fault in a list of ids."""


def check_python() -> None:
    """pip refuses an older Python, but --py-files asks nobody. What is imported before this must load on one."""
    if sys.version_info < (3, 10):  # noqa: UP036
        raise InputError(
            f"this is Python {sys.version.split()[0]} ({sys.executable}), and activecomm-spark needs 3.10 or later; "
            "name one that the driver and the workers have, as in --conf spark.pyspark.python=/usr/bin/python3.11"
        )


def check_flag(name: str, value: object) -> None:
    """A setting read from text, such as "false", would otherwise count as true."""
    if type(value).__name__ not in ("bool", "bool_"):  # NumPy's too, which this module must not need
        raise InputError(f"{name} is {value!r}; give True or False")


def check_whole(name: str, value: object, least: int, most: int | None = None) -> None:
    whole = int(value) if isinstance(value, Integral) and not isinstance(value, bool) else None
    if whole is None or whole < least or (most is not None and whole > most):
        raise InputError(f"{name} is {value!r}; give a whole number from {least}" + (f" to {most}" if most else ""))
