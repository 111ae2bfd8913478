"""The figures of a run. Their only labels are community numbers, so no id or name reaches Matplotlib."""

from __future__ import annotations

import io
from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import PowerNorm, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import sparse

from activecomm_spark._errors import InputError
from activecomm_spark._run.tables import Run

# The ten strong colours first, because the first communities hold the most active vertices.
_PALETTE = [
    to_hex(colormaps[name](index))
    for name, indices in [
        ("tab20", range(0, 20, 2)),
        ("tab20b", range(0, 20, 4)),
        ("tab20", range(1, 20, 2)),
        ("tab20b", range(2, 20, 4)),
    ]
    for index in indices
]
_INK = "#1f2933"
_MAP_LABELS = 45
_LONGEST_LINE = 0.18  # of the map's side: round a crowded spot, further labels would point at nothing
_MAP_CELLS = 150  # a community's vertices in one cell of this grid share a dot
_HEAT_CELLS = 600  # about the pixels a side that the heat map has


def _colour(community: int) -> str:
    return _PALETTE[community % len(_PALETTE)]


def as_png(draw: Callable[[Run, Axes], object], run: Run, height: float) -> bytes:
    """Draw on a canvas of our own, which leaves pyplot and the user's backend alone."""
    width = 5.6
    figure = Figure(figsize=(width, height), dpi=150)
    # Margins fixed in inches: a layout engine would draw everything twice.
    draw(run, figure.add_axes((0.67 / width, 0.5 / height, 1 - 0.78 / width, 1 - 0.7 / height)))
    image = io.BytesIO()
    FigureCanvasAgg(figure).print_png(image, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
    return image.getvalue()


def plot_map(run: Run, ax: Axes | None = None) -> Axes:
    """The top vertices at their MDS coordinates, coloured by community, on `ax` or on a new pyplot figure."""
    if run.communities is None:
        raise InputError("this run has no communities to plot; make it with detect, not top")
    if ax is None:
        from matplotlib import pyplot  # importing it is what lets a notebook show the figure

        ax = pyplot.subplots(figsize=(6.5, 6.5))[1]
    community = run.vertices["community"].to_numpy()
    points = np.column_stack([run.vertices["x"].to_numpy(), run.vertices["y"].to_numpy()])
    side = 1.3 * float(np.ptp(points, axis=0).max())
    side = side if side > 1e-9 else 1.0  # all on one spot, up to rounding
    corner = (points.min(axis=0) + points.max(axis=0) - side) / 2
    in_square = (points - corner) / side

    # The pages of a link farm fall on one spot. Its dot grows with their number, and small dots lie on top.
    cells = np.column_stack([community, np.floor(in_square * _MAP_CELLS)])
    _, first, count = np.unique(cells, axis=0, return_index=True, return_counts=True)
    order = np.argsort(-count, kind="stable")
    first, count = first[order], count[order]
    area = np.clip(1000 / np.sqrt(len(points)) / 2, 8, 45) * np.sqrt(count)
    colours = [_colour(number) for number in community[first]]
    ax.scatter(points[first, 0], points[first, 1], s=area, c=colours, alpha=0.85, edgecolors="white", linewidths=0.3)

    _label_communities(ax, community, in_square, corner, side)
    ax.set(xlim=(corner[0], corner[0] + side), ylim=(corner[1], corner[1] + side), aspect="equal")
    _style(ax, "x", "y")
    return ax


def plot_similarity(run: Run, ax: Axes, order: list[int]) -> None:
    """The similarity matrix with each community's rows and columns side by side, the communities in this order."""
    assert run.similarity is not None
    place = np.argsort(order)[run.vertices["community"].to_numpy()]
    q = len(place)
    cells = min(q, _HEAT_CELLS)
    # Reordering and averaging as one sparse product makes no second Q x Q array.
    cell = np.arange(q) * cells // q
    shares = (1 / np.bincount(cell))[cell].astype(np.result_type(run.similarity, np.float32))
    average = sparse.csr_matrix((shares, (cell, np.argsort(place, kind="stable"))))
    image = average @ (average @ run.similarity).T
    # On a square-root scale, since similarities of a few percent are common and meaningful.
    scale = PowerNorm(0.5, min(0.0, image.min()), max(1.0, image.max()))
    drawn = ax.imshow(image, cmap="Blues", norm=scale, extent=(0, q, q, 0), interpolation="nearest")
    bar = ax.figure.colorbar(drawn, ax=ax, location="top", fraction=0.02, pad=0.02, aspect=45)
    bar.ax.tick_params(labelsize=8, length=2, pad=1)
    bar.set_ticks(scale.inverse(np.linspace(0, 1, 6)).tolist())

    sizes = np.bincount(place)
    starts = np.cumsum(sizes) - sizes
    colours = [_colour(number) for number in order]
    strip = q / 50
    along = np.column_stack([starts, starts, starts + sizes, starts + sizes])
    across = np.broadcast_to(strip * np.array([0.25, 1.25, 1.25, 0.25]), along.shape)
    for corners in (np.dstack([along, q + across]), np.dstack([-across, along])):
        ax.add_collection(PolyCollection(list(corners), facecolors=colours, linewidths=0))
    middles = starts + sizes / 2
    ticks: list[int] = []
    for at in np.argsort(-sizes, kind="stable"):
        if all(abs(middles[at] - middles[other]) > q / 18 for other in ticks):
            ticks.append(at)
    ax.set_xticks(middles[ticks], [str(order[at]) for at in ticks])
    ax.set_yticks(middles[ticks], [str(order[at]) for at in ticks])
    ax.set(xlim=(-1.25 * strip, q), ylim=(q + 1.25 * strip, 0))
    _style(ax, "community", "community")
    ax.spines[:].set_visible(False)


def plot_spectrum(run: Run, ax: Axes) -> None:
    """The leading eigenvalues, with a line after as many as there are communities."""
    assert run.communities is not None
    count = run.communities.num_rows
    values = np.array(run.stats["clustering"]["eigenvalues"][: max(2 * count, count + 15)], dtype=float)
    position = np.arange(1, len(values) + 1)
    ax.plot(position, values, color="#cbd2d9", linewidth=1, zorder=1)
    ax.scatter(position, values, s=16, c=np.where(position <= count, _PALETTE[0], "#9aa5b1").tolist())
    ax.axvline(count + 0.5, color=_PALETTE[3], linestyle="--", linewidth=1, label=f"communities: {count}")
    ax.legend(loc="best", frameon=False, fontsize=9)
    ax.set_xlim(0, max(len(values), count) + 1)
    if 0 < values[:count].min() < values[0] / 10:
        # The first would flatten the rest. Linear round the cut, so that crossing zero looks like no gap.
        ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(values[:count].min())))
        ax.autoscale(axis="y")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
    else:
        span = max(np.ptp(values), 0.05)  # never so close up that rounding noise would look like a gap
        ax.set_ylim(values[0] - 1.06 * span, values[0] + 0.06 * span)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    _style(ax, "eigenvalues, largest first", "")


