"""What to read, and what came of it."""

from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame

from activecomm_spark._errors import InputError, check_flag

Choice = str | int | None  # a column's name, or its position counted from 1


@dataclass(frozen=True)
class Source:
    """The options of `read_edges`. None leaves the matter to be recognised."""

    path: str | None = None
    table: str | None = None
    format: str | None = None
    where: str | None = None
    src: Choice = None
    dst: Choice = None
    weight: Choice = None
    directed: bool | None = None
    sep: str | None = None
    header: bool | None = None
    comment: str | None = None
    size_line: bool | None = None
    encoding: str | None = None
    decimal: str | None = None
    skip_malformed: bool = False
    bipartite: bool = False
    time: Choice = None

    def __post_init__(self) -> None:
        for name in "path", "table", "format", "where", "sep", "comment", "encoding":
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"{name} has the type {type(value).__name__}; give one string")
        for name in "directed", "header", "size_line", "skip_malformed", "bipartite":
            if (value := getattr(self, name)) is not None:
                check_flag(name, value)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is {self.decimal!r}; give --decimal '.' or ','")
        if self.time is not None and not self.bipartite:
            raise InputError("a time column serves two-sided tables only; pass --bipartite, or leave out --time-col")


@dataclass(frozen=True)
class Loaded:
    frame: DataFrame
    understood: dict[str, Any]  # for run.json
    malformed: int = 0  # rows skipped
