"""The compact summary of a run, for a shell and for a notebook. Needs no plotting library."""

from __future__ import annotations

from html import escape

from activecomm_spark._report.wording import aligned, counted, first_few, labels, number
from activecomm_spark._run import Run

_ROWS = 15
_MEMBERS_WIDTH = 60


def summary(run: Run) -> str:
    """A headline and a short table of the communities, or of the top vertices where there are none."""
    rows, notes = _table(run)
    return "\n".join([headline(run), *aligned(rows), *notes])


def summary_html(run: Run) -> str:
    """The same summary as a fragment of HTML."""
    (header, *rows), notes = _table(run)
    body = "".join(_html_row("td", row) for row in rows)
    # The classes keep a notebook's MathJax from reading the text between two $ as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(headline(run))}</strong></p>'
        f"<table><thead>{_html_row('th', header)}</thead><tbody>{body}</tbody></table>"
        f"{''.join(f'<p>{escape(note)}</p>' for note in notes)}</div>"
    )


def headline(run: Run) -> str:
    top = f"{run.vertices.num_rows:,} most active of {run.stats['graph']['vertices']:,} vertices"
    if run.communities is None:
        return f"The {top}"
    return f"{counted(run.communities.num_rows, 'community', 'communities')} among the {top}"


def _table(run: Run) -> tuple[list[list[str]], list[str]]:
    """The table's rows, header first, and the remarks under it."""
    if run.communities is None:
        table, columns = run.vertices, ["rank", "locality", "degree"]
        known = labels(table.slice(0, _ROWS))
    else:
        table, columns = run.communities, ["community", "size", "density", "mean_similarity"]
        known = labels(run.vertices)
    rows = [[*columns, "vertex" if run.communities is None else "leading members"]]
    for row in table.slice(0, _ROWS).to_pylist():
        members = [row["id"]] if run.communities is None else row["top_members"]
        rows.append([*(number(row[name]) for name in columns), first_few(members, known, _MEMBERS_WIDTH)])
    notes = []
    if table.num_rows > _ROWS:
        notes.append(f"... and {table.num_rows - _ROWS:,} more")
    if run.outliers is not None and run.outliers.num_rows:
        notes.append(f"{counted(run.outliers.num_rows, 'outlier', 'outliers')} set aside")
    return rows, notes


def _html_row(tag: str, cells: list[str]) -> str:
    numbers = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells[:-1])
    # MathJax also skips <code>, in the notebooks that ignore the classes.
    text = escape(cells[-1]) if tag == "th" else f"<code>{escape(cells[-1])}</code>"
    return f'<tr>{numbers}<{tag} style="text-align: left">{text}</{tag}></tr>'
