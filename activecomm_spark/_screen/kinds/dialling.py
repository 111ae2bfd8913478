"""Which country a number without a country code is from, as far as the other numbers settle it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import phonenumbers
from phonenumbers import PhoneNumber

from activecomm_spark._screen.kinds.kernels.phones import HEAD_DIGITS, NATIONAL, NumberHead

_LEAST_SHARE = 0.05  # of the international numbers: a country with fewer has visitors here, and is no one's default


class Dialling(NamedTuple):
    starts: dict[str, str]  # see `phone_numbers`
    country_codes: list[int]  # that were given to numbers without one


def settle_dialling(found: Sequence[NumberHead]) -> Dialling:
    read = {head: number for head in found if (number := _possible(head.example, None))}
    countries: Counter[int] = Counter()
    for head, number in read.items():
        countries[number.country_code or 0] += head.numbers
    codes = [code for code, count in countries.items() if count >= _LEAST_SHARE * countries.total()]
    regions = [phonenumbers.region_code_for_country_code(code) for code in codes]

    national = [head for head in found if head.example.startswith(NATIONAL)]
    readings = {head: _readings(head.example.removeprefix(NATIONAL), regions) for head in national}
    models = {head: [number] for head, number in read.items() if number.country_code in codes}
    # Where only foreigners give a country code, the other numbers do not look like theirs.
    if 2 * _valid_share(readings) < _valid_share(models):
        readings = {}
    settled = {head: numbers[0] for head, numbers in readings.items() if len(numbers) == 1}

    starts = {}
    for head, number in (read | settled).items():
        whole = phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)
        if whole.endswith(rest := head.example[1 + HEAD_DIGITS :]):
            starts[head.name] = whole.removesuffix(rest)
    return Dialling(starts, sorted(set(codes).intersection(number.country_code for number in settled.values())))


def _possible(text: str, region: str | None) -> PhoneNumber | None:
    """The number, if it has the length of a whole one when it is dialled there."""
    try:
        number = phonenumbers.parse(text, region)
    except phonenumbers.NumberParseException:
        return None
    is_whole = phonenumbers.is_possible_number_with_reason(number) == phonenumbers.ValidationResult.IS_POSSIBLE
    return number if is_whole else None


def _readings(digits: str, regions: Iterable[str]) -> list[PhoneNumber]:
    """What the digits may be. Among several, those count that a numbering plan has room for."""
    possible = list({str(it): it for region in regions if (it := _possible(digits, region))}.values())
    return list(filter(phonenumbers.is_valid_number, possible)) or possible


def _valid_share(readings: dict[NumberHead, list[PhoneNumber]]) -> float:
    valid = sum(head.numbers for head, numbers in readings.items() if any(map(phonenumbers.is_valid_number, numbers)))
    return valid / max(sum(head.numbers for head in readings), 1)
