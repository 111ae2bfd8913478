"""examples/nightly_rings.py, set up as docs/scheduling.md says, and run by Airflow's test runner on YARN."""

import json
import os
import shlex
import shutil
import sqlite3
from contextlib import closing
from itertools import combinations

import pandas as pd
import pytest
from environments import virtual_environment
from hadoop import running, write_site
from recipes import cloned, recipe
from services import started, wait_until
from submitting import ROOT, SPARK_HOME, run

pytestmark = pytest.mark.cluster

FIRST, SECOND, EMPTY = "2026-01-30", "2026-01-31", "2026-02-01"
GONE, STAYS, NEW = (set(range(start, start + 12)) for start in (1000, 2000, 3000))
RINGS = {FIRST: [GONE, STAYS], SECOND: [STAYS | {2500}, NEW]}
QUIET = [(at, (at + step) % 500) for at in range(500) for step in (1, 17)]


def step(block, changes=()):
    return recipe("Airflow", changes, page="scheduling.md", block=block)


class Airflow:
    def __init__(self, clone, hadoop):
        self.clone, self.hadoop, self.home = clone, hadoop, clone / "airflow"
        programs = virtual_environment("airflow", *shlex.split(step(0))[2:]) / "bin"
        self.environment = hadoop.environment | {
            "PATH": os.pathsep.join(map(str, [SPARK_HOME / "bin", programs, os.environ["PATH"]])),
            "SPARK_CONF_DIR": clone / "spark",
            "AIRFLOW_HOME": self.home,
            "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
            "AIRFLOW__CORE__DEFAULT_TASK_RETRY_DELAY": 1,
            "SCARF_ANALYTICS": "false",
            "no_proxy": "*",
        }

    def test(self, day, status=0, **changes):
        return run(shlex.split(step(2, {FIRST: day})), self.clone, status, **self.environment | changes)

    def clear_and_run(self, day):
        """In the day's own run, whose stored state outlives the clearing. `dags test` would make a new run."""
        run(["airflow", "tasks", "clear", "nightly_rings", "-s", day, "-e", day, "-y"], self.clone, **self.environment)
        return run(["airflow", "tasks", "test", "nightly_rings", "find_rings", day], self.clone, **self.environment)

    def outcome(self, day):
        """The task's state and its tries, by Airflow's own database."""
        tasks = "SELECT task_instance.state, try_number FROM task_instance JOIN dag_run USING (run_id)"
        with closing(sqlite3.connect(self.home / "airflow.db")) as database:
            (row,) = database.execute(f"{tasks} WHERE date(logical_date) = ?", [day])
        return row

    def applications(self, day):
        listed = (self.hadoop.ask("apps")["apps"] or {}).get("app", [])
        return sorted((each for each in listed if each["name"] == f"rings {day}"), key=lambda each: each["id"])


@pytest.fixture(scope="module")
def airflow(tmp_path_factory, py_files):
    clone = cloned(tmp_path_factory.mktemp("clone"), py_files)
    shutil.copytree(ROOT / "examples", clone / "examples")
    pairs = {day: QUIET + [pair for ring in rings for pair in combinations(ring, 2)] for day, rings in RINGS.items()}
    rows = [(*pair, day) for day in pairs for pair in pairs[day]]
    pd.DataFrame(rows, columns=["payer", "payee", "day"]).to_parquet(clone / "transfers")
    with running(tmp_path_factory.mktemp("hadoop")) as hadoop:
        airflow, conf = Airflow(clone, hadoop), clone / "spark"
        conf.mkdir()
        write_site(conf / "hive-site.xml", {"javax.jdo.option.ConnectionURL": f"jdbc:derby:{conf}/hive;create=true"})
        settings = hadoop.command(
            "spark-submit --conf=spark.executor.instances=1 --conf=spark.sql.shuffle.partitions=2"
        )
        (conf / "spark-defaults.conf").write_text("\n".join(it.removeprefix("--conf=") for it in settings[1:]))
        table = f"CREATE TABLE payments.transfers USING parquet AS SELECT * FROM parquet.`file:{clone}/transfers`"
        create = f"CREATE DATABASE payments LOCATION 'hdfs:///payments'; {table}"
        run(["spark-sql", "--master=local[1]", "-e", create], conf, **airflow.environment)
        for name, ids in ("known", [2000, 2001]), ("cleared", NEW):
            (clone / f"{name}.csv").write_text("".join(f"{each}\n" for each in ["id", *ids]))
            hadoop.dfs("-put", clone / f"{name}.csv", f"/{name}.csv")
        run(["bash", "-ec", step(1, {"HOST:8088": hadoop.web})], clone, **airflow.environment)
        yield airflow


