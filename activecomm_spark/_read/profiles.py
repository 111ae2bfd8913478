"""What a sample of rows says about a column. Text, Parquet and tables are all judged by this."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

SAMPLE = 2000  # rows
NULL_MARKER = r"(?i:na|n/a|#n/a|<na>|nan|null|\(null\)|none|nil|-|\?|\\n)"

_KINDS = {
    "integer": r"[+-]?[0-9]+(?:[.,]0+|(?:\.[0-9]+)?[eE]\+[0-9]+)?",
    "fraction": r"[+-]?[0-9]*[.,]?[0-9]+(?:[eE][+-]?[0-9]+)?",
    "time": r"(?:[0-9]{4}[-/.]\w{1,3}[-/.][0-9]{1,2}|[0-9]{1,2}(?:[-/]\w{1,3}[-/]|\.[0-9]{2}\.)[0-9]{2,4})(?:[ T].*)?"
    r"|(?:19|20)[0-9]{2}-[01][0-9]|[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)?",
    "address": r".*\w[.:@]/*\w.*",
    "word": r"(?s:.*)",
}
_KIND = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
# Years, days as 20240501, and seconds since 1970 or their thousandths.
_STAMP = re.compile(r"(?:19|20)[0-9]{2}(?:[01][0-9][0-3][0-9])?|1[0-9]{9}(?:[0-9]{3}){0,3}")


class Profile:
    """`kind` is that of most values: one of `_KINDS`, "" for no values, or "other" for a type that no id has."""

    def __init__(self, at: int, name: str, cells: Iterable[str], kind: str = "") -> None:
        self.at, self.name = at, name
        self.cells = ["" if re.fullmatch(NULL_MARKER, cell) else cell for cell in cells]
        filled = [cell for cell in self.cells if cell]
        self.values = frozenset(filled)
        kinds = Counter(str(found.lastgroup) for cell in filled if (found := _KIND.fullmatch(cell[:200])))
        self.kind = kind or max(kinds, key=kinds.__getitem__, default="")
        self.unique = len(self.values) == len(filled) > 1
        numbers = [int(cell) for cell in filled if cell.isdecimal() and len(cell) < 40]
        steps = {b - a for a, b in pairwise(numbers)} if len(numbers) == len(self.cells) else {0}
        self.rising = self.unique and min(steps) > 0
        self.counts_rows = steps <= {1} and numbers[:1] in ([0], [1])
        self.digits = len(str(max(numbers, default=0)))
        self.like_times = bool(filled) and all(map(_STAMP.fullmatch, self.values))

    def overlap(self, other: Profile) -> float:
        """The share of the two columns' values that both hold. A mere copy shares none."""
        return len(self.values & other.values) / len(self.values | other.values) if self.cells != other.cells else 0

    def is_linked(self, other: Profile) -> bool:
        """Whether both seem to draw on one set of ids. Small integers meet by chance, so they must share more."""
        if self.kind == "integer" and self.digits < 6:
            return self.overlap(other) >= 0.5 and len(self.values & other.values) > 2
        return self.kind == other.kind and self.overlap(other) > 0


def profile_rows(names: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Profile]:
    return [Profile(at, name, (row[at] if at < len(row) else "" for row in rows)) for at, name in enumerate(names)]
