"""Writers to one folder, as real processes: racing, killed and stopped."""

import multiprocessing
import os
import signal
import sys
import time
from collections import Counter

import pytest
from fixtures.folders import contents
from racing import race, status_of_write, stored_writer

from activecomm_spark import InputError
from activecomm_spark._output import folder, lease
from activecomm_spark._output.folder import check_output

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks, and reads /proc")
FORK = multiprocessing.get_context("fork")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


class Clock:
    """Time passes only while this process sleeps, ten seconds at once."""

    now = 0.0

    def time(self):
        return self.now

    monotonic = time

    def sleep(self, _):
        self.now += 10


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(lease, "time", clock := Clock())
    return clock


@pytest.fixture
def halfway(out):
    """Starts writer 0, which does `act` once its tables are written, and then goes on."""
    started = []

    def start(act, *, elsewhere=False):
        def write():
            def encode_stats(stats, encode=folder.stored_format.encode_stats):
                there.set()
                act()
                return encode(stats)

            folder.stored_format.encode_stats = encode_stats
            if elsewhere:
                lease._machine = lambda: "another"
            sys.exit(status_of_write(0, str(out)))

        there = FORK.Event()
        started.append(FORK.Process(target=write))
        started[-1].start()
        assert there.wait(60)
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.join()


def signalled(number):
    return lambda: os.kill(os.getpid(), number)


def ended(process):
    process.join(60)
    return process.exitcode


@pytest.mark.parametrize("writers", [2, 4])
def test_of_writers_to_a_new_folder_one_wins_whole_and_the_others_are_refused(tmp_path, writers):
    folders = [str(tmp_path / str(number)) for number in range(25)]
    for output, statuses in zip(folders, race(FORK, folders, writers), strict=True):
        assert Counter(statuses) == {0: 1, 2: writers - 1}
        assert stored_writer(output) == statuses.index(0)
    assert not list(tmp_path.glob("*/.*"))


def test_writers_that_may_overwrite_take_turns(tmp_path):
    folders = [str(tmp_path / str(number)) for number in range(15)]
    for output, statuses in zip(folders, race(FORK, folders, 3, overwrite=True), strict=True):
        assert statuses == [0, 0, 0]
        assert stored_writer(output) in range(3)


def test_a_retry_on_the_same_machine_does_not_wait_for_a_killed_writer(out, clock, halfway):
    assert ended(halfway(signalled(signal.SIGKILL))) == -signal.SIGKILL
    assert len(list(out.glob(f"{lease.PREFIX}*"))) == 1
    assert (status_of_write(1, str(out)), clock.now) == (0, 0)
    assert stored_writer(str(out)) == 1


def test_a_retry_on_another_machine_takes_over_once_the_lease_has_lapsed(out, clock, halfway):
    ended(halfway(signalled(signal.SIGKILL), elsewhere=True))
    assert status_of_write(1, str(out)) == 0
    assert 60 < clock.now < 120
    assert stored_writer(str(out)) == 1
    assert not list(out.glob(".*"))


def test_a_slow_writer_keeps_its_lease(out, clock, halfway, monkeypatch):
    def until_renewed(_):
        (file,) = out.glob(f"{lease.PREFIX}*")
        size = file.stat().st_size
        while file.stat().st_size <= size:
            time.sleep(0.01)
        clock.now += 10

    monkeypatch.setattr(lease, "_RENEWALS", 1000)
    monkeypatch.setattr(clock, "sleep", until_renewed)
    go_on = FORK.Event()
    slow = halfway(go_on.wait, elsewhere=True)
    with pytest.raises(InputError, match="another run is still writing"):
        check_output(None, str(out), overwrite=True)
    go_on.set()
    assert (ended(slow), stored_writer(str(out))) == (0, 0)


def test_a_stopped_writer_on_the_same_machine_is_not_taken_for_dead(out, clock, halfway):
    os.waitid(os.P_PID, halfway(signalled(signal.SIGSTOP)).pid, os.WSTOPPED | os.WNOWAIT)
    assert status_of_write(1, str(out)) == 2


def test_a_writer_that_wakes_after_a_takeover_changes_nothing(out, clock, halfway, monkeypatch):
    def stall():
        go_on.wait()
        clock.now += 90

    monkeypatch.setattr(lease, "_RENEWALS", 0.01)
    go_on = FORK.Event()
    stalled = halfway(stall, elsewhere=True)
    assert status_of_write(1, str(out)) == 0
    written = contents(out)
    go_on.set()
    assert ended(stalled) == 1
    assert contents(out) == written
