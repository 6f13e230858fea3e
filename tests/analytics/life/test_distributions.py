import math

import pytest
from scipy import stats

from wearline_analytics.errors import InputError
from wearline_analytics.life.distributions import Exponential, Lognormal, Normal, Weibull

PAIRS = [
    (Exponential(800), stats.expon(scale=800)),
    (Normal(500, 400), stats.truncnorm(-500 / 400, math.inf, 500, 400)),
    (Lognormal(700, 0.8), stats.lognorm(0.8, scale=700)),
    (Weibull(2.5, 1000), stats.weibull_min(2.5, scale=1000)),
    (Weibull(0.7, 1000), stats.weibull_min(0.7, scale=1000)),
]


@pytest.mark.parametrize(("life", "reference"), PAIRS)
def test_agrees_with_scipy(life, reference):
    assert life.mean_life_h == pytest.approx(reference.mean())
    assert life.gamma_life_h(95) == pytest.approx(reference.ppf(0.05))
    for age_h in (30, 600, 2000):
        assert life.survival(age_h) == pytest.approx(reference.sf(age_h))
        assert life.hazard_per_h(age_h) == pytest.approx(reference.pdf(age_h) / reference.sf(age_h))


@pytest.mark.parametrize(("life", "reference"), PAIRS)
def test_life_given_age_agrees_with_simulated_survivors(life, reference):
    lives_h = reference.rvs(200_000, random_state=1)
    left_h = lives_h[lives_h > 600] - 600
    assert life.survival_given_age(600, 300) == pytest.approx((left_h > 300).mean(), abs=0.006)
    assert (left_h < life.remaining_h(600, 0.1)).mean() == pytest.approx(0.1, abs=0.004)


@pytest.mark.parametrize("life", [life for life, _ in PAIRS])
def test_a_part_far_past_its_life_still_has_a_finite_range(life):
    assert 0 < life.remaining_h(1e5, 0.1) < life.remaining_h(1e5, 0.9) < math.inf


def test_impossible_parameters_are_named():
    with pytest.raises(InputError, match="shape is 0"):
        Weibull(0, 100)
