"""Accounts whose rings spell each shared value differently, beside near misses that must link nobody."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

_AREAS = (212, 303, 415, 617, 702, 808)


def _phone(number: int, spelling: int) -> str:
    area, exchange, line = _AREAS[number % 6], 200 + number // 60_000, f"{number // 6 % 10_000:04}"
    forms = "+1{}{}{}", "({}) {}-{}", "{}-{}-{}", "1 {} {} {}", "{}.{}.{}", "001 {} {}{}", "+1 ({}) {} {}", "{}{}{}"
    return forms[spelling].format(area, exchange, line)


def _mail(number: int, spelling: int) -> str:
    forms = "ab{}", "a.b{}", "AB{}", "ab{}+1", "a.b.{}+shop", "Ab.{}", "ab{}+2", "a.B{}+x"
    return forms[spelling].format(number) + ("@gmail.com" if spelling < 7 else "@googlemail.com")


def _ip(number: int, spelling: int) -> str:
    forms = "{}", "{}:80", "::ffff:{}", "[::ffff:{}]:443", "{}:50123", "::FFFF:{}", "0:0:0:0:0:ffff:{}", "{}:8"
    return forms[spelling].format(f"10.{number >> 16}.{number >> 8 & 255}.{number & 255}")


def _url(number: int, spelling: int) -> str:
    host = ("shop.example", "Shop.Example", "shop.example:443", "SHOP.EXAMPLE")[spelling % 4]
    return f"https://{host}/p?id={number}" + ("", f"&utm_source=s{spelling}", f"&fbclid=Iw{spelling}")[spelling % 3]


def _hex(number: int, spelling: int) -> str:
    digits = f"{0xABCDEF * (number + 1):030x}ffab"
    return "0x" + "0" * (spelling // 2 * 2) + (digits.upper() if spelling % 2 else digits)


SPELLERS: dict[str, Callable[[int, int], str]] = {"phone": _phone, "mail": _mail, "ip": _ip, "page": _url, "key": _hex}
SPELLINGS = 8
_NEAR_MISSES = {
    "phone": ("+1 303 999 {:04}", "+44 303 999 {:04}"),
    "mail": ("c.d{}@example.org", "cd{}@example.org"),
    "ip": ("2001:db8:{:x}::1", "2001:db8:{:x}::2"),
    "page": ("https://shop.example/q{}?page=1", "https://shop.example/q{}?page=2"),
    "key": ("0x{:030x}abcdef", "0x{:030x}abcdef00"),
    "coin": ("1BoatSLRHtKNngkdXEeobR76b53L{:o}", "1BoatSLRHtKNngkdXEeobR76b53l{:o}"),
}


def spelled_accounts(accounts: int, seed: int) -> tuple[pd.DataFrame, list[set[int]]]:
    """Four rings of 3 to 8 for each kind, and twenty pairs of near misses for each column."""
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            name: [spell(number, spelling) for number, spelling in enumerate(random.integers(SPELLINGS, size=accounts))]
            for name, spell in SPELLERS.items()
        }
    )
    table["coin"] = [f"3J98t1WpEZ73CNmQviecrnyiWrnq{number:o}" for number in range(accounts)]
    unused, rings = iter(random.permutation(accounts).tolist()), []
    for name, spell in [*SPELLERS.items()] * 4:
        members = [next(unused) for _ in range(random.integers(3, SPELLINGS + 1))]
        table.loc[members, name] = [spell(members[0], it) for it in random.permutation(SPELLINGS)[: len(members)]]
        rings.append(set(members))
    for name, forms in _NEAR_MISSES.items():
        for number in range(1, 21):
            table.loc[[next(unused), next(unused)], name] = [form.format(number) for form in forms]
    table["coin"] = table["coin"].str.replace("0", "z")  # which Base58 lacks
    return table.reset_index(names="account"), rings
