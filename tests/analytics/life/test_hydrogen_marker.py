import numpy as np
import pytest

from wearline_analytics.errors import InputError
from wearline_analytics.life.hydrogen_marker import fit_marker

LOAD, LUBRICANT = np.tile([1e3, 2e3, 3e3], 2), np.repeat([1e-3, 2e-3], 3)


def test_the_interval_holds_a_further_test_as_often_as_it_says():
    rng, held = np.random.default_rng(0), []
    for _ in range(1000):
        ratios = 0.5 + 2e-4 * LOAD - 100 * LUBRICANT + rng.normal(0, 0.02, 6)
        fit = fit_marker(4 * ratios, np.full(6, 4), LOAD, LUBRICANT)
        further = 7 * (0.5 + 2e-4 * 2500 - 100 * 1e-3 + rng.normal(0, 0.02))
        miss = abs(further - fit.wear_intensity(7, 2500, 1e-3))
        held.append(miss <= fit.half_width(7, 2500, 1e-3, 0.9))
    assert np.mean(held) == pytest.approx(0.9, abs=0.03)


def test_tests_that_vary_both_together_are_refused():
    with pytest.raises(InputError, match="do not vary independently"):
        fit_marker(np.ones(6), np.ones(6), LOAD, LOAD / 7)
