"""What to read, and how."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from activecomm_spark._ambiguity import NOTHING, Accepted
from activecomm_spark._errors import InputError, check_flag

Choice = str | int | None  # a column's name, or its position counted from 1
IDENTIFIER = "identifier"  # their roles are "identifier 1" and so on
TEXT_OPTIONS = ("sep", "header", "comment", "size_line", "encoding", "decimal")

MOST_IDENTIFIERS = 100  # columns
DEEPEST_SQL = 50  # brackets within brackets
_DERIVED = re.compile(r"(?s)\s*(?:`((?:[^`]|``)+)`|([^=`\s][^=`]*?))\s*=\s*([^=\s].*)")
QUOTED_SQL = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""", re.DOTALL)


class Content(Enum):
    """What an input holds."""

    EDGES, IDS, NAMES = auto(), auto(), auto()


class Derived(NamedTuple):
    name: str
    sql: str


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_edges`. None leaves the matter to be recognised."""

    path: str | None = None
    table: str | None = None
    format: str | None = None
    where: tuple[str, ...] = ()  # all must hold
    src: Choice = None
    dst: Choice = None
    weight: Choice = None
    directed: bool | None = None
    sep: str | None = None
    header: bool | None = None
    comment: str | None = None
    size_line: bool | None = None
    encoding: str | None = None
    decimal: str | None = None
    skip_malformed: bool = False
    bipartite: bool = False
    time: Choice = None
    identifiers: tuple[str | int, ...] = ()
    derive: tuple[str, ...] = ()
    accept: Accepted = NOTHING
    content: Content = Content.EDGES

    @classmethod
    def of(cls, **given: Any) -> "ReadOptions":
        """From arguments in any of the forms that `read_edges` takes."""
        typed: dict[str, Any] = {name: as_tuple(name, given.get(name)) for name in ("where", "identifiers", "derive")}
        typed["accept"] = Accepted.of(given.get("accept"))
        return cls(**given | typed)

    def __post_init__(self) -> None:
        texts = [(name, getattr(self, name)) for name in ("path", "table", "format", "sep", "comment", "encoding")]
        for name, value in [*texts, *(("where", condition) for condition in self.where)]:
            if not isinstance(value, str | None):
                raise InputError(f"{name} has the type {type(value).__name__}; give one string")
        for name in "directed", "header", "size_line", "skip_malformed", "bipartite":
            if (value := getattr(self, name)) is not None:
                check_flag(name, value)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is {self.decimal!r}; give --decimal '.' or ','")
        if not all(isinstance(text, str) and _DERIVED.fullmatch(text) for text in self.derive):
            raise InputError("a --derive has no name; give NAME=SQL, such as 'handle=lower(handle)'")
        if _depth(self.sql) > DEEPEST_SQL:
            raise InputError(f"--where or --derive nests more than {DEEPEST_SQL} brackets; split it into several")
        if self.identifiers and (self.dst is not None or self.weight is not None):
            raise InputError("a table of identifiers has no --dst-col or --weight-col; leave it out, or --identifiers")
        if len(self.identifiers) > MOST_IDENTIFIERS:
            raise InputError(f"--identifiers names more than {MOST_IDENTIFIERS} columns; keep those that matter")

    @property
    def choices(self) -> dict[str, str | int]:
        """The columns that were chosen, by role."""
        choices = {"src": self.src, "dst": self.dst, "weight": self.weight}
        choices |= {f"{IDENTIFIER} {at + 1}": choice for at, choice in enumerate(self.identifiers)}
        return {role: choice for role, choice in (choices | {"time": self.time}).items() if choice is not None}

    @property
    def chosen_names(self) -> set[str]:
        """In lower case, those of them that a header must hold."""
        names = {it.casefold() for it in self.choices.values() if isinstance(it, str) and not it.isdigit()}
        return names - {name.casefold() for name, _ in self.derived}

    @property
    def derived(self) -> list[Derived]:
        parts = filter(None, map(_DERIVED.fullmatch, self.derive))
        return [Derived(it[2] or it[1].replace("``", "`"), it[3]) for it in parts]

    @property
    def condition(self) -> str:
        """All of `where` as one, or an empty text."""
        return " AND ".join(f"({each})" for each in self.where) if len(self.where) > 1 else "".join(self.where)

    @property
    def sql(self) -> str:
        """All the user's SQL, to tell which columns it needs."""
        return " , ".join([*self.where, *(each.sql for each in self.derived)])

    @property
    def two_sided(self) -> bool:
        return bool(self.bipartite or self.identifiers)


def as_tuple(name: str, given: Any) -> tuple[Any, ...]:
    """For an argument that takes one value or several."""
    if isinstance(given, Mapping):
        raise InputError(f"{name} is a {type(given).__name__}; give a list of strings")
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(given)
    return () if given is None else (given,)


def _depth(sql: str) -> int:
    depth = deepest = 0
    for bracket in re.findall("[()]", QUOTED_SQL.sub("", sql)):
        depth += 1 if bracket == "(" else -1
        deepest = max(deepest, depth)
    return deepest
