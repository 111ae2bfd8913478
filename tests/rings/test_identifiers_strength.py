"""Which columns and values link, judged without Spark."""

import itertools

import numpy as np
import pytest

from activecomm_spark._rings.sources.identifiers.kernels.strength import (
    ValueSizes,
    columns_to_combine,
    least_beyond_chance,
    strong_columns,
)

RANDOM = np.random.default_rng(0)


def spread(values, actors=None):
    """Of a column with a value for each actor."""
    sizes, counts = np.unique(np.unique(values, return_counts=True)[1], return_counts=True)
    return ValueSizes(sizes, counts, actors or len(values))


def drawn(actors, kinds):
    return RANDOM.integers(0, kinds, actors)


def with_farms(strangers, *sizes):
    return np.append(np.arange(strangers), -1 - np.repeat(np.arange(len(sizes)), sizes))


@pytest.mark.parametrize("actors", [200, 5000, 150_000])
def test_a_device_is_strong_and_a_birthday_or_postcode_is_weak(actors):
    kinds = {"device": 12 * actors, "birthday": actors // 4, "postcode": actors // 20}
    assert list(strong_columns({name: spread(drawn(actors, count)) for name, count in kinds.items()})) == ["device"]


@pytest.mark.parametrize(("strangers", "farms"), [(0, [3, 2]), (200, [20]), (5000, [600]), (9000, [12] * 100)])
def test_chains_run_through_a_few_farms(strangers, farms):
    assert strong_columns({"device": spread(with_farms(strangers, *farms))})["device"].most >= max(farms)


@pytest.mark.parametrize(
    ("strangers", "farms"), [(150, [10] * 6), (92, [50, 5, 3]), (4300, [1001]), (1000, [9000]), (5000, [40] * 150)]
)
def test_farms_of_any_size_leave_their_column_strong_and_do_not_chain(strangers, farms):
    assert strong_columns({"device": spread(with_farms(strangers, *farms))})["device"].most < max(farms)


@pytest.mark.parametrize(("strangers", "values"), [(0, [300]), (8, [90, 2]), (60, [50_000, 49_000]), (0, [7] * 12)])
def test_a_constant_a_country_a_sex_and_a_month_are_weak(strangers, values):
    assert not strong_columns({"column": spread(with_farms(strangers, *values))})


def test_a_farm_keeps_its_score_as_it_outgrows_the_chains():
    columns = {size: strong_columns({"device": spread(with_farms(9000, size, 2))})["device"] for size in (1000, 1001)}
    assert columns[1001].worth(1001) * 1000 == pytest.approx(columns[1000].worth(1000) * 999, rel=0.01)


def test_a_column_that_few_fill_is_judged_on_those_few():
    assert not strong_columns({"postcode": spread(drawn(2000, 100), actors=1_000_000)})


def test_columns_that_together_would_percolate_do_not_all_link():
    # At 0.8 others each, an actor reached by one of two leads on to 0.8, and by one of three to 1.6.
    columns = {number: spread(drawn(40_000, 50_000)) for number in range(3)}
    assert len(strong_columns(columns)) == 2


def test_many_large_values_do_not_chain_and_are_worth_less():
    gateways = spread(with_farms(90_000, *[3] * 500, *range(200, 230)))
    ip = strong_columns({"ip": gateways, "device": spread(drawn(98_000, 1_000_000))})["ip"]
    assert 3 <= ip.most < 229
    assert ip.worth(229) < ip.worth(3) == pytest.approx(-np.log(ip.others))


@pytest.mark.parametrize(("planted", "least"), [(0, None), (6, 6)])
def test_two_weak_values_link_only_more_actors_than_chance_brings_together(planted, least):
    birthday, postcode = drawn(100_000, 25_000), drawn(100_000, 5000)
    birthday[:planted], postcode[:planted] = 7, 7
    both = spread(birthday * 5000 + postcode)
    assert both.values[1] > 20  # pairs by chance
    assert least_beyond_chance(both, [spread(birthday), spread(postcode)], 1) == least


def test_among_many_weak_columns_chance_links_no_pair_of_them():
    columns = [drawn(5000, 1250) for _ in range(40)]
    pairs = list(itertools.combinations(columns, 2))
    least = [least_beyond_chance(spread(a * 1250 + b), [spread(a), spread(b)], len(pairs)) for a, b in pairs]
    assert set(least) == {None}


def test_a_large_table_combines_only_its_least_weak_columns():
    small = {number: spread(drawn(5000, 1000)) for number in range(50)}
    assert len(columns_to_combine(small)) == 50
    large = {kinds: spread(drawn(400_000, kinds)) for kinds in range(50_000, 170_000, 10_000)}
    assert sorted(columns_to_combine(large)) == list(range(90_000, 170_000, 10_000))
