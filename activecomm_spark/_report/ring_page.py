"""What the page shows of a run of rings."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from activecomm_spark._report.page_data import Contents
from activecomm_spark._report.ring_data import MOST_SUSPECTS, ring_data
from activecomm_spark._report.wording import number
from activecomm_spark._run.tables import RingRun

_FIRST_SUSPECTS = 20  # for a reader without scripts
_SIZE_STEPS = [2, 5, 10, 20, 50, 100, 1_000]
_SCORE_STEPS = [0, *(digit * 10**power for power in range(9) for digit in (1, 3))]


def ring_contents(run: RingRun) -> Contents:
    rings = run.rings
    values = {
        "members": run.members.num_rows,
        "with_known": pc.sum(pc.greater(rings["known"], 0)).as_py() if "known" in rings.column_names else None,
        "sizes": _sizes(rings["size"].to_numpy()),
        "scores": _scores(rings["score"].to_pylist()),
        "suspects": 0 if run.suspects is None else run.suspects.num_rows,
        "most_suspects": MOST_SUSPECTS,
        "first_suspects": [] if run.suspects is None else run.suspects.slice(0, _FIRST_SUSPECTS).to_pylist(),
    }
    return Contents("rings.html.jinja", values, ring_data(run.numbered()))


def _sizes(sizes: np.ndarray) -> list[dict[str, int]]:
    """How many rings there are of each range of sizes that has any."""
    steps = np.digitize(sizes, _SIZE_STEPS)
    alike = (sizes[steps == step] for step in np.unique(steps))
    return [{"least": int(each.min()), "most": int(each.max()), "rings": len(each)} for each in alike]


def _scores(scores: list[float]) -> list[dict[str, int]]:
    """How many rings reach each of the highest round scores, for choosing where to stop reading."""
    as_shown = np.array([float(number(score).replace(",", "")) for score in scores])
    reaching = {int((np.maximum(scores, as_shown) >= step).sum()): step for step in _SCORE_STEPS}
    return [{"least": step, "rings": count} for count, step in sorted(reaching.items()) if count][: len(_SIZE_STEPS)]
