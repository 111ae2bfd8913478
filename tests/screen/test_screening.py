"""Refusals through the public functions: the advice in each gives the right result."""

import re
import shlex
import subprocess
from itertools import combinations, zip_longest

import pyarrow as pa
import pytest

from activecomm_spark import InputError, find_rings, locality_statistic, prepare, read_edges, shared_edges, top_active
from activecomm_spark._read.quoting import shell_word, sql_name, sql_text
from activecomm_spark._spark.driver_tables import to_frame

core = pytest.mark.core
WALLET = "0x" + "aB12" * 10


def frame(spark, **columns):
    return to_frame(spark, pa.table(columns))


def members(found):
    return sorted(row.id for row in found.members.collect())


@pytest.mark.parametrize(
    ("columns", "kind", "first"),
    [
        pytest.param(
            {"it's `$a`": list("abcda"), "user": [*["NULL"] * 3, "a", "b"]}, "placeholder", ("a", 2), marks=core
        ),
        ({"src": ["Ann", "ann ", "z", "z"], "dst": list("abcd")}, "spelling", ("ann", 2)),
        ({"src": ["007", "7.0", "8", "8"], "dst": list("abcd")}, "spelling", ("7", 2)),
        ({"src": list("abc"), "dst": [f"h@x.org; {it}@x.org" for it in "xyz"]}, "several-in-a-cell", ("h@x.org", 3)),
        ({"src": list("abc"), "dst": [f"['h', '{it}']" for it in "xyz"]}, "several-in-a-cell", ("h", 3)),
        ({"src": list("habc"), "dst": ["w", "h|x", "h|y", "h|z"]}, "several-in-a-cell", ("h", 4)),
        ({"src": list("abc"), "dst": [["Tag", "x"], ["tag"], ["TAG"]]}, "spelling", ("tag", 3)),
    ],
)
def test_the_advised_flags_give_the_right_result(spark, columns, kind, first):
    frame(spark, **columns).createOrReplaceTempView("screened")
    with pytest.raises(InputError, match=f"--accept {kind}$") as refusal:
        top_active(read_edges(spark, table="screened", src=1, dst=2), 1, hops=0)
    derive = shlex.split(re.search("pass (--derive .*), or if it is", str(refusal.value))[1])[1::2]
    top = top_active(read_edges(spark, table="screened", src=1, dst=2, derive=derive), 1, hops=0).first()
    assert (top.id, top.locality) == first


@core
def test_text_stays_text_in_sql_and_in_the_shell(spark):
    texts = ['it\'s `a` "$HOME" ${env:HOME}!\\', "a\u00a0b\n", "x'); DROP TABLE t; --", r"'\u0041", "\U000e0001"]
    assert list(spark.range(1).selectExpr(*map(sql_text, texts)).first()) == texts
    names = ["a.b", "it's `x`", "current_date", "user"]
    assert spark.createDataFrame([(1, 2, 3, 4)], names).selectExpr(*map(sql_name, names)).first() == (1, 2, 3, 4)
    words = texts + [sql_text(text) for text in texts]
    echoed = subprocess.run(["sh", "-c", r"printf '%s\0' " + " ".join(map(shell_word, words))], capture_output=True)
    assert echoed.stdout.decode().split("\0")[:-1] == words


def test_twins_in_different_groups_are_found_and_may_be_accepted(spark, tiny_budget):
    edges = frame(spark, src=[*(f"v{at}" for at in range(200)), "V7"], dst=["hub"] * 201)
    with pytest.raises(InputError, match="'V7' and 'v7'"):
        top_active(edges, 1, hops=0)
    assert top_active(edges, 1, hops=0, accept="spelling").first().locality == 201


@core
def test_a_placeholder_links_nobody_and_is_counted(spark):
    devices = [*(f"d{at}" for at in range(200)), *["Unknown"] * 90, *["farm"] * 4]
    rows = frame(spark, account=list(range(1000, 1294)), device=devices)
    found = find_rings(rows, src="account", identifiers="device", known=[1200, 1201, 1290])
    assert members(found) == [1290, 1291, 1292, 1293]
    assert found.stats["two_sided"]["placeholders"] == [{"column": "device", "value": "Unknown", "rows": 90}]
    assert "'Unknown' in 'device' (90 rows)" in repr(found)
    assert not [row for row in found.suspects.collect() if "Unknown" in row.reason]


def test_doubles_too_large_to_be_exact_are_no_identifiers(spark):
    rows = frame(spark, src=[1, 2], sim=[8.901971774816594e18, 8.901955952121828e18])
    with pytest.raises(InputError, match=r"'sim'.*rounded"):
        find_rings(rows, identifiers="sim")


@core
def test_listed_ids_are_found_by_spelling_or_by_name_and_a_near_miss_is_refused(spark):
    ids = [WALLET, "09995", "/wiki/Oslo", "ann", "bob", "cy", "di", "ed"]
    src, dst = zip(*combinations(ids, 2), *((f"n{at}", f"n{at + 1}") for at in range(300)), strict=True)
    names = frame(spark, id=["ann"], name=["example.shop"])
    with prepare(frame(spark, src=src, dst=dst)) as graph:
        found = find_rings(graph, around=[WALLET.lower(), "shop.example", "zed"], names=names)
        outcomes = [(it["id"], it["fate"]) for it in found.stats["rings"]["around"]]
        assert outcomes == [(WALLET, "ring"), ("ann", "ring"), ("zed", "absent")]
        for given, present in (9995, "09995"), ("Bob", "bob"):
            with pytest.raises(InputError, match=f"holds '{given}'.* has '{present}'.*--accept near-misses"):
                find_rings(graph, known=[given, "cy"])
        values = locality_statistic(graph, [WALLET.lower(), WALLET, WALLET[:-1] + "f"]).collect()
    assert {row.id: row.locality for row in values} == {WALLET.lower(): 28, WALLET: 28, WALLET[:-1] + "f": 0}


