"""What the parts share: the public data, and one Spark session in which no search is run twice."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from pyspark.sql import DataFrame, SparkSession

from activecomm_spark import find_rings
from evaluation.data import LABELLED, Labelled
from evaluation.measures import rings_of


@dataclass
class Trials:
    spark: SparkSession
    data: Path  # holds graphs/ and labelled/
    scratch: Path
    seeds: int = 1  # trials of whatever is random
    only: Sequence[str] = ()  # the tables asked for by name, in place of each part's usual ones
    _found: dict[str, pd.DataFrame] = field(default_factory=dict)
    _numbers: Iterator[int] = field(default_factory=itertools.count)

    def chosen(self, usual: Iterable[str], others: Iterable[str] = ()) -> list[str]:
        """A part's usual tables, or those asked for among these and the `others` that it can take."""
        return [name for name in (*usual, *others) if name in self.only] if self.only else list(usual)

    def labelled(self) -> list[Labelled]:
        return [LABELLED[name] for name in self.chosen(LABELLED)]

    def table(self, name: str) -> pd.DataFrame:
        return pd.read_parquet(self._path(f"{name}.parquet"))

    def labels(self, name: str, column: str = "label") -> pd.Series:
        """By id; 1 is bad."""
        return pd.read_csv(self._path(f"{name}.labels.csv"), index_col="id")[column]

    def cases(self, name: str) -> pd.Series:
        """By id, the day on which it was confirmed as bad."""
        return pd.read_csv(self._path(f"{name}.cases.csv"), index_col="id", parse_dates=["confirmed"])["confirmed"]

    def frame(self, table: pd.DataFrame) -> DataFrame:
        """Read from a file, as a user's would be."""
        path = self.scratch / f"{next(self._numbers)}.parquet"
        table.to_parquet(path, index=False)
        return self.spark.read.parquet(str(path))

    def members(self, table: pd.DataFrame, **arguments: Any) -> pd.DataFrame:
        """The members of all rings, in the order listed. The arguments go to `find_rings`."""
        return find_rings(self.frame(table), **arguments).members.toPandas()

    def rings(self, table: pd.DataFrame, **arguments: Any) -> list[set[int]]:
        return rings_of(self.members(table, **arguments))

    def members_of(self, name: str) -> pd.DataFrame:
        """Of a labelled table as it is."""
        if name not in self._found:
            self._found[name] = self.members(self.table(name), **LABELLED[name].arguments)
        return self._found[name]

    def _path(self, file: str) -> Path:
        for folder in "graphs", "labelled":
            if (path := self.data / folder / file).exists():
                return path
        raise SystemExit(f"{file} is in neither graphs/ nor labelled/ of {self.data}; name their folder with --data")
