"""What the summary says of the identifiers, so that no column or value is set aside in silence."""

from __future__ import annotations

from activecomm_spark._rings.sources.identifiers.links import Links
from activecomm_spark._rings.sources.identifiers.sizes import Key
from activecomm_spark._table.table import Table

_WEAK_TOLD = 5  # each in a sentence of its own


def notes_on(links: Links, table: Table) -> tuple[str, ...]:
    notes = [f"{name!r} is empty in every row, and links nobody." for name in table.comparison.empty]
    if len(links.weak) > _WEAK_TOLD:
        notes.append(f"{_names(links.weak, table)} are weak, and link nobody by themselves.")
    else:
        for key in links.weak:
            spread = links.spreads[key]
            others = spread.sizes * (spread.sizes - 1.0) @ spread.values / spread.holders
            notes.append(
                f"{_name(key, table)} is weak, and links nobody by itself: an actor meets {others:,.1f} others on it."
            )
    if links.uncombined:
        notes.append(
            f"{_names(links.uncombined, table)} were not combined with the other weak columns, as the table is too "
            "large for so many. To try them, name fewer columns."
        )
    for key, strength in links.strong.items():
        name = _name(key, table)
        if len(key) > 1:
            notes.append(f"{name} link where both are shared.")
        if common := links.common_values(key):
            values = "Such combinations" if len(key) > 1 else f"Values of {name}"
            notes.append(
                f"{values} with more than {strength.most:,} actors ({common:,} of them) are rings of their own. "
                "No chain runs through them, as that could join strangers."
            )
    return tuple(note[0].upper() + note[1:] for note in notes)


def why_none(links: Links, table: Table) -> str:
    if links.weak:
        return (
            f"Values of {_names(links.weak, table)} are shared too widely for one to link, and nothing rarer is "
            "shared. Try a column that should be each actor's own, or --bipartite --min-shared 2."
        )
    if table.stats["left_out"]["items"]:
        return f"The only shared values have more than {table.census.max_actors:,} actors. Raise --max-actors."
    return "No two actors share a value. Try other columns, or --derive to give values one spelling."


def _names(keys: list[Key], table: Table) -> str:
    return ", ".join(_name(key, table) for key in keys)


def _name(key: Key, table: Table) -> str:
    names = [repr(table.labels[number]) if table.labels else "the item column" for number in key]
    return f"two values of {names[0]}" if len(set(key)) < len(key) else " and ".join(names)
