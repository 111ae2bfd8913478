"""What the summary says of the identifiers, so that no column or value is set aside in silence."""

from __future__ import annotations

from activecomm_spark._rings.sources.identifiers.links import Key, Links
from activecomm_spark._table.table import Table


def notes_on(links: Links, table: Table) -> tuple[str, ...]:
    notes = []
    for key, spread in links.spreads.items():
        name = _name(key, table)
        if key not in links.strong and len(key) == 1:
            others = spread.sizes * (spread.sizes - 1.0) @ spread.values / spread.holders
            notes.append(f"{name} is weak, and links nobody by itself: an actor meets {others:,.1f} others on it.")
        elif key in links.strong and len(key) > 1:
            notes.append(f"{name} link where both are shared.")
        if key in links.strong and (common := links.common_values(key)):
            notes.append(
                f"Values of {name} with more than {links.strong[key].most:,} actors ({common:,} of them) "
                "would chain into a hairball, so each gathers only the actors that nothing rarer links."
            )
    return tuple(note[0].upper() + note[1:] for note in notes)


def why_none(links: Links, table: Table) -> str:
    weak = [_name(key, table) for key in links.spreads if key not in links.strong and len(key) == 1]
    if weak:
        return (
            f"Values of {', '.join(weak)} are shared too widely for one to link, and nothing rarer is shared. "
            "Try a column that should be each actor's own, or --bipartite --min-shared 2."
        )
    if table.stats["left_out"]["items"]:
        return f"The only shared values have more than {table.census.max_actors:,} actors. Raise --max-actors."
    return "No two actors share a value. Try other columns, or --derive to give values one spelling."


def _name(key: Key, table: Table) -> str:
    return " and ".join(repr(table.columns[number]) for number in key) if table.columns else "the item column"
