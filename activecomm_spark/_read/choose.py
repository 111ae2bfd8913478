"""Which columns hold the ends of an edge, judged from the columns' names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from numbers import Integral

from activecomm_spark._errors import InputError

Choice = str | int | None
"""A column's name, or its position counted from 1."""

_USUAL_PAIRS = (
    ("src", "dst"),
    ("source", "target"),
    ("from", "to"),
    (":start_id", ":end_id"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("_start", "_end"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("payer", "payee"),
    ("follower", "followee"),
    ("caller", "callee"),
)
_MARKS = (("start", "end"), ("1", "2"), ("a", "b"))
_VERTEX_WORDS = frozenset(
    {"id", "node", "vertex", "index", "key", "name", "user", "person", "account", "address"}
    | {"page", "url", "host", "domain", "ip", "gene", "protein"}
)


def find_column(names: Sequence[str], choice: str | int, flag: str) -> int:
    """The index of the column with this name, in any letter case, or else at this position."""
    if isinstance(choice, bool) or not isinstance(choice, str | Integral):
        raise InputError(f"{flag} has the type {type(choice).__name__}; give a name or a position")
    if isinstance(choice, str):
        for fold in (str, str.casefold):
            found = [at for at, name in enumerate(names) if fold(name) == fold(choice)]
            if len(found) == 1:
                return found[0]
            if found:
                places = " or ".join(str(at + 1) for at in found)
                raise InputError(f"several columns are named {choice!r}; give {flag} a position, {places}")
    if re.fullmatch("[0-9]{1,9}", str(choice)) and 1 <= int(choice) <= len(names):
        return int(choice) - 1
    raise InputError(
        f"there is no column {choice!r}; the columns are {listed(names)}; "
        f"give {flag} one of these, or a position from 1 to {len(names)}"
    )


def find_ends(names: Sequence[str], src: Choice, dst: Choice) -> tuple[int, int]:
    """The indexes of both ends: as chosen, and for an end not chosen, that of the usual pair."""
    ends = [
        None if choice is None else find_column(names, choice, flag)
        for choice, flag in ((src, "--src-col"), (dst, "--dst-col"))
    ]
    for side, flag in enumerate(("--src-col", "--dst-col")):
        if ends[side] is None:
            usual = usual_pair(names)
            ends[side] = usual[side] if usual else usual_end(names, side)
        if ends[side] is None:
            raise InputError(
                f"there is no column {_USUAL_PAIRS[0][side]!r}; the columns are {listed(names)}; choose one with {flag}"
            )
    first, second = ends
    assert first is not None
    assert second is not None
    if first == second:
        raise InputError(f"both ends are the column {names[first]!r}; set both --src-col and --dst-col")
    return first, second


def find_weight(names: Sequence[str], choice: Choice, ends: tuple[int, int]) -> int | None:
    at = None if choice is None else find_column(names, choice, "--weight-col")
    if at is not None and at in ends:
        raise InputError(f"the column {names[at]!r} is an end of the edges; choose another --weight-col")
    return at


def usual_pair(names: Sequence[str]) -> tuple[int, int] | None:
    """Where the first of the usual pairs stands, or else halves of two."""
    plain = [_plain(name) for name in names]
    for src, dst in _USUAL_PAIRS:
        if plain.count(src) == plain.count(dst) == 1:
            return plain.index(src), plain.index(dst)
    first, second = usual_end(names, 0), usual_end(names, 1)
    return None if first is None or second is None else (first, second)


def header_pair(names: Sequence[str]) -> tuple[int, int] | None:
    """As `usual_pair`, or else a pair like `FromNodeId` and `ToNodeId`, or `user_1` and `user_2`."""
    if usual := usual_pair(names):
        return usual
    spelled = [re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+|[^\x00-\x7f]", name) for name in names]
    words = [[word.lower() for word in name] for name in spelled]
    for at, name in enumerate(words):
        for src, dst in _USUAL_PAIRS + _MARKS:
            rest = [word for word in name if word != src]
            other = [dst if word == src else word for word in name]
            if src in name and rest and _VERTEX_WORDS.issuperset(rest) and other in words:
                return at, words.index(other)
    return None


def usual_end(names: Sequence[str], side: int) -> int | None:
    """Where a usual name for the source (side 0) or the target (side 1) stands."""
    plain = [_plain(name) for name in names]
    return next((plain.index(pair[side]) for pair in _USUAL_PAIRS if plain.count(pair[side]) == 1), None)


def _plain(name: str) -> str:
    """Neo4j writes `name:START_ID(Group)` and Neptune `~from`."""
    folded = name.strip().casefold()
    neo4j = re.fullmatch(r".*(:(?:start|end)_id)(?:[({].*)?", folded)
    return neo4j[1] if neo4j else folded.removeprefix("~")


def mentions(where: str | None, name: str) -> bool:
    """Whether a SQL condition may refer to this column."""
    return bool(name) and bool(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", where or "", re.IGNORECASE))


def matched_as_text(where: str | None, name: str) -> bool:
    """Whether a SQL condition matches this column against a quoted string."""
    column, equals = rf"(?<!\w)`?{re.escape(name)}`?", r"\s*(?:<=>|==?|!=|<>)\s*"
    like = r"\s+(?:not\s+)?(?:[ir]?like\s*|regexp\s*|in\s*\(\s*)"
    pattern = rf"""{column}(?:{equals}|{like})['"]|['"]{equals}{column}(?!\w)"""
    return bool(re.search(pattern, where or "", re.IGNORECASE))


def listed(names: Sequence[str], most: int = 40) -> str:
    """Column names for a message of one line."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name[:80]) for name in names[:most]) + rest or "none"
