"""Text in a CSV file that no spreadsheet runs as a formula, and the way back. _report/script/csv.js does the same.

A spreadsheet may split lines at semicolons or tabs, and then ignores the quotes that follow a comma. So a cell can
begin after either of those, or after a line break, as well as where the text does. Wherever it would begin with a
formula's sign, an apostrophe goes first. One that is there already gets another, so that `=x` and `'=x` stay apart.
"""

import re

# The patterns mean the same to Python, Java and JavaScript.
_CELL_START = r"(?:^|(?<=[;\t\r\n]))"
_SKIPPED = r"""[\x00-\x08\x0b\x0c\x0e-\x20\x85\xa0\u2000-\u200b\u3000"']*"""  # blanks and quotes
_SIGN = r"[=+\-@\uff1d\uff0b\uff0d\uff20]"  # with the full-width ones, which Excel takes for the same in East Asia
_LEADING_BREAK = r"'*[\t\r\n]"

_NEEDS_GUARD = rf"{_CELL_START}(?={_SKIPPED}{_SIGN})|^(?={_LEADING_BREAK})"
GUARD = rf"{_CELL_START}'(?={_SKIPPED}{_SIGN})|^'(?={_LEADING_BREAK})"


def escape_formulas(text: str) -> str:
    return re.sub(_NEEDS_GUARD, "'", text)


def unescape_formulas(cell: str) -> str:
    """The text that `escape_formulas` was given. In Spark, `regexp_replace(cell, GUARD, "")` does the same."""
    return re.sub(GUARD, "", cell)
