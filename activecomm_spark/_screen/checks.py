"""The verdict on a column's ids, from their survey. docs/refusals.md gives each rule and its reason."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._read.quoting import derive_flag, example, sql_name, sql_text
from activecomm_spark._screen.kernels import placeholders
from activecomm_spark._screen.kernels.survey import Example, Sight, Survey

_RARE = 0.001  # of the ids: so few may look odd by chance among millions
_FAR = 100  # times the mean gap between ids: no numbering leaves such a gap by chance
_SPARSE = 10  # a mean gap at which a numbering would seldom hit a round number
_UNLIKELY_DIGITS = 9  # few numberings get far enough to reach 999999999 or 123456789 in earnest
_CROWDED = 5  # times the rows of any other id: a tree's true root seldom has so many
_PARENT = re.compile("(?i)parent|manager|supervis|reports.?to|refer|invit|repl[iy]")
_SEPARATORS = {"|": " *[|] *", ";": " *; *", ",": " *, *", "\n": "[ \r\n]+", " ": " +"}  # and how to split at each
_BASE58 = re.compile("[1-9A-HJ-NP-Za-km-z]{25,}")  # addresses of Bitcoin and Solana, in which case counts
_ONE_THING = re.compile(r"https?://\S+|[\w-]+(?:\.[\w-]+)+/\S*")

Lookup = Callable[[Sequence[str]], list[list[str]]]  # for each text, the column's ids that are spelled like it


class Role(Enum):
    END = auto()  # or an actor
    ITEM = auto()
    IDENTIFIER = auto()


@dataclass(frozen=True)
class IdColumn:
    names: tuple[str, ...]  # in the input: both ends of a graph are one column here
    role: Role
    arrays: tuple[str, ...] = ()  # those of them whose cells are arrays
    has_spelling_rule: bool = False  # its kind says which spellings are one

    @property
    def place(self) -> str:
        return " or ".join(map(repr, self.names))

    def derive(self, change: Callable[[str], str]) -> str:
        """The flags that change every id. `change` makes the SQL of a new value from that of the old."""
        return " ".join(
            derive_flag(
                it, f"transform({sql_name(it)}, x -> {change('x')})" if it in self.arrays else change(sql_name(it))
            )
            for it in self.names
        )


def screen(column: IdColumn, found: Survey, lookup: Lookup, accept: Accepted) -> list[Example]:
    """Refuse what has two readings. -> the placeholders that are to be null."""
    _require_exact(column, found, accept)
    _require_one_to_a_cell(column, found, lookup, accept)
    nulls = [] if Ambiguity.PLACEHOLDER in accept else _placeholders(column, found, accept)
    if not column.has_spelling_rule:
        _require_one_spelling(column, found, accept)
    return nulls


def _require_exact(column: IdColumn, found: Survey, accept: Accepted) -> None:
    # By chance at most a tenth of long numbers end in zeros from the 16th digit on.
    by_chance = found.counts[Sight.LONG_NUMBER] / 10
    is_cut = found.counts[Sight.ENDS_IN_ZEROS] >= by_chance + 4 * max(by_chance**0.5, 1)
    for sight in Sight.SCIENTIFIC, *([Sight.ENDS_IN_ZEROS] if is_cut else []):
        if count := found.counts[sight]:
            seen = (
                f"ids in {column.place} such as {_first(found, sight)} ({count:,} seen) are rounded, as by a "
                "spreadsheet or a floating-point type, so that different ids may have become one"
            )
            accept.or_refuse(Ambiguity.ROUNDED_IDS, seen, "export them again as text")


def _require_one_to_a_cell(column: IdColumn, found: Survey, lookup: Lookup, accept: Accepted) -> None:
    def refuse(cell: str, split: str) -> None:
        seen = f"cells of {column.place} hold several ids, as {example(cell)} does"
        accept.or_refuse(Ambiguity.SEVERAL_IN_A_CELL, seen, f"to split them, pass {column.derive(split.format)}")

    if Ambiguity.SEVERAL_IN_A_CELL in accept:
        return
    for _, (cell,) in found.examples.get(Sight.PLAIN_LIST, [])[:1]:
        spaces = "".join(sorted({" ", *re.findall(r"\s", cell)}))
        between = f"[;,]?[|{spaces}]+" if "/" in cell else f"[;,|{spaces}]+"
        bare = "translate({0}, " + sql_text("[]'\"") + ", '')" if cell.startswith("[") else "{0}"
        refuse(cell, f"array_remove(split({bare}, {sql_text(between)}), '')")

    if found.counts[Sight.HAS_SEPARATOR] <= _RARE * found.ids:
        return
    # Names hold spaces and commas too, but their parts seldom stand alone as ids.
    cells = [text.strip("[]{} ") for _, (text,) in found.examples[Sight.HAS_SEPARATOR]]
    pieces = {mark: [re.split(it, cell) for cell in cells if mark in cell] for mark, it in _SEPARATORS.items()}
    asked = sorted({piece for lists in pieces.values() for each in lists for piece in each})
    alone = {
        piece for piece, spellings in zip(asked, lookup(asked), strict=True) if spellings or _ONE_THING.fullmatch(piece)
    }
    for mark, lists in pieces.items():
        enough = all if mark in " ," else any
        known = [each for each in lists if enough(piece in alone for piece in each)]
        if len(known) >= max(2, len(lists) / 2):
            refuse(mark.join(known[0]), f"split(btrim({{0}}, '[]{{{{}}}} '), {sql_text(_SEPARATORS[mark])})")


def _placeholders(column: IdColumn, found: Survey, accept: Accepted) -> list[Example]:
    """An end is never dropped unasked, since a page may be called Null. It is refused if it could shape the result."""
    nulls, doubtful = [], []
    for each in found.examples.get(Sight.PLACEHOLDER, []):
        rows, (text,) = each
        if _is_no_parent(text, rows, column, found):
            doubtful.append(text)
        elif _fits_among_the_others(text, column, found):
            continue
        elif column.role is Role.IDENTIFIER or (column.role is Role.ITEM and _is_unmistakable(text, found)):
            nulls.append(each)
        elif rows > 1 and rows >= (
            found.rows / found.ids if _is_unmistakable(text, found) else found.rows_each.greatest
        ):
            doubtful.append(text)
    if doubtful:
        values = ", ".join(map(sql_text, doubtful[:10]))
        remedy = column.derive(lambda old: f"if(string({old}) IN ({values}), NULL, {old})")
        seen = (
            f"{column.place} holds {example(doubtful[0])}, which may stand for no one, and would link all who have it"
        )
        accept.or_refuse(Ambiguity.PLACEHOLDER, seen, f"to drop it, pass {remedy}")
    return nulls


def _is_unmistakable(text: str, found: Survey) -> bool:
    if re.fullmatch("-?[0-9]+", text):
        return 2 * found.numbers.count > found.ids or len(text) >= _UNLIKELY_DIGITS
    return bool(pc.match_substring_regex(pa.scalar(text), placeholders.UNMISTAKABLE).as_py())


def _is_no_parent(text: str, rows: int, column: IdColumn, found: Survey) -> bool:
    """Where rows point to a parent and ids count from 1, those that have none often point to 0."""
    return text == "0" and any(map(_PARENT.search, column.names)) and rows > _CROWDED * found.rows_each.greatest


def _fits_among_the_others(text: str, column: IdColumn, found: Survey) -> bool:
    """Whether it is an ordinary id here, as 0 is among 1, 2 and 3, or NAN among the codes of airports."""
    numbers = found.numbers
    if not re.fullmatch("-?[0-9]+", text):
        return text.isalpha() and text.isupper() and found.lengths.least == found.lengths.greatest == len(text) <= 3
    if text != str(number := int(text)):  # padded with zeros, as its neighbours may be
        return column.role is Role.END and found.lengths.least == found.lengths.greatest == len(text)
    if not numbers.count or number < 0 <= numbers.least:
        return not found.rows_each.count
    gap = (numbers.greatest - numbers.least + 1) / numbers.count
    distance = max(numbers.least - number, number - numbers.greatest)
    if gap > _SPARSE and (len(text) >= _UNLIKELY_DIGITS or (column.role is Role.IDENTIFIER and distance > 0)):
        return False
    return distance <= _FAR * gap


def _require_one_spelling(column: IdColumn, found: Survey, accept: Accepted) -> None:
    # Among titles and codes in mixed case, a few differ by case alone in earnest. That matters only for a busy id.
    case_twins = found.examples.get(Sight.CASE_TWINS, [])
    case_may_count = (
        2 * found.counts[Sight.MIXED_CASE] > found.ids and found.counts[Sight.CASE_TWINS] <= _RARE * found.ids
    )
    if case_twins and case_may_count and 2 * case_twins[0].rows < found.rows_each.greatest:
        case_twins = []
    if 2 * sum(_is_base58(text) for _, text in found.sample) > len(found.sample):
        case_twins = []
    for _, twins in [*found.examples.get(Sight.OTHER_TWINS, []), *case_twins][:1]:
        count = found.counts[Sight.CASE_TWINS] + found.counts[Sight.OTHER_TWINS]
        spelled = " and ".join(ascii(text[:80]) for text in twins)  # they may look the same
        seen = f"ids in {column.place} such as {spelled} ({count:,} seen) may be two spellings of one id"
        accept.or_refuse(Ambiguity.SPELLING, seen, _respelling(column, *twins))


def _is_base58(text: str) -> bool:
    return bool(_BASE58.fullmatch(text)) and not text.islower() and not text.isupper() and not text.isdigit()


def _respelling(column: IdColumn, one: str, other: str) -> str:
    if one.strip(" ").lower() == other.strip(" ").lower():
        return f"to join them, pass {column.derive('lower(trim({}))'.format)}"
    if one.rstrip(".").lower() == other.rstrip(".").lower():
        without_stop = "lower(trim(TRAILING '.' FROM {}))"
        return f"to join them, pass {column.derive(without_stop.format)}"
    if re.fullmatch(r"(?:0x[0-9a-fA-F]|[0-9])[0-9a-fA-F]*(?:\.0)?", one):
        zeros = "regexp_replace(lower({}), '(?<=^|^0x)0+(?=[0-9a-f])|[.]0$', '')"
        return f"to join them, pass {column.derive(zeros.format)}"
    return "write them in one Unicode form and without invisible characters"


def _first(found: Survey, sight: Sight) -> str:
    return example(found.examples[sight][0].texts[0])