def _label_communities(ax: Axes, community: np.ndarray, in_square: np.ndarray, corner: np.ndarray, side: float) -> None:
    """Number the largest communities, each at the nearest free place, with a line to a central member."""
    # A label's width and height apart, so that no two can overlap.
    places = np.dstack(np.meshgrid(np.arange(0.05, 0.96, 0.075), np.arange(0.04, 0.97, 0.0575))).reshape(-1, 2)
    sample = in_square[:: len(in_square) // 2000 + 1]
    hidden = (np.abs(places[:, None] - sample).max(axis=2) < 0.045).sum(axis=1)
    cost = np.where(hidden > len(sample) / 100, np.inf, 0.06 * np.log1p(hidden))
    for number in np.argsort(-np.bincount(community), kind="stable")[:_MAP_LABELS]:
        members = in_square[community == number]
        centre = members[np.linalg.norm(members - np.median(members, axis=0), axis=1).argmin()]
        distance = np.linalg.norm(places - centre, axis=1)
        total = np.where(distance <= _LONGEST_LINE, distance + cost, np.inf)
        best = total.argmin()
        if np.isinf(total[best]):
            continue
        cost[best] = np.inf
        line = corner + side * np.array([places[best], centre])
        ax.plot(*line.T, color=_colour(number), linewidth=0.6, zorder=0.5)
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": _colour(number)}
        ax.annotate(str(number), tuple(line[0]), ha="center", va="center", fontsize=8, color=_INK, bbox=box)


def _style(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set_xlabel(xlabel, fontsize=9)
    ax.set_ylabel(ylabel, fontsize=9)
    ax.tick_params(labelsize=8, length=2)
    ax.spines[:].set_color("#cbd2d9")
