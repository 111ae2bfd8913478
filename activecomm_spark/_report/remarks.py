"""What a reader must know about a run besides its tables, in sentences for the terminal and for pages alike."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pyarrow.compute as pc

from activecomm_spark._report.daily_news import case_news, forecast, suspect_news, uncleared_rings
from activecomm_spark._report.input_remarks import input_remarks
from activecomm_spark._report.wording import LISTED, counted, listing, number, visible
from activecomm_spark._run.record import Record
from activecomm_spark._run.tables import AnyRun, RingRun, Run

_ID_WIDTH = 60
_MESSAGE_WIDTH = 2000
_RINGS_TOLD = 20
_LEFT_OUT_NAMED = 5


def warnings(run: AnyRun) -> list[str]:
    """Reasons not to trust the result, which a reader must meet before it."""
    known = run.stats.get("known")
    messages = [known["message"]] if known and not known["informative"] else []
    messages += [f"Doubt: {doubt['message']}" for doubt in run.stats.get("doubts", [])]
    return [visible(message, _MESSAGE_WIDTH) for message in messages]


def news(run: AnyRun) -> list[str]:
    """What has changed since the previous run, if one was given. A ring that is cleared whole is no news."""
    if not isinstance(run, RingRun) or (cases := run.stats.get("cases")) is None:
        return []
    if cases["previous"] != "rings":
        return [f"The previous run was of {cases['previous']} and has no rings, so all cases are new, from 0."]
    return [*forecast(run), *case_news(run), *suspect_news(run)]


def remarks(run: AnyRun) -> list[str]:
    """All else."""
    if isinstance(run, RingRun):
        own = [*_of_the_search(run), *_of_known(run), *_of_cleared(run), *_of_around(run), *limit_notes(run)]
    else:
        own = [*_of_the_count(run), *completion_notes(run), *_of_the_periods(run)]
    return [*own, *_left_out(run), *input_remarks(run), *_without_time(run), *_columns_read(run)]


def completion_notes(run: Run) -> list[str]:
    """Why some communities may not be whole."""
    if run.communities is None or (members := run.stats.get("members")) is None:
        return []
    notes = []
    if members["members_cut"]:
        notes.append("The limit on members beyond the top Q was reached, so the least alike of them are left out.")
    if changed := run.communities["whole_size"].null_count:
        notes.append(
            f"Clustering again changed {counted(changed, 'community', 'communities')}, of which only the top members "
            "are known; to complete them, run detect with these settings."
        )
    return notes


def item_words(stats: Record | None) -> tuple[str, str]:
    """What actors share, as one and as many."""
    return ("value", "values") if stats and stats["settings"].get("identifiers") else ("item", "items")


def item_label(row: Mapping[str, Any]) -> str:
    """An item or, with its column, an identifier's value."""
    return str(row["item"]) if row.get("column") is None else f"{row['column']}={row['item']}"


def evidence(ring: dict[str, Any], stats: Record | None = None) -> str:
    """One sentence on a row of `rings`."""
    expected = ring["expected_edges"]
    chance = "almost none" if expected < 0.05 else f"{expected:.1f}" if expected < 1 else f"{expected:,.0f}"
    if "items" in ring:
        shared = f"{counted(ring['size'], 'actor', 'actors')} share {counted(ring['items'], *item_words(stats))}"
        return f"{shared} through {counted(ring['internal_edges'], 'tie', 'ties')}, where chance gives {chance}."
    inside = f"{counted(ring['size'], 'member', 'members')} with {counted(ring['internal_edges'], 'edge', 'edges')}"
    closed = "" if ring["leaving_edges"] else ", and no edge to anyone else"
    return f"{inside} among them, where chance gives {chance}{closed}."


def limit_notes(run: RingRun) -> list[str]:
    return [
        f"The limit of --{limit['option'].replace('_', '-')} ({limit['option']}=), {number(limit['value'])}, "
        f"was reached, so {limit['effect']}; raise it for more."
        for limit in run.stats["rings"]["limits"]
    ]


def _of_the_count(run: Run) -> list[str]:
    asked = run.stats["settings"].get("n_clusters")
    if run.communities is None or asked is None:
        return []
    notes = []
    if (found := run.communities.num_rows) < asked:
        notes.append(
            f"{asked:,} communities were asked for, but only {found:,} can be told apart: vertices with the same "
            "similarities to all others stay together."
        )
    if run.stats["clustering"].get("leftover") is not None:
        notes.append(f"Of the {found:,} clusters, one is the leftover, which is no community.")
    return notes


def _of_the_periods(run: Run) -> list[str]:
    if (scan := run.stats.get("scan")) is None:
        return []
    history = run.stats["settings"]["history"]
    notes = [f"The {scan['periods']:,} periods start at {scan['start']}, with {history:,} of them as history only."]
    if scan["last_is_partial"]:
        notes.append(
            f"The last period is partial, as the rows end at {scan['last_time']}, so it may understate a rise."
        )
    if scan["before_start"]:
        notes.append(f"Left out {counted(scan['before_start'], 'row', 'rows')} from before the start.")
    return [visible(note, _MESSAGE_WIDTH) for note in notes]


