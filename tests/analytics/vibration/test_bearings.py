import json

import numpy as np
import pytest

from wearline_analytics.errors import InputError
from wearline_analytics.vibration.bearings import BearingGeometry, bearing_finding
from wearline_analytics.vibration.snapshot import summarise

# The SKF 6205, with the orders that Case Western Reserve University publishes for it.
GEOMETRY = BearingGeometry(9, 7.94, 39.04)
ORDERS = {"outer_race": 3.5848, "inner_race": 5.4152, "rolling_element": 4.7135, "cage": 0.39828}
LOAD_ORDERS = {"inner_race": 1.0, "rolling_element": 0.39828}


@pytest.mark.parametrize("name", ORDERS)
@pytest.mark.parametrize(("rate_hz", "slip"), [(12_000, 0.0), (48_828, -0.025), (97_656, 0.02)])
def test_each_fault_is_named_despite_slip(name, rate_hz, slip, rng, ringing):
    shaft_hz = 25 * (1 + slip)
    times_s = np.cumsum(1 + 0.003 * rng.normal(size=200)) / (ORDERS[name] * shaft_hz)
    heights = 1 + 0.7 * np.cos(2 * np.pi * LOAD_ORDERS.get(name, 0) * shaft_hz * times_s)
    samples = ringing(times_s, rate_hz, heights=heights * (3 if name == "cage" else 1))
    t = np.arange(rate_hz) / rate_hz
    samples += 0.25 * rng.normal(size=rate_hz) + 5 * np.sin(2 * np.pi * 3100 * t)
    finding = bearing_finding(summarise(samples, rate_hz), GEOMETRY, 1500)
    assert finding.name == name
    assert finding.frequency_hz == pytest.approx(ORDERS[name] * shaft_hz, rel=2e-3)


def test_noise_and_a_knock_are_no_fault(rng, ringing):
    for _ in range(100):
        samples = rng.normal(size=12_000) + ringing(rng.random(2), 12_000, heights=30)
        assert bearing_finding(summarise(samples, 12_000), GEOMETRY, 1500) is None


def test_smooth_modulation_at_the_ball_pass_rate_is_no_fault(rng):
    t = np.arange(25_600) / 25_600
    samples = rng.normal(size=len(t)) * (1 + 0.2 * np.sin(2 * np.pi * 3.5848 * 25 * t))
    assert bearing_finding(summarise(samples, 25_600), GEOMETRY, 1500) is None


@pytest.mark.parametrize("true_hz", [25.0, 24.7])
def test_a_four_flute_cutter_is_not_an_outer_race_near_four_orders(true_hz, rng, ringing):
    flutes = np.tile([1.6, 1.0, 0.6, 0.9], 25)
    samples = ringing(np.arange(100) / (4 * true_hz), 25_600, heights=flutes)
    snapshot = summarise(samples + 0.1 * rng.normal(size=25_600), 25_600, speed_rpm=1500)
    assert bearing_finding(snapshot, BearingGeometry(10, 8, 40.5)) is None


def test_swapped_diameters_are_refused():
    with pytest.raises(InputError, match="swapped"):
        BearingGeometry(9, 39.04, 7.94)


def test_seeded_faults_on_the_case_western_rig(shared_data, recorded):
    truth = json.loads((shared_data / "cwru" / "truth.json").read_text())
    right = wrong = 0
    for name, label in truth.items():
        finding = bearing_finding(recorded(f"cwru/{name}")[-1], GEOMETRY)
        right += bool(finding and finding.name == label["finding"] and "race" in finding.name)
        wrong += bool(finding and finding.name != label["finding"])
    assert right / 12 >= 0.8
    assert wrong / len(truth) <= 0.1


def test_the_outer_race_of_ims_is_named_only_once_it_is_damaged(recorded):
    geometry = BearingGeometry(16, 8.4, 71.5, 15.17)
    every_hour = recorded("ims/bearing1", slice(0, 960, 6))
    findings = [bearing_finding(snapshot, geometry) for snapshot in every_hour]
    assert not any(findings[:80])
    assert {finding and finding.name for finding in findings[101:]} == {"outer_race"}


def test_cutting_gives_no_bearing_finding(recorded):
    assert not any(bearing_finding(snapshot, GEOMETRY) for snapshot in recorded("cutting/milling"))
