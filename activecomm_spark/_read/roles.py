"""Which column is read as what. Flags and names choose, and values may only veto."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations
from numbers import Integral
from typing import NoReturn

from activecomm_spark._errors import InputError
from activecomm_spark._read import vocabulary
from activecomm_spark._read.options import IDENTIFIER, ReadOptions
from activecomm_spark._read.profiles import Profile
from activecomm_spark._read.quoting import listed, shell_word
from activecomm_spark._read.vetoes import are_tags, veto_of_bare_list

Roles = dict[str, int]  # the position of `src`, of `dst` or the identifiers, of `weight` and of `time`
Profiles = Callable[[], list[Profile]]  # of the stored columns; it may take a job, so is called only if needed
Pair = tuple[int, int]


def choose_columns(names: Sequence[str], options: ReadOptions, profiles: Profiles, *, ordered: bool = True) -> Roles:
    """`names` end with those of the derived columns. A position means nothing unless the columns are `ordered`."""
    roles = {role: find_column(names, choice, _flag(role)) for role, choice in options.choices.items()}
    if options.identifiers:
        roles = {"src": roles["src"] if "src" in roles else _actor(names, roles)} | roles
    elif "src" in roles and "dst" in roles:
        pass
    elif "src" in roles or "dst" in roles:
        roles = dict(zip(("src", "dst"), _with_other_end(names, roles), strict=True)) | roles
    else:
        ends = _usual_ends(names, roles, profiles) or _bare_ends(names, roles, profiles(), options.bipartite, ordered)
        roles = {"src": ends[0], "dst": ends[1]} | roles
    for (one, at), (other, same) in combinations(roles.items(), 2):
        if at == same:
            flags = " and ".join(dict.fromkeys(map(_flag, (one, other))))
            raise InputError(f"the column {names[at]!r} would be both {one} and {other}; set {flags}")
    return roles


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
    outer, dot, _ = str(choice).partition(".")
    if dot and outer.casefold() in map(str.casefold, names):
        name = str(choice).rpartition(".")[2]
        raise InputError(f"{choice!r} is a nested field; pass --derive {shell_word(f'{name}={choice}')} {flag} {name}")
    raise InputError(
        f"there is no column {choice!r}; the columns are {listed(names)}; "
        f"give {flag} one of these, or a position from 1 to {len(names)}"
    )


def _usual_ends(names: Sequence[str], taken: Roles, profiles: Profiles) -> Pair | None:
    """The one pair that the names mark, unless it has a rival."""
    usual = [pair for pair in vocabulary.usual_pairs(names) if not set(pair) & set(taken.values())]
    for pair in usual:
        if vocabulary.plain(names[pair[0]]) in ("src", ":start_id"):  # which name nothing else
            return pair
    marked = usual or vocabulary.other_pairs(names)
    if not marked:
        return None
    columns = _with_derived(profiles(), names)
    pairs = [pair for pair in marked if all(columns[at].kind not in ("time", "other") for at in pair)]
    if not pairs:
        return None
    others = [at for at in _candidates(columns, taken) if not any(at in pair for pair in pairs)]
    if len(others) > 1 or len(pairs) > 1:
        pairs = [pair for pair in pairs if not are_tags(columns[pair[0]], columns[pair[1]])]
    if not pairs:
        _ask(names, f"{listed([names[at] for at in marked[0]])} hold only years or a few tags")
    if len(pairs) > 1:
        _ask(names, "several pairs have such names")
    rivals = [at for at in others if vocabulary.names_a_vertex(names[at])]
    if not usual and len(rivals) > 1:
        _ask(names, f"other columns than {listed([names[at] for at in pairs[0]])} are named like ids", rivals)
    return pairs[0]


def _bare_ends(names: Sequence[str], taken: Roles, stored: list[Profile], two_sided: bool, ordered: bool) -> Pair:
    """The first two columns of a list without names, or the only two that are not attributes."""
    if not ordered:
        _ask(names, "no pair has usual names")
    if all(vocabulary.is_unnamed(column.name) for column in stored):
        free = [at for at, it in enumerate(stored) if at not in taken.values() and (it.name or len(stored) < 3)]
        if why := veto_of_bare_list([stored[at] for at in free], two_sided=two_sided):
            _ask(names, why, free[1:] if len(free) == 3 else ())
    elif len(free := _candidates(stored, taken)) != 2:
        _ask(names, "no pair has usual names")
    elif vocabulary.is_backwards(names[free[0]], names[free[1]], two_sided=two_sided):
        _ask(names, "they seem to be in the other order", free[::-1])
    return free[0], free[1]


def _candidates(columns: Sequence[Profile], taken: Roles) -> list[int]:
    """The columns that could be ends: with no other role, no attribute's name, and values that ids may have."""
    free = [at for at, it in enumerate(columns) if at not in taken.values() and it.name not in vocabulary.ROW_LABELS]
    if len(free) == 2 and not any(re.fullmatch("(?i):?(type|weight|label)", columns[at].name) for at in free):
        return [at for at in free if columns[at].kind not in ("time", "other")]  # nothing else is on offer
    return [at for at in free if columns[at].may_hold_ids and not vocabulary.is_attribute(columns[at].name)]


def _with_derived(stored: list[Profile], names: Sequence[str]) -> list[Profile]:
    return stored + [Profile(name, []) for name in names[len(stored) :]]


def _with_other_end(names: Sequence[str], roles: Roles) -> Pair:
    """Where a flag gives one end: its partner by name, or the other of the only two."""
    side = int("dst" in roles)
    given = roles["dst" if side else "src"]
    for pair in vocabulary.usual_pairs(names) + vocabulary.other_pairs(names):
        if pair[side] == given:
            return pair
    other = vocabulary.usual_end(names, 1 - side)
    free = _free(names, roles)
    if other is None and (len(free) == 1 or (given == side and all(map(vocabulary.is_unnamed, names)))):
        other = free[0]
    if other is None:
        raise InputError(f"it is unclear which of {listed(names)} is the other end; pass --src-col and --dst-col")
    return (other, given) if side else (given, other)


def _actor(names: Sequence[str], roles: Roles) -> int:
    """Beside identifiers: the column `src`, or the only one left. The first may well be a key of the rows."""
    free = _free(names, roles)
    free = [at for at in free if vocabulary.plain(names[at]) == "src"] or free
    if len(free) != 1:
        raise InputError(f"it is unclear which of {listed(names)} holds the actors; pass --src-col")
    return free[0]


def _free(names: Sequence[str], roles: Roles) -> list[int]:
    free = [at for at, name in enumerate(names) if at not in roles.values() and name not in vocabulary.ROW_LABELS]
    return [at for at in free if not vocabulary.is_attribute(names[at])]


def _ask(names: Sequence[str], why: str, perhaps: Sequence[int] = ()) -> NoReturn:
    flags = "--src-col and --dst-col"
    if len(perhaps) == 2:
        plain = [name if names.count(name) == 1 and not vocabulary.is_unnamed(name) else "" for name in names]
        src, dst = (shell_word(plain[at] or str(at + 1)) for at in perhaps)
        flags = f"the right two, such as --src-col {src} --dst-col {dst}"
    raise InputError(f"it is unclear which of {listed(names)} are the ends, as {why}; pass {flags}")


def _flag(role: str) -> str:
    return "--identifiers" if role.startswith(IDENTIFIER) else f"--{role}-col"
