"""How many of a column's values have each number of actors, and the rules that are looked up by those numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from activecomm_spark._rings.sources.identifiers.kernels.strength import Strength, ValueSizes
from activecomm_spark._spark.driver_tables import held

# In a DataFrame, a key is the columns `one` and `other`, which is ALONE for a single column.
Key = tuple[int, ...]  # the number of a column, or those of two weak ones, which may be the same
ALONE = -1

_RULES = pa.schema(
    {"one": pa.int32(), "other": pa.int32(), "actors": pa.int64(), "worth": pa.float64(), "chains": pa.bool_()}
)


def count_sizes(values: DataFrame, table_actors: int) -> dict[Key, ValueSizes]:
    """A row has a key, and stands for so many `values` with so many `actors` each."""
    counts: dict[Key, list[tuple[int, int]]] = defaultdict(list)
    for one, other, size, count in sorted(values.groupBy("one", "other", "actors").sum("values").collect()):
        counts[(one,) if other == ALONE else (one, other)].append((size, count))
    columns = {key: np.array(rows, np.int64).T for key, rows in counts.items()}
    return {key: ValueSizes(sizes, values, table_actors) for key, (sizes, values) in columns.items()}


def with_rules(
    rows: DataFrame, spreads: Mapping[Key, ValueSizes], strong: Mapping[Key, Strength], least: Mapping[Key, int]
) -> DataFrame:
    """The rows whose key and number of `actors` make a link, with its worth and whether it chains."""
    rules = [
        dict(zip(_RULES.names, (*(*key, ALONE)[:2], size, strength.worth(size), size <= strength.most), strict=True))
        for key, strength in strong.items()
        for size in spreads[key].sizes.tolist()
        if size >= least.get(key, 2)
    ]
    small = held(rows, pa.Table.from_pylist(rules, _RULES))
    return rows.join(small, ["one", "other", "actors"], how="inner").drop("one", "other")
