"""The kinds, how a column's is recognised, and the rule that gives each of its values one spelling."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._screen.kernels import placeholders
from activecomm_spark._screen.kernels.keys import HEX, as_text
from activecomm_spark._screen.kinds.kernels.addresses import hex_addresses, ip_addresses, mail_addresses, urls
from activecomm_spark._screen.kinds.kernels.phones import phone_numbers

NEARLY_ALL = 0.8  # of the distinct values. The rest stay as they are, so a low share does no harm.

# Dates, amounts and account numbers are digits and punctuation too. So phone numbers must also show what they are.
_PHONE_COLUMN = re.compile(r"(?i)phone|mobile|msisdn|whatsapp|(?:^|[^a-z])(?:tel|cell$|fax)")
_WRITTEN_AS_PHONE = r"^\W?\+|\(\d+\)|^(?:1[ .-])?\d{3}[ .-]\d{3}[ .-]\d{4}(?:$|\s*[xe])|^0\d{1,4}(?: \d{2,8}){1,4}$"
_SOME = 0.05


class Kind(Enum):
    """The values are what --kind takes."""

    EMAIL = "email"
    IP = "ip"
    URL = "url"
    HEX = "hex"
    PHONE = "phone"
    EXACT = "exact"


@dataclass(frozen=True)
class Rule:
    """How the values of one column are compared."""

    kind: Kind = Kind.EXACT
    drops_masked: bool = False
    placeholders: str | None = None  # a pattern, for values that show themselves as such only in their usual spelling
    hex_digits: int = 0  # of the longest address
    phone_starts: Mapping[str, str] = field(default_factory=dict)

    @property
    def changes_values(self) -> bool:
        return self.kind is not Kind.EXACT or self.drops_masked

    def apply(self, values: pa.Array) -> pa.Array:
        """From text as bytes to its usual spelling, which is null where it links nobody."""
        if not self.changes_values:
            return values
        encoded = pc.dictionary_encode(values)
        texts = as_text(encoded.dictionary)
        usual = self.parsed(texts)
        is_void = pa.repeat(False, len(texts))
        if self.drops_masked:
            is_void = pc.match_substring_regex(texts, placeholders.MASKED)
        if self.placeholders is not None:
            changed = pc.if_else(pc.not_equal(usual, texts.cast(pa.string())), usual, None)
            is_void = pc.or_(is_void, pc.match_substring_regex(changed, self.placeholders).fill_null(False))
        spelled = pc.coalesce(usual.cast(values.type), encoded.dictionary)
        return pc.if_else(is_void, None, spelled).take(encoded.indices)

    def parsed(self, texts: pa.Array) -> pa.Array:
        """The usual spellings, and null for a text that is not of the kind."""
        match self.kind:
            case Kind.EMAIL:
                return mail_addresses(texts)
            case Kind.IP:
                return ip_addresses(texts)
            case Kind.URL:
                return urls(texts)
            case Kind.HEX:
                return hex_addresses(texts, self.hex_digits)
            case Kind.PHONE:
                return phone_numbers(texts, self.phone_starts)
        return pa.nulls(len(texts), pa.string())


def recognise(name: str, sample: Sequence[str]) -> Kind:
    """From a column's name, and a random sample of its distinct values."""
    texts = pa.array(sample, pa.string())

    def share(is_so: pa.Array) -> float:
        return is_so.true_count / max(len(texts), 1)

    if share(pc.match_substring_regex(texts, HEX)) >= NEARLY_ALL:
        return Kind.HEX
    kinds = [Kind.EMAIL, Kind.IP, Kind.URL]
    if _PHONE_COLUMN.search(name) or share(pc.match_substring_regex(texts, _WRITTEN_AS_PHONE)) >= _SOME:
        kinds.append(Kind.PHONE)
    return next((kind for kind in kinds if share(Rule(kind).parsed(texts).is_valid()) >= NEARLY_ALL), Kind.EXACT)
