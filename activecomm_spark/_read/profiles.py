"""What the first rows say about a column. They may veto a choice of columns, and never make one."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

SAMPLE = 2000  # rows
LONGEST_CELL = 200  # characters that a sample keeps of a value
NULL_MARKER = r"(?i:na|n/a|#n/a|#(?:div/0|ref|value|num|null)!|#name\?|<na>|nan|null|\(null\)|none|nil|-|\?|\\n)"

_KINDS = {
    "integer": r"[+-]?[0-9]+(?:[.,]0+|(?:\.[0-9]+)?[eE]\+?[0-9]+)?",
    "fraction": r"[+-]?[0-9]*[.,]?[0-9]+(?:[eE][+-]?[0-9]+)?",
    "time": r"(?:[0-9]{4}[-/.]\w{1,3}[-/.][0-9]{1,2}|[0-9]{1,2}(?:[-/]\w{1,3}[-/]|\.[0-9]{2}\.)[0-9]{2,4})(?:[ T].*)?"
    r"|(?:19|20)[0-9]{2}-[01][0-9]|[0-9]{1,2}:[0-9]{2}(?::[0-9.]+)?",
    "other": "(?i:true|false)",
    "word": r"(?s:.*)",
}
_KIND = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))
# Years, days as 20240501, and seconds since 1970 or their thousandths.
_STAMP = re.compile(r"(?:19|20)[0-9]{2}(?:[01][0-9][0-3][0-9])?|1[0-9]{9}(?:[0-9]{3}){0,3}")


class Profile:
    """`kind` is that of most values: one of `_KINDS`, or "" for no values. No id is of the kind "other"."""

    def __init__(self, name: str, cells: Iterable[str], kind: str = "") -> None:
        self.name = name
        self.cells = ["" if re.fullmatch(NULL_MARKER, cell) else cell for cell in cells]
        filled = [cell for cell in self.cells if cell]
        self.values = frozenset(filled)
        kinds = Counter(str(found.lastgroup) for cell in filled if (found := _KIND.fullmatch(cell[:LONGEST_CELL])))
        self.kind = kind or max(kinds, key=kinds.__getitem__, default="")
        self.all_integers = set(kinds) == {"integer"}
        self.unique = len(self.values) == len(filled) > 1
        self.numbers = [int(cell) for cell in filled if cell.isdecimal() and len(cell) < 40]
        all_numbers = len(self.numbers) == len(self.cells) > 1
        self.consecutive = all_numbers and all(b == a + 1 for a, b in pairwise(self.numbers))
        self.counts_rows = self.consecutive and self.numbers[0] in (0, 1)
        self.like_times = bool(filled) and all(map(_STAMP.fullmatch, self.values))

    @property
    def may_hold_ids(self) -> bool:
        return self.kind not in ("time", "fraction", "other")

    def likeness(self, other: Profile) -> float:
        """From 0 to 1: how far the ranges of two columns of numbers overlap, or whether words look alike."""
        if self.kind != other.kind:
            return 0
        if self.numbers and other.numbers:
            lows, highs = ([bound(it.numbers) for it in (self, other)] for bound in (min, max))
            return max(min(highs) - max(lows) + 1, 0) / (max(highs) - min(lows) + 1)
        return float(bool(set(map(shape, self.values)) & set(map(shape, other.values))))


def profile_rows(names: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Profile]:
    return [Profile(name, (row[at] if at < len(row) else "" for row in rows)) for at, name in enumerate(names)]


def shape(text: str) -> str:
    """`user1` and `user27` have one shape."""
    return re.sub("[0-9]+", "\0", text)
