"""The ids of `around`: from the values that the caller gave to those of the graph, and what became of each."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import to_arrow_type
from pyspark.sql.types import DataType, DecimalType, StringType

from activecomm_spark._rings.found import FoundRings
from activecomm_spark._run.ring_stats import AroundOutcome

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,37}")


@dataclass(frozen=True)
class Asked:
    """All is None without `around`."""

    ids: list[str] | None = None
    actors: pa.Array | None = None  # those that could be vertices or actors, in their type
    items: pa.Array | None = None

    @classmethod
    def of(cls, ids: list[str] | None, rows: DataFrame) -> Asked:
        if ids is None:
            return cls()
        return cls(ids, *(in_graph_type(ids, id_type) for id_type in id_types(rows)))

    def with_outcomes(self, found: FoundRings) -> FoundRings:
        """The search has told of the ids that are present."""
        if self.ids is None or self.actors is None:
            return found
        numbers = [] if pa.types.is_string(self.actors.type) else self.actors.to_pylist()
        absent = (AroundOutcome(id=int(number), fate="absent", ring=None) for number in numbers)
        told = {str(outcome["id"]): outcome for outcome in (*absent, *(found.stats["around"] or []))}
        outcomes = [told.get(text) or AroundOutcome(id=text, fate="absent", ring=None) for text in self.ids]
        return replace(found, stats=found.stats | {"around": outcomes})


def id_types(rows: DataFrame) -> tuple[DataType, DataType]:
    """Of the two ends. Identifiers are text."""
    return rows.schema["src"].dataType, rows.schema["dst"].dataType if "dst" in rows.columns else StringType()


def in_graph_type(ids: list[str], id_type: DataType) -> pa.Array:
    """Those that the graph's type can hold. The others are absent from it."""
    if isinstance(id_type, StringType):
        return pa.array([text.encode(errors="surrogatepass") for text in ids], pa.binary()).view(pa.string())
    kind, numbers = to_arrow_type(id_type), [int(text) for text in ids if _INTEGER.fullmatch(text)]
    if isinstance(id_type, DecimalType):
        return pa.array([number for number in numbers if abs(number) < 10**id_type.precision], kind)
    span = np.iinfo(kind.to_pandas_dtype())
    return pa.array([number for number in numbers if span.min <= number <= span.max], pa.int64())
