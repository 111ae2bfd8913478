"""Every release must open the runs in fixtures/format-1-cases. Never regenerate them.

They were written from the files beside them, and their report.html was left out:

    activecomm rings --edges payments.csv --src-col payer --dst-col payee --weight-col amount --time-col at \\
        --known 31,32,33,999 --max-suspects 20 --previous ../format-1-rings/graph --output payments
    activecomm rings --edges accounts.csv --src-col account --identifiers device,ip --max-actors 100 --known 1 \\
        --max-suspects 20 --output accounts

In payments.csv, each of 1-9 pays 2 to every later one at ten o'clock, 1 pays 2 another 3 at eleven, and 2 pays 5 back
at noon; each of 31-38 pays every later one. In accounts.csv, 1-6 are a chain by device and by ip in turn, whose values
are spelled alike, and 130 others have the device "unknown". All other rows stand alone.
"""

from pathlib import Path

import pytest
from fixtures.folders import contents
from fixtures.runs import made_up_rings

from activecomm_spark import load_result
from activecomm_spark._output.cases import with_cases
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from output.test_stored_run import rows

FOLDER = Path(__file__).parents[1] / "fixtures" / "format-1-cases"


def test_the_payments_hold_their_cases_suspects_and_times():
    run = load_run(None, str(FOLDER / "payments"))
    assert rows(run.rings, "size", "known", "case", "status") == [(8, 3, 1, "new"), (9, 0, 0, "steady")]
    assert rows(run.suspects, "id", "ring", "known_neighbours")[:5] == [(each, 0, 3) for each in range(34, 39)]
    edges = rows(run.edges, "src", "dst", "weight", "time")
    paid = [(a, b, weight, at.hour) for a, b, weight, at in edges if {a, b} == {1, 2}]
    assert sorted(paid) == [(1, 2, 2, 10), (1, 2, 3, 11), (2, 1, 5, 12)]


def test_their_chain_of_cases_goes_on():
    run = with_cases(made_up_rings([[50, 51], [31, 32, 33]]), load_run(None, str(FOLDER / "payments")))
    assert rows(run.rings, "case", "status") == [(2, "new"), (1, "shrunk")]


def test_the_accounts_hold_each_value_with_its_column():
    run = load_run(None, str(FOLDER / "accounts"))
    assert sorted(rows(run.members, "id", "known")) == [(each, each == 1) for each in range(1, 7)]
    assert {(1, "device"), (2, "device"), (2, "ip"), (3, "ip")} == {
        (account, column) for account, value, column in rows(run.edges, "src", "dst", "column") if value == "v1"
    }
    assert "device=unknown (130)" in repr(load_result(None, FOLDER / "accounts"))


@pytest.mark.parametrize("name", ["payments", "accounts"])
def test_they_can_be_saved_again_with_a_report_and_then_replaced_whole(tmp_path, name):
    load_result(None, FOLDER / name).save(tmp_path)
    assert contents(tmp_path).keys() == {"report.html", *contents(FOLDER / name)}
    assert load_run(None, str(tmp_path)).suspects == load_run(None, str(FOLDER / name)).suspects
    write_run(None, made_up_rings([]), str(tmp_path), overwrite=True)
    assert {path.name for path in tmp_path.iterdir()} == {"_SUCCESS", "run.json", "rings", "members", "edges"}


@pytest.mark.core
def test_they_open_as_data_frames_and_export(spark, tmp_path):
    payments, accounts = (load_result(spark, FOLDER / name) for name in ("payments", "accounts"))
    assert [(row.case, row.status) for row in payments.rings.collect()] == [(1, "new"), (0, "steady")]
    assert [(row.id, row.ring) for row in accounts.suspects.head(6)][4:] == [(6, 0), (100, None)]
    payments.export(tmp_path / "ring.graphml", ring=0)
    assert (tmp_path / "ring.graphml").read_text().count("<edge ") == 28
