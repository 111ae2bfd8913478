"""Every labelled table beside the baselines."""

from __future__ import annotations

from collections.abc import Iterator

from evaluation.baselines import BASELINES, baseline_lists
from evaluation.measures import precision_at_k
from evaluation.trials import Trials


def labelled(trials: Trials) -> Iterator[str]:
    """P@K without known ids. The best of each row is bold, and † marks a table whose labels guided the search."""
    yield f"| table | read as | bad by chance | `rings` | {' | '.join(BASELINES)} |"
    yield "|---|---|" + "--:|" * (2 + len(BASELINES))
    for each in trials.labelled():
        labels, ours = trials.labels(each.name), trials.members_of(each.name)["id"]
        lists = [ours, *baseline_lists(trials.table(each.name), each).values()]
        scores = [round(precision_at_k(ids, labels), 2) for ids in lists]
        cells = [f"**{score:.2f}**" if score == max(scores) else f"{score:.2f}" for score in scores]
        if ours.empty:
            cells[0] = "no ring"
        name = f"{each.name} †" if each.tuned else each.name
        yield f"| {name} | {each.kind} | {labels.mean():.2f} | {' | '.join(cells)} |"
