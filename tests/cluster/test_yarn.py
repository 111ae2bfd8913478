"""The recipes of docs/deployment.md on HDFS and YARN, with the memory check on, and what goes wrong there."""

import json
import multiprocessing
import re
import shutil
import socket
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from benchmarks.graphs import rmat, stored
from benchmarks.recount import localities
from experiments.models import link_farms
from hadoop import can_hide_a_folder, running, write_site
from racing import race, stored_writer
from recipes import cloned, recipe, scale_down
from samples import IGRAPH_CASE, sample
from services import started, wait_until
from submitting import ROOT, error_line, ranked, run, write_edges
from verifier import Verifier

from activecomm_spark import load_result
from activecomm_spark._cli.main import main

# A quarter of each container. A node has room for the driver and an executor, but not for two executors.
QUARTER = {
    "spark.executor.instances": 2,
    "spark.executor.cores": 1,
    "spark.executor.memory": "2g",
    "spark.executor.memoryOverhead": "1280m",
    "spark.driver.memory": "1g",
    "spark.driver.memoryOverhead": "1536m",
}
FARMS = link_farms(seed=1, farms=3, background=3000, sizes=(25, 40))
ROWS = [
    (f"v{src}", f"v{dst}", weight) for src, dst, weight in sample(11, "hubs", size=500) + sample(12, "sparse", size=500)
]
COLUMNS = ["--src-col=payer", "--dst-col=payee"]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """What HDFS starts with."""
    home = tmp_path_factory.mktemp("inputs")
    edges = pd.DataFrame({"payer": FARMS.src, "payee": FARMS.dst})
    days = {"2026-01-30": pd.DataFrame(IGRAPH_CASE, columns=edges.columns), "2026-01-31": edges}
    pd.concat(rows.assign(day=day) for day, rows in days.items()).to_parquet(home / "transfers", index=False)
    write_edges(ROWS, home / "awkward")
    (graph := home / "graph").mkdir()
    edges.to_csv(graph / "edges", index=False)
    (graph / "names.csv").write_text("id,name\n" + "".join(f"{at},page {at}\n" for at in range(len(FARMS.labels))))
    np.savetxt(graph / "known.txt", np.flatnonzero(FARMS.labels == 0)[:6], "%d")
    (graph / "job.toml").write_text('src-col = "payer"\ndst-col = "payee"')
    return home


@pytest.fixture(scope="module")
def servers(tmp_path_factory, inputs):
    with running(tmp_path_factory.mktemp("hadoop")) as hadoop:
        hadoop.dfs("-put", *inputs.iterdir(), "/")
        yield hadoop


@pytest.fixture
def hadoop(servers):
    servers.start_nodes()
    return servers


@pytest.fixture(scope="module")
def packed(tmp_path_factory, py_files, servers):
    """A clone in which the recipe has packed its environment."""
    clone = cloned(tmp_path_factory.mktemp("packed"), py_files)
    scale_down(clone, QUARTER)
    servers.shell(recipe("YARN", {"python3": sys.executable}), clone)
    shutil.rmtree(clone / "activecomm_spark")
    return clone


@pytest.fixture
def clone(clone):
    scale_down(clone, QUARTER | {"spark.executor.instances": 1})
    return clone


def unpacked(mode, job):
    """The line for nodes that have the libraries, which spares shipping them."""
    settings = "--properties-file conf/cluster.conf --py-files dist/activecomm_spark.zip"
    return f"spark-submit --master yarn --deploy-mode {mode} {settings} {job}"


def fetched(hadoop, path, folder):
    hadoop.dfs("-get", path, folder / "fetched")
    return folder / "fetched"


