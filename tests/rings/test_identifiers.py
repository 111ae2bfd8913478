"""Rings by shared identifiers, through `find_rings`."""

import math

import pytest

from activecomm_spark import InputError, find_rings

SCHEMA = "account string, device long, ip string, cards array<string>, birthday int, postcode int"
COLUMNS = ["device", "ip", "cards", "birthday", "postcode"]
FARM, CHAIN, TWINS, PAIR = (
    {f"{name}{at}" for at in range(size)} for name, size in (("farm", 30), ("chain", 5), ("twin", 6), ("pair", 2))
)


def accounts():
    """400 strangers, of whom 60 share a gateway and 10 a placeholder, and none both birthday and postcode."""
    rows = [
        (
            f"u{at}",
            at,
            "0.0.0.0" if 60 <= at < 70 else "10.0.0.1" if at < 60 else str(at),
            [f"c{at}"],
            at % 80,
            at // 20,
        )
        for at in range(400)
    ]
    rows += [(name, 1000, None, [], None, None) for name in FARM]
    rows += [(name, None, None, None, 3, 19_999) for name in sorted(TWINS)]
    rows += [(name, None, "home", None, None, None) for name in PAIR] * 2
    return [
        *rows,
        ("chain0", 2000, None, ["x"], 5, None),
        ("chain1", 2000, None, None, None, None),
        ("chain1", None, "proxy", None, None, None),
        ("chain2", None, "proxy", ["y", "z"], None, None),
        ("chain3", None, None, ["z"], None, None),
        ("chain4", None, None, ["x"], None, None),
        ("apart", None, "2000", None, None, None),  # equal values in two columns are different things
        (None, 1000, None, None, None, None),
    ]


def rings_of(found):
    members = found.members.collect()
    return [{row.id for row in members if row.ring == ring} for ring in sorted({row.ring for row in members})]


@pytest.fixture(scope="module")
def rows(spark):
    return spark.createDataFrame(accounts(), SCHEMA)


@pytest.fixture(scope="module")
def found(rows):
    return find_rings(rows, src="account", identifiers=COLUMNS, max_actors=50)


@pytest.mark.core
def test_rare_values_chain_and_weak_ones_link_only_together(found):
    rings = rings_of(found)
    assert (rings[0], rings[-1]) == (FARM, PAIR)
    assert sorted(rings[1:-1], key=len) == [CHAIN, TWINS]


@pytest.mark.core
def test_the_evidence_says_which_column_and_value_links_whom(found):
    evidence = {(row.column, row.dst, row.src) for row in found.edges.collect() if row.src not in FARM}
    chain = {("device", "2000"): (0, 1), ("ip", "proxy"): (1, 2), ("cards", "z"): (2, 3), ("cards", "x"): (0, 4)}
    expected = {(*value, f"chain{at}") for value, ends in chain.items() for at in ends}
    expected |= {(*value, name) for value in (("birthday", "3"), ("postcode", "19999")) for name in TWINS}
    assert evidence == expected | {("ip", "home", name) for name in PAIR}


def test_the_score_adds_up_how_rarely_the_column_is_shared(found):
    # 432 actors have a device. The farm's 30 count five others each, and two of the chain one.
    others = (30 * 5 + 2) / (432 + 50)
    assert found.rings.first().score == pytest.approx(29 * math.log(1 / others))


def test_nothing_is_set_aside_in_silence(found):
    assert found.stats["two_sided"]["left_out"]["largest"] == [{"column": "ip", "item": "10.0.0.1", "actors": 60}]
    assert {"column": "ip", "value": "0.0.0.0", "rows": 10} in found.stats["two_sided"]["placeholders"]
    weak = [note.split()[0] for note in found.stats["rings"]["notes"] if "is weak" in note]
    assert weak == ["'birthday'", "'postcode'"]


def test_many_gateways_make_no_hairball_and_the_best_whole_rings_are_kept(spark, with_setting):
    """Twenty gateways of 40 accounts, each joined to the next by a pair on one device, all in one item column."""
    with_setting("spark.sql.shuffle.partitions", "3")
    rows = [(at, f"own{at}") for at in range(6000)] + [(at, f"gateway{at // 40}") for at in range(800)]
    rows += [(at + step, f"device{at}") for at in range(39, 799, 40) for step in (0, 1)]
    table = spark.createDataFrame(rows, "src int, dst string").repartition(3)
    found = find_rings(table, bipartite=True, min_shared=1, max_members=797)

    pairs = [{at, at + 1} for at in range(39, 799, 40)]
    gateways = [set(range(at, at + 40)).difference(*pairs) for at in range(0, 800, 40)]
    assert rings_of(found) == sorted(gateways, key=len, reverse=True) + pairs[:-2]
    assert "20 of them" in found.stats["rings"]["notes"][0]
    assert [limit["option"] for limit in found.stats["rings"]["limits"]] == ["max_members"]


def test_a_weak_column_alone_gives_no_ring_and_says_why(rows):
    found = find_rings(rows, src="account", identifiers=["birthday"])
    assert rings_of(found) == []
    assert "'birthday' are shared too widely" in found.stats["rings"]["why_none"]


def test_a_column_of_nulls_is_refused(rows):
    with pytest.raises(InputError, match="'phone' is null or empty in every row"):
        find_rings(rows.selectExpr("*", "CAST(NULL AS STRING) AS phone"), src="account", identifiers=["ip", "phone"])
