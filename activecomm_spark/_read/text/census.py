"""The first pass over a text. It counts the lines by status, and each column's values by kind."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from urllib.parse import unquote

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import TOO_LONG, naming_bad_files, refusal, report_malformed, shown
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._read.quoting import example
from activecomm_spark._read.stored import Uses
from activecomm_spark._read.text import values
from activecomm_spark._read.text.decoding import NOT_DECODED
from activecomm_spark._read.text.layout import Layout
from activecomm_spark._read.text.lines import Lines
from activecomm_spark._read.text.plain import NOT_PLAIN, NOT_USUAL, PlainLines
from activecomm_spark._read.text.records import MALFORMED, Status, cell, with_status

_OF_THE_LINE = -1  # in place of a column's position


class TextCensus:
    def __init__(self, lines: Lines, layout: Layout, options: ReadOptions, uses: Uses) -> None:
        self._layout, self._options, self._uses = layout, options, uses
        self._plain = PlainLines(layout, options, uses) if PlainLines.are_likely(layout) else None
        self._is_row = F.col("=status") == Status.ROW
        for joined in (True,) if layout.has_long_records else (False, True):
            self._lines = lines.frame(layout.sep, joined=joined)
            self._records = with_status(self._lines, layout, options, uses)
            self._counts: dict[int, Counter[str]] = defaultdict(Counter)
            with naming_bad_files():
                for at, kind, count in self._surveyed().groupBy("at", "kind").sum("=count").collect():
                    self._counts[at][kind] = count
            self.statuses = self._counts[_OF_THE_LINE]
            if not self.statuses[Status.BROKEN_QUOTES]:  # or else a field far down may run over several lines
                break
        self.malformed = sum(self.statuses[status] for status in MALFORMED)
        self.rows = self.statuses[Status.ROW] + self.malformed

    def require_well_formed(self) -> None:
        faults = {Status.TOO_LONG: TOO_LONG, Status.NOT_UTF8: f"is not all utf-8; {NOT_DECODED}"}
        for status in (status for status in faults if self.statuses[status]):
            raise InputError(f"{shown(unquote(self._first([status])[0]))} {faults[status]}")
        if self.statuses[Status.SIZE_LINE] > 1:
            raise InputError(f"{self._options.path} has a row that is the same as its size line; remove that line")
        if self.malformed:
            file, line, status = self._first(MALFORMED)
            fault, otherwise = f"{example(line)} has {status}", ""
            if status in (Status.TOO_FEW, Status.TOO_MANY) and Ambiguity.RAGGED_ROWS not in self._options.accept:
                fault += f", as the others have {len(self._layout.names)}"
                otherwise = f"pass --accept {Ambiguity.RAGGED_ROWS.value} if only the last fields come and go, "
            report_malformed(self.malformed, file, fault, skip=self._options.skip_malformed, otherwise=otherwise)

    def converted(self, *further: str) -> DataFrame:
        """The second pass: the rows, with the columns in use in their types, and null for the others."""
        conversions = dict.fromkeys(self._uses.columns, values.as_written) | dict(self._conversions())
        records = self._records
        if self._plain is not None and not self.statuses[NOT_PLAIN] and not self.malformed:
            records = self._plain.with_status(self._lines, are_usual=not self.statuses[NOT_USUAL])
            if not self.statuses[NOT_USUAL]:  # the line's pattern has checked each integer
                conversions |= {at: lambda text: text.cast("bigint") for at in self._integers()}
        cells = [F.lit(None).cast("string")] * len(self._layout.names)
        for at, convert in conversions.items():
            # Each tests the status again, or Spark would move --where before that test, and apply it to the header.
            cells[at] = F.when(self._is_row, convert(self._cell(at)))
        changed = refusal(F.col("=file"), " has changed while it was being read; run again once it is at rest")
        is_new_fault = F.col("=status").isin([status for status in MALFORMED if not self.statuses[status]])
        return records.where(F.when(is_new_fault, changed).otherwise(self._is_row)).select(*cells, *further)

    def _conversions(self) -> Iterator[tuple[int, values.Conversion]]:
        uses, options = self._uses, self._options
        for alike in [*uses.ids, *((at,) for at in [*uses.values, *uses.codes])]:
            accept = Accepted(frozenset(Ambiguity)) if alike[0] in uses.codes else options.accept
            conversion = values.id_conversion(self._seen(alike), accept, are_ends=alike in uses.ids)
            yield from ((at, conversion) for at in alike)
        for at in [*uses.weights, *(at for at in uses.numbers if values.are_numbers(self._counts[at]))]:
            yield at, values.number_conversion(self._seen([at]), self._layout.sep, options.decimal)

    def _integers(self) -> set[int]:
        """The columns that hold nothing else, and share their type with none that does."""
        integers = {at for at in self._uses.columns if set(self._counts[at]) == {"integer"}}
        return integers.difference(*(alike for alike in self._uses.ids if not integers.issuperset(alike)))

    def _seen(self, columns: Sequence[int]) -> values.Kinds:
        place = f"{' or '.join(repr(self._layout.names[at]) for at in columns)} of {self._options.path}"
        return values.Kinds(
            sum((self._counts[at] for at in columns), Counter()), place, partial(self._example, columns)
        )

    def _example(self, columns: Sequence[int], kind: str) -> str:
        found = self._kinds(self._records).where(F.col("at").isin(list(columns)) & (F.col("kind") == kind))
        return example(found.take(1)[0]["text"])

    def _first(self, statuses: list[str]) -> Row:
        found = self._records.where(F.col("=status").isin(statuses))
        return found.select("=file", F.substring("=line", 1, 100), "=status").take(1)[0]

    def _surveyed(self) -> DataFrame:
        """The `_kinds`, each with the `=count` of its line."""
        if self._plain is None:
            return self._kinds(self._records).withColumn("=count", F.lit(1))
        records = with_status(self._plain.counted(self._lines), self._layout, self._options, self._uses)
        return self._kinds(records, self._plain.remark(self._is_row))

    def _kinds(self, records: DataFrame, *remarks: Column) -> DataFrame:
        """Add `at`, `text` and `kind` for each cell that is to be typed. A line's kinds are its status and remarks."""
        uses = self._uses
        typed = sorted(uses.columns - set(uses.texts))
        texts = F.array("=status", *remarks, *(F.when(self._is_row, self._cell(at)) for at in typed))
        cells = records.select(F.posexplode(texts).alias("place", "text"), *{"=count"} & set(records.columns)).dropna()
        at = F.get(F.array(*map(F.lit, [_OF_THE_LINE] * (1 + len(remarks)) + typed)), "place")
        cells = cells.withColumns({"at": at, "is_number": at.isin([*uses.numbers, *uses.weights])})
        return values.with_kinds(cells, is_kind=F.col("at") == _OF_THE_LINE)

    def _cell(self, at: int) -> Column:
        """Half an edge, such as a row of totals, is no edge, so has no say in the type of the ids."""
        partners = [other for alike in self._uses.ids if at in alike for other in alike if other != at]
        return F.when(cell(partners[0]).isNotNull(), cell(at)) if partners else cell(at)