def assert_as_local(output, folder, *arguments):
    """-> the record of the run. The caller needs the `spark` fixture, whose session the local run takes."""
    assert main([*map(str, arguments), f"--output={folder}/local"]) == 0
    expected = sorted(path.relative_to(folder / "local") for path in (folder / "local").rglob("*"))
    assert sorted(path.relative_to(output) for path in output.rglob("*")) == expected
    assert {Path("_SUCCESS"), Path("report.html")} < set(expected)
    tables = [path for path in expected if path.suffix == ".parquet"]
    assert len(tables) > 1
    for path in tables:
        ours, local = (pq.read_table(each / path) for each in (output, folder / "local"))
        columns = [name for name in local.column_names if name != "run"]
        assert ours.select(columns).equals(local.select(columns)), path
    return json.loads((output / "run.json").read_text())


def assert_farms_found(output):
    members = pd.read_parquet(output / "members")
    found = {frozenset(ids) for _, ids in members.groupby("ring")["id"]}
    assert found == {frozenset(np.flatnonzero(FARMS.labels == farm)) for farm in range(3)}


@pytest.mark.parametrize(
    ("heading", "page"), [("YARN", "deployment.md"), ("Kubernetes", "deployment.md"), ("EMR", "platforms.md")]
)
def test_a_recipe_installs_all_that_the_package_requires_but_spark(heading, page):
    project = pytest.importorskip("tomllib").loads((ROOT / "pyproject.toml").read_text())["project"]
    names = {
        re.match(r"[\w-]+", line)[0] for line in project["dependencies"] + project["optional-dependencies"]["report"]
    }
    installed = set(re.findall(r"[\w-]+", recipe(heading, page=page)))
    if "python3.11" in recipe(heading, page=page):
        names.remove("tomli")
    assert names - installed == {"pyspark"}


@pytest.mark.cluster
def test_of_two_writers_to_a_new_folder_on_hdfs_one_wins_whole(servers, spark):
    folders = [f"{servers.hdfs}/races/{number}" for number in range(20)]
    outcomes = race(multiprocessing.get_context("spawn"), folders, 2, spark_settings={})
    for folder, statuses in zip(folders, outcomes, strict=True):
        assert sorted(statuses) == [0, 2]
        assert stored_writer(folder, spark) == statuses.index(0)


@pytest.mark.cluster
@pytest.mark.usefixtures("spark")
def test_the_recipe_for_cluster_mode_finds_the_rings_of_one_day_of_a_hive_table(hadoop, packed, inputs, tmp_path):
    derby = f"jdbc:derby:{tmp_path}/metastore;create=true"
    write_site(tmp_path / "hive-site.xml", {"javax.jdo.option.ConnectionURL": derby})
    table = "CREATE TABLE payments.transfers USING parquet AS SELECT * FROM parquet.`/transfers`"
    create = f"spark-sql --master local[1] -e \"CREATE DATABASE payments LOCATION 'hdfs:///payments'; {table}\""
    hadoop.submit(create, tmp_path, SPARK_CONF_DIR=tmp_path)

    hadoop.submit(recipe("YARN", block=1), packed, SPARK_CONF_DIR=tmp_path, PYSPARK_PYTHON="absent")

    output = fetched(hadoop, "/rings/2026-01-31", tmp_path)
    record = assert_as_local(output, tmp_path, "rings", f"--edges={inputs}/graph/edges", *COLUMNS)
    assert record["rows"]["read"] == len(FARMS.src)
    assert_farms_found(output)


@pytest.mark.cluster
@pytest.mark.usefixtures("spark")
def test_the_recipe_for_client_mode_finds_the_communities_of_a_local_run(hadoop, packed, inputs, tmp_path):
    hadoop.submit(recipe("YARN", block=2), packed, PYSPARK_PYTHON="absent")

    output = fetched(hadoop, "/graph/communities", tmp_path)
    assert_as_local(output, tmp_path, "detect", f"--config={packed}/conf/nightly.toml", f"--edges={inputs}/graph/edges")


