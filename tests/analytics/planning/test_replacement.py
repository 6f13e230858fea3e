import numpy as np
import pytest

from wearline_analytics.life.distributions import Exponential, Lognormal, Normal, Weibull
from wearline_analytics.planning.replacement import best_replacement

RNG = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("life", "lives_h"),
    [
        (Weibull(2.5, 1000), 1000 * RNG.weibull(2.5, 200_000)),
        (Lognormal(800, 0.4), RNG.lognormal(np.log(800), 0.4, 200_000)),
        (Normal(1000, 150), RNG.normal(1000, 150, 200_000)),
    ],
)
def test_the_best_age_is_cheapest_on_simulated_parts(life, lives_h):
    def simulated(age_h):
        return np.where(lives_h < age_h, 8, 1).sum() / np.minimum(lives_h, age_h).sum()

    best = best_replacement(life, 1, 8)
    assert best.cost_per_h == pytest.approx(simulated(best.age_h), rel=0.01)
    assert simulated(best.age_h) < min(simulated(0.85 * best.age_h), simulated(1.15 * best.age_h))


@pytest.mark.parametrize(
    ("life", "failure_cost"),
    [(Weibull(1, 1000), 50), (Weibull(0.5, 500), 50), (Exponential(1000), 9), (Normal(1e3, 50), 1)],
)
def test_there_is_no_best_age_without_wear_out_or_a_dearer_failure(life, failure_cost):
    best = best_replacement(life, 1, failure_cost)
    assert (best.age_h, best.cost_per_h) == (None, pytest.approx(failure_cost / 1000))
