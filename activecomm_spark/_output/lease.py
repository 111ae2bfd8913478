"""One writer to a folder at a time, on any store whose listings show every finished write.

A writer puts a file of its own in the folder, and then lists the folder. Of two that do so, at least the later sees
the other's file, and whoever sees one steps back and tries again. So the store needs no lock and no atomic rename.

The holder keeps rewriting its file, a byte longer each time. A file that stays as it is for LEASE_SECONDS is a killed
writer's, and is removed. Each side times this by its own clock, so the machines' clocks need not agree.
"""

from __future__ import annotations

import hashlib
import logging
import os
import random
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from activecomm_spark._errors import InputError
from activecomm_spark._spark.files import Entry, FileSystem
from activecomm_spark._spark.store_faults import StoreError
from activecomm_spark._spark.ticking import every

log = logging.getLogger("activecomm_spark")

PREFIX = ".activecomm_lease-"
LEASE_SECONDS = 60.0  # far above a slow request or a pause of the JVM, and little beside the run that is retried
_RENEWALS = 30  # in that time
_TELL_AFTER_PAUSE = 1.0  # seconds


@contextmanager
def leased(files: FileSystem, folder: str) -> Iterator[FileSystem]:
    """Wait for the folder, and give a file system that refuses to change anything once the lease has lapsed."""
    lease = _Lease(files, folder)
    try:
        lease.acquire()
        with lease.renewing():
            yield _Fenced(files, lease)
    finally:
        lease.release()


class _Lease:
    def __init__(self, files: FileSystem, folder: str) -> None:
        self._files, self._folder = files, folder
        self._name = f"{PREFIX}{_machine() or 'unknown'}-{os.getpid()}-{uuid4().hex}"
        self._path = f"{folder}/{self._name}"
        self._writes = 0
        self._renewed = 0.0  # by the wall clock, which also runs while the machine sleeps
        self._first_seen: dict[Entry, float] = {}  # since when each other writer's file has had its present size

    def acquire(self) -> None:
        deadline, pause = time.monotonic() + 2 * LEASE_SECONDS, 0.02
        while time.monotonic() < deadline:
            if not self._has_rival():
                self._write()
                if not self._has_rival():
                    return
                self._files.delete(self._path)
            if pause < _TELL_AFTER_PAUSE <= 2 * pause:
                log.info("Waiting for another run that writes to %s, or was killed while it did", self._folder)
            # At random, so that two writers who met do not meet again.
            time.sleep(random.SystemRandom().uniform(0, pause))
            pause = min(2 * pause, LEASE_SECONDS / _RENEWALS)
        raise InputError(f"another run is still writing to {self._folder}; wait for it, or choose another folder")

    def renewing(self) -> AbstractContextManager[None]:
        def renew() -> None:
            if not self._has_lapsed():
                with suppress(OSError):  # the next may get through
                    self._write()

        return every(LEASE_SECONDS / _RENEWALS, renew)

    def check(self) -> None:
        if self._has_lapsed():
            raise StoreError(f"the write to {self._folder} stalled, and another run may have taken over; try again")

    def release(self) -> None:
        if self._writes:
            with suppress(Exception):  # it lapses by itself
                self._files.delete(self._path)

    def _has_lapsed(self) -> bool:
        """The holder gives up at half the time, which leaves the other half for a request that is on its way."""
        return time.time() - self._renewed > LEASE_SECONDS / 2

    def _write(self) -> None:
        started = time.time()
        self._writes += 1
        try:
            self._files.write_bytes(self._path, bytes(self._writes))
        except (FileNotFoundError, FileExistsError):  # another run's check removed the empty folder just then
            self._files.write_bytes(self._path, bytes(self._writes))
        self._renewed = started

    def _has_rival(self) -> bool:
        """Whether another writer's file is there, once those of killed writers are removed."""
        listed_at = time.monotonic()
        try:
            entries = self._files.children(self._folder)
        except FileNotFoundError:
            return False
        others = [entry for entry in entries if entry.name.startswith(PREFIX) and entry.name != self._name]
        self._first_seen = {entry: self._first_seen.get(entry, time.monotonic()) for entry in others}
        abandoned = [entry for entry in others if _is_abandoned(entry.name, listed_at - self._first_seen[entry])]
        for entry in abandoned:
            self._files.delete(entry.path)
        return len(abandoned) < len(others)


def _is_abandoned(lease_name: str, unchanged_for: float) -> bool:
    state = _process_state(lease_name)
    if state in ("X", "Z"):  # dead, or a zombie
        return True
    return unchanged_for > LEASE_SECONDS and state != "T"  # a stopped process may yet go on


def _machine() -> str | None:
    """The same for processes that see each other in /proc. None but on Linux."""
    try:
        boot, namespace = Path("/proc/sys/kernel/random/boot_id").read_text(), os.readlink("/proc/self/ns/pid")
    except OSError:
        return None
    return hashlib.sha256(f"{boot} {namespace} {os.getuid()}".encode()).hexdigest()[:16]


def _process_state(lease_name: str) -> str | None:
    """Linux's letter for the writer's process, if it ran on this machine. It spares a retry there the wait."""
    machine, _, rest = lease_name.removeprefix(PREFIX).partition("-")
    if machine != _machine():
        return None
    try:
        return Path("/proc", rest.partition("-")[0], "stat").read_text().rpartition(")")[2].split()[0]
    except (FileNotFoundError, ProcessLookupError):
        return "X"


class _Fenced(FileSystem):
    def __init__(self, files: FileSystem, lease: _Lease) -> None:
        self._files, self._lease = files, lease

    def qualify(self, path: str) -> str:
        return self._files.qualify(path)

    def status(self, path: str) -> Entry | None:
        return self._files.status(path)

    def children(self, folder: str) -> list[Entry]:
        return self._files.children(folder)

    def glob(self, pattern: str) -> list[Entry]:
        return self._files.glob(pattern)

    def read_bytes(self, path: str, start: int = 0, length: int | None = None) -> bytes:
        return self._files.read_bytes(path, start, length)

    def write_bytes(self, path: str, data: bytes) -> None:
        self._lease.check()
        self._files.write_bytes(path, data)

    def delete(self, path: str) -> None:
        self._lease.check()
        self._files.delete(path)

    def delete_if_empty(self, folder: str) -> None:
        self._files.delete_if_empty(folder)
