"""The usual spelling of mail, IP, web and hex addresses. Each function gives null for a text that is none."""

from __future__ import annotations

import ipaddress
import re
from collections.abc import Callable
from urllib.parse import urlsplit, urlunsplit

import pyarrow as pa
import pyarrow.compute as pc

from activecomm_spark._screen.kernels.keys import visible

_NAME = r'[^\s@+<>",;:/]+'
_LABEL = r"[^\s@<>,;:/.]+"
_MAIL = rf"^(?:mailto:|[^<>@]*<)?(?P<name>\+?{_NAME})(?:\+[^\s@<>]*)?@(?P<host>{_LABEL}(?:\.{_LABEL})+)\.?>?$"
_GMAIL = ("gmail.com", "googlemail.com")

_OCTET = "(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
_IPV4 = rf"^(?:\[?::[fF]{{4}}:)?(?P<ip>{_OCTET}(?:\.{_OCTET}){{3}})\]?(?::[0-9]{{1,5}})?$"
_IN_BRACKETS = re.compile(r"\[(.*)\](?::[0-9]{1,5})?")

_DEFAULT_PORTS = {"http": ":80", "https": ":443"}
# Only names that no site uses to pick a page. `ref`, `source`, `s` and `si` are such on some sites and not on others.
_TRACKING = re.compile(
    r"(?i)(?:utm_\w+|fbclid|gclid|gclsrc|gad_source|gbraid|wbraid|dclid|srsltid|msclkid|yclid|twclid|ttclid"
    r"|li_fat_id|igshid|igsh|mibextid|mc_cid|mc_eid|mkt_tok|_ga|_gl|_hsenc|_hsmi|ref_src|__twitter_impression)(?:=|$)"
)

WALLET_DIGITS = 40  # of an address on Ethereum and the chains that follow it


def mail_addresses(texts: pa.Array) -> pa.Array:
    parts = pc.extract_regex(pc.utf8_lower(visible(texts)).cast(pa.string()), _MAIL)
    name, host = parts.flatten()
    at_gmail = pc.is_in(host, pa.array(_GMAIL))
    name = pc.if_else(at_gmail, pc.replace_substring(name, ".", ""), name)
    return pc.binary_join_element_wise(name, pc.if_else(at_gmail, _GMAIL[0], host), "@")


def ip_addresses(texts: pa.Array) -> pa.Array:
    texts = visible(texts).cast(pa.string())
    (version_4,) = pc.extract_regex(texts, _IPV4).flatten()
    return pc.coalesce(version_4, _each_matching(texts, "^[^.]*:[^.]*:", _ipv6))


def urls(texts: pa.Array) -> pa.Array:
    return _each_matching(pc.utf8_trim_whitespace(texts), r"(?i)^(?:https?://|www\.)\S+$", _url)


def hex_addresses(texts: pa.Array, longest: int) -> pa.Array:
    """Filled up with zeros to the `longest` digits that the input has, or to a wallet's if that is enough."""
    (digits,) = pc.extract_regex(pc.utf8_lower(visible(texts)), "^(?:0x)?0*(?P<digits>[0-9a-f]+)$").flatten()
    digits, shorter = digits.cast(pa.string()), min(longest, WALLET_DIGITS)
    is_short = pc.less_equal(pc.utf8_length(digits), shorter)
    padded = pc.if_else(is_short, pc.utf8_lpad(digits, shorter, "0"), pc.utf8_lpad(digits, longest, "0"))
    return pc.binary_join_element_wise("0x", padded, "")


def _each_matching(texts: pa.Array, pattern: str, spell: Callable[[str], str]) -> pa.Array:
    """The pattern spares most other texts from a call of Python."""

    def spelled(text: str) -> str | None:
        try:
            return spell(text)
        except ValueError:
            return None

    matches = pc.match_substring_regex(texts, pattern)
    found = pa.array(map(spelled, texts.filter(matches).to_pylist()), pa.string())
    return pc.replace_with_mask(pa.nulls(len(texts), pa.string()), matches, found)


def _ipv6(text: str) -> str:
    address = ipaddress.IPv6Address(_IN_BRACKETS.sub(r"\1", text))
    return str(address.ipv4_mapped or address)


def _url(text: str) -> str:
    has_scheme = text[0] in "hH"
    scheme, place, path, query, fragment = urlsplit(text if has_scheme else f"//{text}")
    user, at, host = place.rpartition("@")
    if not host:
        raise ValueError(text)
    place = user + at + host.lower().removesuffix(_DEFAULT_PORTS.get(scheme, ""))
    # The rest is not decoded or sorted, since a site may tell any two such spellings apart.
    query = "&".join(part for part in query.split("&") if part and not _TRACKING.match(part))
    return urlunsplit((scheme, place, path or "/", query, fragment)).removeprefix("//")
