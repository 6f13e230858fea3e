import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearline_analytics.accuracy.drift import fit_drift
from wearline_analytics.errors import InputError

AGES_H = np.linspace(0, 5000, 6)


@pytest.mark.parametrize("exponent", [0.5, 1, 2])
def test_rate_and_exponent_are_recovered(exponent):
    ages_h = np.linspace(0, 5000, 20)
    noise = np.random.default_rng(0).normal(0, 0.05, 20)
    fit = fit_drift(ages_h, 10 + 20 * (ages_h / 5000) ** exponent + noise)
    assert fit.exponent == pytest.approx(exponent, rel=0.03)
    assert fit.rate * 5000**fit.exponent == pytest.approx(20, rel=0.02)
    assert fit.time_to_limit_h(5000, highest=40).p50 == pytest.approx(
        5000 * 1.5 ** (1 / exponent) - 5000, rel=0.06
    )


@pytest.mark.parametrize("uncertainty", [None, 1.0])
def test_four_in_five_true_times_lie_between_p10_and_p90(uncertainty):
    rng, inside = np.random.default_rng(4), []
    for exponent in rng.uniform(0.5, 1.6, 300):
        readings = 10 + 20 * (AGES_H / 5000) ** exponent + rng.normal(0, 1, 6)
        fit = fit_drift(AGES_H, readings, uncertainty=uncertainty)
        inside.append(0.1 < fit.beyond_probability(5000 * 1.5 ** (1 / exponent), None, 40) < 0.9)
    assert 0.75 < np.mean(inside) < 0.92


@pytest.mark.parametrize("uncertainty", [None, 1.0])
def test_noise_is_rarely_taken_for_drift(uncertainty):
    rng = np.random.default_rng(6)
    fits = [fit_drift(AGES_H, rng.normal(10, 1, 6), uncertainty=uncertainty) for _ in range(400)]
    assert np.mean([fit.evident for fit in fits]) < 0.03


def test_an_adjustment_moves_the_level_and_keeps_the_rate():
    fit = fit_drift(
        [3000, 0, 1000, 2000, 3000],
        [5.0, 5.0, 4.9, 4.8, 4.7],
        uncertainty=0.001,
        adjusted=[True, False, False, False, False],
    )
    assert fit.time_to_limit_h(3000, lowest=4.5).p50 == pytest.approx(5000, rel=0.01)


def test_rounded_readings_on_a_line_do_not_make_a_sure_forecast():
    left = fit_drift(AGES_H[:4], [0.01, 0.02, 0.03, 0.04]).time_to_limit_h(3000, highest=0.1)
    assert left.p10 < 0.8 * 6000 < 1.2 * 6000 < left.p90


@given(st.lists(st.tuples(st.floats(0, 1e6), st.floats(-1e9, 1e9), st.booleans()), max_size=6))
def test_any_readings_give_a_finite_fit_or_a_reason(rows):
    ages_h, values, adjusted = ([row[column] for row in rows] for column in range(3))
    try:
        fit = fit_drift(ages_h, values, adjusted=adjusted)
    except InputError as error:
        assert "too few" in str(error)
    else:
        assert np.isfinite([fit.rate, fit.rate_sigma, fit.mean(2e6), fit.sigma(2e6)]).all()
