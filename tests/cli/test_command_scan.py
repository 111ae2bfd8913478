"""`activecomm scan`, run inside the shared session."""

import runpy
import sys
from pathlib import Path

import pytest

from activecomm_spark import InputError, load_result, read_edges, scan_activity
from activecomm_spark._cli.main import main

ROOT = Path(__file__).parents[2]
# ann writes to bob each day. On the morning of the last, she also writes to cy and dee, and cy to dee.
MAIL = [f"ann,bob,2024-05-{day} 09:30:00" for day in range(12, 17)]
MAIL += [f"{pair},2024-05-16 10:15:00" for pair in ("ann,cy", "ann,dee", "cy,dee")]


@pytest.fixture
def mail(tmp_path):
    (tmp_path / "mail.csv").write_text("\n".join(["src,dst,sent", *MAIL, ""]))
    return str(tmp_path / "mail.csv")


def test_the_job_writes_the_rises_with_their_names_and_a_report(spark, mail, tmp_path, capsys, monkeypatch):
    (tmp_path / "names.csv").write_text("id,name\nann,Ann\nbob,Bob\ncy,Cy\ndee,Dee\n")
    flags = f"--config {ROOT}/conf/scan.toml --every 1d --start 2024-05-13 --history 3 --top-q 2"
    paths = f"--edges {mail} --vertices {tmp_path}/names.csv --output {tmp_path}/out"
    monkeypatch.setattr(sys, "argv", ["scan.py", *flags.split(), *paths.split()])
    runpy.run_path(str(ROOT / "jobs" / "scan.py"), run_name="__main__")

    found = load_result(spark, tmp_path / "out")
    assert found.rises.columns == ["period", "rank", "id", "name", "locality", "usual", "z", "partial", "series"]
    assert [row[1:] for row in found.rises.collect()] == [
        (1, "ann", "Ann", 4, 1, 3, True, [1, 1, 1, 4]),
        (2, "cy", "Cy", 3, 0, 3, True, [0, 0, 0, 3]),
    ]
    assert (found.stats["rows"]["read"], found.stats["scan"]["before_start"], found.stats["scan"]["periods"]) == (
        8,
        1,
        4,
    )
    assert "2024-05-16 (partial)" in capsys.readouterr().out
    assert "<bdi>Ann</bdi>" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--every 1d", "--time-col C is missing"),
        ("--time-col sent", "--every SPAN is missing"),
        ("--time-col sent --every weekly", "every is 'weekly'"),
        ("--time-col sent --every 1d --config {}/table.toml", "scan takes a graph"),
        ("--time-col sent --every 1d", "the rows span 5; give --history 4"),
    ],
)
@pytest.mark.usefixtures("spark")
def test_a_scan_that_cannot_be_made_is_refused_in_one_line(mail, tmp_path, capsys, flags, cause):
    (tmp_path / "table.toml").write_text("bipartite = true")
    assert (
        main(["scan", "--edges", mail, f"--output={tmp_path}/out", "--top-q=2", *flags.format(tmp_path).split()]) == 2
    )
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "out").exists()


def test_rows_that_were_read_as_a_two_sided_table_are_not_taken_for_a_graph(spark, mail):
    table = read_edges(spark, mail, bipartite=True, time="sent")
    with pytest.raises(InputError, match="scan takes a graph"):
        scan_activity(table, 1, time="time", every="1d", history=1)
