"""What a column's distinct ids hold. Surveys of its parts add up in any order."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._screen.kernels import placeholders
from activecomm_spark._screen.kernels.keys import HEX, as_text, loose_keys, visible

_EXAMPLES = 20
_SAMPLE = 500  # ids: enough to tell a share to within a few hundredths
_SAMPLED_LENGTH = 2000
_PLACEHOLDERS = 1000  # the most used are kept
_SPREADSHEET_DIGITS = 15  # it keeps so many of a number, and makes the others 0
_THING = r"(?:[#@]\w+|[\w.+-]+@[\w.-]+|\d+(?:\.\d+){3}|0x\w{16,})"
_URL = r"(?:https?://|www\.)[^\s|]+"
_PLAIN_LIST = (
    rf"^\s*(?:{_THING}(?:[\s;,|]+{_THING})+|{_URL}(?:(?:[;,]?\s|\|)+{_URL})+)[\s;,|]*$"
    r"""|^\[(?:'.*', ?'.*'|".*", ?".*"|[0-9]+(?:, ?[0-9]+)+)\]$"""
)


class Sight(Enum):
    """A kind of id that a survey counts."""

    PLACEHOLDER = auto()  # or what looks like one
    MASKED = auto()
    MIXED_CASE = auto()
    HEX_TWINS = auto()  # spellings of one hex address
    CASE_TWINS = auto()  # ids that differ only by letter case, or by a full stop at the end
    OTHER_TWINS = auto()  # or in another way that keeps their loose key, or are addresses, which have no case
    PLAIN_LIST = auto()  # several addresses, tags or links in one cell
    HAS_SEPARATOR = auto()
    SCIENTIFIC = auto()
    LONG_NUMBER = auto()
    ENDS_IN_ZEROS = auto()  # a long number, from the 16th digit on


_PATTERNS = {
    Sight.PLAIN_LIST: _PLAIN_LIST,
    Sight.HAS_SEPARATOR: r"\S[;,|\s]+\S",
    Sight.SCIENTIFIC: r"^[0-9](?:[.,][0-9]+[eE]\+?|[eE]\+)[0-9]{1,2}$",
    Sight.LONG_NUMBER: f"^[1-9][0-9]{{{_SPREADSHEET_DIGITS},}}$",
    Sight.ENDS_IN_ZEROS: f"^[1-9][0-9]{{{_SPREADSHEET_DIGITS - 1}}}0+$",
}
_INTEGER, _UPPER = "^(?:0|-?[1-9][0-9]{0,17})$", r"\p{Lu}"
_ANY_PATTERN = "|".join(
    f"(?:{it})" for it in (*_PATTERNS.values(), _INTEGER, _UPPER, HEX, placeholders.ANY, placeholders.MASKED)
)


class Example(NamedTuple):
    rows: int
    texts: tuple[str, ...]  # one id, or twins


@dataclass(frozen=True)
class Range:
    count: int = 0
    least: float = math.inf
    greatest: float = -math.inf

    @classmethod
    def of(cls, numbers: pa.Array) -> Range:
        bounds = pc.min_max(numbers).as_py()
        return cls(len(numbers), int(bounds["min"]), int(bounds["max"])) if len(numbers) else cls()

    def __add__(self, other: Range) -> Range:
        return Range(self.count + other.count, min(self.least, other.least), max(self.greatest, other.greatest))


@dataclass(frozen=True)
class Survey:
    ids: int = 0
    rows: int = 0
    # Of the ids that look like no placeholder:
    rows_each: Range = Range()
    lengths: Range = Range()
    numbers: Range = Range()
    counts: Counter[Sight] = field(default_factory=Counter)
    examples: dict[Sight, list[Example]] = field(default_factory=dict)  # those on the most rows first
    hex_digits: int = 0  # of the longest hex address
    sample: list[tuple[int, str]] = field(default_factory=list)  # of text: the least hashes, and their ids

    def __add__(self, other: Survey) -> Survey:
        examples = {
            sight: _leading(sight, self.examples.get(sight, []) + other.examples.get(sight, []))
            for sight in self.examples.keys() | other.examples.keys()
        }
        ranges = self.rows_each + other.rows_each, self.lengths + other.lengths, self.numbers + other.numbers
        sizes, counts = (self.ids + other.ids, self.rows + other.rows), self.counts + other.counts
        sample = sorted(self.sample + other.sample)[:_SAMPLE]
        return Survey(*sizes, *ranges, counts, examples, max(self.hex_digits, other.hex_digits), sample)


def survey(ids: pa.Array, rows: np.ndarray, key_hashes: np.ndarray | None) -> Survey:
    """`ids` are distinct, and `rows` counts the rows of each. Text comes with the hashes of its loose keys."""
    if key_hashes is None:
        return _of_numbers(ids, rows)
    texts = as_text(ids)

    # Most ids match no pattern, and one pass finds the others.
    at = np.flatnonzero(_matching(texts, _ANY_PATTERN))
    remarkable = texts.take(at)

    def matching(pattern: str) -> np.ndarray:
        found = np.zeros(len(texts), bool)
        found[at] = _matching(remarkable, pattern)
        return found

    is_integer = matching(_INTEGER)
    sentinels = pc.is_in(texts, pa.array(map(str, placeholders.SENTINELS), texts.type))
    is_placeholder = matching(placeholders.ANY) | sentinels.to_numpy(zero_copy_only=False)
    sights = {
        Sight.PLACEHOLDER: is_placeholder,
        Sight.MASKED: matching(placeholders.MASKED) & ~is_placeholder,
        Sight.MIXED_CASE: matching(_UPPER) & matching(r"\p{Ll}"),
        **{sight: matching(pattern) for sight, pattern in _PATTERNS.items()},
    }
    lengths = Range.of(pc.utf8_length(texts).filter(~is_placeholder))
    numbers = Range.of(texts.filter(is_integer & ~is_placeholder).cast(pa.int64()))
    found = Survey(len(ids), int(rows.sum()), Range.of(pa.array(rows[~is_placeholder])), lengths, numbers)
    is_meant = ~is_placeholder & ~sights[Sight.MASKED]
    found += Survey(
        hex_digits=(pc.max(pc.utf8_length(texts.filter(matching(HEX)))).as_py() or 2) - 2,
        sample=_sample(texts, key_hashes, np.flatnonzero(is_meant)),
    )
    return found + _sightings(texts, rows, sights) + _twins(texts, rows, np.where(is_meant, key_hashes, 0))


def _matching(texts: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _sample(texts: pa.Array, key_hashes: np.ndarray, among: np.ndarray) -> list[tuple[int, str]]:
    if len(among) > _SAMPLE:
        among = among[key_hashes[among] <= np.partition(key_hashes[among], _SAMPLE)[_SAMPLE]]
    chosen = pc.utf8_slice_codeunits(texts.take(among), 0, _SAMPLED_LENGTH).to_pylist()
    return sorted(zip(key_hashes[among].tolist(), chosen, strict=True))[:_SAMPLE]


def _of_numbers(ids: pa.Array, rows: np.ndarray) -> Survey:
    is_decimal = pa.types.is_decimal(ids.type)
    values = np.array(list(map(int, ids.to_pylist())), object) if is_decimal else ids.to_numpy().astype(np.int64)
    is_sentinel = np.isin(values, placeholders.SENTINELS)
    is_long = (values >= 10**_SPREADSHEET_DIGITS).astype(bool)
    ends_in_zeros = np.zeros(len(ids), bool)
    for digits in range(1, 5):  # beyond those that a spreadsheet keeps
        has_as_many = is_long & (values // 10**digits < 10**_SPREADSHEET_DIGITS).astype(bool)
        ends_in_zeros |= has_as_many & (values % 10**digits == 0).astype(bool)
    sights = {Sight.PLACEHOLDER: is_sentinel, Sight.LONG_NUMBER: is_long, Sight.ENDS_IN_ZEROS: ends_in_zeros}
    ranges = Range.of(pa.array(rows[~is_sentinel])), Range(), Range.of(ids.filter(~is_sentinel))
    return Survey(len(ids), int(rows.sum()), *ranges) + _sightings(ids, rows, sights)


def _sightings(ids: pa.Array, rows: np.ndarray, sights: dict[Sight, np.ndarray]) -> Survey:
    found = Survey()
    for sight, is_seen in sights.items():
        if is_seen.any():
            found.counts[sight] = int(is_seen.sum())
        if is_seen.any() and sight not in (Sight.MIXED_CASE, Sight.LONG_NUMBER):
            seen = pa.table({"rows": rows[is_seen], "id": as_text(ids.filter(is_seen))})
            first = pc.select_k_unstable(seen, _most(sight), [("rows", "descending"), ("id", "descending")])
            found.examples[sight] = _leading(
                sight, [Example(it["rows"], (it["id"],)) for it in seen.take(first).to_pylist()]
            )
    return found


def _twins(texts: pa.Array, rows: np.ndarray, key_hashes: np.ndarray) -> Survey:
    """Ids whose hash is 0 are left out."""
    _, index, sizes = np.unique(key_hashes, return_inverse=True, return_counts=True)
    alike = (sizes[index] > 1) & (key_hashes != 0)
    texts = texts.filter(alike)
    table = pa.table({"key": loose_keys(texts), "id": texts, "rows": rows[alike], "cased": visible(texts)})
    table = table.append_column("is_hex", pc.match_substring_regex(texts, HEX))
    sums = [
        ("is_hex", "all"),
        ("id", "count"),
        ("cased", "count_distinct"),
        ("rows", "sum"),
        ("id", "min"),
        ("id", "max"),
    ]
    sets = table.group_by("key").aggregate(sums)
    sets = sets.filter(pc.greater(sets["id_count"], 1))  # hashes may be equal by chance
    has_no_case = pc.match_substring_regex(sets["key"], r"^(?:[\w.+-]+@[\w-]+\.[\w.-]+|0x[0-9a-f]+|[0-9]+)$")
    by_case = pc.and_not(pc.equal(sets["cased_count_distinct"], sets["id_count"]), has_no_case)
    found = Survey()
    if count := pc.sum(sets["is_hex_all"]).as_py():
        found.counts[Sight.HEX_TWINS] = count
    others = pc.invert(pc.or_(by_case, sets["is_hex_all"]))
    for sight, twins in (Sight.CASE_TWINS, sets.filter(by_case)), (Sight.OTHER_TWINS, sets.filter(others)):
        if len(twins):
            first = twins.sort_by([("rows_sum", "descending"), ("id_min", "descending")]).slice(0, _EXAMPLES)
            found.counts[sight] = len(twins)
            found.examples[sight] = [Example(it["rows_sum"], (it["id_min"], it["id_max"])) for it in first.to_pylist()]
    return found


def _leading(sight: Sight, examples: list[Example]) -> list[Example]:
    return sorted(examples, reverse=True)[: _most(sight)]


def _most(sight: Sight) -> int:
    return _PLACEHOLDERS if sight is Sight.PLACEHOLDER else _EXAMPLES
