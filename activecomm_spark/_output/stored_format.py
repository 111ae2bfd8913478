"""Format version 1, as docs/output.md gives it: the files of an output folder, to bytes and back."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy import sparse

from activecomm_spark._output import run_json
from activecomm_spark._output.schema import as_stored, from_stored
from activecomm_spark._run.record import Record
from activecomm_spark._run.tables import AnyRun, RingRun, Run
from activecomm_spark._spark.files import FileSystem

STATS = "run.json"
REPORT = "report.html"
SUCCESS = "_SUCCESS"
# Only while a run is being written, or after it was killed.
WRITING = "_activecomm_writing"
PREVIOUS = "_previous"

_TABLES = {
    name: f"{name}/part-00000.parquet"
    for name in (
        "vertices",
        "communities",
        "outliers",
        "rises",
        "rings",
        "members",
        "edges",
        "items",
        "suspects",
        "remembered",
        "verdicts",
        "former_suspects",
    )
} | {"member_links": "matrices/member_links.parquet"}
_SIMILARITY = "matrices/similarity.parquet"
_LINKS = "matrices/links.parquet"
# run.json is deleted last, as it tells whose the others are.
EVERY_FILE = (*_TABLES.values(), _SIMILARITY, _LINKS, REPORT, STATS)


def planned_files(
    command: str,
    *,
    items: bool = False,
    suspects: bool = False,
    verdicts: bool = False,
    remembered: bool = False,
    former_suspects: bool = False,
    outliers: bool = False,
    members: bool = True,
) -> list[str]:
    """The files of such a run within its folder, but for _SUCCESS."""
    if command == "top":
        return [_TABLES["vertices"], STATS]
    if command == "scan":
        return [_TABLES["rises"], REPORT, STATS]
    if command == "detect":
        optional = {"outliers": outliers, "members": members, "member_links": members}
        tables, others = {"vertices": True, "communities": True} | optional, [_SIMILARITY, _LINKS]
    else:
        optional = {"items": items, "suspects": suspects, "verdicts": verdicts}
        optional |= {"remembered": remembered, "former_suspects": former_suspects}
        tables, others = {"rings": True, "members": True, "edges": True} | optional, []
    return [*(_TABLES[name] for name, is_written in tables.items() if is_written), *others, REPORT, STATS]


def files_of(stats: Record) -> list[str]:
    cases: Mapping[str, object] = stats.get("cases", {})
    return planned_files(
        stats["command"],
        items="two_sided" in stats,
        suspects="known" in stats,
        verdicts="verdicts" in stats,
        # Older folders remember only the unchecked cases.
        remembered=bool(cases.get("remembered", cases.get("unchecked"))),
        former_suspects="former_suspects" in cases,
        outliers=bool(stats["settings"].get("drop_outliers")),
        members="members" in stats,
    )


def encode_tables(run: AnyRun) -> Iterator[tuple[str, bytes]]:
    """Each Parquet file's path within the folder, and its bytes."""
    for name, path in _TABLES.items():
        table = getattr(run, name, None)
        assert (table is not None) == (path in files_of(run.stats)), f"run.json and the run disagree on {name}"
        if table is not None:
            yield path, _parquet(table if name == "member_links" else as_stored(run, name))
    if isinstance(run, RingRun):
        return
    if run.similarity is not None:
        yield _SIMILARITY, _parquet(_lower_triangle(run.similarity), compression="zstd")
    if run.links is not None:
        links = run.links.tocoo()
        table = pa.table({"row": links.row, "column": links.col, "edges": links.data})
        yield _LINKS, _parquet(table, compression="zstd")


def encode_stats(stats: Record) -> bytes:
    return run_json.encode_stats(stats)


def read_run(files: FileSystem, folder: str, stats: Record, *, matrices: bool) -> AnyRun:
    """The run that `stats` describes. A missing or damaged file is an OSError that names it."""

    def table(path: str) -> pa.Table:
        try:
            return from_stored(pq.ParquetFile(pa.BufferReader(files.read_bytes(f"{folder}/{path}"))).read())
        except (OSError, ValueError, LookupError, pa.ArrowException) as error:
            raise OSError(f"{path}: {error}") from error

    tables = {name: table(path) for name, path in _TABLES.items() if path in files_of(stats)}
    if stats["command"] == "rings":
        return RingRun(stats, **tables)
    if stats["command"] == "scan":
        return Run(None, stats, **tables)
    if stats["command"] == "top" or not matrices:
        return Run(stats=stats, **tables)
    q = tables["vertices"].num_rows
    row, column, edges = (values.to_numpy() for values in table(_LINKS).columns)
    links = sparse.csr_matrix((edges, (row, column)), shape=(q, q))
    return Run(stats=stats, similarity=_symmetric(table(_SIMILARITY), q), links=links, **tables)


def whole_result(files: FileSystem, folder: str) -> str | None:
    """Where the folder's last complete result is: in it, or set aside by an overwrite that did not finish."""
    places = (folder, f"{folder}/{PREVIOUS}")
    return next((place for place in places if files.exists(f"{place}/{SUCCESS}")), None)


def read_stats(files: FileSystem, folder: str) -> Record | None:
    """The folder's run.json, or None unless this package wrote one there."""
    return run_json.read_stats(files, f"{folder}/{STATS}")


def _parquet(table: pa.Table, compression: str = "snappy") -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression=compression)
    return sink.getvalue().to_pybytes()


def _lower_triangle(matrix: np.ndarray) -> pa.Table:
    return pa.table({"similarity": np.concatenate([row[: i + 1] for i, row in enumerate(matrix)])})


def _symmetric(triangle: pa.Table, q: int) -> np.ndarray:
    values = triangle["similarity"].to_numpy()
    if len(values) != q * (q + 1) // 2:
        raise OSError(f"{_SIMILARITY} does not belong to these {q} vertices")
    matrix = np.empty((q, q), values.dtype)
    for i, row in enumerate(np.split(values, np.cumsum(np.arange(1, q)))):
        matrix[i, : i + 1] = matrix[: i + 1, i] = row
    return matrix
