import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearline_analytics.errors import InputError
from wearline_analytics.planning.schedule import Part, due
from wearline_analytics.planning.timing import Outlook, best_timing


def weibull_left(shape, scale_h, age_h):
    hazards = (age_h / scale_h) ** shape - np.log([0.9, 0.5, 0.1])
    return Outlook(*(scale_h * hazards ** (1 / shape) - age_h))


@pytest.mark.parametrize("age_h", [0, 150, 400])
def test_an_unwatched_part_is_due_at_the_age_that_a_simulation_finds_cheapest(age_h):
    lives = 1000 * np.random.default_rng(1).weibull(2.5, 200_000)
    ages = np.arange(300, 700, 10)
    rates = [np.where(lives < age, 5, 1).sum() / np.minimum(lives, age).sum() for age in ages]
    timing = best_timing(weibull_left(2.5, 1000, age_h), age_h, 1, 5, damaged=False)
    assert age_h + timing.best_h == pytest.approx(ages[np.argmin(rates)], rel=0.04)


def test_a_part_past_its_best_age_is_due_now():
    assert best_timing(weibull_left(2.5, 1000, 700), 700, 1, 5, damaged=False).best_h == 0


def test_replacing_early_does_not_pay_without_ageing():
    assert not best_timing(weibull_left(1, 1000, 300), 300, 1, 50, damaged=False).early_pays


def test_a_watched_part_runs_longer_than_an_unwatched_one():
    outlook = weibull_left(2.5, 1000, 0)
    unwatched = best_timing(outlook, 0, 1, 10, damaged=False)
    watched = best_timing(outlook, 0, 1, 10, damaged=False, sudden_share=0.2)
    assert watched.best_h > 1.5 * unwatched.best_h


def test_a_dearer_breakdown_brings_a_damaged_part_forward():
    outlook = Outlook(600, 1000, 1500)
    times = [best_timing(outlook, 5000, 1, cost, damaged=True).best_h for cost in (1.5, 3, 30)]
    assert 600 > times[0] > times[1] > times[2] > 0


def test_damage_sets_a_date_with_no_forecast_and_overrules_a_long_one():
    assert due(Part("gear", damaged=True, deadline_day=7)).day == 7
    long = Part("gear", Outlook(1e4, 2e4, 3e4), 10, damaged=True, deadline_day=-3)
    assert (due(long).day, due(long).basis) == (-3, "deadline")
    assert due(Part("gear")).day is None


@given(
    st.lists(st.floats(0, 1e12), min_size=3, max_size=3).map(sorted),
    st.floats(0, 1e7),
    st.floats(0.01, 1e6),
    st.floats(0.01, 1e6),
    st.booleans(),
)
def test_any_forecast_gives_a_time_up_to_its_median(quantiles, age_h, planned, failure, damaged):
    timing = best_timing(Outlook(*quantiles), age_h, planned, failure, damaged=damaged)
    assert 0 <= timing.best_h <= max(quantiles[1], 0.001)
    assert np.isfinite(timing.costs).all()


def test_quantiles_out_of_order_are_refused():
    with pytest.raises(InputError, match="rising order"):
        Outlook(3, 2, 1)


def test_a_wide_forecast_spreads_its_first_tenth_evenly():
    assert Outlook(1000, 20_000, 200_000).failed(100) == pytest.approx(1 - 0.9**0.1)
