"""What a chain of runs knows of its suspects: when each was first listed, and whether the lists foretold the cases."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._output.compare import common_type
from activecomm_spark._run.known_stats import Forecast, Forward, RunningTotal
from activecomm_spark._run.tables import RingRun, with_columns

FORMER_SUSPECTS = 1_000_000  # ten lists of the usual limit that have no id in common


def with_history(run: RingRun, previous: RingRun | None) -> RingRun:
    """`run` has its cases already."""
    earlier = None if previous is None else _ever_listed(previous)
    if run.suspects is not None:
        first_listed = np.full(len(run.suspects), run.day)
        if earlier is not None:
            days = earlier["first_listed"].take(_places(run.suspects["id"], earlier["id"]))
            first_listed = days.fill_null(run.day).to_numpy()
            earlier = earlier.filter(pc.is_null(_places(earlier["id"], run.suspects["id"])))
        cases = run.rings["case"].take(run.suspects["ring"])
        run = replace(run, suspects=with_columns(run.suspects, case=cases, first_listed=first_listed))

    stats = run.stats.copy()
    forward = None if previous is None else _forward(run, previous)
    if "known" in stats:
        stats["known"] = {**stats["known"], "forward": forward}
    if previous is not None and forward is None and (total := _total(previous)) is not None:
        stats["cases"] = {**stats["cases"], "forward_total": total}
    if earlier is None or not len(earlier):
        return replace(run, stats=stats)
    former = earlier[:FORMER_SUSPECTS]
    stats["cases"] = {**stats["cases"], "former_suspects": len(former)}
    return replace(run, stats=stats, former_suspects=former)


def _ever_listed(run: RingRun) -> pa.Table | None:
    """`id` and `first_listed`, the latest listed first."""
    parts = [table for table in (run.suspects, run.former_suspects) if table is not None]
    if not parts:
        return None
    schema = pa.schema({"id": common_type(*(table["id"].type for table in parts)), "first_listed": pa.int64()})
    if "first_listed" not in parts[0].column_names:  # a folder of an older release
        parts[0] = with_columns(parts[0], first_listed=np.full(len(parts[0]), run.day))
    return pa.concat_tables(table.select(schema.names).cast(schema) for table in parts)


def _forward(run: RingRun, previous: RingRun) -> Forward | None:
    """Where the ids that have become known stood in the previous list. One that it could not hold is a miss."""
    if run.suspects is None or run.verdicts is None or previous.suspects is None:
        return None
    before, known = previous.stats["known"], _known(run.verdicts)
    places = _places(known, previous.suspects["id"]).drop_null().to_numpy()
    if previous.verdicts is not None:
        newly_known = _places(known, _known(previous.verdicts)).null_count
    else:  # an older release kept only their number, so the list is taken to have only grown
        newly_known = max(run.stats["known"]["given"] - before["given"], len(places))

    def chance(first: int) -> float:
        return newly_known * min(first, before["suspects"]) / max(before["candidates"], 1)

    today = Forecast(
        newly_known=newly_known,
        in_first_100=int((places < 100).sum()),
        in_first_1000=int((places < 1000).sum()),
        chance_in_first_100=chance(100),
        chance_in_first_1000=chance(1000),
    )
    total = Counter({**today, "runs": 1})
    total.update(_total(previous) or {})
    return Forward(**today, total=cast("RunningTotal", dict(total)))


def _total(run: RingRun) -> RunningTotal | None:
    if "known" in run.stats and (forward := run.stats["known"].get("forward")):
        return forward["total"]
    return run.stats["cases"].get("forward_total") if "cases" in run.stats else None


def _known(verdicts: pa.Table) -> pa.ChunkedArray:
    return verdicts["id"].filter(verdicts["known"])


def _places(ids: pa.ChunkedArray, among: pa.ChunkedArray) -> pa.ChunkedArray:
    """Where each id stands among those of another day, which may have had another type; or null."""
    id_type = common_type(ids.type, among.type)
    return pc.index_in(ids.cast(id_type), among.cast(id_type).combine_chunks())
