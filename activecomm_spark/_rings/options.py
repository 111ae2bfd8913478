"""The settings of a search for rings, checked before any work starts."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from activecomm_spark._errors import check_whole
from activecomm_spark._run.ring_stats import Limit

_EFFECTS = {
    "max_seeds": "weaker rings may remain",
    "max_members": "larger or weaker rings may be left out",
    "max_edges": "the evidence of some rings is cut short",
}


@dataclass(frozen=True)
class RingOptions:
    """The budgets that bound what the driver holds. A run reports each one that it reaches, as a `Limit`."""

    max_seeds: int = 100_000  # from which rings are grown, besides two for each member that they give
    max_members: int = 1_000_000  # of all rings together; the weakest rings are left out, and none is cut short
    max_edges: int = 2_000_000  # rows of evidence, of all rings together

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            check_whole(name, value, 1)

    def as_settings(self) -> dict[str, int]:
        """The keys of run.json's settings, as plain JSON values."""
        return {name: int(value) for name, value in asdict(self).items()}

    def explain(self, reached: set[str], left_out: int, *, counted_all: bool) -> list[Limit]:
        """`left_out` rings were found, but had no room."""
        effects = dict(_EFFECTS)
        if left_out:
            rings = "1 weaker ring was" if left_out == 1 else f"{left_out:,} weaker rings were"
            effects["max_members"] = f"{rings} left out" if counted_all else f"at least {rings} left out"
        settings = self.as_settings().items()
        return [Limit(option=name, value=value, effect=effects[name]) for name, value in settings if name in reached]
