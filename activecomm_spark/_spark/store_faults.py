"""Telling a fault of the network or the store, which a retry may mend, from a bad path or file, which it cannot."""

from __future__ import annotations

import errno
import os
import re
from collections.abc import Iterator

_SYSTEM_FAULTS = "EIO ENOSPC ESTALE ETIMEDOUT ECONNRESET ECONNREFUSED ECONNABORTED EHOSTUNREACH ENETUNREACH EPIPE"
# Py4J, Connect and Arrow pass on a cause only as text. Each pattern needs its setting, so that no path matches.
_FAULT = re.compile(
    "|".join(
        [
            # Java's exceptions, and those of the clients of HTTP, HDFS and S3
            r"(?<![\w./])(?:java|javax|org|com|software)\.[\w.$]*"
            r"(?:Time[dD]?[oO]ut|Socket|\.Connect|ConnectionClosed|NoRouteToHost|UnknownHost|InterruptedIO|\.SSL"
            r"|NoHttpResponse|NoResponse|TruncatedChunk|BlockMissing|Standby|SafeMode|Retriable|Throttled)Exception\b",
            # The operating system's errors, as Java, Python and Arrow quote them
            r"(?:Exception: |Error: |rrno \d+\] |Exception: .* \()(?:{})".format(
                "|".join(os.strerror(getattr(errno, name)) for name in _SYSTEM_FAULTS.split())
            ),
            # A server that is failing or busy, as the clients of S3, Azure and Google quote it
            r'(?:Status Code: |HTTP status |Operation failed: ".*", |ResponseException: )(?:5\d\d|429|408)\b',
            r"AWS Error (?:NETWORK_CONNECTION|REQUEST_TIMEOUT|SLOW_DOWN|THROTTLING|INTERNAL_FAILURE|SERVICE_UNAVAIL)",
            r"google::cloud::Status\((?:UNAVAILABLE|DEADLINE_EXCEEDED|RESOURCE_EXHAUSTED|INTERNAL)",
        ]
    )
)


class StoreError(OSError):
    """The network or the store failed. The command prints the one line and exits with 1, so schedulers retry."""


def raise_if_store_fault(error: BaseException, doing: str) -> None:
    """Call this before blaming the user for an error of Spark or of a file. `doing` is like "reading PATH"."""
    for cause in causes_of(error):
        if isinstance(cause, StoreError):
            raise cause
        if fault := _fault_in(cause):
            raise StoreError(f"the network or the store failed while {doing} ({fault}); try again") from error


def causes_of(error: BaseException) -> Iterator[BaseException]:
    """The error, and those that it was raised from."""
    yield error
    if error.__cause__ is not None:
        yield from causes_of(error.__cause__)


def report_of(error: BaseException) -> str:
    """The message with Java's stack trace, which each kind of Spark keeps under a name of its own."""
    traces = [getattr(error, name, None) for name in ("stackTrace", "_stackTrace", "_stacktrace")]
    try:
        return "\n".join(str(text) for text in (error, *traces) if text)
    except Exception:  # Py4J asks the JVM for the text, and the JVM may be gone
        return type(error).__name__


def _fault_in(error: BaseException) -> str | None:
    """The deepest line of the error's Java stack trace, or of its message, that tells of such a fault."""
    if isinstance(error, TimeoutError | ConnectionError):
        return f"{type(error).__name__}: {error}"
    lines = report_of(error).splitlines()
    found = [line for line in lines if not line.startswith("\tat ") and _FAULT.search(line)]
    return found[-1].strip(": \t").removeprefix("Caused by: ")[:300] if found else None
