"""What each line of a text is: a row, something that is no row, or a malformed row."""

import re

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from activecomm_spark._ambiguity import Ambiguity
from activecomm_spark._read.failures import LONGEST_LINE
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._read.stored import Uses
from activecomm_spark._read.text import declarations
from activecomm_spark._read.text.fields import PADDING, SPACES, computed_once, with_fields
from activecomm_spark._read.text.layout import Layout
from activecomm_spark._read.text.values import is_amount


class Status:
    """The values of the column `=status`. Those of malformed rows end the sentence "The row has ..."."""

    ROW, EMPTY, COMMENT, TITLE, HEADER, SIZE_LINE = "row", "empty", "comment", "title", "header", "size line"
    TOO_LONG, NOT_UTF8 = "too long", "not UTF-8"
    TOO_FEW, TOO_MANY = "too few fields", "too many fields"
    BROKEN_QUOTES, LINE_BREAK, NO_NUMBER = "broken quotes", "a line break in an id", "a weight that is no number"


MALFORMED = [Status.TOO_FEW, Status.TOO_MANY, Status.BROKEN_QUOTES, Status.LINE_BREAK, Status.NO_NUMBER]

_SPARE_FIELDS = 8  # that may follow the last column of a row with quotes
# As SQL Server, psql and Oracle end their output.
_ROW_COUNT = r"\(?[0-9]+ rows?(?: affected| selected)?\)?\.?"


def cell(at: int) -> Column:
    """A field in use, of the records of `with_status`. Null if it is empty, or \\N as Hive and MySQL write null."""
    return F.col(f"={at}")


def with_status(lines: DataFrame, layout: Layout, options: ReadOptions, uses: Uses) -> DataFrame:
    """Add `=status` and the cells. The lines that open a file are known by their text, wherever Spark splits it."""
    line, fields, width = F.col("=line"), F.col("=fields"), len(layout.names)
    records = computed_once(with_fields(lines, layout.sep, width + _SPARE_FIELDS), _cells(uses))

    # Java shows a bad byte as U+FFFD, which a valid file may also hold.
    is_altered = F.regexp_replace(line, "\ufffd", "\ufffd").cast("binary") != line.cast("binary")
    status = F.when(F.octet_length(line) > LONGEST_LINE, Status.TOO_LONG)
    status = status.when(line.rlike("\ufffd") & is_altered, Status.NOT_UTF8)
    for name, texts in opening_lines(layout).items():
        status = status.when(line.isin(texts), name)
    between = re.sub(r"[^\w\s]", r"\\\g<0>", layout.sep)
    blank, rule = f'[{PADDING}"{between}]*', rf"(?=.*--)[-=+|\s{between}]*"
    status = status.when(line.rlike(rf"^(?:{blank}|(?=[-=+|\s]){rule})\z"), Status.EMPTY)
    status = status.when(_is_comment(layout, options.comment), Status.COMMENT)
    status = status.when(fields.isNull(), Status.BROKEN_QUOTES)

    if Ambiguity.RAGGED_ROWS in options.accept or declarations.has_optional_fields(layout.comments):
        status = status.when(F.size(fields) <= max(uses.columns, default=0), Status.TOO_FEW)
    else:
        beyond = F.array_join(F.slice(fields, width + 1, 1 << 20), "")
        status = status.when(F.size(fields) < width, Status.TOO_FEW)
        status = status.when((F.size(fields) > width) & beyond.rlike(f"[^{PADDING}]"), Status.TOO_MANY)
    for at in (at for alike in uses.ids for at in alike):
        status = status.when(cell(at).contains("\n"), Status.LINE_BREAK)
    for at in uses.weights:  # one that is only missing is null, unless such rows are to be dropped
        status = status.when(~is_amount(cell(at), or_missing=not options.skip_malformed), Status.NO_NUMBER)
    return computed_once(records, {"=status": status.otherwise(Status.ROW)})


def opening_lines(layout: Layout) -> dict[str, list[str]]:
    """By status. Files that were joined have a byte-order mark in the middle."""
    opening = {Status.HEADER: layout.headers, Status.COMMENT: layout.comments, Status.TITLE: layout.titles}
    opening[Status.SIZE_LINE] = [layout.size_line] if layout.size_line else []
    return {name: [*texts, *(f"\ufeff{text}" for text in texts)] for name, texts in opening.items() if texts}


def unless_missing(text: Column) -> Column:
    return F.when(~text.isin("", "\\N"), text)


def _cells(uses: Uses) -> dict[str, Column]:
    texts = {at: F.btrim(F.get("=fields", at), F.lit(PADDING)) for at in sorted(uses.columns) or [0]}
    return {f"={at}": unless_missing(text) for at, text in texts.items()}


def _is_comment(layout: Layout, comment: str | None) -> Column:
    line, count = F.col("=line"), F.size("=fields")
    is_note = line.rlike(rf"^\s*{_ROW_COUNT}\s*\z")
    if len(layout.names) > 1 and not any(" " in "".join(row[:1]) for row in layout.rows if len(row) > 1):
        # Words with no separator cannot be what is left of a row, if no first field has a space.
        is_note |= (count == 1) & line.rlike(r"^\s*\p{L}\S* .*\S")
    if comment is not None:
        return (F.ltrim(line).startswith(comment) if comment else F.lit(False)) | is_note
    # Among the rows a marker needs a space after it, since `#tag` is an id.
    is_marked = line.rlike(r"^[ \t]*[#%]+(?:[ \t]|\z)" if layout.numeric else r"^[ \t]*[#%]+(?: |\z)")
    if not (layout.numeric or layout.sep == SPACES or len(layout.names) == 1):
        is_marked &= ~count.eqNullSafe(len(layout.names))
    return is_marked | is_note
