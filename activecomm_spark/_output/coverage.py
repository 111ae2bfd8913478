"""Which of an earlier run's rings a later run may have missed, though they are still there."""

from __future__ import annotations

from activecomm_spark._run.tables import RingRun


def is_partial(run: RingRun) -> bool:
    """Whether it may have missed any ring at all."""
    return _stopped_short(run) or ("two_sided" in run.stats and run.stats["two_sided"]["left_out"]["items"] > 0)


def _stopped_short(run: RingRun) -> bool:
    """A search `around` some ids has fewer seeds, so it proves nothing even of their rings."""
    search = run.stats["rings"]
    return search["around"] is not None or any(it["option"] in ("max_seeds", "max_members") for it in search["limits"])


def out_of_view(old: RingRun, new: RingRun) -> set[int]:
    """Numbers of old rings."""
    if _stopped_short(new):
        return set(old.rings["ring"].to_pylist())
    table = new.stats.get("two_sided")
    if table is None or old.items is None or not table["left_out"]["items"]:
        return set()

    # A ring is lost with an item that has outgrown `max_actors`. Only the largest such items are named.
    named = {(each.get("column"), str(each["item"])) for each in table["left_out"]["largest"]}
    unnamed = table["left_out"]["items"] > len(named)
    items = old.items.select([name for name in ("ring", "item", "column", "actors") if name in old.items.column_names])
    return {
        row["ring"]
        for row in items.to_pylist()
        if (row.get("column"), str(row["item"])) in named or (unnamed and 2 * row["actors"] > table["max_actors"])
    }
