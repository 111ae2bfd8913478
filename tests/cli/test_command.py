"""The command, run inside the shared session. cli/test_deployment.py starts it as a process."""

import json
import sys
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fixtures.runs import made_up_run

from activecomm_spark._cli.config import parse_config, with_config
from activecomm_spark._cli.flags import OPTIONS, parse_flags
from activecomm_spark._cli.main import main
from activecomm_spark._cli.session import local_settings
from activecomm_spark._pipeline.saving import save_run
from activecomm_spark._read import edges as read_edges_module

CONF = Path(__file__).parents[2] / "conf"


@pytest.fixture
def command(spark, tmp_path, capsys, monkeypatch):
    """Runs in a folder with `edges`, two cliques as Parquet. {} in an argument stands for that folder."""
    monkeypatch.setattr(type(spark), "stop", lambda _: pytest.fail("stopped a session that it did not start"))
    src, dst = zip(*permutations(range(5), 2), *permutations(range(10, 14), 2), strict=True)
    pq.write_table(pa.table({"src": src, "dst": dst}), tmp_path / "edges")

    def run(line, *more):
        status = main([word.format(tmp_path) for word in [*line.split(), *more]])
        return status, *capsys.readouterr()

    return run


def stored(folder, *columns):
    return list(zip(*pq.read_table(folder / "vertices", columns=list(columns)).to_pydict().values(), strict=True))


@pytest.mark.core
def test_a_nightly_job_writes_its_folder_and_compares_with_the_night_before(command, tmp_path):
    status, out, err = command("detect --edges {}/edges --output {}/old --top-q 9 --where", "src < 10")
    assert status == 0
    assert {path.name for path in (tmp_path / "old").iterdir()} >= {
        "vertices",
        "communities",
        "run.json",
        "report.html",
        "_SUCCESS",
    }
    assert "Round 1: computed 5 vertices" in err
    assert "1 community among" in out
    assert out.endswith("Read the columns 'src' as the source, 'dst' as the target.\n")

    assert command("detect --edges {}/edges --output {}/new --top-q 9")[0] == 0
    assert "1 new, 0 gone" in command("compare {0}/old {0}/new")[1]
    changes = json.loads(command("compare {0}/old {0}/new --json")[1])
    assert [(change["status"], change["entered"]) for change in changes] == [
        ("new", [10, 11, 12, 13]),
        ("steady", []),
    ]


def test_top_takes_a_text_file_names_and_a_config_that_flags_override(command, tmp_path):
    (tmp_path / "pay.csv").write_text("payer,payee,sum\n1,2,5\n2,1,7\n2,3,1\n4\n")
    (tmp_path / "index").write_text("one\t1\ntwo\t2\nthree\t3\n")
    (tmp_path / "job.toml").write_text(
        'top_q = 1\nhops = 0\nundirected = true\nsrc-col = "payer"\ndst-col = 2\nweight-col = "sum"\n'
        'table = "overridden"\nskip-malformed = true\nn-clusters = 3\n'
    )
    line = "top --config {}/job.toml --edges {}/pay.csv --vertices {}/index --output {}/out --top-q 2"
    assert command(line)[0] == 0
    assert stored(tmp_path / "out", "name", "locality") == [("two", 13), ("one", 12)]
    stats = json.loads((tmp_path / "out" / "run.json").read_text())
    assert stats["rows"] == {
        "read": 4,
        "dropped": {"null_end": 0, "self_loop": 0, "repeat": 1, "malformed": 1},
    }
    assert stats["settings"] == {
        "q": 2,
        "hops": 0,
        "directed": False,
        "src": "payer",
        "dst": "payee",
        "weight": "sum",
    }
    assert not (tmp_path / "out" / "communities").exists()

    status, _, err = command(line)
    assert (status, "--overwrite" in err) == (2, True)
    assert stored(tmp_path / "out", "name") == [("two",), ("one",)]


