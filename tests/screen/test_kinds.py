"""Kinds and their spellings, without Spark."""

import numpy as np
import phonenumbers
import pyarrow as pa
import pytest

from activecomm_spark._screen.kernels.placeholders import ANY
from activecomm_spark._screen.kinds.dialling import settle_dialling
from activecomm_spark._screen.kinds.kernels.phones import added_heads, count_heads
from activecomm_spark._screen.kinds.kernels.rules import Kind, Rule, recognise

WALLET = "00ab" + "cd" * 18
AMERICANS = [f"+1415555{at:04}" for at in range(40)]
BRITONS = [f"+44207946{at:04}" for at in range(40)]


def spelled(rule, *texts):
    return [it if it is None else it.decode() for it in rule.apply(pa.array(texts, pa.binary())).to_pylist()]


def phones(*texts):
    """Their spellings, as one column."""
    halves = (count_heads(pa.array(half, pa.string())) for half in (texts[::2], texts[1::2]))
    return spelled(Rule(Kind.PHONE, phone_starts=settle_dialling(added_heads(halves)).starts), *texts)


@pytest.mark.parametrize(
    ("kind", "usual", "others"),
    [
        (
            Kind.EMAIL,
            "ab@gmail.com",
            ["a.b+1@gmail.com", "A.B@GoogleMail.com", " ab+x+y@gmail.com.", "ab\u200b@gmail.com"],
        ),
        (Kind.EMAIL, "a.b@example.org", ["A.B+shop@Example.ORG", "mailto:a.b@example.org", "A B <a.b@example.org>"]),
        (
            Kind.IP,
            "203.0.113.7",
            ["203.0.113.7:443", "::ffff:203.0.113.7", "[::FFFF:203.0.113.7]:80", "::ffff:cb00:7107"],
        ),
        (Kind.IP, "2001:db8::1", ["2001:0DB8:0:0:0:0:0:0001", "[2001:db8::1]:8080", "2001:db8:0::1 "]),
        (Kind.URL, "https://a.example/P?id=1", ["HTTPS://A.Example:443/P?utm_source=x&id=1&fbclid=Iw1"]),
        (Kind.URL, "http://a.example/", ["http://A.example", "http://a.example/?gclid=1", "http://a.example:80?"]),
        (Kind.URL, "www.a.example/p", ["WWW.A.example/p?utm_medium=y"]),
        (Kind.HEX, f"0x{WALLET}", [f"0X{WALLET.upper()}", f"0x{WALLET[2:]}", f"0x{WALLET:0>64}", WALLET]),
    ],
)
def test_spellings_of_one_thing_become_one(kind, usual, others):
    assert set(spelled(Rule(kind, hex_digits=64), usual, *others)) == {usual}


@pytest.mark.parametrize(
    ("kind", "different"),
    [
        (Kind.EMAIL, ["a.b@example.org", "ab@example.org", "a-b@example.org", "ab@example.com", "ab@mail.gmail.com"]),
        (Kind.EMAIL, ["+1415@sms.example", "+1416@sms.example", "a_b@gmail.com", "ab@gmail.com"]),
        (
            Kind.IP,
            ["2001:db8::1", "2001:db8::2", "2001:db8::1:80", "2001:db8:1::", "10.0.0.1", "010.0.0.1", "::10.0.0.1"],
        ),
        (
            Kind.URL,
            [f"https://a.example/{rest}" for rest in ("p", "P", "p?id=1", "p?id=2", "p?ref=1", "p#/x", "p?gclids=1")],
        ),
        (
            Kind.URL,
            ["https://a.example/", "https://a.example:8443/", "https://a.example:4443/", "http://a.example:443/"],
        ),
        (Kind.HEX, [f"0x{WALLET}", f"0x{WALLET}00", f"0x1{WALLET}"]),
        (Kind.EXACT, ["1BoatSLRHtKNngkdXEeobR76b53LETtpyT", "1BoatSLRHtKNngkdXEeobR76b53LETtpyt"]),
    ],
)
def test_near_misses_stay_apart(kind, different):
    assert len(set(spelled(Rule(kind, hex_digits=64), *different))) == len(different)


@pytest.mark.parametrize("kind", Kind)
def test_what_does_not_parse_stays_as_it_is(kind):
    values = pa.array([b"Call Me", b"x@", b"http://[", b"1:2:Z", b"\xff@", None, b"12-z"], pa.binary())
    assert Rule(kind, hex_digits=40).apply(values).equals(values)


def test_the_other_numbers_settle_the_country_code():
    written = ["(415) 555-0142", "415.555.0142", "1-415-555-0142", "+1 415 555 0142", "001 415 5550142", "4155550142.0"]
    assert set(phones(*written, *AMERICANS)[: len(written)]) == {"+14155550142"}
    written = ["020 7946 0958", "+44 (0)20 7946 0958", "0044 20 7946 0958", "442079460958", "tel:+44-20-7946-0958"]
    assert set(phones(*written, *BRITONS)[: len(written)]) == {"+442079460958"}


