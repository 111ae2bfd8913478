"""The verdicts on a column's ids, without Spark."""

import random
from collections import Counter
from decimal import Decimal
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pytest
from local_engine import LocalEngine

from activecomm_spark._ambiguity import NOTHING, Accepted
from activecomm_spark._errors import InputError
from activecomm_spark._screen import distinct
from activecomm_spark._screen.checks import IdColumn, Role, screen
from activecomm_spark._screen.distinct import DistinctIds
from activecomm_spark._screen.two_kinds import require_one_kind
from activecomm_spark._spark.engine import bind
from activecomm_spark._spark.messages import Message

HANDLES = [f"user{at}" for at in range(3000)]
TITLES = [f"Page_{at}" for at in range(3000)]


def verdict(cells, role=Role.END, name="who", accept=NOTHING):
    """The kind of refusal, or else the values that become null. It is the same however the ids are partitioned."""
    rows = Counter(cells)
    ids = pa.array(list(rows))
    ids = ids.cast(pa.large_binary()) if ids.type in (pa.string(), pa.binary()) else ids
    outcomes = []
    for count in 1, 5:
        engine = LocalEngine(count)
        some = engine.parallelize([Message(0, distinct._counted(0, ids, np.array(list(rows.values()))))])
        found = DistinctIds(
            engine, engine.shuffle(distinct._merged, count, engine.map(bind(distinct._by_key, count), some))
        )
        try:
            nulls = screen(IdColumn((name,), role), found.surveys()[0], lambda texts: found.like(texts, [0]), accept)  # noqa: B023
            outcomes.append([text for _, (text,) in nulls])
        except InputError as refusal:
            outcomes.append(str(refusal).rpartition("--accept ")[2])
    assert outcomes[0] == outcomes[1]
    return outcomes[0]


@pytest.mark.parametrize(
    "value",
    [
        *["NULL", "(not set)", "unknown_device", "Deleted User", "[deleted]", "N/A", "", "--", "none@none.org"],
        *["999-999-9999", "00000000-0000-0000-0000-000000000000", "02:00:00:00:00:00", "0x" + "0" * 36 + "dead"],
        *["0.0.0.0", "1900-01-01", "d41d8cd98f00b204e9800998ecf8427e"],
    ],
)
def test_an_unmistakable_placeholder_is_null_but_an_end_is_never_dropped_unasked(value):
    cells = [*HANDLES, value, value]
    assert verdict(cells, Role.IDENTIFIER) == verdict(cells, Role.ITEM) == [value]
    assert verdict(cells) == "placeholder"
    assert verdict(cells, Role.ITEM, accept=Accepted.of("placeholder")) == []


@pytest.mark.parametrize("value", ["Ghost", "default", "127.0.0.1", "test@example.org"])
def test_a_plausible_id_is_refused_only_where_it_is_the_busiest(value):
    assert verdict([*TITLES, *["Page_1"] * 9, *[value] * 3]) == []
    assert verdict([*TITLES, *[value] * 3]) == verdict([*TITLES, *[value] * 3], Role.ITEM) == "placeholder"
    assert verdict([*TITLES, *[value] * 3], Role.IDENTIFIER) == [value]


@pytest.mark.parametrize("spell", [int, str])
def test_a_number_is_a_placeholder_only_outside_the_numbering(spell):
    def of(numbers, *role, **name):
        return verdict([spell(number) for number in numbers], *role, **name)

    assert of([0] * 50 + list(range(1, 1001))) == of([0] * 50 + list(range(1, 1001)), Role.IDENTIFIER) == []
    assert of([0, 0, *range(50_000, 50_100)]) == of([-1, -1, *range(100)]) == "placeholder"
    assert of([0, 0, *range(500, 10**6, 5000)], Role.IDENTIFIER) == ["0"]
    assert of([999_999_999] * 2 + list(range(100)), Role.ITEM) == ["999999999"]
    assert of([0] * 30 + list(range(1, 60)) * 2, name="parent_id") == "placeholder"


