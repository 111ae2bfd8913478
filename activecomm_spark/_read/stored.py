"""An opened input, whatever its form. Edges, lists of ids and tables of names are all read through this."""

from collections.abc import Collection
from typing import Any, NamedTuple, Protocol

from pyspark.sql import DataFrame

from activecomm_spark._read.profiles import Profile


class Uses(NamedTuple):
    """The positions of the columns that are read, by what they are to hold. Text is checked and typed by these."""

    ids: Collection[tuple[int, ...]] = ()  # the columns of one tuple get one type
    values: Collection[int] = ()  # items and identifiers, among which a placeholder may stand
    weights: Collection[int] = ()
    texts: Collection[int] = ()
    # For the user's SQL:
    codes: Collection[int] = ()  # integers if all are plainly so, and else text
    numbers: Collection[int] = ()  # unless they are words or codes

    def below(self, width: int) -> "Uses":
        """Without the columns that follow the file's own: the keys of its partitions, and derived ones."""
        ids = [own for alike in self.ids if (own := tuple(at for at in alike if at < width))]
        return Uses(ids, *([at for at in columns if at < width] for columns in self[1:]))

    @property
    def columns(self) -> set[int]:
        return set().union(*self.ids, self.values, self.weights, self.texts, self.codes, self.numbers)


class Rows(NamedTuple):
    frame: DataFrame  # with every column under its name, though those not in use may be null
    stats: dict[str, Any]  # for run.json
    malformed: int = 0  # rows skipped


class Stored(Protocol):
    format: str
    names: list[str]  # of the columns

    def profiles(self) -> list[Profile]:
        """Of the first rows."""

    def rows(self, uses: Uses) -> Rows:
        """All rows, once those columns, and any that the user's SQL names, have been checked."""
