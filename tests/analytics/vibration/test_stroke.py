import numpy as np
import pytest

from wearline_analytics.vibration.snapshot import summarise
from wearline_analytics.vibration.stroke import (
    StrokeMap,
    add_pass,
    steady_speed_mm_s,
    stroke_finding,
)

RATE_HZ = 4096
T = np.arange(RATE_HZ) / RATE_HZ


@pytest.fixture
def run(rng):
    def passes(stroke, count, gain=lambda position_mm: 1.0, speed_mm_s=400, start_mm=100):
        for index in range(count):
            position_mm = start_mm + speed_mm_s * (T if index % 2 else 1 - T)
            samples = rng.normal(size=RATE_HZ) * speed_mm_s * gain(position_mm)
            stroke = add_pass(stroke, summarise(samples, RATE_HZ), T[::39], position_mm[::39])
        return stroke

    return passes


def spall(position_mm):
    return 1 + 2 * (np.abs(position_mm - 320) < 30)


def test_a_spall_is_placed_without_a_baseline(run):
    finding = stroke_finding(run(StrokeMap(), 5, spall))
    assert finding.name == "spall"
    assert finding.position_mm == pytest.approx(320, abs=10)


def test_dry_running_is_loud_everywhere_and_is_not_learned_away(run):
    sound = run(StrokeMap(), 20)
    assert stroke_finding(sound) is None
    dry = run(sound, 60, lambda position_mm: 2.0)
    assert stroke_finding(dry).name == "dry_running"
    assert stroke_finding(run(dry, 10)) is None


def test_a_new_feed_is_learned(run):
    assert stroke_finding(run(run(StrokeMap(), 20, speed_mm_s=100), 20, lambda _: 2.0)) is None


def test_one_hard_knock_is_no_spall(run):
    knocked = run(run(StrokeMap(), 3), 1, lambda position_mm: spall(position_mm) ** 4)
    assert stroke_finding(knocked) is None


def test_knocks_at_a_reversal_are_no_spall(rng):
    position_mm = 300 - np.abs(T - 0.5) * 400
    stroke = StrokeMap()
    for _ in range(8):
        samples = rng.normal(size=RATE_HZ) * (1 + 9 * (np.abs(T - 0.5) < 0.004))
        stroke = add_pass(stroke, summarise(samples, RATE_HZ), T, position_mm)
    assert stroke.places
    assert stroke_finding(stroke) is None


def test_the_map_stays_bounded_on_a_long_axis(run):
    stroke = StrokeMap()
    for start_mm in range(0, 12_000, 400):
        stroke = run(stroke, 1, start_mm=start_mm)
    assert len(stroke.places) <= 256
    assert stroke.places[-1].position_mm == pytest.approx(12_000, abs=stroke.bin_mm)


@pytest.mark.parametrize(
    ("time_s", "position_mm"),
    [([], []), ([0, 0.4, 0.8], [5, 5.001, 5]), ([-30, 30], [0, 9000]), ([5, 5.1], [0, 40])],
    ids=["no trace", "standing", "gap", "another time"],
)
def test_a_snapshot_without_known_motion_is_left_out(time_s, position_mm, rng):
    snapshot = summarise(rng.normal(size=RATE_HZ), RATE_HZ)
    assert add_pass(StrokeMap(), snapshot, time_s, position_mm) == StrokeMap()
    assert steady_speed_mm_s(snapshot, time_s, position_mm) is None


def test_only_a_steady_feed_gives_a_speed(rng):
    snapshot = summarise(rng.normal(size=RATE_HZ), RATE_HZ)
    assert steady_speed_mm_s(snapshot, T, 500 - 250 * T) == pytest.approx(250)
    assert steady_speed_mm_s(snapshot, T, 250 * T**2) is None
