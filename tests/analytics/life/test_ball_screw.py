import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearline_analytics.life import ball_screw

MODULUS_MPA, DENSITY_T_MM3 = 2.06e5, 7.85e-9
# Euler's end factor, and the first root of the beam's frequency equation.
ENDS = {
    "fixed-fixed": (4, 4.730),
    "fixed-supported": (2, 3.927),
    "supported-supported": (1, math.pi),
    "fixed-free": (0.25, 1.875),
}


@pytest.mark.parametrize("mounting", ENDS)
def test_limits_are_those_of_beam_theory_with_their_safety_factors(mounting):
    factor, root = ENDS[mounting]
    euler_n = factor * math.pi**2 * MODULUS_MPA * (math.pi * 30**4 / 64) / 1500**2
    whirl_rpm = 30 / math.pi * (root / 1500) ** 2 * 30 / 4 * math.sqrt(MODULUS_MPA / DENSITY_T_MM3)
    assert ball_screw.buckling_load_n(30, 1500, mounting) == pytest.approx(euler_n / 2, rel=0.04)
    assert ball_screw.critical_speed_rpm(30, 1500, mounting) == pytest.approx(
        0.8 * whirl_rpm, 0.015
    )


@given(st.floats(-1e4, 1e4), st.floats(0, 3000))
def test_the_flanks_balance_the_outside_force(force_n, preload_n):
    positive_n, negative_n = ball_screw.flank_loads_n(force_n, preload_n)
    assert positive_n - negative_n == pytest.approx(force_n, abs=0.03 * preload_n + 1e-9)
    assert min(positive_n, negative_n) >= 0


def test_reversing_force_doubles_the_life_of_one_sided_force():
    one_sided = max(ball_screw.flank_mean_loads_n([500, 500], [1, 1]))
    reversing = max(ball_screw.flank_mean_loads_n([500, -500], [1, 1]))
    lives = [ball_screw.life_rev(5400, mean_n) for mean_n in (one_sided, reversing)]
    assert lives[1] == pytest.approx(2 * lives[0])
