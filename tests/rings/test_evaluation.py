"""scripts/evaluate stands on private names, and CI does not run it. So at least its parts must load."""

import pytest
from evaluation.__main__ import main


def test_the_evaluation_lists_its_parts(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["evaluate", "--help"])
    with pytest.raises(SystemExit, match="0"):
        main()
    assert {"sybils", "noise", "labelled", "suspects"} <= set(capsys.readouterr().out.split())
