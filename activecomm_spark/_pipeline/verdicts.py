"""The known and the cleared ids, from the lists that the caller gave to the input's own spelling and type."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import filterfalse

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame

from activecomm_spark._pipeline.around import id_types, in_graph_type
from activecomm_spark._pipeline.building import Input, as_given
from activecomm_spark._read.id_lists import IdList
from activecomm_spark._read.names import with_names
from activecomm_spark._run.known_stats import ClearedStats
from activecomm_spark._screen.distinct import ENDS, DistinctIds
from activecomm_spark._screen.matching import match_ids
from activecomm_spark._suspects.marks import NAMED_ABSENT
from activecomm_spark._suspects.options import Known, KnownOptions

_NOT_TEXT = re.compile("[\ud800-\udfff]")  # how Python holds an argument's bytes that are not UTF-8


@dataclass(frozen=True)
class Verdicts:
    """Known beats cleared. Ids that the input's type cannot hold are only counted."""

    table: pa.Table  # as it is stored: the known ids, and then the cleared
    known: list[str]
    cleared_stats: ClearedStats

    @classmethod
    def of(
        cls, known: IdList | None, cleared: IdList | None, source: Input, ids: DistinctIds, names: DataFrame | None
    ) -> Verdicts:
        bad, good = (
            match_ids(listed, ids, [ENDS], names, source.options.accept) if listed is not None and listed.ids else []
            for listed in (known, cleared)
        )
        id_type, only_cleared = id_types(source.rows)[0], list(set(good) - set(bad))
        typed = [
            in_graph_type(list(filterfalse(_NOT_TEXT.search, texts)), id_type).sort() for texts in (bad, only_cleared)
        ]
        is_known = np.repeat([True, False], [len(each) for each in typed])
        table = pa.table({"id": as_given(pa.chunked_array(typed), id_type), "known": is_known, "cleared": ~is_known})
        stats = ClearedStats(given=len(good), also_known=len(good) - len(only_cleared))
        return cls(table if names is None else with_names(table, names), bad, stats)

    @property
    def cleared(self) -> pa.Array:
        return self.table["id"].filter(self.table["cleared"]).combine_chunks()

    def for_ranking(self, options: KnownOptions) -> Known:
        rows = self.table.filter(pc.field("known"))
        ids = rows["id"].combine_chunks()
        fitting = set(self.known if len(ids) == len(self.known) else map(str, ids.to_pylist()))
        unfit = [text for text in self.known if text not in fitting][:NAMED_ABSENT]
        names = rows["name"].combine_chunks() if "name" in rows.column_names else None
        return Known(len(self.known), ids, unfit, options, names, self.cleared)
