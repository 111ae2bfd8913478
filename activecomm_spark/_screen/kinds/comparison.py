"""How the values of a table's columns are compared: each one's rule, and which columns share their values."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from activecomm_spark._errors import InputError
from activecomm_spark._read.quoting import listed
from activecomm_spark._run.table_stats import ColumnKind, Masked
from activecomm_spark._screen.distinct import ENDS, DistinctIds, Ids
from activecomm_spark._screen.kernels.keys import as_text
from activecomm_spark._screen.kernels.survey import Sight, Survey
from activecomm_spark._screen.kinds.kernels.phones import added_heads, count_heads
from activecomm_spark._screen.kinds.kernels.rules import Kind, Rule, recognise

# A column with more actors than this to a value, such as a server's address, would make its whole kind weak.
_MOST_ACTORS_TO_SHARE = 4


@dataclass(frozen=True)
class Comparison:
    """The columns of items or identifiers are numbered from 0."""

    names: tuple[str, ...]
    rules: tuple[Rule, ...]
    pools: tuple[int, ...]  # for each column, the first of those that it shares its values with
    kinds: list[ColumnKind]
    masked: list[Masked]
    empty: list[str]  # the columns with no value in any row

    @property
    def changes_values(self) -> bool:
        return any(rule.changes_values for rule in self.rules)


def choose_kinds(names: Sequence[str], surveys: Sequence[Survey], chosen: Mapping[str, Kind]) -> list[Kind | None]:
    """Each column's kind, or None where neither the user nor its values have said one."""
    by_name = {name.casefold(): kind for name, kind in chosen.items()}
    for name in chosen:
        if name.casefold() not in map(str.casefold, names):
            raise InputError(f"--kind (kinds=) names {name!r}, but the values come from {listed(names)}; name one")

    def recognised(name: str, found: Survey) -> Kind | None:
        kind = recognise(name, [text for _, text in found.sample])
        if kind is not Kind.EXACT:
            return kind
        return Kind.HEX if found.counts[Sight.HEX_TWINS] else None

    return [by_name.get(name.casefold()) or recognised(name, it) for name, it in zip(names, surveys, strict=True)]


def compare_columns(
    names: Sequence[str],
    kinds: Sequence[Kind | None],
    surveys: Mapping[int, Survey],
    ids: DistinctIds,
    placeholders: str | None,
) -> Comparison:
    """`placeholders` is the pattern of those that are null. It is None if they, and masked values, are to stay."""
    actors, found = surveys[ENDS], [surveys[ENDS + 1 + at] for at in range(len(names))]
    phones = [ENDS + 1 + at for at, kind in enumerate(kinds) if kind is Kind.PHONE]
    starts, country_codes = _dialling(ids, phones) if phones else ({}, [])
    hex_digits = max((it.hex_digits for it, kind in zip(found, kinds, strict=True) if kind is Kind.HEX), default=0)

    rules, pools, masked, first_of_kind = [], [], [], dict[Kind, int]()
    for at, (name, own) in enumerate(zip(names, found, strict=True)):
        kind = kinds[at] or Kind.EXACT
        drops_masked = placeholders is not None and own.counts[Sight.MASKED] > 0
        rules.append(Rule(kind, drops_masked, placeholders, hex_digits, starts if kind is Kind.PHONE else {}))
        if drops_masked:
            example = own.examples[Sight.MASKED][0].texts[0]
            masked.append(Masked(column=name, values=own.counts[Sight.MASKED], example=example))
        holders = actors.ids * min(1, own.rows / max(actors.rows, 1))
        shares = kind is not Kind.EXACT and holders <= _MOST_ACTORS_TO_SHARE * own.ids
        pools.append(first_of_kind.setdefault(kind, at) if shares else at)

    told = []
    for pool in sorted(set(pools)):
        if (kind := rules[pool].kind) is not Kind.EXACT:
            columns = [name for name, its in zip(names, pools, strict=True) if its == pool]
            codes = country_codes if kind is Kind.PHONE else []
            told.append(ColumnKind(kind=kind.value, columns=columns, country_codes=codes))
    empty = [name for name, own in zip(names, found, strict=True) if not own.ids]
    return Comparison(tuple(names), tuple(rules), tuple(pools), told, masked, empty)


def _dialling(ids: DistinctIds, columns: Collection[int]) -> tuple[dict[str, str], list[int]]:
    try:  # here, so that neither the workers nor a run without phone numbers need the library
        from activecomm_spark._screen.kinds.dialling import settle_dialling
    except ImportError:
        raise InputError(
            "phone numbers are compared by the package phonenumberslite, which the driver lacks; "
            "install it, or pass --kind COLUMN=exact (kinds=)"
        ) from None
    return settle_dialling(added_heads(ids.engine.ask(_heads_of, ids.messages, columns)))


def _heads_of(_: int, some: Ids, columns: Collection[int]) -> pa.Table:
    return count_heads(as_text(some.ids if some.column in columns else some.ids[:0]))
