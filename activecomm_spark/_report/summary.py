"""The compact summary of a run, for a shell and for a notebook. Needs no plotting library."""

from __future__ import annotations

from html import escape

import pyarrow.compute as pc

from activecomm_spark._report.communities import listed_communities
from activecomm_spark._report.daily_news import forecast, uncleared_rings
from activecomm_spark._report.remarks import evidence, item_label, item_words, news, remarks, warnings
from activecomm_spark._report.rises import largest_rises
from activecomm_spark._report.wording import aligned, counted, first_few, labels, number, visible
from activecomm_spark._run.tables import AnyRun, RingRun, Run

_ROWS = 15
_SUSPECTS = 10
_MEMBERS_WIDTH = 60
_REASON_WIDTH = 240
_RING_COLUMNS = ("ring", "case", "status", "size", "known", "cleared", "items", "score")
_TITLES = {"internal_edges": "inside", "expected_edges": "by chance", "leaving_edges": "leaving"}
_COMMUNITY_TITLES = {
    "whole_size": "members",
    "size": "in top",
    "median_neighbourhood_density": "neighbourhood density",
    "mean_similarity": "similarity",
}

_Rows = list[list[str]]  # a table, header first; nothing at all if it has no rows


class _Heading(str):
    """A line that a notebook shows in bold."""


def summary(run: AnyRun) -> str:
    """Any warnings and news, a headline, and a short table of the rings, communities, vertices or rises."""
    return "\n".join(line for part in _parts(run) for line in ([part] if isinstance(part, str) else aligned(part)))


def summary_html(run: AnyRun) -> str:
    """The same summary as a fragment of HTML."""
    # The classes keep a notebook's MathJax from reading the text between two $ as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(_html, _parts(run)))}</div>'


def headline(run: AnyRun) -> str:
    if isinstance(run, RingRun):
        rings = counted(run.rings.num_rows, "ring", "rings") if run.rings.num_rows else "No ring"
        asked = run.stats["rings"]["around"]
        around = "" if asked is None else f" around {counted(len(asked), 'id', 'ids')},"
        if (table := run.stats.get("two_sided")) is not None:
            items = counted(table["items"], *item_words(run.stats))
            return f"{rings}{around} among {table['actors']:,} actors and {items}"
        return f"{rings}{around} among {run.stats['graph']['vertices']:,} vertices"
    if run.rises is not None:
        periods = counted(run.stats["scan"]["periods"] - run.stats["settings"]["history"], "period", "periods")
        if not len(run.rises):
            return f"No rise in activity in {periods}"
        rises = counted(len(run.rises), "rise", "rises")
        return f"{rises} in activity, up to {run.stats['settings']['q']:,} for each of {periods}"
    whole = "actors who share items" if "two_sided" in run.stats else "vertices"
    top = f"{run.vertices.num_rows:,} most active of {run.stats['graph']['vertices']:,} {whole}"
    if run.communities is None:
        return f"The {top}"
    count = run.communities.num_rows - (run.stats["clustering"].get("leftover") is not None)
    return f"{counted(count, 'community', 'communities') if count else 'No community'} among the {top}"


def _parts(run: AnyRun) -> list[str | _Rows]:
    measured = forecast(run) if isinstance(run, RingRun) else []  # it outweighs the check that a warning may quote
    parts: list[str | _Rows] = [*measured, *map(_Heading, warnings(run))]
    parts += [*(note for note in news(run) if note not in measured), _Heading(headline(run)), *_found(run)]
    if isinstance(run, RingRun):
        parts += [*_of_the_first(run), *_suspects(run)]
    else:
        parts += _beyond_the_top(run)
    return [*parts, *remarks(run)]


def _found(run: AnyRun) -> list[str | _Rows]:
    if isinstance(run, RingRun):
        # On a first day, every case has its ring's number and is new.
        columns = [name for name in (*_RING_COLUMNS, *_TITLES) if run.day > 1 or name not in ("case", "status")]
        table, named = run.rings, run.members.filter(pc.less(run.members["ring"], _ROWS))
    elif run.rises is not None:
        return _rises(run)
    elif run.communities is None:
        columns = ["rank", "locality", "degree"]
        table, named = run.vertices, run.vertices.slice(0, _ROWS)
    else:
        return _communities(run)
    columns = [name for name in columns if name in table.column_names]
    label_of, has_members = labels(named), "top_members" in table.column_names
    titles = _TITLES | {"items": item_words(run.stats)[1]}
    rows = [[*(titles.get(name, name) for name in columns), "leading members" if has_members else "vertex"]]
    for row in table.slice(0, _ROWS).to_pylist():
        members = first_few(row["top_members"] if has_members else [row["id"]], label_of, _MEMBERS_WIDTH)
        cells = (str(row[name]) if name in ("case", "status") else number(row[name]) for name in columns)
        rows.append([*cells, members])
    return _first_of(rows, table.num_rows)


