import pytest

from wearline_analytics.life.distributions import catalogue_life
from wearline_analytics.life.outlook import survival_from_range


@pytest.mark.parametrize("age_h", [1000, 5000, 30_000])
@pytest.mark.parametrize("further_h", [100, 720, 4000])
def test_three_quantiles_give_back_the_chance_of_an_aged_part(age_h, further_h):
    life = catalogue_life(2000)
    range_h = [life.remaining_h(age_h, share) for share in (0.1, 0.5, 0.9)]
    expected = life.survival_given_age(age_h, further_h)
    assert survival_from_range(range_h, further_h) == pytest.approx(expected, abs=0.01)


def test_a_part_past_its_limit_has_no_chance_and_an_unused_one_no_risk():
    assert survival_from_range((0, 0, 0), 10) == 0
    assert 0.1 < survival_from_range((0, 0, 500), 10) < 0.5
    assert survival_from_range((5, 9, 20), 0) == 1
