"""The one rule for which columns are the ends of an edge. docs/input.md tells it in a paragraph."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations
from numbers import Integral

from activecomm_spark._errors import InputError
from activecomm_spark._read import vocabulary
from activecomm_spark._read.profiles import SAMPLE, Profile
from activecomm_spark._read.source import Source

Roles = dict[str, int]  # which column is read as `src`, as `dst`, and if chosen as `weight` and as `time`
Pair = tuple[Profile, Profile]

_NO_IDS = ("time", "other")  # kinds
_ROW_LABELS = ("", "Unnamed: 0")  # as pandas and R head them
_MOST_RIVALS = 40  # columns, since all their pairs are compared
_LONG_RUN = 20  # rows: fewer can count 1, 2, 3 by chance


def choose_columns(
    names: Sequence[str], source: Source, profile: Callable[[], list[Profile]], *, ordered: bool = True
) -> Roles:
    """By the flags, else by names, else by position if the columns are `ordered`. Samples only where it must."""
    choices = {role: getattr(source, role) for role in ("src", "dst", "weight", "time")}
    roles = {role: find_column(names, it, f"--{role}-col") for role, it in choices.items() if it is not None}
    given, pairs = len(roles.keys() & {"src", "dst"}), vocabulary.named_pairs(names)
    if pairs and (given or vocabulary.plain(names[pairs[0][0]]) in ("src", ":start_id")):  # which name nothing else
        ends: Sequence[int | None] = pairs[0]
    elif given:
        ends = [_lone_end(names, side, ordered) for side in (0, 1)]
    else:
        columns = profile()
        free = [column for column in columns if column.at not in roles.values()]
        named = [(columns[a], columns[b]) for a, b in pairs if {columns[a].kind, columns[b].kind}.isdisjoint(_NO_IDS)]
        pair = _by_name(named, free) if named else _by_position(free, source.bipartite) if ordered else None
        ends = [end.at for end in pair or ()]
    roles = {role: at for role, at in zip(("src", "dst"), ends, strict=False) if at is not None} | roles
    if not roles.keys() >= {"src", "dst"}:
        raise InputError(f"it is unclear which of {listed(names)} are the ends; pass --src-col and --dst-col")
    for (a, at), (b, same) in combinations(roles.items(), 2):
        if at == same:
            raise InputError(f"the column {names[at]!r} would be both {a} and {b}; set --{a}-col and --{b}-col")
    return {role: roles[role] for role in choices if role in roles}


def find_column(names: Sequence[str], choice: str | int, flag: str) -> int:
    """The index of the column with this name, in any letter case, or else at this position."""
    if isinstance(choice, bool) or not isinstance(choice, str | Integral):
        raise InputError(f"{flag} has the type {type(choice).__name__}; give a name or a position")
    for fold in (str, str.casefold) if isinstance(choice, str) else ():
        found = [at for at, name in enumerate(names) if fold(name) == fold(str(choice))]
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


def listed(names: Sequence[str], most: int = 40) -> str:
    """Column names for a message of one line."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name[:80]) for name in names[:most]) + rest or "none"


def _lone_end(names: Sequence[str], side: int, ordered: bool) -> int | None:
    """For one end, where a flag gives the other."""
    at, usual = side + (names[0] in _ROW_LABELS), vocabulary.usual_end(names, side)
    return at if usual is None and ordered and at < len(names) and not vocabulary.is_attribute(names[at]) else usual


def _by_name(pairs: Sequence[Pair], columns: Sequence[Profile]) -> Pair | None:
    """The first named pair, unless it looks like two attributes of some other pair."""
    best = one, other = pairs[0]
    unlinked, most = not one.overlap(other), max(len(one.values), len(other.values))
    others = [column for column in _candidates(columns) if column not in best and not column.like_times]
    if len(others) > 1 and one.like_times and other.like_times:
        return None
    for a, b in sorted(combinations(others, 2), key=lambda pair: pair not in pairs and pair[::-1] not in pairs):
        linked, ids, named = a.is_linked(b), max(len(a.values), len(b.values)), {(a, b), (b, a)}.intersection(pairs)
        if a.kind == b.kind and (one.kind != other.kind or ids > most or (ids == most and linked and unlinked)):
            if named:
                return named.pop() if linked and unlinked else None
            if sum([linked, unlinked, b.at < one.at and (linked or not a.unique)]) > 1:
                return None
    return best


