"""The known ids, and the settings for ranking by them."""

from __future__ import annotations

from dataclasses import asdict, dataclass

import pyarrow as pa

from activecomm_spark._errors import check_whole


@dataclass(frozen=True)
class KnownOptions:
    max_suspects: int = 100_000  # rows of the list, which the driver holds
    seed: int = 0  # deals the folds and draws the sample

    def __post_init__(self) -> None:
        check_whole("max_suspects", self.max_suspects, 1)
        check_whole("seed", self.seed, 0, 2**32 - 1)

    def as_settings(self) -> dict[str, int]:
        """The keys of run.json's settings, as plain JSON values."""
        return {name: int(value) for name, value in asdict(self).items()}


@dataclass(frozen=True)
class Known:
    given: int  # how many distinct ids
    ids: pa.Array  # those of them that the input's type can hold
    unfit: list[str]  # a few of the others
    options: KnownOptions
    names: pa.Array | None = None  # of `ids`
    cleared: pa.Array | None = None  # none of which is known