def _communities(run: Run) -> list[str | _Rows]:
    listed, label_of = listed_communities(run), labels(run.vertices)
    columns = [name for name in _COMMUNITY_TITLES if name in listed[0]]
    rows = [["community", "kind", *(_COMMUNITY_TITLES[name] for name in columns), "leading members"]]
    for row in listed[:_ROWS]:
        members = first_few(row["top_members"], label_of, _MEMBERS_WIDTH)
        rows.append([number(row["community"]), row["kind"] or "-", *(number(row[name]) for name in columns), members])
    return _first_of(rows, len(listed))


def _rises(run: Run) -> list[str | _Rows]:
    assert run.rises is not None
    columns = ["z", "locality", "usual"]
    rows = [["period", *columns, "vertex"]]
    for row in largest_rises(run, _ROWS):
        vertex = visible(row.get("name") or row["id"], _MEMBERS_WIDTH)
        rows.append([row["when"], *(number(row[name]) for name in columns), vertex])
    return _first_of(rows, len(run.rises))


def _beyond_the_top(run: Run) -> list[str]:
    notes = []
    if "members" in run.stats and (joined := run.stats["members"]["joined"]):
        notes.append(f"{counted(joined, 'vertex', 'vertices')} beyond the top {len(run.vertices):,} joined a community")
    if run.outliers is not None and run.outliers.num_rows:
        notes.append(f"{counted(run.outliers.num_rows, 'outlier', 'outliers')} set aside")
    return notes


def _of_the_first(run: RingRun) -> list[str]:
    if not len(uncleared_rings(run)):
        return []
    note = f"Ring 0: {evidence(run.rings.slice(0, 1).to_pylist()[0], run.stats)}"
    if (shared := run.only(0).items) is not None:
        items = [item_label(row) for row in shared.slice(0, _ROWS).to_pylist()]
        note += f" Its {item_words(run.stats)[1]}: {first_few(items, {item: item for item in items}, _MEMBERS_WIDTH)}"
    return [note, "A ring is evidence, not a verdict: a family or a team looks the same."]


def _suspects(run: RingRun) -> list[str | _Rows]:
    if run.suspects is None:
        return []
    first = run.suspects.slice(0, _SUSPECTS)
    label_of, rows = labels(first), [["rank", "suspect: reason"]]
    for row in first.to_pylist():
        who = visible(label_of[str(row["id"])], _MEMBERS_WIDTH)
        rows.append([number(row["rank"]), f"{who}: {visible(row['reason'], _REASON_WIDTH)}"])
    count = run.suspects.num_rows
    heading = f"{counted(count, 'suspect', 'suspects')}, by likeness to the known ids" if count else "No suspect"
    return [_Heading(heading), *_first_of(rows, count)]


def _first_of(rows: _Rows, total: int) -> list[str | _Rows]:
    """The table unless it is only a header, and a note of the rows that it leaves out."""
    more = total - (len(rows) - 1)
    return [] if not total else [rows, f"... and {more:,} more"] if more else [rows]


def _html(part: str | _Rows) -> str:
    if isinstance(part, str):
        return f"<p><strong>{escape(part)}</strong></p>" if isinstance(part, _Heading) else f"<p>{escape(part)}</p>"
    body = "".join(_html_row("td", row) for row in part[1:])
    return f"<table><thead>{_html_row('th', part[0])}</thead><tbody>{body}</tbody></table>"


def _html_row(tag: str, cells: list[str]) -> str:
    numbers = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells[:-1])
    # MathJax also skips <code>, in the notebooks that ignore the classes.
    text = escape(cells[-1]) if tag == "th" else f"<code>{escape(cells[-1])}</code>"
    return f'<tr>{numbers}<{tag} style="text-align: left">{text}</{tag}></tr>'
