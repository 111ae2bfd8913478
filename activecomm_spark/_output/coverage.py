"""Which of an earlier run's rings a later run may have missed, though they are still there."""

from __future__ import annotations

from activecomm_spark._run.tables import RingRun


def out_of_view(old: RingRun, new: RingRun) -> set[int]:
    """Numbers of old rings. A search `around` some ids has fewer seeds, so it proves nothing even of their rings."""
    rings, search = set(old.rings["ring"].to_pylist()), new.stats["rings"]
    if search["around"] is not None or any(it["option"] in ("max_seeds", "max_members") for it in search["limits"]):
        return rings
    table = new.stats.get("two_sided")
    if table is None or old.items is None or not table["left_out"]["items"]:
        return set()

    # A ring is lost with an item that has outgrown `max_actors`. Only the largest such items are named.
    named = {(each.get("column"), str(each["item"])) for each in table["left_out"]["largest"]}
    unnamed = table["left_out"]["items"] > len(named)
    items = old.items.select([name for name in ("ring", "item", "column", "actors") if name in old.items.column_names])
    cut = {
        row["ring"]
        for row in items.to_pylist()
        if (row.get("column"), str(row["item"])) in named or (unnamed and 2 * row["actors"] > table["max_actors"])
    }
    without_items = rings - set(items["ring"].to_pylist())  # handed on by a run that did not see them either
    return cut | without_items
