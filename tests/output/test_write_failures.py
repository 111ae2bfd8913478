"""A failure at every step of the write, on a store where nothing is atomic."""

import itertools
import shutil
from pathlib import Path

import pytest
from fixtures.folders import OUR_REPORT, contents, put_all
from fixtures.runs import made_up_rings, made_up_run

from activecomm_spark._errors import InputError
from activecomm_spark._output import folder, lease
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._spark.store_faults import StoreError

OLD, NEW = made_up_run([[1, 2], [3]]), made_up_run([[4], [5, 6, 7]])
FILES = {
    "_SUCCESS",
    "run.json",
    "report.html",
    "vertices/part-00000.parquet",
    "communities/part-00000.parquet",
    "matrices/similarity.parquet",
    "matrices/links.parquet",
}


class Killed(BaseException):
    """The process is gone: every later step fails too, so no clean-up has any effect."""


class FaultyStore:
    """Writes a file in two steps, deletes a folder file by file, cannot rename, and fails at one step."""

    def __init__(self, real, step, error):
        self.real, self.steps_left, self.error = real, step, error

    def __getattr__(self, name):
        assert name in ("qualify", "status", "exists", "is_dir", "children", "read_bytes", "delete_if_empty")
        return getattr(self.real, name)

    def step(self):
        self.steps_left -= 1
        if self.steps_left == -1 or (self.steps_left < 0 and self.error is Killed):
            raise self.error("injected")

    def write_bytes(self, path, data):
        for part in (data[: len(data) // 2], data):
            self.step()
            self.real.write_bytes(path, part)

    def delete(self, path):
        if self.real.is_dir(path):
            for child in reversed(self.real.children(path)):  # which reaches _SUCCESS last
                self.delete(child.path)
        if self.real.exists(path):
            self.step()
            self.real.delete(path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def write(run, out, overwrite):
    report = b"old report" if run is OLD else b"new report"
    write_run(None, run, str(out), overwrite=overwrite, report=report + OUR_REPORT)


def write_failing(out, step, error, overwrite):
    """Write NEW. Gives None once `step` lies past the last one, and else whether the failure was raised."""
    store = FaultyStore(folder.file_system(None, str(out)), step, error)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folder, "file_system", lambda spark, uri: store)
        try:
            write(NEW, out, overwrite)
        except (error, InputError) as failure:
            if "injected" not in str(failure):
                raise
            return True
        finally:
            for left in out.glob(f"{lease.PREFIX}*"):  # as if it had lapsed; test_write_races.py waits for that
                left.unlink()
    return False if store.steps_left < 0 else None


def each_failure(out, error, earlier, theirs=None):
    """Leave `out` as a failure at each step would, and yield whether the write raised it."""
    for step in itertools.count():
        shutil.rmtree(out, ignore_errors=True)
        if earlier:
            write(OLD, out, overwrite=False)
        put_all(out, theirs or {})
        raised = write_failing(out, step, error, overwrite=earlier)
        if raised is None:
            assert step > 2 * len(FILES)
            return
        yield raised


def whole(place: Path):
    """The run beside a _SUCCESS, after checking that all its files are that run's; None without one."""
    if not (place / "_SUCCESS").exists():
        return None
    found = contents(place)
    assert found.keys() >= FILES
    run = {b"old report": OLD, b"new report": NEW}[found["report.html"].removesuffix(OUR_REPORT)]
    loaded = load_run(None, str(place))
    assert (loaded.vertices, loaded.communities) == (run.vertices, run.communities)
    assert (loaded.similarity == run.similarity).all()
    assert (loaded.links != run.links).nnz == 0
    return "old" if run is OLD else "new"


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_failed_write_is_undone(out, error, earlier):
    for raised in each_failure(out, error, earlier):
        if whole(out) == "new":  # only the tidying up was left
            assert not raised or error is KeyboardInterrupt
            continue
        assert raised
        assert whole(out) == ("old" if earlier else None)
        assert contents(out).keys() - {"_activecomm_writing"} == (FILES if earlier else set())


@pytest.mark.parametrize("overwrite", [False, True])
def test_after_a_first_run_is_killed_the_retry_just_works(out, overwrite):
    for _ in each_failure(out, Killed, earlier=False):
        if whole(out) is None:
            with pytest.raises(InputError, match=r"did not finish|does not exist|no run\.json"):
                load_run(None, str(out))
        elif not overwrite:
            continue  # it had finished
        write(NEW, out, overwrite)
        assert (whole(out), contents(out).keys()) == ("new", FILES)


def test_a_timeout_is_the_stores_fault_and_not_the_users(out):
    write(OLD, out, overwrite=False)
    for step in range(8):  # the lease, the marker, and into the copy
        with pytest.MonkeyPatch.context() as patch:
            store = FaultyStore(folder.file_system(None, str(out)), step, TimeoutError)
            patch.setattr(folder, "file_system", lambda spark, uri, store=store: store)
            with pytest.raises(StoreError, match=r"store failed while .*out \(TimeoutError: injected\); try again"):
                write(NEW, out, overwrite=True)
        assert whole(out) == "old"


def test_a_killed_overwrite_loses_nothing_and_the_retry_just_works(out):
    states = []
    for _ in each_failure(out, Killed, earlier=True):
        here, aside = whole(out), whole(out / "_previous")
        states.append((here, aside))
        assert load_run(None, str(out)).vertices == (NEW if here == "new" else OLD).vertices
        left = contents(out)
        with pytest.raises(InputError, match="--overwrite"):
            write(NEW, out, overwrite=False)
        assert contents(out) == left
        write(NEW, out, overwrite=True)
        assert (whole(out), contents(out).keys()) == ("new", FILES)
    assert [state for state, _ in itertools.groupby(states)] == [
        ("old", None),
        ("old", "old"),
        (None, "old"),
        ("new", "old"),
        ("new", None),
    ]


@pytest.mark.parametrize("error", [OSError, Killed])
def test_the_earlier_result_survives_a_retry_that_fails_too(out, tmp_path, error):
    killed = tmp_path / "killed"
    for _ in each_failure(killed, Killed, earlier=True):
        if whole(killed) is None and not (killed / "run.json").exists():
            break
    for step in itertools.count():
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(killed, out)
        if write_failing(out, step, error, overwrite=True) is None:
            break
        assert whole(out) or whole(out / "_previous") == "old"
    assert step > 2 * len(FILES)


def test_the_users_files_outlive_a_kill_at_any_step_and_whatever_is_written_next(out):
    theirs = {"edges/part-00000.parquet": b"their input", "items/a.csv": b"their items"}
    for _ in each_failure(out, Killed, earlier=True, theirs=theirs):
        left = contents(out)
        with pytest.raises(InputError, match=r"'edges/part-00000\.parquet', which is no part"):
            write(made_up_rings([[1, 2, 3]]), out, overwrite=True)
        assert contents(out) == left
        write(NEW, out, overwrite=True)
        assert contents(out).keys() == FILES | theirs.keys()
        assert contents(out).items() >= theirs.items()


@pytest.mark.parametrize("earlier", [False, True])
def test_a_run_of_another_kind_leaves_nothing_of_a_killed_one(out, earlier):
    for _ in each_failure(out, Killed, earlier):
        write(made_up_rings([[1, 2, 3]]), out, overwrite=True)
        assert {path.name for path in out.iterdir()} == {
            "_SUCCESS",
            "run.json",
            "report.html",
            "rings",
            "members",
            "edges",
        }