def test_two_days_keep_their_cases_through_a_retry_and_a_day_without_rows_is_not_retried(airflow, tmp_path):
    airflow.test(FIRST)
    assert airflow.outcome(FIRST) == ("success", 1)

    with started(shlex.split(step(2, {FIRST: SECOND})), log := tmp_path / "log", **airflow.environment) as runner:
        (first_try,) = wait_until(lambda: airflow.applications(SECOND), log)
        airflow.hadoop.kill_application(first_try)
        assert runner.wait(1800) == 0, log.read_text()[-4000:]
    assert airflow.outcome(SECOND) == ("success", 2)
    assert [each["finalStatus"] for each in airflow.applications(SECOND)] == ["KILLED", "SUCCEEDED"]

    airflow.hadoop.dfs("-get", "/rings", tmp_path)
    members = {day: pd.read_parquet(tmp_path / "rings" / day / "members").groupby("ring")["id"] for day in RINGS}
    first, second = ({frozenset(ids): ring for ring, ids in members[day]} for day in RINGS)
    assert [set(first), set(second)] == [set(map(frozenset, rings)) for rings in RINGS.values()]
    cases = pd.read_parquet(tmp_path / "rings" / SECOND / "rings").set_index("ring")[["case", "status"]]
    told = [tuple(cases.loc[second[frozenset(ring)]]) for ring in RINGS[SECOND]]
    assert told == [(first[frozenset(STAYS)], "grown"), (2, "new")]
    suspects = pd.read_parquet(tmp_path / "rings" / SECOND / "suspects").set_index("id")["first_listed"]
    assert suspects.to_dict() == dict.fromkeys(STAYS - {2000, 2001}, 1) | {2500: 2}
    assert pd.read_parquet(tmp_path / "rings" / SECOND / "rings")["cleared"].tolist() == [0, len(NEW)]
    record = json.loads((tmp_path / "rings" / SECOND / "run.json").read_text())
    assert record["cases"]["gone"] == [first[frozenset(GONE)]]

    assert "activecomm exited with status 2: " in airflow.test(EMPTY, status=1).stdout
    assert airflow.outcome(EMPTY) == ("failed", 1)
    assert [airflow.hadoop.attempts(each) for each in airflow.applications(EMPTY)] == [1]


def test_a_cleared_day_is_submitted_again_and_replaces_its_result(airflow):
    def record():
        return airflow.hadoop.dfs("-cat", f"/cleared/{FIRST}/run.json")

    earlier = len(airflow.applications(FIRST))
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(airflow.environment, "AIRFLOW_VAR_ACTIVECOMM_RESULTS", "hdfs:///cleared")
        airflow.test(FIRST)
        first = record()
        airflow.clear_and_run(FIRST)
    assert [each["finalStatus"] for each in airflow.applications(FIRST)[earlier:]] == ["SUCCEEDED", "SUCCEEDED"]
    assert record() != first  # by its timings


def test_bad_settings_are_not_retried_in_client_mode_either(airflow, tmp_path):
    dag = (ROOT / "examples" / "nightly_rings.py").read_text()
    (tmp_path / "nightly_rings.py").write_text(dag.replace("yarn_track_via_rm_api=True,", ""))
    clone = cloned(tmp_path / "clone", airflow.clone / "dist" / "activecomm_spark.zip")
    (clone / "conf" / "nightly.toml").write_text("tabel = 'payments.transfers'")
    changes = {
        "AIRFLOW__CORE__DAGS_FOLDER": tmp_path,
        "AIRFLOW_CONN_SPARK_DEFAULT": json.dumps({"conn_type": "spark", "host": "local[1]"}),
        "AIRFLOW_VAR_ACTIVECOMM_HOME": clone,
    }
    assert "tabel" in airflow.test(FIRST, status=1, **changes).stdout
    assert airflow.outcome(FIRST) == ("failed", 1)
