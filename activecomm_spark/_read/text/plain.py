"""Shortcuts for a long text, in which nearly all lines are alike. Neither changes what is read.

A *plain* line needs no parser: it has the right number of fields, and no quotes or padding. A *usual* line is plain,
and its values are of the same kinds as in the first rows. One pattern tests either, where the full checks take a dozen.
"""

import re
from collections.abc import Mapping

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from activecomm_spark._read.failures import LONGEST_LINE
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._read.profiles import SAMPLE
from activecomm_spark._read.stored import Uses
from activecomm_spark._read.text.fields import PADDING, SEPARATORS, SPACES, computed_once
from activecomm_spark._read.text.layout import Layout
from activecomm_spark._read.text.records import Status, opening_lines, unless_missing
from activecomm_spark._read.text.values import SURE_IDS, SURE_NUMBERS

NOT_PLAIN, NOT_USUAL = "not plain", "not usual"
_USUAL_SHARE = 0.9  # of the first rows. The other lines are shuffled, which must not cost more than is saved.


class PlainLines:
    def __init__(self, layout: Layout, options: ReadOptions, uses: Uses) -> None:
        self._layout, self._options, self._uses = layout, options, uses
        self._opening = ["", *(text for texts in opening_lines(layout).values() for text in texts)]
        self._shapes, self._usual = self._usual_line()

    @staticmethod
    def are_likely(layout: Layout) -> bool:
        return len(layout.rows) >= SAMPLE and layout.sep in SEPARATORS and not layout.has_long_records

    def counted(self, lines: DataFrame) -> DataFrame:
        """`=line` and its `=count`, where one usual line stands for them all."""
        if self._usual is None:
            return lines.withColumn("=count", F.lit(1))
        line = F.when(self._status(self._shapes) == Status.ROW, self._usual).otherwise(F.col("=line"))
        return lines.groupBy(line.alias("=line")).agg(F.count("*").alias("=count"))

    def remark(self, is_row: Column) -> Column:
        """For the lines that were `counted`: what keeps one from being read the short way, if anything."""
        agrees = self._status({}) == F.when(is_row, Status.ROW).otherwise(Status.EMPTY)
        return F.when(~agrees, NOT_PLAIN).when(is_row & ~F.col("=line").eqNullSafe(F.lit(self._usual)), NOT_USUAL)

    def with_status(self, lines: DataFrame, *, are_usual: bool) -> DataFrame:
        """As `records.with_status`, for a text of plain rows. Any other line counts as malformed."""
        sep, columns = self._layout.sep, sorted(self._uses.columns)
        texts = {f"={at}": F.substring_index(F.substring_index("=line", sep, at + 1), sep, -1) for at in columns}
        records = computed_once(lines, {"=status": self._status(self._shapes if are_usual else {}), **texts})
        return records.withColumns({name: unless_missing(F.col(name)) for name in texts})

    def _usual_line(self) -> tuple[dict[int, str], str | None]:
        """The pattern of each column that is typed, and a line that has them, unless the first rows are too varied."""
        layout, uses = self._layout, self._uses
        rows, shapes = [row for row in layout.rows if len(row) == len(layout.names)], {}
        for at in sorted(uses.columns - set(uses.texts)):
            patterns = SURE_NUMBERS if at in (*uses.numbers, *uses.weights) else SURE_IDS
            fitting = {it: [row for row in rows if re.fullmatch(it, row[at], re.ASCII)] for it in patterns}
            shapes[at], rows = max(fitting.items(), key=lambda each: len(each[1]))
        pattern = re.compile(self._pattern(shapes), re.ASCII)
        usual = [it for it in map(layout.sep.join, rows) if pattern.fullmatch(it) and it not in self._opening]
        return shapes, min(usual, key=len) if len(usual) >= _USUAL_SHARE * len(layout.rows) else None

    def _status(self, shapes: Mapping[int, str]) -> Column:
        line = F.col("=line")
        matches = (F.octet_length(line) <= LONGEST_LINE) & line.rlike(rf"^{self._pattern(shapes)}\z")
        return F.when(line.isin(self._opening), Status.EMPTY).when(matches, Status.ROW).otherwise(Status.BROKEN_QUOTES)

    def _pattern(self, shapes: Mapping[int, str]) -> str:
        """For both Python and Java. The columns in `shapes` must match those."""
        sep, comment = self._layout.sep, self._options.comment
        field = '[^ \t"#{\n\ufffd]+' if sep == SPACES else f'[^{sep}"\n\ufffd]*'
        padding = PADDING.replace(sep, "")
        used = dict.fromkeys(self._uses.columns, f"(?![{padding}]){field}(?<![{padding}])")
        used |= {at: f"(?:{shape})" for at, shape in shapes.items()}
        # No remark, rule or count of rows begins so.
        start = f"(?!{re.escape(comment)})" if comment else ""
        start += "(?![0-9]+ row)(?=-?[0-9A-Za-z])"
        return start + f"[{sep}]".join(used.get(at, field) for at in range(len(self._layout.names)))