def test_a_file_that_calls_itself_undirected_is_read_so(command, tmp_path):
    (tmp_path / "out.triangle").write_text("% sym unweighted\n1 2\n2 1\n2 3\n1 3\n")
    assert command("top --edges {}/out.triangle --output {}/out --top-q 1")[0] == 0
    assert stored(tmp_path / "out", "locality", "neighbourhood_density") == [(3, 1.0)]
    assert command("top --edges {}/out.triangle --output {}/out --top-q 1 --directed --overwrite")[0] == 0
    assert stored(tmp_path / "out", "locality") == [(4,)]


def test_without_the_report_extra_the_job_succeeds_and_says_how_to_get_it(command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    for module in "page", "templates":
        monkeypatch.delitem(sys.modules, f"activecomm_spark._report.{module}", raising=False)
    status, _, err = command("detect --edges {}/edges --output {}/out --top-q 3")
    assert (status, "pip install '.[report]'" in err) == (0, True)
    assert (tmp_path / "out" / "_SUCCESS").exists()
    assert not (tmp_path / "out" / "report.html").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--edges {}/absent --top-q 3", "absent"),
        ("--edges {}/cut --top-q 3", "cut"),
        ("--edges {}/damaged --top-q 3", "damaged"),
        ("--edges {}/edges --top-q 3 --src-col origin", "'src', 'dst'"),
        ("--edges {}/flags --top-q 3", "boolean"),
        ("--edges {}/edges --top-q 3 --where src>99", "no edges"),
        ("--edges {}/edges --top-q 0", "Q is 0"),
        ("--edges {}/edges --top-q 20000", "activecomm top"),
        ("--edges {}/edges --top-q many", "invalid int"),
        ("--edges {}/edges", "--top-q Q is missing"),
        ("--top-q 3", "--edges PATH or --table NAME"),
        ("--edges {}/edges --edges {}/cut --top-q 3", "--edges '"),
        ("--edges {}/edges --top-q 3 --src-col src --src-col dst", "give it once"),
        ("--edges {}/edges --top-q 3 --over", "unrecognized"),
        ("--config {}/absent.toml", "absent.toml"),
        ("--config file://{}", "cannot read the config file"),
        ("--config nosuch://x/job.toml", "cannot read the config file"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(command, tmp_path, line, cause):
    whole = (tmp_path / "edges").read_bytes()
    (tmp_path / "cut").write_bytes(whole[:-30])
    (tmp_path / "damaged").write_bytes(whole[:4] + b"\xff" * 60 + whole[64:])
    pq.write_table(pa.table({"src": [True], "dst": [False]}), tmp_path / "flags")
    status, out, err = command(f"detect --output {{}}/out {line}")
    assert (status, out) == (2, "")
    assert err.splitlines()[-1].startswith("activecomm: error: ")
    assert cause in err.splitlines()[-1]
    assert "Traceback" not in err
    assert not (tmp_path / "out" / "_SUCCESS").exists()


def test_any_other_failure_exits_with_1(command, monkeypatch):
    monkeypatch.setattr("activecomm_spark._api.active.run_top", lambda *_: 1 / 0)
    status, _, err = command("top --edges {}/edges --output {}/out --top-q 3")
    assert (status, "ZeroDivisionError" in err) == (1, True)


@pytest.mark.parametrize("line", ["compare {0}/old {0}/new", "top --config file://{}/job.toml"])
def test_a_fault_of_the_store_exits_with_1_and_is_named_in_one_line(command, monkeypatch, line):
    def timing_out(*_):
        raise TimeoutError("the read timed out")

    for module in "_output.reopen", "_cli.config":
        monkeypatch.setattr(f"activecomm_spark.{module}.file_system", timing_out)
    status, _, err = command(line)
    assert (status, len(err.splitlines())) == (1, 1)
    assert "the network or the store failed" in err
    assert "the read timed out" in err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n_cluster = 3", "unknown key 'n_cluster'; did you mean 'n-clusters'"),
        ("[detect]\nhops = 2", "without .sections."),
        ("hops = true", "give a whole number"),
        ('overwrite = "no"', "give true or false"),
        ("top-q = 1\ntop_q = 2", "twice"),
        ("hops 2", "not valid TOML.*line 1"),
    ],
)
def test_a_bad_config_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        parse_config(text.encode(), "job.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_config_reads_alike_as_editors_save_it(encoding):
    content = 'edges = "é"\r\ngamma = 2\r\n'.encode(encoding)
    assert parse_config(content, "job.toml") == {"edges": "é", "gamma": 2.0}


def test_a_config_takes_directed_and_a_home_folder_as_the_flags_do(monkeypatch):
    monkeypatch.setenv("HOME", "/home/job")
    settings = parse_config(b'directed = true\noutput = "~/out"\nsep = "~"', "job.toml")
    assert settings == {"undirected": False, "output": "/home/job/out", "sep": "~"}


def test_a_flag_can_turn_off_what_the_config_turns_on():
    flags = with_config(parse_flags(["top", "--no-overwrite", "--directed"]), {"overwrite": True, "undirected": True})
    assert (flags.overwrite, flags.undirected) == (False, False)


def test_a_flags_filter_and_derived_columns_add_to_the_configs(command, tmp_path):
    (tmp_path / "job.toml").write_text('where = "src < 110"\nderive = "src=src + 100"\ntop-q = 9\nhops = 0\n')
    line = (
        "top --config {}/job.toml --edges {}/edges --output {}/out --derive dst=dst+100 --where dst<103 --where src<103"
    )
    assert command(line)[0] == 0
    assert stored(tmp_path / "out", "id", "locality") == [(100, 4), (101, 4), (102, 4)]
    assert json.loads((tmp_path / "out" / "run.json").read_text())["input"]["where"].count(" AND ") == 2


def test_a_password_in_a_uri_reaches_no_file_and_no_line(command, tmp_path, monkeypatch):
    opened = read_edges_module.open_input  # the store is this machine's disk, whoever logs in
    monkeypatch.setattr(
        read_edges_module, "open_input", lambda spark, it: opened(spark, replace(it, path=f"{tmp_path}/edges"))
    )
    status, out, err = command("detect --edges file://ann:s3cret@{}/edges --output {}/out --top-q 3")
    written = [(tmp_path / "out" / name).read_text() for name in ("run.json", "report.html")]
    assert (status, "ann:***@" in written[0]) == (0, True)
    assert not [text for text in [out, err, *written] if "s3cret" in text]


def test_the_example_configs_are_valid_and_show_every_option():
    shown = set()
    for name in "rings.toml", "detect.toml", "scan.toml":
        lines = (line.removeprefix("#") for line in (CONF / name).read_text().splitlines() if not line.startswith("# "))
        shown |= set(parse_config("\n".join(lines).encode(), name))
    assert shown == {option.name.replace("-", "_") for option in OPTIONS}
    assert parse_config((CONF / "nightly.toml").read_bytes(), "")["top_q"] == 2000


@pytest.mark.parametrize(("cores", "gib", "master"), [(8, 32, "local[8]"), (64, 8, "local[4]"), (2, 1, "local[1]")])
def test_a_local_spark_leaves_memory_for_its_workers(cores, gib, master):
    assert local_settings(cores, gib << 30)["spark.master"] == master


def test_a_report_that_fails_does_not_cost_the_result(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("activecomm_spark._report.page.render_report", lambda _: 1 / 0)
    save_run(None, made_up_run([[1, 2], [3]]), str(tmp_path / "out"), overwrite=False, inputs=[])
    assert stored(tmp_path / "out", "id") == [(1,), (2,), (3,)]
    assert "ZeroDivisionError" in caplog.text
