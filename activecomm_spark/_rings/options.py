"""The settings of a search for rings, checked before any work starts."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from numbers import Integral

from activecomm_spark._errors import InputError


@dataclass(frozen=True)
class RingOptions:
    """The budgets that bound what the driver holds. A run reports each one that it reaches, as a `Limit`."""

    max_seeds: int = 100_000  # vertices from which rings are grown
    max_members: int = 1_000_000  # of all rings together; the weakest rings are left out, and none is cut short
    max_edges: int = 2_000_000  # rows of evidence, of all rings together

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if isinstance(value, bool) or not isinstance(value, Integral) or value < 1:
                raise InputError(f"{name} is {value!r}; give a whole number from 1")

    def as_settings(self) -> dict[str, int]:
        """The keys of run.json's settings, as plain JSON values."""
        return {name: int(value) for name, value in asdict(self).items()}
