"""A row for each suspect, as CSV."""

from __future__ import annotations

from activecomm_spark._output.spreadsheet import as_csv, id_cautions
from activecomm_spark._run.tables import RingRun

_COLUMNS = ("rank", "id", "name", "first_listed", "ring", "case", "steps", "known_neighbours", "reason")


def encode(run: RingRun) -> bytes:
    assert run.suspects is not None
    columns = {name: run.suspects[name].to_pylist() for name in _COLUMNS if name in run.suspects.column_names}
    if "nearest" in run.suspects.column_names:
        nearest = run.suspects["nearest"].to_pylist()
        columns["nearest_known"] = [" | ".join(str(known["id"]) for known in each) for each in nearest]
    return as_csv(columns)


def cautions(run: RingRun) -> list[str]:
    assert run.suspects is not None
    return id_cautions(run.suspects["id"].to_pylist())
