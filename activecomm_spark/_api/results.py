"""The public face of a finished run, and the functions that open and compare stored ones."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._active.step3_clustering.options import Clustering
from activecomm_spark._errors import InputError, check_flag, check_whole
from activecomm_spark._output.cases import as_previous, load_previous
from activecomm_spark._output.compare import compare_runs
from activecomm_spark._output.export import export_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._output.schema import as_of_any_day
from activecomm_spark._pipeline.active import recluster
from activecomm_spark._pipeline.saving import GET_THE_EXTRA, paths_read, save_run
from activecomm_spark._report.summary import summary, summary_html
from activecomm_spark._run.tables import AnyRun, RingRun, Run
from activecomm_spark._spark.driver_tables import to_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

log = logging.getLogger("activecomm_spark")

_Run = TypeVar("_Run", Run, RingRun)


class _Finished(Generic[_Run]):
    def __init__(self, spark: SparkSession, run: _Run, inputs: Sequence[DataFrame | None] = ()) -> None:
        self._spark = spark
        self._run: _Run = run
        self._inputs = inputs

    @property
    def stats(self) -> dict[str, Any]:
        """What run.json holds."""
        return cast("dict[str, Any]", self._run.stats)

    def save(self, dir: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the output folder that the command would."""
        check_flag("overwrite", overwrite)
        inputs = [path for frame in self._inputs if frame is not None for path in paths_read(frame)]
        if (read_by_command := self._run.stats.get("input", {}).get("path")) is not None:
            inputs.append(read_by_command)
        # The retry of a day keeps the statuses that its first try gave the rings.
        self._run = cast("_Run", save_run(self._spark, self._run, fspath(dir), overwrite=overwrite, inputs=inputs))
        for name in "rings", "members", "suspects":
            vars(self).pop(name, None)

    def __repr__(self) -> str:
        return summary(self._run)

    def _repr_html_(self) -> str:
        return summary_html(self._run)

    def _export(self, path: str | PathLike[str], numbers: int | Iterable[int] | None, **switches: bool) -> None:
        for name, value in switches.items():
            check_flag(name, value)
        done, *cautions = export_run(self._spark, self._run, fspath(path), numbers, **switches).splitlines()
        log.info("%s", done)
        for caution in cautions:
            log.warning("%s", caution)

    def _frame(self, table: pa.Table | None) -> DataFrame | None:
        return None if table is None else to_frame(self._spark, table)


class RingResult(_Finished[RingRun]):
    """What `find_rings` returns. It holds its data, so using it repeats no work.

    Examples
    --------
    >>> found.save("today")
    >>> found.export("ring.graphml", ring=0)
    """

    @cached_property
    def rings(self) -> DataFrame:
        """A row for each ring, in order."""
        return to_frame(self._spark, as_of_any_day(self._run, "rings"))

    @cached_property
    def members(self) -> DataFrame:
        """Every member of every ring."""
        return to_frame(self._spark, as_of_any_day(self._run, "members"))

    @cached_property
    def edges(self) -> DataFrame:
        """The evidence: each ring's edges or, from a two-sided table, its members' rows on its items."""
        return to_frame(self._spark, self._run.edges)

    @cached_property
    def items(self) -> DataFrame | None:
        """The items that each ring shares and how rare they are, or None for a graph."""
        return self._frame(self._run.items)

    @cached_property
    def suspects(self) -> DataFrame | None:
        """The ids that the evidence makes likelier to be bad, with their reasons, or None without `known`."""
        return None if self._run.suspects is None else to_frame(self._spark, as_of_any_day(self._run, "suspects"))

    def export(
        self,
        path: str | PathLike[str],
        ring: int | Iterable[int] | None = None,
        *,
        suspects: bool = False,
        overwrite: bool = False,
    ) -> None:
        """Write these rings, or all, to a `.graphml` or `.csv` file; or with `suspects`, those to a `.csv` file."""
        self._export(path, ring, suspects=suspects, overwrite=overwrite)

    def plot(self, ring: int = 0, ax: Axes | None = None) -> Axes:
        """Draw a ring's members and edges."""
        if not self._run.rings.num_rows:
            raise InputError("no ring was found, so there is none to plot")
        check_whole("ring", ring, 0, self._run.rings.num_rows - 1)
        with _needing_the_extra():
            from activecomm_spark._report.ring_plot import plot_ring
        return plot_ring(self._run.only(int(ring)), ax)


