import math

import numpy as np
import pytest
from scipy import stats

from wearline_analytics.errors import InputError
from wearline_analytics.life.life_data import FAMILIES, akaike_weights, fit_life

TRUE = {
    "exponential": stats.expon(scale=1000),
    "normal": stats.truncnorm(-2.5, math.inf, 1000, 400),
    "lognormal": stats.lognorm(0.6, scale=900),
    "weibull": stats.weibull_min(1.6, scale=1100),
}


def field_data(family, count, rng):
    lives_h, seen_h = TRUE[family].rvs(count, random_state=rng), rng.uniform(0, 3500, count)
    return lives_h[lives_h <= seen_h], seen_h[lives_h > seen_h]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_large_censored_sample_gives_back_its_law(family):
    data = field_data(family, 4000, np.random.default_rng(2))
    fit = fit_life(family, *data)
    for share in (0.1, 0.5, 0.9):
        assert fit.distribution.quantile_h(share) == pytest.approx(
            TRUE[family].ppf(share), rel=0.06
        )
    assert fit.largest_misfit < 0.03
    weights = akaike_weights([fit_life(other, *data) for other in FAMILIES])
    assert weights[FAMILIES.index(family)] > 0.3


@pytest.mark.parametrize("family", FAMILIES)
def test_ninety_percent_bounds_hold_the_true_b10_nine_times_in_ten(family):
    rng, held = np.random.default_rng(5), []
    for _ in range(100):
        low_h, high_h = fit_life(family, *field_data(family, 15, rng)).bounds(
            lambda life: life.quantile_h(0.1)
        )
        held.append(low_h <= TRUE[family].ppf(0.1) <= high_h)
    assert 0.82 <= np.mean(held) <= 0.98


def test_bounds_on_a_complete_lognormal_sample_are_students():
    lives_h = [410, 980, 1500, 620, 2300]
    logs = np.log(lives_h)
    exact_h = np.exp(stats.t.interval(0.9, 4, logs.mean(), stats.sem(logs)))
    bounds_h = fit_life("lognormal", lives_h).bounds(lambda life: life.median_h)
    assert bounds_h == pytest.approx(exact_h, rel=0.002)


def test_one_failure_fits_a_weibull_of_known_shape():
    life = fit_life("weibull", [300], [400], known_shape=2).distribution
    assert (life.shape, life.scale_h) == pytest.approx((2, 500))


@pytest.mark.parametrize(
    ("failures_h", "reason"),
    [
        ([], "no failures to fit.*above 434.3 h"),
        ([5, 5], "two different ages"),
        ([0], "above zero"),
    ],
)
def test_data_that_fix_no_fit_are_refused(failures_h, reason):
    with pytest.raises(InputError, match=reason):
        fit_life("weibull", failures_h, [1000])
