import pytest

from wearline_analytics.life.distributions import Weibull
from wearline_analytics.planning.fleet import Fleet, Place, compare_policies


def test_the_plan_costs_a_fifth_less_than_the_best_fixed_interval():
    result = compare_policies(Fleet(machines=8), seed=0)
    assert result.saving_against_fixed_interval > 0.2
    assert result.saving_against_run_to_failure > result.saving_against_fixed_interval


def test_with_no_warning_the_plan_is_a_fixed_interval_and_failures_cost_what_theory_says():
    place = Place("gear", Weibull(3, 5000), 1000, 10_000)
    fleet = Fleet(machines=4, years=60, places=(place,), stop_cost=0, sudden_share=1)
    result = compare_policies(fleet)
    mean_life_years = 5000 * 0.893 / (16 * 365)
    expected = 10_000 / mean_life_years
    assert result.run_to_failure.cost_per_machine_year == pytest.approx(expected, rel=0.06)
    assert abs(result.saving_against_fixed_interval) < 0.08
