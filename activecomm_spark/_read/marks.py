"""What the reader knows of a frame that it has returned.

What outlasts a filter is kept in the columns' metadata. How the input was read holds for that very frame alone.
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any
from weakref import WeakKeyDictionary

from pyspark.sql import DataFrame
from pyspark.sql.types import StructField

from activecomm_spark._ambiguity import Accepted

log = logging.getLogger("activecomm_spark")

# These keys also stand in Parquet files that users have written.
UNDIRECTED, READ_FROM = "activecomm.undirected", "activecomm.column"
ACTORS, ITEMS = "activecomm.two_sided", "activecomm.items"
LACKING = "activecomm.lacking"  # the stored type of a column that Spark cannot read
IN_ARRAY = "activecomm.array"  # the input had several values to a cell


class Ends(Enum):
    """How much the caller has said of a graph's ends."""

    FOUND = auto()  # by their names or places
    NAMED = auto()
    DIRECTED = auto()  # whoever gives a direction means one graph


@dataclass(frozen=True)
class Reading:
    """How `read_edges` read an input."""

    stats: dict[str, Any]  # `input` in run.json
    malformed: int  # rows skipped
    ends: Ends
    accept: Accepted
    seconds: float


readings: WeakKeyDictionary[DataFrame, Reading] = WeakKeyDictionary()


def name_read(field: StructField) -> Any:
    """The column's name in the input."""
    return field.metadata.get(READ_FROM, field.name)


def columns_read(rows: DataFrame) -> dict[str, Any]:
    """For each role, the name of its column in the input; for `identifiers`, a list."""
    return {"identifiers" if field.name == "values" else field.name: name_read(field) for field in rows.schema.fields}


def declares_undirected(frame: DataFrame) -> bool:
    return any(field.metadata.get(UNDIRECTED) for field in frame.schema.fields)


def declare(edges: DataFrame, *, undirected: bool) -> DataFrame:
    """Set or clear the mark that `declares_undirected` reads, on the column `src`."""
    return edges.withMetadata("src", edges.schema["src"].metadata | {UNDIRECTED: undirected})


def declares_two_sided(frame: DataFrame, src: object = "src", dst: object = "dst") -> bool:
    """Whether the ends are still the actors and the items of `read_edges`. A self-join has one side at both."""
    fields = frame.schema.fields
    chosen = {str(end).casefold() for end in (src, dst)}
    named = [field for at, field in enumerate(fields) if chosen & {field.name.casefold(), str(at + 1)}]
    marks: list[Mapping[str, Any]] = [field.metadata for field in (named if len(named) == 2 else fields)]
    if sum(bool(mark.get(ACTORS)) for mark in marks) != 1:
        return False
    if not any(mark.get(ITEMS) for mark in marks):  # they may have been tidied, or swapped for other actors
        log.warning(
            "These rows were read as two-sided and are still taken so, but their items have since been replaced; "
            "say which is meant with bipartite=True or bipartite=False"
        )
    return True
