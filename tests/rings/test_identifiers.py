"""Rings by shared identifiers, through `find_rings`."""

import math

import igraph
import numpy as np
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
    # 432 actors have a device, and 400 of them meet nobody on it.
    others = math.log(432 / 400)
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


@pytest.fixture(scope="module")
def spelled(spark):
    """300 strangers, some of them near misses of each other, and rings whose members each spell their value anew."""
    rows = [
        [f"u{at}", f"u{at}@example.org", f"+1212555{at:04}", f"10.1.{at // 9}.{at % 9}", f"10.2.{at // 9}.{at % 9}"]
        for at in range(300)
    ]
    rows[0][1], rows[1][1], rows[2][1], rows[3][1] = "a.b@example.org", "ab@example.org", *["k***@gmail.com"] * 2
    for at, mail in enumerate(["a.b+1@gmail.com", "AB@gmail.com", "ab@googlemail.com", "a.b@gmail.com"], 10):
        rows[at][1] = mail
    for at, phone in enumerate(["(415) 555-0142", "+14155550142", "1 415 555 0142"], 20):
        rows[at][2] = phone
    rows[30][3], rows[31][4] = "203.0.113.7:5050", "::ffff:203.0.113.7"
    rows[40][3] = rows[40][4]
    schema = "account string, mail string, phone string, signup_ip string, last_ip string"
    more = "CAST(NULL AS STRING) AS device", "'192.0.2.' || length(account) % 2 AS server_ip"
    return spark.createDataFrame(rows, schema).selectExpr("*", *more)


@pytest.mark.core
def test_spellings_link_and_the_evidence_shows_each_as_written(spelled, tmp_path):
    found = find_rings(spelled, src="account", identifiers=spelled.columns[1:])
    assert {(row.src, row.column, row.dst, row.written) for row in found.edges.collect()} == {
        ("u10", "mail", "ab@gmail.com", "a.b+1@gmail.com"),
        ("u11", "mail", "ab@gmail.com", "AB@gmail.com"),
        ("u12", "mail", "ab@gmail.com", "ab@googlemail.com"),
        ("u13", "mail", "ab@gmail.com", "a.b@gmail.com"),
        ("u20", "phone", "+14155550142", "(415) 555-0142"),
        ("u21", "phone", "+14155550142", "+14155550142"),
        ("u22", "phone", "+14155550142", "1 415 555 0142"),
        ("u30", "signup_ip", "203.0.113.7", "203.0.113.7:5050"),
        ("u31", "last_ip", "203.0.113.7", "::ffff:203.0.113.7"),
    }
    assert [row.column for row in found.items.collect()] == ["mail", "phone", "signup_ip/last_ip"]
    assert found.stats["rows"]["dropped"]["null_end"] == 0
    told = "'phone' as phone numbers (+1", "'signup_ip' and 'last_ip' together as IP", "1 in 'mail', such as 'k***@"
    assert [words for words in (*told, "'device' is empty in every row") if words not in repr(found)] == []

    found.export(tmp_path / "rings.graphml", ring=2)
    graph = igraph.read(str(tmp_path / "rings.graphml"))
    assert sorted(graph.degree()) == [1, 1, 2]
    assert sorted(graph.es["column"]) == ["last_ip", "signup_ip"]


def test_a_kind_can_be_overridden_and_a_value_asked_about_in_any_spelling(spelled):
    asked = {"kinds": {"MAIL": "exact"}, "around": ["415.555.0142", "a.b+2@gmail.com", "u10"]}
    found = find_rings(spelled, src="account", identifiers=["mail", "phone"], **asked)
    assert rings_of(found) == [{"u20", "u21", "u22"}]
    assert [each["fate"] for each in found.stats["rings"]["around"]] == ["ring", "absent", "no ring"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"identifiers": "mail", "kinds": {"mail": "post"}}, "give one of email"),
        ({"identifiers": "mail", "kinds": {"male": "email"}}, "names 'male'"),
        ({"dst": "mail", "kinds": {"mail": "email"}}, "is for a table"),
        ({"identifiers": "device"}, "none of the table's 300 rows has both"),
    ],
)
def test_a_mistaken_kind_and_a_table_without_values_are_refused(spelled, arguments, said):
    with pytest.raises(InputError, match=said):
        find_rings(spelled, src="account", **arguments)


def test_a_farm_of_any_size_is_whole_and_no_chain_runs_through_a_filler(spark):
    """A farm of 1,500 has pairs on cards. A filler is on a third of the rows, and on one member of each of 20 pairs."""
    devices = ["farm" if at < 1500 else "filler" if at < 3500 else f"d{at}" for at in range(6000)]
    cards = [f"c{at // 2}" if at < 200 else f"own{at}" for at in range(6000)]
    for at in range(20):
        cards[1500 + at] = cards[5000 + at] = f"pair{at}"
    rows = spark.createDataFrame(
        list(zip(range(6000), devices, cards, strict=True)), "id int, device string, card string"
    )
    rings = rings_of(find_rings(rows, src="id", identifiers=["device", "card"]))
    pairs = [{1500 + at, 5000 + at} for at in range(20)]
    assert sorted(rings, key=min) == [set(range(1500)), *pairs, set(range(1520, 3500))]


def test_two_values_of_one_weak_column_link_together(spark):
    random = np.random.default_rng(0)
    rows = [(at, f"host{host}") for at in range(3000) for host in random.choice(1500, 2, replace=False)]
    rows += [(at, f"host{host}") for at in range(-6, 0) for host in (7, 8)]
    found = find_rings(spark.createDataFrame(rows, "domain int, host string"), src="domain", identifiers="host")
    assert rings_of(found) == [set(range(-6, 0))]
    assert "Two values of 'host' link where both are shared." in found.stats["rings"]["notes"]
