import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearline_analytics.life import ball_screw
from wearline_analytics.life.axis_duty import Axis, Carriages, axis_ledger
from wearline_analytics.life.axis_map import map_axis
from wearline_analytics.life.carriage_load import MomentRatings, Table
from wearline_analytics.life.consumption import Rating
from wearline_analytics.life.ledger import total
from wearline_analytics.life.traces import Trace

SCREW = Axis("flanks")
RATING = Rating(40e6, 5400 / 1.5, 3, two_flanks=True)
NOTHING = Trace()


def trace(values, step_s=0.1, start_s=0.0):
    return Trace(start_s + step_s * np.arange(len(values)), np.asarray(values, dtype=float))


def ledger_of(position, force=NOTHING, temperature=NOTHING, axis=SCREW):
    return axis_ledger(axis, 0, 1e6, position, force, temperature)


def test_the_catalogues_reversing_screw():
    position = trace([0, 75, 925, 1000, 925, 75, 0], step_s=1)
    ledger = ledger_of(position, trace([550, 17, -516, -550, -17, 516], step_s=1))
    assert 50 / RATING.life_used(ledger) == pytest.approx(4.1e9, rel=0.002)


@pytest.mark.parametrize("preload_n", [0, 100, 600])
def test_the_spectrum_gives_the_life_of_the_samples_at_any_preload(preload_n):
    forces_n = np.random.default_rng(0).normal(200, 700, 5000)
    # Ten force samples to each step of the position, and every one counts.
    ledger = ledger_of(trace(np.arange(501.0)), trace(forces_n, step_s=0.01))
    mean_n = max(ball_screw.flank_mean_loads_n(forces_n, np.ones(5000), preload_n))
    expected = 500 / 40 / ball_screw.life_rev(5400, mean_n, 1.5)
    rating = Rating(40e6, 3600, 3, preload_n, two_flanks=True)
    assert rating.life_used(ledger) == pytest.approx(expected, rel=0.003)


def test_encoder_jitter_is_no_travel_and_takes_none_from_real_strokes():
    noise_mm = np.random.default_rng(0).integers(-3, 4, 20_000) * 0.001
    resting = ledger_of(trace(500 + noise_mm))
    assert (resting.travel, resting.operating_s) == (0, 0)
    assert resting.observed_s == pytest.approx(2000, abs=0.2)
    # A creep of 1 µm a sample, far below the noise.
    creeping = ledger_of(trace(noise_mm + np.abs(np.arange(20_000) % 2000 - 1000) * 0.001))
    assert creeping.travel == pytest.approx(20, rel=0.01)


def test_a_pause_in_a_cycle_is_operating_time_and_a_stop_is_not():
    ledger = ledger_of(trace([*range(10), *[9] * 30, *range(10, 20), *[19] * 600], step_s=1))
    assert ledger.operating_s == 49 + 60


@pytest.mark.parametrize("code", [99_999, -3.4e38])
def test_a_code_for_invalid_is_neither_travel_nor_load(code):
    positions_mm, forces_n = np.arange(100.0), np.full(100, 550.0)
    positions_mm[50], forces_n[70] = code, 3.4e38
    ledger = ledger_of(trace(positions_mm), trace(forces_n))
    assert (ledger.travel, ledger.gap_s) == pytest.approx((97, 0.2))
    assert (ledger.peak_load_n.size, ledger.peak_speed_mm_s.size) == pytest.approx((550, 10))
    assert RATING.life_used(ledger) == pytest.approx(97 / 60_000 * 5.349e-6, rel=1e-3)


@pytest.mark.parametrize("sent_s", [400, 1000 + 120, 5000])
def test_a_force_never_heard_on_the_move_still_gives_a_life(sent_s):
    position = trace([0, 500] * 60 + [0], step_s=1, start_s=1000)
    assert RATING.life_used(ledger_of(position, trace([0], start_s=sent_s))) is None
    used = RATING.life_used(ledger_of(position, trace([-550], start_s=sent_s)))
    assert used == pytest.approx(5.35e-6, rel=1e-3)


def test_heat_lowers_the_rating():
    position, force, axis = trace(range(100)), trace([550] * 100), Axis(heat_exponent=3)
    cold, hot = (ledger_of(position, force, trace([degrees]), axis) for degrees in (60, 150))
    assert RATING.life_used(cold) / RATING.life_used(hot) == pytest.approx(0.9**3)


def test_carriages_are_loaded_by_the_measured_acceleration():
    table = Table(100, 2, 2, 400, 500, centre_of_mass_mm=(0, 0, 200))
    position = trace(0.5 * 5000 * (0.01 * np.arange(101)) ** 2, step_s=0.01)
    ledger = ledger_of(position, axis=Axis(Carriages(table, MomentRatings(30_000))))
    rear_n = 980.665 / 4 + 100 * 5 * 200 / 1000
    assert ledger.peak_load_n.size == pytest.approx(rear_n)
    used = Rating(50e6, 30_000, 3).life_used(ledger)
    assert used == pytest.approx(2500 / 50e6 * (rear_n / 30_000) ** 3, rel=0.01)


@given(st.lists(st.integers(-900, 900), min_size=2, max_size=50), st.floats(0, 50))
def test_periods_add_up_and_the_map_holds_all_travel(positions_mm, cut_s):
    position, force = trace(positions_mm, step_s=1), trace(positions_mm[::-1], 0.7)
    whole = ledger_of(position, force)
    halves = [
        axis_ledger(SCREW, *span, position, force, NOTHING) for span in ((0, cut_s), (cut_s, 99))
    ]
    travel_mm = np.abs(np.diff(positions_mm)).sum()
    assert whole.travel == pytest.approx(travel_mm)
    assert total(halves).by_position.amounts.sum() == pytest.approx(travel_mm)
    assert RATING.life_used(total(halves)) == pytest.approx(RATING.life_used(whole))


def test_the_map_puts_fatigue_where_the_load_is():
    positions_mm = np.arange(0.0, 101)
    ledger = ledger_of(trace(positions_mm), trace(np.where(positions_mm < 10, 2000, 1000)))
    found = map_axis(ledger, RATING)
    assert found.travel_mm == pytest.approx([10] * 10)
    assert found.life_share == pytest.approx([8 / 17] + [1 / 17] * 9)


@pytest.mark.parametrize("run", ["exp01", "exp02", "exp11"])
def test_a_real_mills_travel_agrees_with_its_measured_velocity(shared_data, run):
    table = np.loadtxt(shared_data / "axes" / f"{run}.csv", delimiter=",", skiprows=1)
    position, force = Trace(table[:, 0], table[:, 1]), Trace(table[:, 0], 100 * table[:, 3])
    # This axis never exceeds 45 mm/s. Its log jumps, most often to a stale row with X at 198.
    ledger = ledger_of(position, force, axis=Axis("flanks", jump_speed_m_s=0.05))
    travel_mm = 0.1 * np.abs(table[table[:, 1] != 198, 2]).sum()
    assert ledger.travel == pytest.approx(travel_mm, rel=0.35)
    found = map_axis(ledger, RATING)
    assert found.travel_mm[found.edges_mm[1:] <= 170].sum() > 0.8 * ledger.travel