@pytest.mark.cluster
@pytest.mark.usefixtures("spark")
def test_paths_with_no_scheme_are_on_the_default_file_system(hadoop, clone, inputs):
    def activecomm(*arguments):
        return run([sys.executable, "-m", "activecomm_spark", *arguments], clone, **hadoop.environment).stdout

    def flags(root):
        return [f"--config={root}/job.toml", f"--edges={root}/edges", f"--vertices={root}/names.csv"]

    # A relative path starts from the user's home there.
    activecomm("rings", *flags("/graph"), "--around=/graph/known.txt", "--output=first")
    assert not (clone / "first").exists()
    hadoop.dfs("-get", "first", clone / "copy")
    assert set(pd.read_parquet(clone / "copy" / "members")["id"]) == set(np.flatnonzero(FARMS.labels == 0))

    job = f"jobs/rings.py {' '.join(flags('/graph'))} --known /graph/known.txt --previous first --output /second"
    hadoop.submit(unpacked("client", job), clone)
    local = [*flags(inputs / "graph"), f"--known={inputs}/graph/known.txt", f"--previous={clone}/copy"]
    assert_as_local(fetched(hadoop, "/second", clone), clone, "rings", *local)

    assert activecomm("compare", "copy", "/second", "--json") == activecomm("compare", "copy", "local", "--json")
    activecomm("export", "/second", "--to=/members.csv")
    assert main(["export", f"{clone}/local", f"--to={clone}/members.csv"]) == 0
    assert hadoop.dfs("-cat", "/members.csv") == (clone / "members.csv").read_text()


@pytest.mark.cluster
def test_a_local_file_is_not_taken_for_the_one_that_hdfs_lacks(hadoop, clone):
    write_edges(IGRAPH_CASE, edges := clone / "edges")
    command = [sys.executable, "-m", "activecomm_spark", "rings", f"--edges={edges}", "--output=/never"]
    line = error_line(run(command, clone, status=2, **hadoop.environment))
    assert re.search(rf"{edges} is on the driver's disk, but a path with no scheme means hdfs://[\d.:]+{edges};", line)


@pytest.mark.cluster
def test_no_container_outgrows_its_memory_on_rmat_20(hadoop, packed, tmp_path):
    hadoop.dfs("-put", stored(tmp_path / "rmat", rmat(20)), "/rmat")
    launch = recipe("YARN", block=1).partition("jobs/")[0]

    hadoop.submit(f"{launch} jobs/detect.py --edges hdfs:///rmat --output hdfs:///rmat-top --top-q 2000", packed)

    application = hadoop.last_application()
    peaks = hadoop.peaks(application)
    print("MiB in the driver's container, and in the executors':", peaks)
    assert (hadoop.attempts(application), len(peaks)) == (1, 3)  # a killed container would have been replaced
    assert not any("is running beyond" in (hadoop.home / f"{node}.log").read_text() for node in hadoop.nodes)
    top = ranked(fetched(hadoop, "/rmat-top", tmp_path))
    assert len(top) == 2000
    ids, found = map(list, zip(*top[::285], strict=True))
    assert localities(tmp_path / "rmat", ids, 1 << 20) == found


@pytest.mark.cluster
def test_the_memory_check_kills_a_driver_that_has_no_overhead(hadoop, clone):
    scale_down(clone, {"spark.driver.memory": "480m", "spark.driver.memoryOverhead": "32m"})
    job = "--conf spark.yarn.maxAppAttempts=1 jobs/rings.py --edges /awkward --output /never"
    done = hadoop.submit(unpacked("cluster", job), clone, status=1)
    assert "beyond the 'PHYSICAL' memory limit" in done.stderr
    assert "activecomm exited" not in done.stderr


def failure(hadoop, clone, job):
    """-> what the manual's command finds in spark-submit's log, and how many times YARN ran the driver."""
    done = hadoop.submit(unpacked("cluster", job), clone, status=1)
    (clone / "submit.log").write_text(done.stdout + done.stderr)
    line = run(["bash", "-ec", recipe("A failed run on YARN")], clone).stdout.strip()
    application = hadoop.last_application()
    assert application["finalStatus"] == "FAILED"
    assert line in application["diagnostics"]
    return line, hadoop.attempts(application)