class Result(_Finished[Run]):
    """What `detect_communities` returns. It holds its data. A stored run of `top` has only `vertices` and `stats`.

    Examples
    --------
    >>> result.recluster(1).stats["clustering"]["n_clusters"]
    1
    """

    @cached_property
    def vertices(self) -> DataFrame:
        """The top vertices in rank order, with their `community` and their place `x`, `y` on the map."""
        return to_frame(self._spark, self._run.vertices)

    @cached_property
    def communities(self) -> DataFrame | None:
        """A row for each community."""
        return self._frame(self._run.communities)

    @cached_property
    def members(self) -> DataFrame | None:
        """The whole communities: the top vertices, and those beyond Q that belong with them, whose `rank` is null."""
        return self._frame(self._run.members)

    @cached_property
    def outliers(self) -> DataFrame | None:
        """The vertices that `drop_outliers` set aside, or None without that option."""
        return self._frame(self._run.outliers)

    @property
    def similarity(self) -> np.ndarray | None:
        """The Q × Q similarity matrix, in the order of `vertices`."""
        return self._run.similarity

    def recluster(
        self,
        n_clusters: int | None = None,
        *,
        seed: int = 0,
        method: str | None = None,
        gamma: float | None = None,
        clusterer: Any = None,
    ) -> Result:
        """The same vertices clustered afresh, with no Spark work, so a community that changes is not completed."""
        run = recluster(self._run, Clustering(n_clusters, seed, gamma, clusterer, method))
        return Result(self._spark, run, self._inputs)

    def export(
        self, path: str | PathLike[str], community: int | Iterable[int] | None = None, *, overwrite: bool = False
    ) -> None:
        """Write these whole communities, or all, to a `.graphml` or `.csv` file."""
        self._export(path, community, overwrite=overwrite)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the map of the vertices, coloured by community."""
        with _needing_the_extra():
            from activecomm_spark._report.figures import plot_map
        return plot_map(self._run, ax)


class ScanResult(_Finished[Run]):
    """What `load_result` gives for a folder of `activecomm scan`.

    Examples
    --------
    >>> load_result(spark, "out/scan").rises.where("z > 5").show()  # doctest: +SKIP
    """

    @cached_property
    def rises(self) -> DataFrame:
        """Each period's top rises, as `scan_activity` returns them."""
        return to_frame(self._spark, self._run.rises)


def load_result(spark: SparkSession, dir: str | PathLike[str]) -> Result | RingResult | ScanResult:
    """Open an output folder of the command or of `save`, at any URI.

    Examples
    --------
    >>> load_result(spark, "today").members.count()
    15
    """
    run = load_run(spark, fspath(dir))
    if isinstance(run, RingRun):
        return RingResult(spark, run)
    return Result(spark, run) if run.rises is None else ScanResult(spark, run)


def compare_results(old: Result | RingResult, new: Result | RingResult) -> DataFrame:
    """What changed between two runs: a row for each ring or community, with its `status`, such as new or gone.

    Examples
    --------
    >>> [change.status for change in compare_results(found, found).collect()]
    ['steady', 'steady']
    """
    if not (isinstance(old, _Finished) and isinstance(new, _Finished)):
        raise InputError("compare_results takes two results; open a folder with load_result")
    return to_frame(new._spark, compare_runs(old._run, new._run))


def previous_run(spark: SparkSession, previous: object) -> AnyRun:
    if isinstance(previous, _Finished):
        return as_previous(previous._run)
    if not isinstance(previous, str | PathLike):
        raise InputError(f"previous is a {type(previous).__name__}; give an earlier result or its folder")
    return load_previous(spark, fspath(previous))


@contextmanager
def _needing_the_extra() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(f"plot() needs {GET_THE_EXTRA}") from error
