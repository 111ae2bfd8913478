"""report.html for a scan: the largest rise of each period over time, and the rises as tables."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import pyarrow.compute as pc
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from activecomm_spark._report import figures
from activecomm_spark._report.remarks import remarks, warnings
from activecomm_spark._report.rises import largest_rises, period_name
from activecomm_spark._report.summary import headline
from activecomm_spark._report.templates import picture, render
from activecomm_spark._run.tables import Run

_LARGEST = 25
_MOST_PERIODS, _MOST_RANKS = 500, 20


def render_scan(run: Run) -> str:
    assert run.rises is not None
    return render(
        "scan.html.jinja",
        headline=headline(run),
        stats=run.stats,
        warnings=warnings(run),
        remarks=remarks(run),
        chart=picture(figures.as_png(_plot_rises, run, 3.2, width=10)) if len(run.rises) else None,
        largest=largest_rises(run, _LARGEST),
        periods=list(_latest_periods(run)),
        periods_with_rises=pc.count_distinct(run.rises["period"]).as_py(),
        most_ranks=_MOST_RANKS,
    )


def _latest_periods(run: Run) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    assert run.rises is not None
    latest = pc.unique(run.rises["period"])[-_MOST_PERIODS:]
    shown = run.rises.filter(
        pc.and_(pc.is_in(run.rises["period"], latest), pc.less_equal(run.rises["rank"], _MOST_RANKS))
    )
    rows = shown.sort_by([("period", "descending"), ("rank", "ascending")]).to_pylist()
    for name, of_period in groupby(rows, lambda row: period_name(row, run)):
        yield name, list(of_period)


def _plot_rises(run: Run, ax: Axes) -> None:
    assert run.rises is not None
    leaders = run.rises.filter(pc.equal(run.rises["rank"], 1))
    colours = ["#9aa5b1" if partial else figures.colour(0) for partial in leaders["partial"].to_pylist()]
    periods, rises = leaders["period"].to_numpy(), leaders["z"].to_numpy()
    ax.vlines(periods, 0, rises, colors=colours, linewidth=1)
    ax.scatter(periods, rises, s=9, c=colours)
    locator = AutoDateLocator(tz="UTC")
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator, tz="UTC"))
    ax.set_ylim(bottom=0)
    figures.style(ax, "start of the period, in UTC", "largest rise, z")
