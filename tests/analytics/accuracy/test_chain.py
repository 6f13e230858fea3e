import numpy as np
import pytest

from wearline_analytics.accuracy.chain import (
    DISPERSION,
    Chain,
    Drift,
    Limits,
    Link,
    quantile_for_risk,
    worst_case_mm,
)

BUILDS = 400_000
LINKS = [
    Link("housing", 1, 120, 0, 0.06, asymmetry=0.2, shift_mm=0.004, shift_sigma_mm=0.005),
    Link("spacer", -1, 40, -0.03, 0, drift=Drift(-2e-6, 3e-7)),
    Link("sleeve", -1, 79.9, -0.02, 0, DISPERSION["uniform"], drift=Drift(-1.5e-4, 2e-7, 0.5, 1)),
    Link("lever", 0.5, 0, -0.02, 0.02, DISPERSION["triangular"]),
]


@pytest.fixture(scope="module")
def assemble():
    """Simulated assemblies, drawn from the true shapes of the links, at any age."""
    rng = np.random.default_rng(5)
    housing = rng.normal(120.036, 0.01, BUILDS) + rng.normal(0.004, 0.005, BUILDS)
    spacer, sleeve = rng.normal(0, 1, BUILDS), rng.uniform(-(3**0.5), 3**0.5, BUILDS)
    lever = rng.triangular(-0.02, 0, 0.02, BUILDS)

    def gaps_mm(age_h):
        spacers = 39.985 - 2e-6 * age_h + spacer * (0.005 + 3e-7 * age_h)
        sleeves = 79.89 - 1.5e-4 * age_h**0.5 + sleeve * (0.01 / 3**0.5 + 2e-7 * age_h)
        return housing - spacers - sleeves + 0.5 * lever

    return gaps_mm


@pytest.mark.parametrize("age_h", [0, 20_000])
def test_range_and_risk_match_simulated_assemblies(assemble, age_h):
    chain = Chain(LINKS, Limits(0.14, 0.25, quantile_for_risk(0.05), quantile_for_risk(0.01)))
    gaps_mm = assemble(age_h)
    assert (chain.mean_mm(age_h), chain.sigma_mm(age_h)) == pytest.approx(
        (gaps_mm.mean(), gaps_mm.std()), abs=1e-4
    )
    # The flat links make the true tails a little shorter than the model's normal ones.
    assert chain.range_mm(age_h) == pytest.approx(
        tuple(np.quantile(gaps_mm, [0.05, 0.99])), abs=0.04 * gaps_mm.std()
    )
    assert chain.out_of_tolerance_probability(age_h) == pytest.approx(
        np.mean((gaps_mm < 0.14) | (gaps_mm > 0.25)), rel=0.03
    )


def test_at_the_accuracy_life_the_chosen_share_of_assemblies_is_out(assemble):
    life_h = Chain(LINKS, Limits(0.1, 0.25, 3, quantile_for_risk(0.02))).accuracy_life_h()
    assert np.mean(assemble(life_h) > 0.25) == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize("depth_mm", [0.01, 1e-8])
def test_an_excursion_that_comes_back_is_found(depth_mm):
    # 0.002 sqrt(t) - 2e-5 t peaks at 0.05 mm after 2,500 h, and is back at 0 after 10,000 h.
    links = [Link("bedding", drift=Drift(0.002, exponent=0.5)), Link("wear", drift=Drift(-2e-5))]
    chain = Chain(links, Limits(-1, 0.05 - depth_mm))
    assert chain.accuracy_life_h(10_000) == pytest.approx(
        (50 - (depth_mm / 2e-5) ** 0.5) ** 2, 1e-4
    )
    assert chain.envelope_mm(10_000) == pytest.approx((0, 0.05), abs=1e-10)


def test_drift_of_the_closing_link_alone_can_close_a_gap():
    chain = Chain([Link("gap", 1, 0.1, -0.03, 0.03)], Limits(0, 0.2), Drift(-4e-6, 1e-6))
    assert chain.accuracy_life_h() == pytest.approx(0.07 / 7e-6)
    assert chain.side(10_000) == -1


def test_a_range_that_touches_its_limits_holds_for_ever():
    assert Chain([Link("gap", 1, 0.2, -0.1, 0.1)], Limits(0.1, 0.3)).accuracy_life_h() is None


def test_worst_case_is_the_extreme_corner():
    links = [Link("a", 2, 10, 0, 0.1), Link("b", -1, 19, -0.2, 0.1, drift=Drift(-1e-5))]
    corners = [2 * a - (b - 0.01) for a in (10, 10.1) for b in (18.8, 19.1)]
    assert worst_case_mm(links, 1000) == pytest.approx((min(corners), max(corners)))