def _of_the_search(run: RingRun) -> list[str]:
    stats = run.stats["rings"]
    return [visible(note, _MESSAGE_WIDTH) for note in (stats.get("why_none"), *stats.get("notes", ())) if note]


def _of_known(run: RingRun) -> list[str]:
    if (known := run.stats.get("known")) is None:
        return []
    inside = pc.sum(run.rings["known"]).as_py() or 0
    note = f"Known ids: {known['given']:,} given, {known['present']:,} in the graph, {inside:,} in a ring."
    if run.rings.num_rows > 1:
        note += " The rings that most resemble them come first."
    notes = [note]
    if known["absent"]:
        absent = [visible(each, _ID_WIDTH) for each in known["absent_examples"]]
        notes.append(f"Known, but not in the graph: {listing(absent, known['absent'])}")
    if known["informative"]:
        notes.append(visible(known["message"], _MESSAGE_WIDTH))
    return notes


def _of_cleared(run: RingRun) -> list[str]:
    if (cleared := run.stats.get("cleared")) is None:
        return []
    inside = pc.sum(run.rings["cleared"]).as_py() or 0
    note = f"Cleared ids: {cleared['given']:,} given, {inside:,} in a ring."
    if whole := len(run.rings) - len(uncleared_rings(run)):
        note += f" {counted(whole, 'ring is cleared whole, and comes', 'rings are cleared whole, and come')} last."
    if both := cleared["also_known"]:
        note += f" {counted(both, 'id is also known, and counts', 'ids are also known, and count')} as known."
    return [note]


def _of_around(run: RingRun) -> list[str]:
    """What became of the ids given as `around`."""
    ids: dict[tuple[str, int | None], list[str]] = {}
    for asked in run.stats["rings"]["around"] or []:
        ids.setdefault((asked["fate"], asked["ring"]), []).append(visible(asked["id"], _ID_WIDTH))
    rings = sorted(key for key in ids if key[0] == "ring")
    titles = {key: f"In ring {key[1]}" for key in rings[:_RINGS_TOLD]}
    titles |= {("no ring", None): "In no ring", ("absent", None): "Not in the graph"}
    notes = [f"{title}: {listing(ids[key])}" for key, title in titles.items() if key in ids]
    if len(rings) > _RINGS_TOLD or any(len(same) > LISTED for same in ids.values()):
        notes.append("run.json tells what became of every id that was asked about.")
    return notes


def _left_out(run: AnyRun) -> list[str]:
    if (table := run.stats.get("two_sided")) is None or not (count := table["left_out"]["items"]):
        return []
    largest = table["left_out"]["largest"][:_LEFT_OUT_NAMED]
    named = ", ".join(f"{visible(item_label(each), _ID_WIDTH)} ({each['actors']:,})" for each in largest)
    crowds = isinstance(run, RingRun) and table["within_seconds"] is not None and table["min_shared"] == 1
    return [
        f"Left out {counted(count, *item_words(run.stats))} with more than {table['max_actors']:,} actors "
        f"(--max-actors){', except from the search for crowds' if crowds else ''}. The largest: {named}"
    ]


def _times(run: AnyRun) -> Mapping[str, Any]:
    """The statistics that tell how times were read: a table's, or those of the search or the scan in a graph."""
    return run.stats.get("two_sided") or run.stats.get("rings") or run.stats.get("scan") or {}


def _without_time(run: AnyRun) -> list[str]:
    times = _times(run)
    effect = "" if times.get("within_seconds") is None else ", and so joined nobody"
    return [f"{counted(times['no_time'], 'row', 'rows')} had no usable time{effect}."] if times.get("no_time") else []


def _columns_read(run: AnyRun) -> list[str]:
    settings = run.stats["settings"]
    if "two_sided" in run.stats:
        roles = {"src": "the actor", "dst": "the item"}
    elif settings["directed"]:
        roles = {"src": "the source", "dst": "the target"}
    else:
        roles = {"src": "one end", "dst": "the other"}
    roles |= {"time": f"the time ({_times(run).get('time_read_as')})", "weight": "the weight"}
    read = [
        f"'{visible(settings[key], _ID_WIDTH)}' as {role}"
        for key, role in roles.items()
        if settings.get(key) is not None
    ]
    if identifiers := [f"'{visible(name, _ID_WIDTH)}'" for name in settings.get("identifiers") or ()]:
        read.append(f"{', '.join(identifiers)} as {'identifiers' if len(identifiers) > 1 else 'the identifier'}")
    return [f"Read the columns {', '.join(read)}."] if read else []