def _by_position(columns: Sequence[Profile], two_sided: bool) -> Pair | None:
    """The first two columns that can be ends. Passing over another takes evidence, and so does ignoring a third."""
    columns = columns[1:] if len(columns) > 2 and columns[0].name in _ROW_LABELS else columns
    free = _candidates(columns)
    if sum(bool(c.name or c.values) for c in columns) == 2 or {c.kind for c in columns[:2]} == {"fraction"}:
        free = [
            c for c in columns[:2] if c.kind not in _NO_IDS and not re.fullmatch("(?i):?(type|weight|label)", c.name)
        ]
    free = free[1:] if len(free) > 2 and _marks_rows(*free[:3]) else free
    if len(free) < 2 or vocabulary.is_backwards(free[0].name, free[1].name, two_sided=two_sided):
        return None
    first, second, *rest = free
    if two_sided:  # whose ends share no values, so only names can rule out a third column
        numbered = first.like_times or (first.rising and len(first.cells) >= _LONG_RUN)
        return None if rest and (numbered or _is_named(rest[0])) else (first, second)
    if (free[:2] != list(columns[:2]) and not first.is_linked(second)) or (rest and _has_rival(first, second, rest)):
        return None
    apart = len(first.cells) < SAMPLE and not first.values & second.values  # which only all the rows can show
    if first.kind == second.kind == "integer" and not apart and vocabulary.are_two_kinds(first.name, second.name):
        raise InputError(
            f"{first.name!r} and {second.name!r} seem to be two kinds of thing, numbered alike; pass --bipartite, "
            "or pass --src-col and --dst-col if equal numbers are one vertex"
        )
    return first, second


def _marks_rows(first: Profile, second: Profile, third: Profile) -> bool:
    """Whether `first` is plainly a time or a record's own id, and the ends follow."""
    numbering = first.rising and (_is_named(first) or first.kind != second.kind)
    return (numbering or first.like_times > second.like_times) and not first.overlap(second) and second.is_linked(third)


def _has_rival(first: Profile, second: Profile, rest: Sequence[Profile]) -> bool:
    """Whether a later column could as well be an end."""
    third, overlap = rest[0], first.overlap(second)
    if first.name[:-1] == second.name[:-1] != third.name[:-1]:  # hero1, hero2, season
        return False
    if _is_named(third) and third.at == second.at + 1 and not first.kind == second.kind != third.kind:
        return True
    among = len(first.values & second.values) / max(len(first.values), 1)
    for later in (it for it in rest if it.kind == second.kind and not it.like_times):  # if the first is no end
        better = second.is_linked(later) and second.overlap(later) > (overlap if first.rising else 2 * among)
        varied = min(len(it.values - first.values) for it in (second, later)) >= _LONG_RUN
        alike = second.digits == later.digits and (varied or (_is_named(later) and not overlap))
        numbering = first.unique if _is_named(first) else first.rising
        if better or first.like_times > second.like_times or (numbering and alike):
            return True
    fewest = min(len(first.values), len(second.values))
    return not overlap and any(  # the first two share nothing, and another pair has more in common
        (first.kind != second.kind and a.kind == b.kind and a.at <= second.at and not b.like_times)
        or (a.is_linked(b) and (a is first or a.kind != "integer"))
        for a, b in combinations((first, second, *rest), 2)
        if min(len(a.values), len(b.values)) >= fewest or a.kind == "address"
    )


def _candidates(columns: Sequence[Profile]) -> list[Profile]:
    likely = [c for c in columns if c.kind not in (*_NO_IDS, "fraction") and not vocabulary.is_attribute(c.name)]
    return likely[:_MOST_RIVALS]


def _is_named(column: Profile) -> bool:
    return not re.fullmatch("(?:column_|_c)?[0-9]*", column.name)