@core
def test_a_hex_address_is_one_id_with_or_without_its_zeros(spark):
    wallets = [f"0x00{at + 10:x}{'ab' * 18}{at}" for at in range(6)]
    pairs = [(a, "0x" + b[4:].upper()) for a, b in combinations(wallets, 2)] + [
        (f"n{at}", f"n{at + 1}") for at in range(300)
    ]
    edges = frame(spark, src=[a for a, _ in pairs], dst=[b for _, b in pairs], at=[1_700_000_000] * len(pairs))
    names = frame(spark, id=[f"0x{wallets[0][2:]:0>64}"], name=["mixer"])
    found = find_rings(edges, time="at", around="0x" + wallets[1][4:], names=names)
    assert sorted((row.id, row.name) for row in found.members.collect()) == list(zip_longest(wallets, ["mixer"]))
    assert found.edges.count() == 15


def test_hex_actors_and_tracked_links_are_joined_and_base58_is_not(spark):
    actors = [WALLET, "0x00" + WALLET[2:].lower(), "0x" + "cd" * 20, "0x" + "cd" * 20]
    links = [f"https://A.example/{page}" for page in ("1?utm_source=x", "2?fbclid=y", "1", "2?gclid=z")]
    shared = shared_edges(frame(spark, src=actors, dst=links), min_shared=2)
    assert shared.collect() == [(WALLET.lower(), "0x" + "cd" * 20, 2)]
    coins = ["1BoatSLRHtKNngkdXEeobR76b53LETtpyT", "1BoatSLRHtKNngkdXEeobR76b53LETtpyt"]
    assert members(find_rings(frame(spark, src=[1, 2, 3], coin=[*coins, coins[0]]), identifiers="coin")) == [1, 3]


def test_rings_shows_refunds_and_takes_a_missing_amount_for_nothing(spark, tmp_path):
    pairs = list(combinations(range(8), 2))
    amounts = ["(12.50)", "", "-0.25", *["100.10"] * 25]
    lines = [f"{a},{b},{amount}" for (a, b), amount in zip(pairs, amounts, strict=True)]
    (tmp_path / "e.csv").write_text(
        "\n".join(["src,dst,amount", *lines, *(f"{at},{at + 1},1" for at in range(50, 350))])
    )
    edges = read_edges(spark, tmp_path, weight="amount")
    found = find_rings(edges, weight="weight")
    assert [row.weight for row in found.edges.collect()][:4] == [-12.5, 0, -0.25, 100.1]
    assert found.rings.first().internal_weight == pytest.approx(2502.5 - 12.75)
    with pytest.raises(InputError, match="negative"):
        top_active(edges, 1, weight="weight")


def test_arguments_that_would_be_ignored_are_refused(spark):
    rows = frame(spark, src=[1, 2], dst=[2, 3], device=["a", "b"])
    with pytest.raises(InputError, match="leave dst out"):
        find_rings(rows, dst="dst", identifiers="device")
    with prepare(rows, directed=False) as graph, pytest.raises(InputError, match="prepared with directed=False"):
        top_active(graph, 1, directed=True)
    with pytest.raises(InputError, match="is 'everything'; give one of ragged-rows"):
        top_active(rows, 1, accept="everything")


@core
def test_a_session_with_stricter_sql_reads_and_searches_alike(spark, tmp_path, with_setting):
    for key in "ansi.enabled", "ansi.enforceReservedKeywords", "parser.escapedStringLiterals":
        with_setting(f"spark.sql.{key}", "true")
    rows = [(f"fan{at}", f"song{song}", f"1{song}/05/2024 9:00:0{at}") for at in range(6) for song in range(3, 9)]
    rows += [(f"u{at}", f"n{at}", f"20/05/2024 {at % 24}:{at % 59}:07") for at in range(300)]
    lines = (f'{{"user": "{user}", "order": "{item}", "time": "{time}"}}\n' for user, item, time in rows)
    (tmp_path / "e.json").write_text("".join(lines))
    (tmp_path / "e.csv").write_text("user,order,time\n" + "".join(",".join(row) + "\n" for row in rows))
    fans, columns = [f"fan{at}" for at in range(6)], {"src": "user", "dst": "order", "time": "time", "bipartite": True}
    posts = read_edges(spark, tmp_path / "e.csv", **columns)
    assert members(find_rings(posts, time="time", within="60s", min_shared=1, known=fans[:2])) == fans
    assert top_active(posts, 1, time="time", within="60s").first().id == "fan0"
    accounts = read_edges(spark, tmp_path / "e.json", src="user", identifiers="order", time="time")
    assert set(fans) <= set(members(find_rings(accounts, identifiers="order", time="time")))
    graph = read_edges(spark, tmp_path / "e.csv", **columns | {"bipartite": False})
    assert set(fans) <= set(members(find_rings(graph, time="time", known=fans[:2])))