@pytest.mark.cluster
def test_a_mistyped_flag_is_told_to_the_scheduler_and_not_run_again(hadoop, clone):
    line, attempts = failure(hadoop, clone, "jobs/rings.py --edgse /awkward")
    assert line.startswith("activecomm exited with status 2: unrecognized arguments: --edgse")
    assert attempts == 1


@pytest.mark.cluster
def test_an_output_on_the_disk_of_a_driver_in_cluster_mode_is_refused_once(hadoop, clone):
    line, attempts = failure(hadoop, clone, f"jobs/rings.py --edges /awkward --output file://{clone}/out")
    assert line.startswith(f"activecomm exited with status 2: the output file://{clone}/out is on the driver's own")
    assert attempts == 1
    assert not (clone / "out").exists()


@pytest.mark.cluster
def test_a_fault_of_the_store_is_run_again_and_then_told_to_the_scheduler(hadoop, clone):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        edges = f"hdfs://127.0.0.1:{deaf.getsockname()[1]}/edges"
        line, attempts = failure(hadoop, clone, f"jobs/rings.py --edges {edges} --output /never")
    assert line.startswith(f"activecomm exited with status 1: the network or the store failed while listing {edges}")
    assert attempts == 2


@pytest.mark.cluster
@pytest.mark.parametrize("name", ["transfers", "graph/edges"], ids=["parquet", "text"])
def test_an_input_that_only_the_driver_sees_is_named(hadoop, clone, inputs, name):
    if not can_hide_a_folder():
        pytest.skip("needs Linux's user namespaces")
    edges = shutil.copy(inputs / name, hadoop.hidden)
    job = f"jobs/rings.py --edges file://{edges} {' '.join(COLUMNS)} --output /never"
    done = hadoop.submit(unpacked("client", job), clone, status=2)
    assert f"{edges} is on the driver's disk, but an executor cannot see it" in error_line(done)


@pytest.mark.cluster
def test_neither_a_killed_node_nor_the_loss_of_idle_executors_changes_the_answer(hadoop, clone, spark):
    scale_down(clone, {"spark.executor.instances": 2})
    shutil.copy(Path(__file__).with_name("losing_job.py"), clone)
    dynamic = {"enabled": "true", "maxExecutors": 2, "executorIdleTimeout": "30s"}
    dynamic |= {"cachedExecutorIdleTimeout": "30s", "shuffleTracking.timeout": "30s"}
    settings = " ".join(f"--conf spark.dynamicAllocation.{key}={value}" for key, value in dynamic.items())
    job = f"{settings} --conf spark.shuffle.io.maxRetries=0 losing_job.py detect --table edges --output /top --top-q 40"

    with started(hadoop.command(unpacked("client", job)), log := clone / "driver.log", **hadoop.environment) as driver:
        wait_until(lambda: (clone / "paused").exists() or driver.poll() is not None, log)
        assert driver.poll() is None, log.read_text()[-4000:]
        (node,) = (name for name in hadoop.nodes if "ExecutorLauncher" not in hadoop.running_on(name))
        assert "ExecutorBackend" in hadoop.running_on(node)
        hadoop.kill_node(node)
        (clone / "paused").unlink()
        assert driver.wait(1800) == 0, log.read_text()[-4000:]

    verifier, output = Verifier(ROWS), fetched(hadoop, "/top", clone)
    truth = verifier.ranking(1)[:40]
    assert ranked(output) == truth
    assert np.array_equal(load_result(spark, output).similarity, verifier.jaccard([vertex for vertex, _ in truth]))
    assert len(json.loads((output / "run.json").read_text())["search"]["rounds"]) > 1
    report = json.loads((clone / "report.json").read_text())
    assert list(map(tuple, report["prepared"])) == truth
    assert all("activecomm_spark.zip" in origin and not heavy for origin, heavy in report["workers"])
