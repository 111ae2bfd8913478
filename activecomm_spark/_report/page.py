"""report.html: one file that holds its own styles and pictures, and no script."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from typing import Any

from matplotlib.axes import Axes

from activecomm_spark._errors import InputError
from activecomm_spark._report import figures
from activecomm_spark._report.communities import listed_communities
from activecomm_spark._report.discs import disc_map
from activecomm_spark._report.remarks import remarks, warnings
from activecomm_spark._report.ring_page import render_rings
from activecomm_spark._report.scan_page import render_scan
from activecomm_spark._report.summary import headline
from activecomm_spark._report.templates import picture, render
from activecomm_spark._report.wording import labels
from activecomm_spark._run.tables import AnyRun, RingRun, Run

_VERTEX_ROWS = 15
_BOUNDS = {"est_lstat1": "Left after the first estimate", "est_lstat2": "Left after the second estimate"}


def render_report(run: AnyRun) -> str:
    """The report on a run of `rings`, `detect` or `scan`."""
    if isinstance(run, RingRun):
        return render_rings(run)
    if run.rises is not None:
        return render_scan(run)
    if run.communities is None or run.similarity is None:
        raise InputError("this run has no communities to report on; make it with detect, not top")
    known = labels(run.vertices)
    ranked = listed_communities(run)
    for row in ranked:
        row["members"] = [known[str(vertex)] for vertex in row["top_members"]]
        shared = row.get("top_shared_neighbours") or []
        row["shared"] = [name or str(vertex) for vertex, name in zip_longest(shared, row.get("top_shared_names") or [])]
    communities = sorted(ranked, key=lambda row: row["community"])
    # Runs stored by other methods, or by earlier versions, name no leftover.
    leftover = run.stats["clustering"].get("leftover")
    order = [row["community"] for row in ranked]
    # Earlier releases stored eigenvalues for the method of modularity too, in which they play no part.
    clustering = run.stats["clustering"]
    has_spectrum = bool(clustering.get("eigenvalues")) and clustering.get("method") != "modularity"
    return render(
        "report.html.jinja",
        colour=figures.colour,
        headline=headline(run),
        stats=run.stats,
        q=run.vertices.num_rows,
        warnings=warnings(run),
        remarks=remarks(run),
        communities=communities,
        ranked=[row for row in ranked if row["community"] != leftover],
        leftover=None if leftover is None else communities[leftover],
        tightest=max(row["mean_similarity"] for row in ranked) or 1,
        largest=max(row.get("whole_size") or row["size"] for row in communities),
        vertices=run.vertices.slice(0, _VERTEX_ROWS).to_pylist(),
        outliers=[] if run.outliers is None else run.outliers.slice(0, _VERTEX_ROWS).to_pylist(),
        outlier_count=0 if run.outliers is None else run.outliers.num_rows,
        funnel=_funnel(run),
        map=disc_map(run.similarity, run.vertices["community"].to_numpy(), order, leftover),
        heat_map=_picture(partial(figures.plot_similarity, order=order), run, height=5.5),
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
