"""Rows with each value, or each hex address among their ends, in its usual spelling."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import BinaryType, StructField, StructType

from activecomm_spark._graph.kernels.arrays import runs
from activecomm_spark._read.spelling import hex_key
from activecomm_spark._screen.kinds.kernels.addresses import WALLET_DIGITS
from activecomm_spark._screen.kinds.kernels.rules import Rule


def with_usual_values(rows: DataFrame, rules: Sequence[Rule]) -> DataFrame:
    """`item` is bytes, under the rule of its `column` or the only one. Where that changes it, `written` keeps it."""
    fields = [*rows.schema.fields, StructField("written", BinaryType())]
    return rows.mapInArrow(partial(_respelled, rules), StructType([StructField(it.name, it.dataType) for it in fields]))


def with_padded_ends(rows: DataFrame, ends: Iterable[str], longest: int) -> DataFrame:
    """As `hex_addresses` spells them."""

    def padded(text: Column) -> Column:
        digits, shorter = hex_key(text), min(longest, WALLET_DIGITS)
        filled = F.when(F.length(digits) <= shorter, F.lpad(digits, shorter, "0"))
        return F.coalesce(F.concat(F.lit("0x"), filled.otherwise(F.lpad(digits, longest, "0"))), text)

    for end in ends:
        rows = rows.withColumn(end, padded(F.col(end))).withMetadata(end, rows.schema[end].metadata)
    return rows


def _respelled(rules: Sequence[Rule], batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        if not batch.num_rows:
            continue
        columns = dict(zip(batch.schema.names, batch.columns, strict=True))
        written = columns["item"]
        if "column" in columns:
            numbers, places = zip(*runs(columns["column"].fill_null(0).to_numpy()), strict=True)
            parts = [rules[number].apply(written.take(at)) for number, at in zip(numbers, places, strict=True)]
            usual = pa.concat_arrays(parts).take(np.argsort(np.concatenate(places)))
        else:
            usual = rules[0].apply(written)
        columns |= {"item": usual, "written": pc.if_else(pc.equal(usual, written).fill_null(False), None, written)}
        yield pa.RecordBatch.from_pydict(columns)
