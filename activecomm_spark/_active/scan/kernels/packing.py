"""An id and a period as one id, and back. Packed ids are one to one with the pairs, so no two vertices merge."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

PERIOD_DIGITS = 9


@dataclass(frozen=True)
class Packing:
    """Integers that leave room become `period * id_range + id - least_id`. Any other id is text after the period's."""

    id_type: pa.DataType
    least_id: int | None = None
    id_range: int = 0

    @classmethod
    def fit(cls, id_type: pa.DataType, periods: int, least_id: int | None, greatest_id: int | None) -> Packing:
        if least_id is None or greatest_id is None or (id_range := greatest_id - least_id + 1) * periods >= 2**63:
            return cls(id_type)
        return cls(id_type, least_id, id_range)

    def unpack(self, packed: pa.Array) -> tuple[pa.Array, np.ndarray]:
        """-> the ids, in a type that sorts as they do, and the periods."""
        if self.least_id is not None:
            periods, ids = np.divmod(packed.to_numpy(), self.id_range)
            return pa.array(ids + self.least_id), periods
        periods = pc.binary_slice(packed, 0, PERIOD_DIGITS).cast(pa.large_string()).cast(pa.int64()).to_numpy()
        ids = pc.binary_replace_slice(packed, 0, PERIOD_DIGITS, b"")
        is_text = pa.types.is_string(self.id_type)
        return ids if is_text else ids.cast(pa.large_string()).cast(self.id_type), periods