@pytest.mark.parametrize(
    "cells",
    [
        ["NAN", "NAN", "AKL", "SYD"],
        ["Nancy", "nullable", "Paris, Texas", "New York", "York", "auth0|17", "#anonymous", "#unknown", "日本na"] * 2,
        ["Mozilla/5.0 (X11; Linux)", "Mozilla/5.0 (Macintosh; Intel)", "415 555 0142", "4111 1111 1111 1111"],
        ["http://a.org/x,y", "http://a.org/?u=1,http://b.org/", "http://b.org/"],
        ["000", "000", "001", "002"],
        [1791234567890120000 + 7 * at for at in range(2000)],
        [*TITLES, "Red_Dwarf", "Red_dwarf", *["Page_1"] * 9],
        [b"\xff", b"\xfe", b"b"],
        [Decimal(10**37 + 1), Decimal(3)],
    ],
)
def test_ordinary_ids_pass(cells):
    assert verdict(cells) == []


@pytest.mark.parametrize(
    ("odd", "kind"),
    [
        (["User7"], "spelling"),
        (["user7 "], "spelling"),
        (["user7."], "spelling"),
        (["\u200buser7"], "spelling"),
        (["ｕｓｅｒ7"], "spelling"),
        (["Việt", normalize("NFD", "Việt")], "spelling"),
        (["007", "7"], "spelling"),
        (["7.0", "7"], "spelling"),
        (["a@x.org;b@x.org"], "several-in-a-cell"),
        (["http://x.org http://y.org"], "several-in-a-cell"),
        (["['x', 'y']"], "several-in-a-cell"),
        ([f"user{at}|other{at}" for at in range(9)], "several-in-a-cell"),
        ([f"user{at} user{at + 1}" for at in range(9)], "several-in-a-cell"),
        (["4.11111E+15"], "rounded-ids"),
        (["8.901971774816594E18"], "rounded-ids"),
        ([str(4111111111111000 + 10 * at) for at in range(9)], "rounded-ids"),
    ],
)
def test_one_odd_id_among_thousands_is_refused_until_accepted(odd, kind):
    assert verdict([*HANDLES, *odd]) == kind
    assert verdict([*HANDLES, *odd], accept=Accepted.of(kind)) == []


def test_in_mixed_case_twins_are_refused_if_they_are_many_or_busy_or_addresses():
    assert verdict([*TITLES, *(title.upper() for title in TITLES[:30]), *["Page_99"] * 9]) == "spelling"
    assert verdict([*TITLES, *["Ann", "ANN"] * 4, *["Page_1"] * 9]) == "spelling"
    assert verdict([*TITLES, "Ann@x.org", "ann@x.org", *["Page_1"] * 9]) == "spelling"


def test_long_integers_that_end_in_zeros_were_rounded():
    assert verdict([1791234567890120000 + 10**4 * at for at in range(9)]) == "rounded-ids"


def test_two_numberings_are_told_from_one():
    def is_refused(pairs, src, dst, were_named=False):
        sample = pa.table(list(zip(*pairs, strict=True)), ["src", "dst"])
        try:
            require_one_kind(sample, src, dst, NOTHING, were_named=were_named)
        except InputError:
            return True
        return False

    draw = random.Random(0).randrange
    bids, loans = ([(draw(300), draw(most)) for _ in range(2000)] for most in (120, 300))
    for names in ("bidder", "tender"), ("column_1", "column_2"):
        assert is_refused(bids, *names, were_named=True)
        assert not is_refused(loans, *names, were_named=True)
        assert not is_refused(bids + [(b, a) for a, b in bids if a < 120], *names)
        assert not is_refused([(a, b + 1000) for a, b in bids], *names)
    assert is_refused(loans, "bidder", "tender")
    assert is_refused([(1, 1), (1, 2), (2, 1)], "userId", "movieId")
    assert not is_refused(loans, "user_id", "friend_id")