def test_among_two_countries_a_number_is_settled_only_if_it_fits_one():
    written = "(415) 555-0142", "020 7946 0958", "207 946 0958"
    assert phones(*written, *AMERICANS, *BRITONS)[:3] == ["+14155550142", "+442079460958", "2079460958"]


def test_nothing_settles_the_code_where_only_foreigners_give_one():
    at_home = [f"(415) 555-{at:04}" for at in range(40)]
    assert phones(*at_home, "+444155550001", *BRITONS)[:2] == ["4155550000", "4155550001"]


def test_other_countries_extensions_and_local_numbers_stay_apart():
    different = ["+14155550142", "+44 415 555 0142", "415-555-0142 x12", "415-555-0142 ext. 13", "555-0142"]
    assert len(set(phones(*different, *AMERICANS)[:5])) == 5


@pytest.mark.parametrize("region", ["US", "GB", "DE", "FR", "IT", "IN", "BR", "RU", "NG", "JP", "AE", "CN", "AU", "MX"])
def test_a_rule_for_each_head_gives_what_the_library_gives_for_each_number(region):
    example = phonenumbers.example_number_for_type(region, phonenumbers.PhoneNumberType.MOBILE)
    stem = phonenumbers.format_number(example, phonenumbers.PhoneNumberFormat.E164)[:-4]
    numbers = [f"{stem}{end:04}" for end in np.random.default_rng(0).integers(0, 10_000, 90)]
    forms = phonenumbers.PhoneNumberFormat.NATIONAL, phonenumbers.PhoneNumberFormat.INTERNATIONAL
    written = [phonenumbers.format_number(phonenumbers.parse(it), forms[at % 3 == 0]) for at, it in enumerate(numbers)]
    assert phones(*written) == numbers


@pytest.mark.parametrize(
    "masked",
    [
        *("**** 1234", "************1234", "411111******1111", "XXXX-XXXX-XXXX-1234", "Visa xxxx1234", "•••• 1234"),
        *("k***@gmail.com", "k*m@gmail.com", "xxx-xx-1234", "(415) 555-XXXX", "203.0.113.x", "203.0.*.*"),
        *("0x12ab...cd34", "Visa ending in 1234", "J*** S***"),
    ],
)
def test_a_masked_value_is_null(masked):
    assert spelled(Rule(drops_masked=True), masked) == [None]


def test_a_value_that_only_has_an_x_or_a_star_is_kept():
    plain = [
        "0x1234",
        "xx_fan",
        "maxx1234",
        "xxx@gmail.com",
        "415-555-0142 x12",
        "aXXXXb12",
        "*228",
        "https://a.example/*/@b",
    ]
    assert spelled(Rule(drops_masked=True), *plain) == plain


def test_a_placeholder_is_null_in_any_spelling():
    assert spelled(Rule(Kind.IP, placeholders=ANY), "0:0:0:0:0:0:0:1", "10.0.0.1:80") == [None, "10.0.0.1"]


@pytest.mark.parametrize(
    ("name", "pattern", "kind"),
    [
        ("contact", "u{}@example.org", Kind.EMAIL),
        ("from", "10.0.0.{}:80", Kind.IP),
        ("from", "2001:db8::{}", Kind.IP),
        ("link", "https://u@a.example/{}", Kind.URL),
        ("wallet", "0x{:040x}", Kind.HEX),
        ("contact", "(415) 555-{:04}", Kind.PHONE),
        ("contact", "020 7946 {:04}", Kind.PHONE),
        ("Mobile", "415555{:04}", Kind.PHONE),
        ("account", "415555{:04}", Kind.EXACT),
        ("hotel", "415555{:04}", Kind.EXACT),
        ("ssn", "123-45-{:04}", Kind.EXACT),
        ("born", "19{:02}-01-02", Kind.EXACT),
        ("card", "4111 1111 1111 {:04}", Kind.EXACT),
        ("phone_model", "A{}", Kind.EXACT),
        ("mac", "00:1a:2b:3c:4d:{:02x}", Kind.EXACT),
        ("hash", "{:032x}", Kind.EXACT),
    ],
)
def test_a_kind_is_recognised_from_nearly_all_values(name, pattern, kind):
    assert recognise(name, [*map(pattern.format, range(40)), "ask the clerk"]) is kind


def test_a_mixture_and_an_empty_column_have_no_kind():
    assert recognise("contact", [*AMERICANS, *map("u{}@example.org".format, range(40))]) is Kind.EXACT
    assert recognise("phone", []) is Kind.EXACT
