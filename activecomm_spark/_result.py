"""The public face of a finished run."""

from __future__ import annotations

from functools import cached_property
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._communities.options import Clustering
from activecomm_spark._errors import InputError, check_flag
from activecomm_spark._pipeline.active import recluster
from activecomm_spark._pipeline.saving import GET_THE_EXTRA, save_run
from activecomm_spark._report.summary import summary, summary_html
from activecomm_spark._run import Run
from activecomm_spark._spark.driver_tables import to_frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result:
    """What `detect_communities` and `load_result` return. It holds its data, so using it repeats no work.

    A stored run of `activecomm top` has only `vertices` and `stats`; its other attributes are None.
    """

    def __init__(self, spark: SparkSession, run: Run) -> None:
        self._spark = spark
        self._run = run

    @cached_property
    def vertices(self) -> DataFrame:
        """The top vertices in rank order, with their `community` and their place `x`, `y` on the map."""
        return to_frame(self._spark, self._run.vertices)

    @cached_property
    def communities(self) -> DataFrame | None:
        """A row for each community: its size, internal edges, density, mean similarity and top members."""
        return self._frame(self._run.communities)

    @cached_property
    def outliers(self) -> DataFrame | None:
        """The vertices that `drop_outliers` set aside, or None without that option."""
        return self._frame(self._run.outliers)

    @property
    def similarity(self) -> np.ndarray | None:
        """The Q × Q similarity matrix, in the order of `vertices`."""
        return self._run.similarity

    @property
    def stats(self) -> dict[str, Any]:
        """What run.json holds."""
        return cast("dict[str, Any]", self._run.stats)

    def recluster(
        self,
        n_clusters: int | None = None,
        *,
        seed: int = 0,
        gamma: float | None = None,
        clusterer: Any = None,
    ) -> Result:
        """The same vertices clustered afresh, with no Spark work. The options are `detect_communities`'s."""
        return Result(self._spark, recluster(self._run, Clustering(n_clusters, seed, gamma, clusterer)))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the map of the vertices, coloured by community."""
        try:
            from activecomm_spark._report.figures import plot_map
        except ImportError as error:
            raise InputError(f"plot() needs {GET_THE_EXTRA}") from error
        return plot_map(self._run, ax)

    def save(self, dir: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the output folder that the command would."""
        check_flag("overwrite", overwrite)
        save_run(self._spark, self._run, fspath(dir), overwrite=overwrite, inputs=())

    def __repr__(self) -> str:
        return summary(self._run)

    def _repr_html_(self) -> str:
        return summary_html(self._run)

    def _frame(self, table: pa.Table | None) -> DataFrame | None:
        return None if table is None else to_frame(self._spark, table)
