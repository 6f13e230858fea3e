import pytest

from wearline_analytics.errors import InputError
from wearline_analytics.life.carriage_load import MomentRatings, Table, carriage_loads_n

RATINGS = MomentRatings(30_000, roll_n_m=300, pitch_n_m=200)
FOUR = {"rails": 2, "carriages_per_rail": 2, "rail_spacing_mm": 400, "carriage_spacing_mm": 500}
WEIGHT_N = 980.665


def loads(table, force_n=(0, 0, 0), acceleration_m_s2=0):
    return carriage_loads_n(table, RATINGS, [force_n], [acceleration_m_s2]).ravel().tolist()


def test_weight_off_centre_follows_the_lever_rule():
    shares = [1 / 4 + x * 100 / (2 * 500) + y * 50 / (2 * 400) for y in (-1, 1) for x in (-1, 1)]
    found = loads(Table(100, **FOUR, centre_of_mass_mm=(100, 50, 0)))
    assert found == pytest.approx([WEIGHT_N * share for share in shares])


def test_speeding_up_loads_the_rear_carriages():
    pitch_n = 100 * 5 * 200 / (2 * 500)
    found = loads(Table(100, **FOUR, centre_of_mass_mm=(0, 0, 200)), acceleration_m_s2=5)
    assert found == pytest.approx([WEIGHT_N / 4 + pitch_n, WEIGHT_N / 4 - pitch_n] * 2)


def test_a_vertical_axis_carries_only_the_overhang_from_its_drive():
    table = Table(
        100, **FOUR, orientation="vertical", centre_of_mass_mm=(0, 0, 250), drive_at_mm=(0, 0, 50)
    )
    assert loads(table) == pytest.approx([WEIGHT_N * 200 / (2 * 500)] * 4)


def test_a_side_force_above_the_rails_presses_the_far_rail():
    found = loads(Table(100, **FOUR, force_at_mm=(0, 0, 100)), force_n=(0, 800, 0))
    roll_n = 800 * 100 / (2 * 400)
    assert found == pytest.approx([200 + WEIGHT_N / 4 + s * roll_n for s in (-1, -1, 1, 1)])


def test_one_carriage_takes_moments_through_its_ratings():
    table = Table(0, force_at_mm=(20, 30, 0))
    assert loads(table, (0, 0, -1000)) == pytest.approx([1000 + 30_000 * (30 / 300 + 20 / 200)])
    with pytest.raises(InputError, match="roll_rating_n_m"):
        carriage_loads_n(table, MomentRatings(30_000), [(0, 0, -1000)], [0])
