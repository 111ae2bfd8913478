"""report.html: one file that holds its own styles and pictures, and no script."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from activecomm_spark._errors import InputError
from activecomm_spark._report import figures
from activecomm_spark._report.summary import headline
from activecomm_spark._report.templates import picture, render
from activecomm_spark._report.wording import labels
from activecomm_spark._run import Run

_VERTEX_ROWS = 15
_BOUNDS = {"est_lstat1": "Left after the first estimate", "est_lstat2": "Left after the second estimate"}


def render_report(run: Run) -> str:
    """The report on a run of `detect`."""
    if run.communities is None:
        raise InputError("this run has no communities to report on; make it with detect, not top")
    known = labels(run.vertices)
    communities = run.communities.to_pylist()
    for row in communities:
        row["members"] = [known[str(vertex)] for vertex in row["top_members"]]
    has_spectrum = bool(run.stats["clustering"].get("eigenvalues"))
    return render(
        "report.html.jinja",
        colour=figures.colour,
        headline=headline(run),
        stats=run.stats,
        q=run.vertices.num_rows,
        communities=communities,
        largest=max(row["size"] for row in communities),
        vertices=run.vertices.slice(0, _VERTEX_ROWS).to_pylist(),
        outliers=[] if run.outliers is None else run.outliers.slice(0, _VERTEX_ROWS).to_pylist(),
        outlier_count=0 if run.outliers is None else run.outliers.num_rows,
        funnel=_funnel(run),
        map=_picture(figures.plot_map, run, height=5.5),
        heat_map=_picture(figures.plot_similarity, run, height=5.5),
        spectrum=_picture(figures.plot_spectrum, run, height=3.0) if has_spectrum else None,
    )


def _picture(draw: Callable[[Run, Axes], object], run: Run, height: float) -> str:
    return picture(figures.as_png(draw, run, height))


def _funnel(run: Run) -> list[dict[str, Any]]:
    """The steps from all vertices to the top ones, on a log scale, as they span many powers of ten."""
    search, total = run.stats["search"], run.stats["graph"]["vertices"]
    steps = [("All vertices", "", total)]
    for bound, count in search["left_after_bound"].items():
        steps.append((_BOUNDS.get(bound, "Left after a closer estimate"), bound, count))
    steps += [("Counted exactly", "", search["computed_exactly"]), ("Kept", "", run.vertices.num_rows)]
    return [
        {
            "label": label,
            "bound": bound,
            "count": count,
            "percent": 100 * count / total,
            "width": 100 * math.log1p(count) / math.log1p(max(total, count)),
        }
        for label, bound, count in steps
    ]
